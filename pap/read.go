package pap

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
	"github.com/pagebridge/pagebridge/pap/internal/envelope"
)

// The limits that apply where [ReadOptions] sets none.
const (
	DefaultMaxDepth       = 32
	DefaultMaxParts       = 16
	DefaultMaxHeaderBytes = 8 << 10
)

// ReadOptions says how a body is labelled, and bounds its structure. Its size
// is for the caller to bound.
type ReadOptions struct {
	ContentType    string // the HTTP header; without it the body's form decides
	MaxDepth       int    // of XML elements
	MaxParts       int    // of one multipart entity
	MaxHeaderBytes int    // of each part
}

func (o ReadOptions) envelope(forgive func(kind, detail string)) envelope.Options {
	return envelope.Options{
		ContentType:    o.ContentType,
		MaxParts:       cmp.Or(o.MaxParts, DefaultMaxParts),
		MaxHeaderBytes: cmp.Or(o.MaxHeaderBytes, DefaultMaxHeaderBytes),
		Forgive:        forgive,
	}
}

// Read reads the body of a request or an answer: a bare control entity, or a
// multipart/related that begins with one (section 8). The error is always an
// [*Error]. The document shares no memory with body.
func Read(body []byte, opts ReadOptions) (*Document, error) {
	r := reader{opts: opts}
	err := r.read(body)
	if err != nil {
		return nil, r.refuse(err, body)
	}
	doc := r.doc
	for _, d := range r.deviations {
		doc.Deviations = append(doc.Deviations, Deviation(d))
	}
	return &doc, nil
}

// A reader holds what has been learnt of one body, which a refusal also needs.
type reader struct {
	opts         ReadOptions
	doc          Document
	deviations   xmldoc.Deviations
	control      []byte
	multipart    bool
	otherVersion bool // another major version, in which nothing need mean what it does here
}

func (r *reader) forgive(kind, detail string) { r.deviations.Add(kind, detail) }

func (r *reader) read(body []byte) error {
	parts, splitErr := envelope.Split(body, r.opts.envelope(r.forgive))
	r.multipart = !errors.Is(splitErr, envelope.ErrNotMultipart)
	if !r.multipart {
		parts, splitErr = []envelope.Part{{Type: envelope.ParseType(r.opts.ContentType), Body: body}}, nil
	}
	if len(parts) == 0 {
		return cmp.Or(splitErr, errors.New("the multipart body has no parts"))
	}
	// The control entity is read even from a damaged envelope, so that the
	// refusal can name the push.
	if err := cmp.Or(r.readControl(parts[0]), splitErr); err != nil {
		return err
	}
	return r.attach(parts[1:])
}

func (r *reader) readControl(p envelope.Part) error {
	r.control = p.Body
	if name := p.Type.Name; name != xmlType && (name != "" || r.multipart) {
		r.forgive(envelope.KindContentType, "the control entity is not labelled application/xml")
	}
	tree, err := xmldoc.Parse(p.Body, xmldoc.Options{Charset: p.Type.Param("charset"), MaxDepth: cmp.Or(r.opts.MaxDepth, DefaultMaxDepth)})
	d := decoder{tree: tree}
	r.doc = d.document()
	if reports(r.doc.Operation) {
		err = tree.Tolerate(err)
	}
	r.otherVersion = !d.written.readable()
	switch {
	case r.otherVersion:
		return &Error{Code: CodeVersionNotSupported, Cause: fmt.Sprintf("PAP %s is not supported; versions 1.0, 2.0 and 2.1 are", d.written)}
	case err != nil && r.multipart:
		return fmt.Errorf("the first part, which must be the control entity: %w", err)
	case err != nil:
		return err
	}
	err = tree.Finish()
	for _, dev := range tree.Deviations {
		// Section 10 expects unknown parts in a higher minor version.
		unknown := dev.Kind == xmldoc.KindUnknownAttribute || dev.Kind == xmldoc.KindUnknownElement
		if !unknown || d.written.Supported() {
			r.forgive(dev.Kind, dev.Detail)
		}
	}
	return err
}

