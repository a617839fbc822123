package budget_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/budget"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

func TestForecastCoversWhatAPageTakesAndIsNotFarAbove(t *testing.T) {
	for name, tt := range map[string]struct {
		text   string
		parts  int
		wishes []et.Wish
	}{
		"a plain page":              {"Bed 4", 1, nil},
		"with receipts and notices": {"Bed 4", 1, []et.Wish{et.Confirmed, et.Tell("desk")}},
		"in parts":                  {strings.Repeat("x", 400), 5, []et.Wish{et.Confirmed, et.Tell("desk")}},
	} {
		t.Run(name, func(t *testing.T) {
			et.Run(t, et.Config{North: "max_length: 100"}, func(w *et.World) {
				p := w.Page(tt.text, "100", tt.wishes...)
				finish(p, tt.parts)
				et.Equal(w, "settled", p.Stored().Settled(), true)
				log, err := w.NATS.Log().State(w.T.Context(), "")
				w.Must(err)

				content, rest := budget.New(func() *config.Config { return w.Setup.Load().Config }, nil).Needs(p.Message)
				if forecast := uint64(content + rest); forecast < log.Bytes || forecast > 2*log.Bytes {
					w.T.Errorf("%d bytes were foreseen, and the page took %d", forecast, log.Bytes)
				}
			})
		})
	}
}

// finish stores every event of a page that succeeds at the first attempt.
func finish(p *et.Page, parts int) {
	await := p.Options.Confirm.Wanted()
	for i := range parts {
		p.Do(bus.Claim{Link: "north", Parts: parts, Terms: bus.Terms{Await: await}})
		p.Do(bus.Report{Verdict: bus.VerdictTaken, Part: i, Attempt: i + 1})
	}
	for i := 0; await && i < parts; i++ {
		p.Do(bus.Report{Verdict: bus.VerdictDelivered, Part: i}).Do(bus.Report{Verdict: bus.VerdictRead, Part: i})
	}
	for _, notice := range p.Stored().Due {
		p.Do(bus.Notified{Notice: notice, Result: bus.NoticeAcknowledged})
	}
}

func TestWhatIsOwedFollowsTheOpenWork(t *testing.T) {
	var open budget.Backlog
	b := budget.New(func() *config.Config { return &config.Config{} }, func() budget.Backlog { return open })
	owed := func(backlog budget.Backlog) int64 {
		open = backlog
		return b.Owed()
	}
	usual := owed(budget.Backlog{Unsent: 100}) // as after a start, which has seen no acceptance

	b.Observe(&bus.Event{Message: &bus.Message{
		Recipients: slices.Repeat([]bus.Recipient{{To: "100"}}, 100),
		Notify:     bus.Notify{Channel: bus.ChannelCallback, Queued: true, Outcome: true, Read: true, Webhook: true},
	}})
	unsent := owed(budget.Backlog{Unsent: 100})
	if usual <= 0 || unsent <= usual {
		t.Errorf("usual pages are owed %d bytes, and those with many notices %d", usual, unsent)
	}
	sent, half := owed(budget.Backlog{Awaiting: 100}), owed(budget.Backlog{Awaiting: 50})
	if sent >= unsent || half != sent/2 {
		t.Errorf("%d bytes are owed before sending, %d after it, and %d once half have ended", unsent, sent, half)
	}
	if notices, none := owed(budget.Backlog{Notices: 1}), owed(budget.Backlog{}); notices <= 0 || none != 0 {
		t.Errorf("%d bytes are owed for a notice, and %d for nothing", notices, none)
	}
}
