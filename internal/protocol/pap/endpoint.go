// Package pap is the gateway's push proxy side: POST /pap, for the requests
// of push initiators and the result notifications of PAP links.
//
// # Failure rules
//
// Every answer is a PAP document. A push is accepted only once it is stored; a
// store that is full or out of reach gives 4001. Only a missing or wrong password
// changes the HTTP status, to 401 (PAP 14).
package pap

import (
	"context"
	"errors"
	"log/slog"
	"net/http"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/engine/setup"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/metrics"
	"github.com/pagebridge/pagebridge/pap"
)

// Server answers PAP requests.
type Server struct {
	Intake  *intake.Intake
	Bodies  *httpd.Bodies
	Metrics *metrics.Metrics
	Log     *slog.Logger
}

// request is one PAP request, and who it is from.
type request struct {
	*Server
	setup   *setup.Setup
	account *config.Account // nil if it is not known
	doc     *pap.Document
}

// ReadOptions returns the limits under which a request is read.
func ReadOptions(limits config.Limits, contentType string) pap.ReadOptions {
	return pap.ReadOptions{ContentType: contentType, MaxDepth: limits.XMLDepth, MaxParts: limits.MIMEParts, MaxHeaderBytes: int(limits.Header)}
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	q := &request{Server: s, setup: s.Intake.Setup.Load()}
	q.account = q.setup.Guard.Account(access.FromRequest(r))
	status, answer := q.handle(w, r)
	q.reply(w, status, answer)
}

// handle returns the answer with its HTTP status, and lets go of the body first.
func (q *request) handle(w http.ResponseWriter, r *http.Request) (int, *pap.Document) {
	body, release, err := q.Bodies.Read(w, r, int64(q.setup.Limits.Body))
	defer release()
	if err == nil {
		q.doc, err = pap.Read(body, ReadOptions(q.setup.Limits, r.Header.Get("Content-Type")))
	}

	// What has begun is finished, even if the sender does not wait to hear.
	ctx := context.WithoutCancel(r.Context())
	if n, ok := q.notification(); ok {
		return http.StatusAccepted, q.receipt(ctx, n)
	}
	switch {
	case q.account == nil && isNotification(err):
		return http.StatusAccepted, q.unreadable(err)
	case q.account == nil:
		q.refused(pap.CodeForbidden, "no valid credentials from "+r.RemoteAddr)
		w.Header().Set("WWW-Authenticate", `Basic realm="Pagebridge", charset="UTF-8"`)
		return http.StatusUnauthorized, q.forbidden(err)
	case err != nil:
		return q.account.PAPHTTPStatus, q.unreadable(err)
	default:
		return q.account.PAPHTTPStatus, q.serve(ctx)
	}
}

func (q *request) serve(ctx context.Context) *pap.Document {
	if !q.setup.Guard.Allow(q.account) {
		return q.refuse(pap.CodeServiceUnavailable, "The account is over its request rate; try again later")
	}
	if q.account.Strict && len(q.doc.Deviations) > 0 {
		return q.refuse(pap.CodeBadRequest, intake.Strictly(q.doc.Deviations))
	}
	for _, d := range q.doc.Deviations {
		q.Metrics.Forgave("", q.account.Name, d.Kind)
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
		q.refused(e.Code, e.Cause)
		return e.Answer()
	}
	code := pap.CodeBadRequest
	if errors.Is(err, httpd.ErrBusy) {
		code = pap.CodeServiceUnavailable
	}
	q.refused(code, err.Error())
	return &pap.Document{Operation: &pap.BadMessage{Code: code, Desc: err.Error()}}
}

// fail refuses the request because of an error of package intake.
func (q *request) fail(err error) *pap.Document {
	refusal := intake.Refusal(err)
	if refusal.PAP == pap.CodeServiceUnavailable {
		q.Log.Error("the store did not serve a request", "error", err)
	}
	return q.refuse(refusal.PAP, refusal.Text)
}

func (q *request) refuse(code pap.Code, reason string) *pap.Document {
	q.refused(code, reason)
	return q.doc.Refuse(code, reason)
}

func (q *request) refused(code pap.Code, reason string) {
	var account string
	if q.account != nil {
		account = q.account.Name
	}
	q.Metrics.Refused(account, bus.PAP, int(code))
	q.Log.Info("refused a request", "protocol", bus.PAP, "account", account, "code", int(code), "reason", reason)
}

func (q *request) reply(w http.ResponseWriter, status int, answer *pap.Document) {
	opts := pap.WriteOptions{OmitDoctype: q.account != nil && !q.account.Doctype}
	contentType, body, err := answer.Marshal(opts)
	if err != nil {
		q.Log.Error("an answer could not be written", "operation", answer.Operation.Name(), "error", err)
		answer = answer.Reply(&pap.BadMessage{Code: pap.CodeInternalServerError, Desc: "The answer could not be written"})
		contentType, body, _ = answer.Marshal(opts) // it holds nothing that can fail
	}
	httpd.Reply(w, status, contentType, body)
}
