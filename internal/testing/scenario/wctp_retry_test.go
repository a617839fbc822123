package scenario

import (
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestWCTPAcknowledgementIsNotRepeatedAfterALostAnswer(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{carrier: carrier.Options{Poll: true}, metro: "mode: poll"})

	// This carrier calls whatever is first in its queue number 1.
	queue, lost := []string{"First", "Second", "Third"}, false
	r.intercept(func(op wctp.Operation) wctp.Operation {
		poll, ok := op.(*wctp.PollForMessages)
		if !ok {
			return nil
		}
		if len(poll.Received) > 0 && len(queue) > 0 {
			if queue = queue[1:]; !lost {
				lost = true
				return &wctp.ReturnToSvc{} // as good as no answer
			}
		}
		if poll.AcknowledgeOnly || len(queue) == 0 {
			return &wctp.PollResponse{}
		}
		message := wctpPage(wctp.Originator{SenderID: "9001"}, queue[0], "desk@clinic.example", queue[0])
		return &wctp.PollResponse{Messages: []wctp.PolledMessage{{SequenceNo: "1", Operation: message}}}
	})
	r.hears("9001 writes First", "9001 writes Second", "9001 writes Third")
	gt.Equal(t, "posts to the host", len(r.host.Posts.All()), 3)
}
