package envelope

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/emersion/go-message/textproto"
)

// Join writes parts as a multipart/related body whose root is XML. Bodies go
// out unencoded, which HTTP allows. The same parts always give the same bytes.
func Join(parts ...Part) (contentType string, body []byte, err error) {
	size := 0
	for _, p := range parts {
		size += len(p.Body) + 128
	}
	buf := bytes.NewBuffer(make([]byte, 0, size))
	w := textproto.NewMultipartWriter(buf)
	boundary := boundaryFor(parts)
	if err := w.SetBoundary(boundary); err != nil {
		return "", nil, err
	}
	for _, p := range parts {
		if err := writePart(w, p); err != nil {
			return "", nil, err
		}
	}
	if err := w.Close(); err != nil {
		return "", nil, err
	}
	return "multipart/related; boundary=" + boundary + `; type="application/xml"`, buf.Bytes(), nil
}

func writePart(w *textproto.MultipartWriter, p Part) error {
	fields, err := p.header()
	if err != nil {
		return err
	}
	// go-message writes the field added last first. Raw fields are not folded,
	// which few PPGs would undo.
	var h textproto.Header
	for _, f := range slices.Backward(fields) {
		h.AddRaw([]byte(f.Name + ": " + f.Value + crlf))
	}
	body, err := w.CreatePart(h)
	if err == nil {
		_, err = body.Write(p.Body)
	}
	return err
}

// header returns all of the part's headers, once it is sure that none of them
// can inject another or misdescribe the body.
func (p Part) header() ([]Field, error) {
	if hasControl(p.ContentType) || ParseType(p.ContentType).form() == unreadable {
		return nil, fmt.Errorf("the content type %.60q is not a media type", p.ContentType)
	}
	for _, f := range p.Fields {
		switch {
		case !isToken(f.Name):
			return nil, fmt.Errorf("%.60q is not a header name", f.Name)
		case hasControl(f.Value):
			return nil, fmt.Errorf("the %s header has a control character", f.Name)
		case aboutTransfer(f.Name) || strings.EqualFold(f.Name, "Content-Type"):
			return nil, fmt.Errorf("an entity cannot have %s among its other headers", f.Name)
		}
	}
	// A reader might take an unknown header for text if it came last.
	at := 0
	if n := len(p.Fields); n > 0 && !p.Fields[n-1].known() {
		at = n
	}
	return slices.Insert(slices.Clone(p.Fields), at, Field{Name: "Content-Type", Value: p.ContentType}), nil
}

// boundaryFor returns a boundary that occurs nowhere in parts. The second try
// is a hash of the bodies, which no sender can arrange for them to contain.
func boundaryFor(parts []Part) string {
	boundary := "PapBoundary0"
	for slices.ContainsFunc(parts, func(p Part) bool { return p.contains(boundary) }) {
		h := sha256.New()
		h.Write([]byte(boundary))
		for _, p := range parts {
			h.Write(p.Body)
		}
		boundary = "Pap" + hex.EncodeToString(h.Sum(nil)[:16])
	}
	return boundary
}

func (p Part) contains(s string) bool {
	return bytes.Contains(p.Body, []byte(s)) || strings.Contains(p.ContentType, s) ||
		slices.ContainsFunc(p.Fields, func(f Field) bool { return strings.Contains(f.Name, s) || strings.Contains(f.Value, s) })
}
