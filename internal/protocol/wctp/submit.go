package wctp

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/engine/setup"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// sender returns the account that an originator proves to be, or nil.
func (q *request) sender(from wctp.Originator) *config.Account {
	guard := q.setup.Guard
	if _, transient := q.doc.Operation.(*wctp.SubmitClientMessage); transient && from.SecurityCode == "" {
		// miscInfo is free text, so one that is no password does not count against it.
		if account := guard.Sender(q.credentials, from.SenderID, from.MiscInfo); account != nil {
			return account
		}
	}
	return guard.Sender(q.credentials, from.SenderID, from.SecurityCode)
}

func (q *request) unknownSender(from wctp.Originator) *wctp.Document {
	if q.credentials.Username != "" || q.setup.Guard.Owner(from.SenderID) != nil || q.setup.Account(from.SenderID) != nil {
		return q.refuse(wctp.CodeInvalidSecurityCode, "The password is missing or wrong")
	}
	return q.refuse(wctp.CodeInvalidSender, "No account has this senderID")
}

// submit accepts an account's message or question.
func (q *request) submit(ctx context.Context, from wctp.Originator) *wctp.Document {
	account := q.sender(from)
	if account == nil {
		return q.unknownSender(from)
	}
	return q.accept(ctx, account, translate.FromWCTP(q.doc))
}

// Prepare makes m, which came in WCTP, an account's message. It returns the
// success that the sender is to be given once m is stored.
func Prepare(s *setup.Setup, account *config.Account, m *bus.Message) (wctp.Result, *translate.Refusal) {
	if account.Password.Equal(m.Sender.Info) {
		m.Sender.Info = ""
	}
	if refusal := direct(s, account, m); refusal != nil {
		return wctp.Result{}, refusal
	}
	warnings, refusal := intake.Prepare(s, account, m)
	if refusal != nil {
		return wctp.Result{}, refusal
	}

	var notes []string
	for _, code := range warnings {
		if !slices.Contains(notes, code.Text()) {
			notes = append(notes, code.Text())
		}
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
	if len(warnings) > 0 {
		code = slices.Min(warnings) // the lower the code, the more it matters
	}
	return wctp.Success(code, cmp.Or(strings.Join(notes, "; "), "Stored for delivery")), nil
}

func (q *request) accept(ctx context.Context, account *config.Account, m *bus.Message) *wctp.Document {
	if refusal := q.admit(account); refusal != nil {
		return refusal
	}
	identity := intake.Identity(m, q.body)
	result, refusal := Prepare(q.setup, account, m)
	if refusal != nil && refusal.WCTP == wctp.CodeTimePassed && q.Intake.Repeats(ctx, m, identity) {
		return q.accepted(m, wctp.Success(wctp.CodeOK, "Stored for delivery"), nil) // it was in time the first time
	}

	failed := failedRecipients(m)
	if multi, ok := q.doc.Operation.(*wctp.SendMsgMulti); ok && len(failed) > 0 {
		if refusal != nil || multi.AllRecipsRequired {
			return q.refuseRecipients(m, failed)
		}
		// These are told of now, so they get no status later (8.2.2.4).
		m.Recipients = slices.DeleteFunc(m.Recipients, func(r bus.Recipient) bool { return r.Refusal != nil })
		result = wctp.Success(wctp.CodeSomeRecipientsFailed, result.Body)
	}
	if refusal != nil {
		return q.fail(refusal)
	}
	if err := q.Intake.AcceptOnce(ctx, m, identity); err != nil {
		return q.fail(err)
	}
	return q.accepted(m, result, failed)
}

func (q *request) accepted(m *bus.Message, result wctp.Result, failed []wctp.FailedRecipient) *wctp.Document {
	switch q.doc.Operation.(type) {
	case *wctp.SubmitClientMessage:
		return q.doc.Answer(&wctp.SubmitClientResponse{Result: result, TrackingNumber: string(m.ID)})
	case *wctp.SendMsgMulti:
		return q.doc.Answer(multiResponse(result, len(m.Recipients), failed))
	default:
		return q.doc.Answer(&wctp.Confirmation{Result: result})
	}
}

func (q *request) refuseRecipients(m *bus.Message, failed []wctp.FailedRecipient) *wctp.Document {
	code := wctp.CodeInvalidRecipient
	if !slices.ContainsFunc(failed, func(f wctp.FailedRecipient) bool { return f.Code != failed[0].Code }) {
		code = failed[0].Code
	}
	reason := fmt.Sprintf("Nothing was sent: %d of the %d recipients were refused", len(failed), len(m.Recipients))
	q.refused(code, reason)
	return q.doc.Answer(multiResponse(wctp.Failure(code, reason), len(m.Recipients)-len(failed), failed))
}

func multiResponse(result wctp.Result, valid int, failed []wctp.FailedRecipient) *wctp.SendMsgMultiResponse {
	return &wctp.SendMsgMultiResponse{Result: result, NumValidRecips: &valid, NumInvalidRecips: new(len(failed)), FailedRecipients: failed}
}

func failedRecipients(m *bus.Message) []wctp.FailedRecipient {
	var failed []wctp.FailedRecipient
	for _, r := range m.Recipients {
		if r.Refusal != nil {
			failed = append(failed, wctp.FailedRecipient{RecipientID: r.Address, Code: wctp.Code(r.Refusal.WCTPCode), Text: r.Refusal.Text})
		}
	}
	return failed
}
