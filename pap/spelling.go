package pap

import (
	"github.com/pagebridge/pagebridge/internal/text/spelling"
	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// instructionNames are the attributes that say to whom, when and how a push goes.
var instructionNames = []string{
	"address-value", "replace-push-id", "replace-method", "deliver-before-timestamp", "deliver-after-timestamp",
	"ppg-notify-requested-to", "progress-notes-requested", "priority", "delivery-method",
	"network", "network-required", "bearer", "bearer-required",
}

var instructions = xmldoc.NewInstructions(instructionNames...).Beside("push-id", "source-reference")

// pushID may be misspelt like an instruction, but does no harm where it is ignored.
var pushID = xmldoc.NewInstructions("push-id").Beside(instructionNames...).Beside("source-reference")

// respell gives the instructions in and below n the names that the DTD has.
func respell(n node) {
	pushID.Respell(n)
	instructions.Respell(n)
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
	written := spelling.Stem(n.Attr(name))
	for _, value := range names {
		if spelling.Stem(value) == written || synonyms[written] == value {
			n.Note(xmldoc.KindValue, name+" is misspelt")
			return value
		}
	}
	return n.Enum(name, names...)
}
