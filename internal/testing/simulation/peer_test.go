package simulation

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
)

// peer is a paging carrier or a push proxy gateway. This file has what the two
// share: how they treat a request, and what becomes of a page that they take.
type peer struct {
	w            *world
	name         string
	protocol     bus.Protocol
	mode         config.Mode
	concurrency  int
	rate         int
	maxLength    int
	pollInterval time.Duration

	weather
	communicator
	takesProbes  bool
	shouts       bool // it gives our ids back in capitals
	dropsRepeats bool // a carrier that knows a messageID when it comes again
	spendsIDs    bool // a push proxy that remembers the push-ids that it refuses
	erratic      bool // a carrier that hands much back, without timestamps, and repeats itself long after
	forgets      int  // percent of the copies of which it says no more

	paused       span   // by an operator
	requests     []*try // pages and probes
	negotiations []*try
	copies       []*pageCopy
	spent        map[string]*recipient
	mailbox      []*news
	numbered     int
}

// try is one request of the gateway.
type try struct {
	span
	*fault    // nil if all went well
	by        *life
	peer      *peer
	recipient *recipient // nil for a probe
	words     wordSet
	answered  bool
	// refusesReceipt is set if the peer would not take a page that asks for a receipt.
	refusesReceipt bool
	// duplicate is set after a 2007, which is in doubt if the query after it fails.
	duplicate bool
}

// pageCopy is a page, or a part of one, that a peer took.
type pageCopy struct {
	*recipient
	try          *try
	words        wordSet
	id           string
	wantsReceipt bool
	fate         fate
	endedAt      time.Duration
	forgotten    bool // the peer says no more about it
	disowned     bool // whatever became of it, the peer has reported an internal error
	history      []*news
}

// fate is what has become of a copy, and so also what a peer can say of one.
type fate string

const (
	held       fate = "is queued"
	arrived    fate = "reaches the pager"
	failed     fate = "cannot be delivered"
	lapsed     fate = "expires"
	handedBack fate = "is handed back"
	withdrawn  fate = "is cancelled"
	outOfRange fate = "draws a note from the network" // and stays held for ever
	answered   fate = "is answered by the pager"

	// A carrier may say these in place of a copy's true fate.
	untracked fate = "is no longer tracked"
	disowned  fate = "has met an internal error"
)

// news is something that a peer has to tell about a copy.
type news struct {
	*pageCopy
	says     fate
	at       time.Duration
	sequence int
	stored   bool // the gateway has acknowledged it
}

func (p *peer) serve(r *http.Request, body []byte) exchange {
	if p.checkDiscretion(body); p.protocol == bus.PAP {
		return p.servePAP(r.Header.Get("Content-Type"), body)
	}
	return p.serveWCTP(body)
}

// request is what a peer makes of a request, in either protocol.
type request struct {
	to    *recipient // nil unless it carries a page
	words wordSet
	probe bool
	// negotiates marks a query for IHE's versions, which every gateway makes for itself.
	negotiates bool
	// about tells apart the requests that can be under way at once.
	about string
	// do acts on the request and returns the answer.
	do func(dice, *try) []byte
	// refuse returns the answer with a fault's code.
	refuse func(*fault) []byte
	// failed, if set, is told of the fault that the request meets.
	failed func(*fault)
}

func (p *peer) handle(r request) exchange {
	now, d := p.w.now(), p.w.throw(p.name+r.about)
	f := p.strikes(d, now, mishaps)
	switch {
	case f != nil && (r.to != nil || !f.pagesOnly):
	case r.to != nil:
		f = r.to.disliked
	case r.probe && !p.takesProbes:
		f = serverError
	default:
		f = nil
	}

	t := &try{span: span{now, runEnds}, fault: f, by: p.w.caller, peer: p, recipient: r.to, words: r.words}
	x := exchange{fault: f, took: d.between(time.Millisecond, 40*time.Millisecond), over: func(answered bool) { t.to, t.answered = p.w.now(), answered }}
	if r.to != nil || r.probe && !r.negotiates {
		p.requests = append(p.requests, t)
	} else if r.negotiates {
		p.negotiations = append(p.negotiations, t)
	}
	if r.to != nil {
		r.to.tries = append(r.to.tries, t)
	}
	if f != nil && r.to != nil {
		p.w.say(r.to, func() string { return "peer " + p.name + " " + f.name })
	}
	if f != nil && r.failed != nil {
		r.failed(f)
	}
	if f == nil || d.chance(f.acts) {
		x.answer = r.do(d, t)
	}
	switch {
	case f == nil:
	case f.late:
		x.took = requestTimeout + d.between(-time.Second, time.Second)
	case f.wctp != 0:
		x.answer = r.refuse(f)
	default:
		x.answer = nil
	}
	return x
}

