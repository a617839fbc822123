package ppg

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagebridge/pagebridge/pap"
)

const (
	workers     = 16
	maxWaiting  = 50_000
	postTimeout = 10 * time.Second
	firstRetry  = 50 * time.Millisecond
	lastRetry   = 2 * time.Second

	// giveUpAfter keeps a listener that is gone for good from leaving the
	// gateway busy for ever.
	giveUpAfter = time.Hour
)

// A notice is a result notification on its way.
type notice struct {
	url     string
	version pap.Version
	result  *pap.ResultNotification
	wait    time.Duration // before the latest attempt
}

// notifyURL returns where the notifications of p go, or "" for nowhere.
func (g *Gateway) notifyURL(p *pap.Push) string {
	switch {
	case p.NotifyTo == "" || g.opts.NoNotifications:
		return ""
	case g.opts.NotifyURL != "":
		return g.opts.NotifyURL
	case isLoopback(p.NotifyTo):
		return p.NotifyTo
	}
	g.log.Warn("no notification will be sent: its address is not a loopback URL", "push_id", p.PushID)
	return ""
}

func isLoopback(address string) bool {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" {
		return false
	}
	ip, _ := netip.ParseAddr(u.Hostname())
	return ip.IsLoopback() || u.Hostname() == "localhost"
}

// appendNotice appends the notification for d, if one is due (section 9.6).
func (m *message) appendNotice(notices []notice, d *delivery) []notice {
	if m.notifyURL == "" || d.state == pap.StatePending {
		return notices
	}
	return append(notices, notice{url: m.notifyURL, version: m.version, result: &pap.ResultNotification{
		PushID:       m.pushID,
		SenderName:   senderName,
		ReceivedTime: m.received,
		EventTime:    d.at,
		State:        d.state,
		Code:         d.code,
		Address:      d.address,
		QoS:          m.usedQoS(d),
	}})
}

// A notifier posts notices until they are acknowledged. One that waits for its
// next attempt holds up no other.
type notifier struct {
	log     *slog.Logger
	http    *http.Client
	stop    context.CancelFunc
	running sync.WaitGroup
	waiting atomic.Int64 // notices added and not yet finished

	mu     sync.Mutex
	wake   sync.Cond
	ready  []notice
	closed bool
}

func newNotifier(log *slog.Logger) *notifier {
	ctx, stop := context.WithCancel(context.Background())
	n := &notifier{
		log:  log,
		http: &http.Client{Timeout: postTimeout, Transport: &http.Transport{MaxIdleConns: workers, MaxIdleConnsPerHost: workers}},
		stop: stop,
	}
	n.wake.L = &n.mu
	for range workers {
		n.running.Go(func() {
			for next, ok := n.take(); ok; next, ok = n.take() {
				n.attempt(ctx, next)
			}
		})
	}
	return n
}

func (n *notifier) close() {
	n.mu.Lock()
	n.closed, n.ready = true, nil
	n.mu.Unlock()
	n.wake.Broadcast()
	n.stop()
	n.running.Wait()
	n.http.CloseIdleConnections()
}

func (n *notifier) full() bool { return n.waiting.Load() >= maxWaiting }

func (n *notifier) add(notices ...notice) {
	n.waiting.Add(int64(len(notices)))
	for _, next := range notices {
		n.put(next)
	}
}

func (n *notifier) put(next notice) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.closed {
		n.ready = append(n.ready, next)
		n.wake.Signal()
	}
}

func (n *notifier) take() (next notice, ok bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for len(n.ready) == 0 {
		if n.closed {
			return notice{}, false
		}
		n.wake.Wait()
	}
	next, n.ready[0] = n.ready[0], notice{}
	n.ready = n.ready[1:]
	return next, true
}

func (n *notifier) attempt(ctx context.Context, next notice) {
	code, err := n.post(ctx, next)
	switch {
	case err == nil:
		n.log.Info("notified", "push_id", next.result.PushID, "state", next.result.State, "answer", int(code))
	case ctx.Err() != nil:
	case time.Since(next.result.EventTime) > giveUpAfter:
		n.log.Warn("notification given up", "push_id", next.result.PushID, "error", err)
	default:
		if next.wait == 0 {
			n.log.Warn("notification will be retried", "push_id", next.result.PushID, "error", err)
		}
		next.wait = min(max(2*next.wait, firstRetry), lastRetry)
		time.AfterFunc(next.wait, func() { n.put(next) })
		return
	}
	n.waiting.Add(-1)
}

// post returns the code of the acknowledgement (section 9.7). A client error
// counts as one, since the same bytes would meet it again.
func (n *notifier) post(ctx context.Context, next notice) (pap.Code, error) {
	client := pap.Client{URL: next.url, HTTP: n.http}
	answer, err := client.Do(ctx, &pap.Document{Version: next.version, Operation: next.result})
	if err != nil {
		return 0, err
	}
	var code pap.Code
	switch op := answer.Operation.(type) {
	case *pap.ResultNotificationResponse:
		code = op.Code
	case *pap.BadMessage:
		code = op.Code
	}
	if code.Class() > pap.ClassClientError {
		return 0, fmt.Errorf("the answer is %s", code)
	}
	return code, nil
}
