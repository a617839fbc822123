package gateway

import (
	"context"
	"log/slog"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
)

// written is told of each event that this process has stored.
func (g *Gateway) written(m *bus.Message, e *bus.Event) {
	g.dispatcher.Observe(e)
	g.metrics.Written(m, e)
	g.logEvent(m, e)
}

// logEvent logs names and codes only. A peer's own words may quote the page.
func (g *Gateway) logEvent(m *bus.Message, e *bus.Event) {
	level, what := slog.LevelDebug, string(e.Type)
	switch {
	case e.Type == bus.EventAccepted:
		level = slog.LevelInfo
	case e.Result == bus.NoticeAbandoned:
		level, what = slog.LevelWarn, "gave up a notification"
	case e.Result == bus.NoticeFailed:
		level, what = slog.LevelWarn, "a notification failed, and will be tried again"
	case e.Failure != nil:
		level, what = slog.LevelWarn, "failed after it was taken to be delivered"
	case slices.Contains(e.News, bus.NewsOutcome):
		level, what = slog.LevelInfo, "finished"
	}
	ctx := context.Background()
	if !g.log.Enabled(ctx, level) {
		return
	}

	attrs := []slog.Attr{slog.String("id", string(m.ID)), slog.String("account", m.Account), slog.String("reference", m.Sender.Reference)}
	if d := e.Delivery; d == nil {
		attrs = append(attrs, slog.String("protocol", string(m.Sender.Protocol)), slog.String("kind", string(m.Kind)), slog.Int("recipients", len(m.Recipients)))
	} else {
		attrs = append(attrs, slog.String("to", d.To), slog.String("link", d.Link), slog.String("state", string(d.State)))
		if o := d.Outcome; o != nil {
			attrs = append(attrs, slog.Bool("confirmed", o.Confirmed), slog.Int("pap_code", o.PAPCode), slog.Int("wctp_code", o.WCTPCode))
		}
	}
	if s := e.Status; s != nil && s.Code != 0 {
		attrs = append(attrs, slog.Int("peer_code", s.Code))
	} else if s != nil && s.Word == "" {
		attrs = append(attrs, slog.String("cause", s.Text))
	}
	g.log.LogAttrs(ctx, level, what, attrs...)
}
