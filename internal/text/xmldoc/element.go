package xmldoc

import (
	"math/bits"
	"slices"
	"strings"
)

// Is reports whether the element has this name, in any letter case. Unlike
// [Element.Match] it notes nothing.
func (e *Element) Is(name string) bool {
	return e != nil && len(e.Name) == len(name) && strings.EqualFold(e.Name, name)
}

// Match is like [Element.Is], and on a match takes the element as known and
// corrects the letter case of its Name. Use it on the root, and when ranging
// over Children.
func (e *Element) Match(name string) bool {
	if !e.Is(name) {
		return false
	}
	if e.Name != name {
		e.doc.Deviations.Add(KindNameCase, e.Name, "for", name)
		e.Name = name
	}
	e.known = true
	return true
}

func (e *Element) matchAny(names []string) bool {
	return slices.ContainsFunc(names, e.Match)
}

// Child returns the one child that has one of the names, or nil. A second such
// child is ambiguous and refuses the document.
func (e *Element) Child(names ...string) *Element {
	if e == nil {
		return nil
	}
	var found *Element
	for _, c := range e.Children {
		switch {
		case !c.matchAny(names):
		case found == nil:
			found = c
		case found.Name == c.Name:
			e.doc.Failf("%s has more than one %s", e.Name, c.Name)
			return found
		default:
			e.doc.Failf("%s has both %s and %s", e.Name, found.Name, c.Name)
			return found
		}
	}
	return found
}

// RequiredChild is like [Element.Child], and refuses the document if there is none.
func (e *Element) RequiredChild(names ...string) *Element {
	c := e.Child(names...)
	if c == nil && e != nil {
		e.doc.Failf("%s has no %s", e.Name, strings.Join(names, " or "))
	}
	return c
}

// All returns the children that have one of the names, in order.
func (e *Element) All(names ...string) []*Element {
	if e == nil {
		return nil
	}
	var found []*Element
	for _, c := range e.Children {
		if c.matchAny(names) {
			found = append(found, c)
		}
	}
	return found
}

// Order notes a deviation unless the named children come in this order.
func (e *Element) Order(names ...string) {
	if e == nil {
		return
	}
	highest := 0
	for _, c := range e.Children {
		rank := slices.IndexFunc(names, c.Is)
		if rank >= 0 && rank < highest {
			e.doc.Deviations.Add(KindOrder, "in", e.Name)
			return
		}
		highest = max(highest, rank)
	}
}

// Content returns the text of an element that may hold nothing else. Markup
// inside it refuses the document, because dropping a tag could change the
// meaning: "10<sup>3</sup>" is not "103".
func (e *Element) Content() string {
	if e == nil {
		return ""
	}
	if len(e.Children) > 0 {
		e.doc.Failf("%s holds markup, which would be lost: write < as &lt;", e.Name)
	}
	e.textTaken = true
	return e.Text
}

// HasText reports whether the element itself holds any text but white space.
func (e *Element) HasText() bool {
	return e != nil && (Trim(e.Text) != "" ||
		slices.ContainsFunc(e.Children, func(c *Element) bool { return Trim(c.Tail) != "" }))
}

// Ignore takes the element and all that it holds as known.
func (e *Element) Ignore() {
	if e != nil {
		e.known, e.ignored = true, true
	}
}

// Unread returns the first element below e that no reader has asked for and
// that is important, or nil. It lets a protocol refuse what it would be unsafe
// to ignore.
func (e *Element) Unread(important func(*Element) bool) *Element {
	if e == nil || e.ignored {
		return nil
	}
	for _, c := range e.Children {
		if !c.known && important(c) {
			return c
		}
		if found := c.Unread(important); found != nil {
			return found
		}
	}
	return nil
}

// HasUnreadAttr reports whether e, or an element below it, has an attribute that
// no reader has asked for.
func (e *Element) HasUnreadAttr() bool {
	return e != nil && !e.ignored &&
		(bits.OnesCount64(e.asked) < len(e.Attrs) || slices.ContainsFunc(e.Children, (*Element).HasUnreadAttr))
}

// Prune removes the elements below e for which drop returns true, with all that
// they hold. The text around them stays.
func (e *Element) Prune(drop func(*Element) bool) {
	kept, before := e.Children[:0], &e.Text
	var tails []string // of the elements dropped since before
	flush := func() {
		*before += strings.Join(tails, "")
		tails = tails[:0]
	}
	for _, c := range e.Children {
		if drop(c) {
			tails = append(tails, c.Tail)
			continue
		}
		flush()
		c.Prune(drop)
		kept, before = append(kept, c), &c.Tail
	}
	flush()
	e.Children = kept
}

// Note records a deviation on the element's document, naming the element.
func (e *Element) Note(kind, detail string) {
	if e != nil {
		e.doc.Deviations.Add(kind, quotable(e.Name)+":", detail)
	}
}

// Failf refuses the element's document as [Document.Failf] does.
func (e *Element) Failf(format string, args ...any) {
	if e != nil {
		e.doc.Failf(format, args...)
	}
}

func (e *Element) noteLeftovers() {
	if e == nil || e.ignored {
		return
	}
	for i, a := range e.Attrs {
		if e.asked&(1<<i) == 0 {
			e.Note(KindUnknownAttribute, quotable(a.Name))
		}
	}
	if !e.textTaken && e.HasText() {
		e.Note(KindStrayText, "ignored")
	}
	for _, c := range e.Children {
		if c.known {
			c.noteLeftovers()
		} else {
			e.Note(KindUnknownElement, quotable(c.Name))
		}
	}
}

// Trim removes XML's white space from both ends of s.
func Trim(s string) string { return strings.Trim(s, space) }
