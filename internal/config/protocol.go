package config

import (
	"slices"

	"github.com/pagebridge/pagebridge/bus"
)

// Protocol checks the keys that only one protocol understands, and fills in their
// defaults.
type Protocol interface {
	// Name is the value of a link's protocol key.
	Name() bus.Protocol
	// Serves reports whether a path is one of the protocol's own.
	Serves(path string) bool
	// CheckLink is called for each link that speaks the protocol.
	CheckLink(Section, *Link)
	// CheckAccount is called for every account.
	CheckAccount(Section, *Account)
}

// Section is one link or account in the file. Its methods record mistakes in its
// keys, which they take by name, such as "mode" or "aliases[0].name".
type Section struct {
	l *loader
	k key
}

// Fail records a mistake, unless the key has one already.
func (s Section) Fail(name, text string) { s.l.fail(s.k.sub(name), "%s", text) }

// Failed reports whether a key has a mistake, so that its value means nothing.
func (s Section) Failed(name string) bool { return s.l.failed[s.k.sub(name)] }

// Require records a mistake if a key has no value.
func (s Section) Require(name, value string) { s.l.require(s.k.sub(name), value != "") }

// Forbid records a mistake for each of the named keys that is given.
func (s Section) Forbid(why string, names ...string) { s.l.forbid(s.k, why, names...) }

// Unique records a mistake if another key of the same kind has this value.
func (s Section) Unique(name, kind, value string) { s.l.unique(s.k.sub(name), kind, value) }

// URL records a mistake if a key has a value that is not an HTTP or HTTPS URL.
func (s Section) URL(name, value string) {
	if value != "" {
		s.l.httpURL(s.k.sub(name), value)
	}
}

// protocol returns the protocol with a name, or nil after recording a mistake.
func (l *loader) protocol(k key, name *bus.Protocol) Protocol {
	if !l.require(k, *name != "") {
		return nil
	}
	var names []bus.Protocol
	for _, p := range l.protocols {
		names = append(names, p.Name())
	}
	if err := into(name, oneOf(names...))(string(*name)); err != nil {
		l.fail(k, "%v", err)
		return nil
	}
	return l.protocols[slices.Index(names, *name)]
}
