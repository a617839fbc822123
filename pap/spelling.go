package pap

import (
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// instructions are the attributes that say to whom, when and how a push goes.
// To ignore one as unknown would send a page early, or never report on it.
var instructions = []string{
	"push-id", "address-value", "replace-push-id", "replace-method", "deliver-before-timestamp", "deliver-after-timestamp",
	"ppg-notify-requested-to", "delivery-method", "network-required", "bearer-required",
}

var separators = strings.NewReplacer("-", "", "_", "", " ", "")

// stem is what the spellings of one name have in common, such as
// deliver-after-timestamp, deliver_after and deliverAfter.
func stem(name string) string {
	name = separators.Replace(strings.ToLower(name))
	return strings.TrimSuffix(strings.TrimPrefix(name, "ppg"), "timestamp")
}

var instructionStems = func() (stems []string) {
	for _, name := range instructions {
		stems = append(stems, stem(name))
	}
	return stems
}()

// respell gives the instructions in and below n the names that the DTD has.
func respell(n node) {
	for i, a := range n.Attrs {
		if slices.Contains(instructions, a.Name) {
			continue
		}
		at := slices.Index(instructionStems, stem(a.Name))
		if at < 0 {
			continue
		}
		name := instructions[at]
		if !slices.ContainsFunc(n.Attrs, func(a xmldoc.Attr) bool { return strings.EqualFold(a.Name, name) }) {
			n.Note(xmldoc.KindNameCase, name+" is misspelt")
			n.Attrs[i].Name = name
		}
	}
	for _, c := range n.Children {
		respell(c)
	}
}

// synonyms are values that the DTD does not have, and whose meaning is clear.
var synonyms = map[string]string{"normal": "medium", "canceled": "cancelled"}

// enumText returns the one of names that an attribute's value means, or "" if
// it is absent. Any other value refuses the document.
func enumText(n node, name string, names []string) string {
	if value, ok := n.TryEnum(name, names...); ok {
		return value
	}
	written := stem(n.Attr(name))
	for _, value := range names {
		if stem(value) == written || synonyms[written] == value {
			n.Note(xmldoc.KindValue, name+" is misspelt")
			return value
		}
	}
	return n.Enum(name, names...)
}
