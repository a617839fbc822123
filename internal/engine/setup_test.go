package engine

import (
	"crypto/tls"
	"net/http"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// stub is a protocol whose links only remember how they were made.
type stub struct{ Protocol }

type stubLink struct {
	Link
	env      Env
	previous Link
}

func (stub) Name() bus.Protocol       { return "stub" }
func (stub) NewNotifier(Env) Notifier { return nil }

func (stub) NewLink(_ *config.Link, env Env, previous Link) Link {
	return &stubLink{env: env, previous: previous}
}

func stubSetup(previous *Setup, newClient httpd.ClientMaker, links ...config.Link) *Setup {
	return NewSetup(&config.Config{Links: links}, Options{Protocols: []Protocol{stub{}}, NewClient: newClient, ListenURL: "http://gateway"}, previous)
}

func TestLinkIsGivenItsClientAndItsPredecessor(t *testing.T) {
	var made []*http.Client
	newClient := func(*tls.Config, int) *http.Client {
		made = append(made, new(http.Client))
		return made[len(made)-1]
	}
	north, south := config.Link{Name: "north", Protocol: "stub"}, config.Link{Name: "south", Protocol: "stub"}
	before := stubSetup(nil, newClient, north)
	after := stubSetup(before, newClient, north, south)

	kept, added := after.Links["north"].Driver.(*stubLink), after.Links["south"].Driver.(*stubLink)
	if kept.previous != before.Links["north"].Driver || added.previous != nil {
		t.Errorf("the links follow on %v and %v", kept.previous, added.previous)
	}
	if !slices.Contains(made, kept.env.HTTP) || kept.env.HTTP == added.env.HTTP {
		t.Error("each link must have a client of its own, from NewClient")
	}
	if kept.env.URL != "http://gateway/stub" {
		t.Errorf("results are to go to %s", kept.env.URL)
	}
}

func TestReceiptCanBeReadAfterItsLinkHasGone(t *testing.T) {
	s := stubSetup(nil, httpd.NewClient, config.Link{Name: "north", Protocol: "stub"})
	if s.Receiver("north", "stub") != s.Links["north"] {
		t.Error("a configured link does not read its own receipts")
	}
	if _, ok := s.Receiver("gone", "stub").Driver.(*stubLink); !ok {
		t.Error("a link that has gone has no stand-in of its protocol")
	}
}

func TestStoredReportHoldsNoSecretAndIsBounded(t *testing.T) {
	peer := &Peer{Link: &config.Link{Username: "gw", Password: "hunter2", SecurityCode: "c0de"}}
	m := &bus.Message{Recipients: []bus.Recipient{{Authorization: "p1n"}}}
	got := peer.Storable(bus.Report{
		Status: bus.Status{Text: "hunter2 c0de p1n Z3c6aHVudGVyMg== x" + strings.Repeat("µ", maxWords)},
		Reply:  &bus.Reply{Info: "c0de"},
	}, m, bus.Ticket{Part: 2, Round: 1})

	if text := got.Status.Text; !strings.HasPrefix(text, "*** *** *** *** xµ") || len(text) > maxWords || !utf8.ValidString(text) {
		t.Errorf("the link's words are stored as %q", text)
	}
	if got.Reply.Info != "" || got.Part != 2 || got.Round != 1 {
		t.Errorf("the report is for part %d of round %d, with the miscInfo %q", got.Part, got.Round, got.Reply.Info)
	}
}
