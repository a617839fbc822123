package ledger

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/sleep"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	// senders is enough for the store to gather writes into batches.
	senders = 24
	// maxPushes bounds the load of one test.
	maxPushes = 50_000

	// answerDelay lets faults strike between a page's arrival and its answer.
	answerDelay = 30 * time.Millisecond

	requestTimeout = 10 * time.Second
	retryPause     = 25 * time.Millisecond
)

// Rig is the peers of the gateways under test, with their ledger.
type Rig struct {
	Ledger
	tb   testing.TB
	url  string
	http *http.Client

	gateways atomic.Pointer[[]string]
	turn     atomic.Uint64

	offers   chan int
	offered  atomic.Int64
	finished atomic.Int64
}

// Start serves the peers on a free port of a local address, until the test ends.
func Start(tb testing.TB, host string) *Rig {
	tb.Helper()
	listener, err := net.Listen("tcp", net.JoinHostPort(host, "0"))
	if err != nil {
		tb.Fatal(err)
	}
	r := &Rig{
		tb: tb, url: "http://" + listener.Addr().String(), offers: make(chan int, maxPushes),
		http: &http.Client{Timeout: requestTimeout, Transport: &http.Transport{MaxIdleConnsPerHost: 2 * senders}},
	}
	r.Use()

	pushing := carrier.New(carrier.Options{OnPage: r.onPage, ReplyURL: r.url + "/receipts"})
	polled := carrier.New(carrier.Options{OnPage: r.onPage, Poll: true})
	mux := http.NewServeMux()
	mux.Handle("POST /pushing", pushing)
	mux.Handle("POST /polled", polled)
	mux.HandleFunc("POST /receipts", r.relay)
	mux.HandleFunc("POST /results", r.onResult)
	server := &http.Server{Handler: mux, ReadHeaderTimeout: requestTimeout}

	var running sync.WaitGroup
	running.Go(func() { _ = server.Serve(listener) })
	for range senders {
		running.Go(func() { r.work(tb.Context()) })
	}
	tb.Cleanup(func() {
		pushing.Close()
		polled.Close()
		_ = server.Close()
		running.Wait()
		r.http.CloseIdleConnections()
	})
	return r
}

// Config returns the part of a gateway's configuration that ties it to the rig.
//
// A page that is cancelled or refused after an attempt was cut off has nothing to
// wait for but its receipt timeout. Such races have a link of their own with a short
// one, so that on the others a lost receipt cannot pass for a timeout.
func (r *Rig) Config() string {
	return fmt.Sprintf(`
public_url: %[1]s
notify: {retry: {min: 50ms, max: 500ms}}
accounts: [{name: ward, password: secret, callbacks: ["%[1]s/results"]}]
links:
  - &link {name: metro, protocol: wctp, url: "%[1]s/pushing", sender_id: gw@clinic.example, retry: {min: 50ms, max: 500ms}}
  - {<<: *link, name: hasty, receipt_timeout: 1s}
  - {<<: *link, name: polled, url: "%[1]s/polled", mode: poll, poll_interval: 50ms}
routes:
  - {match: "%[2]s*", link: hasty}
  - {match: "%[3]s*", link: polled}
  - {match: "*", link: metro}
`, r.url, hastyPrefix, polledPrefix)
}

// Use names the gateways that take the peers' requests, in turn. While there is
// none, the peers wait.
func (r *Rig) Use(urls ...string) { r.gateways.Store(&urls) }

func (r *Rig) gateway() (string, bool) {
	urls := *r.gateways.Load()
	if len(urls) == 0 {
		return "", false
	}
	return urls[r.turn.Add(1)%uint64(len(urls))], true
}

// Offer has n more pushes sent, in the background.
func (r *Rig) Offer(n int) {
	for range n {
		number := r.offered.Add(1)
		if number > maxPushes {
			r.offered.Add(-1)
			return
		}
		r.offers <- int(number)
	}
}

// Check waits for the work to end, logs the totals, and fails the test for each
// violation.
func (r *Rig) Check(patience time.Duration) {
	r.tb.Helper()
	ctx, cancel := context.WithTimeout(r.tb.Context(), patience)
	defer cancel()
	for (r.finished.Load() < r.offered.Load() || r.Totals().Open > 0) && ctx.Err() == nil {
		sleep.For(ctx, retryPause)
	}
	if unanswered := r.offered.Load() - r.finished.Load(); unanswered > 0 {
		r.tb.Errorf("%d pushes or cancels never got a clear answer", unanswered)
	}
	totals := r.Totals()
	r.tb.Logf("ledger: %+v", totals)
	if totals.Sent == 0 || totals.Cancelled == 0 {
		r.tb.Error("the load was too small to prove anything")
	}
	if violations := r.Violations(); len(violations) > 0 {
		r.tb.Errorf("%d violations, among them:\n%s", len(violations), strings.Join(violations[:min(20, len(violations))], "\n"))
	}
}

// onPage relies on the text of a page being its push-id.
func (r *Rig) onPage(p carrier.Page) {
	r.Sent(Page{p.Text, p.Recipient}, p.MessageID, time.Now())
	time.Sleep(answerDelay)
}

func (r *Rig) onResult(w http.ResponseWriter, request *http.Request) {
	body, err := io.ReadAll(request.Body)
	if err != nil {
		httpd.Reply(w, http.StatusBadRequest, "text/plain", nil) // the gateway died in mid-request
		return
	}
	doc, err := pap.Read(body, pap.ReadOptions{})
	if err != nil {
		r.Oddity("a notification cannot be read: %v", err)
		return
	}
	n, ok := doc.Operation.(*pap.ResultNotification)
	if !ok {
		r.Oddity("the callback got a %s", doc.Operation.Name())
		return
	}
	r.Told(Page{n.PushID, n.Address}, Outcome{n.State, n.Code, strings.Contains(n.Desc, "possible repeat")})
	w.WriteHeader(http.StatusAccepted)
}

// relay stands in for a load balancer between the carrier and the gateways.
func (r *Rig) relay(w http.ResponseWriter, request *http.Request) {
	url, ok := r.gateway()
	if !ok {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	answer, err := r.http.Post(url+"/wctp", wctp.ContentType, request.Body)
	if err != nil {
		w.WriteHeader(http.StatusBadGateway)
		return
	}
	defer answer.Body.Close()
	w.WriteHeader(answer.StatusCode)
	_, _ = io.Copy(w, answer.Body) // the carrier repeats what gets half an answer
}
