package ppg

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/pap"
)

// An initiator talks to a gateway of its own, and collects its notifications.
type initiator struct {
	*testing.T
	gateway  *Gateway
	client   pap.Client
	version  pap.Version
	url      string
	notified chan *pap.ResultNotification
	failures atomic.Int32 // notifications still to be answered with 4001
}

func start(t *testing.T, opts Options) *initiator {
	t.Helper()
	in := &initiator{T: t, version: pap.Version20, notified: make(chan *pap.ResultNotification, 16)}
	listener := httptest.NewServer(in)
	t.Cleanup(listener.Close)
	if opts.NotifyURL != "" {
		opts.NotifyURL = listener.URL + opts.NotifyURL
	}
	in.gateway = New(opts)
	t.Cleanup(in.gateway.Close)
	server := httptest.NewServer(in.gateway)
	t.Cleanup(server.Close)
	in.url, in.client = listener.URL, pap.Client{URL: server.URL}
	return in
}

func (in *initiator) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	doc, err := pap.Read(body, pap.ReadOptions{})
	if err != nil {
		return // cut off by Close
	}
	n := doc.Operation.(*pap.ResultNotification)
	response := &pap.ResultNotificationResponse{PushID: n.PushID, Address: n.Address, Code: pap.CodeServiceUnavailable}
	if in.failures.Add(-1) < 0 {
		response.Code = pap.CodeOK
		in.notified <- n
	}
	_, body, _ = doc.Reply(response).Marshal(pap.WriteOptions{})
	_, _ = w.Write(body)
}

func (in *initiator) do(op pap.Operation) pap.Operation {
	in.Helper()
	answer, err := in.client.Do(in.Context(), &pap.Document{Version: in.version, Operation: op})
	if err != nil {
		in.Fatal(err)
	}
	return answer.Operation
}

func to(suffix string) string { return "WAPPUSH=+1555" + suffix + "/TYPE=PLMN@ppg.example" }

func (in *initiator) newPush(id string, suffixes ...string) *pap.Push {
	p := &pap.Push{PushID: id, NotifyTo: in.url, QoS: &pap.QoS{DeliveryMethod: pap.DeliveryConfirmed}}
	p.Content.Body = []byte("Call the lab")
	for _, suffix := range suffixes {
		p.Addresses = append(p.Addresses, to(suffix))
	}
	return p
}

// submit sends p once for each code that it is to be answered with.
func (in *initiator) submit(p *pap.Push, codes ...pap.Code) {
	in.Helper()
	for _, want := range codes {
		if got := in.do(p).(*pap.PushResponse).Code; got != want {
			in.Fatalf("%s was answered with %s, want %s", p.PushID, got, want)
		}
	}
}

func (in *initiator) expect(id string, state pap.State) *pap.ResultNotification {
	in.Helper()
	select {
	case n := <-in.notified:
		if n.PushID != id || n.State != state {
			in.Fatalf("got %+v, want %s %s", n, id, state)
		}
		return n
	case <-time.After(30 * time.Second):
		in.Fatalf("no notification for %s", id)
		return nil
	}
}

func (in *initiator) expectStatus(id string, want ...pap.Code) {
	in.Helper()
	var got []pap.Code
	for _, r := range in.do(&pap.StatusQuery{PushID: id}).(*pap.StatusQueryResponse).Results {
		got = append(got, r.Code)
	}
	if !slices.Equal(got, want) {
		in.Errorf("the status of %s is %v, want %v", id, got, want)
	}
}

func TestRecipients(t *testing.T) {
	tests := []struct {
		suffix  string
		answers []pap.Code
		state   pap.State
		code    pap.Code
		method  pap.DeliveryMethod
	}{
		{"0100", []pap.Code{1001, 2007}, pap.StateDelivered, 1000, pap.DeliveryConfirmed},
		{"0104", []pap.Code{4001, 4001, 1001, 2007}, pap.StateDelivered, 1000, pap.DeliveryConfirmed},
		{"0105", []pap.Code{1001}, pap.StateExpired, 4000, pap.DeliveryNotSpecified},
		{"0106", []pap.Code{1001}, pap.StateAborted, 5001, pap.DeliveryNotSpecified},
		{"0212", []pap.Code{1001}, pap.StateDelivered, 1000, pap.DeliveryUnconfirmed},
	}
	in := start(t, Options{})
	for _, tt := range tests {
		in.submit(in.newPush(tt.suffix, tt.suffix), tt.answers...)
		if n := in.expect(tt.suffix, tt.state); n.Code != tt.code || n.QoS.DeliveryMethod != tt.method || n.Address != to(tt.suffix) {
			t.Errorf("%s: got %+v with %+v", tt.suffix, n, n.QoS)
		}
		in.expectStatus(tt.suffix, tt.code)
	}
	in.submit(in.newPush("refused", "0403"), 2002)
	in.expectStatus("refused", 2004)

	late := in.newPush("late", "0100")
	late.DeliverBefore = time.Now().Add(-time.Hour)
	in.submit(late, 1001)
	in.expect("late", pap.StateExpired)
}

