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

// decode undoes a transfer encoding (RFC 2045 section 6). The decoders pass
// some damage through, so the text is checked first.
func (s *splitter) decode(body []byte, encoding string) ([]byte, error) {
	var err error
	switch encoding {
	case "", "7bit", "8bit", "binary":
		return body, nil
	case "7-bit", "8-bit", "identity", "none":
		s.Forgive(KindEncoding, "a part's transfer encoding is a wrong word for none")
		return body, nil
	case "base64":
		body, err = s.mendBase64(body)
	case "quoted-printable":
		body, err = s.mendQuotedPrintable(body)
	default:
		return nil, fmt.Errorf("its transfer encoding %s is not supported", quoteToken(encoding))
	}
	if err != nil {
		return nil, fmt.Errorf("its %s is damaged: %w", encoding, err)
	}
	// go-message is not told the content type, so it leaves the charset alone.
	var h message.Header
	h.Set("Content-Transfer-Encoding", encoding)
	// A line of quoted-printable must fit the buffer.
	entity, err := message.New(h, bufio.NewReaderSize(bytes.NewReader(body), max(len(body)+1, 4096)))
	if err == nil {
		body, err = io.ReadAll(entity.Body)
	}
	if err != nil {
		// The decoder's own error may quote the text.
		return nil, fmt.Errorf("its %s is damaged", encoding)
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
