package translate

import (
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/text/pagetext"
	"github.com/pagebridge/pagebridge/wctp"
)

// The words by which a delivery's history knows a wctp-MessageReply.
const (
	wordReply  = "REPLY"  // from the device
	wordNotice = "NOTICE" // from its network
)

func (l *Link) replyReport(m *bus.Message, op *wctp.MessageReply) bus.Report {
	h := &op.Header
	reply := &bus.Reply{
		Content: contentOf(op.Payload), Choice: op.MCRReply,
		From: h.Originator.SenderID, Info: h.Originator.MiscInfo, Reference: h.Control.MessageID,
		Options: optionsOf(h.Control), Notify: wishesOf(h.Control),
	}
	said := reply.Content.Text
	if reply.Content.Body != nil {
		said = string(reply.Content.Body.Data)
	}
	chosen := l.chosen(m, reply.Content.Text)
	if chosen >= 0 {
		choice := m.Content.Choices[chosen]
		if reply.Choice, reply.Content.Text = true, choice.Text; choice.Pair {
			reply.Content.Text = choice.Reply
		}
	}
	report := bus.Report{
		Verdict: bus.VerdictReplied, Reply: reply,
		Status:      bus.Status{Protocol: bus.WCTP, Word: wordReply, Timestamp: h.ResponseTimestamp},
		Fingerprint: fingerprint(h.ResponseToMessageID, h.Control.MessageID, h.ResponseTimestamp, said),
	}
	if chosen < 0 && !l.isRecipient(m, h.Originator.SenderID) {
		report.Status.Word, report.FromNetwork = wordNotice, true
	}
	return report
}

// isRecipient reports whether the author of a reply is a recipient of m. Anyone
// else writes on the recipient's behalf (8.2.3.1), which does not show that the
// device has the message.
func (l *Link) isRecipient(m *bus.Message, author string) bool {
	for i, r := range m.Recipients {
		given, _ := l.AddressOf(m, i)
		if sameSubscriber(author, r.To) || sameSubscriber(author, given) {
			return true
		}
	}
	return false
}

// sameSubscriber compares two addresses without their domains. Numbers are compared
// without punctuation and leading zeros, and one may lack a country code.
func sameSubscriber(a, b string) bool {
	const shortestNumber, longestCountryCode = 7, 3
	a, b = subscriber(a), subscriber(b)
	if len(a) > len(b) {
		a, b = b, a
	}
	isNumber := strings.Trim(b, "0123456789") == ""
	return a != "" && (a == b || isNumber && len(a) >= shortestNumber && len(b)-len(a) <= longestCountryCode && strings.HasSuffix(b, a))
}

func subscriber(address string) string {
	name, _, _ := strings.Cut(strings.ToLower(strings.TrimSpace(address)), "@")
	name = name[strings.LastIndexByte(name, ':')+1:] // a scheme, such as tel:
	if strings.Trim(name, "0123456789+-.() ") != "" {
		return name
	}
	return strings.TrimLeft(numberPunctuation.Replace(name), "0")
}

var numberPunctuation = strings.NewReplacer("+", "", "-", "", ".", "", "(", "", ")", "", " ", "")

// chosen returns the index of the choice that a reply's text stands for, or -1.
// A link that was given a pair answers with its second half (7.2.2); any other
// answers with what the device showed. Many devices have only capitals, so letter
// case counts only where it tells choices apart. If several choices fit equally
// well, none of them is taken.
func (l *Link) chosen(m *bus.Message, text string) int {
	choices := m.Content.Choices
	if l.takesPairs() {
		if i := slices.IndexFunc(choices, func(c bus.Choice) bool { return c.Pair && c.Reply == text }); i >= 0 {
			return i
		}
	}
	text, _ = pagetext.Mend(text)
	if text = strings.TrimSpace(text); text == "" {
		return -1
	}
	var exact, alike []int
	for i, c := range choices {
		shown, _, _ := pagetext.Rules{UTF8: l.UTF8, Mark: true}.Fit(c.Text)
		switch shown = strings.TrimSpace(shown); {
		case shown == text:
			exact = append(exact, i)
		case strings.EqualFold(shown, text), c.Pair && l.takesPairs() && strings.EqualFold(c.Reply, text):
			alike = append(alike, i)
		}
	}
	switch {
	case len(exact) == 1:
		return exact[0]
	case len(exact) == 0 && len(alike) == 1:
		return alike[0]
	default:
		return -1
	}
}