func TestCancel(t *testing.T) {
	for version, tooLate := range map[pap.Version]pap.Code{pap.Version10: 3003, pap.Version20: 2008} {
		in := start(t, Options{})
		in.version = version
		in.submit(in.newPush("p", "0103", "0100"), 1001)
		in.expect("p", pap.StateDelivered)
		in.expectStatus("p", 1001, 1000)

		var got []pap.Code
		cancel := &pap.Cancel{PushID: "p", Addresses: []string{"15550103", to("0100"), to("0999")}}
		for _, r := range in.do(cancel).(*pap.CancelResponse).Results {
			got = append(got, r.Code)
		}
		if want := []pap.Code{1000, tooLate, 2003}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		in.expect("p", pap.StateCancelled)
	}
}

func TestReplacePendingOnly(t *testing.T) {
	in := start(t, Options{})
	replacement := in.newPush("new", "0103", "0100")
	replacement.ReplacePushID, replacement.ReplaceMethod = "old", pap.ReplacePendingOnly
	in.submit(replacement, 2004)
	in.submit(in.newPush("old", "0103"), 1001)
	in.submit(replacement, 1001)
	in.expect("old", pap.StateCancelled)
	in.expectStatus("new", 1001)
	replacement.PushID = "newer"
	in.submit(replacement, 2008)
}

func TestNotificationIsRepeatedUntilAcknowledged(t *testing.T) {
	in := start(t, Options{NotifyURL: "/results"})
	in.failures.Store(2)
	p := in.newPush("p", "0100")
	p.NotifyTo = "/only/a/path"
	in.submit(p, 1001)
	in.expect("p", pap.StateDelivered)
}

func TestWhereNotificationsGo(t *testing.T) {
	g, silent := New(Options{}), New(Options{NoNotifications: true})
	defer g.Close()
	defer silent.Close()
	for address, sent := range map[string]bool{
		"http://127.0.0.1:8080/pap":        true,
		"https://[::1]/pap":                true,
		"http://localhost/pap":             true,
		"http://127.0.0.1.example/pap":     false,
		"http://localhost@lab.example/pap": false,
		"http://192.0.2.1/pap":             false,
		"/pap":                             false,
	} {
		p := &pap.Push{NotifyTo: address}
		if (g.notifyURL(p) == address) != sent || silent.notifyURL(p) != "" {
			t.Errorf("%s: got %q and %q", address, g.notifyURL(p), silent.notifyURL(p))
		}
	}
}

func TestOnPushSeesEachRecipientOnce(t *testing.T) {
	pushes := make(chan Push, 8)
	in := start(t, Options{NoNotifications: true, OnPush: func(p Push) { pushes <- p }})
	in.submit(in.newPush("p", "0100", "0403", "0100"), 1001, 2007)
	in.expectStatus("p", 1000, 2002)
	if len(pushes) != 1 {
		t.Fatalf("got %d pushes, want 1", len(pushes))
	}
	p := <-pushes
	if _, err := pap.Read(p.Raw, pap.ReadOptions{ContentType: p.ContentType}); err != nil ||
		p.Recipient != "15550100" || p.PushID != "p" || string(p.Content.Body) != "Call the lab" {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestCapabilities(t *testing.T) {
	in := start(t, Options{})
	response := in.do(&pap.CapabilitiesQuery{QueryID: "q", Address: to("0100")}).(*pap.CapabilitiesResponse)
	if got, err := pap.ReadProfile(*response.Capabilities); err != nil || got.MaxMessageSize != 1400 {
		t.Errorf("got %+v, %v", got, err)
	}
	response = in.do(&pap.CapabilitiesQuery{Address: to("0403")}).(*pap.CapabilitiesResponse)
	if response.Code != 2002 || response.Capabilities != nil {
		t.Errorf("got %+v", response)
	}
}

func TestCredentials(t *testing.T) {
	in := start(t, Options{Username: "bridge", Password: "right"})
	in.client.Username, in.client.Password = "bridge", "wrong"
	_, err := in.client.Do(t.Context(), &pap.Document{Operation: &pap.StatusQuery{PushID: "p"}})
	if status, ok := errors.AsType[*pap.StatusError](err); !ok || status.StatusCode != http.StatusUnauthorized {
		t.Errorf("got %v, want HTTP 401", err)
	}
	in.client.Password = "right"
	in.expectStatus("p", 2004)
}

func TestMemoryIsBounded(t *testing.T) {
	in := start(t, Options{Remember: 3, NoNotifications: true})
	for i := range 5 {
		in.submit(in.newPush(strconv.Itoa(i), "0100"), 1001)
	}
	in.expectStatus("1", 2004)
	in.expectStatus("2", 1000)

	in.gateway.outbox.Capacity = 0
	in.submit(in.newPush("one too many", "0100"), 4001)
}
