package pagetext

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/emersion/go-message"
	"github.com/emersion/go-message/textproto"
)

const (
	maxEntities   = 64 // in all the multiparts of one content
	maxLevels     = 4
	maxPartHeader = 8 << 10
)

// multipart reads one of the alternatives, or else every part.
func (x *extractor) multipart(mediaType, boundary string, body []byte, level int) (string, error) {
	if level >= maxLevels {
		return "", fmt.Errorf("multiparts are nested more than %d deep", maxLevels)
	}
	if boundary == "" {
		return "", errors.New("the multipart's Content-Type names no boundary")
	}
	parts := cutParts(body, boundary, maxEntities-x.parts+1)
	switch x.parts += len(parts); {
	case x.parts > maxEntities:
		return "", fmt.Errorf("the content has more than %d parts", maxEntities)
	case len(parts) == 0:
		return "", errors.New("the multipart has no part that starts with its boundary")
	case mediaType == "multipart/alternative":
		return x.bestPart(parts, level+1)
	default:
		return x.allParts(parts, level+1)
	}
}

// bestPart returns the last alternative that can be read, which is the most
// faithful one (RFC 2046, section 5.1.4).
func (x *extractor) bestPart(parts [][]byte, level int) (string, error) {
	var fault, binary error
	for i, part := range slices.Backward(parts) {
		switch text, err := x.part(part, level); {
		case errors.Is(err, ErrNotText):
			binary = err
		case err != nil:
			fault = cmp.Or(fault, fmt.Errorf("part %d: %w", i+1, err))
		case text != "":
			return text, nil
		}
	}
	return "", cmp.Or(fault, binary)
}

// allParts puts each part on its own lines. One binary part makes the whole
// binary, whatever is wrong with the others.
func (x *extractor) allParts(parts [][]byte, level int) (string, error) {
	var (
		texts []string
		fault error
	)
	for i, part := range parts {
		switch text, err := x.part(part, level); {
		case errors.Is(err, ErrNotText):
			return "", err
		case err != nil:
			fault = cmp.Or(fault, fmt.Errorf("part %d: %w", i+1, err))
		case text != "":
			texts = append(texts, text)
		}
	}
	if fault != nil {
		return "", fault
	}
	return strings.Join(texts, "\n"), nil
}

// part reads a header and a body. It rewords go-message's errors, which quote
// the content.
func (x *extractor) part(data []byte, level int) (string, error) {
	head, body := cutHeader(data)
	if len(head) > maxPartHeader {
		return "", fmt.Errorf("the header is longer than %d bytes", maxPartHeader)
	}
	header, err := textproto.ReadHeader(bufio.NewReader(bytes.NewReader(head)))
	if err != nil || len(head) == 0 && len(bytes.TrimSpace(data)) > 0 {
		return "", errors.New("the header is malformed, or no blank line follows it")
	}
	// Shown the type, go-message would convert the charset without checking it.
	var transfer message.Header
	transfer.Set("Content-Transfer-Encoding", header.Get("Content-Transfer-Encoding"))
	entity, err := message.New(transfer, bytes.NewReader(body))
	if err != nil {
		return "", errors.New("the Content-Transfer-Encoding is not supported")
	}
	if body, err = io.ReadAll(entity.Body); err != nil {
		return "", errors.New("the body is not valid in its Content-Transfer-Encoding")
	}
	return x.entity(header.Get("Content-Type"), body, level)
}

// cutHeader cuts data after its first blank line. Without one, head is empty.
func cutHeader(data []byte) (head, body []byte) {
	size := 0
	for line := range bytes.Lines(data) {
		if size += len(line); len(trimLineEnd(line)) == 0 {
			return data[:size], data[size:]
		}
	}
	return nil, nil
}

// cutParts returns up to limit parts (RFC 2046, section 5.1.1). go-message's
// own reader misses a boundary whose line end differs from the first one's, and
// would pass the next part off as text.
func cutParts(body []byte, boundary string, limit int) [][]byte {
	var parts [][]byte
	delimiter := []byte("--" + boundary)
	start, at := -1, 0
	for line := range bytes.Lines(body) {
		rest, ok := bytes.CutPrefix(bytes.TrimSpace(line), delimiter)
		closing := string(rest) == "--"
		if ok && (closing || len(rest) == 0) {
			if start >= 0 {
				parts = append(parts, trimLineEnd(body[start:at]))
			}
			if closing || len(parts) >= limit {
				return parts
			}
			start = at + len(line)
		}
		at += len(line)
	}
	if start >= 0 && len(bytes.TrimSpace(body[start:])) > 0 { // no closing boundary
		parts = append(parts, body[start:])
	}
	return parts
}

func trimLineEnd(b []byte) []byte {
	return bytes.TrimSuffix(bytes.TrimSuffix(b, []byte("\n")), []byte("\r"))
}
