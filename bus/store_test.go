package bus_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/testing/natstest"
)

func open(t *testing.T, nc *nats.Conn, opts bus.StoreOptions) *bus.Store {
	t.Helper()
	s, err := bus.Open(t.Context(), nc, opts)
	must.Succeed(t, err)
	return s
}

func page(recipients int) *bus.Message {
	now := time.Now().UTC()
	m := &bus.Message{ID: bus.NewID(), Kind: bus.KindPage, Account: "ward", Accepted: now, Content: bus.Content{Text: "Bed 4"}}
	for i := range recipients {
		m.Recipients = append(m.Recipients, bus.Recipient{To: fmt.Sprint(5550100 + i), Link: "metro", Deadline: now.Add(time.Hour)})
	}
	return m
}

func accept(t *testing.T, s *bus.Store, m *bus.Message) *bus.Message {
	t.Helper()
	must.Succeed(t, s.Accept(t.Context(), m))
	return m
}

func update(t *testing.T, s *bus.Store, m *bus.Message, i int, step bus.Step) bus.Delivery {
	t.Helper()
	d, err := s.Delivery(t.Context(), m, i)
	must.Succeed(t, err)
	d, _, err = s.Update(t.Context(), m, d, step)
	must.Succeed(t, err)
	return d
}

func TestAnotherGatewayReadsWhatWasAccepted(t *testing.T) {
	t.Parallel()
	nc := natstest.Start(t)
	m := page(2)
	m.Account = "a.b *>\r\n"
	m.Content.Body = &bus.Body{Type: "image/png", Data: []byte{0, 255, '<'}}
	m.Notify.URL, m.Recipients[1].Authorization = "https://app.example/?token=hush", "hush-too"
	accept(t, open(t, nc, bus.StoreOptions{}), m)

	got, err := open(t, nc, bus.StoreOptions{}).Message(t.Context(), m.ID)
	must.Succeed(t, err)
	if diff := cmp.Diff(m, got); diff != "" {
		t.Error(diff)
	}

	js, _ := jetstream.New(nc)
	stream, err := js.Stream(t.Context(), bus.Stream)
	must.Succeed(t, err)
	raw, err := stream.GetLastMsgForSubject(t.Context(), bus.Subjects(m.Account))
	must.Succeed(t, err)
	if bytes.Contains(raw.Data, []byte("hush")) || strings.Count(raw.Subject, ".") != 4 {
		t.Errorf("a subscriber sees %s: %s", raw.Subject, raw.Data)
	}
}

func TestOnlyOneOfManyTwinsIsAccepted(t *testing.T) {
	t.Parallel()
	for _, group := range []bool{false, true} {
		s := open(t, natstest.Start(t), bus.StoreOptions{GroupCommit: group})
		var accepted atomic.Int32
		var wg sync.WaitGroup
		for i := range 400 {
			wg.Go(func() {
				m := page(1)
				m.ID, m.Sender.Reference = s.DeriveID("ward", bus.PAP, fmt.Sprint(i%300)), fmt.Sprint(i)
				err := s.Accept(t.Context(), m)
				if errors.Is(err, bus.ErrDuplicate) {
					return
				}
				accepted.Add(1)
				stored, readErr := s.Message(t.Context(), m.ID)
				if err != nil || readErr != nil || stored.Seq != m.Seq || stored.Sender != m.Sender {
					t.Errorf("accepted %+v (%v), and read %+v (%v)", m, err, stored, readErr)
				}
			})
		}
		if wg.Wait(); accepted.Load() != 300 {
			t.Errorf("with group commit %t, %d of 300 were accepted", group, accepted.Load())
		}
	}
}

