package pap

import (
	"context"
	"errors"
	"net/http"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/pap"
)

// request is one PAP request.
type request struct {
	*protocol.Request
	doc    *pap.Document
	unread *pap.Error // what is known in place of doc, if that could not be read
}

// Handler takes the requests of push initiators, and the result notifications of
// PAP links.
func (Protocol) Handler(host *protocol.Host) http.Handler {
	return protocol.OnlyPost(func(w http.ResponseWriter, r *http.Request) {
		q := &request{Request: host.Begin(bus.PAP, r)}
		status, answer := q.handle(w, r)
		q.reply(w, status, answer)
	})
}

// handle returns the answer with its HTTP status, and lets go of the body first.
func (q *request) handle(w http.ResponseWriter, r *http.Request) (int, *pap.Document) {
	body, release, err := q.Bodies.Read(w, r, int64(q.Setup.Limits.Body))
	defer release()
	refusal := q.read(r, body, err)

	// What has begun is finished, even if the sender does not wait to hear.
	ctx := context.WithoutCancel(r.Context())
	if n, ok := q.notification(); ok && refusal == nil {
		return http.StatusAccepted, q.receipt(ctx, n)
	}
	switch {
	case !q.Authenticate() && refusal != nil && q.isNotification():
		return http.StatusAccepted, q.refuse(refusal.Code, refusal.Cause)
	case q.Account == nil:
		w.Header().Set("WWW-Authenticate", protocol.Challenge)
		// The body is for the clients that read only that.
		return http.StatusUnauthorized, q.refuse(pap.CodeForbidden, protocol.WrongPassword)
	case refusal != nil:
		return q.Account.PAPHTTPStatus, q.refuse(refusal.Code, refusal.Cause)
	default:
		return q.Account.PAPHTTPStatus, q.serve(ctx)
	}
}

// read reads the body, or its start if bodyErr says that it was not taken whole:
// even that shows how to word the refusal. It returns nil for a request that can
// be served.
func (q *request) read(r *http.Request, body []byte, bodyErr error) *pap.Error {
	var err error
	limits := q.Setup.Limits
	q.doc, err = pap.Read(body, pap.ReadOptions{
		ContentType: r.Header.Get("Content-Type"), MaxDepth: limits.XMLDepth, MaxParts: limits.MIMEParts, MaxHeaderBytes: int(limits.Header),
	})
	if errors.As(err, &q.unread) {
		q.Reference = q.unread.ID
	} else {
		q.doc.Deviations = append(q.doc.Deviations, protocol.HTTPDeviations[pap.Deviation](r)...)
		q.note()
	}
	switch {
	case errors.Is(bodyErr, httpd.ErrBusy):
		return &pap.Error{Code: pap.CodeServiceUnavailable, Cause: bodyErr.Error()}
	case bodyErr != nil:
		return &pap.Error{Code: pap.CodeBadRequest, Cause: bodyErr.Error()}
	}
	return q.unread
}

// note keeps what a refusal is recorded with.
func (q *request) note() {
	q.Operation = "PAP " + q.doc.Version.String() + " " + q.doc.Operation.Name()
	q.Deviations = protocol.Deviations(q.doc.Deviations)
	if push, ok := q.doc.Operation.(*pap.Push); ok {
		q.Reference, q.Recipients = push.PushID, push.Addresses
	}
}

func (q *request) serve(ctx context.Context) *pap.Document {
	if err := q.Admit(); err != nil {
		return q.fail(err)
	}
	switch op := q.doc.Operation.(type) {
	case *pap.Push:
		return q.push(ctx, op)
	case *pap.Cancel:
		return q.cancel(ctx, op)
	case *pap.StatusQuery:
		return q.status(ctx, op)
	case *pap.CapabilitiesQuery:
		return q.capabilities(ctx)
	default:
		return q.refuse(pap.CodeBadRequest, "A "+op.Name()+" is not a request")
	}
}

// fail refuses the request because of an error of the engine.
func (q *request) fail(err error) *pap.Document {
	refusal := q.Explain(err)
	return q.refuse(pap.Code(refusal.PAP), refusal.Text)
}

// refuse returns the answer that turns the request down, in its own terms as far
// as they could be read.
func (q *request) refuse(code pap.Code, reason string) *pap.Document {
	q.Refused(int(code), reason)
	if q.doc != nil {
		return q.doc.Refuse(code, reason)
	}
	known := *q.unread
	known.Code, known.Cause = code, reason
	return known.Answer()
}

func (q *request) reply(w http.ResponseWriter, status int, answer *pap.Document) {
	account := q.Account
	if account == nil {
		account = q.Setup.Guard.Claimed(q.Credentials, "")
	}
	opts := pap.WriteOptions{OmitDoctype: account != nil && !account.Doctype}
	contentType, body, err := answer.Marshal(opts)
	if err != nil {
		q.Log.Error("an answer could not be written", "operation", answer.Operation.Name(), "error", err)
		answer = answer.Reply(&pap.BadMessage{Code: pap.CodeInternalServerError, Desc: "The answer could not be written"})
		contentType, body, _ = answer.Marshal(opts) // it holds nothing that can fail
	}
	httpd.Reply(w, status, contentType, body)
}
