package pap

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

// submission returns what an account's push-message or ccq-message asks for.
func (q *request) submission() intake.Submission {
	m := translate.FromPAP(q.doc, q.Setup.Limits.XMLDepth)
	push, ok := q.doc.Operation.(*pap.Push)
	if !ok {
		m.Options.NotAfter = time.Now().Add(q.Setup.Limits.LookupWait).UTC()
		return intake.Submission{Message: m}
	}
	sub := intake.Submission{
		Message: m, Key: push.PushID,
		Replaces: push.ReplacePushID, PendingOnly: push.ReplaceMethod == pap.ReplacePendingOnly, Same: sameType,
	}
	if push.NotifyTo != "" {
		url, err := access.Callback(q.Account, push.NotifyTo)
		if err != nil {
			sub.Refusal = engine.Refuse(engine.ForbiddenCallback, "ppg-notify-requested-to: %v", err)
		}
		m.Notify.Channel, m.Notify.URL = bus.ChannelCallback, url
	}
	return sub
}

// describe returns what is to be said in accepting a push.
func describe(m *bus.Message, acceptance intake.Acceptance) string {
	notes := []string{"Accepted"}
	if refused := len(acceptance.Refused); refused > 0 {
		notes = append(notes, fmt.Sprintf("%d of the %d recipients are undeliverable", refused, len(engine.Addressees(m))))
	}
	notes = append(notes, acceptance.Notes...)
	if slices.Contains(acceptance.Warnings, engine.Truncated) {
		notes = append(notes, "the text will be cut short")
	}
	if changes := engine.DescribeChanges(m.Changes); changes != "" {
		notes = append(notes, changes)
	}
	if m.Content.Text == "" && m.Content.Body != nil && len(bytes.TrimSpace(m.Content.Body.Data)) == 0 {
		notes = append(notes, "the content is empty, so the device will only alert")
	}
	return strings.Join(notes, "; ")
}

// push accepts a push-message (9.2).
func (q *request) push(ctx context.Context, push *pap.Push) *pap.Document {
	sub := q.submission()
	acceptance, err := q.Submit(ctx, sub)
	if err != nil {
		return q.fail(err)
	}
	return q.doc.Reply(translate.PushResponse(push, sub.Message, describe(sub.Message, acceptance), q.Setup.URL(bus.PAP), time.Now()))
}
