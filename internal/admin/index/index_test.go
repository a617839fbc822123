package index

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/pagebridge/pagebridge/bus"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func accepted(seq uint64, at time.Time, to ...string) *bus.Event {
	m := &bus.Message{Seq: seq, Kind: bus.KindPage, Account: "ward", Accepted: at, Sender: bus.Sender{Reference: fmt.Sprint("push-", seq)}}
	for _, address := range to {
		m.Recipients = append(m.Recipients, bus.Recipient{To: address, Link: "metro"})
	}
	return &bus.Event{Seq: seq, Time: at, Message: m}
}

func ended(seq uint64, at time.Time, message *bus.Event, recipient int, state bus.State) *bus.Event {
	d := message.Message.Delivery(recipient)
	d.Seq, d.State, d.Outcome = seq, state, &bus.Outcome{State: state}
	d.Parts = []bus.Part{{Tracking: fmt.Sprintf("T%015d", seq)}}
	return &bus.Event{Seq: seq, Time: at, Delivery: &d}
}

func want[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// The backfill and the follower run side by side, so events come in any order, and twice.
func TestEventsInAnyOrderLeaveTheNewestState(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var log, messages []*bus.Event
		newest, seq := map[Place]uint64{}, uint64(0)
		for range rapid.IntRange(1, 40).Draw(t, "events") {
			seq += rapid.Uint64Range(1, chunkSpan/2).Draw(t, "gap")
			if len(messages) == 0 || rapid.Bool().Draw(t, "new") {
				m := accepted(seq, noon, make([]string, rapid.SampledFrom([]int{1, 3, batch + 1}).Draw(t, "recipients"))...)
				log, messages = append(log, m), append(messages, m)
				for i := range m.Message.Recipients {
					newest[Place{seq, i}] = seq
				}
				continue
			}
			m := messages[rapid.IntRange(0, len(messages)-1).Draw(t, "message")]
			i := rapid.IntRange(0, len(m.Message.Recipients)-1).Draw(t, "recipient")
			log, newest[Place{m.Seq, i}] = append(log, ended(seq, noon, m, i, bus.Expired)), seq
		}

		x := New()
		for _, e := range rapid.Permutation(slices.Concat(log, log)).Draw(t, "order") {
			x.add(e)
		}
		var all []Hit
		for place, seq := range newest {
			all = append(all, Hit{place, seq})
		}
		slices.SortFunc(all, func(a, b Hit) int { return b.compare(a.Place) })
		if got := slices.Collect(x.Search(Query{})); !slices.Equal(got, all) {
			t.Fatalf("got %v, want %v", got, all)
		}
		cut := rapid.IntRange(0, len(all)-1).Draw(t, "cursor")
		if got := slices.Collect(x.Search(Query{Before: all[cut].Place})); !slices.Equal(got, all[cut+1:]) {
			t.Fatalf("after %v got %v", all[cut], got)
		}
	})
}

func TestPruneDropsOnlyWhatRetentionRemoves(t *testing.T) {
	x, later := New(), noon.Add(time.Hour)
	done, half, recent, owing := accepted(1, noon, "a"), accepted(2, noon, "a", "b"), accepted(3, noon, "a"), accepted(4, noon, "a")
	unnotified := ended(8, noon, owing, 0, bus.Delivered)
	unnotified.Delivery.Due = []bus.Notice{{}}
	for _, e := range []*bus.Event{
		done, half, recent, owing,
		ended(5, noon, done, 0, bus.Delivered), ended(6, noon, half, 0, bus.Delivered), ended(7, later, recent, 0, bus.Delivered), unnotified,
	} {
		x.Follow(e)
	}
	x.prune(later.Add(-time.Minute))
	want(t, "what is left", slices.Collect(x.Search(Query{})), []Hit{{Place{4, 0}, 8}, {Place{3, 0}, 7}, {Place{2, 0}, 6}, {Place{2, 1}, 2}})
}

func TestTrafficCountsByTheTimeOfAcceptance(t *testing.T) {
	x := New()
	first := accepted(2, noon, "a", "b", "c")
	late := ended(7, noon.Add(time.Hour), first, 1, bus.Delivered)
	late.Delivery.FailedLate = true
	for _, e := range []*bus.Event{
		accepted(1, noon.Add(-time.Second), "too early"), first, accepted(3, noon.Add(119*time.Second), "a"),
		accepted(4, noon.Add(2*time.Minute), "too late"), ended(6, noon.Add(time.Hour), first, 0, bus.Delivered), late,
	} {
		x.Follow(e)
	}
	want(t, "tallies", x.Traffic(noon, time.Minute, 2), []Tally{{Unconfirmed: 1, Failed: 1, Pending: 1}, {Pending: 1}})
}

func TestALogThatGoesBackMakesTheIndexIncomplete(t *testing.T) {
	x := New()
	x.complete.Store(true)
	x.Follow(accepted(7, noon, "a"))
	want(t, "complete", x.Complete(), true)
	x.Follow(accepted(1, noon, "a"))
	want(t, "complete, and orders to start over", fmt.Sprint(x.Complete(), len(x.rewound)), "false 1")
}

// fill gives an index delivered messages that take four places each in the log.
func fill(x *Index, messages int) {
	for seq := uint64(1); seq < uint64(4*messages); seq += 4 {
		m := accepted(seq, noon, fmt.Sprintf("1555%07d", seq))
		x.Follow(m)
		x.Follow(ended(seq+3, noon, m, 0, bus.Delivered))
	}
}

func TestAHundredThousandMessagesFitIn25MB(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	x, before := New(), heap()
	fill(x, 100_000)
	size := heap() - before
	if t.Logf("%.1f MB", float64(size)/1e6); size > 25e6 {
		t.Errorf("the index takes %d bytes", size)
	}
	want(t, "hits", slices.Collect(x.Search(Query{ID: "T000000000000008"})), []Hit{{Place{5, 0}, 8}})
}

func BenchmarkFollowAMessageOfFourEvents(b *testing.B) {
	x, m := New(), accepted(1, noon, "15550100")
	end := ended(2, noon, m, 0, bus.Delivered)
	for b.Loop() {
		m.Seq, m.Message.Seq, end.Delivery.MessageSeq = end.Seq+1, end.Seq+1, end.Seq+1
		x.Follow(m)
		for step := range uint64(3) {
			end.Seq, end.Delivery.Seq = m.Seq+step+1, m.Seq+step+1
			x.Follow(end)
		}
	}
}

func BenchmarkSearchAHundredThousand(b *testing.B) {
	x := New()
	fill(x, 100_000)
	for b.Loop() {
		if hits := slices.Collect(x.Search(Query{ID: "push-1"})); len(hits) != 1 {
			b.Fatal(hits)
		}
	}
}
