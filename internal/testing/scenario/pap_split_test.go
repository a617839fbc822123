package scenario

import (
	"net/http"
	"sync/atomic"
	"testing"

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
