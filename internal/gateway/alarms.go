package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/metrics"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
)

const (
	// maxGaps bounds the gaps that are told apart, and so the lines that they log.
	maxGaps = 1000
	// recoveryNews is how long a repair or a restore is shown once no link waits for it.
	recoveryNews = 24 * time.Hour
)

// alarms tells the operator what has happened to the store.
type alarms struct {
	log      *slog.Logger
	metrics  *metrics.Store
	firstGap chan struct{} // closed by it

	mu       sync.Mutex
	gaps     []string
	recovery storedir.Recovery
}

func newAlarms(log *slog.Logger, m *metrics.Metrics) *alarms {
	return &alarms{log: log, metrics: m.Store(), firstGap: make(chan struct{})}
}

// gap counts and logs a gap the first time that it is met.
func (a *alarms) gap(err error) {
	a.mu.Lock()
	known := len(a.gaps) == maxGaps || slices.Contains(a.gaps, err.Error())
	if !known {
		if a.gaps = append(a.gaps, err.Error()); len(a.gaps) == 1 {
			close(a.firstGap)
		}
	}
	a.mu.Unlock()
	if !known {
		a.metrics.Gaps.Inc()
		a.log.Error("the store has a gap; run bridge store verify", "error", err)
	}
}

// readStore looks for what happened to the store while no gateway ran.
func (a *alarms) readStore(ctx context.Context, store *bus.Store) error {
	recovery, _, err := bus.NewRegister[storedir.Recovery](store, storedir.RecoveryRegister).Get(ctx)
	if bus.Temporary(err) {
		return err
	}
	a.mu.Lock()
	a.recovery = recovery
	a.mu.Unlock()
	level := slog.LevelWarn
	if recovery.Repair {
		level = slog.LevelError
		a.metrics.Repaired.Set(float64(recovery.Time.Unix()))
	}
	if time.Since(recovery.Time) < recoveryNews {
		a.log.Log(ctx, level, "the store has been recovered", "at", recovery.Time, "says", recovery.Summary)
	}

	// NATS makes a stream anew if its files are gone, and cuts a damaged one short.
	checkpoint, _, _ := bus.NewRegister[storedir.Checkpoint](store, storedir.CheckpointRegister).Get(ctx) // the dispatcher minds the error
	if seq := checkpoint.Written.Seq; seq > 0 {
		if _, err := store.Event(ctx, seq); errors.Is(err, bus.ErrNotFound) && !store.Gone(ctx, seq) {
			a.gap(fmt.Errorf("the log had reached record %d, and is shorter now", seq))
		}
	}
	return nil
}

func (a *alarms) notice(paused []string) string {
	a.mu.Lock()
	defer a.mu.Unlock()
	var sentences []string
	if len(a.gaps) > 0 {
		sentences = append(sentences, "The store has a gap: "+a.gaps[0]+". Pages or their outcomes may be lost. Run bridge store verify.")
	}
	waitedFor := slices.ContainsFunc(a.recovery.Paused, func(link string) bool { return slices.Contains(paused, link) })
	if age := time.Since(a.recovery.Time); age < recoveryNews || waitedFor && age < 7*recoveryNews {
		sentences = append(sentences, a.recovery.Time.Format("2006-01-02 15:04 MST: ")+a.recovery.Summary)
	}
	return strings.Join(sentences, " ")
}
