// Package envelope takes apart and puts together the multipart/related body
// of a PAP message (RFC 2046 section 5.1, RFC 2387).
//
// Few push initiators frame their parts as the RFCs say, and go-message's
// multipart reader misreads or refuses what they send. So [Split] first mends
// the body: it finds where each part's headers and data lie, within its limits.
// go-message then parses the mended headers and decodes the data.
//
// # Failure rules
//
// Mending never drops or alters a byte that may be content. Where a line could
// be content or framing and nothing settles it, the body is refused. Errors and
// details never quote the body, since any line of it may be a page.
package envelope

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// The kinds of deviation that [Split] forgives.
const (
	KindContentType = "content-type"
	KindBoundary    = "boundary"
	KindLineEnds    = "line-ends"
	KindIndentation = "indentation"
	KindPartHeaders = "part-headers"
	KindParts       = "parts"
	KindEncoding    = "encoding"
)

// A Field is one header of a part.
type Field struct {
	Name  string
	Value string
}

// A Part is one entity, with its transfer encoding undone.
type Part struct {
	ContentType string  // as sent if that was well formed; empty if there was none
	Fields      []Field // the other headers, less those about the transfer
	Body        []byte

	// Type is ContentType, parsed. [Join] ignores it.
	Type Type

	// AfterEmpty is set if an empty part was left out in front of this one.
	AfterEmpty bool
}

// Options are the outer Content-Type, the limits, and a way to report mending.
type Options struct {
	ContentType    string
	MaxParts       int
	MaxHeaderBytes int // for each part
	Forgive        func(kind, detail string)

	// Nested is set for a multipart inside the content, which has no control
	// entity to confirm a guess about its framing.
	Nested bool
}

// ErrNotMultipart is what [Split] returns for a body that is a single entity.
var ErrNotMultipart = errors.New("the body is not multipart")

// Split returns the parts of body, the root part first. With an error it
// returns the parts before the fault, so that the answer can name the push.
func Split(body []byte, opts Options) ([]Part, error) {
	outer := ParseType(opts.ContentType)
	s := splitter{Options: opts, strict: true}
	if err := s.open(body, outer); err != nil {
		return nil, err
	}
	mendErr := s.mend()
	parts, parseErr := s.parse()
	s.handDown(parts, outer.Param("charset"))
	if start := outer.Param("start"); start != "" {
		s.rootFirst(parts, start)
	}
	return parts, cmp.Or(parseErr, mendErr)
}

// handDown gives the charset of the whole body to each text that is not UTF-8
// and names no charset of its own.
func (s *splitter) handDown(parts []Part, charset string) {
	if !isToken(charset) || strings.HasPrefix(strings.ToLower(charset), "utf") {
		return
	}
	for i := range parts {
		p := &parts[i]
		if !p.Type.textual() || p.Type.Param("charset") != "" || utf8.Valid(p.Body) || wide(p.Type, p.Body) || ownLabel.Match(p.Body) {
			continue
		}
		s.Forgive(KindContentType, "a part's charset is given only for the whole body")
		p.setCharset(charset)
	}
}

// ownLabel matches markup that names its charset.
var ownLabel = regexp.MustCompile(`(?i)<[^<>]*(?:encoding|charset)\s*=`)

// rootFirst moves the part that the start parameter names to the front
// (RFC 2387 section 3.2).
func (s *splitter) rootFirst(parts []Part, start string) {
	root := slices.IndexFunc(parts, func(p Part) bool {
		return slices.ContainsFunc(p.Fields, func(f Field) bool {
			return strings.EqualFold(f.Name, "Content-ID") && strings.Trim(f.Value, `<>"`) == strings.Trim(start, "<>")
		})
	})
	switch {
	case root < 0:
		s.Forgive(KindContentType, "the start parameter names no part")
	case root > 0:
		s.Forgive(KindParts, "the control entity is not the first part")
		p := parts[root]
		copy(parts[1:], parts[:root])
		parts[0] = p
	}
}

const space = " \t\r\n"

func blank(b []byte) bool { return len(bytes.TrimLeft(b, space)) == 0 }

// indentOf returns the blanks with which line begins.
func indentOf(line []byte) []byte { return line[:len(line)-len(bytes.TrimLeft(line, " \t"))] }

// cutLine splits off the first line of b and its line end, which is empty at
// the end of b. A CR alone ends a line only if cr is set.
func cutLine(b []byte, cr bool) (line, end, rest []byte) {
	var i int
	if cr {
		i = bytes.IndexAny(b, "\r\n")
	} else if i = bytes.IndexByte(b, '\n'); i > 0 && b[i-1] == '\r' {
		i--
	}
	if i < 0 {
		return b, nil, b[len(b):]
	}
	next := i + 1
	if b[i] == '\r' && next < len(b) && b[next] == '\n' {
		next++
	}
	return b[:i], b[i:next], b[next:]
}
