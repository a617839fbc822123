package wctp

import (
	"encoding/base64"
	"slices"
	"unicode/utf8"
)

func (w *writer) payload(p Payload) {
	if p == nil {
		w.failf(CodeInvalidDocument, "there is no payload")
		return
	}
	w.Start("wctp-Payload")
	p.writePayload(w)
	w.End()
}

func (w *writer) pageText(name, text string) { w.TextElement(name, w.exactly(name, text)) }

func (a Alphanumeric) writePayload(w *writer) { w.pageText("wctp-Alphanumeric", string(a)) }

func (m *MCR) writePayload(w *writer) {
	if len(m.Choices) == 0 {
		w.failf(CodeInvalidDocument, "wctp-MCR has no choice")
	}
	w.Start("wctp-MCR")
	w.pageText("wctp-MessageText", m.Text)
	for _, c := range m.Choices {
		switch {
		case c.Reply != "" && w.version >= Version12:
			w.Start("wctp-ChoicePair")
			w.pageText("wctp-SendChoice", c.Text)
			w.pageText("wctp-ReplyChoice", c.Reply)
			w.End()
		case c.Reply == "" || c.Reply == c.Text:
			w.pageText("wctp-Choice", c.Text)
		default:
			w.failf(CodeFunctionNotSupported, "wctp-ChoicePair needs version 1.2, not %s", w.version)
		}
	}
	w.End()
}

func (t *TransparentData) writePayload(w *writer) {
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
}

// isUnwritable reports whether b is a control character that XML cannot hold.
func isUnwritable(b byte) bool { return b < ' ' && b != '\t' && b != '\n' && b != '\r' }
