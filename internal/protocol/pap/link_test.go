package pap_test

import (
	"fmt"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
)

func line(status int, format string, args ...any) gt.Line {
	return gt.Line{Status: status, Body: "<pap>" + fmt.Sprintf(format, args...) + "</pap>"}
}

func pushResponse(status, code int) gt.Line {
	return line(status, `<push-response push-id=%q><response-result code="%d"/></push-response>`, gt.Ticket, code)
}

// statusResponse names no push-id, and so fits a probe's too.
func statusResponse(state pap.State, code int) gt.Line {
	return line(200, `<statusquery-response push-id=""><statusquery-result message-state=%q code="%d"/></statusquery-response>`, state, code)
}

func badMessage(code int) gt.Line { return line(400, `<badmessage-response code="%d"/>`, code) }

// verdict is what matters of a link's report on an attempt.
type verdict struct {
	Verdict  bus.Verdict
	Doubt    bool
	Declined bus.Request
}

var (
	taken   = verdict{Verdict: bus.VerdictTaken}
	failed  = verdict{Verdict: bus.VerdictFailed}
	later   = verdict{Verdict: bus.VerdictTrouble}
	inDoubt = verdict{Verdict: bus.VerdictTrouble, Doubt: true}
	newID   = verdict{Verdict: bus.VerdictTrouble, Declined: bus.RequestID}
)

func TestCodeCountsUnderAnyHTTPStatusThatAsksForNoPassword(t *testing.T) {
	t.Parallel()
	s := gt.NewScript(t, "protocol: pap")
	for answer, want := range map[gt.Line]verdict{
		pushResponse(202, 1001):           taken,
		pushResponse(500, 1001):           taken,
		pushResponse(400, 2003):           failed,
		pushResponse(503, 2003):           failed,
		pushResponse(200, 4001):           later,
		pushResponse(500, 4001):           later,
		pushResponse(202, 3000):           inDoubt,
		pushResponse(401, 2001):           later,
		pushResponse(407, 2001):           later,
		badMessage(2000):                  failed,
		{Status: 404}:                     later,
		{Status: 500}:                     inDoubt,
		{Status: 202, Body: "Thank you."}: inDoubt,
	} {
		r, _ := s.Send(s.Page(bus.PAP), bus.Delivery{Attempts: 1}, answer)
		gt.Equal(t, fmt.Sprint(answer), verdict{r.Verdict, r.Doubt, r.Declined}, want)
	}
}

func TestDuplicatePushIDIsCheckedByAStatusQuery(t *testing.T) {
	t.Parallel()
	s := gt.NewScript(t, "protocol: pap")
	first := bus.Delivery{Attempts: 1}
	afterDoubt := bus.Delivery{Attempts: 2, Progress: bus.Progress{Doubt: true}}
	afterError := bus.Delivery{Attempts: 2, Peer: &bus.Status{Code: 3000}, Progress: bus.Progress{Doubt: true}}
	afterRefusal := bus.Delivery{Attempts: 3, Progress: bus.Progress{Doubt: true, Parts: []bus.Part{{Stage: bus.StageSending, Refused: true}}}}
	for name, tt := range map[string]struct {
		attempt bus.Delivery
		status  gt.Line
		want    verdict
	}{
		"the proxy has the first attempt":       {first, statusResponse(pap.StatePending, 1001), taken},
		"the id is another's":                   {first, statusResponse(pap.StateUnknown, 2004), failed},
		"the attempt in doubt arrived":          {afterDoubt, statusResponse(pap.StateDelivered, 1000), taken},
		"the attempt in doubt was refused":      {afterDoubt, statusResponse(pap.StateRejected, 4001), newID},
		"the proxy has no status query":         {afterDoubt, statusResponse(pap.StateRejected, 3001), taken},
		"it may forget what it took in silence": {afterDoubt, statusResponse(pap.StateUnknown, 2004), taken},
		"it gave an error, and knows no push":   {afterError, statusResponse(pap.StateUnknown, 2004), newID},
		"the query does not get through":        {afterDoubt, gt.Line{Status: 503}, inDoubt},
		"the proxy is too busy to say":          {afterDoubt, statusResponse(pap.StateUnknown, 4001), inDoubt},
		"it may remember a refused id":          {afterRefusal, badMessage(2000), newID},
		"it has the push in spite of that":      {afterRefusal, statusResponse(pap.StatePending, 1001), taken},
	} {
		r, _ := s.Send(s.Page(bus.PAP), tt.attempt, pushResponse(202, 2007), tt.status)
		gt.Equal(t, name, verdict{r.Verdict, r.Doubt, r.Declined}, tt.want)
	}
}

