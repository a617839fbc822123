package xmldoc

import (
	"bytes"
	"strings"
)

// prolog is what comes before the root element. It is read by hand because the
// charset must be known before the scanner starts, and the declaration that
// names it is not always first.
type prolog struct {
	size         int // in bytes
	charset      string
	declared     bool
	late         bool // something came before the XML declaration
	doctype      *Doctype
	instructions []string
}

func readProlog(data []byte) (prolog, error) {
	var p prolog
	for {
		rest := bytes.TrimLeft(data[p.size:], space+"\ufeff")
		p.size = len(data) - len(rest)
		var size int
		var err error
		switch {
		case hasPrefix(rest, "<?"):
			if size = through(rest, 2, "?>"); size > 0 {
				err = p.instruction(string(rest[2 : size-2]))
			}
		case hasPrefix(rest, "<!--"):
			size = through(rest, 4, "-->")
		case len(rest) >= len(doctypeOpen) && bytes.EqualFold(rest[:len(doctypeOpen)], []byte(doctypeOpen)):
			size, err = p.readDoctype(rest)
		default:
			return p, nil
		}
		if err != nil {
			return p, err
		}
		if size == 0 {
			return p, errCutShort()
		}
		p.size += size
	}
}

const (
	doctypeOpen     = "<!DOCTYPE"
	maxInstructions = 16
)

func (p *prolog) instruction(text string) error {
	if len(text) < 4 || !strings.EqualFold(text[:3], "xml") || !strings.Contains(space, text[3:4]) {
		if len(p.instructions) < maxInstructions {
			p.instructions = append(p.instructions, text)
		}
		return nil
	}
	var charset string
	if _, after, ok := strings.Cut(strings.ToLower(text), "encoding"); ok {
		charset = strings.TrimLeft(after, space+`="'`)
		if end := strings.IndexAny(charset, space+`"'`); end >= 0 {
			charset = charset[:end]
		}
	}
	if p.declared && charset != p.charset {
		return errorf(Malformed, "there are two XML declarations that differ in their encoding")
	}
	p.declared, p.charset, p.late = true, charset, p.size > 0
	return nil
}

// readDoctype returns the size of the DOCTYPE that starts data, or 0 if it
// has no end.
func (p *prolog) readDoctype(data []byte) (int, error) {
	open, shut := 0, 0 // the brackets of the internal subset
	for i := len(doctypeOpen); i < len(data); {
		step := 1
		switch rest := data[i:]; {
		case rest[0] == '"' || rest[0] == '\'':
			step = through(rest, 1, string(rest[:1]))
		case hasPrefix(rest, "<!--"):
			step = through(rest, 4, "-->")
		case hasPrefix(rest, "<?"):
			step = through(rest, 2, "?>")
		case rest[0] == '[' && open == 0:
			open = i
		case rest[0] == ']' && open > 0:
			shut = i
		case rest[0] == '>' && open == 0:
			return i + 1, p.setDoctype(string(data[len(doctypeOpen):i]), "")
		case rest[0] == '>' && shut > 0:
			return i + 1, p.setDoctype(string(data[len(doctypeOpen):open]), string(data[open+1:shut]))
		}
		if step == 0 {
			break
		}
		i += step
	}
	return 0, nil
}

func (p *prolog) setDoctype(head, subset string) error {
	d := &Doctype{Subset: subset}
	var keyword string
	d.Name, head = nextWord(head)
	keyword, head = nextWord(head)
	if strings.EqualFold(keyword, "PUBLIC") {
		d.PublicID, head = nextWord(head)
	}
	d.SystemID, _ = nextWord(head)
	if p.doctype != nil && *p.doctype != *d {
		return errorf(Malformed, "there are two DOCTYPEs that differ")
	}
	p.doctype = d
	return nil
}

// nextWord cuts a name or a quoted literal off the front of s.
func nextWord(s string) (word, rest string) {
	s = strings.TrimLeft(s, space)
	if s != "" && (s[0] == '"' || s[0] == '\'') {
		word, rest, _ = strings.Cut(s[1:], s[:1])
		return word, rest
	}
	if end := strings.IndexAny(s, space+`"'`); end >= 0 {
		return s[:end], s[end:]
	}
	return s, ""
}

// through returns the size of data up to and including the first end at or
// after from, or 0 if there is none.
func through(data []byte, from int, end string) int {
	at := bytes.Index(data[from:], []byte(end))
	if at < 0 {
		return 0
	}
	return from + at + len(end)
}

func hasPrefix(data []byte, prefix string) bool {
	return len(data) >= len(prefix) && string(data[:len(prefix)]) == prefix
}
