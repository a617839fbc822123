package scenario

import (
	"net/http"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
)

func TestPAPReplacementFollowsWhatItCancelledAtTheFallback(t *testing.T) {
	t.Parallel()
	r := papDiverted(t)
	push := r.page("p2", 0, "5550100")
	push.ReplacePushID, push.ReplaceMethod = "p1", pap.ReplacePendingOnly
	r.push(push, pap.CodeAccepted)
	r.ends("p1", "unknown 4000")
	r.taken("p2")
}

func TestPAPReplaceAll(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.hold("old", "5550100", "5550101")
	push := r.page("new", 0, "5550100", "5550102")
	push.ReplacePushID = "old"
	r.push(push, pap.CodeAccepted)
	r.ends("new", "delivered 1000 unconfirmed", "delivered 1000 unconfirmed")
	gt.Equal(t, "the old push", r.status("old"), []string{"[5550100] cancelled 1000", "[5550101] pending 1001"})

	// A push that is refused replaces nothing.
	push.Addresses = []string{"5550101"}
	r.push(push, pap.CodeDuplicatePushID)
	push.PushID, push.Content.Body = "unsendable", []byte("请回电")
	r.push(push, pap.CodeTransformationFailure)
	gt.Equal(t, "the old push", r.status("old", "5550101"), []string{"[5550101] pending 1001"})
	r.cancel(pap.Version20, "old")
	r.ends("old", "cancelled 1000", "cancelled 1000")

	push = r.page("newer", 0, "5550100")
	push.ReplacePushID = "unheard-of"
	r.push(push, pap.CodeAccepted)
	r.results("newer")
	gt.Equal(t, "pages", r.metro.texts(), []string{"new", "new", "newer"})
}

func TestPAPReplacePendingOnly(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	replace := func(id, old string, want pap.Code, to ...string) {
		push := r.page(id, 0, to...)
		push.ReplacePushID, push.ReplaceMethod = old, pap.ReplacePendingOnly
		r.push(push, want)
	}
	r.hold("old", "5550100", "5550101")
	r.cancel(pap.Version20, "old", "5550101")
	replace("new", "old", pap.CodeAccepted, "5550100", "5550101", "5550102")
	r.ends("old", "cancelled 1000", "cancelled 1000")
	r.ends("new", "delivered 1000 unconfirmed", "undeliverable 2008", "undeliverable 2008")

	replace("p3", "unheard-of", pap.CodePushIDNotFound, "5550100")
	replace("p4", "old", pap.CodeCancellationNotPossible, "5550100")
	replace("p5", "new", pap.CodeCancellationNotPossible, "5550100")
	gt.Equal(t, "pages", r.metro.texts(), []string{"new"})

	r.phones.cancels(pap.CodeOK)
	r.push(r.page("at-proxy", 0, "9550100"), pap.CodeAccepted)
	r.taken("at-proxy")
	replace("p6", "at-proxy", pap.CodeAccepted, "9550100")
	r.ends("at-proxy", "cancelled 1000")
}

func TestPAPReplacePendingOnlyGoesIfTheProxyMayHaveCancelled(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		answer func(*papProxy)
		want   pap.Code
	}{
		"its answer is lost":        {func(p *papProxy) { p.Misbehave(bareStatus(http.StatusGatewayTimeout)) }, pap.CodeAccepted},
		"it does not know yet":      {func(p *papProxy) { p.cancels(pap.CodeAccepted) }, pap.CodeAccepted},
		"it turns the request down": {func(p *papProxy) { p.Misbehave(bareStatus(http.StatusServiceUnavailable)) }, pap.CodeCancellationNotPossible},
		"it cannot cancel":          {func(p *papProxy) { p.cancels(pap.CodeCancellationNotPossible) }, pap.CodeCancellationNotPossible},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newPAPRig(t, papSettings{})
			r.push(r.page("old", 0, "9550100"), pap.CodeAccepted)
			r.taken("old")
			tt.answer(r.phones)
			push := r.page("new", 0, "9550100")
			push.ReplacePushID, push.ReplaceMethod = "old", pap.ReplacePendingOnly
			r.push(push, tt.want)
		})
	}
}

// A first try that the proxy refuses leaves the same trace as one that a crash cuts short.
func TestPAPReplacePendingOnlyGoesWhenRepeatedUnlessTheOldPushHasArrived(t *testing.T) {
	t.Parallel()
	for state, want := range map[pap.State]pap.Code{
		pap.StatePending: pap.CodeAccepted, pap.StateCancelled: pap.CodeAccepted, pap.StateDelivered: pap.CodeCancellationNotPossible,
	} {
		r := newPAPRig(t, papSettings{})
		replace := func(id string, want pap.Code) {
			push := r.page(id, 0, "9550100")
			push.ReplacePushID, push.ReplaceMethod = "old", pap.ReplacePendingOnly
			r.push(push, want)
		}
		r.push(r.page("old", 0, "9550100"), pap.CodeAccepted)
		r.taken("old")
		r.phones.cancels(pap.CodeCancellationNotPossible)
		replace("another", pap.CodeCancellationNotPossible)
		replace("new", pap.CodeCancellationNotPossible)

		if state != pap.StatePending {
			r.report(r.phones.pushes.Next(t), state, pap.CodeOK, pap.DeliveryConfirmed)
			replace("another", pap.CodeCancellationNotPossible)
		}
		replace("new", want)
	}
}
