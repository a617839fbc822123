package simulation

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/wctp"
)

// patient is in every alert, and must reach only a peer that offers IHE's extension.
const patient = "Okafor"

// communicator is what a peer has if its link is configured for IHE.
type communicator struct {
	configuredIHE, offersIHE bool
}

// alarm is what a page has if it comes from an alarm manager.
type alarm struct {
	alert    *wctp.Alert
	action   wctp.UpdateAction // of its update, if it has one
	updateAt time.Duration
}

// updates is what is known of the updates to one recipient.
type updates struct {
	promised wctp.UpdateAction // its sender has heard that this is passed on
	updated  []updateTry
}

// updateTry is an update as it came to a peer, whatever that then did with it.
type updateTry struct {
	at     time.Duration
	peer   *peer
	action wctp.UpdateAction
	id     string // of the part that it names
}

// drawAlarms makes some runs a hospital's.
func (w *world) drawAlarms(d dice) {
	hospital := d.chance(35)
	for _, p := range w.peers {
		p.configuredIHE = hospital && p.protocol == bus.WCTP && p.mode != config.Transient && d.chance(85)
		p.offersIHE = p.configuredIHE && d.chance(85)
	}
	for _, p := range w.pages {
		if !hospital || p.account.kind != wctpHost && p.account.kind != wctpPoller || !d.chance(60) {
			continue
		}
		p.alert = &wctp.Alert{Info: &wctp.AlertInfo{Participants: []wctp.Participant{{Name: patient}}}}
		p.action, p.resubmits = pick(d, "", wctp.ActionCancel, wctp.ActionCancel, wctp.ActionEscalate), false
		p.updateAt = p.sendAt + pick(d, d.between(0, 30*time.Millisecond), d.between(0, 12*time.Second))
	}
}

func inIHE(op wctp.Operation) *wctp.Document {
	return &wctp.Document{Version: wctp.Version13, VersionName: wctp.IHEV1R2.Name(), Operation: op}
}

// update sends the page's update, once. It is urgent, so that it could overtake the page.
func (p *page) update() {
	w, known := p.w, p.accepted > 0
	result, ok := w.postWCTP(w.throw("update "+p.reference()), string(p.account.kind), marshalWCTP(inIHE(&wctp.SubmitRequestUpdate{
		Originator: wctp.Originator{SenderID: p.account.address()}, Recipient: wctp.Recipient{RecipientID: p.addresses()[0]},
		Control: wctp.MessageControl{MessageID: "update", Priority: wctp.PriorityHigh}, MessageToUpdate: p.reference(), Action: p.action,
	}))).Result()
	for _, r := range p.recipients {
		w.say(r, func() string { return fmt.Sprintf("%s gets %d %s", p.action, result.Code, result.Body) })
		switch {
		case !ok:
		case result.Code == wctp.CodeUnknownMessage && known:
			r.violates("an update did not find it")
		case result.OK && strings.Contains(result.Body, "passed on"):
			r.promised = p.action
		case result.OK:
			r.cancelled = w.now()
		}
	}
}

// versions returns what the peer answers to a VersionQuery.
func (p *peer) versions() *wctp.VersionResponse {
	response := &wctp.VersionResponse{Responder: p.name, DTDs: []wctp.DTDSupport{{Name: wctp.Version11.Name()}}}
	if p.offersIHE {
		response.DTDs = append(response.DTDs, wctp.DTDSupport{Name: wctp.IHEV1R2.Name()})
	}
	return response
}

// checkDiscretion looks at every request to a peer.
func (p *peer) checkDiscretion(body []byte) {
	if !p.offersIHE && (bytes.Contains(body, []byte(patient)) || bytes.Contains(body, []byte("IHEPCD"))) {
		p.w.violations = append(p.w.violations, violation{what: "peer " + p.name + " got an extension that it does not offer"})
	}
}

// takeUpdate notes an update, and returns what acting on it does.
func (p *peer) takeUpdate(op *wctp.SubmitRequestUpdate) func(dice) wctp.Result {
	p.w.readLog()
	id := op.MessageToUpdate
	r := p.w.pageOf(bus.ID(id[:16])).recipient(op.Recipient.RecipientID)
	r.updated = append(r.updated, updateTry{p.w.now(), p, op.Action, id})
	p.w.say(r, func() string { return fmt.Sprintf("peer %s is sent %s", p.name, op.Action) })
	if op.Control.MessageID[:16] == id[:16] {
		r.violates("an update has the id of its page")
	}
	return func(d dice) wctp.Result {
		c := p.find(id)
		if c == nil {
			return wctp.Failure(wctp.CodeUnknownMessage, "")
		}
		if op.Action == wctp.ActionCancel && c.fate == held && d.chance(50) {
			c.fate, c.endedAt = withdrawn, p.w.now() // and no status follows
		}
		return wctp.Success(wctp.CodeOK, "")
	}
}

// noteUpdate keeps track of the updates in the log that have not ended.
func (w *world) noteUpdate(e *bus.Event) {
	switch {
	case e.Message != nil && e.Message.Kind == bus.KindUpdate:
		w.openUpdates = append(w.openUpdates, e.Message.ID)
	case e.Delivery != nil && e.Delivery.Final():
		w.openUpdates = slices.DeleteFunc(w.openUpdates, func(id bus.ID) bool { return id == e.Delivery.Message })
	}
}

func (w *world) checkUpdatesEnd() {
	if len(w.openUpdates) > 0 {
		w.violations = append(w.violations, violation{what: "an update never ended"})
	}
}

// checkUpdates wants an update to follow its page, and to reach the link that has it.
func (r *recipient) checkUpdates() {
	for _, u := range r.updated {
		before := slices.ContainsFunc(r.tries, func(t *try) bool { return t.from <= u.at && t.peer == u.peer })
		after := slices.ContainsFunc(r.tries, func(t *try) bool { return t.from > u.at })
		if (!before || after && u.action == wctp.ActionCancel) && !r.w.troubled(span{0, u.at}) && u.peer.fair(span{0, u.at}) {
			r.violates(string(u.action) + " overtook the page")
		}
	}
	d := r.delivery()
	if d.State == bus.Cancelled && d.CancelAnswered && r.heard(saysFailure, false) > 0 {
		r.violates("a status followed its sender's own CANCEL")
	}

	// A failure of one part's update ends it for the later ones, so only the first is owed.
	if r.promised == "" || len(r.copies) == 0 || r.w.renamed || r.w.fallbackAfter > 0 {
		return
	}
	c := r.copies[0]
	peer := c.try.peer
	stands := !slices.ContainsFunc(r.copies, func(c *pageCopy) bool { return c.fate == failed || c.fate == lapsed || c.fate == handedBack })
	ignoredQueries := peer.noise > 0 || slices.ContainsFunc(peer.outages, func(o outage) bool { return o.hangs })
	if stands && peer.offersIHE && peer.takesProbes && !ignoredQueries &&
		!slices.ContainsFunc(r.updated, func(u updateTry) bool { return u.id == c.id && u.action == r.promised }) {
		r.violates(string(r.promised) + " was said to be passed on, and its link never got it")
	}
}
