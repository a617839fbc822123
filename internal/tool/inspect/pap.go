package inspect

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/protocol"
	papside "github.com/pagebridge/pagebridge/internal/protocol/pap"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

// pap inspects a request to /pap, whose body may have been refused already.
func (in *inspection) pap(body []byte, err error) error {
	var doc *pap.Document
	if err == nil {
		doc, err = pap.Read(body, papside.ReadOptions(in.setup.Limits, in.request.Header.Get("Content-Type")))
	}
	if err == nil {
		in.operation, in.deviations = fmt.Sprintf("PAP %s %s", doc.Version, doc.Operation.Name()), texts(doc.Deviations)
		if _, ok := doc.Operation.(*pap.ResultNotification); ok {
			return nil // it is a link's, and known by its push-id alone
		}
	}

	account, admitted := in.identify(in.setup.Guard.Account(in.credentials), in.hasCredentials(), nil)
	var answer *pap.Document
	switch {
	case err != nil:
		answer = in.unreadablePAP(err)
	case account != nil:
		if answer, err = in.judgePAP(doc, account); err != nil {
			return err
		}
	}
	if !admitted {
		return in.answerPAP(in.forbidPAP(doc), http.StatusUnauthorized, true)
	}
	if answer == nil {
		return nil
	}
	return in.answerPAP(answer, account.PAPHTTPStatus, account.Doctype)
}

// judgePAP returns the answer to an account's request, or nil if that depends on
// the running gateway.
func (in *inspection) judgePAP(doc *pap.Document, account *config.Account) (*pap.Document, error) {
	if account.Strict && len(doc.Deviations) > 0 {
		return in.refusePAP(doc, pap.CodeBadRequest, protocol.Strictly(protocol.Deviations(doc.Deviations))), nil
	}
	switch doc.Operation.(type) {
	case *pap.Cancel, *pap.StatusQuery:
		return nil, nil
	case *pap.Push, *pap.CapabilitiesQuery:
	default:
		return in.refusePAP(doc, pap.CodeBadRequest, "A "+doc.Operation.Name()+" is not a request"), nil
	}

	in.read(translate.FromPAP(doc, in.setup.Limits.XMLDepth))
	sub := papside.Submission(in.setup, account, doc)
	acceptance, refusal := intake.Prepare(in.setup, account, sub)
	m, desc := sub.Message, papside.Describe(sub.Message, acceptance)
	var answer *pap.Document
	switch push, ok := doc.Operation.(*pap.Push); {
	case refusal != nil:
		answer = in.refusePAP(doc, pap.Code(refusal.PAP), refusal.Text)
	case ok && (push.ReplacePushID == "" || push.ReplaceMethod != pap.ReplacePendingOnly):
		answer = doc.Reply(translate.PushResponse(push, m, desc, in.setup.URL(bus.PAP), time.Now()))
	}
	return answer, in.route(m, refusal == nil)
}

func (in *inspection) unreadablePAP(err error) *pap.Document {
	e, ok := errors.AsType[*pap.Error](err)
	if !ok {
		e = &pap.Error{Code: pap.CodeBadRequest, Cause: err.Error()}
	}
	in.Refusal = fmt.Sprintf("%s: %s", e.Code, e.Cause)
	return e.Answer()
}

// forbidPAP returns the body of an HTTP 401. Without a document, the reason why
// there is none is kept in sight.
func (in *inspection) forbidPAP(doc *pap.Document) *pap.Document {
	const reason = "The user name or the password is missing or wrong"
	if doc != nil {
		return in.refusePAP(doc, pap.CodeForbidden, reason)
	}
	in.Refusal = fmt.Sprintf("%s: %s; with them, %s", pap.CodeForbidden, reason, in.Refusal)
	return &pap.Document{Operation: &pap.BadMessage{Code: pap.CodeForbidden, Desc: reason}}
}

func (in *inspection) refusePAP(doc *pap.Document, code pap.Code, reason string) *pap.Document {
	in.Refusal = fmt.Sprintf("%s: %s", code, reason)
	return doc.Refuse(code, reason)
}

func (in *inspection) answerPAP(answer *pap.Document, status int, doctype bool) (err error) {
	in.answer.status = status
	in.answer.contentType, in.answer.body, err = answer.Marshal(pap.WriteOptions{OmitDoctype: !doctype})
	return err
}
