package pap

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
	"github.com/pagebridge/pagebridge/pap/internal/envelope"
)

// xmlType is the media type of a control entity (section 12.1.2).
const xmlType = "application/xml"

// WriteOptions adapts the output to a peer.
type WriteOptions struct {
	// OmitDoctype is for peers that fetch the DTD, and fail with it. The
	// version and SupportedVersions go with the DOCTYPE.
	OmitDoctype bool
}

// Marshal returns the Content-Type header and the body of the message. A push,
// and a ccq-response with capabilities, are multipart/related.
//
// Some clients fail without a desc or a reply-time, so an empty Desc is written
// as the code's name, and a zero ReplyTime as now. Times are written in whole
// seconds, DeliverAfter rounded up and the others down.
func (d *Document) Marshal(opts WriteOptions) (contentType string, body []byte, err error) {
	control, err := d.control(opts)
	if err != nil {
		return "", nil, fmt.Errorf("pap: %w", err)
	}
	entities := entitiesOf(d.Operation)
	if len(entities) == 0 {
		return xmlType, control, nil
	}
	parts := append(make([]envelope.Part, 0, 3), envelope.Part{ContentType: xmlType, Body: control})
	for _, e := range entities {
		parts = append(parts, e.part())
	}
	if contentType, body, err = envelope.Join(parts...); err != nil {
		return "", nil, fmt.Errorf("pap: %w", err)
	}
	return contentType, body, nil
}

func entitiesOf(op Operation) []*Entity {
	switch op := op.(type) {
	case *Push:
		if op.Capabilities != nil {
			return []*Entity{&op.Content, op.Capabilities}
		}
		return []*Entity{&op.Content}
	case *CapabilitiesResponse:
		if op.Capabilities != nil {
			return []*Entity{op.Capabilities}
		}
	}
	return nil
}

func (d *Document) control(opts WriteOptions) ([]byte, error) {
	switch {
	case d.Operation == nil:
		return nil, errors.New("the document has no operation")
	case !d.Version.Supported():
		return nil, fmt.Errorf("version %s cannot be written", d.Version)
	case slices.ContainsFunc(d.SupportedVersions, func(s string) bool { return !validVersionEntry(s) }):
		return nil, errors.New("SupportedVersions lists something that is not a version")
	}
	e := encoder{Writer: xmldoc.NewWriter(make([]byte, 0, 512)), version: d.Version}
	e.Raw(`<?xml version="1.0"?>` + "\r\n")
	if !opts.OmitDoctype {
		e.Raw(d.Version.doctype())
		if len(d.SupportedVersions) > 0 {
			e.Raw(` [<?` + versionsTarget + ` supported-versions="` + strings.Join(d.SupportedVersions, ",") + `"?>]`)
		}
		e.Raw(">\r\n")
	}
	e.Start("pap")
	e.OptionalAttr("product-name", d.ProductName)
	e.Start(d.Operation.Name())
	d.Operation.encode(&e)
	if e.err != nil {
		return nil, fmt.Errorf("%s: %w", d.Operation.Name(), e.err)
	}
	return hideFalseCodes(e.Bytes()), nil
}

// hideFalseCodes is for clients that take the first `code="` in the body for
// the result. A value that ends in "code=" would spell that with its closing
// quote, which unlike an opening one is never followed by a digit.
func hideFalseCodes(doc []byte) []byte {
	for _, next := range [...]string{`code=" `, `code="/`, `code=">`} {
		if bytes.Contains(doc, []byte(next)) {
			doc = bytes.ReplaceAll(doc, []byte(next), []byte(strings.Replace(next, "=", "&#61;", 1)))
		}
	}
	return doc
}
