package gatewaytest

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

// Line is one answer of a [Script].
type Line struct {
	Status int
	Body   string
}

// Script is a server that gives the answers that a test has written down, and a
// setup in which it is both the link "out" and the callback of the account "ward".
// There is no store and no dispatcher.
type Script struct {
	Setup *engine.Setup

	tb       testing.TB
	url      string
	link     string
	mu       sync.Mutex
	lines    []Line
	requests [][]byte
}

// NewScript starts a script. The link's keys are given in flow style.
func NewScript(tb testing.TB, link string) *Script {
	tb.Helper()
	s := &Script{tb: tb, link: link}
	s.url = NewPeer(tb, http.HandlerFunc(s.answer)).URL + "/"
	s.Reload()
	return s
}

// Reload makes the setup anew.
func (s *Script) Reload() {
	s.tb.Helper()
	cfg, err := gateway.ParseConfig(fmt.Appendf(nil, `
listen: 127.0.0.1:0
accounts: [{name: ward, password: secret, callbacks: [%[1]q]}]
links: [{name: out, url: %[1]q, %[2]s}]
routes: [{match: "*", link: out}]`, s.url, s.link), s.tb.TempDir())
	must.Succeed(s.tb, err)
	s.Setup = engine.NewSetup(cfg, engine.Options{
		Protocols: gateway.Protocols(), NewClient: httpd.NewClient, ListenURL: "http://gateway", Log: slog.New(slog.DiscardHandler),
		Issue: func(bus.Ticket) string { return Ticket }, Forgave: func(string, string) {},
	}, s.Setup)
	s.tb.Cleanup(s.Setup.Close)
}

// Ticket is the id of everything that is sent to a script.
const Ticket = "ticket"

// Link returns the link that leads to the script.
func (s *Script) Link() *engine.Peer { return s.Setup.Links["out"] }

// Play has the script give these answers to the requests that do makes, which must
// be as many. It returns their bodies.
func (s *Script) Play(lines []Line, do func()) [][]byte {
	s.tb.Helper()
	s.mu.Lock()
	s.lines, s.requests = lines, nil
	s.mu.Unlock()
	do()
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.requests) != len(lines) {
		s.tb.Fatalf("got %d requests, want %d: %q", len(s.requests), len(lines), s.requests)
	}
	return s.requests
}

func (s *Script) answer(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body) // a test that reads the request finds it cut short
	s.mu.Lock()
	line := Line{Status: http.StatusNotImplemented}
	if len(s.requests) < len(s.lines) {
		line = s.lines[len(s.requests)]
	}
	s.requests = append(s.requests, body)
	s.mu.Unlock()
	httpd.Reply(w, line.Status, "text/xml", []byte(line.Body))
}

// Page returns a page from a sender of a protocol, who wants its outcome posted to
// the script.
func (s *Script) Page(from bus.Protocol) *bus.Message {
	return &bus.Message{
		ID: bus.NewID(), Kind: bus.KindPage, Account: "ward", Accepted: time.Now(), Content: bus.Content{Text: "Bed 4"},
		Sender:     bus.Sender{Protocol: from, Reference: "m1", Address: "nurse"},
		Recipients: []bus.Recipient{{Address: "5550100", To: "5550100", Link: "out"}},
		Notify:     bus.Notify{Channel: bus.ChannelCallback, URL: s.url, Outcome: true},
	}
}

// Send makes the attempt at a page that d has claimed.
func (s *Script) Send(m *bus.Message, d bus.Delivery, lines ...Line) (report bus.Report, t *engine.Trouble) {
	s.tb.Helper()
	plan, refusal := s.Link().Plan(m, 0)
	if refusal != nil {
		s.tb.Fatal(refusal)
	}
	s.Play(lines, func() { report, t = s.Link().Send(s.tb.Context(), m, &d, plan, 0) })
	return report, t
}

// Notify posts to a sender of a protocol that its page was delivered.
func (s *Script) Notify(from bus.Protocol, line Line) (result bus.NoticeResult, request []byte) {
	s.tb.Helper()
	m := s.Page(from)
	d := m.Delivery(0)
	d.State, d.Outcome = bus.Delivered, &bus.Outcome{State: bus.Delivered, Confirmed: true, PAPCode: 1000, WCTPCode: 200}
	requests := s.Play([]Line{line}, func() {
		step, _ := s.Setup.Post(s.tb.Context(), m, &bus.Event{Time: time.Now(), Delivery: &d}, bus.Notice{Channel: bus.ChannelCallback, News: bus.NewsOutcome})
		result = step.Result
	})
	return result, requests[0]
}
