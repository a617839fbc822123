package config

import (
	"reflect"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"
)

// The YAML library's own decoder would stop short of what a reader of the
// mistakes needs: it quotes values, which may be secrets, turns 0123 into 83,
// and keeps no lines for later checks. So the node tree is walked here.

// maxMergeDepth bounds a chain of "<<" keys.
const maxMergeDepth = 16

// expansionBudget is how many keys and values a file of a given size may expand
// to through its aliases.
func expansionBudget(size int) int { return 10_000 + 4*size }

// spend reports whether the budget allows one more key or value.
func (l *loader) spend() bool {
	l.budget--
	return l.budget >= 0
}

// decode stores a node in v, which keeps its defaults where the node is silent.
func (l *loader) decode(n *yaml.Node, k key, v reflect.Value) {
	if !l.spend() {
		return
	}
	if d, ok := reflect.TypeAssert[defaulter](v.Addr()); ok {
		d.setDefaults()
	}
	n = unalias(n)
	switch set := setter(v.Addr().Interface()); {
	case set != nil:
		l.decodeScalar(n, k, set)
		if v.Type() == reflect.TypeFor[Secret]() {
			l.doubtSecret(k, n.Value)
		}
	case isEmpty(n):
	case v.Kind() == reflect.Slice:
		l.decodeList(n, k, v)
	case n.Kind != yaml.MappingNode:
		l.fail(k, "expected keys and values, found %s", describe(n))
	case v.Kind() == reflect.Map:
		l.decodeMap(n, k, v)
	default:
		l.decodeStruct(n, k, v)
	}
}

func (l *loader) decodeScalar(n *yaml.Node, k key, set func(string) error) {
	plain := n.Style == 0
	switch {
	case n.Kind != yaml.ScalarNode && n.Style&yaml.FlowStyle != 0:
		l.fail(k, "expected one value, found %s; text that starts with { or [ needs quotes", describe(n))
	case n.Kind != yaml.ScalarNode:
		l.fail(k, "expected one value, found %s", describe(n))
	case n.Style&yaml.TaggedStyle != 0 && n.Tag != "!!str":
		l.fail(k, "a value that starts with ! needs quotes")
	case isEmpty(n):
		l.fail(k, "has no value; null, ~ and text that starts with # or & need quotes")
	case plain && strings.IndexAny(n.Value, "“”„‘’") == 0:
		l.fail(k, `has typographic quotes; use " or '`)
	default:
		text, err := l.substitute(n.Value)
		if err == nil {
			err = set(text)
		}
		if err != nil {
			l.fail(k, "%v", err)
		}
	}
}

// decodeList takes a lone value as a list of one.
func (l *loader) decodeList(n *yaml.Node, k key, v reflect.Value) {
	items := n.Content
	switch {
	case n.Kind == yaml.ScalarNode && setter(reflect.New(v.Type().Elem()).Interface()) != nil:
		if strings.Contains(n.Value, ",") || strings.HasPrefix(n.Value, "-") {
			l.fail(k, `expected a list: [a, b], or lines that start with "- "`)
			return
		}
		items = []*yaml.Node{n}
	case n.Kind != yaml.SequenceNode:
		l.fail(k, `expected a list, whose entries start with "- ", found %s`, describe(n))
		return
	}
	if len(items) > l.budget {
		l.budget = -1
		return
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		l.lines[k.item(i)] = item.Line
		l.decode(item, k.item(i), v.Index(i))
	}
}

func (l *loader) decodeMap(n *yaml.Node, k key, v reflect.Value) {
	v.Set(reflect.MakeMap(v.Type()))
	for _, e := range l.entries(n, k, 0) {
		name := strings.ToLower(e.name)
		if l.given(k.sub(name)) {
			l.add(e.line, k.sub(name), "already set on line %d", l.line(k.sub(name)))
			continue
		}
		l.lines[k.sub(name)] = e.line
		value := reflect.New(v.Type().Elem()).Elem()
		l.decode(e.value, k.sub(name), value)
		v.SetMapIndex(reflect.ValueOf(name).Convert(v.Type().Key()), value)
	}
}

func (l *loader) decodeStruct(n *yaml.Node, k key, v reflect.Value) {
	var names []string
	fields := map[string]reflect.Value{}
	for field, value := range v.Fields() {
		if name := field.Tag.Get("yaml"); name != "" && name != "-" {
			names, fields[name] = append(names, name), value
		}
	}
	for _, e := range l.entries(n, k, 0) {
		field, ok := fields[e.name]
		if !ok {
			l.unknownKey(e, k, names)
			continue
		}
		l.lines[k.sub(e.name)] = e.line
		l.decode(e.value, k.sub(e.name), field)
	}
}

var keyLike = regexp.MustCompile(`^[\w -]{1,40}$`)

func (l *loader) unknownKey(e entry, k key, names []string) {
	// {password:abc} and {password: a,bc} both make a key out of a secret.
	if !keyLike.MatchString(e.name) || isEmpty(e.value) && e.flow {
		l.add(e.line, k, "unknown key; a colon needs a space after it, and a value with a comma needs quotes")
		return
	}
	meant := nearest(e.name, names)
	if meant == "" {
		l.add(e.line, k, "unknown key %q; the keys here are %s", e.name, strings.Join(names, ", "))
		return
	}
	l.add(e.line, k, "unknown key %q; did you mean %q?", e.name, meant)
	l.misspelt[k.sub(meant)] = true
}

// entry is a key of a mapping with its value.
type entry struct {
	name  string
	line  int
	value *yaml.Node
	flow  bool // written between { and }
}

// entries returns a mapping's own entries and then those that it merges in.
func (l *loader) entries(n *yaml.Node, k key, depth int) []entry {
	if depth > maxMergeDepth {
		l.budget = -1
	}
	var list, merged []entry
	seen := map[string]int{}
	for i := 0; i+1 < len(n.Content) && l.spend(); i += 2 {
		name := unalias(n.Content[i])
		e := entry{name.Value, n.Content[i].Line, n.Content[i+1], n.Style&yaml.FlowStyle != 0}
		switch first := seen[e.name]; {
		case name.Tag == "!!merge":
			merged = append(merged, l.merge(e, k, depth+1)...)
		case first > 0 && keyLike.MatchString(e.name):
			l.add(e.line, k.sub(e.name), "already set on line %d", first)
		default:
			list, seen[e.name] = append(list, e), e.line
		}
	}
	for _, e := range merged {
		if seen[e.name] == 0 {
			list, seen[e.name] = append(list, e), e.line
		}
	}
	return list
}

func (l *loader) merge(e entry, k key, depth int) []entry {
	sources := []*yaml.Node{e.value}
	if n := unalias(e.value); n.Kind == yaml.SequenceNode {
		sources = n.Content
	}
	var list []entry
	for _, source := range sources {
		if !l.spend() {
			break
		}
		if source = unalias(source); source.Kind != yaml.MappingNode {
			l.add(e.line, k, "<< takes keys and values, found %s", describe(source))
			continue
		}
		list = append(list, l.entries(source, k, depth)...)
	}
	return list
}

func unalias(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isEmpty(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func describe(n *yaml.Node) string {
	switch n.Kind {
	case yaml.MappingNode:
		return "keys and values"
	case yaml.SequenceNode:
		return "a list"
	default:
		return "one value"
	}
}
