package scenario

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// firewall stands before a peer, and resets each connection that it has forgotten.
type firewall struct {
	mu        sync.Mutex
	forgotten map[string]bool // by the address of each connection so far
	resets    int
	crowd     int           // the requests that have yet to arrive before any is answered
	together  chan struct{} // closed when they have
}

// newFirewall holds the first requests until they have opened so many connections.
func newFirewall(peer *gt.Peer, connections int) *firewall {
	f := &firewall{forgotten: map[string]bool{}, crowd: connections, together: make(chan struct{})}
	peer.Misbehave(func(w http.ResponseWriter, r *http.Request) {
		if !f.admits(r.RemoteAddr) {
			_, _ = io.Copy(io.Discard, r.Body)
			conn, _, _ := http.NewResponseController(w).Hijack()
			_ = conn.(*net.TCPConn).SetLinger(0)
			_ = conn.Close()
			return
		}
		select {
		case <-f.together:
			peer.Normal().ServeHTTP(w, r)
		case <-r.Context().Done():
		}
	})
	return f
}

func (f *firewall) admits(connection string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.forgotten[connection] {
		f.resets++
		return false
	}
	f.forgotten[connection] = false
	if f.crowd--; f.crowd == 0 {
		close(f.together)
	}
	return true
}

// forget forgets every connection so far, and returns how many requests it has reset.
func (f *firewall) forget() (resets int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for connection := range f.forgotten {
		f.forgotten[connection] = true
	}
	return f.resets
}

// newPatientRig returns a rig whose ordinary retries come too late for any test.
func newPatientRig(t *testing.T, ward string) *papRig {
	t.Helper()
	const link = "receipts: false, concurrency: 8"
	settings := papSettings{ward: ward, metro: link, phones: link, top: "notify: {retry: {min: 10m, max: 10m}}"}
	r := newPAPRig(t, settings)
	r.Reload(strings.ReplaceAll(r.yaml(settings), "{min: 5ms, max: 20ms}", "{min: 10m, max: 10m}"))
	return r
}

func TestFieldPageGoesAgainAtOnceAfterADeadConnection(t *testing.T) {
	t.Parallel()
	for name, prefix := range map[string]string{"WCTP": "555010", "PAP": "955010"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newPatientRig(t, "")
			wall := newFirewall(map[string]*gt.Peer{"WCTP": r.metro.Peer, "PAP": r.phones.Peer}[name], 8)
			var pagers []string
			for i := range 8 {
				pagers = append(pagers, fmt.Sprint(prefix, i))
			}
			r.push(r.page("crowd", 0, pagers...), pap.CodeAccepted)
			r.results("crowd")

			wall.forget()
			r.push(r.page("next", 0, pagers[0]), pap.CodeAccepted)
			r.ends("next", "delivered 1000 unconfirmed")
			gt.Equal(t, "requests on dead connections", wall.forget(), 1)
			// The peer may have had the first copy, so it is on record.
			d := r.Await(r.PushID("ward", "next"), (*bus.Delivery).Settled)[0]
			gt.Equal(t, "attempts and copies", []int{d.Attempts, d.Parts[0].Copies}, []int{2, 2})
		})
	}
}

func TestFieldNoticeGoesAgainAtOnceAfterADeadConnection(t *testing.T) {
	t.Parallel()
	for _, channel := range []string{"PAP callback", "WCTP callback", "webhook"} {
		t.Run(channel, func(t *testing.T) {
			t.Parallel()
			listener, keys := gt.NewListener(t), ""
			if channel == "webhook" {
				keys = fmt.Sprintf("webhook: {url: %q, secret: %q}", listener.URL, webhookSecret)
			}
			r := newPatientRig(t, keys)
			if channel != "webhook" {
				listener = r.app
			}
			wall := newFirewall(listener.Peer, 1)
			for _, id := range []string{"first", "next"} {
				wall.forget()
				if channel == "PAP callback" {
					r.push(r.page(id, 0, "5550100"), pap.CodeAccepted)
				} else {
					request := papRequest(id, "5550100")
					request.Control.NotifyWhenQueued = channel != "webhook"
					r.post(request, wctp.CodeOK)
				}
				ticket, _ := r.Store().Redeem(r.metro.pages.Next(t).Control.MessageID)
				r.Await(ticket.Message, (*bus.Delivery).Settled)
			}
			gt.Equal(t, "a notice met a dead connection", wall.forget() > 0, true)
		})
	}
}
