package scenario

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// faultLinkSpec is a WCTP link, which takes the recipients that start with its name.
type faultLinkSpec struct{ name, yaml string }

// faultLink describes a link that retries quickly, unless its extra keys say otherwise.
func faultLink(name, url, extra string) faultLinkSpec {
	if !strings.Contains(extra, "retry:") {
		extra = "retry: {min: 10ms, max: 50ms}, " + extra
	}
	return faultLinkSpec{name, fmt.Sprintf("{name: %s, protocol: wctp, url: %q, sender_id: gw@clinic.example, %s}", name, url, extra)}
}

// faultWard is the one account of these tests, with its callback.
type faultWard struct {
	*gt.Listener
	t *testing.T
}

func newFaultWard(t *testing.T) faultWard {
	t.Helper()
	return faultWard{gt.NewListener(t), t}
}

// config describes the account and some links.
func (w faultWard) config(links ...faultLinkSpec) string {
	var list, routes string
	for _, l := range links {
		list += "\n  - " + l.yaml
		routes += fmt.Sprintf("\n  - {match: %q, link: %s}", l.name+"*", l.name)
	}
	return fmt.Sprintf("accounts: [{name: ward, password: secret, callbacks: [%q]}]\nlinks:%s\nroutes:%s\n", w.URL, list, routes)
}

// page returns an unconfirmed push whose text is its id.
func (w faultWard) page(id, to string) *pap.Push {
	return &pap.Push{
		PushID: id, Addresses: []string{to}, NotifyTo: w.URL + "/results", QoS: &pap.QoS{},
		Content: pap.Entity{ContentType: "text/plain", Body: []byte(id)},
	}
}

func (w faultWard) try(g *gt.Gateway, push *pap.Push) *pap.PushResponse {
	w.t.Helper()
	return gt.Is[*pap.PushResponse](w.t, g.As("ward", "secret").PAP(pap.Version20, push))
}

// push sends a push that must be accepted.
func (w faultWard) push(g *gt.Gateway, push *pap.Push) {
	w.t.Helper()
	if response := w.try(g, push); response.Code != pap.CodeAccepted {
		w.t.Fatalf("%s was answered with %v: %s", push.PushID, response.Code, response.Desc)
	}
}

// insist repeats a push until the store takes it.
func (w faultWard) insist(g *gt.Gateway, push *pap.Push) {
	w.t.Helper()
	gt.Eventually(w.t, "service to return", func() bool { return w.try(g, push).Code != pap.CodeServiceUnavailable })
}

// submit sends a page in WCTP to the link metro, and returns the code of the answer.
func (w faultWard) submit(g *gt.Gateway, id string) wctp.Code {
	w.t.Helper()
	result, _ := g.As("ward", "secret").WCTP(wctp.Version13, &wctp.SubmitRequest{
		Originator: wctp.Originator{SenderID: "nurse@clinic.example"},
		Control:    wctp.MessageControl{MessageID: id, NotifyWhenQueued: true},
		Recipient:  wctp.Recipient{RecipientID: "metro1"}, Payload: wctp.Alphanumeric(id),
	}).Result()
	return result.Code
}

// withPoller changes a configuration, so that WCTP statuses are held for poll.
func (faultWard) withPoller(yaml string) string {
	return strings.Replace(yaml, "password: secret", "password: secret, poller_id: clinic.example", 1)
}

// poll acknowledges some messages, and returns those that are held.
func (w faultWard) poll(g *gt.Gateway, received ...wctp.PolledMessage) []wctp.PolledMessage {
	w.t.Helper()
	poll := &wctp.PollForMessages{PollerID: "clinic.example", SecurityCode: "secret"}
	for _, m := range received {
		poll.Received = append(poll.Received, wctp.MessageReceived{SequenceNo: m.SequenceNo, Result: wctp.Success(wctp.CodeOK, "")})
	}
	return gt.Is[*wctp.PollResponse](w.t, g.As("", "").WCTP(wctp.Version13, poll).Operation).Messages
}

// hears takes the next results, in any order. They must read as in
// "p1 delivered 1000". It returns the description in the last.
func (w faultWard) hears(want ...string) (desc string) {
	w.t.Helper()
	got := make([]string, len(want))
	for i := range got {
		result := w.Result(w.t)
		got[i], desc = fmt.Sprintf("%s %s %d", result.PushID, result.State, result.Code), result.Desc
	}
	gt.Equal(w.t, "results", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
	return desc
}

// status asks for the status of a push, which reads as in "pending 1001".
func (w faultWard) status(g *gt.Gateway, id string) string {
	w.t.Helper()
	result := gt.Is[*pap.StatusQueryResponse](w.t, g.As("ward", "secret").PAP(pap.Version20, &pap.StatusQuery{PushID: id})).Results[0]
	return fmt.Sprintf("%s %d", result.State, result.Code)
}

func (w faultWard) cancel(g *gt.Gateway, id string) pap.Code {
	w.t.Helper()
	return gt.Is[*pap.CancelResponse](w.t, g.As("ward", "secret").PAP(pap.Version20, &pap.Cancel{PushID: id})).Results[0].Code
}

// settled waits until nothing more is to be done for a push.
func (w faultWard) settled(g *gt.Gateway, id string) bus.Delivery {
	w.t.Helper()
	return g.Await(g.PushID("ward", id), (*bus.Delivery).Settled)[0]
}

// textsTakenBy returns the texts that a carrier has taken, in order.
func textsTakenBy(c *gt.Carrier) (texts []string) {
	for _, page := range c.Pages.All() {
		texts = append(texts, page.Text)
	}
	return texts
}

// watchPeer has a handler answer for a peer, and collects the requests.
func watchPeer(peer *gt.Peer, handler http.HandlerFunc) *gt.Inbox[string] {
	var requests gt.Inbox[string]
	peer.Misbehave(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(peekAtBody(r))
		handler(w, r)
	})
	return &requests
}

// peekAtBody returns the body of a request, and leaves it to be read again.
func peekAtBody(r *http.Request) string {
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	return string(body)
}

// stallPeer has a peer put off its answers until release.
func stallPeer(peer *gt.Peer) (requests *gt.Inbox[string], release func()) {
	released := make(chan struct{})
	return watchPeer(peer, func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-released:
			peer.Normal().ServeHTTP(w, r)
		case <-r.Context().Done():
		}
	}), sync.OnceFunc(func() { close(released) })
}
