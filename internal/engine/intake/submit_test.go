package intake

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// pigeon is a protocol that only these tests know. Its links take any short text.
type pigeon struct {
	engine.Protocol
}

func (pigeon) Name() bus.Protocol                                        { return "pigeon" }
func (pigeon) CheckLink(config.Section, *config.Link)                    {}
func (pigeon) CheckAccount(config.Section, *config.Account)              {}
func (pigeon) NewNotifier(engine.Env) engine.Notifier                    { return nil }
func (pigeon) NewLink(*config.Link, engine.Env, engine.Link) engine.Link { return pigeonLink{} }

type pigeonLink struct{ engine.Link }

func (pigeonLink) NeedsBody() bool { return false }

func (pigeonLink) Address(m *bus.Message, i int) (string, *engine.Refusal) {
	return m.Recipients[i].To, nil
}

func (pigeonLink) Plan(m *bus.Message) (*engine.Plan, *engine.Refusal) {
	if len(m.Content.Text) > 10 {
		return nil, engine.Refuse(engine.TooLarge, "Too heavy")
	}
	return &engine.Plan{Warnings: []engine.Warning{engine.Truncated}}, nil
}

type rig struct {
	Intake
	t *testing.T
}

func start(t *testing.T) *rig {
	t.Helper()
	cfg, err := config.Parse([]byte(`
listen: 127.0.0.1:0
limits: {recipients: 3}
accounts: [{name: ward, password: x, recipients: ["1*", "2*", "9*"]}]
links: [{name: north, protocol: pigeon, url: "http://north.example/", max_age: 1h}, {name: south, protocol: pigeon, url: "http://south.example/"}]
routes: [{match: "1*", link: north}, {match: "2*", link: south}, {match: "3*", link: south}]`), t.TempDir(), []config.Protocol{pigeon{}})
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{Intake{Store: openStore(t), Setup: new(engine.Current)}, t}
	r.Setup.Store(engine.NewSetup(cfg, engine.Options{Protocols: []engine.Protocol{pigeon{}}, NewClient: httpd.NewClient, Issue: r.Store.Issue}, nil))
	return r
}

func page(to ...string) *bus.Message {
	m := &bus.Message{Kind: bus.KindPage, Sender: bus.Sender{Protocol: "pigeon"}, Content: bus.Content{Text: "Bed 4"}}
	for _, address := range to {
		m.Recipients = append(m.Recipients, bus.Recipient{Address: address, To: address})
	}
	return m
}

func (r *rig) submit(sub Submission) (Acceptance, error) {
	s := r.Setup.Load()
	return r.Submit(r.t.Context(), s, s.Account("ward"), sub)
}

// accept submits, and returns the message as it is stored.
func (r *rig) accept(sub Submission) *bus.Message {
	r.t.Helper()
	if _, err := r.submit(sub); err != nil {
		r.t.Fatal(err)
	}
	m, err := r.Store.Message(r.t.Context(), sub.Message.ID)
	if err != nil {
		r.t.Fatal(err)
	}
	return m
}

// routed wants a message's recipients to be these, as "to link".
func (r *rig) routed(m *bus.Message, want ...string) {
	r.t.Helper()
	var got []string
	for _, to := range m.Recipients {
		got = append(got, strings.TrimSpace(to.To+" "+to.Link))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		r.t.Errorf("the recipients (-want +got):\n%s", diff)
	}
}

// fail ends a recipient of m, and shows that to the sender.
func (r *rig) fail(m *bus.Message, recipient int) {
	r.t.Helper()
	d := m.Delivery(recipient)
	for _, step := range []bus.Step{bus.Cancel{}, bus.Disclose{}} {
		var err error
		if d, _, err = r.Store.Update(r.t.Context(), m, d, step); err != nil {
			r.t.Fatal(err)
		}
	}
}

func TestEachRecipientGetsALinkAndADeadline(t *testing.T) {
	t.Parallel()
	r, m := start(t), page("100", "200", "900")
	m.Options.NotBefore = time.Now().Add(time.Hour)
	stored := r.accept(Submission{Message: m})
	r.routed(stored, "100 north", "200 south", "900")
	if held := stored.Recipients[0].Deadline.Sub(m.Options.NotBefore); held != time.Hour {
		t.Errorf("the deadline is %s after the page may leave, want the link's max_age", held)
	}
	r.routed(r.accept(Submission{Message: page("900", "100"), Unreachable: LeaveThemOut}), "100 north")
}

