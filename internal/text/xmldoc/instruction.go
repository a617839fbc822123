package xmldoc

import (
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/spelling"
)

// Instructions are a protocol's attributes that say to whom, when and how a page
// goes. To ignore one as unknown would send a page early, or never report on it,
// so one that is misspelt is obeyed or refused.
type Instructions struct {
	names, stems []string
	// proper are the names that are spelt as they should be, and need no thought.
	proper []string
}

// NewInstructions returns the instructions with these names.
func NewInstructions(names ...string) Instructions {
	in := Instructions{names: names, proper: names}
	for _, name := range names {
		in.stems = append(in.stems, instructionStem(name))
	}
	return in
}

// Beside returns the instructions for elements that also have these attributes.
func (in Instructions) Beside(others ...string) Instructions {
	in.proper = slices.Concat(in.proper, others)
	return in
}

// fillers are the words that senders add to a name, leave out or vary.
var fillers = strings.NewReplacer(
	"deliverypriority", "priority", "delivery", "deliver", "delivered", "deliver", "notifywhen", "notify", "notifyon", "notify",
	"timestamp", "", "datetime", "", "time", "", "date", "", "requested", "", "request", "", "responses", "response",
)

func instructionStem(name string) string {
	return fillers.Replace(strings.TrimPrefix(strings.TrimPrefix(spelling.Stem(name), "ppg"), "wctp"))
}

// meant returns the one instruction from which a name is at most so many slips
// away, or "". Short names differ too little from other words to allow for many.
func (in Instructions) meant(name string, slips int) string {
	stem := instructionStem(name)
	if i := slices.Index(in.stems, stem); i >= 0 {
		return in.names[i]
	}
	whole := spelling.Stem(name) // a slip in a filler keeps it in the stem
	for i, want := range in.stems {
		allowed := min(slips, len(want)/6)
		if spelling.Within(allowed, stem, want) || spelling.Within(allowed, whole, spelling.Stem(in.names[i])) {
			return in.names[i]
		}
	}
	return ""
}

// Respell gives e's attributes the names of the instructions that they clearly
// mean: those that differ in separators, in a filler word or by one slip.
func (in Instructions) Respell(e *Element) {
	if e == nil {
		return
	}
	for i, a := range e.Attrs {
		if slices.ContainsFunc(in.proper, func(name string) bool { return strings.EqualFold(name, a.Name) }) {
			continue
		}
		name := in.meant(a.Name, 1)
		switch twin := e.attrIndex(name); {
		case name == "":
		case twin < 0:
			e.Note(KindNameCase, name+" is misspelt")
			e.Attrs[i].Name = name
		case e.Attrs[twin].Value == a.Value:
			e.Note(KindDuplicate, name)
			e.asked |= 1 << i
		}
	}
}

// RefuseUnread refuses the document if something in or below e looks like an
// instruction, and no reader has asked for it: it is too far misspelt to be sure
// of, contradicts its twin, or stands in the wrong place.
func (in Instructions) RefuseUnread(e *Element) {
	if e == nil || e.ignored || e.doc.err != nil {
		return
	}
	for i, a := range e.Attrs {
		if e.asked&(1<<i) == 0 {
			in.refuse(e, a.Name, a.Value)
		}
	}
	for _, c := range e.Children {
		if !c.known {
			in.refuse(e, c.Name, c.Text)
		}
		in.RefuseUnread(c)
	}
}

// schedulingWords make an instruction of any name whose value is a time.
var schedulingWords = []string{"after", "before", "until", "deliver", "schedul", "expir", "sendat", "delay", "defer"}

func (in Instructions) refuse(e *Element, name, value string) {
	if Trim(value) == "" {
		return
	}
	where := quotable(name) + " in " + quotable(e.Name)
	if meant := in.meant(name, 2); meant != "" {
		e.Failf("%s looks like %s, but is misspelt, repeated or out of place, and would be ignored", where, meant)
		return
	}
	stem := spelling.Stem(name)
	if !slices.ContainsFunc(schedulingWords, func(word string) bool { return strings.Contains(stem, word) }) {
		return
	}
	if _, err := ParseTime(value); err == nil {
		e.Failf("%s looks like a time for delivery, but is not known and would be ignored", where)
	}
}
