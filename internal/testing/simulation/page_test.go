package simulation

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// page is something that a sender wants on some pagers. Each word of its text
// names the page and its own place, so that a peer can tell what it was given
// without the gateway's ids.
type page struct {
	w          *world
	number     int
	account    *account
	recipients []*recipient
	words      int
	priority   bus.Priority
	confirm    bus.Confirm

	sendAt, notBefore, notAfter time.Duration // the last two are 0 if not set
	cancelAt                    time.Duration // 0 if it is never cancelled
	replaces                    *page
	pendingOnly                 bool   // it is to go only where it cancels the page that it replaces
	repeats                     bool   // its sender submits it twice at once
	resubmits                   bool   // and again on hearing of a failure
	disliked                    *fault // what every peer does to it, or nil
	unheard                     bool   // its sender's callback refuses the news of it

	team
	alarm

	request  []byte
	accepted time.Duration // when its sender heard so, or 0
	tracking string
	messages []*bus.Message // that the log holds of it
}

// wordSet has a bit for each word of a page.
type wordSet uint

// recipient is a page for one pager, and all that is known of it.
type recipient struct {
	*page
	pager string

	tries       []*try
	copies      []*pageCopy
	misled      bool          // a peer has told the gateway something untrue about it
	cancelled   time.Duration // when its sender was told that a cancel had worked
	told        []telling
	resubmitted bool
	events      []*bus.Event // of the page's first message
	updates
}

func (r *recipient) String() string { return fmt.Sprintf("page %d to %s", r.number, r.pager) }

func drawPage(w *world, d dice, percentDisliked int) *page {
	p := &page{
		w: w, number: len(w.pages), account: pick(d, slices.Concat(w.accounts[:2], w.accounts)...), words: pick(d, 1, 1, 5),
		priority: pick(d, bus.Normal, bus.Normal, bus.Normal, bus.High), confirm: pick(d, bus.ConfirmAny, bus.ConfirmPreferred, bus.ConfirmPreferred),
		sendAt: d.between(2*time.Second, trafficEnds), unheard: d.chance(percentDisliked / 4),
	}
	pagers := []string{"5550100", "5550100", "5550101", "5550102", "7770100"}
	p.recipients = []*recipient{{page: p, pager: pick(d, pagers...)}}
	if d.chance(percentDisliked) {
		p.disliked = pick(d, dislikes...)
	}
	if d.chance(10) {
		p.notBefore = (p.sendAt + d.between(2*time.Second, 15*time.Second)).Truncate(time.Second)
	}
	if d.chance(30) {
		p.notAfter = (max(p.sendAt, p.notBefore) + d.between(3*time.Second, 90*time.Second)).Truncate(time.Second)
	}
	if p.account.kind != pushInitiator {
		p.repeats, p.resubmits = p.account.kind != wctpClient && d.chance(15), d.chance(20)
		return p
	}

	p.repeats = d.chance(15)
	if d.chance(30) {
		p.confirm = bus.ConfirmRequired
	}
	if other := pick(d, pagers...); other != p.recipients[0].pager && d.chance(30) {
		p.recipients = append(p.recipients, &recipient{page: p, pager: other})
	}
	if d.chance(25) {
		p.cancelAt = p.sendAt + pick(d, d.between(0, 30*time.Millisecond), d.between(0, 15*time.Second))
	}
	if i := d.IntN(len(w.pages) + 1); i < len(w.pages) && w.pages[i].account == p.account && d.chance(40) {
		p.replaces, p.recipients = w.pages[i], []*recipient{{page: p, pager: w.pages[i].recipients[0].pager}}
	}
	return p
}

const wordLength = 9

func (p *page) text() string {
	words := make([]string, p.words)
	for i := range words {
		words[i] = fmt.Sprintf("w%02d", p.number) + strings.Repeat(string(rune('a'+i)), wordLength-3)
	}
	return strings.Join(words, " ")
}

func (p *page) whole() wordSet { return 1<<p.words - 1 }

func (p *page) reference() string { return "page-" + strconv.Itoa(p.number) }

// recognise returns whose text a peer was given for an address, and which words.
func (w *world) recognise(address, text string) (*recipient, wordSet) {
	var p *page
	var words wordSet
	for word := range strings.FieldsSeq(text) {
		if len(word) == wordLength && word[0] == 'w' {
			p = w.pages[must(strconv.Atoi(word[1:3]))]
			words |= 1 << (word[3] - 'a')
		}
	}
	return p.recipient(address), words
}

func (p *page) recipient(address string) *recipient {
	return p.recipients[slices.IndexFunc(p.recipients, func(r *recipient) bool { return strings.Contains(address, r.pager) })]
}

// note takes an event of the log, if it is about this page.
func (p *page) note(e *bus.Event) {
	if m := e.Message; m != nil {
		if strings.HasPrefix(m.Content.Text, p.text()[:wordLength]) {
			p.messages = append(p.messages, m)
		}
		return
	}
	if len(p.messages) == 0 || e.Delivery.MessageSeq != p.messages[0].Seq {
		return
	}
	r := p.recipients[e.Delivery.Recipient]
	r.events = append(r.events, e)
	if e.Type != bus.EventNotice {
		p.w.story = append(p.w.story, line{e.Time.Sub(p.w.start), r, func() string {
			return fmt.Sprintf("the log has %s %s %v on %s: %s (%s)", e.Type, e.Verdict, e.News, e.Delivery.Link, e.Delivery.State, e.Delivery.Describe())
		}})
	}
}

// open reports whether the gateway still has work to do on the page.
func (p *page) open() bool {
	return len(p.messages) > 0 && slices.ContainsFunc(p.recipients, func(r *recipient) bool {
		d := r.delivery()
		return !d.Final() || !d.Settled() && !p.unheard
	})
}

// delivery returns the recipient's last state in the log.
func (r *recipient) delivery() *bus.Delivery {
	if len(r.events) == 0 {
		return new(r.messages[0].Delivery(slices.Index(r.recipients, r)))
	}
	return r.events[len(r.events)-1].Delivery
}

// wordsOf returns the words in those copies that meet a condition.
func (r *recipient) wordsOf(meets func(*pageCopy) bool) (words wordSet) {
	for _, c := range r.copies {
		if meets(c) {
			words |= c.words
		}
	}
	return words
}

// clock returns a time of the run as the gateway sees it, or zero for 0.
func (w *world) clock(at time.Duration) time.Time {
	if at == 0 {
		return time.Time{}
	}
	return w.start.Add(at).UTC()
}
