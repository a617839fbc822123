package pap

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/engine/setup"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// Prepare returns the message that an account's push or ccq-message would be
// stored as, without its id, and what is to be said in accepting it. It returns
// nil and no refusal for any other operation.
func Prepare(s *setup.Setup, account *config.Account, doc *pap.Document) (*bus.Message, string, *translate.Refusal) {
	m := translate.FromPAP(doc, s.Limits.XMLDepth)
	if m == nil {
		return nil, "", nil
	}
	if push, ok := doc.Operation.(*pap.Push); ok && push.NotifyTo != "" {
		url, err := access.Callback(account, push.NotifyTo)
		if err != nil {
			return m, "", translate.Refuse(pap.CodeForbidden, wctp.CodeInvalidAddress, "ppg-notify-requested-to: %v", err)
		}
		m.Notify.Channel, m.Notify.URL = bus.ChannelCallback, url
	}
	if m.Kind.Question() {
		m.Options.NotAfter = time.Now().Add(s.Limits.LookupWait).UTC()
	}
	warnings, refusal := intake.Prepare(s, account, m)
	return m, describe(m, warnings), refusal
}

func describe(m *bus.Message, warnings []wctp.Code) string {
	desc := "Accepted"
	if refused := intake.Refused(m); refused > 0 {
		desc += fmt.Sprintf("; %d of the %d recipients are undeliverable", refused, len(m.Recipients))
	}
	if slices.Contains(warnings, wctp.CodeTruncated) {
		desc += "; the text will be cut short"
	}
	if m.Content.Text == "" && m.Content.Body != nil && len(bytes.TrimSpace(m.Content.Body.Data)) == 0 {
		desc += "; the content is empty, so the device will only alert"
	}
	return desc
}

// push accepts a push-message (9.2).
func (q *request) push(ctx context.Context, push *pap.Push) *pap.Document {
	store := q.Intake.Store
	m, desc, refusal := Prepare(q.setup, q.account, q.doc)
	m.ID = q.idOf(push.PushID)

	var err error
	switch {
	case refusal != nil:
		// A sender that tries again must hear that the first try was accepted,
		// even if its deadline has passed since.
		if _, err := store.Message(ctx, m.ID); err == nil {
			return q.fail(bus.ErrDuplicate)
		}
		err = refusal
	case push.ReplacePushID != "":
		err = q.Intake.Replace(ctx, m, q.idOf(push.ReplacePushID), push.ReplaceMethod == pap.ReplacePendingOnly)
	default:
		err = store.Accept(ctx, m)
	}
	if err != nil {
		return q.fail(err)
	}
	return q.doc.Reply(translate.PushResponse(push, m, desc, q.setup.URL(bus.PAP), time.Now()))
}

// idOf is why no account can name another's message: the id depends on both.
func (q *request) idOf(pushID string) bus.ID {
	return q.Intake.Store.DeriveID(q.account.Name, bus.PAP, pushID)
}
