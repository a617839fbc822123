package envelope

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/emersion/go-message"
)

const (
	base64Name          = "base64"
	quotedPrintableName = "quoted-printable"
)

// encodingName reads the value of a Content-Transfer-Encoding header.
func encodingName(value string) string { return strings.ToLower(strings.Trim(value, `"; `)) }

func isEncoded(encoding string) bool {
	return encoding == base64Name || encoding == quotedPrintableName
}

// decode returns a copy of data with its transfer encoding undone (RFC 2045 section 6).
func decode(data []byte, encoding string) ([]byte, error) {
	if !isEncoded(encoding) {
		return append([]byte{}, data...), nil
	}
	r := bufio.NewReaderSize(bytes.NewReader(data), max(len(data)+1, 4096)) // a line must fit the buffer
	// go-message is not told the content type, so it leaves the charset alone.
	var h message.Header
	h.Set("Content-Transfer-Encoding", encoding)
	var body []byte
	entity, err := message.New(h, r)
	if err == nil {
		body, err = io.ReadAll(entity.Body)
	}
	if err != nil {
		// The decoder's own error may quote the text.
		return nil, fmt.Errorf("its %s is damaged", encoding)
	}
	return body, nil
}

// mendEncoding checks encoded text, since the decoders pass some damage
// through, and puts it in the form that they know.
func (s *splitter) mendEncoding(body []byte, encoding string) ([]byte, error) {
	var err error
	switch encoding {
	case "", "7bit", "8bit", "binary":
	case "7-bit", "8-bit", "identity", "none":
		s.Forgive(KindEncoding, "a part's transfer encoding is a wrong word for none")
	case base64Name:
		body, err = s.mendBase64(body)
	case quotedPrintableName:
		body, err = s.mendQuotedPrintable(body)
	default:
		return nil, fmt.Errorf("its transfer encoding %s is not supported", quoteToken(encoding))
	}
	if err != nil {
		return nil, fmt.Errorf("its %s is damaged: %w", encoding, err)
	}
	return body, nil
}

const base64Alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

// mendBase64 returns text without white space and with its padding.
func (s *splitter) mendBase64(text []byte) ([]byte, error) {
	data := make([]byte, 0, len(text)+2)
	padding, last := 0, 0
	for _, c := range text {
		switch value := strings.IndexByte(base64Alphabet, c); {
		case value >= 0 && padding > 0:
			return nil, errors.New("data follows the padding")
		case value >= 0:
			data, last = append(data, c), value
		case c == '=':
			padding++
		case strings.IndexByte(space, c) < 0:
			return nil, errors.New("it has a character outside the alphabet")
		}
	}
	due := -len(data) & 3
	if padding != due {
		// An encoder leaves the spare bits of the last character zero; a cut seldom does.
		if due == 3 || last&(1<<(2*due)-1) != 0 {
			return nil, errors.New("it ends in the middle of a byte")
		}
		s.Forgive(KindEncoding, "base64 is not padded correctly")
	} else if due == 3 {
		return nil, errors.New("it ends in the middle of a byte")
	}
	return append(data, "=="[:due]...), nil
}

// mendQuotedPrintable checks every escape in text, and gives it line ends that
// the decoder knows.
func (s *splitter) mendQuotedPrintable(text []byte) ([]byte, error) {
	out := make([]byte, 0, len(text)+len(crlf))
	for len(text) > 0 {
		var line, end []byte
		line, end, text = cutLine(text, s.cr)
		line = bytes.TrimRight(line, " \t")
		for i, c := range line {
			if c == '=' && i+1 < len(line) && (i+2 >= len(line) || !isHex(line[i+1]) || !isHex(line[i+2])) {
				return nil, errors.New("it has an = that two hexadecimal digits do not follow")
			}
		}
		if string(end) == "\r" || len(end) == 0 && bytes.HasSuffix(line, []byte("=")) {
			end = []byte(crlf)
		}
		out = append(append(out, line...), end...)
	}
	return out, nil
}

func isHex(c byte) bool { return strings.IndexByte("0123456789ABCDEFabcdef", c) >= 0 }
