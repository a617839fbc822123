package wctp

import (
	"strings"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	// queryWait is the longest that a page waits for the answer to a VersionQuery.
	queryWait = 1500 * time.Millisecond
	// An answer is good for offerLife. After none, the peer is asked again when
	// silenceLife has passed.
	offerLife   = 5 * time.Minute
	silenceLife = 5 * time.Second
)

// iheNames are the values of a link's version that ask for IHE's extension.
var iheNames = [...]string{wctp.IHEV1R1: "ihe-v1r1", wctp.IHEV1R2: "ihe-v1r2"}

// iheVersionOf reads one of iheNames, or a release as documents spell it.
func iheVersionOf(text string) wctp.IHEVersion {
	for v := wctp.IHEV1R1; v <= wctp.IHEV1R2; v++ {
		if strings.EqualFold(text, iheNames[v]) || strings.EqualFold(text, v.Name()) {
			return v
		}
	}
	return 0
}

// offer is what is known of the versions that a peer takes. Until it has answered
// that is only 1.1, which every peer takes (K.8.2).
type offer struct {
	ihe   wctp.IHEVersion
	plain wctp.Version
	// answered is set once the peer has answered a query. Until then, silent is set
	// once it has ignored one while it took pages, and so is not merely down.
	answered, silent bool
}

func (o offer) settled() bool { return o.answered || o.silent }

// negotiation holds a peer's offer, also across a reload. Each gateway of a group
// asks for itself, when it starts and then whenever the offer is needed and old.
type negotiation struct {
	mu      sync.Mutex
	offer   offer
	expires time.Time
	closed  time.Time     // until when the peer has asked to be left alone
	query   chan struct{} // closed when the query that is under way has ended; else nil
	began   time.Time
	up      bool // the peer has taken a page
}

// negotiate sets up a link that is configured for IHE.
func (l *link) negotiate(previous engine.Link) {
	if l.wanted = iheVersionOf(l.cfg.Version); l.wanted == 0 {
		return
	}
	l.Profile.WCTPVersion, l.negotiation = wctp.Version13, &negotiation{}
	if old, ok := previous.(interface{ base() *link }); ok && old.base().wanted != 0 && old.base().cfg.URL == l.cfg.URL {
		l.negotiation = old.base().negotiation
		l.expireOffer(0)
	}
	l.offered(false)
}

func (l *link) base() *link { return l }

// offered returns the peer's offer, held to the link's own version. It starts a
// query if one is due, and may wait a moment for one that is under way.
func (l *link) offered(wait bool) offer {
	switch {
	case l.wanted == 0:
		return offer{plain: l.Profile.WCTPVersion, answered: true}
	case l.env.Life == nil:
		return offer{ihe: l.wanted, plain: wctp.Version13, answered: true}
	}
	n := l.negotiation
	n.mu.Lock()
	if n.query == nil && !time.Now().Before(n.expires) && !time.Now().Before(n.closed) {
		n.query, n.began = make(chan struct{}), time.Now()
		go l.askVersions(n.up)
	}
	if query, patience := n.query, queryWait-time.Since(n.began); wait && query != nil && !n.offer.silent {
		n.mu.Unlock()
		select {
		case <-query:
		case <-time.After(patience):
		}
		n.mu.Lock()
	}
	o := n.offer
	n.mu.Unlock()
	o.ihe = min(o.ihe, l.wanted)
	return o
}

// askVersions sends a VersionQuery (K.8.1). Without an answer the last offer stands.
func (l *link) askVersions(up bool) {
	answer, t := l.do(l.env.Life, &wctp.Document{Operation: &wctp.VersionQuery{Inquirer: l.cfg.SenderID, ListDTDs: true}})
	n := l.negotiation
	n.mu.Lock()
	defer n.mu.Unlock()
	close(n.query)
	n.query, n.expires = nil, time.Now().Add(silenceLife)
	if t != nil {
		n.closed = time.Now().Add(t.Wait)
	} else if result, _ := answer.Result(); !result.Code.Temporary() {
		n.offer, n.expires = offerOf(answer), time.Now().Add(offerLife)
		return
	}
	n.offer.silent = up && !n.offer.answered
}

func offerOf(answer *wctp.Document) offer {
	o := offer{answered: true}
	response, ok := answer.Operation.(*wctp.VersionResponse)
	if !ok {
		return o
	}
	for _, dtd := range response.DTDs {
		if v, err := wctp.ParseVersion(dtd.Name); err == nil && dtd.Support != wctp.NotSupported {
			o.ihe, o.plain = max(o.ihe, wctp.IHEVersionOf(dtd.Name)), max(o.plain, v, wctp.Version11)
		}
	}
	return o
}

// expireOffer has the peer asked again, at the latest after a given time.
func (l *link) expireOffer(after time.Duration) {
	n := l.negotiation
	n.mu.Lock()
	defer n.mu.Unlock()
	if at := time.Now().Add(after); at.Before(n.expires) {
		n.expires = at
	}
}

// notePage notes that the peer has taken a page, though it has answered no query.
func (l *link) notePage() {
	n := l.negotiation
	n.mu.Lock()
	if n.query != nil && time.Since(n.began) >= queryWait {
		n.offer.silent = !n.offer.answered
	} else if !n.up {
		n.expires = time.Time{}
	}
	n.up = true
	n.mu.Unlock()
	l.offered(false)
}
