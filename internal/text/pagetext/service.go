package pagetext

import (
	"errors"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// readSI returns a Service Indication's text, then its link, then a line for
// each item of information (SI 1.0 DTD).
func readSI(si *xmldoc.Element) (string, error) {
	indication := si.RequiredChild("indication")
	if strings.EqualFold(indication.Attr("action"), "delete") {
		return "", errors.New(`action="delete" withdraws an earlier message, which a pager cannot do`)
	}
	if si.HasText() {
		return "", errors.New("there is text outside the indication, which would be lost")
	}
	text, link := trimLines(indication.Content()), escapeLink(indication.Attr("href"))
	switch {
	case text == "" && link == "":
		return "", errors.New("the indication has no text and no link")
	case text == "":
		text = link
	case link != "" && !showsLink(text, link):
		text += " " + link
	}
	lines := []string{text}
	for _, item := range si.Child("info").All("item") {
		line := trimLines(item.Content())
		if line == "" {
			continue
		}
		if class := item.Attr("class"); class != "" {
			line = class + ": " + line
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n"), nil
}

// readSL returns a Service Loading's link (SL 1.0 DTD).
func readSL(sl *xmldoc.Element) (string, error) {
	return escapeLink(sl.RequiredAttr("href")), nil
}

// trimLines removes the indentation that lays out a document.
func trimLines(s string) string {
	if s = xmldoc.Trim(s); !strings.ContainsAny(s, "\r\n") {
		return s
	}
	lines := strings.Split(withLF(s), "\n")
	for i, line := range lines {
		lines[i] = xmldoc.Trim(line)
	}
	return strings.Join(lines, "\n")
}

// escapeLink writes a link as one ASCII word (RFC 3987, section 3.1), so that
// transliteration cannot make it point elsewhere. Tabs and line ends are
// dropped, as browsers do.
func escapeLink(link string) string {
	const hex = "0123456789ABCDEF"
	link = xmldoc.Trim(link)
	out := make([]byte, 0, len(link))
	for _, c := range []byte(link) {
		switch {
		case '!' <= c && c <= '~':
			out = append(out, c)
		case c != '\t' && c != '\n' && c != '\r':
			out = append(out, '%', hex[c>>4], hex[c&0xF])
		}
	}
	return string(out)
}

// showsLink reports whether one of the words of text is the link.
func showsLink(text, link string) bool {
	link = strings.TrimSuffix(link, "/")
	for word := range strings.FieldsSeq(text) {
		if scheme, ok := strings.CutSuffix(link, strings.TrimSuffix(word, "/")); ok {
			switch scheme {
			case "", "http://", "https://", "mailto:", "tel:":
				return true
			}
		}
	}
	return false
}
