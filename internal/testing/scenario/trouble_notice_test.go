package scenario

import (
	"net/http"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// slowNotices has a failed notification wait for longer than any test.
const slowNotices = "notify: {retry: {min: 1h, max: 1h}}"

func TestAResultThatItsCallbackRefusesHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	singleOut(ward.Peer, "unwelcome", http.NotFound)
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, ""))+slowNotices)
	ward.push(g, ward.page("unwelcome", "metro1"))
	g.Await(g.PushID("ward", "unwelcome"), hasAFailedNotice)

	ward.push(g, ward.page("other", "metro1"))
	ward.hears("other delivered 1000")
}

func TestAStatusThatItsHostRefusesHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{top: slowNotices})
	singleOut(r.host.Peer, "unwelcome", http.NotFound)
	r.expect(wctp.CodeOK, wctpPage(wardHost, "unwelcome", "5550103", "Ring me", whenQueued))
	r.Await(r.messageOf(r.paged()), hasAFailedNotice)

	r.expect(wctp.CodeOK, wctpPage(wardHost, "other", "5550103", "Ring me", whenQueued))
	r.hears("other QUEUED")
}

func hasAFailedNotice(d *bus.Delivery) bool { return len(d.Due) > 0 && d.Due[0].Failed }

func TestAWebhookThatSendsRetryAfterIsLeftAlone(t *testing.T) {
	t.Parallel()
	r := newWebhookRig(t, "")
	var posts gt.Inbox[time.Time]
	r.hook.Misbehave(func(w http.ResponseWriter, _ *http.Request) {
		if posts.Add(time.Now()); len(posts.All()) == 1 {
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
		}
	})
	r.push(r.page("p1", pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)
	r.Await(r.PushID("ward", "p1"), func(d *bus.Delivery) bool { return hasAFailedNotice(d) || d.Settled() })
	r.push(r.page("p2", pap.DeliveryUnconfirmed, "5550101"), pap.CodeAccepted)

	refused := posts.Next(t)
	if pause := posts.Next(t).Sub(refused); pause < time.Second {
		t.Errorf("the next post came after %v, want a second or more", pause)
	}
}
