package wctp

import (
	"encoding/base64"
	"slices"
	"unicode/utf8"
)

// payload writes a message's content. An alert belongs inside wctp-MCR (K.8.7).
// A message without choices cannot have that element, so there it follows the content.
func (w *writer) payload(p Payload, alert *Alert) {
	if p == nil {
		w.failf(CodeInvalidDocument, "there is no payload")
		return
	}
	w.Start("wctp-Payload")
	p.writePayload(w, alert)
	w.End()
}

func (w *writer) pageText(name, text string) { w.TextElement(name, w.exactly(name, text)) }

func (a Alphanumeric) writePayload(w *writer, alert *Alert) {
	w.pageText("wctp-Alphanumeric", string(a))
	w.alert(alert)
}

func (m *MCR) writePayload(w *writer, alert *Alert) {
	if len(m.Choices) == 0 {
		w.failf(CodeInvalidDocument, "wctp-MCR has no choice")
	}
	w.Start("wctp-MCR")
	w.pageText("wctp-MessageText", m.Text)
	for _, c := range m.Choices {
		switch {
		case c.Reply != "" && w.version >= Version12:
			w.Start("wctp-ChoicePair")
			w.actionText("wctp-SendChoice", c.Text, c.ActionURI, c.ActionURIPurpose)
			w.pageText("wctp-ReplyChoice", c.Reply)
			w.End()
		case c.Reply == "" || c.Reply == c.Text:
			w.actionText("wctp-Choice", c.Text, c.ActionURI, c.ActionURIPurpose)
		default:
			w.failf(CodeFunctionNotSupported, "wctp-ChoicePair needs version 1.2, not %s", w.version)
		}
	}
	w.alert(alert)
	w.End()
}

func (t *TransparentData) writePayload(w *writer, alert *Alert) {
	w.Start("wctp-TransparentData")
	switch {
	case t.Type != DataFLEXsuite:
		w.Attr("type", "OPAQUE")
	case w.version == Version12:
		w.Attr("type", "FLEXSuite")
	default:
		w.Attr("type", "FLEXsuite")
	}
	if t.Encoding == EncodingStandard && !slices.ContainsFunc(t.Data, isUnwritable) {
		w.Attr("encoding", "standard")
		text := make([]byte, 0, 2*len(t.Data))
		for _, b := range t.Data {
			text = utf8.AppendRune(text, rune(b))
		}
		w.Text(string(text))
	} else {
		w.Attr("encoding", "base64")
		w.Text(base64.StdEncoding.EncodeToString(t.Data))
	}
	w.End()
	w.alert(alert)
}

// isUnwritable reports whether b is a control character that XML cannot hold.
func isUnwritable(b byte) bool { return b < ' ' && b != '\t' && b != '\n' && b != '\r' }
