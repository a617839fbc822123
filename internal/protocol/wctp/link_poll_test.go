package wctp_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

// inbox fails to store the receipts for some ids.
type inbox struct {
	engine.Inbox
	errs map[string]error
}

func (in inbox) Receipt(_ context.Context, r engine.Receipt) (string, error) {
	return "out", in.errs[r.ID]
}

// held is a carrier's answer with a receipt for each id. The id is its sequenceNo too.
func held(interval int, ids ...string) gt.Line {
	var messages strings.Builder
	for _, id := range ids {
		fmt.Fprintf(&messages, `<wctp-Message sequenceNo=%[1]q><wctp-StatusInfo><wctp-ResponseHeader responseToMessageID=%[1]q>
			<wctp-Originator senderID="5550100"/><wctp-MessageControl messageID="c%[1]s"/><wctp-Recipient recipientID="gw"/>
			</wctp-ResponseHeader><wctp-Notification type="DELIVERED"/></wctp-StatusInfo></wctp-Message>`, id)
	}
	if len(ids) == 0 {
		messages.WriteString("<wctp-NoMessages/>")
	}
	return line(200, `<wctp-PollResponse minNextPollInterval="%d">%s</wctp-PollResponse>`, interval, messages.String())
}

type poller struct {
	*gt.Script
	t     *testing.T
	inbox inbox
}

func startPoller(t *testing.T) *poller {
	t.Helper()
	return &poller{Script: gt.NewScript(t, carrierLink+", mode: poll, poll_interval: 5s"), t: t}
}

// poll polls once. It wants the dialogue to be as given: each request with what it
// acknowledges, and then the link's verdict.
func (p *poller) poll(want string, answers ...gt.Line) (last *wctp.PollForMessages) {
	p.t.Helper()
	var got strings.Builder
	var polled engine.Polled
	var trouble *engine.Trouble
	for _, request := range p.Play(answers, func() { polled, trouble = p.Link().Driver.(engine.Poller).Poll(p.t.Context(), p.inbox) }) {
		last = gt.Is[*wctp.PollForMessages](p.t, gt.ValidWCTP(p.t, request).Operation)
		if last.AcknowledgeOnly {
			got.WriteString("acknowledge")
		} else {
			got.WriteString("poll")
		}
		for _, r := range last.Received {
			fmt.Fprintf(&got, " %s:%d", r.SequenceNo, r.Result.Code)
		}
		got.WriteString(", ")
	}
	if trouble != nil {
		got.WriteString("trouble, ")
	}
	fmt.Fprint(&got, "wait ", max(polled.Wait, polled.Interval))
	gt.Equal(p.t, "the dialogue", got.String(), want)
	return last
}

func TestNewsIsAcknowledgedByTheNextPollEvenAfterAReload(t *testing.T) {
	t.Parallel()
	p := startPoller(t)
	p.poll("poll, wait 0s", held(0, "1", "2"))
	p.Reload()
	p.poll("poll 1:200 2:200, wait 5s", held(0))
	p.poll("poll, wait 5s", held(0))
}

func TestCarriersIntervalDelaysNoAcknowledgement(t *testing.T) {
	t.Parallel()
	p := startPoller(t)
	p.poll("poll, acknowledge 1:200, wait 30s", held(30, "1"), held(30))
	p.poll("poll, wait 30s", held(30))
	p.poll("poll, trouble, wait 20s", line(200, `<wctp-PollResponse minNextPollInterval="20"><wctp-Failure errorCode="600"/></wctp-PollResponse>`))
}

func TestCarrierKeepsWhatCouldNotBeStored(t *testing.T) {
	t.Parallel()
	p := startPoller(t)
	p.inbox.errs = map[string]error{"1": bus.ErrFull, "2": bus.ErrNotFound}
	p.poll("poll, wait 0s", held(0, "1", "2", "3"))
	p.poll("poll 2:504 3:200, wait 5s", held(0, "1"))
}

func TestCarrierThatIgnoresAcknowledgementsIsNotPolledInALoop(t *testing.T) {
	t.Parallel()
	p := startPoller(t)
	p.poll("poll, wait 0s", held(0, "1"))
	p.poll("poll 1:200, acknowledge 1:200, wait 5s", held(0, "1"), held(0))
}

func TestAcknowledgementIsRepeatedOnlyIfItSurelyDidNotArrive(t *testing.T) {
	t.Parallel()
	p := startPoller(t)
	p.poll("poll, wait 0s", held(0, "1"))
	p.poll("poll 1:200, trouble, wait 0s", gt.Line{Status: 503})
	p.poll("poll 1:200, trouble, wait 0s", gt.Line{Status: 502})
	p.poll("poll, wait 5s", held(0)) // by now the number may stand for a new message
}

func TestBatchShrinksAfterTroubleAndGrowsAgain(t *testing.T) {
	t.Parallel()
	p := startPoller(t)
	full := p.poll("poll, trouble, wait 0s", gt.Line{Status: 200, Body: "<wctp-Operation"}).MaxMessages
	gt.Equal(t, "the batch after trouble", p.poll("poll, wait 5s", held(0)).MaxMessages, full/4)
	gt.Equal(t, "the batch after an answer", p.poll("poll, wait 5s", held(0)).MaxMessages, full/4*2)
}
