package pagetext

import (
	"errors"
	"regexp"
	"strings"
)

// An effect is a way of showing an element that bears on what it says.
type effect uint8

const (
	hidden effect = 1 << iota
	struck
	raised
	lowered
	ownLine    // a block
	setOff     // by a margin or a box
	itemsApart // a flex or grid container
	keepsLines

	// meaning holds the effects that must not be guessed at.
	meaning = hidden | struck | raised | lowered
)

// A style is what CSS declarations do to an element.
type style struct {
	sets, clears effect
	maybe        effect // set by a selector that is not evaluated
}

func (s style) with(other style) style {
	return style{s.sets | other.sets, s.clears | other.clears, s.maybe | other.maybe}
}

var cssComment = regexp.MustCompile(`(?s)/\*.*?(?:\*/|$)`)

func parseStyle(declarations string) style {
	var s style
	if strings.Contains(declarations, "/*") {
		declarations = cssComment.ReplaceAllString(declarations, "")
	}
	for declaration := range strings.SplitSeq(strings.ToLower(declarations), ";") {
		property, value, _ := strings.Cut(declaration, ":")
		value, _, _ = strings.Cut(value, "!") // !important
		governed, set := declared(strings.TrimSpace(property), strings.TrimSpace(value))
		s.sets = s.sets&^governed | set
		s.clears = (s.clears | governed) &^ set
	}
	return s
}

// declared returns the effects that a property governs, and those it sets.
func declared(property, value string) (governed, set effect) {
	when := func(condition bool, e effect) effect {
		if condition {
			return e
		}
		return 0
	}
	family, _, _ := strings.Cut(property, "-")
	switch {
	case property == "display" && value == "none":
		return hidden, hidden
	case property == "display" && value == "inline":
		return hidden, 0
	case property == "display":
		container := strings.HasSuffix(value, "flex") || strings.HasSuffix(value, "grid")
		return hidden, setOff | when(value == "block", ownLine) | when(container, itemsApart)
	case property == "visibility":
		return 0, when(value == "hidden" || value == "collapse", hidden|setOff)
	case property == "text-decoration" || property == "text-decoration-line":
		return struck, when(strings.Contains(value, "line-through"), struck)
	case property == "vertical-align":
		return raised | lowered, when(value == "super", raised) | when(value == "sub", lowered)
	case property == "white-space":
		return 0, when(strings.HasPrefix(value, "pre"), keepsLines)
	case family == "margin" || family == "padding":
		return 0, when(strings.ContainsAny(value, "123456789"), setOff)
	default:
		return 0, when(property == "float" && value != "none" || property == "position" && value == "absolute", setOff)
	}
}

// A sheet holds a page's style rules by the name, ".class" or "#id" that they
// select. It knows just enough CSS to see when a rule could change the meaning.
type sheet map[string]style

// gather adds the rules of every style element under n.
func (s sheet) gather(n *node) {
	for _, c := range n.children {
		if n.name == "style" {
			s.parse(c.text)
		}
		s.gather(c)
	}
}

var cssMarkers = strings.NewReplacer("<!--", "", "-->", "")

func (s sheet) parse(css string) {
	depth := 0 // of @media and its kind
	for rule := range strings.SplitSeq(cssComment.ReplaceAllString(cssMarkers.Replace(css), ""), "}") {
		open := strings.LastIndexByte(rule, '{')
		if open < 0 {
			depth = max(0, depth-1)
			continue
		}
		depth += strings.Count(rule, "{") - 1
		selectors := rule[strings.LastIndexAny(rule[:open], "{;")+1 : open]
		st := parseStyle(rule[open+1:])
		if depth > 0 { // What only print or a narrow screen hides is still there to read.
			st = style{sets: st.sets &^ meaning, clears: st.clears, maybe: st.sets & meaning &^ hidden}
		}
		for selector := range strings.SplitSeq(strings.ToLower(selectors), ",") {
			s.add(strings.TrimSpace(selector), st)
		}
	}
}

var cssArguments = regexp.MustCompile(`\[[^\]]*\]?|\([^)]*\)?`)

// add files a rule under the last name, class or id that its subject must have.
func (s sheet) add(selector string, st style) {
	key := cssArguments.ReplaceAllString(selector, "")
	key, pseudo, _ := strings.Cut(key[strings.LastIndexAny(key, " \t\n>+~")+1:], ":")
	if strings.HasPrefix(pseudo, ":") || selector == "[hidden]" {
		return // It styles no text of the page, or says what the attribute does.
	}
	if key = key[max(0, strings.LastIndexAny(key, ".#")):]; key == "" {
		key = "*"
	}
	if key != selector {
		st.sets, st.maybe = st.sets&^meaning, st.maybe|st.sets&meaning
	}
	s[key] = s[key].with(st)
}

var tagEffects = map[string]effect{"s": struck, "del": struck, "strike": struck, "sup": raised, "sub": lowered}

// effects returns how n is shown, by its name, the sheet and its own style.
func (s sheet) effects(n *node) (effect, error) {
	e := tagEffects[n.name]
	switch {
	case unseen[n.name]:
		return hidden, nil
	case blocks[n.name]:
		e |= ownLine
	case !inlines[n.name]:
		e |= setOff
	}
	if n.has("hidden") {
		return e | hidden, nil
	}
	if preformatted[n.name] {
		e |= keepsLines
	}
	ruled := s[n.name].with(s["*"]).with(s["#"+strings.ToLower(n.attr("id"))])
	for class := range strings.FieldsSeq(strings.ToLower(n.attr("class"))) {
		ruled = ruled.with(s["."+class])
	}
	own := parseStyle(n.attr("style"))
	if doubt := ruled.maybe&^ruled.sets | ruled.sets&ruled.clears; doubt&^(e|own.sets|own.clears) != 0 {
		return 0, errors.New("a style sheet may hide, strike out, raise or lower text: use hidden, <s>, <sup> or <sub>")
	}
	return e | own.sets | ruled.sets&^own.clears, nil
}
