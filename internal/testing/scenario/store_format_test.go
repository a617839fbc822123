package scenario

import (
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

var writeStore = flag.Bool("write-store", false, "write the store of the present format under testdata/store")

const storedFormats = "../../../testdata/store"

// storeFixture is the peers of the stores under testdata.
//
// Those stores must not go stale, so their deadlines are in 2150. A configured
// time is at most 20 years, but nothing checked here ends with it: the first
// sweep is five minutes away, a poller has a minute's grace after a start, and a
// receipt still counts after its timeout.
type storeFixture struct {
	faultWard
	metro, down *gt.Carrier
	yaml        string
}

func newStoreFixture(t *testing.T) storeFixture {
	t.Helper()
	f := storeFixture{faultWard: newFaultWard(t), metro: gt.NewCarrier(t, carrier.Options{}), down: gt.NewCarrier(t, carrier.Options{})}
	f.yaml = f.withPoller(f.config(
		faultLink("metro", f.metro.URL, "receipt_timeout: 7300d"), faultLink("down", f.down.URL, "retry: {min: 1h, max: 1h}"),
	)) + "retention: 7300d\nnotify: {poll_max_age: 7300d}\n"
	return f
}

// write makes a store in the present format.
func (f storeFixture) write(to string) {
	t, dir := f.t, f.t.TempDir()
	f.down.Misbehave(dropsTheConnection)
	g := gt.StartIn(t, dir, f.yaml)
	send := func(id, to string, method pap.DeliveryMethod, until func(*bus.Delivery) bool) {
		push := f.page(id, to)
		push.NotifyTo, push.QoS.DeliveryMethod = "", method // a stored callback would name a port of this run
		push.DeliverBefore = time.Date(2150, 1, 1, 0, 0, 0, 0, time.UTC)
		f.push(g, push)
		g.Await(g.PushID("ward", id), until)
	}
	send("delivered", "metro1", pap.DeliveryConfirmed, (*bus.Delivery).Settled)
	send("refused", "metro0403", pap.DeliveryConfirmed, (*bus.Delivery).Settled)
	send("awaiting", "metro0103", pap.DeliveryConfirmed, func(d *bus.Delivery) bool { return d.Queued })
	send("retried", "down1", pap.DeliveryUnconfirmed, func(d *bus.Delivery) bool { return d.Doubt })

	// No configuration lets a sender schedule this far ahead.
	held, err := g.Store().Message(t.Context(), g.PushID("ward", "retried"))
	must.Succeed(t, err)
	m := *held
	m.ID, m.Sender.Reference, m.Options.NotBefore = g.PushID("ward", "held"), "held", time.Date(2149, 1, 1, 0, 0, 0, 0, time.UTC)
	must.Succeed(t, g.Store().Accept(t.Context(), &m))

	gt.Equal(t, "code", f.submit(g, "polled"), wctp.CodeOK)
	gt.Eventually(t, "a status for the poller", func() bool { return len(f.poll(g)) > 0 })
	g.Stop()

	must.Succeed(t, os.RemoveAll(to))
	must.Succeed(t, os.CopyFS(filepath.Join(to, "jetstream"), os.DirFS(filepath.Join(dir, "data", "jetstream"))))
	id := f.metro.Pages.All()[1].MessageID
	must.Succeed(t, os.WriteFile(filepath.Join(to, "awaited-id"), []byte(id), 0o600))
}

func TestStoresOfEveryFormatAreRead(t *testing.T) {
	t.Parallel()
	if *writeStore {
		newStoreFixture(t).write(filepath.Join(storedFormats, fmt.Sprint("format", bus.Format)))
	}
	for format := 1; format <= bus.Format; format++ {
		t.Run(fmt.Sprint("format ", format), func(t *testing.T) {
			t.Parallel()
			f, dir := newStoreFixture(t), t.TempDir()
			must.Succeed(t, os.CopyFS(filepath.Join(dir, "data"), os.DirFS(filepath.Join(storedFormats, fmt.Sprint("format", format)))))
			g := gt.StartIn(t, dir, f.yaml)

			gt.Equal(t, "finished", f.status(g, "delivered")+", "+f.status(g, "refused"), "delivered 1000, undeliverable 2002")
			gt.Equal(t, "a repeated push-id", f.try(g, f.page("delivered", "metro1")).Code, pap.CodeDuplicatePushID)

			retried := f.settled(g, "retried")
			gt.Equal(t, "retried", fmt.Sprint(retried.State, " ", retried.PossibleRepeat), "delivered true")
			gt.Equal(t, "pages", append(textsTakenBy(f.down), textsTakenBy(f.metro)...), []string{"retried"})
			gt.Equal(t, "held", f.status(g, "held"), "pending 1001")
			gt.Equal(t, "its cancel", f.cancel(g, "held"), pap.CodeOK)

			id, err := os.ReadFile(filepath.Join(dir, "data", "awaited-id"))
			must.Succeed(t, err)
			result, _ := g.As("", "").WCTP(wctp.Version13, &wctp.StatusInfo{
				Notification: wctp.NotificationDelivered,
				Header: wctp.ResponseHeader{
					ResponseToMessageID: string(id), Control: wctp.MessageControl{MessageID: "r1"},
					Originator: wctp.Originator{SenderID: "metro0103"}, Recipient: wctp.Recipient{RecipientID: "gw@clinic.example"},
				},
			}).Result()
			gt.Equal(t, "a receipt for an id issued then", result.Code, wctp.CodeOK)
			gt.Equal(t, "its page", f.settled(g, "awaiting").Parts[0].Stage, bus.StageDelivered)

			held := f.poll(g)
			if len(held) != 1 {
				t.Fatalf("the poller got %d messages, want 1", len(held))
			}
			status := gt.Is[*wctp.StatusInfo](t, held[0].Operation)
			gt.Equal(t, "status", status.Header.ResponseToMessageID+" "+string(status.Notification), "polled QUEUED")
			gt.Equal(t, "messages after the acknowledgement", len(f.poll(g, held...)), 0)
		})
	}
}

func TestAStoreOfANewerFormatIsRefused(t *testing.T) {
	t.Parallel()
	f, dir, log := newStoreFixture(t), t.TempDir(), slog.New(slog.DiscardHandler)
	gt.StartIn(t, dir, f.yaml).Stop()
	cfg, err := gateway.ParseConfig([]byte(f.yaml+"listen: 127.0.0.1:0"), dir)
	must.Succeed(t, err)

	server, err := natsd.Open(t.Context(), cfg.NATS, log)
	must.Succeed(t, err)
	defer server.Close()
	js, err := jetstream.New(server.Conn())
	must.Succeed(t, err)
	stream, err := js.Stream(t.Context(), bus.Stream)
	must.Succeed(t, err)
	newer := stream.CachedInfo().Config
	newer.Metadata["pagebridge.format"] = strconv.Itoa(bus.Format + 1)
	_, err = js.UpdateStream(t.Context(), newer)
	must.Succeed(t, err)
	server.Close()

	g, err := gateway.Start(t.Context(), cfg, log)
	if err == nil {
		g.Stop(t.Context())
	}
	want := fmt.Sprintf("it has format %d, and this release reads up to %d", bus.Format+1, bus.Format)
	if !errors.Is(err, bus.ErrNewerFormat) || !strings.Contains(err.Error(), want) {
		t.Errorf("the start gave %v, want an error that says %q", err, want)
	}
}
