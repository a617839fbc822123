package translate

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// Plan is how a link carries a message. It is the same for every recipient.
type Plan struct {
	Link string // its name
	// Parts are sent in order. Each has either Text, with any Choices, or a Body.
	// The last has what the link takes of the message's Alert.
	Parts     []bus.Content
	Terms     bus.Terms
	Truncated bool // the text was cut to fit
	// Changes say how the text was marked so that the link can carry it.
	Changes []bus.Change
	// Warnings are the WCTP success codes for what the sender will not get.
	Warnings []wctp.Code
	// Notes warn, in words, of what WCTP has no code for.
	Notes []string
}

// Claim returns the step that announces an attempt under this plan.
func (p *Plan) Claim() bus.Claim {
	return bus.Claim{Link: p.Link, Parts: len(p.Parts), Terms: p.Terms, Truncated: p.Truncated}
}

// Plan works out how the link carries m, or why it cannot.
func (l *Link) Plan(m *bus.Message) (*Plan, *Refusal) {
	if m.Kind == bus.KindUpdate {
		return l.planUpdate(m)
	}
	if refusal := l.check(m); refusal != nil {
		return nil, refusal
	}
	p := &Plan{Link: l.Name, Parts: []bus.Content{{}}, Terms: l.terms(m)}
	if m.Kind == bus.KindPage || m.Kind == bus.KindReply {
		if refusal := l.fitAlert(p, m); refusal != nil {
			return nil, refusal
		}
		p.Warnings = l.warnings(p, m)
	}
	if len(p.Parts) > 1 {
		fields := []string{l.Name}
		for _, part := range p.Parts {
			fields = append(fields, part.Text)
		}
		p.Terms.Layout = fingerprint(fields...)
		p.Terms.Split = bus.Split{MaxLength: l.MaxLength, MaxParts: l.MaxParts, UTF8: l.UTF8}
	}
	return p, nil
}

// Resume is like Plan for one delivery of m. Once a part of a split has left on
// this link, the rest follow as they were split then, whatever has since become
// of the link's length and characters.
func (l *Link) Resume(m *bus.Message, d *bus.Delivery) (*Plan, *Refusal) {
	if split := d.Terms.Split; split != (bus.Split{}) && d.Link == l.Name && d.MayHaveLeft() {
		then := *l
		then.MaxLength, then.MaxParts, then.UTF8 = split.MaxLength, split.MaxParts, split.UTF8
		// Marking changes nothing in a text that was accepted without it.
		then.Truncate, then.Mark = false, true
		if p, refusal := then.Plan(m); refusal == nil && p.Terms.Layout == d.Terms.Layout {
			return p, nil
		}
	}
	return l.Plan(m)
}

// check refuses what the link cannot do, whatever the content (PAP 9.2.2).
func (l *Link) check(m *bus.Message) *Refusal {
	o := &m.Options
	transient := l.speaks(bus.WCTP) && l.Ask
	switch {
	case m.Kind == bus.KindLocate && (l.speaks(bus.PAP) || transient):
		return Refuse(pap.CodeNotImplemented, wctp.CodeFunctionNotSupported, "Link %s cannot locate a device", l.Name)
	case m.Kind == bus.KindLookup && transient:
		return Refuse(pap.CodeCapabilitiesNotAvailable, wctp.CodeFunctionNotSupported, "Link %s cannot look up a device", l.Name)
	case m.Kind == bus.KindStatus && (l.speaks(bus.PAP) || transient):
		return Refuse(pap.CodeNotImplemented, wctp.CodeFunctionNotSupported, "Link %s takes no status", l.Name)
	case o.Confirm == bus.ConfirmRequired && !l.Receipts:
		return Refuse(pap.CodeDeliveryMethodNotPossible, wctp.CodeNetworkNoDeliveryAck, "Link %s cannot confirm delivery", l.Name)
	case o.NetworkRequired && !offers(l.Networks, o.Network):
		return Refuse(pap.CodeNetworkNotAvailable, wctp.CodeFunctionNotSupported, "Link %s does not offer the required network", l.Name)
	case o.BearerRequired && !offers(l.Bearers, o.Bearer):
		return Refuse(pap.CodeBearerNotAvailable, wctp.CodeFunctionNotSupported, "Link %s does not offer the required bearer", l.Name)
	}
	return l.checkProfile(m)
}

func (l *Link) terms(m *bus.Message) bus.Terms {
	t := bus.Terms{Timeout: l.ReceiptTimeout, Updates: l.IHE >= wctp.IHEV1R2}
	switch {
	case m.Kind == bus.KindStatus:
	case m.Kind.Question():
		t.Await = true
	case l.speaks(bus.PAP):
		// A push proxy reports on every push, confirmed or not.
		t.Await, t.Ask, t.UniqueIDs = l.Receipts, l.Receipts && l.Ask, true
	default:
		t.Await = l.Receipts && m.Options.Confirm.Wanted()
		if n := &m.Notify; l.Ask && (n.Failure || n.Read || n.Replies || n.Webhook) {
			t.Listen = l.ReplyWindow
		}
		t.Ask = l.Ask && (t.Await || t.Listen > 0)
	}
	return t
}

// warnings come with the one that matters most first.
func (l *Link) warnings(p *Plan, m *bus.Message) []wctp.Code {
	var codes []wctp.Code
	if p.Truncated {
		codes = append(codes, wctp.CodeTruncated)
	}
	if m.Notify.Delivered && !l.Receipts {
		codes = append(codes, wctp.CodeSentNetworkNoDeliveryAck)
	}
	if m.Notify.Read && (!l.Receipts || l.speaks(bus.PAP)) {
		codes = append(codes, wctp.CodeSentNetworkNoReadAck)
	}
	if len(m.Content.Choices) > 0 && l.speaks(bus.PAP) {
		codes = append(codes, wctp.CodeSentNetworkNoMCR)
	}
	return codes
}

// fingerprint returns a short hash of a list of strings.
func fingerprint(fields ...string) string {
	var b strings.Builder
	for _, field := range fields {
		b.WriteString(strconv.Itoa(len(field)) + ":" + field)
	}
	sum := sha256.Sum256([]byte(b.String()))
	return hex.EncodeToString(sum[:8])
}