func TestCancelAndClaimNeverBothWin(t *testing.T) {
	t.Parallel()
	nc := natstest.Start(t)
	one, other := open(t, nc, bus.StoreOptions{}), open(t, nc, bus.StoreOptions{GroupCommit: true})
	m := accept(t, one, page(200))
	var wg sync.WaitGroup
	for i := range m.Recipients {
		wg.Go(func() {
			claimed := make(chan bool, 1)
			go func() {
				_, e, err := one.Update(t.Context(), m, m.Delivery(i), bus.Claim{Link: "metro", Parts: 1})
				claimed <- e != nil && err == nil
			}()
			d, _, err := other.Update(t.Context(), m, m.Delivery(i), bus.Cancel{})
			if sent := <-claimed; err != nil || sent == (d.State == bus.Cancelled) {
				t.Errorf("recipient %d: claimed %t, and the cancel saw %s (%v)", i, sent, d.State, err)
			}
		})
	}
	wg.Wait()
}

func TestHistoryIsOfOneRecipientInOrder(t *testing.T) {
	t.Parallel()
	s := open(t, natstest.Start(t), bus.StoreOptions{})
	m := accept(t, s, page(2))
	update(t, s, m, 0, bus.Claim{Link: "metro", Parts: 1})
	update(t, s, m, 1, bus.Cancel{})
	history, err := s.History(t.Context(), update(t, s, m, 0, bus.Report{Verdict: bus.VerdictTaken, Attempt: 1}))
	must.Succeed(t, err)
	if len(history) != 2 || history[0].Type != bus.EventAttempt || history[1].Delivery.State != bus.Delivered {
		t.Errorf("history: %+v", history)
	}
}

func TestFullStoreStillRecordsOutcomes(t *testing.T) {
	t.Parallel()
	s := open(t, natstest.Start(t), bus.StoreOptions{MaxBytes: 100})
	m := accept(t, s, page(1))
	if err := s.Accept(t.Context(), page(1)); !errors.Is(err, bus.ErrFull) {
		t.Errorf("got %v, want ErrFull", err)
	}
	if d := update(t, s, m, 0, bus.Cancel{}); d.State != bus.Cancelled {
		t.Errorf("state %s", d.State)
	}
}

func TestMessageLargerThanNATSAllowsIsRefused(t *testing.T) {
	t.Parallel()
	nc := natstest.Start(t)
	m := page(1)
	m.Content.Text = strings.Repeat("x", int(nc.MaxPayload()))
	if err := open(t, nc, bus.StoreOptions{}).Accept(t.Context(), m); !errors.Is(err, bus.ErrTooLarge) {
		t.Errorf("got %v, want ErrTooLarge", err)
	}
}

func TestSweepTakesOnlyWhatIsSettledAndOld(t *testing.T) {
	t.Parallel()
	s := open(t, natstest.Start(t), bus.StoreOptions{})
	messages := map[string]*bus.Message{}
	for _, name := range []string{"first", "waiting", "half done", "owes a notice", "behind the others", "finished late"} {
		m := page(2)
		if name == "owes a notice" {
			m.Notify = bus.Notify{Channel: bus.ChannelPoller, Outcome: true}
		}
		messages[name] = accept(t, s, m)
		if name != "waiting" {
			update(t, s, m, 0, bus.Cancel{})
		}
		if name != "waiting" && name != "half done" && name != "finished late" {
			update(t, s, m, 1, bus.Cancel{})
		}
	}
	horizon := time.Now()
	update(t, s, messages["finished late"], 1, bus.Cancel{})

	if removed, err := s.Sweep(t.Context(), horizon); removed != 2 || err != nil {
		t.Errorf("removed %d (%v), want 2", removed, err)
	}
	for name, m := range messages {
		_, err := s.Message(t.Context(), m.ID)
		if gone := name == "first" || name == "behind the others"; errors.Is(err, bus.ErrNotFound) != gone {
			t.Errorf("%s: %v", name, err)
		}
	}
	if d, err := s.Delivery(t.Context(), messages["half done"], 0); d.State != bus.Cancelled {
		t.Errorf("the finished recipient of an open message is now %s (%v)", d.State, err)
	}
}

