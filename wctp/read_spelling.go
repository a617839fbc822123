package wctp

import (
	"slices"

	"github.com/pagebridge/pagebridge/internal/text/spelling"
	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// instructions are the attributes of a message's control (7.1.4) that change
// when or how it goes, or what its sender is told.
var instructions = xmldoc.NewInstructions(
	"deliveryAfter", "deliveryBefore", "deliveryPriority", "preformatted", "allowTruncation", "allowResponse",
	"notifyWhenQueued", "notifyWhenDelivered", "notifyWhenRead", "sendResponsesToID",
).Beside("messageID", "transactionID")

// multiInstructions mean something only to a message for several recipients.
var multiInstructions = xmldoc.NewInstructions("allRecipsRequired")

// refuseIgnoredInstructions refuses a sender's message with an instruction that
// the readers did not come across.
func (r *reader) refuseIgnoredInstructions(operation *xmldoc.Element) {
	switch r.doc.Operation.(type) {
	case *SendMsgMulti:
		multiInstructions.RefuseUnread(r.tree.Root)
	case *SubmitRequest, *SubmitClientMessage:
	default:
		return
	}
	if r.fromSender(operation) {
		instructions.RefuseUnread(r.tree.Root)
	}
}

// urgentWords are what senders write for HIGH.
var urgentWords = []string{"hi", "highest", "urgent", "emergency", "critical", "stat"}

// readPriority takes a priority that resembles none as normal, since a page sent
// at the wrong priority is better than one refused.
func readPriority(e *xmldoc.Element) Priority {
	value, ok := e.TryEnum("deliveryPriority", "HIGH", "NORMAL", "LOW")
	if !ok {
		switch written := spelling.Stem(e.Attr("deliveryPriority")); {
		case spelling.Within(1, written, "high") || slices.Contains(urgentWords, written):
			value = "HIGH"
		case slices.Contains([]string{"lo", "lwo", "loww", "lowest"}, written): // "now" is one slip away too
			value = "LOW"
		default:
			value = "NORMAL"
		}
		e.Note(xmldoc.KindValue, "deliveryPriority is not known, and is taken as "+value)
	}
	switch value {
	case "HIGH":
		return PriorityHigh
	case "LOW":
		return PriorityLow
	}
	return PriorityNormal
}
