package simulation

import (
	"fmt"
	"net/http"
	"time"
)

// fault is a way for a peer to mishandle a request.
type fault struct {
	name string

	unreachable bool // it takes no connection
	hangs       bool // it never answers
	drops       bool // it closes the connection
	late        bool // it answers properly, just before or after the timeout
	status      int
	body        string
	retryAfter  time.Duration
	wctp, pap   int // the code in its answer, if that is in its protocol

	acts  int  // percent of the requests that it acts on all the same
	final bool // the gateway is right to give the page up
	// pagesOnly lets everything but pages through.
	pagesOnly bool
}

// doubtful reports whether the gateway cannot tell that the peer did nothing.
func (f *fault) doubtful() bool {
	return f != nil && (f.acts > 0 || f == backEndDown || f.status == http.StatusBadGateway || f.body != "")
}

var (
	unreachable = &fault{name: "refuses connections", unreachable: true}
	swallows    = &fault{name: "never answers", hangs: true, acts: 50}
	drops       = &fault{name: "closes the connection", drops: true, acts: 50}
	late        = &fault{name: "answers late", late: true, acts: 100}
	empty       = &fault{name: "answers with an empty HTTP 200", status: http.StatusOK, acts: 80}
	portal      = &fault{name: "answers with an HTML page", status: http.StatusOK, body: "<!DOCTYPE html><html><body>Back soon</body></html>"}
	badGateway  = &fault{name: "answers HTTP 502", status: http.StatusBadGateway}
	serverError = &fault{name: "answers HTTP 500", status: http.StatusInternalServerError, acts: 50}
	unavailable = &fault{name: "answers HTTP 503", status: http.StatusServiceUnavailable}
	forbidden   = &fault{name: "answers HTTP 403", status: http.StatusForbidden}
	notFound    = &fault{name: "answers HTTP 404", status: http.StatusNotFound}
	badRequest  = &fault{name: "answers HTTP 400", status: http.StatusBadRequest}
	throttles   = &fault{name: "answers HTTP 429", status: http.StatusTooManyRequests}
	asksToWait  = &fault{name: "answers HTTP 429 with Retry-After", status: http.StatusTooManyRequests, retryAfter: 6 * time.Second}
	tooLarge    = &fault{name: "answers HTTP 413", status: http.StatusRequestEntityTooLarge, final: true}
	busy        = &fault{name: "says that it is busy", wctp: 605, pap: 4001}
	busyToPages = &fault{name: "says to every page that it is busy", wctp: 605, pap: 4001, pagesOnly: true}
	backEndDown = &fault{name: "reports an internal error for every page", wctp: 604, pap: 4000, pagesOnly: true}
	overQuota   = &fault{name: "says that the pager has had too many", wctp: 431, pap: 4001, pagesOnly: true}
	internal    = &fault{name: "reports an internal error", wctp: 604, pap: 4000, acts: 50}
	noSuchPager = &fault{name: "says that there is no such pager", wctp: 403, pap: 2003, final: true, pagesOnly: true}
	wrappedNo   = &fault{name: "says no such pager, under HTTP 403", status: http.StatusForbidden, wctp: 403, pap: 2003, final: true, pagesOnly: true}

	linkOutages     = []*fault{unreachable, swallows, badGateway, unavailable, portal, busy, busyToPages, backEndDown, asksToWait, empty}
	callbackOutages = []*fault{unreachable, swallows, unavailable, asksToWait}
	mishaps         = []*fault{swallows, drops, late, empty, serverError, unavailable, busy, internal, noSuchPager, overQuota}
	// dislikes are what a peer may do to one page, every time, and to no other.
	dislikes = []*fault{swallows, swallows, drops, empty, serverError, forbidden, badRequest, throttles, tooLarge, busy, overQuota, internal, wrappedNo}
)

// weather is how a peer treats all requests alike.
type weather struct {
	outages []outage
	noise   int // percent of the requests that meet a mishap before the calm
}

type outage struct {
	span
	*fault
}

func drawWeather(d dice, percent int, kinds []*fault) weather {
	var w weather
	for from := time.Duration(0); from < trafficEnds && d.chance(percent); {
		from = d.between(from, trafficEnds)
		to := d.between(from, calmBegins)
		w.outages, from = append(w.outages, outage{span{from, to}, pick(d, kinds...)}), to
	}
	if d.chance(percent) {
		w.noise = pick(d, 10, 40)
	}
	return w
}

// outageAt returns the fault of the outage at a time, or nil.
func (w weather) outageAt(now time.Duration) *fault {
	for _, o := range w.outages {
		if o.holds(now) {
			return o.fault
		}
	}
	return nil
}

// strikes returns the fault that a request meets, or nil.
func (w weather) strikes(d dice, now time.Duration, mishaps []*fault) *fault {
	f := w.outageAt(now)
	if f == nil && now < calmBegins && d.chance(w.noise) {
		f = pick(d, mishaps...)
	}
	return f
}

// fair reports whether all went well in s, and for so long before that the
// gateway has stopped backing off.
func (w weather) fair(s span) bool {
	s.from -= 2*requestTimeout + 2*retryMax
	for _, o := range w.outages {
		if o.overlaps(s) {
			return false
		}
	}
	return w.noise == 0 || s.from > calmBegins
}

func (w weather) String() (s string) {
	for _, o := range w.outages {
		s += fmt.Sprintf("; %s from %.1fs to %.1fs", o.name, o.from.Seconds(), o.to.Seconds())
	}
	if w.noise > 0 {
		s += fmt.Sprintf("; mishandles %d%% of requests", w.noise)
	}
	return s
}
