package wctp

import (
	"cmp"
	"context"
	"net/http"
	"sync"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// endpoint is what outlives a request.
type endpoint struct {
	returns returnLimiter
	tokenMu sync.Mutex
	tokenOf *engine.Setup
	token   string
}

// request is one WCTP request.
type request struct {
	*protocol.Request
	*endpoint
	body    []byte
	doc     *wctp.Document
	message *bus.Message // that doc stands for, if any
}

// Handler takes the requests of accounts, and what WCTP links post back.
func (Protocol) Handler(host *protocol.Host) http.Handler {
	e := new(endpoint)
	return protocol.OnlyPost(func(w http.ResponseWriter, r *http.Request) {
		q := &request{Request: host.Begin(bus.WCTP, r), endpoint: e}
		q.reply(w, q.handle(w, r))
	})
}

// handle returns the answer, and lets go of the body first.
func (q *request) handle(w http.ResponseWriter, r *http.Request) *wctp.Document {
	body, release, err := q.Bodies.Read(w, r, int64(q.Setup.Limits.Body))
	defer release()
	q.body = body
	if readErr := q.read(r); err != nil || readErr != nil {
		return q.unreadable(cmp.Or(err, readErr))
	}
	q.note()
	// What has begun is finished, even if the sender does not wait to hear.
	return q.serve(context.WithoutCancel(r.Context()))
}

// note keeps what a refusal is recorded with.
func (q *request) note() {
	q.Operation = "WCTP " + q.doc.Version.String() + " " + q.doc.Operation.Name()
	q.Deviations = protocol.Deviations(q.doc.Deviations)
	from := originator(q.doc.Operation)
	q.Originator = protocol.Originator{ID: from.SenderID, HasPassword: from.SecurityCode != ""}
	if q.message = translate.FromWCTP(q.doc); q.message != nil {
		q.Reference = q.message.Sender.Reference
		for _, r := range q.message.Recipients {
			q.Recipients = append(q.Recipients, r.Address)
		}
	}
}

func (q *request) serve(ctx context.Context) *wctp.Document {
	switch op := q.doc.Operation.(type) {
	case *wctp.SubmitRequest:
		if link := q.fromLink(op); link != nil {
			return q.fromDevice(ctx, link)
		}
		return q.submit(ctx)
	case *wctp.SubmitClientMessage, *wctp.SendMsgMulti, *wctp.LookupSubscriber, *wctp.DeviceLocation:
		return q.submit(ctx)
	}

	if _, isAnswer := q.doc.Result(); !isAnswer {
		if err := q.NeedStore(); err != nil {
			return q.fail(err)
		}
	}
	switch op := q.doc.Operation.(type) {
	case *wctp.SubmitRequestUpdate:
		return q.update(ctx, op)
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

// admit makes the request an account's, and holds it to that one's rules. It returns
// the refusal, if any.
func (q *request) admit(account *config.Account) *wctp.Document {
	q.Account = account
	if err := q.Admit(); err != nil {
		return q.fail(err)
	}
	// A transient client's password stands in miscInfo, which must not be stored.
	if m := q.message; m != nil && account.Password.Equal(m.Sender.Info) {
		m.Sender.Info = ""
	}
	return nil
}

func (q *request) confirm(text string) *wctp.Document {
	return q.doc.Answer(&wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, text)})
}

// fail refuses the request because of an error of the engine.
func (q *request) fail(err error) *wctp.Document {
	refusal := q.Explain(err)
	return q.refuse(wctp.Code(refusal.WCTP), refusal.Text)
}

func (q *request) refuse(code wctp.Code, reason string) *wctp.Document {
	q.Refused(int(code), reason)
	return q.doc.Refuse(code, reason)
}

func (q *request) reply(w http.ResponseWriter, answer *wctp.Document) {
	switch op := answer.Operation.(type) {
	case *wctp.SendMsgMultiResponse:
		op.MaxNumRecips = q.Setup.Limits.Recipients
	case *wctp.VersionResponse:
		op.Responder = q.Setup.URL(bus.WCTP)
	}
	answer.Token = q.versionToken()
	opts := wctp.WriteOptions{NoDoctype: !q.wantsDoctype()}
	body, err := answer.Marshal(opts)
	if err != nil { // a poll or a query in an early version may bring what only a later one can say
		answer.Version, answer.VersionName = wctp.Version13, ""
		body, err = answer.Marshal(opts)
	}
	if err != nil { // and that may be news of a page that was sent in IHE's version
		answer.VersionName = wctp.IHEV1R2.Name()
		body, err = answer.Marshal(opts)
	}
	if err != nil {
		q.Log.Error("an answer could not be written", "operation", answer.Operation.Name(), "error", err)
		answer = answer.Answer(&wctp.Confirmation{Result: wctp.Failure(wctp.CodeInternalError, "The answer could not be written")})
		body, _ = answer.Marshal(opts) // it holds nothing that can fail
	}
	httpd.Reply(w, http.StatusOK, wctp.ContentType, body)
}
