package scenario

import (
	"testing"
	"time"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestWCTPPollerGetsWhatItHasNotAcknowledgedEvenAfterARestart(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.expect(wctp.CodeOK, wctpPage(depotPoller, "m1", "5550102", "Van ready?", whenQueued, whenDelivered, whenRead))
	r.stored(r.paged(), 4)

	first := r.poll(3).Messages
	r.brought(first, "m1 QUEUED", "m1 DELIVERED", "m1 READ")
	gt.Equal(t, "the same poll again", r.poll(3).Messages, first)
	r.brought(r.poll(0, first[1]).Messages)

	r.Restart("")
	second := r.poll(3).Messages
	r.brought(second, "m1 QUEUED", "m1 READ", "m1 reply OK")
	gt.Equal(t, "what is offered again", second[:2], []wctp.PolledMessage{first[0], first[2]})

	// Neither a repeated or unknown number, nor a passing failure, removes anything.
	r.expect(wctp.CodeOK, &wctp.PollForMessages{PollerID: "depot.example", SecurityCode: "hidden", AcknowledgeOnly: true, Received: []wctp.MessageReceived{
		{SequenceNo: first[0].SequenceNo, Result: wctp.Failure(wctp.CodeServiceUnavailable, "")},
	}})
	strays := []wctp.PolledMessage{first[1], {SequenceNo: "x"}, {SequenceNo: "19"}, {SequenceNo: "99999990"}}
	gt.Equal(t, "what is left", r.poll(3, strays...).Messages, second)

	r.brought(r.poll(3, second...).Messages)
	r.Restart("")
	r.brought(r.poll(3).Messages)
}

func TestWCTPPollerThatComesTooSoonMayOnlyAcknowledge(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{depot: "poll_interval: 30m"})
	r.expect(wctp.CodeOK, wctpPage(depotPoller, "m1", "5550100", "Van ready?", whenDelivered))
	page := r.paged()
	r.stored(page, 1)

	first := r.poll(10)
	r.brought(first.Messages, "m1 DELIVERED")
	gt.Equal(t, "minNextPollInterval", first.MinNextPollInterval, 30*time.Minute)

	r.Restart("")
	early := r.expect(wctp.CodePollRateExceeded, &wctp.PollForMessages{PollerID: "depot.example", SecurityCode: "hidden"})
	if wait := gt.Is[*wctp.PollResponse](t, early.Operation).MinNextPollInterval; wait <= 0 || wait > 30*time.Minute {
		t.Errorf("an early poll is told to wait %s", wait)
	}
	gt.Equal(t, "failure of an acknowledgement", r.poll(0, first.Messages...).Failure, nil)
	r.stored(page, 0)
}

func TestWCTPPollerSeesOnlyItsOwn(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.Reload(`
accounts:
  - {name: depot, password: hidden, sender_ids: ["*@depot.example"], poller_id: depot.example}
  - {name: rival, password: other, poller_id: rival.example}
links: [{name: metro, protocol: wctp, url: "` + r.metro.URL + `", sender_id: gw@bridge.example}]
routes: [{match: "*", link: metro}]`)
	r.expect(wctp.CodeOK, wctpPage(depotPoller, "m1", "5550100", "Van ready?", whenDelivered))
	r.stored(r.paged(), 1)
	taken := []wctp.MessageReceived{{SequenceNo: r.poll(1).Messages[0].SequenceNo, Result: wctp.Success(wctp.CodeOK, "")}}

	for id, code := range map[string]string{"depot.example": "other", "nobody.example": "hidden"} {
		answer := r.expect(wctp.CodeInvalidPoller, &wctp.PollForMessages{PollerID: id, SecurityCode: code, Received: taken})
		gt.Is[*wctp.PollResponse](t, answer.Operation)
	}
	answer := r.expect(wctp.CodeOK, &wctp.PollForMessages{PollerID: "rival.example", SecurityCode: "other", Received: taken})
	r.brought(gt.Is[*wctp.PollResponse](t, answer.Operation).Messages)
	r.collects("m1 DELIVERED")
}

func TestWCTPPollerGetsAnswersToQuestions(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.expect(wctp.CodeOK, wctpLookup(depotPoller, "q1", "5550100"))
	r.collects("q1 capabilities")
	r.expect(wctp.CodeOK, wctpLocate(depotPoller, "q2", "5550100"))
	r.version = wctp.Version11 // in which a location cannot be written
	r.collects("q2 location")
}
