package watch

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
)

// Heartbeat sends a page at intervals, and keeps the time of the last to arrive.
//
// Intervals count from a fixed time, and each has its page's key. So a restart
// sends no extra page, and the gateways of a group send one between them.
type Heartbeat struct {
	Intake *intake.Intake
	Log    *slog.Logger

	arrived atomic.Int64 // Unix seconds
	sent    time.Time    // the start of the last interval whose page is stored
	open    []bus.ID     // the pages whose outcome has not been seen
	refused time.Time    // the start of the last interval whose page could not be sent
}

// Arrived returns when the last heartbeat was delivered, in Unix seconds, or 0.
func (h *Heartbeat) Arrived() int64 { return h.arrived.Load() }

// Check sends a page if one is due, and looks at the earlier ones. One goroutine
// calls it, several times in an interval.
func (h *Heartbeat) Check(ctx context.Context, now time.Time) {
	cfg := h.Intake.Setup.Load().Heartbeat
	if cfg.Recipient == "" {
		return
	}
	if start := now.Truncate(cfg.Interval); !start.Equal(h.sent) {
		h.send(ctx, cfg, start)
	}
	var open []bus.ID
	for _, id := range h.open {
		if !h.ended(ctx, id) {
			open = append(open, id)
		}
	}
	h.open = open
}

func key(start time.Time) string { return "heartbeat-" + start.UTC().Format(time.RFC3339Nano) }

func (h *Heartbeat) send(ctx context.Context, cfg config.Heartbeat, start time.Time) {
	id, err := Page{
		Account: HeartbeatAccount, To: cfg.Recipient, Link: cfg.Link, Text: "Pagebridge heartbeat. No action is needed.",
		Key: key(start), Life: cfg.Interval,
	}.Send(ctx, h.Intake)
	if err != nil && !errors.Is(err, bus.ErrDuplicate) {
		if !start.Equal(h.refused) && ctx.Err() == nil {
			h.Log.Warn("a heartbeat could not be sent", "error", err)
		}
		h.refused = start
		return
	}
	if h.sent.IsZero() { // after a start, the one before says when the last arrived
		h.open = append(h.open, h.Intake.ID(&config.Account{Name: HeartbeatAccount}, Protocol, key(start.Add(-cfg.Interval))))
	}
	h.sent, h.open = start, append(h.open, id)
}

// ended reports whether nothing more is to be learnt of a page.
func (h *Heartbeat) ended(ctx context.Context, id bus.ID) bool {
	var d bus.Delivery
	m, err := h.Intake.Store.Message(ctx, id)
	if err == nil {
		d, err = h.Intake.Store.Delivery(ctx, m, 0)
	}
	switch {
	case err != nil || !d.Final():
		return errors.Is(err, bus.ErrNotFound)
	case d.State == bus.Delivered:
		h.arrived.Store(max(h.arrived.Load(), d.Ended.Unix()))
	default:
		h.Log.Warn("a heartbeat did not arrive", "id", id, "link", d.Link, "state", d.State)
	}
	return true
}
