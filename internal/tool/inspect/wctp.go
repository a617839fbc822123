package inspect

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/protocol"
	wctpside "github.com/pagebridge/pagebridge/internal/protocol/wctp"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// wctp inspects a request to /wctp, whose body may have been refused already.
func (in *inspection) wctp(body []byte, err error) error {
	var doc *wctp.Document
	if err == nil {
		doc, err = wctp.Read(body, wctp.ReadOptions{ContentType: in.request.Header.Get("Content-Type"), MaxDepth: in.setup.Limits.XMLDepth})
	}
	if err != nil {
		return in.answerWCTP(unreadableWCTP(err), cmp.Or(in.named, in.setup.Guard.Account(in.credentials)))
	}
	in.operation, in.deviations = fmt.Sprintf("WCTP %s %s", doc.Version, doc.Operation.Name()), texts(doc.Deviations)
	if _, isResponse := doc.Result(); isResponse {
		return in.answerWCTP(doc.Refuse(wctp.CodeOperationNotSupported, "A "+doc.Operation.Name()+" is not a request"), in.named)
	}

	m := translate.FromWCTP(doc)
	if m != nil {
		in.read(m)
	}
	from, ok := originator(doc.Operation)
	if !ok {
		return nil // the store knows whose it is
	}
	proved := in.sender(from, m.Sender.Transient)
	if link := in.setup.Guard.Link(in.credentials, from.SenderID, from.SecurityCode); link != nil && proved == nil && in.named == nil {
		in.account = "none: it is from a device on link " + link.Name
		return nil
	}
	hasCredentials := in.hasCredentials() || from.SecurityCode != ""
	account, admitted := in.identify(proved, hasCredentials, in.setup.Guard.Owner(from.SenderID))
	var answer *wctp.Document
	if account != nil {
		if answer, err = in.judgeWCTP(doc, m, account); err != nil {
			return err
		}
	}
	if !admitted {
		return in.answerWCTP(in.unknownSender(doc, from), nil)
	}
	return in.answerWCTP(answer, account)
}

// originator returns the sender of an operation that starts a message.
func originator(op wctp.Operation) (wctp.Originator, bool) {
	switch op := op.(type) {
	case *wctp.SubmitRequest:
		return op.Originator, true
	case *wctp.SubmitClientMessage:
		return op.Originator, true
	case *wctp.SendMsgMulti:
		return op.Originator, true
	case *wctp.LookupSubscriber:
		return op.Originator, true
	case *wctp.DeviceLocation:
		return op.Originator, true
	default:
		return wctp.Originator{}, false
	}
}

func (in *inspection) sender(from wctp.Originator, transient bool) *config.Account {
	guard := in.setup.Guard
	if transient && from.SecurityCode == "" {
		if account := guard.Sender(in.credentials, from.SenderID, from.MiscInfo); account != nil {
			return account
		}
	}
	return guard.Sender(in.credentials, from.SenderID, from.SecurityCode)
}

func (in *inspection) unknownSender(doc *wctp.Document, from wctp.Originator) *wctp.Document {
	if in.credentials.Username != "" || in.setup.Guard.Owner(from.SenderID) != nil || in.setup.Account(from.SenderID) != nil {
		return doc.Refuse(wctp.CodeInvalidSecurityCode, "The password is missing or wrong")
	}
	return doc.Refuse(wctp.CodeInvalidSender, "No account has this senderID")
}

// judgeWCTP returns the answer to an account's message.
func (in *inspection) judgeWCTP(doc *wctp.Document, m *bus.Message, account *config.Account) (*wctp.Document, error) {
	if account.Strict && len(doc.Deviations) > 0 {
		return doc.Refuse(wctp.CodeInvalidDocument, protocol.Strictly(protocol.Deviations(doc.Deviations))), nil
	}
	sub := wctpside.Submission(in.setup, account, doc, m, nil)
	sub.Unreachable = intake.StoreThem
	acceptance, refusal := intake.Prepare(in.setup, account, sub)
	result := wctpside.Success(m, acceptance)
	if refusal != nil {
		result = wctp.Failure(wctp.Code(refusal.WCTP), refusal.Text)
	}
	if m.Sender.Info != "" {
		m.Sender.Info = mask // miscInfo may be the password of another account or gateway
	}

	answer := doc.Answer(&wctp.Confirmation{Result: result})
	switch op := doc.Operation.(type) {
	case *wctp.SubmitClientMessage:
		response := &wctp.SubmitClientResponse{Result: result}
		if result.OK {
			response.TrackingNumber = string(noID)
		}
		answer = doc.Answer(response)
	case *wctp.SendMsgMulti:
		answer = doc.Answer(multiResponse(m, result, op.AllRecipsRequired))
	}
	result, _ = answer.Result()
	return answer, in.route(m, result.OK)
}

// multiResponse answers a SendMsgMulti (8.2.2.4), given the result for the
// recipients that were not refused.
func multiResponse(m *bus.Message, result wctp.Result, allRequired bool) *wctp.SendMsgMultiResponse {
	var failed []wctp.FailedRecipient
	for _, r := range m.Recipients {
		if r.Refusal != nil {
			failed = append(failed, wctp.FailedRecipient{RecipientID: r.Address, Code: wctp.Code(r.Refusal.WCTPCode), Text: r.Refusal.Text})
		}
	}
	switch {
	case len(failed) == 0 && !result.OK:
		return &wctp.SendMsgMultiResponse{Result: result}
	case len(failed) == 0:
	case result.OK && !allRequired:
		result = wctp.Success(wctp.CodeSomeRecipientsFailed, result.Body)
	default:
		code := failed[0].Code
		if slices.ContainsFunc(failed, func(f wctp.FailedRecipient) bool { return f.Code != code }) {
			code = wctp.CodeInvalidRecipient
		}
		result = wctp.Failure(code, fmt.Sprintf("Nothing was sent: %d of the %d recipients were refused", len(failed), len(m.Recipients)))
	}
	return &wctp.SendMsgMultiResponse{
		Result: result, FailedRecipients: failed,
		NumValidRecips: new(len(m.Recipients) - len(failed)), NumInvalidRecips: new(len(failed)),
	}
}

func unreadableWCTP(err error) *wctp.Document {
	e, ok := errors.AsType[*wctp.Error](err)
	if !ok {
		e = &wctp.Error{Code: wctp.CodeCannotParse, Text: err.Error()}
	}
	if errors.Is(err, httpd.ErrTooLarge) {
		e.Code = wctp.CodeMessageTooLong
	}
	return e.Answer()
}

func (in *inspection) answerWCTP(answer *wctp.Document, account *config.Account) (err error) {
	if result, _ := answer.Result(); !result.OK {
		in.Refusal = fmt.Sprintf("%s: %s", result.Code, cmp.Or(result.Body, result.Text))
	}
	if multi, ok := answer.Operation.(*wctp.SendMsgMultiResponse); ok {
		multi.MaxNumRecips = in.setup.Limits.Recipients
	}
	in.answer = entity{status: http.StatusOK, contentType: wctp.ContentType}
	in.answer.body, err = answer.Marshal(wctp.WriteOptions{NoDoctype: account != nil && !account.Doctype})
	return err
}
