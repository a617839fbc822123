package enginetest

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// Answer is how a peer answers. The zero value says at once that all is well.
type Answer struct {
	Takes time.Duration
	// AtCutOff has the answer come in the instant that the request is cut off, if it is.
	AtCutOff bool
	// Trouble stands in for the answer. A callback gives its HTTPStatus and its Wait.
	Trouble *engine.Trouble
	// Report is what a link says to a page, or when it is asked about one.
	Report *bus.Report
	// Interval is the least time that a link allows until it is next asked or polled.
	Interval time.Duration
}

// The usual answers.
var (
	Well        = Answer{}
	Slow        = Answer{Takes: time.Second}
	Unreachable = Answer{Trouble: &engine.Trouble{Status: bus.Status{Text: "connection refused"}, Unreachable: true}}
	// Broken leaves it open whether the peer has acted.
	Broken = Answer{Trouble: &engine.Trouble{Status: bus.Status{Text: "HTTP 500"}, HTTPStatus: http.StatusInternalServerError, Doubt: true}}
	// Busy says that it has not.
	Busy = RetryAfter(0)
	// Delivered says that the device has the page.
	Delivered = Answer{Report: &bus.Report{Verdict: bus.VerdictDelivered}}
)

// RetryAfter is like [Busy], and asks to be left alone for a time.
func RetryAfter(d time.Duration) Answer {
	return Answer{Trouble: &engine.Trouble{Status: bus.Status{Text: "HTTP 503"}, HTTPStatus: http.StatusServiceUnavailable, Wait: d}}
}

// Request is something that a peer was asked.
type Request struct {
	At time.Duration // since the start
	// Words name the peer, what it was asked, and the page: "north send a", "north
	// probe", "north ask a", "north poll", or for a callback "desk outcome a".
	Words string
	ID    string // by which a link knows the page
	Well  bool   // it was answered without trouble
}

type peers struct {
	mu       sync.Mutex
	answers  map[string]Answer
	requests []Request
	heard    int // of the requests, by Hear
}

// On sets the answer, from now on, to each request that begins with the given words.
func (w *World) On(words string, a Answer) {
	p := &w.peers
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.answers == nil {
		p.answers = map[string]Answer{}
	}
	maps.DeleteFunc(p.answers, func(other string, _ Answer) bool { return begins(other, words) })
	p.answers[words] = a
}

func begins(request, words string) bool { return strings.HasPrefix(request+" ", words+" ") }

// request has a peer answer.
func (w *World) request(ctx context.Context, words, id string) Answer {
	p := &w.peers
	p.mu.Lock()
	var closest string
	for rule := range p.answers {
		if begins(words, rule) && len(rule) > len(closest) {
			closest = rule
		}
	}
	a := p.answers[closest]
	p.requests = append(p.requests, Request{w.Since(time.Now()), words, id, a.Trouble == nil})
	p.mu.Unlock()

	select {
	case <-time.After(a.Takes):
	case <-ctx.Done():
		if !a.AtCutOff {
			a.Trouble = &engine.Trouble{Status: bus.Status{Text: "no answer"}, Doubt: true}
		}
	}
	if a.Trouble != nil {
		a.Trouble = new(*a.Trouble) // the engine may change it
	}
	return a
}

// Requests returns every request so far that begins with the given words.
func (w *World) Requests(words string) []Request {
	w.peers.mu.Lock()
	defer w.peers.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(w.peers.requests), func(r Request) bool { return !begins(r.Words, words) })
}

// Hear wants the requests since its last call to be these, each as "2s north send
// a". Those of one instant may come in any order.
func (w *World) Hear(want ...string) {
	w.T.Helper()
	var got []string
	for _, r := range w.unheard() {
		got = append(got, fmt.Sprint(r.At, " ", r.Words))
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		Equal(w, "the requests", got, want)
	}
}

// HearAccepted is like Hear where only the order matters. It leaves out the times,
// the probes, and the requests that met trouble.
func (w *World) HearAccepted(want ...string) {
	w.T.Helper()
	var got []string
	for _, r := range w.unheard() {
		if r.Well && !strings.HasSuffix(r.Words, " probe") {
			got = append(got, r.Words)
		}
	}
	Equal(w, "the accepted requests", got, want)
}

func (w *World) unheard() []Request {
	p := &w.peers
	p.mu.Lock()
	defer p.mu.Unlock()
	requests := slices.Clone(p.requests[p.heard:])
	p.heard = len(p.requests)
	return requests
}
