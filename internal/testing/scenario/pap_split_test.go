package scenario

import (
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestPAPSplitMessageIsCancelledOnlyIfEveryPartIs(t *testing.T) {
	t.Parallel()
	for second, want := range map[pap.Code]string{pap.CodeOK: "m1 900", pap.CodeCancellationNotPossible: "m1 903"} {
		r := newPAPRig(t, papSettings{top: "admin_listen: 127.0.0.1:0", phones: "max_length: 20"})
		request := papWatched("m1")
		request.Payload = wctp.Alphanumeric("give morphine 10 mg at once")
		r.post(request, wctp.CodeOK)
		r.hears("m1 QUEUED")
		pushes := r.phones.pushes.All()
		var asked atomic.Int64
		r.phones.answer(func(pap.Operation) pap.Operation {
			i := asked.Add(1) - 1
			return &pap.CancelResponse{PushID: pushes[i].PushID, Results: []pap.CancelResult{{Code: []pap.Code{pap.CodeOK, second}[i]}}}
		})

		ticket, _ := r.Store().Redeem(pushes[0].PushID)
		admin := &api.Client{URL: r.AdminURL(), HTTP: http.DefaultClient}
		results, err := admin.Cancel(t.Context(), string(ticket.Message), api.Selection{})
		gt.Equal(t, "error", err, nil)
		gt.Equal(t, "cancelled", results.Results[0].Done, second == pap.CodeOK)
		if second != pap.CodeOK {
			r.report(pushes[1], pap.StateDelivered, pap.CodeOK, pap.DeliveryConfirmed)
		}
		r.hears(want)
	}
}

func TestPAPSplitMessageIsNotCancelledIfTheProxyHasLostTrackOfAPart(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "admin_listen: 127.0.0.1:0", phones: "max_length: 20"})
	pushes := &r.phones.pushes
	r.phones.answer(func(op pap.Operation) pap.Operation {
		switch op := op.(type) {
		case *pap.Push:
			if len(pushes.All()) > 2 { // so that the page stays pending
				return &pap.PushResponse{PushID: op.PushID, Code: pap.CodeServiceUnavailable}
			}
		case *pap.Cancel:
			code := pap.CodeOK
			if op.PushID == pushes.All()[0].PushID {
				code = pap.CodePushIDNotFound
			}
			return &pap.CancelResponse{PushID: op.PushID, Results: []pap.CancelResult{{Code: code}}}
		}
		return nil
	})
	request := papWatched("m1")
	request.Payload = wctp.Alphanumeric("give morphine 10 mg at once and then call the ward")
	r.post(request, wctp.CodeOK)
	first, _, _ := pushes.Next(t), pushes.Next(t), pushes.Next(t)
	r.report(first, pap.StateUnknown, pap.CodePushIDNotFound, pap.DeliveryConfirmed)
	// A page whose last word from the proxy is a result is not recalled at all.
	sent := len(pushes.All())
	gt.Eventually(t, "another refusal", func() bool { return len(pushes.All()) > sent+1 })

	ticket, _ := r.Store().Redeem(first.PushID)
	admin := &api.Client{URL: r.AdminURL(), HTTP: http.DefaultClient}
	results, err := admin.Cancel(t.Context(), string(ticket.Message), api.Selection{})
	gt.Equal(t, "error", err, nil)
	gt.Equal(t, "cancelled", results.Results[0].Done, false)
	gt.Equal(t, "state", r.Await(ticket.Message, (*bus.Delivery).Final)[0].State, bus.Unknown)
}