func TestTicketsCannotBeForged(t *testing.T) {
	t.Parallel()
	s, stranger := open(t, natstest.Start(t), bus.StoreOptions{}), open(t, natstest.Start(t), bus.StoreOptions{})
	for _, ticket := range []bus.Ticket{
		{Message: bus.NewID(), Recipient: 9998, Part: 98, Round: 127},
		{Message: bus.NewID(), ToAccount: true, Number: 1005},
	} {
		text := s.Issue(ticket)
		if got, ok := s.Redeem(" " + strings.ToUpper(text)); len(text) != 32 || !ok || got != ticket {
			t.Errorf("%+v became %q, and then %+v", ticket, text, got)
		}
		if _, ok := stranger.Redeem(text); ok {
			t.Error("another store took the ticket")
		}
		for i := range text {
			forged := []byte(text)
			if forged[i] = '0'; text[i] == '0' {
				forged[i] = '1'
			}
			if _, ok := s.Redeem(string(forged)); ok {
				t.Errorf("%s passed for %s", forged, text)
			}
		}
	}
	if s.DeriveID("a", bus.PAP, "x") == s.DeriveID("b", bus.PAP, "x") || s.DeriveID("a", bus.PAP, "x") == stranger.DeriveID("a", bus.PAP, "x") {
		t.Error("an id does not depend on both the account and the store")
	}
}

func TestASweptMessageIsNotTakenForANewOne(t *testing.T) {
	t.Parallel()
	s := open(t, natstest.Start(t), bus.StoreOptions{Sole: true})
	first, waiting, behind := accept(t, s, page(1)), accept(t, s, page(1)), accept(t, s, page(1))
	update(t, s, first, 0, bus.Cancel{})
	update(t, s, behind, 0, bus.Cancel{})
	horizon := time.Now()
	newest := accept(t, s, page(1))
	_, err := s.Sweep(t.Context(), horizon)
	must.Succeed(t, err)

	for m, gone := range map[*bus.Message]bool{first: true, waiting: false, behind: true, newest: false} {
		if _, err := s.Deliveries(t.Context(), m); errors.Is(err, bus.ErrNotFound) != gone || s.Gone(t.Context(), m.Seq) != gone {
			t.Errorf("message %d: got %v, want gone to be %t", m.Seq, err, gone)
		}
	}
	if s.Gone(t.Context(), newest.Seq+1) {
		t.Error("a record that is yet to come is gone")
	}
}

func TestAStreamThatWouldDropEventsIsRefused(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(*jetstream.StreamConfig){
		"age":         func(c *jetstream.StreamConfig) { c.MaxAge = time.Hour },
		"per subject": func(c *jetstream.StreamConfig) { c.MaxMsgsPerSubject = 1 },
		"interest":    func(c *jetstream.StreamConfig) { c.Retention = jetstream.InterestPolicy },
	} {
		nc := natstest.Start(t)
		open(t, nc, bus.StoreOptions{})
		js, err := jetstream.New(nc)
		must.Succeed(t, err)
		stream, err := js.Stream(t.Context(), bus.Stream)
		must.Succeed(t, err)
		change(&stream.CachedInfo().Config)
		_, err = js.UpdateStream(t.Context(), stream.CachedInfo().Config)
		must.Succeed(t, err)
		if _, err := bus.Open(t.Context(), nc, bus.StoreOptions{}); err == nil || !strings.Contains(err.Error(), "would drop") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestRecordOfANewerFormatIsRefused(t *testing.T) {
	t.Parallel()
	if _, err := bus.Decode([]byte(`{"format":2,"type":[]}`), 1); !errors.Is(err, bus.ErrNewerFormat) {
		t.Errorf("got %v, want ErrNewerFormat", err)
	}
}

func TestRegisterRefusesAStaleWrite(t *testing.T) {
	t.Parallel()
	register := bus.NewRegister[string](open(t, natstest.Start(t), bus.StoreOptions{}), "a name")
	revision, err := register.Put(t.Context(), "first", 0)
	must.Succeed(t, err)
	if _, err := register.Put(t.Context(), "stale", 0); !errors.Is(err, bus.ErrConflict) {
		t.Errorf("got %v, want ErrConflict", err)
	}
	if value, at, err := register.Get(t.Context()); value != "first" || at != revision {
		t.Errorf("got %q at %d (%v)", value, at, err)
	}
}
