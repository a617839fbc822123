package simulation

import (
	"fmt"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
)

// The settings that every run has. They are shorter than the defaults, since
// even virtual time costs something.
const (
	requestTimeout = 5 * time.Second
	retryMax       = 8 * time.Second
	receiptTimeout = 30 * time.Second
	maxAge         = 110 * time.Second
)

// plan is what a seed chose beside the peers and the pages.
type plan struct {
	fallbackAfter time.Duration // of the first link's route; 0 without a fallback
	fallbackLate  bool          // the fallback comes only with a reload
	renamed       bool          // the first link has been given another name
	maxSends      int           // of both links
	storeNoise    int           // percent of the writes that go wrong before the calm
	incidents     []*incident
}

// draw makes the choices of a seed. Each kind of fault is left out of most runs,
// so that the strictest checks, which hold only without it, are often made.
func (w *world) draw(d dice) {
	for _, name := range []string{"a", "b"} {
		w.peers = append(w.peers, drawPeer(w, d, name))
	}
	for _, kind := range []accountKind{pushInitiator, wctpHost, wctpPoller, wctpClient} {
		w.accounts = append(w.accounts, &account{w: w, kind: kind, webhook: d.chance(25), weather: drawWeather(d, 15, callbackOutages)})
	}
	for i := range pick(d, 1, 1, 1, 1, 2, 2, 3) {
		w.nodes = append(w.nodes, &node{w: w, name: fmt.Sprint("gateway ", i+1)})
	}
	if d.chance(35) {
		w.fallbackAfter = pick(d, 3*time.Second, 12*time.Second)
	}
	if d.chance(15) {
		w.storeNoise = pick(d, 2, 10)
	}
	incidents := pick(d, 0, 0, 0, 0, 1, 1, 3)
	if len(w.nodes) > 1 {
		incidents = pick(d, 0, 1, 1, 1, 3)
	}
	for range incidents {
		w.incidents = append(w.incidents, w.drawIncident(d))
	}
	w.fallbackLate = w.struck(reloads, span{0, runEnds}) && d.chance(50)
	bad := pick(d, 0, 0, 15, 50)
	for range 3 + d.IntN(9) {
		w.pages = append(w.pages, drawPage(w, d, bad))
	}
	// With fewer than the default three, an attempt that is wrongly counted soon shows.
	w.maxSends = pick(d, 3, 3, 2, 1)
	for _, p := range w.peers {
		p.forgets, p.erratic = pick(d, 5, 5, 5, 50), p.protocol == bus.WCTP && d.chance(20)
	}
	for _, p := range w.pages {
		p.pendingOnly = p.replaces != nil && d.chance(50)
	}
}

func drawPeer(w *world, d dice, name string) *peer {
	p := &peer{
		w: w, name: name, protocol: pick(d, bus.WCTP, bus.WCTP, bus.PAP), mode: pick(d, config.Push, config.Poll),
		concurrency: pick(d, 1, 2, 32), maxLength: pick(d, 0, 0, 30, 40), pollInterval: pick(d, 4*time.Second, 20*time.Second),
		weather: drawWeather(d, 30, linkOutages), takesProbes: d.chance(85), shouts: d.chance(20), dropsRepeats: d.chance(30),
		spendsIDs: d.chance(50), spent: map[string]*recipient{}, rate: pick(d, 0, 0, 0, 0, 0, 1, 2),
	}
	if p.protocol == bus.WCTP && d.chance(30) {
		p.mode = config.Transient
	}
	return p
}

// configuration returns the gateways' file as it now stands.
func (w *world) configuration() string {
	var b strings.Builder
	b.WriteString("listen: 127.0.0.1:8080\npublic_url: http://gateway.example\n")
	if len(w.nodes) > 1 {
		b.WriteString("nats: {url: 'nats://nats.example'}\n")
	}
	fmt.Fprintf(&b, "notify: {timeout: %v, retry: {max: %v}, max_age: 100s}\naccounts:\n", requestTimeout, retryMax)
	for _, a := range w.accounts {
		b.WriteString(a.configuration())
	}

	b.WriteString("links:\n")
	for _, p := range w.peers {
		fmt.Fprintf(&b, "  - {name: %s, url: 'http://%s.example/', protocol: %s, mode: %s, concurrency: %d, max_length: %d, poll_interval: %v,\n",
			w.linkName(p), p.name, p.protocol, p.mode, p.concurrency, p.maxLength, p.pollInterval)
		if b.WriteString("    "); p.protocol == bus.WCTP {
			b.WriteString("sender_id: bridge@gateway.example, reply_window: 30s, ")
		}
		if p.configuredIHE {
			b.WriteString("version: ihe-v1r2, ")
		}
		fmt.Fprintf(&b, "rate: %d, max_sends: %d, timeout: %v, retry: {max: %v}, receipt_timeout: %v, max_age: %v}\n",
			p.rate, w.maxSends, requestTimeout, retryMax, receiptTimeout, maxAge)
	}
	fmt.Fprintf(&b, "routes:\n  - {match: '777*', link: b}\n  - {match: '*', link: %s", w.linkName(w.peers[0]))
	if w.hasFallback() {
		fmt.Fprintf(&b, ", fallback: b, fallback_after: %v", w.fallbackAfter)
	}
	return b.String() + "}\n" + w.groupConfiguration()
}

func (w *world) linkName(p *peer) string {
	if w.renamed && p == w.peers[0] {
		return "renamed"
	}
	return p.name
}

func (w *world) hasFallback() bool { return w.fallbackAfter > 0 && !w.fallbackLate }

// setting opens a story.
func (w *world) setting() string {
	s := fmt.Sprintf("%d gateway(s); %d%% of writes go wrong; fallback after %v; max_sends %d\n", len(w.nodes), w.storeNoise, w.fallbackAfter, w.maxSends)
	for _, p := range w.peers {
		s += fmt.Sprintf("peer %s: %s %s, concurrency %d, rate %d, max_length %d, takes probes %t, forgets %d%%, erratic %t, IHE %v%v\n",
			p.name, p.protocol, p.mode, p.concurrency, p.rate, p.maxLength, p.takesProbes, p.forgets, p.erratic, p.communicator, p.weather)
	}
	return s
}
