package history

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/view"
)

// chapter is a stretch of one recipient's timeline. It is kept as an operator
// sees it, so it cannot hold what an operator must not see.
type chapter struct {
	// Message is in the first chapter of the first recipient.
	Message  *api.Message `json:"message,omitempty"`
	Timeline api.Timeline `json:"timeline"`
}

func newChapter(v view.View, e *bus.Event, d *bus.Delivery) *chapter {
	if e.Message == nil {
		return &chapter{Timeline: api.Timeline{Delivery: v.State(d), Tracking: view.Tracking(d), Entries: v.Entries(e)}}
	}
	c := &chapter{Timeline: v.Timeline(e.Message, d)}
	if d.Recipient == 0 {
		c.Message = v.Message(e.Message)
	}
	return c
}

// follow puts an earlier chapter in front of c, if there is one.
func (c *chapter) follow(earlier *chapter) {
	if earlier == nil {
		return
	}
	whole := earlier.Timeline
	known := whole.Delivery
	whole.Delivery, whole.Tracking = c.Timeline.Delivery, c.Timeline.Tracking
	whole.Delivery.Protocol, whole.Delivery.RetryOf = known.Protocol, known.RetryOf
	whole.Entries = append(whole.Entries, c.Timeline.Entries...)
	c.Message, c.Timeline = earlier.Message, whole
}

// encode returns a value as JSON, or nil for nil.
func encode[T any](tx *transaction, value *T) (data []byte) {
	if value != nil && tx.err == nil {
		data, tx.err = json.Marshal(value)
	}
	return data
}

// Delivery returns the archived state of a delivery, or [bus.ErrNotFound].
func (h *History) Delivery(ctx context.Context, p Place, showText bool) (api.Delivery, error) {
	c, err := h.chapters(ctx, p, showText)
	if err != nil {
		return api.Delivery{}, err
	}
	return c.Timeline.Delivery, nil
}

// Message returns an archived message, without timelines, and the place of its
// first recipient. If several had the id, it is the newest.
func (h *History) Message(ctx context.Context, id bus.ID, showText bool) (*api.Message, Place, error) {
	if h.opts.Archive == 0 {
		return nil, Place{}, bus.ErrNotFound
	}
	var hits []Hit
	err := h.read(func(db *database) (err error) {
		hits, err = db.search(ctx, &Query{ID: string(id)}, byID(messageID, string(id)), 1)
		return err
	})
	if err != nil || len(hits) == 0 {
		return nil, Place{}, cmp.Or(err, bus.ErrNotFound)
	}
	c, err := h.chapters(ctx, hits[0].Place, showText)
	if err != nil || c.Message == nil {
		return nil, Place{}, cmp.Or(err, bus.ErrNotFound)
	}
	c.Message.Archived = true
	return c.Message, hits[0].Place, nil
}

// Timeline returns the archived timeline of a delivery, or [bus.ErrNotFound].
func (h *History) Timeline(ctx context.Context, p Place, showText bool) (api.Timeline, error) {
	c, err := h.chapters(ctx, p, showText)
	if err != nil {
		return api.Timeline{}, err
	}
	view.Finish(&c.Timeline)
	return c.Timeline, nil
}

// chapters returns all the chapters of a delivery that the log no longer has, as one.
func (h *History) chapters(ctx context.Context, p Place, showText bool) (whole *chapter, err error) {
	if h.opts.Archive == 0 {
		return nil, bus.ErrNotFound
	}
	err = h.read(func(db *database) error {
		records, err := collect(ctx, db, alone[[]byte], `SELECT coalesce(iif(?4, with_text, NULL), plain) FROM chapters
			WHERE accepted = ?1 AND seq = ?2 AND rank = ?3 ORDER BY event`, p.with(showText)...)
		for _, record := range records {
			next := &chapter{}
			if err := json.Unmarshal(record, next); err != nil {
				return fmt.Errorf("an archived timeline cannot be read: %w", err)
			}
			next.follow(whole)
			whole = next
		}
		return err
	})
	if err != nil || whole == nil {
		return nil, cmp.Or(err, bus.ErrNotFound)
	}
	if d := &whole.Timeline.Delivery; d.State == bus.Pending {
		d.State, d.Summary = bus.Unknown, "Its end is not on record. The last that is: "+d.Summary
	}
	return whole, nil
}