func TestRefusalHasItsReasonAndStoresNothing(t *testing.T) {
	t.Parallel()
	r := start(t)
	with := func(change func(*bus.Message)) Submission {
		m := page("100")
		change(m)
		return Submission{Message: m}
	}
	soon, later := time.Now().Add(time.Hour), time.Now().Add(2*time.Hour)
	for want, sub := range map[engine.Reason]Submission{
		engine.BadAddress:        {Message: page("100", "900"), Unreachable: RefuseAll},
		engine.Forbidden:         {Message: page("300")},
		engine.TooManyRecipients: {Message: page("100", "101", "102", "103")},
		engine.ForbiddenCallback: {Message: page("100"), Refusal: engine.Refuse(engine.ForbiddenCallback, "Not there")},
		engine.TooLarge:          with(func(m *bus.Message) { m.Content.Text = "More than a pigeon carries" }),
		engine.Invalid:           with(func(m *bus.Message) { m.Sender.Reference = strings.Repeat("x", maxReference+1) }),
		engine.DeadlinePassed:    with(func(m *bus.Message) { m.Options.NotAfter = time.Now().Add(-time.Second) }),
		engine.TimesConflict:     with(func(m *bus.Message) { m.Options.NotBefore, m.Options.NotAfter = later, soon }),
		engine.TooFarAhead:       with(func(m *bus.Message) { m.Options.NotBefore = time.Now().AddDate(1, 0, 0) }),
	} {
		if _, err := r.submit(sub); err == nil || engine.RefusalOf(err).Reason != want {
			t.Errorf("got %v, want a refusal with the codes %v", err, want)
		}
	}
	if e, err := r.Store.Event(t.Context(), 1); !errors.Is(err, bus.ErrNotFound) {
		t.Errorf("the log holds %+v (%v)", e, err)
	}
}

func TestKeyIsGoodForOneMessage(t *testing.T) {
	t.Parallel()
	r := start(t)
	first := r.accept(Submission{Message: page("100"), Key: "k"})
	for _, again := range []*bus.Message{page("200"), page("900")} {
		if _, err := r.submit(Submission{Message: again, Key: "k"}); !errors.Is(err, bus.ErrDuplicate) || again.ID != first.ID {
			t.Errorf("the key again gives %v and the id %s, want a duplicate of %s", err, again.ID, first.ID)
		}
	}
}

func TestPendingOnlyReplacementGoesOnlyWhereItCancelledTheOldPage(t *testing.T) {
	t.Parallel()
	r := start(t)
	old := r.accept(Submission{Message: page("100", "101"), Key: "old"})
	same := func(a, b string) bool { return a == b }
	r.routed(r.accept(Submission{Message: page("101", "102"), Key: "new", Replaces: "old", PendingOnly: true, Same: same}), "101 north", "102")
	states, err := r.Status(t.Context(), old, All(old))
	if err != nil || states[0].State != bus.Pending || states[1].State != bus.Cancelled {
		t.Errorf("the old page stands at %+v (%v)", states, err)
	}
}

func TestSameRequestAgainPagesOnlyThoseWhoseFailureWasShown(t *testing.T) {
	t.Parallel()
	r := start(t)
	again := func() *bus.Message {
		return r.accept(Submission{Message: page("100", "101", "102"), Identity: []byte("same"), Window: time.Hour})
	}
	first := again()
	r.fail(first, 1)
	second := again()
	r.routed(second, "101 north")
	if retried := again(); retried.ID != second.ID {
		t.Errorf("the retry of %s is %s", second.ID, retried.ID)
	}
	r.fail(first, 2)
	r.routed(again(), "102 north")
}

func TestSameRequestIsStoredOnlySoOften(t *testing.T) {
	t.Parallel()
	r, now := start(t), time.Now()
	for try := range maxTries + 1 {
		m := page("100")
		m.Account, m.Accepted = "ward", now
		err := r.acceptOnce(t.Context(), m, []byte("same"), time.Hour)
		if (err != nil) != (try == maxTries) {
			t.Fatalf("try %d: %v", try, err)
		}
		if stored, _ := r.Store.Message(t.Context(), m.ID); err == nil {
			r.fail(stored, 0)
		}
	}
}

func TestRequestPastItsDeadlineIsARetryUntilItsFailureIsShown(t *testing.T) {
	t.Parallel()
	r := start(t)
	first := r.accept(Submission{Message: page("100"), Identity: []byte("same"), Window: time.Hour})
	late := Submission{Message: page("100"), Identity: []byte("same"), Window: time.Hour}
	late.Message.Options.NotAfter = time.Now().Add(-time.Second)
	if retried := r.accept(late); retried.ID != first.ID {
		t.Errorf("the retry of %s is %s", first.ID, retried.ID)
	}
	r.fail(first, 0)
	if _, err := r.submit(late); err == nil || engine.RefusalOf(err).Reason != engine.DeadlinePassed {
		t.Errorf("got %v, want to hear that the deadline has passed", err)
	}
}
