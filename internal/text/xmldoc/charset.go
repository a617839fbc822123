package xmldoc

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// DecodeText converts plain text to UTF-8. A byte-order mark wins over charset,
// and an empty charset means UTF-8. Bytes that do not fit are an [*Error].
func DecodeText(data []byte, charset string) (string, error) {
	text, marked, err := decodeMarked(data)
	if !marked {
		text, err = decodeLabelled(data, cleanLabel(charset))
	}
	return string(text), err
}

// cleanLabel puts a charset's name in the form that the tables use.
func cleanLabel(label string) string {
	label = strings.ToLower(strings.Trim(label, " \t\"'"))
	switch label {
	case "utf8", "utf_8":
		return "utf-8"
	case "ascii", "ansi_x3.4-1968", "us_ascii", "iso646-us":
		return "us-ascii"
	case "latin-1":
		return "iso-8859-1"
	}
	if family, number, ok := strings.Cut(label, "8859_"); ok && slices.Contains([]string{"", "iso", "iso_"}, family) {
		return "iso-8859-" + number // as Java spells it
	}
	return label
}

// decodeLabelled converts data, which has no byte-order mark, to UTF-8.
func decodeLabelled(data []byte, label string) ([]byte, error) {
	switch {
	case label == "" || label == "utf-8":
		return data, checkUTF8(data)
	case isWideLabel(label):
		return decodeWideLabelled(data, label)
	case isASCII(data) && !isShifting(label):
		return data, nil
	case label == "us-ascii":
		return nil, errorf(Malformed, "the charset is given as us-ascii, but there are bytes above 127")
	}
	return decodeLegacy(data, label)
}

func decodeLegacy(data []byte, label string) ([]byte, error) {
	// The HTML index reads ISO-8859-1 as windows-1252, which differs only in
	// giving characters to control codes that no text uses.
	enc, err := htmlindex.Get(label)
	if err != nil {
		enc, err = ianaindex.IANA.Encoding(label)
	}
	name := quotable(label)
	if err != nil || enc == nil {
		return nil, errorf(Malformed, "the charset %q is not supported", name)
	}
	// Any bytes are valid in a one-byte charset, but real text in one is all but
	// never valid UTF-8. Trusting the label would turn "5 µg" into "5 Âµg".
	if _, oneByte := enc.(*charmap.Charmap); oneByte && utf8.Valid(data) {
		return nil, errorf(Malformed, "the charset is given as %q, but the bytes look like UTF-8", name)
	}
	text, err := enc.NewDecoder().Bytes(data)
	if err != nil || bytes.ContainsRune(text, utf8.RuneError) {
		return nil, errorf(Malformed, "there are bytes that are not valid in the charset %q", name)
	}
	return text, nil
}

// decodeNarrow converts a document that has no byte-order mark and is not
// UTF-16 or UTF-32, given the labels of its declaration and of its transport.
func decodeNarrow(data []byte, declared, transport string, devs *Deviations) ([]byte, error) {
	declared, transport = cleanLabel(declared), cleanLabel(transport)
	differ := declared != "" && transport != "" && declared != transport
	if isASCII(data) && !isShifting(declared) && !isShifting(transport) {
		if isWideLabel(declared) || isWideLabel(transport) {
			devs.Add(KindCharset, "ASCII labelled as UTF-16 or UTF-32")
		}
		return data, nil
	}
	if declared == "" {
		declared = transport
	}
	text, err := decodeLabelled(data, declared)
	if !differ {
		return text, err
	}
	other, otherErr := decodeLabelled(data, transport)
	if err != nil || otherErr != nil || !bytes.Equal(text, other) {
		return nil, errorf(Malformed, "the XML declaration gives the charset as %q and the Content-Type as %q, and the text depends on which is right",
			quotable(declared), quotable(transport))
	}
	return text, nil
}

// isShifting reports whether a charset spells other characters with ASCII bytes.
func isShifting(label string) bool {
	return strings.Contains(label, "2022") || strings.HasSuffix(label, "utf-7") || strings.HasPrefix(label, "hz")
}

func isASCII(data []byte) bool {
	for _, b := range data {
		if b >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func checkUTF8(data []byte) error {
	if utf8.Valid(data) {
		return nil
	}
	at := 0
	for {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size <= 1 {
			break
		}
		at += size
	}
	if !utf8.FullRune(data[at:]) {
		return errorf(Malformed, "the text is not valid UTF-8 at its end: name its charset, or it is %s", cutShort)
	}
	return errorf(Malformed, "byte %d is not valid UTF-8: if the text is in another charset, name it", at)
}
