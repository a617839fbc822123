package notifier_test

import (
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/notifier"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

// rig is a notifier with no other part beside it.
type rig struct {
	*et.World
	notifier *notifier.Notifier
}

func run(t *testing.T, cfg et.Config, test func(r *rig)) {
	t.Helper()
	et.Run(t, cfg, func(w *et.World) {
		list := w.NewList(work.Options{})
		n := notifier.New(list, w.Setup.Load())
		w.Must(list.Start(w.T.Context(), n))
		n.Configure(w.Setup.Load(), share.All())
		defer n.Configure(w.Setup.Load(), share.Holding{})
		test(&rig{w, n})
	})
}

// ended returns a page that has one piece of news, its outcome.
func (r *rig) ended(text string, wishes ...et.Wish) *et.Page {
	return r.Page(text, "100", wishes...).Do(bus.Cancel{})
}

func TestOneDeliverysNoticesKeepTheirOrder(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		r.On("desk queued a", et.Broken)
		a := r.Page("a", "100", et.Confirmed, et.Tell("desk")).Sent().Do(bus.Report{Verdict: bus.VerdictRead})
		r.ended("b", et.Tell("desk"))
		r.Pass(10 * time.Second)
		r.HearAccepted("desk outcome b") // another delivery's notice does not wait

		r.On("desk", et.Well)
		r.Pass(time.Minute)
		r.HearAccepted("desk queued a", "desk outcome a", "desk read a")
		et.Equal(r.World, "settled", a.Stored().Settled(), true)
	})
}

func TestDeadCallbackHoldsUpNoOther(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		r.On("desk", et.RetryAfter(time.Minute))
		r.ended("a", et.Tell("desk"))
		r.ended("b", et.Tell("lab"))
		r.Pass(time.Second)
		r.Hear("0s desk outcome a", "0s lab outcome b")
	})
}

func TestDeadWebhookHoldsUpNoCallback(t *testing.T) {
	run(t, et.Config{Account: `webhook: {url: "http://hook/", secret: a-secret-of-more-than-32-characters}`}, func(r *rig) {
		r.On("hook", et.RetryAfter(time.Minute))
		r.ended("a", et.Tell("desk"), func(m *bus.Message) { m.Notify.Webhook = true })
		r.On("hook", et.Well)
		r.Pass(2 * time.Minute)
		r.Hear("0s hook", "0s desk outcome a", "1m0s hook", "1m0s hook") // accepted, and then the outcome
	})
}

func TestRetryAfterHoldsEveryNoticeForTheCallback(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		r.On("desk", et.RetryAfter(time.Minute))
		r.ended("a", et.Tell("desk"))
		r.On("desk", et.Well)
		r.ended("b", et.Tell("desk"))
		r.Pass(2 * time.Minute)
		r.Hear("0s desk outcome a", "1m0s desk outcome a", "1m0s desk outcome b")
	})
}

func TestRetryAfterOutlastsTheNoticeThatDrewIt(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		r.On("desk", et.RetryAfter(time.Minute))
		a := r.ended("a", et.Tell("desk"))
		a.Do(bus.Notified{Notice: a.Stored().Due[0], Result: bus.NoticeAbandoned})
		r.notifier.Tidy()
		r.On("desk", et.Well)
		r.ended("b", et.Tell("desk"))
		r.Pass(2 * time.Minute)
		r.Hear("0s desk outcome a", "1m0s desk outcome b")
	})
}

func TestFailedNoticeBacksOffUntilTheAccountIsBack(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		r.On("desk", et.Unreachable)
		a := r.ended("a", et.Tell("desk"))
		firstFailure := a.Stored().Seq
		r.Pass(10 * time.Second)
		r.Hear("0s desk outcome a", "1s desk outcome a", "3s desk outcome a", "7s desk outcome a")
		et.Equal(r.World, "the newest event", a.Stored().Seq, firstFailure) // further failures do not fill the log

		r.On("desk", et.Well)
		r.notifier.Resume("ward")
		r.Pass(time.Minute)
		r.Hear("10s desk outcome a")
	})
}

func TestMailboxHoldsTheOldestNewsFirstUntilItIsAcknowledged(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		last := r.Page("accepted first, and ended last", "100", et.Polled)
		first, second := r.ended("first", et.Polled), r.ended("second", et.Polled)
		last.Do(bus.Cancel{})
		r.ended("posted", et.Tell("desk"))
		a, b, c := first.Stored().Due[0], second.Stored().Due[0], last.Stored().Due[0]

		et.Equal(r.World, "the oldest two", r.notifier.Held("ward", 2), []bus.NoticeNumber{a.Number(), b.Number()})
		second.Do(bus.Notified{Notice: b, Result: bus.NoticeAcknowledged})
		et.Equal(r.World, "the mailbox", r.notifier.Held("ward", 10), []bus.NoticeNumber{a.Number(), c.Number()})
		et.Equal(r.World, "the size of another's mailbox", len(r.notifier.Held("clinic", 10)), 0)
		r.Pass(time.Minute)
		r.Hear("0s desk outcome posted")
	})
}
