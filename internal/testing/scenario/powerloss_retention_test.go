//go:build powerloss

package scenario

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/testing/disktest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

// The pages are large, so that retention has NATS rewrite and remove its files. The
// first lives purge the log. The later ones leave pages waiting, and delete behind them.
func TestPowerLossDuringRetentionRevivesAndLosesNothing(t *testing.T) {
	disktest.OnImage(t, 512<<20, func(disk *disktest.Image) {
		const lives, pagesPerLife = 16, 120
		var waiting, cancelled []*bus.Message
		random, longest, cutShort := rand.New(rand.NewPCG(7, 7)), time.Duration(0), 0
		for life := range lives {
			ctx, cancel := context.WithCancel(t.Context())
			server, store := openForSweeping(t, disk.Dir+"/data")
			checkStates(t, store, waiting, cancelled)
			_, err := store.Sweep(ctx, time.Now())
			must.Succeed(t, err)
			cancelled = nil
			for i := range pagesPerLife {
				m := largePage()
				must.Succeed(t, store.Accept(ctx, m))
				if life >= lives/2 && i == pagesPerLife/4 {
					waiting = append(waiting, m)
					continue
				}
				_, _, err := store.Update(ctx, m, m.Delivery(0), bus.Cancel{})
				must.Succeed(t, err)
				cancelled = append(cancelled, m)
			}

			var sweeper sync.WaitGroup
			began := time.Now()
			sweeper.Go(func() { _, err = store.Sweep(ctx, began) })
			if life%(lives/2) == 0 { // learns how long a sweep of this kind takes
				sweeper.Wait()
				longest = time.Since(began)
			}
			time.Sleep(time.Duration(random.Int64N(int64(longest))))
			disk.CutPower()
			cancel()
			if sweeper.Wait(); err != nil {
				cutShort++
			}
			server.Close()
			disk.Remount()
		}
		server, store := openForSweeping(t, disk.Dir+"/data")
		defer server.Close()
		checkStates(t, store, waiting, cancelled)
		if t.Logf("%d of %d sweeps were cut short", cutShort, lives); cutShort == 0 {
			t.Error("the power never failed during a sweep")
		}
	})
}

// openForSweeping fails if the store is damaged.
func openForSweeping(t *testing.T, dir string) (*natsd.Server, *bus.Store) {
	t.Helper()
	server, err := natsd.Open(t.Context(), config.NATS{Dir: dir, Sync: config.SyncAlways}, slog.New(slog.DiscardHandler))
	must.Succeed(t, err)
	streams, err := server.Streams()
	must.Succeed(t, err)
	store, err := bus.OpenOn(t.Context(), streams, bus.StoreOptions{Sole: true, GroupCommit: true})
	must.Succeed(t, err)
	return server, store
}

func largePage() *bus.Message {
	return &bus.Message{
		ID: bus.NewID(), Kind: bus.KindPage, Account: "ward", Accepted: time.Now(), Content: bus.Content{Text: strings.Repeat("x", 100_000)},
		Recipients: []bus.Recipient{{To: "5550100", Link: "metro", Deadline: time.Now().Add(time.Hour)}},
	}
}

// checkStates wants each waiting page to be there, and each cancelled one to be so or gone.
func checkStates(t *testing.T, store *bus.Store, waiting, cancelled []*bus.Message) {
	t.Helper()
	for _, m := range waiting {
		if _, err := store.Message(t.Context(), m.ID); err != nil {
			t.Fatalf("the waiting message %d: %v", m.Seq, err)
		}
	}
	for _, m := range cancelled {
		if _, err := store.Message(t.Context(), m.ID); errors.Is(err, bus.ErrNotFound) {
			continue
		}
		if d, err := store.Delivery(t.Context(), m, 0); d.State != bus.Cancelled {
			t.Fatalf("the cancelled message %d is %s (%v)", m.Seq, d.State, err)
		}
	}
}
