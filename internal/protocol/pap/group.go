package pap

import (
	"fmt"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

// resultNotification tells the outcome of an address, which may be a group's.
func resultNotification(m *bus.Message, r *engine.Result, from string) *pap.Document {
	doc := translate.ResultNotification(m, &r.Delivery, from)
	n := doc.Operation.(*pap.ResultNotification)
	n.Address, n.Desc = r.Address, ofMember(r.Addressee, &r.Delivery, n.Desc)
	return doc
}

// statusResult tells where an address stands, given the deliveries of its recipients.
func statusResult(m *bus.Message, a engine.Addressee, deliveries []bus.Delivery) pap.StatusResult {
	d := engine.Representative(deliveries)
	result := translate.StatusResult(m, &d)
	result.Addresses, result.Desc = []string{a.Address}, ofMember(a, &d, result.Desc)
	return result
}

// ofMember says, for a group, whom a description is about.
func ofMember(a engine.Addressee, d *bus.Delivery, desc string) string {
	if !a.Group {
		return desc
	}
	return fmt.Sprintf("Member %s, one of %d: %s", d.To, len(a.Recipients), desc)
}
