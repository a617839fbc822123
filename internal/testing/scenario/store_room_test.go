package scenario

import (
	"fmt"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
)

// flood sends confirmed pushes until one is refused, and returns the number of
// recipients that were accepted.
func (w faultWard) flood(g *gt.Gateway, name string, recipients int, text string) (accepted int) {
	w.t.Helper()
	for n := 0; accepted < 100_000; n++ {
		push := w.page(fmt.Sprint(name, n), "")
		push.Addresses, push.QoS.DeliveryMethod, push.Content.Body = nil, pap.DeliveryConfirmed, []byte(text)
		for i := range recipients {
			push.Addresses = append(push.Addresses, fmt.Sprint("metro", i, "9999"))
		}
		if code := w.try(g, push).Code; code != pap.CodeAccepted {
			gt.Equal(w.t, "refusal", code, pap.CodeServiceUnavailable)
			return accepted
		}
		accepted += recipients
	}
	w.t.Fatal("the store never became full")
	return accepted
}

// finishesWithinItsLimit fills a store during an outage, and lets it drain.
func finishesWithinItsLimit(t *testing.T, limit uint64, name, link, text string) {
	t.Helper()
	const recipients = 10
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	_, release := stallPeer(metro.Peer)
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, link))+fmt.Sprintf("nats: {dir: data, sync: interval, max_bytes: %dMiB}", limit>>20))
	accepted := ward.flood(g, name, recipients, text)
	release()
	for n := range accepted / recipients {
		g.Await(g.PushID("ward", fmt.Sprint(name, n)), (*bus.Delivery).Settled)
	}
	size, err := g.Store().Size(t.Context())
	must.Succeed(t, err)
	if t.Logf("%d recipients took %d bytes", accepted, size); size > limit || size < limit*6/10 {
		t.Errorf("the log grew to %d bytes, under a limit of %d", size, limit)
	}
}

func TestOnlyWhatCanBeFinishedIsAccepted(t *testing.T) {
	t.Parallel()
	finishesWithinItsLimit(t, 1<<20, "p", "", "Bed 4")
}
