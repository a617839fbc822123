package xmldoc

import (
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/clip"
)

// Deviation is a departure from a specification that was forgiven.
type Deviation struct {
	Kind   string // one of a small fixed set of names, fit to be a metric label
	Detail string // where it was found; never page text or a secret
}

func (d Deviation) String() string { return d.Kind + ": " + d.Detail }

// The kinds of deviation. A protocol may add a few constants of its own.
const (
	KindCharset          = "charset"           // a missing or wrong label that did not change the text
	KindCharacter        = "character"         // a character that XML forbids, or bytes outside the charset
	KindProlog           = "prolog"            // something before the XML declaration
	KindDoctype          = "doctype"           // a missing or odd DOCTYPE
	KindVersion          = "version"           // a missing or odd protocol version
	KindTrailingBytes    = "trailing-bytes"    // NUL or Ctrl-Z after the document
	KindHTMLEntity       = "html-entity"       // an entity that XML does not define
	KindEscaping         = "escaping"          // a bare & or <, or a surrogate pair of references
	KindNamespace        = "namespace"         // a namespace prefix or declaration
	KindNameCase         = "name-case"         // a name in another letter case
	KindDuplicate        = "duplicate"         // the same thing said twice
	KindUnknownAttribute = "unknown-attribute" // ignored
	KindUnknownElement   = "unknown-element"   // ignored
	KindStrayText        = "stray-text"        // text where only elements belong
	KindOrder            = "element-order"     // children out of order
	KindMisplaced        = "misplaced"         // a known element or attribute in the wrong place
	KindMissing          = "missing"           // something required that can be done without
	KindEmptyAttribute   = "empty-attribute"   // taken as absent
	KindValue            = "value"             // padded, in another case or otherwise odd
	KindTimestamp        = "timestamp"         // a time in another notation
)

const (
	maxDeviations = 32
	maxPerKind    = 8 // so that one noisy kind cannot hide the others
	maxDetail     = 120
	maxQuotedName = 40
)

// Deviations is a bounded list without repeats.
type Deviations []Deviation

// Add notes a deviation. The parts of its detail are joined with spaces.
func (list *Deviations) Add(kind string, detail ...string) {
	same := 0
	for _, d := range *list {
		if d.Kind == kind {
			same++
		}
	}
	if same >= maxPerKind || len(*list) >= maxDeviations {
		return
	}
	d := Deviation{Kind: kind, Detail: clip.To(strings.Join(detail, " "), maxDetail, "...")}
	if !slices.Contains(*list, d) {
		*list = append(*list, d)
	}
}

// quotable shortens a name that an error or a deviation is to quote.
func quotable(name string) string { return clip.To(name, maxQuotedName, "...") }
