package scenario

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// hold submits a push that is not to leave for an hour.
func (r *papRig) hold(id string, to ...string) {
	r.t.Helper()
	push := r.page(id, 0, to...)
	push.DeliverAfter = time.Now().Add(time.Hour)
	r.push(push, pap.CodeAccepted)
}

// cancels has the push proxy answer every cancel-message with a code.
func (p *papProxy) cancels(code pap.Code) {
	p.answer(func(op pap.Operation) pap.Operation {
		if cancel, ok := op.(*pap.Cancel); ok {
			return &pap.CancelResponse{PushID: cancel.PushID, Results: []pap.CancelResult{{Code: code}}}
		}
		return nil
	})
}

func TestPAPHeldPushIsCancelledByAddressOrWhole(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.hold("p1", "5550100", "5550101", "9550100")
	gt.Equal(t, "by address", r.cancel(pap.Version20, "p1", "5550101", "5559999"), []string{"[5550101] 1000", "[5559999] 2003"})
	gt.Equal(t, "status", r.status("p1"), []string{"[5550100] pending 1001", "[5550101] cancelled 1000", "[9550100] pending 1001"})
	gt.Equal(t, "whole", r.cancel(pap.Version10, "p1"), []string{"[5550100] 1000", "[5550101] 1000", "[9550100] 1000"})
	r.ends("p1", "cancelled 1000", "cancelled 1000", "cancelled 1000")
	gt.Equal(t, "an unknown push", r.cancel(pap.Version20, "p2"), []string{"[] 2004"})
	gt.Equal(t, "requests to links", len(r.metro.pages.All())+len(r.phones.all.All()), 0)
}

func TestPAPPushThatTheCarrierHasIsNotCancelled(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.push(r.page("p1", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	r.taken("p1")
	gt.Equal(t, "in 2.0", r.cancel(pap.Version20, "p1"), []string{"[5550100] 2008"})
	gt.Equal(t, "in 1.0", r.cancel(pap.Version10, "p1"), []string{"[5550100] 3003"})
	r.receipt(r.metro.pages.Next(t), wctp.NotificationDelivered)
	r.ends("p1", "delivered 1000 confirmed")
	gt.Equal(t, "after delivery", r.cancel(pap.Version21, "p1"), []string{"[5550100] 2008"})
}

func TestPAPPushWhoseAttemptTimedOutIsStoppedButNotCancelled(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "timeout: 50ms"})
	r.metro.Misbehave(gt.Hang)
	r.push(r.page("p1", pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)
	r.Await(r.PushID("ward", "p1"), func(d *bus.Delivery) bool { return d.Doubt })
	gt.Equal(t, "cancel", r.cancel(pap.Version20, "p1"), []string{"[5550100] 2008"})
	r.ends("p1", "unknown 4000")

	r.metro.Behave()
	r.Reload(r.yaml(papSettings{}))
	r.push(r.page("p2", 0, "5550100"), pap.CodeAccepted)
	r.results("p2")
	gt.Equal(t, "attempts at p1 since", strings.Count(fmt.Sprint(r.metro.texts()), "p1"), 0)
}

func TestPAPCancelIsPassedOnToAPushProxy(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for code, cancelled := range map[pap.Code]bool{1000: true, 1001: false, 2008: false, 3001: false, 0: false} {
		id := fmt.Sprintf("p%d", code)
		if r.phones.says(); code != 0 { // else it answers with a badmessage-response, as Kannel does
			r.phones.cancels(code)
		}
		r.push(r.page(id, pap.DeliveryConfirmed, "9550100"), pap.CodeAccepted)
		r.taken(id)
		push, got := gt.Is[*pap.Push](t, r.phones.all.Next(t).Operation), r.cancel(pap.Version20, id)
		gt.Equal(t, "the id passed on", gt.Is[*pap.Cancel](t, r.phones.all.Next(t).Operation).PushID, push.PushID)
		if cancelled {
			gt.Equal(t, id, got, []string{"[9550100] 1000"})
			r.report(push, pap.StateCancelled, pap.CodeOK, 0)
			r.ends(id, "cancelled 1000")
		} else {
			gt.Equal(t, id, got, []string{"[9550100] 2008"})
			r.report(push, pap.StateDelivered, pap.CodeOK, pap.DeliveryConfirmed)
			r.ends(id, "delivered 1000 confirmed")
		}
	}
}

func TestPAPCancelIsPassedOnUntilThePushProxyHasReported(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{phones: "receipt_timeout: 10ms"})
	r.phones.cancels(pap.CodeOK)
	r.push(r.page("silent", pap.DeliveryConfirmed, "9550100"), pap.CodeAccepted)
	r.ends("silent", "timeout 4000")
	gt.Equal(t, "after the gateway gave up", r.cancel(pap.Version20, "silent"), []string{"[9550100] 1000"})
	r.phones.pushes.Next(t)

	r.Reload(r.yaml(papSettings{}))
	r.push(r.page("sent", pap.DeliveryUnconfirmed, "9550100"), pap.CodeAccepted)
	r.taken("sent")
	r.report(r.phones.pushes.Next(t), pap.StateDelivered, pap.CodeOK, pap.DeliveryUnconfirmed)
	gt.Equal(t, "after the proxy sent it", r.cancel(pap.Version20, "sent"), []string{"[9550100] 2008"})

	r.Reload(r.yaml(papSettings{phones: "receipts: false"}))
	r.push(r.page("handed", pap.DeliveryUnconfirmed, "9550100"), pap.CodeAccepted)
	r.ends("handed", "delivered 1000 unconfirmed")
	gt.Equal(t, "without receipts", r.cancel(pap.Version20, "handed"), []string{"[9550100] 1000"})
	status := gt.Is[*pap.StatusQueryResponse](t, r.ward.PAP(pap.Version20, &pap.StatusQuery{PushID: "handed"}))
	gt.Contains(t, "status", status.Results[0].Desc, "a cancellation")
}

func TestPAPCancelCountsUnderAnyHTTPStatus(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.push(r.page("p1", pap.DeliveryConfirmed, "9550100"), pap.CodeAccepted)
	r.taken("p1")
	r.phones.cancels(pap.CodeOK)
	r.phones.Misbehave(func(w http.ResponseWriter, request *http.Request) {
		answer := httptest.NewRecorder()
		r.phones.ServeHTTP(answer, request)
		w.WriteHeader(http.StatusInternalServerError)
		_, _ = w.Write(answer.Body.Bytes())
	})
	gt.Equal(t, "cancel", r.cancel(pap.Version20, "p1"), []string{"[9550100] 1000"})
}

// papDiverted returns a rig whose push p1 is at the push proxy, which will cancel
// it, and may also be at the carrier.
func papDiverted(t *testing.T) *papRig {
	t.Helper()
	r := newPAPRig(t, papSettings{})
	r.Reload(strings.Replace(r.yaml(papSettings{}), "link: metro}", "link: metro, fallback: phones, fallback_after: 1ms}", 1))
	r.metro.Misbehave(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) })
	r.phones.cancels(pap.CodeOK)
	r.push(r.page("p1", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	r.taken("p1")
	return r
}

func TestPAPCancelAtTheFallbackSaysNothingOfTheFirstLink(t *testing.T) {
	t.Parallel()
	r := papDiverted(t)
	gt.Equal(t, "cancel", r.cancel(pap.Version20, "p1"), []string{"[5550100] 2008"})
	r.ends("p1", "unknown 4000")
}
