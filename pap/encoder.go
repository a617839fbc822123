package pap

import (
	"cmp"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// An encoder writes the values that several operations share, and keeps the
// first reason why the document would not be valid.
type encoder struct {
	*xmldoc.Writer
	version Version
	err     error
}

func (e *encoder) failf(format string, args ...any) {
	if e.err == nil {
		e.err = fmt.Errorf(format, args...)
	}
}

// exact writes an optional id or address, which must arrive unchanged. In
// remarks such as desc, a character that XML cannot hold is replaced instead.
func (e *encoder) exact(name, value string) {
	if !xmldoc.CanHold(value) {
		e.failf("%s has a character that XML cannot hold", name)
	}
	e.OptionalAttr(name, value)
}

func (e *encoder) required(name, value string) {
	if blank(value) {
		e.failf("%s is empty", name)
	}
	e.exact(name, value)
}

func (e *encoder) time(name string, t time.Time) {
	if t.IsZero() {
		return
	}
	if t = t.UTC(); t.Year() < 1 || t.Year() > 9999 {
		e.failf("the year of %s does not have four digits", name)
	}
	e.Attr(name, t.Format(time.RFC3339))
}

func (e *encoder) flag(name string, set bool) {
	if set {
		e.Attr(name, "true")
	}
}

func (e *encoder) enum(name, value string) {
	if value == invalidName {
		e.failf("%s is out of range", name)
	}
	e.Attr(name, value)
}

func (e *encoder) state(s State) {
	if !s.Valid() {
		e.failf("%.20q is not a message-state", s)
	}
	e.Attr("message-state", string(s))
}

func (e *encoder) result(code Code, desc string) {
	if !code.Valid() {
		e.failf("%d is not a status code", int(code))
	}
	e.IntAttr("code", int(code))
	e.Attr("desc", cmp.Or(desc, code.Text()))
}

func (e *encoder) addresses(list ...string) {
	for _, address := range list {
		e.Start("address")
		e.required("address-value", address)
		e.End()
	}
}

// qos spells out priority and delivery-method even at their defaults, which a
// peer that reads no DTD would not know.
func (e *encoder) qos(q *QoS) {
	if q == nil {
		return
	}
	e.Start("quality-of-service")
	e.enum("priority", q.Priority.String())
	e.enum("delivery-method", q.DeliveryMethod.String())
	e.exact("network", q.Network)
	e.flag("network-required", q.NetworkRequired)
	e.exact("bearer", q.Bearer)
	e.flag("bearer-required", q.BearerRequired)
	e.End()
}
