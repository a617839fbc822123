package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
)

// lines collects what is printed, without the message id.
type lines struct{ gt.Inbox[string] }

func (l *lines) Write(line []byte) (int, error) {
	_, text, _ := strings.Cut(strings.TrimSpace(string(line)), " ")
	l.Add(text)
	return len(line), nil
}

func startGateway(t *testing.T) *gt.Gateway {
	t.Helper()
	return gt.Start(t, fmt.Sprintf(`
nats: {sync: interval, listen: "127.0.0.1:0", subscribers: [{name: audit, password: audit-pass}]}
accounts: [{name: ward, password: secret}, {name: lab, password: secret}]
links: [{name: metro, protocol: wctp, url: %q, sender_id: gw}]
routes: [{match: "*", link: metro}]`, gt.NewCarrier(t, carrier.Options{}).URL))
}

func TestSubscriberGoesOnWhereItStopped(t *testing.T) {
	g := startGateway(t)
	push := func(account, id, to string) {
		g.As(account, "secret").PAP(pap.Version20, &pap.Push{
			PushID: id, Addresses: []string{to}, QoS: &pap.QoS{DeliveryMethod: pap.DeliveryConfirmed},
			Content: pap.Entity{ContentType: "text/plain", Body: []byte("Call the lab")},
		})
		g.Await(g.PushID(account, id), (*bus.Delivery).Final)
	}
	// follow runs the subscriber until it has printed a line, and returns them all.
	follow := func(until string) []string {
		var out lines
		ctx, interrupt := context.WithCancel(t.Context())
		ended := make(chan error, 1)
		go func() { ended <- subscription{g.SubscriberAddr(), "audit", "audit-pass", "ward"}.follow(ctx, &out) }()
		gt.Eventually(t, until, func() bool { return slices.Contains(out.All(), until) })
		interrupt()
		gt.Equal(t, "the error", <-ended, nil)
		return out.All()
	}

	push("ward", "p1", "5550403")
	const refused = `to "5550403": outcome undeliverable, confirmed false, PAP 2002, WCTP 403`
	gt.Equal(t, "the first run", follow(refused), []string{`accepted from ward as "p1"`, refused})

	g.Restart("")
	push("lab", "p2", "5550403")
	push("ward", "p3", "5550102")
	got := follow(`to "5550102": reply "OK"`)
	gt.Equal(t, "the second run begins with", got[0], `accepted from ward as "p3"`)
	gt.Contains(t, "the second run", strings.Join(got, "\n"), "outcome delivered, confirmed true, PAP 1000, WCTP 200")
}

func TestSubscriberNeedsItsPassword(t *testing.T) {
	err := subscription{startGateway(t).SubscriberAddr(), "audit", "secret", ""}.follow(t.Context(), io.Discard)
	if !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("got %v", err)
	}
}
