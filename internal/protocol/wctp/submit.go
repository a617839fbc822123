package wctp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/wctp"
)

// sender returns the account that an originator proves to be, or nil.
func (q *request) sender(from wctp.Originator) *config.Account {
	guard := q.Setup.Guard
	if _, transient := q.doc.Operation.(*wctp.SubmitClientMessage); transient && from.SecurityCode == "" {
		return guard.TransientSender(q.Credentials, from.SenderID, from.MiscInfo)
	}
	return guard.Sender(q.Credentials, from.SenderID, from.SecurityCode)
}

func (q *request) unknownSender(from wctp.Originator) *wctp.Document {
	if q.Credentials.Username != "" || q.Setup.Guard.Named(from.SenderID) != nil {
		return q.refuse(wctp.CodeInvalidSecurityCode, "The password is missing or wrong")
	}
	return q.refuse(wctp.CodeInvalidSender, "No account has this senderID")
}

// submit accepts an account's message or question.
func (q *request) submit(ctx context.Context) *wctp.Document {
	from := originator(q.doc.Operation)
	account := q.sender(from)
	if account == nil {
		return q.unknownSender(from)
	}
	return q.accept(ctx, account, q.message)
}

// submission returns what an account's request asks for, given its message.
func (q *request) submission(m *bus.Message) intake.Submission {
	sub := intake.Submission{Message: m, Refusal: direct(q.Setup, q.Account, m), Identity: identity(m, q.body), Window: engine.RetryWindow}
	if multi, ok := q.doc.Operation.(*wctp.SendMsgMulti); ok {
		sub.Unreachable = intake.LeaveThemOut // the answer names them, so they get no status later (8.2.2.4)
		if multi.AllRecipsRequired {
			sub.Unreachable = intake.RefuseAll
		}
	}
	return sub
}

// identity returns what a request has in common with its retry. That is its whole
// body, if it is stamped.
func identity(m *bus.Message, body []byte) []byte {
	if !engine.Stamped(m) {
		return nil
	}
	return body
}

// success returns what the sender is told once m is stored.
func success(m *bus.Message, acceptance intake.Acceptance) wctp.Result {
	var warnings []wctp.Code
	notes := slices.Clone(acceptance.Notes)
	for _, warning := range acceptance.Warnings {
		if code := wctp.Code(warning); !slices.Contains(warnings, code) {
			warnings, notes = append(warnings, code), append(notes, code.Text())
		}
	}
	if i := slices.IndexFunc(m.Deviations, func(d bus.Deviation) bool { return d.Kind == "left-out" }); i >= 0 {
		notes = slices.Insert(notes, 0, "Left out of the alert: "+m.Deviations[i].Detail)
	}
	if n := &m.Notify; n.Channel == bus.ChannelNone && !m.Sender.Transient && (n.Queued || n.Delivered || n.Read) {
		notes = append(notes, "No status will come: the account has nowhere to send it")
		if n.Delivered {
			warnings = append(warnings, wctp.CodeSentNetworkNoDeliveryAck)
		} else if n.Read {
			warnings = append(warnings, wctp.CodeSentNetworkNoReadAck)
		}
	}
	code := wctp.CodeOK
	if len(acceptance.Refused) > 0 {
		code = wctp.CodeSomeRecipientsFailed
	} else if len(warnings) > 0 {
		code = slices.Min(warnings) // the lower the code, the more it matters
	}
	text := cmp.Or(strings.Join(notes, "; "), "Stored for delivery")
	if changes := engine.DescribeChanges(m.Changes); changes != "" {
		text += "; " + changes
	}
	return wctp.Success(code, text)
}

func (q *request) accept(ctx context.Context, account *config.Account, m *bus.Message) *wctp.Document {
	if refusal := q.admit(account); refusal != nil {
		return refusal
	}
	acceptance, err := q.Submit(ctx, q.submission(m))
	failed := failedRecipients(acceptance.Refused)
	_, multi := q.doc.Operation.(*wctp.SendMsgMulti)
	switch _, refused := errors.AsType[*engine.Refusal](err); {
	case refused && multi && len(failed) > 0:
		return q.refuseRecipients(m, failed)
	case err != nil:
		return q.fail(err)
	default:
		return q.accepted(m, success(m, acceptance), failed)
	}
}

func (q *request) accepted(m *bus.Message, result wctp.Result, failed []wctp.FailedRecipient) *wctp.Document {
	switch q.doc.Operation.(type) {
	case *wctp.SubmitClientMessage:
		return q.doc.Answer(&wctp.SubmitClientResponse{Result: result, TrackingNumber: string(m.ID)})
	case *wctp.SendMsgMulti:
		return q.doc.Answer(multiResponse(result, len(engine.Addressees(m)), failed))
	default:
		return q.doc.Answer(&wctp.Confirmation{Result: result})
	}
}

func (q *request) refuseRecipients(m *bus.Message, failed []wctp.FailedRecipient) *wctp.Document {
	code := wctp.CodeInvalidRecipient
	if !slices.ContainsFunc(failed, func(f wctp.FailedRecipient) bool { return f.Code != failed[0].Code }) {
		code = failed[0].Code
	}
	all := len(engine.Addressees(m))
	reason := fmt.Sprintf("Nothing was sent: %d of the %d recipients were refused", len(failed), all)
	q.Refused(int(code), reason)
	return q.doc.Answer(multiResponse(wctp.Failure(code, reason), all-len(failed), failed))
}

func multiResponse(result wctp.Result, valid int, failed []wctp.FailedRecipient) *wctp.SendMsgMultiResponse {
	return &wctp.SendMsgMultiResponse{Result: result, NumValidRecips: &valid, NumInvalidRecips: new(len(failed)), FailedRecipients: failed}
}

func failedRecipients(refused []bus.Recipient) []wctp.FailedRecipient {
	var failed []wctp.FailedRecipient
	for _, r := range refused {
		failed = append(failed, wctp.FailedRecipient{RecipientID: r.Address, Code: wctp.Code(r.Refusal.WCTPCode), Text: r.Refusal.Text})
	}
	return failed
}
