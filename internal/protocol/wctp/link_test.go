package wctp_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

const carrierLink = "protocol: wctp, sender_id: gw"

func line(status int, format string, args ...any) gt.Line {
	return gt.Line{Status: status, Body: `<wctp-Operation wctpVersion="wctp-dtd-v1r1">` + fmt.Sprintf(format, args...) + "</wctp-Operation>"}
}

func confirmation(status, code int) gt.Line {
	if code < 300 {
		return line(status, `<wctp-Confirmation><wctp-Success successCode="%d"/></wctp-Confirmation>`, code)
	}
	return line(status, `<wctp-Confirmation><wctp-Failure errorCode="%d"/></wctp-Confirmation>`, code)
}

func TestCodeCountsUnderAnyHTTPStatus(t *testing.T) {
	t.Parallel()
	type verdict struct {
		Verdict bus.Verdict
		Doubt   bool
	}
	s := gt.NewScript(t, carrierLink)
	for answer, want := range map[gt.Line]verdict{
		confirmation(200, 200):            {bus.VerdictTaken, false},
		confirmation(500, 200):            {bus.VerdictTaken, false},
		confirmation(400, 403):            {bus.VerdictFailed, false},
		confirmation(503, 403):            {bus.VerdictFailed, false},
		confirmation(429, 431):            {bus.VerdictDeferred, false},
		confirmation(401, 402):            {bus.VerdictTrouble, false},
		confirmation(500, 605):            {bus.VerdictTrouble, false},
		confirmation(200, 604):            {bus.VerdictTrouble, true},
		{Status: 413}:                     {bus.VerdictFailed, false},
		{Status: 404}:                     {bus.VerdictTrouble, false},
		{Status: 502}:                     {bus.VerdictTrouble, true},
		{Status: 200, Body: "Thank you."}: {bus.VerdictTrouble, true},
	} {
		r, _ := s.Send(s.Page(bus.WCTP), bus.Delivery{Attempts: 1}, answer)
		gt.Equal(t, fmt.Sprint(answer), verdict{r.Verdict, r.Doubt}, want)
	}
}

func TestProbeTellsACarrierThatTakesNoVersionQueryFromOneThatIsDown(t *testing.T) {
	t.Parallel()
	type finding struct{ Trouble, Declined bool }
	s, declined, down := gt.NewScript(t, carrierLink), finding{true, true}, finding{Trouble: true}
	for answer, want := range map[gt.Line]finding{
		line(200, `<wctp-VersionResponse responder="carrier"><wctp-DTDsupport dtdName="wctp-dtd-v1r1"/></wctp-VersionResponse>`): {},

		confirmation(200, 300):                    declined,
		confirmation(400, 400):                    declined,
		confirmation(200, 605):                    down,
		{Status: 503}:                             down,
		{Status: 200, Body: "<html>Login</html>"}: down,
	} {
		requests := s.Play([]gt.Line{answer}, func() {
			trouble := s.Link().Driver.Probe(t.Context())
			gt.Equal(t, fmt.Sprint(answer), finding{trouble != nil, trouble != nil && trouble.Declined}, want)
		})
		gt.Is[*wctp.VersionQuery](t, gt.ValidWCTP(t, requests[0]).Operation)
	}
}

func TestClientQueryTellsItsOwnFailureFromThePages(t *testing.T) {
	t.Parallel()
	s := gt.NewScript(t, carrierLink+", mode: transient")
	failure := func(code int) gt.Line {
		return line(200, `<wctp-ClientQueryResponse minNextPollInterval="7"><wctp-Failure errorCode="%d"/></wctp-ClientQueryResponse>`, code)
	}
	type said struct {
		State   bus.State // of the failure that is reported, if any
		Trouble bool
		Wait    time.Duration
	}
	for _, tt := range []struct {
		state bus.State
		code  int
		want  said
	}{
		{bus.Pending, 501, said{State: bus.Expired, Wait: 7 * time.Second}},
		{bus.Pending, 504, said{State: bus.Unknown, Wait: 7 * time.Second}},
		{bus.Delivered, 504, said{Wait: 7 * time.Second}}, // it has only forgotten the page
		{bus.Pending, 400, said{Wait: 7 * time.Second}},
		{bus.Pending, 600, said{Trouble: true, Wait: 7 * time.Second}},
	} {
		d := bus.Delivery{State: tt.state, Progress: bus.Progress{Parts: []bus.Part{{Stage: bus.StageTaken, Copies: 1, Tracking: "t1"}}}}
		var got said
		requests := s.Play([]gt.Line{failure(tt.code)}, func() {
			news, trouble := s.Link().Ask(t.Context(), s.Page(bus.WCTP), &d)
			if got.Wait = news.Wait; trouble != nil {
				got.Trouble, got.Wait = true, trouble.Wait
			}
			for _, report := range news.Reports {
				got.State = report.Outcome.State
			}
		})
		gt.Equal(t, fmt.Sprint(tt.code, " for a page that is ", tt.state), got, tt.want)
		gt.Equal(t, "the tracking number", gt.Is[*wctp.ClientQuery](t, gt.ValidWCTP(t, requests[0]).Operation).TrackingNumber, "t1")
	}
}

func TestOnlyAConfirmationAcknowledgesANotice(t *testing.T) {
	t.Parallel()
	s := gt.NewScript(t, carrierLink)
	for answer, want := range map[gt.Line]bus.NoticeResult{
		confirmation(200, 200):    bus.NoticeAcknowledged,
		confirmation(500, 200):    bus.NoticeAcknowledged,
		confirmation(400, 403):    bus.NoticeAbandoned,
		confirmation(200, 604):    bus.NoticeFailed,
		{Status: 204}:             bus.NoticeFailed,
		{Status: 200, Body: "OK"}: bus.NoticeFailed,
		{Status: 404}:             bus.NoticeFailed,
	} {
		result, request := s.Notify(bus.WCTP, answer)
		gt.Equal(t, fmt.Sprint(answer), result, want)
		gt.Equal(t, "the news", gt.Is[*wctp.StatusInfo](t, gt.ValidWCTP(t, request).Operation).Notification, wctp.NotificationDelivered)
	}
}
