// Package carrier simulates a paging carrier: a WCTP server whose pagers behave
// as their numbers say (see [Behaviours]). It serves enterprise hosts, pollers
// and transient clients at once, on any path. It speaks IHE's extension for hospital
// alarms too. It ignores delivery times.
//
// # Failure rules
//
//   - Every POST gets a WCTP response with HTTP 200.
//   - A status or reply is posted until it gets a wctp-Confirmation that is not a
//     temporary failure, for at most an hour. Those of one page go in order.
//   - Nothing is posted to an address from a request unless it is on loopback.
//     What cannot be posted is held for a poller until acknowledged.
//   - Memory is bounded by [Options.Capacity]. With that many pages waiting to be
//     reported on, new ones get 605; of what is held for pollers and transient
//     clients, the oldest is forgotten.
//   - Logs hold no page text and no password.
package carrier

import (
	"cmp"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/internal/tool/sim/outbox"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	maxRequest      = 8 << 20 // room for an alarm's images
	defaultCapacity = 100_000
)

// Options configures a [Carrier]. The zero value works.
type Options struct {
	// ReplyURL is where statuses, replies and devices' messages are posted,
	// whatever their address. If it is empty they go to their address when that is
	// on loopback, and are otherwise held for the poller whose id is its domain.
	ReplyURL string

	// ReplyUsername and ReplyPassword go to ReplyURL as HTTP Basic authentication.
	ReplyUsername string
	ReplyPassword string

	// Poll holds everything for polling instead, in one queue for any poller id.
	Poll bool

	// MinNextPollInterval is announced to pollers and transient clients. A poller
	// that comes back sooner gets 600.
	MinNextPollInterval time.Duration

	// SecurityCode, if set, is demanded as the securityCode, a transient client's
	// miscInfo, or the password of HTTP Basic authentication.
	SecurityCode string

	// Plain makes it a carrier without IHE's extension, which refuses those versions.
	Plain bool

	// Delay is the time before each status or reply of a page.
	Delay time.Duration

	// Capacity bounds each thing that the carrier remembers; 100,000 if zero.
	Capacity int

	// The callbacks run before the request is answered, and may run concurrently.
	OnRequest func(*wctp.Document) // for every readable request
	OnPage    func(Page)           // for each recipient that is accepted
	OnRefused func(Page)           // for each recipient that is refused or throttled
	OnUpdate  func(Update)         // for each update, whether its page is known or not

	Logger *slog.Logger // nothing is logged if nil
}

// A Page is a message to one recipient, as it was received.
type Page struct {
	Sender    string
	Recipient string
	MessageID string // empty from a transient client
	Text      string // of an Alphanumeric or an MCR
	Payload   wctp.Payload
	Alert     *wctp.Alert
	Control   wctp.MessageControl
	Code      wctp.Code // what the carrier answers

	Document *wctp.Document
	Raw      []byte // the HTTP body
}

// A Carrier is an [http.Handler].
type Carrier struct {
	opts    Options
	log     *slog.Logger
	outbox  *outbox.Outbox
	mailbox *mailbox

	mu        sync.Mutex
	throttled *recent[attempt, int]
	tracked   *recent[wctp.ClientQuery, []dueMessage]
	lastPoll  *recent[string, time.Time]
	accepted  *recent[pageKey, struct{}]
}

// New starts a carrier. Call [Carrier.Close] to stop it.
func New(opts Options) *Carrier {
	capacity := cmp.Or(opts.Capacity, defaultCapacity)
	log := cmp.Or(opts.Logger, slog.New(slog.DiscardHandler))
	return &Carrier{
		opts:      opts,
		log:       log,
		outbox:    outbox.New(capacity, opts.Delay, log),
		mailbox:   newMailbox(capacity),
		throttled: newRecent[attempt, int](capacity),
		tracked:   newRecent[wctp.ClientQuery, []dueMessage](capacity),
		accepted:  newRecent[pageKey, struct{}](capacity),
		lastPoll:  newRecent[string, time.Time](capacity),
	}
}

// Close stops posting, and returns once no post is under way.
func (c *Carrier) Close() { c.outbox.Close() }

// Pending returns how much is still to be confirmed: the pages with something
// left to post, and the messages held for pollers.
func (c *Carrier) Pending() int { return c.outbox.Len() + c.mailbox.size() }

// A request is a document with what HTTP brought along.
type request struct {
	*wctp.Document
	raw      []byte
	password string
	host     string
}

