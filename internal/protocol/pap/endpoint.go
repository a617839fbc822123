package pap

import (
	"context"
	"errors"
	"net/http"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/pap"
)

// request is one PAP request.
type request struct {
	*protocol.Request
	doc *pap.Document
}

// ReadOptions returns the limits under which a request is read.
func ReadOptions(limits config.Limits, contentType string) pap.ReadOptions {
	return pap.ReadOptions{ContentType: contentType, MaxDepth: limits.XMLDepth, MaxParts: limits.MIMEParts, MaxHeaderBytes: int(limits.Header)}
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
	if err == nil {
		q.doc, err = pap.Read(body, ReadOptions(q.Setup.Limits, r.Header.Get("Content-Type")))
	}
	if err == nil {
		q.note()
	}

	// What has begun is finished, even if the sender does not wait to hear.
	ctx := context.WithoutCancel(r.Context())
	if n, ok := q.notification(); ok {
		return http.StatusAccepted, q.receipt(ctx, n)
	}
	switch {
	case !q.Authenticate() && isNotification(err):
		return http.StatusAccepted, q.unreadable(err)
	case q.Account == nil:
		q.Refused(int(pap.CodeForbidden), "no valid credentials")
		w.Header().Set("WWW-Authenticate", `Basic realm="Pagebridge", charset="UTF-8"`)
		return http.StatusUnauthorized, q.forbidden(err)
	case err != nil:
		return q.Account.PAPHTTPStatus, q.unreadable(err)
	default:
		return q.Account.PAPHTTPStatus, q.serve(ctx)
	}
}

// note keeps what a refusal is recorded with.
func (q *request) note() {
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

// forbidden is the body of an HTTP 401, for the clients that read only that.
func (q *request) forbidden(readErr error) *pap.Document {
	const reason = "The user name or the password is missing or wrong"
	if readErr != nil {
		return &pap.Document{Operation: &pap.BadMessage{Code: pap.CodeForbidden, Desc: reason}}
	}
	return q.doc.Refuse(pap.CodeForbidden, reason)
}

func (q *request) unreadable(err error) *pap.Document {
	if e, ok := errors.AsType[*pap.Error](err); ok {
		q.Refused(int(e.Code), e.Cause)
		return e.Answer()
	}
	code := pap.CodeBadRequest
	if errors.Is(err, httpd.ErrBusy) {
		code = pap.CodeServiceUnavailable
	}
	q.Refused(int(code), err.Error())
	return &pap.Document{Operation: &pap.BadMessage{Code: code, Desc: err.Error()}}
}

// fail refuses the request because of an error of the engine.
func (q *request) fail(err error) *pap.Document {
	refusal := q.Explain(err)
	return q.refuse(pap.Code(refusal.PAP), refusal.Text)
}

func (q *request) refuse(code pap.Code, reason string) *pap.Document {
	q.Refused(int(code), reason)
	return q.doc.Refuse(code, reason)
}

func (q *request) reply(w http.ResponseWriter, status int, answer *pap.Document) {
	opts := pap.WriteOptions{OmitDoctype: q.Account != nil && !q.Account.Doctype}
	contentType, body, err := answer.Marshal(opts)
	if err != nil {
		q.Log.Error("an answer could not be written", "operation", answer.Operation.Name(), "error", err)
		answer = answer.Reply(&pap.BadMessage{Code: pap.CodeInternalServerError, Desc: "The answer could not be written"})
		contentType, body, _ = answer.Marshal(opts) // it holds nothing that can fail
	}
	httpd.Reply(w, status, contentType, body)
}