// reports tells whether op says what became of a request. To refuse it for the
// charset of its desc would have a push sent again, or its outcome lost.
func reports(op Operation) bool {
	return op != nil && (op.Name() == nameNotification || strings.HasSuffix(op.Name(), "-response"))
}

// attach gives the operation the entities that follow the control entity.
func (r *reader) attach(parts []envelope.Part) error {
	switch op := r.doc.Operation.(type) {
	case *Push:
		if len(parts) == 2 && len(bytes.TrimSpace(parts[1].Body)) == 0 {
			r.forgive(envelope.KindParts, "a part is empty")
			parts = parts[:1]
		}
		return attachToPush(op, parts)
	case *CapabilitiesResponse:
		if len(parts) > 1 {
			return errors.New("ccq-response has more than one capabilities entity")
		}
		if len(parts) == 1 {
			op.Capabilities = new(entityOf(parts[0]))
		}
	default:
		if r.multipart {
			r.forgive(envelope.KindParts, "an operation that has only a control entity came as a multipart")
		}
	}
	return nil
}

// attachToPush goes by position (sections 8.2 and 8.3). It refuses what would
// drop a text or page a profile.
func attachToPush(p *Push, parts []envelope.Part) error {
	switch {
	case len(parts) == 0:
		return errors.New("push-message has no content entity; send it as the second part of a multipart/related body")
	case len(parts) > 2:
		return errors.New("push-message has more than three parts; wrap several contents in one multipart entity")
	case parts[0].AfterEmpty && holdsRDF(parts[0]):
		return errors.New("the content entity is empty")
	}
	p.Content = entityOf(parts[0])
	if len(parts) == 1 {
		return nil
	}
	if !holdsRDF(parts[1]) && (holdsRDF(parts[0]) || !isProfileType(parts[1].Type.Name) || contentRoot.Match(parts[1].Body)) {
		return errors.New("the third part is not a capabilities entity; wrap several contents in one multipart entity")
	}
	p.Capabilities = new(entityOf(parts[1]))
	return nil
}

// contentRoot matches the start of a document that is meant for the device.
var contentRoot = regexp.MustCompile(`(?i)<(?:si|sl|wml|html)[\s/>]`)

func holdsRDF(p envelope.Part) bool {
	return bytes.Contains(p.Body, []byte(":RDF")) || bytes.Contains(p.Body, []byte("<RDF"))
}

func isProfileType(name string) bool {
	return name == xmlType || name == "text/xml" || strings.Contains(name, "rdf")
}

func (r *reader) refuse(err error, body []byte) *Error {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		e = &Error{Code: CodeBadRequest, Cause: err.Error()}
	}
	s := subjectOf(r.doc.Operation)
	if s.operation == "" {
		s = scrapeSubject(body)
	}
	e.Operation, e.ID, e.Address = s.operation, s.id, s.address
	e.Version, e.listed = max(r.doc.Version, Version10), r.doc.SupportedVersions
	if r.control != nil {
		body = r.control
	}
	e.otherVersion, e.fragment = r.otherVersion, fragmentOf(body)
	return e
}

// requestTag matches the start tag of a request up to its push-id, whatever the quotes.
var requestTag = regexp.MustCompile(`(?i)<((?:push|cancel|statusquery)-message)(?:\s[^<>]*?)?\spush-id\s*=\s*` +
	`(?:"([^"<>“”]+)["“”]|'([^'<>]+)'|[“”„‘’]([^"<>“”‘’]+)["“”‘’]|([\w.@-]+)[\s>])`)

// scrapeSubject finds the push-id of a request whose envelope or XML broke before
// that could be read. Some clients can read no refusal but a push-response.
func scrapeSubject(body []byte) subject {
	m := requestTag.FindSubmatch(body)
	if m == nil {
		return subject{}
	}
	id := string(bytes.Join(m[2:], nil))
	if !xmldoc.CanHold(id) || strings.Contains(id, "&") { // without the parser, an entity cannot be told
		return subject{}
	}
	return subject{operation: strings.ToLower(string(m[1])), id: id}
}
