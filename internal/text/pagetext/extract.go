package pagetext

import (
	"errors"
	"fmt"
	"mime"
	"strings"
	"unicode"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
	"github.com/pagebridge/pagebridge/pap"
)

// ErrNotText means that content has no text form and must travel as binary.
var ErrNotText = errors.New("the content is not text")

// deepestMarkup bounds the work, since each level may copy the text within it.
const deepestMarkup = 128

// Extract returns what a person would read in plain text, SI, SL, WML, HTML or
// a multipart of those, as UTF-8 with LF line ends. Any other type gives
// [ErrNotText], and an empty one means plain text (RFC 2045, section 5.2).
//
// Markup may nest maxDepth deep, or [xmldoc.DefaultMaxDepth] if that is 0,
// and never more than 128.
func Extract(contentType string, body []byte, maxDepth int) (string, error) {
	if maxDepth <= 0 {
		maxDepth = xmldoc.DefaultMaxDepth
	}
	x := extractor{maxDepth: min(maxDepth, deepestMarkup)}
	return x.entity(contentType, body, 0)
}

// An extractor reads one message's content, and counts its parts.
type extractor struct {
	maxDepth int
	parts    int
}

// entity reads content that lies within the given number of multiparts.
func (x *extractor) entity(contentType string, body []byte, level int) (string, error) {
	name, _, _ := strings.Cut(contentType, ";")
	name = strings.ToLower(strings.TrimSpace(name))
	switch name {
	case "multipart/alternative", "multipart/mixed", "multipart/related":
		return x.multipart(pap.Entity{ContentType: contentType, Body: body}, level)
	}
	f, ok := formats[name]
	if !ok {
		return "", ErrNotText
	}
	charset, err := charsetOf(contentType)
	if err != nil {
		return "", err
	}
	text, err := f.read(body, xmldoc.Options{Charset: charset, MaxDepth: x.maxDepth})
	if err != nil && !errors.Is(err, ErrNotText) {
		return "", fmt.Errorf("%s content: %w", f.name, err)
	}
	return text, err
}

// A format is a kind of content that has a text form.
type format struct {
	name string
	read func(body []byte, opts xmldoc.Options) (string, error)
}

var formats = map[string]format{
	"":                              {"text", readPlain},
	"text/plain":                    {"text", readPlain},
	"text/html":                     {"HTML", readHTML},
	"text/vnd.wap.si":               {"SI", readXML},
	"text/vnd.wap.sl":               {"SL", readXML},
	"text/vnd.wap.wml":              {"WML", readXML},
	"application/xhtml+xml":         {"XHTML", readXML},
	"application/vnd.wap.xhtml+xml": {"XHTML", readXML},
	"application/xml":               {"XML", readAnyXML},
	"text/xml":                      {"XML", readAnyXML},
}

// charsetOf returns the charset that a Content-Type names, or "".
func charsetOf(contentType string) (string, error) {
	const name = "charset"
	if !strings.Contains(contentType, ";") {
		return "", nil
	}
	if _, params, err := mime.ParseMediaType(contentType); err == nil {
		return params[name], nil
	}
	// Senders leave off the quotes that a value such as a/b needs, and the
	// strict parser then drops every parameter.
	var found string
	for param := range strings.SplitSeq(contentType, ";") {
		key, value, _ := strings.Cut(param, "=")
		if !strings.EqualFold(strings.TrimSpace(key), name) {
			continue
		}
		value = strings.Trim(value, " \t\"")
		if found != "" && !strings.EqualFold(found, value) {
			return "", fmt.Errorf("the Content-Type has two values for %s", name)
		}
		found = value
	}
	return found, nil
}

// readPlain drops the padding around a text.
func readPlain(body []byte, opts xmldoc.Options) (string, error) {
	text, err := xmldoc.DecodeText(body, opts.Charset)
	if err != nil {
		return "", err
	}
	text = strings.TrimRightFunc(withLF(text), func(r rune) bool { return unicode.IsSpace(r) || oneOf(r, terminators) })
	return trimAround(text), nil
}

// xmlReaders go by the root element, which says more surely than the
// Content-Type what a document is.
var xmlReaders = map[string]func(root *xmldoc.Element) (string, error){
	"si":   readSI,
	"sl":   readSL,
	"wml":  readXMLMarkup,
	"html": readXMLMarkup,
}

// readAnyXML gives [ErrNotText] for a document with an unknown root.
func readAnyXML(body []byte, opts xmldoc.Options) (string, error) {
	doc, err := xmldoc.Parse(body, opts)
	if doc.Root == nil || xmlReaders[strings.ToLower(doc.Root.Name)] == nil {
		return "", ErrNotText
	}
	if err != nil {
		return "", err
	}
	return readDocument(doc)
}

func readXML(body []byte, opts xmldoc.Options) (string, error) {
	doc, err := xmldoc.Parse(body, opts)
	if err != nil {
		return "", err
	}
	return readDocument(doc)
}

func readDocument(doc *xmldoc.Document) (string, error) {
	read, ok := xmlReaders[strings.ToLower(doc.Root.Name)]
	if !ok {
		return "", errors.New("the root element is not si, sl, wml or html")
	}
	text, err := read(doc.Root)
	if doc.Err() != nil {
		return "", doc.Err()
	}
	return text, err
}
