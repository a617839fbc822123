// Package wctp is the gateway's carrier side: POST /wctp, for the requests
// of accounts and for what WCTP links post back.
//
// # Failure rules
//
// Every answer is HTTP 200 with a WCTP document in the sender's version (WCTP
// 2.4.1). A message, a receipt or an acknowledgement is confirmed only once it
// is stored; a store that is full or out of reach gives 605.
package wctp

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/dispatch"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/engine/setup"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/metrics"
	"github.com/pagebridge/pagebridge/wctp"
)

// Server answers WCTP requests.
type Server struct {
	Intake     *intake.Intake
	Dispatcher *dispatch.Dispatcher
	Bodies     *httpd.Bodies
	Metrics    *metrics.Metrics
	Log        *slog.Logger

	returns returnLimiter
	tokenMu sync.Mutex
	tokenOf *setup.Setup
	token   string
}

// request is one WCTP request, and who it is from.
type request struct {
	*Server
	setup       *setup.Setup
	credentials access.Credentials
	account     *config.Account // nil until it is known
	link        *config.Link    // set instead, for a request of a link
	body        []byte
	doc         *wctp.Document
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	q := &request{Server: s, setup: s.Intake.Setup.Load(), credentials: access.FromRequest(r)}
	body, release, err := s.Bodies.Read(w, r, int64(q.setup.Limits.Body))
	defer release()
	if q.body = body; err == nil {
		q.doc, err = wctp.Read(body, wctp.ReadOptions{ContentType: r.Header.Get("Content-Type"), MaxDepth: q.setup.Limits.XMLDepth})
	}
	if err != nil {
		release()
		q.reply(w, q.unreadable(err))
		return
	}
	// What has begun is finished, even if the sender does not wait to hear.
	answer := q.serve(context.WithoutCancel(r.Context()))
	release()
	q.reply(w, answer)
}

func (q *request) serve(ctx context.Context) *wctp.Document {
	switch op := q.doc.Operation.(type) {
	case *wctp.SubmitRequest:
		if link := q.fromLink(op); link != nil {
			return q.fromDevice(ctx, link)
		}
		return q.submit(ctx, op.Originator)
	case *wctp.SubmitClientMessage:
		return q.submit(ctx, op.Originator)
	case *wctp.SendMsgMulti:
		return q.submit(ctx, op.Originator)
	case *wctp.LookupSubscriber:
		return q.submit(ctx, op.Originator)
	case *wctp.DeviceLocation:
		return q.submit(ctx, op.Originator)
	case *wctp.MessageReply:
		return q.response(ctx, &op.Header)
	case *wctp.StatusInfo:
		return q.response(ctx, &op.Header)
	case *wctp.LookupResponse, *wctp.DeviceLocationResponse:
		return q.receipt(ctx)
	case *wctp.ClientQuery:
		return q.clientQuery(ctx, op)
	case *wctp.PollForMessages:
		return q.poll(ctx, op)
	case *wctp.ReturnToSvc:
		return q.returnToService(ctx, op)
	case *wctp.VersionQuery:
		return q.versions(op)
	default:
		return q.refuse(wctp.CodeOperationNotSupported, "A "+op.Name()+" is not a request")
	}
}

// admit holds the request to its account's rules. It returns the refusal, if any.
func (q *request) admit(account *config.Account) *wctp.Document {
	q.account = account
	if !q.setup.Guard.Allow(account) {
		return q.refuse(wctp.CodeTrafficRateExceeded, "The account is over its request rate; try again later")
	}
	if account.Strict && len(q.doc.Deviations) > 0 {
		return q.refuse(wctp.CodeInvalidDocument, intake.Strictly(q.doc.Deviations))
	}
	q.forgive("", account.Name)
	return nil
}

func (q *request) forgive(link, account string) {
	for _, d := range q.doc.Deviations {
		q.Metrics.Forgave(link, account, d.Kind)
	}
}

func (q *request) confirm(text string) *wctp.Document {
	return q.doc.Answer(&wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, text)})
}

func (q *request) unreadable(err error) *wctp.Document {
	q.account = q.setup.Guard.Account(q.credentials)
	e, ok := errors.AsType[*wctp.Error](err)
	if !ok {
		e = &wctp.Error{Code: wctp.CodeCannotParse, Text: err.Error()}
	}
	if errors.Is(err, httpd.ErrTooLarge) {
		e.Code = wctp.CodeMessageTooLong
	} else if errors.Is(err, httpd.ErrBusy) {
		e.Code = wctp.CodeServiceUnavailable
	}
	q.refused(e.Code, e.Text)
	return e.Answer()
}

// fail refuses the request because of an error of package intake.
func (q *request) fail(err error) *wctp.Document {
	refusal := intake.Refusal(err)
	if refusal.WCTP == wctp.CodeServiceUnavailable {
		q.Log.Error("the store did not serve a request", "error", err)
	}
	return q.refuse(refusal.WCTP, refusal.Text)
}

func (q *request) refuse(code wctp.Code, reason string) *wctp.Document {
	q.refused(code, reason)
	return q.doc.Refuse(code, reason)
}

func (q *request) refused(code wctp.Code, reason string) {
	var account string
	if q.account != nil {
		account = q.account.Name
	}
	q.Metrics.Refused(account, bus.WCTP, int(code))
	q.Log.Info("refused a request", "protocol", bus.WCTP, "account", account, "from", q.credentials.Source, "code", int(code), "reason", reason)
}

func (q *request) reply(w http.ResponseWriter, answer *wctp.Document) {
	switch op := answer.Operation.(type) {
	case *wctp.SendMsgMultiResponse:
		op.MaxNumRecips = q.setup.Limits.Recipients
	case *wctp.VersionResponse:
		op.Responder = q.setup.URL(bus.WCTP)
	}
	answer.Token = q.versionToken()
	opts := wctp.WriteOptions{NoDoctype: !q.wantsDoctype()}
	body, err := answer.Marshal(opts)
	if err != nil { // a poll or a query in an early version may bring what only a later one can say
		answer.Version, answer.VersionName = wctp.Version13, ""
		body, err = answer.Marshal(opts)
	}
	if err != nil {
		q.Log.Error("an answer could not be written", "operation", answer.Operation.Name(), "error", err)
		answer = answer.Answer(&wctp.Confirmation{Result: wctp.Failure(wctp.CodeInternalError, "The answer could not be written")})
		body, _ = answer.Marshal(opts) // it holds nothing that can fail
	}
	httpd.Reply(w, http.StatusOK, wctp.ContentType, body)
}

func (q *request) wantsDoctype() bool {
	if q.link != nil {
		return q.link.Doctype
	}
	return q.account == nil || q.account.Doctype
}
