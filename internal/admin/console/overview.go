package console

import (
	"net/http"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// These are the lengths of the overview's lists.
const (
	latestFailures = 5
	latestMessages = 8
)

var overviewPage = newPage[overview]("overview", "overview")

type overview struct {
	Span             span
	Spans            []span
	Chart            chart
	Links            []api.Link
	Failures, Latest *api.Page
	Full             bool // the store refuses new messages
	StoreNotice      string
	Warnings         []string // of the configuration
	Refusals         *api.Refusals

	// These are of all links together.
	Backlog int
	Oldest  time.Time
	Up      int
}

func (c *console) overview(w http.ResponseWriter, r *http.Request) error {
	ctx := r.Context()
	links, err := c.service.Links(ctx)
	if err != nil {
		return err
	}
	o := overview{Span: hour, Spans: spans, Links: links.Links, Full: c.service.Full(ctx), Warnings: c.service.Warnings()}
	o.StoreNotice = c.service.StoreNotice(ctx)
	if i := slices.IndexFunc(spans, func(s span) bool { return s.Name == r.URL.Query().Get("span") }); i >= 0 {
		o.Span = spans[i]
	}
	start := o.Span.start(time.Now().In(zoneOf(r)))
	tallies, _ := c.service.History.Traffic(ctx, start, o.Span.step, o.Span.bars) // the lists say what is missing
	o.Chart = draw(o.Span.columns(start, tallies), 0)
	if o.Refusals, err = c.service.Refusals(ctx, api.Query{Limit: latestFailures}.Within(api.Period{Since: start})); err != nil {
		return err
	}
	if o.Failures, err = c.service.Search(ctx, api.Query{State: api.StateFailed, Limit: latestFailures}); err != nil {
		return err
	}
	if o.Latest, err = c.service.Search(ctx, api.Query{Limit: latestMessages}); err != nil {
		return err
	}
	for _, link := range o.Links {
		o.add(link)
	}
	overviewPage.render(w, r, http.StatusOK, "Overview", o)
	return nil
}

func (o *overview) add(link api.Link) {
	o.Backlog += link.Backlog
	if since := link.OldestWaiting; !since.IsZero() && (o.Oldest.IsZero() || since.Before(o.Oldest)) {
		o.Oldest = since
	}
	if link.Health() == "up" {
		o.Up++
	}
}

func (c *console) pause(paused bool) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if _, err := c.service.Pause(r.Context(), actor(r), r.PostFormValue("link"), paused); err != nil {
			return err
		}
		redirect(w, r, "")
		return nil
	}
}