// find returns the newest copy with an id, unless it is forgotten.
func (p *peer) find(id string) *pageCopy {
	for _, c := range slices.Backward(p.copies) {
		if c.id == id && !c.forgotten {
			return c
		}
	}
	return nil
}

// take has the peer take a copy, and decides what is to become of it.
func (p *peer) take(d dice, c *pageCopy) {
	w := p.w
	c.fate, c.words = held, c.try.words
	p.copies, c.copies = append(p.copies, c), append(c.copies, c)
	w.say(c.recipient, func() string { return fmt.Sprintf("peer %s takes words %05b", p.name, c.words) })
	if p.protocol == bus.WCTP && d.chance(20) {
		p.report(d, c, held)
	}

	end, forgets := arrived, d.chance(p.forgets)
	switch {
	case p.protocol == bus.PAP && d.chance(15):
		end = failed
	case p.protocol == bus.WCTP && d.chance(30) && w.now() < calmBegins:
		end = pick(d, failed, failed, handedBack, outOfRange, answered)
	case p.erratic && w.now() < calmBegins:
		end = pick(d, arrived, arrived, handedBack)
		c.disowned = end == arrived && d.chance(20)
	}
	w.after(d.between(0, pick(d, 20*time.Millisecond, 2*time.Second, 8*time.Second, 8*time.Second, 45*time.Second)), func() {
		if c.fate != held {
			return
		}
		if c.notAfter > 0 && w.now() > c.notAfter {
			end = lapsed
		}
		c.forgotten = forgets
		p.end(d, c, end)
	})
}

func (p *peer) end(d dice, c *pageCopy, end fate) {
	if c.fate, c.endedAt = end, p.w.now(); end == answered {
		c.fate = arrived
	}
	p.w.say(c.recipient, func() string {
		return fmt.Sprintf("the copy of words %05b at %s %s (forgotten: %t)", c.words, p.name, end, c.forgotten)
	})
	switch {
	case c.forgotten && p.erratic:
		p.report(d, c, untracked)
	case c.forgotten:
	case c.disowned && end == arrived:
		p.report(d, c, disowned)
	case end != arrived || c.wantsReceipt || p.protocol == bus.PAP:
		p.report(d, c, end)
	}
}

// report tells the gateway, or keeps the news until it asks.
func (p *peer) report(d dice, c *pageCopy, says fate) {
	p.numbered++
	n := &news{pageCopy: c, says: says, at: p.w.now(), sequence: p.numbered}
	c.history = append(c.history, n)
	switch {
	case p.mode == config.Push:
		for range pick(d, 1, 1, 1, 2) {
			p.w.after(d.between(0, pick(d, time.Millisecond, time.Second, 6*time.Second)), func() { p.push(d, n) })
		}
		if p.erratic {
			p.w.after(d.between(0, 25*time.Second), func() { p.push(d, n) })
		}
	case p.mode == config.Poll && p.protocol == bus.WCTP:
		p.mailbox = append(p.mailbox, n)
	}
}

// push posts news until the gateway has answered for good.
func (p *peer) push(d dice, n *news) {
	post := p.postWCTP
	if p.protocol == bus.PAP {
		post = p.postPAP
	}
	for p.w.ctx.Err() == nil && (p.outageAt(p.w.now()) != nil || !post(d, n)) {
		p.w.sleep(3 * time.Second)
	}
}

func (p *peer) acknowledged(n *news) {
	n.stored = true
	p.w.say(n.recipient, func() string { return "the gateway acknowledges that the copy " + string(n.says) })
}

func (p *peer) holdsNews() bool { return len(p.mailbox) > 0 }

// spell returns one of the gateway's ids as this peer writes it.
func (p *peer) spell(id string) string {
	if p.shouts {
		return strings.ToUpper(id)
	}
	return id
}

// receipt returns the news that the device has a copy, or nil.
func (c *pageCopy) receipt() *news {
	var receipt *news
	for _, n := range c.history {
		if n.says == answered || n.says == arrived && c.wantsReceipt {
			receipt = cmp.Or(receipt, n)
		}
	}
	return receipt
}

// returned reports whether the peer has asked for a copy's page again.
func (c *pageCopy) returned() bool { return c.fate == handedBack || c.disowned && c.fate == arrived }