func TestProbeIsAStatusQueryThatAnyWorkingProxyPasses(t *testing.T) {
	t.Parallel()
	s := gt.NewScript(t, "protocol: pap")
	for answer, passes := range map[gt.Line]bool{
		statusResponse(pap.StateUnknown, 2004):    true,
		statusResponse(pap.StateUnknown, 3001):    true,
		badMessage(2000):                          true,
		statusResponse(pap.StateUnknown, 4001):    false,
		badMessage(3000):                          false,
		{Status: 503}:                             false,
		{Status: 200, Body: "<html>Login</html>"}: false,
	} {
		requests := s.Play([]gt.Line{answer}, func() { gt.Equal(t, fmt.Sprint(answer), s.Link().Driver.Probe(t.Context()) == nil, passes) })
		gt.Is[*pap.StatusQuery](t, gt.ValidPAP(t, "application/xml", requests[0]).Operation)
	}
}

func TestStatusQueryReportsOnlyWhatIsAboutThePush(t *testing.T) {
	t.Parallel()
	s := gt.NewScript(t, "protocol: pap, mode: poll")
	m := s.Page(bus.PAP)
	m.Options.Confirm = bus.ConfirmRequired
	for name, tt := range map[string]struct {
		stage   bus.Stage
		answer  gt.Line
		want    []bus.Verdict
		trouble bool
	}{
		"delivered":               {bus.StageTaken, statusResponse(pap.StateDelivered, 1000), []bus.Verdict{bus.VerdictDelivered}, false},
		"expired":                 {bus.StageTaken, statusResponse(pap.StateExpired, 4000), []bus.Verdict{bus.VerdictFailed}, false},
		"forgotten":               {bus.StageTaken, statusResponse(pap.StateUnknown, 2004), []bus.Verdict{bus.VerdictFailed}, false},
		"no such query":           {bus.StageTaken, statusResponse(pap.StateRejected, 3001), nil, false},
		"busy":                    {bus.StageTaken, statusResponse(pap.StateUnknown, 4001), nil, true},
		"in doubt, and not known": {bus.StageUnsent, statusResponse(pap.StateUnknown, 2004), nil, false},
		"in doubt, and rejected":  {bus.StageUnsent, statusResponse(pap.StateRejected, 4001), nil, false},
	} {
		s.Play([]gt.Line{tt.answer}, func() {
			news, trouble := s.Link().Ask(t.Context(), m, &bus.Delivery{Progress: bus.Progress{Parts: []bus.Part{{Stage: tt.stage, Copies: 1}}}})
			var got []bus.Verdict
			for _, report := range news.Reports {
				got = append(got, report.Verdict)
			}
			gt.Equal(t, name, got, tt.want)
			gt.Equal(t, name+": trouble", trouble != nil, tt.trouble)
		})
	}
}

func TestPushIsCancelledOnlyIfTheProxySaysThatItIs(t *testing.T) {
	t.Parallel()
	s := gt.NewScript(t, "protocol: pap")
	response := func(code int) gt.Line {
		return line(200, `<cancel-response push-id=%q><cancel-result code="%d"/></cancel-response>`, gt.Ticket, code)
	}
	for answer, want := range map[gt.Line]bool{response(1000): true, response(1001): false, response(2008): false, badMessage(2000): false, {Status: 503}: false} {
		s.Play([]gt.Line{answer}, func() {
			_, cancelled := s.Link().Driver.(engine.Canceller).Cancel(t.Context(), engine.Part{Message: s.Page(bus.PAP), ID: gt.Ticket})
			gt.Equal(t, fmt.Sprint(answer), cancelled, want)
		})
	}
}

func TestResultNotificationStaysDueUntilItIsTakenOrRefused(t *testing.T) {
	t.Parallel()
	s := gt.NewScript(t, "protocol: pap")
	response := func(status, code int) gt.Line {
		return line(status, `<resultnotification-response push-id="m1" code="%d"><address address-value="5550100"/></resultnotification-response>`, code)
	}
	for answer, want := range map[gt.Line]bus.NoticeResult{
		response(202, 1000):                       bus.NoticeAcknowledged,
		response(500, 1000):                       bus.NoticeAcknowledged,
		{Status: 204}:                             bus.NoticeAcknowledged,
		{Status: 200, Body: "OK"}:                 bus.NoticeAcknowledged,
		response(400, 2004):                       bus.NoticeAbandoned,
		badMessage(2000):                          bus.NoticeAbandoned,
		response(200, 4001):                       bus.NoticeFailed,
		response(401, 2001):                       bus.NoticeFailed,
		{Status: 404}:                             bus.NoticeFailed,
		{Status: 200, Body: "<html>Login</html>"}: bus.NoticeFailed,
	} {
		result, request := s.Notify(bus.PAP, answer)
		gt.Equal(t, fmt.Sprint(answer), result, want)
		gt.Equal(t, "the state", gt.Is[*pap.ResultNotification](t, gt.ValidPAP(t, "application/xml", request).Operation).State, pap.StateDelivered)
	}
}
