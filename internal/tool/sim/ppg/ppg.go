// Package ppg simulates a push proxy gateway. It speaks real PAP, and the last
// four digits of a recipient decide what becomes of a push; see [Behaviours].
//
// # Failure rules
//
// Every PAP answer has HTTP status 202 (section 14.4.1). A push is refused as a
// whole only if all its recipients are; otherwise those are undeliverable.
//
// Nothing is kept on disk, and memory is bounded: the oldest pushes are
// forgotten, and with too many notifications waiting the gateway is busy (4001).
// No time passes: deliver-after holds nothing back, and deliver-before counts
// only if it is already past when the push arrives.
//
// It posts only to [Options.NotifyURL] or to a loopback address, so that no
// request can aim it at another host.
package ppg

import (
	"cmp"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"sync"

	"github.com/pagebridge/pagebridge/internal/tool/sim/outbox"
	"github.com/pagebridge/pagebridge/pap"
)

const (
	senderName = "Pagebridge simulated PPG"
	maxBody    = 1 << 20
)

// Options configures a [Gateway]. The zero value is ready to use.
type Options struct {
	// Username and Password are demanded by HTTP Basic, unless both are empty.
	Username string
	Password string

	// NotifyURL takes the result notifications of every push that asks for
	// them, in place of the address that the push gives.
	NotifyURL string

	// NoNotifications leaves statusquery as the only way to learn an outcome.
	NoNotifications bool

	// Remember is how many recipients' outcomes are kept; 100,000 if zero.
	Remember int

	// OnPush is called for each recipient of an accepted push, bar refused
	// ones, before the push is answered or notified. Calls may be concurrent.
	OnPush func(Push)

	Logger *slog.Logger // nil for no log
}

// A Push is a push as one of its recipients received it.
type Push struct {
	Recipient string // in its neutral form
	Address   string // as it was written
	PushID    string
	Content   pap.Entity
	Document  *pap.Document

	ContentType string // of the HTTP request
	Raw         []byte // the body of the HTTP request
}

// A Gateway is the simulated PPG. It answers on any path.
type Gateway struct {
	opts   Options
	log    *slog.Logger
	outbox *outbox.Outbox

	mu     sync.Mutex
	ledger ledger
	putOff int // pushes that were answered as busy since the last that was not
}

// New returns a running gateway, which must be closed.
func New(opts Options) *Gateway {
	log := cmp.Or(opts.Logger, slog.New(slog.DiscardHandler))
	return &Gateway{
		opts:   opts,
		log:    log,
		outbox: outbox.New(maxWaiting, 0, log),
		ledger: ledger{limit: cmp.Or(opts.Remember, 100_000), messages: map[string]*message{}},
	}
}

// Close stops the gateway's notifications, and drops those not yet acknowledged.
func (g *Gateway) Close() { g.outbox.Close() }

func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		http.Error(w, "PAP requests are posted", http.StatusMethodNotAllowed)
		return
	}
	if !g.admits(r) {
		w.Header().Set("WWW-Authenticate", `Basic realm="ppg"`)
		http.Error(w, "wrong user name or password", http.StatusUnauthorized)
		return
	}
	contentType, body, err := g.answer(w, r).Marshal(pap.WriteOptions{})
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(http.StatusAccepted)
	_, _ = w.Write(body) // an initiator that has gone will ask again
}

func (g *Gateway) admits(r *http.Request) bool {
	if g.opts.Username == "" && g.opts.Password == "" {
		return true
	}
	username, password, _ := r.BasicAuth()
	return subtle.ConstantTimeCompare([]byte(username), []byte(g.opts.Username))&
		subtle.ConstantTimeCompare([]byte(password), []byte(g.opts.Password)) == 1
}

func (g *Gateway) answer(w http.ResponseWriter, r *http.Request) *pap.Document {
	raw, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	if err != nil {
		return &pap.Document{Operation: &pap.BadMessage{
			Code: pap.CodeBadRequest,
			Desc: fmt.Sprintf("the body is cut short or over %d bytes", maxBody),
		}}
	}
	contentType := r.Header.Get("Content-Type")
	doc, err := pap.Read(raw, pap.ReadOptions{ContentType: contentType})
	if refusal, ok := errors.AsType[*pap.Error](err); ok {
		g.log.Warn("request refused", "cause", refusal.Cause)
		return refusal.Answer()
	}
	switch op := doc.Operation.(type) {
	case *pap.Push:
		return doc.Reply(g.push(op, Push{PushID: op.PushID, Content: op.Content, Document: doc, ContentType: contentType, Raw: raw}))
	case *pap.Cancel:
		return doc.Reply(g.cancel(op, doc.Version))
	case *pap.StatusQuery:
		return doc.Reply(g.status(op))
	case *pap.CapabilitiesQuery:
		return doc.Reply(capabilities(op))
	}
	return doc.Refuse(pap.CodeBadRequest, "a PPG does not take "+doc.Operation.Name())
}