// ServeHTTP answers a WCTP request.
func (c *Carrier) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		http.Error(w, "This is a simulated paging carrier. POST a WCTP document to it.", http.StatusMethodNotAllowed)
		return
	}
	answer := c.answer(w, r)
	err := answer.Respond(w, wctp.WriteOptions{})
	if _, unwritable := errors.AsType[*wctp.Error](err); unwritable {
		// A poll can bring what the poller's own version cannot say.
		answer.Version, answer.VersionName = wctp.Version13, ""
		if _, err := answer.Marshal(wctp.WriteOptions{}); err != nil {
			answer.VersionName = wctp.IHEV1R2.Name()
		}
		err = answer.Respond(w, wctp.WriteOptions{})
	}
	if err != nil {
		c.log.Warn("answer not sent", "error", err)
	}
}

func (c *Carrier) answer(w http.ResponseWriter, r *http.Request) *wctp.Document {
	raw, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequest))
	if err != nil {
		return new(wctp.Document).Refuse(wctp.CodeCannotParse, "the body cannot be read: "+err.Error())
	}
	doc, err := wctp.Read(raw, wctp.ReadOptions{ContentType: r.Header.Get("Content-Type")})
	if refusal, ok := errors.AsType[*wctp.Error](err); ok {
		c.log.Warn("request not readable", "error", err)
		return refusal.Answer()
	}
	if c.opts.OnRequest != nil {
		c.opts.OnRequest(doc)
	}
	if c.opts.Plain && wctp.IHEVersionOf(doc.VersionName) > 0 {
		doc.VersionName = ""
		return doc.Refuse(wctp.CodeVersionNotSupported, "")
	}
	req := request{Document: doc, raw: raw, host: r.Host}
	_, req.password, _ = r.BasicAuth()
	if code := c.authenticate(req); code != wctp.CodeOK {
		c.log.Warn("wrong security code", "operation", doc.Operation.Name())
		return doc.Refuse(code, "")
	}
	return doc.Answer(c.dispatch(req))
}

func (c *Carrier) authenticate(req request) wctp.Code {
	given, refusal := "", wctp.CodeInvalidSecurityCode
	switch op := req.Operation.(type) {
	case *wctp.SubmitRequest:
		given = op.Originator.SecurityCode
	case *wctp.SubmitRequestUpdate:
		given = op.Originator.SecurityCode
	case *wctp.SendMsgMulti:
		given = op.Originator.SecurityCode
	case *wctp.MessageReply:
		given = op.Header.Originator.SecurityCode
	case *wctp.LookupSubscriber:
		given = op.Originator.SecurityCode
	case *wctp.DeviceLocation:
		given = op.Originator.SecurityCode
	case *wctp.SubmitClientMessage:
		given = cmp.Or(op.Originator.SecurityCode, op.Originator.MiscInfo)
	case *wctp.PollForMessages:
		given, refusal = op.SecurityCode, wctp.CodeInvalidPoller
	default:
		return wctp.CodeOK
	}
	if want := c.opts.SecurityCode; want != "" && given != want && req.password != want {
		return refusal
	}
	return wctp.CodeOK
}

func (c *Carrier) dispatch(req request) wctp.Operation {
	switch op := req.Operation.(type) {
	case *wctp.SubmitRequest:
		return c.submit(req.page(op.Originator, op.Control, op.Recipient, op.Payload, op.Alert), op.SubmitTimestamp)
	case *wctp.MessageReply:
		h := op.Header
		return c.submit(req.page(h.Originator, h.Control, h.Recipient, op.Payload, nil), h.ResponseTimestamp)
	case *wctp.SubmitRequestUpdate:
		return c.update(op)
	case *wctp.SendMsgMulti:
		return c.submitMulti(req, op)
	case *wctp.SubmitClientMessage:
		return c.submitClient(req, op)
	case *wctp.ClientQuery:
		return c.clientQuery(op)
	case *wctp.PollForMessages:
		return c.poll(op)
	case *wctp.LookupSubscriber:
		return c.lookup(req, op)
	case *wctp.DeviceLocation:
		return c.locate(req, op)
	case *wctp.VersionQuery:
		return c.versions(req, op)
	case *wctp.StatusInfo, *wctp.ReturnToSvc:
		return confirm(wctp.CodeOK)
	}
	return confirm(wctp.CodeOperationNotSupported)
}

func result(code wctp.Code) wctp.Result { return wctp.Result{OK: code.Success(), Code: code} }

func confirm(code wctp.Code) wctp.Operation { return &wctp.Confirmation{Result: result(code)} }
