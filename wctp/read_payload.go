package wctp

import (
	"encoding/base64"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

var payloadNames = []string{"wctp-Alphanumeric", "wctp-MCR", "wctp-TransparentData"}

// payload reads the content of an operation. Nothing inside it is ignored,
// since anything there may be part of the page.
func (r *reader) payload(operation *xmldoc.Element, preformatted bool) Payload {
	wrapper := operation.Child("wctp-Payload")
	var e *xmldoc.Element
	switch {
	case wrapper == nil:
		if e = operation.Child(payloadNames...); e == nil {
			operation.RequiredChild("wctp-Payload")
		}
		operation.Note(xmldoc.KindMissing, "wctp-Payload")
	case len(wrapper.Children) == 0 && wrapper.HasText():
		wrapper.Note(xmldoc.KindMissing, "wctp-Alphanumeric")
		return Alphanumeric(pageText(wrapper, preformatted))
	default:
		e = payloadIn(wrapper)
	}

	var payload Payload
	switch {
	case e == nil:
		return nil
	case e.Is("wctp-MCR"):
		payload = r.mcr(e, preformatted)
	case e.Is("wctp-TransparentData"):
		payload = readTransparentData(e)
	default:
		payload = Alphanumeric(pageText(e, preformatted))
	}
	if wrapper == nil && e.Is("wctp-MCR") {
		wrapper = e
	}
	refuseStrays(wrapper)
	return payload
}

// payloadIn returns the one element in a wctp-Payload. Some clients call their
// text wctp-Message, which is the name of a poll's item.
func payloadIn(wrapper *xmldoc.Element) *xmldoc.Element {
	if len(wrapper.Children) == 1 && wrapper.Children[0].Is("wctp-Message") {
		return childLike(wrapper, "wctp-Alphanumeric", "wctp-Message")
	}
	return wrapper.RequiredChild(payloadNames...)
}

// refuseStrays refuses text and unknown elements among the parts of a payload.
func refuseStrays(e *xmldoc.Element) {
	if e.HasText() {
		e.Failf("%s has text beside its elements, which would be lost", e.Name)
	}
	if e.Unread(func(*xmldoc.Element) bool { return true }) != nil {
		e.Failf("%s holds an unknown element, which would be lost", e.Name)
	}
}

func pageText(e *xmldoc.Element, preformatted bool) string {
	if preformatted {
		return e.Content()
	}
	return xmldoc.Trim(e.Content())
}

func (r *reader) mcr(e *xmldoc.Element, preformatted bool) Payload {
	if len(e.Children) > 0 && !e.Children[0].Is("wctp-MessageText") {
		e.Note(xmldoc.KindOrder, "wctp-MessageText is not first")
	}
	mcr := &MCR{Text: pageText(e.RequiredChild("wctp-MessageText"), preformatted)}
	for _, choice := range e.All("wctp-Choice", "wctp-ChoicePair", "wctp-SendChoice") {
		if choice.Is("wctp-SendChoice") { // as the template in K.8.6 has one
			choice.Note(xmldoc.KindMisplaced, "taken for wctp-Choice")
		}
		if !choice.Is("wctp-ChoicePair") {
			mcr.Choices = append(mcr.Choices, r.choice(choice, preformatted))
			continue
		}
		r.since(Version12, e, "wctp-ChoicePair")
		choice.Order("wctp-SendChoice", "wctp-ReplyChoice")
		pair := r.choice(choice.RequiredChild("wctp-SendChoice"), preformatted)
		pair.Reply = pageText(choice.Child("wctp-ReplyChoice"), preformatted)
		mcr.Choices = append(mcr.Choices, pair)
		refuseStrays(choice)
	}
	refuseStrays(e)
	if len(mcr.Choices) == 0 {
		e.Note(xmldoc.KindMissing, "wctp-Choice")
		return Alphanumeric(mcr.Text)
	}
	return mcr
}

// readTransparentData decodes binary content (7.2.3).
func readTransparentData(e *xmldoc.Element) *TransparentData {
	data := &TransparentData{}
	if kind := e.Enum("type", "OPAQUE", "FLEXsuite", "FLEXSuite"); kind != "" && kind != "OPAQUE" {
		data.Type = DataFLEXsuite
	}
	if e.Enum("encoding", "base64", "standard") == "standard" {
		data.Encoding, data.Data = EncodingStandard, decodeStandard(e)
	} else {
		data.Data = decodeBase64(e)
	}
	return data
}

// decodeStandard takes each character as a byte, white space included.
func decodeStandard(e *xmldoc.Element) []byte {
	text := e.Content()
	data := make([]byte, 0, len(text))
	for _, r := range text {
		if r > 0xFF {
			e.Failf("%s in the standard encoding has a character above 255, which is no byte", e.Name)
			return nil
		}
		data = append(data, byte(r))
	}
	return data
}

var withoutSpace = strings.NewReplacer(" ", "", "\t", "", "\r", "", "\n", "")

// fromBase64 decodes text with or without white space and padding.
func fromBase64(text string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(withoutSpace.Replace(text), "="))
}

func decodeBase64(e *xmldoc.Element) []byte {
	text := withoutSpace.Replace(e.Content())
	if len(text)%4 != 0 {
		e.Note(xmldoc.KindValue, "the base64 is not padded")
	}
	data, err := fromBase64(text)
	if err != nil {
		e.Failf(`%s is not valid base64: for plain characters, set encoding="standard"`, e.Name)
		return nil
	}
	return data
}
