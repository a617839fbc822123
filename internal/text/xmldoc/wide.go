package xmldoc

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// wideForm is UTF-16 or UTF-32 in one byte order.
type wideForm struct {
	label string
	mark  string
	size  int
	order binary.ByteOrder
}

// wideForms lists UTF-32 first, as its little-endian mark starts like UTF-16's.
var wideForms = []wideForm{
	{"utf-32le", "\xff\xfe\x00\x00", 4, binary.LittleEndian},
	{"utf-32be", "\x00\x00\xfe\xff", 4, binary.BigEndian},
	{"utf-16le", "\xff\xfe", 2, binary.LittleEndian},
	{"utf-16be", "\xfe\xff", 2, binary.BigEndian},
}

const utf8Mark = "\xef\xbb\xbf"

func isWideLabel(label string) bool {
	for _, prefix := range []string{"utf-16", "utf16", "utf-32", "utf32", "ucs-", "iso-10646-ucs", "csunicode", "unicodef"} {
		if strings.HasPrefix(label, prefix) {
			return true
		}
	}
	return label == "unicode"
}

// decodeMarked converts data that starts with a byte-order mark.
func decodeMarked(data []byte) (text []byte, marked bool, err error) {
	if rest, ok := bytes.CutPrefix(data, []byte(utf8Mark)); ok {
		return rest, true, checkUTF8(rest)
	}
	for _, form := range wideForms {
		if rest, ok := bytes.CutPrefix(data, []byte(form.mark)); ok {
			text, err = form.decode(rest)
			return text, true, err
		}
	}
	return nil, false, nil
}

// sniffWide finds the form in which data starts with an ASCII character
// (XML 1.0, appendix F).
func sniffWide(data []byte) (wideForm, bool) {
	for _, form := range wideForms {
		if len(data) >= form.size {
			if r := form.unit(data); r > 0 && r < utf8.RuneSelf {
				return form, true
			}
		}
	}
	return wideForm{}, false
}

func decodeWideLabelled(data []byte, label string) ([]byte, error) {
	if len(data) == 0 {
		return data, nil
	}
	for _, form := range wideForms {
		if form.label == label {
			return form.decode(data)
		}
	}
	if form, ok := sniffWide(data); ok {
		return form.decode(data)
	}
	return nil, errorf(Malformed, "the charset is given as %q, but the bytes have no byte-order mark and do not look like it", quotable(label))
}

func (f wideForm) unit(data []byte) rune {
	if f.size == 2 {
		return rune(f.order.Uint16(data))
	}
	return rune(f.order.Uint32(data))
}

// decode converts data to UTF-8. With an error it returns what could be read,
// with U+FFFD for the rest.
func (f wideForm) decode(data []byte) (text []byte, err error) {
	text = make([]byte, 0, len(data)/f.size)
	for len(data) >= f.size {
		r := f.unit(data)
		data = data[f.size:]
		if f.size == 2 && utf16.IsSurrogate(r) && len(data) >= 2 {
			if pair := utf16.DecodeRune(r, f.unit(data)); pair != utf8.RuneError {
				r, data = pair, data[2:]
			}
		}
		if !utf8.ValidRune(r) && err == nil {
			err = errorf(Malformed, "there are bytes that are not valid in the charset %q", f.label)
		}
		text = utf8.AppendRune(text, r)
	}
	if len(bytes.Trim(data, padding+"\r\n")) > 0 {
		err = errorf(Malformed, "the text, in %s, is %s", f.label, cutShort)
	}
	return text, err
}
