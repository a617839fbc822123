package history

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/testing/natstest"
)

const year = 365 * 24 * time.Hour

// rig is a history on a store of its own, and on a disk whose free space it chooses.
type rig struct {
	*History
	tb    testing.TB
	nats  *nats.Conn
	store *bus.Store
	dir   string
	full  atomic.Bool
	stop  func()
}

func newRig(tb testing.TB) *rig {
	tb.Helper()
	r := &rig{tb: tb, dir: tb.TempDir(), stop: func() {}}
	r.newStore()
	return r
}

func (r *rig) must(err error) {
	r.tb.Helper()
	if err != nil {
		r.tb.Fatal(err)
	}
}

func (r *rig) newStore() {
	r.tb.Helper()
	var err error
	r.nats = natstest.Start(r.tb)
	r.store, err = bus.Open(r.tb.Context(), r.nats, bus.StoreOptions{Sole: true})
	r.must(err)
	r.tb.Cleanup(func() { r.stop() })
}

// start runs a history in place of the last one.
func (r *rig) start(archive time.Duration) {
	r.tb.Helper()
	r.stop()
	log := slog.New(slog.DiscardHandler)
	journal, err := NewJournal(r.nats, time.Hour, 1, func() error { return nil }, log)
	r.must(err)
	r.History = New(Options{Store: r.store, Journal: journal, Log: log, Dir: r.dir, Space: r.space, Retention: time.Hour, Archive: archive})
	var running sync.WaitGroup
	ctx, cancel := context.WithCancel(context.WithoutCancel(r.tb.Context()))
	running.Go(func() { r.Run(ctx) })
	r.stop = func() {
		cancel()
		running.Wait()
	}
}

func (r *rig) space(string) (free, total int64, err error) {
	if r.full.Load() {
		return 100 << 20, 100 << 30, nil
	}
	return 50 << 30, 100 << 30, nil
}

func message(account, reference string, accepted time.Time, link string, to ...string) *bus.Message {
	m := &bus.Message{
		ID: bus.NewID(), Kind: bus.KindPage, Account: account, Accepted: accepted.UTC(),
		Sender: bus.Sender{Protocol: bus.PAP, Reference: reference}, Content: bus.Content{Text: "Bed 4: call the lab"},
	}
	for _, address := range to {
		m.Recipients = append(m.Recipients, bus.Recipient{Address: address, To: address, Link: link, Deadline: accepted.Add(year)})
	}
	return m
}

// accept stores a page, and returns its delivery.
func (r *rig) accept(reference string) (*bus.Message, bus.Delivery) {
	r.tb.Helper()
	m := message("ward", reference, time.Now(), "metro", "5550100")
	r.must(r.store.Accept(r.tb.Context(), m))
	return m, m.Delivery(0)
}

func (r *rig) cancel(m *bus.Message, d bus.Delivery) bus.Delivery {
	r.tb.Helper()
	d, _, err := r.store.Update(r.tb.Context(), m, d, bus.Cancel{By: "a test"})
	r.must(err)
	return d
}

func (r *rig) eventually(what string, condition func() bool) {
	r.tb.Helper()
	for deadline := time.Now().Add(time.Minute); !condition(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			r.tb.Fatal("gave up waiting for " + what)
		}
	}
}

// search waits until the history is up to date.
func (r *rig) search(q Query, n int) (hits []Hit, c api.Coverage) {
	r.tb.Helper()
	r.eventually("a complete search", func() bool {
		hits, c = r.Search(r.tb.Context(), &q, n)
		return !c.Incomplete
	})
	return hits, c
}

// finds wants a search to give these deliveries, and returns what it lacks.
func (r *rig) finds(q Query, want ...bus.Delivery) string {
	r.tb.Helper()
	hits, c := r.search(q, len(want)+1)
	var got, wanted []Place
	for _, hit := range hits {
		got = append(got, hit.Place)
	}
	for i := range want {
		wanted = append(wanted, PlaceOf(&want[i]))
	}
	if fmt.Sprint(got) != fmt.Sprint(wanted) {
		r.tb.Errorf("%+v finds %v, want %v", q, got, wanted)
	}
	return c.Lacks
}

// fill writes events to a stopped history, as if they had been in the log.
func (r *rig) fill(events func(yield func(*bus.Event) bool)) {
	r.tb.Helper()
	r.search(Query{}, 1)
	r.stop()
	db, err := open(r.tb.Context(), r.dir)
	r.must(err)
	defer db.close()
	w, b := &writer{History: r.History, db: db}, &batch{places: map[Place]int{}}
	save := func() {
		b.last = change{} // the real log is empty
		r.must(w.save(r.tb.Context(), b, nil))
		b = &batch{places: map[Place]int{}}
	}
	for e := range events {
		if b.add(change{e.Seq, e.Time, r.rows(e)}); len(b.rows) >= 1000 {
			save()
		}
	}
	save()
}

// journey returns the events of a page with one recipient, from a place in the log on.
func journey(m *bus.Message, seq uint64, outcome bus.Outcome, took time.Duration) []*bus.Event {
	m.Seq = seq
	sent := m.Delivery(0)
	sent.Seq, sent.Attempts, sent.Parts = seq+1, 1, []bus.Part{{Stage: bus.StageSending}}
	ended := sent
	ended.Seq, ended.State, ended.Outcome, ended.Ended, ended.Parts = seq+2, outcome.State, &outcome, m.Accepted.Add(took), []bus.Part{{Stage: bus.StageTaken}}
	return []*bus.Event{
		{Type: bus.EventAccepted, Seq: seq, Time: m.Accepted, Message: m},
		{Type: bus.EventAttempt, Seq: seq + 1, Time: m.Accepted, Delivery: &sent},
		{
			Type: bus.EventReport, Seq: seq + 2, Time: ended.Ended, Delivery: &ended, News: []bus.News{bus.NewsOutcome},
			Verdict: bus.VerdictTaken, Status: &bus.Status{Protocol: bus.WCTP, Code: 200},
		},
	}
}

var (
	delivered = bus.Outcome{State: bus.Delivered, Confirmed: true, PAPCode: 1000, WCTPCode: 200, Text: "Delivered to the device"}
	taken     = bus.Outcome{State: bus.Delivered, PAPCode: 1000, WCTPCode: 200, Text: "Accepted by the link"}
	expired   = bus.Outcome{State: bus.Expired, PAPCode: 4001, WCTPCode: 501, Text: "Not sent before its deadline"}
)
