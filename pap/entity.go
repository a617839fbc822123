package pap

import (
	"fmt"
	"strings"

	"github.com/pagebridge/pagebridge/pap/internal/envelope"
)

// An Entity is the content of a push, or a device's capabilities (sections 8.2
// and 8.3).
type Entity struct {
	// ContentType is the media type with its parameters. Empty means text/plain.
	ContentType string

	// Headers are the entity's other headers, in order. Those that describe
	// only how it travelled, such as Content-Transfer-Encoding and
	// Content-Length, are not among them.
	Headers []Header

	// Body is free of any transfer encoding and otherwise as it was sent: in
	// its own charset, and whole if it is itself a multipart.
	Body []byte
}

// A Header is one MIME header of an [Entity].
type Header struct {
	Name  string
	Value string
}

// MediaType returns the content type in lower case and without parameters.
func (e Entity) MediaType() string {
	if e.ContentType == "" {
		return "text/plain"
	}
	return envelope.ParseType(e.ContentType).Name
}

// Charset returns the content type's charset parameter in lower case, or "".
func (e Entity) Charset() string {
	return strings.ToLower(envelope.ParseType(e.ContentType).Param("charset"))
}

// Parts returns the parts of a multipart entity, within the limits of opts,
// whose ContentType is ignored. It forgives what [Read] does, and leaves out
// empty parts. A part that is itself a multipart is left whole, so the caller
// decides how deep to go.
func (e Entity) Parts(opts ReadOptions) ([]Entity, error) {
	opts.ContentType = e.ContentType
	nested := opts.envelope(func(_, _ string) {})
	nested.Nested = true
	parts, err := envelope.Split(e.Body, nested)
	if err != nil {
		return nil, fmt.Errorf("pap: the multipart content: %w", err)
	}
	entities := make([]Entity, len(parts))
	for i, p := range parts {
		entities[i] = entityOf(p)
	}
	return entities, nil
}

func entityOf(p envelope.Part) Entity {
	e := Entity{ContentType: p.ContentType, Body: p.Body}
	for _, f := range p.Fields {
		e.Headers = append(e.Headers, Header(f))
	}
	return e
}

func (e Entity) part() envelope.Part {
	p := envelope.Part{ContentType: e.ContentType, Body: e.Body}
	if p.ContentType == "" {
		p.ContentType = "text/plain"
	}
	for _, h := range e.Headers {
		p.Fields = append(p.Fields, envelope.Field(h))
	}
	return p
}
