package bus

import (
	"strconv"
	"strings"
)

// Change counts the alterations of one kind that the gateway made to a text so
// that it could be carried. It holds nothing of the text, and is safe to log.
type Change struct {
	// Link is the link for which a page was altered. It is empty for what a
	// device wrote.
	Link string `json:"link,omitempty"`
	// Kind is named, decoded, removed, replaced, transliterated or omitted. The
	// set can grow.
	Kind  string `json:"kind"`
	Count int    `json:"count"`
}

// changeWords say what a kind of change is done to. The kind itself is the verb.
var changeWords = map[string]string{
	"named":          "symbol",
	"decoded":        "misencoded character",
	"removed":        "hidden character",
	"replaced":       "unreadable character",
	"transliterated": "word",
	"omitted":        "passage",
}

// String describes the change to a person, as in "2 symbols named".
func (c Change) String() string {
	what := changeWords[c.Kind]
	if what != "" && c.Count != 1 {
		what += "s"
	}
	return strings.Join(strings.Fields(strconv.Itoa(c.Count)+" "+what+" "+c.Kind), " ")
}

// Split is what decided the parts of a split message. With it the same parts
// can be made again after the link's configuration has changed.
type Split struct {
	MaxLength int  `json:"max_length"`
	MaxParts  int  `json:"max_parts"`
	UTF8      bool `json:"utf8,omitempty"`
}
