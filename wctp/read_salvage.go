package wctp

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// A batchKind is a response that brings several messages.
type batchKind struct {
	response, message string
	pattern           *regexp.Regexp // of a message, with its start tag as a group
}

var batchKinds = []batchKind{
	{"wctp-PollResponse", "wctp-Message", messagePattern("wctp-Message")},
	{"wctp-ClientQueryResponse", "wctp-ClientMessage", messagePattern("wctp-ClientMessage")},
}

func messagePattern(name string) *regexp.Regexp {
	return regexp.MustCompile(`(?s)(<` + name + `(?:\s[^<>]*)?>).*?</` + name + `\s*>`)
}

var declarationPattern = regexp.MustCompile(`<\?xml\s[^>]{0,100}>`)

// salvage is for a batch that is not XML, most often because a carrier passed on
// a device's control character. It parses the response again with the damaged
// messages emptied, and reports whether that worked. Without it the carrier
// would offer the same batch for ever.
func (r *reader) salvage(body []byte) bool {
	root := r.tree.Root
	if root == nil || len(root.Children) == 0 {
		return false
	}
	i := slices.IndexFunc(batchKinds, func(k batchKind) bool { return root.Children[0].Is(k.response) })
	return i >= 0 && r.salvageBatch(body, batchKinds[i])
}

func (r *reader) salvageBatch(body []byte, kind batchKind) bool {
	spans := kind.pattern.FindAllSubmatchIndex(body, -1)
	if len(spans) == 0 || hidesMarkup(body[spans[0][0]:]) {
		return false
	}
	declaration := declarationPattern.Find(body[:spans[0][0]])
	damaged := map[int]error{}
	var mended []byte
	copied := 0
	for i, span := range spans {
		start, end, tagEnd := span[0], span[1], span[3]
		if _, err := xmldoc.Parse(slices.Concat(declaration, body[start:end]), r.parsing); err != nil {
			damaged[i] = err
			mended = append(append(mended, body[copied:tagEnd]...), "</"+kind.message+">"...)
			copied = end
		}
	}
	tree, err := xmldoc.Parse(append(mended, body[copied:]...), r.parsing)
	if err != nil || len(tree.Root.Children) == 0 || len(tree.Root.Children[0].All(kind.message)) != len(spans) {
		return false
	}
	r.tree, r.damaged = tree, damaged
	return true
}

// hidesMarkup reports whether some of what looks like a tag may be text, so that
// cutting at tags could turn a device's reply into a forged receipt.
func hidesMarkup(data []byte) bool {
	return bytes.Contains(data, []byte("<!")) || bytes.Contains(data, []byte("<?"))
}
