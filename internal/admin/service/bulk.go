package service

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/history"
	"github.com/pagebridge/pagebridge/internal/platform/parallel"
)

const (
	// bulkTime is how long one request acts, before it answers with where to go on.
	bulkTime = 15 * time.Second
	// bulkPage is the number of matches that are read from the history at once.
	bulkPage = 5000
	// bulkCancels are under way at once, so that they share the disk's syncs.
	bulkCancels = 16
)

// Matches counts the deliveries that [Service.Bulk] would concern.
func (svc *Service) Matches(ctx context.Context, verb api.Verb, q api.Query) (*api.Matches, error) {
	query, hits, err := svc.matches(ctx, verb, q)
	if err != nil {
		return nil, err
	}
	return &api.Matches{Count: len(hits), Search: q.Within(query.Period).Encode()}, nil
}

// Bulk cancels the pending matches of a search, or sends the failed ones again.
// It goes from the oldest to the newest, so that a pager gets its pages in order.
func (svc *Service) Bulk(ctx context.Context, a Actor, verb api.Verb, q api.Query) (*api.Progress, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	query, hits, err := svc.matches(ctx, verb, q)
	if err != nil {
		return nil, err
	}
	atOnce := bulkCancels
	if verb == api.Retry {
		atOnce = 1
	}
	progress, deadline := &api.Progress{}, time.Now().Add(bulkTime)
	for len(hits) > 0 && err == nil && progress.Next == "" {
		some := hits[:min(atOnce, len(hits))]
		var results []*api.Result
		results, err = parallel.Map(ctx, atOnce, some, func(ctx context.Context, hit history.Hit) (*api.Result, error) {
			r, err := svc.actOn(ctx, a, verb, query, hit)
			return r, unlessNotFound(err)
		})
		count(progress, results)
		if hits = hits[len(some):]; len(hits) > 0 && time.Now().After(deadline) {
			progress.Next = cursor(some[len(some)-1].Place)
		}
	}
	q.Cursor, q.Zone = "", ""
	svc.audit(a, api.Action{Action: verb, Link: q.Link, Search: q.Within(query.Period).Encode(), Result: progress.String()}, err)
	if err != nil {
		return nil, err
	}
	return progress, nil
}

func count(p *api.Progress, results []*api.Result) {
	for _, r := range results {
		switch {
		case r == nil || !r.Done && r.RetriedAs != "":
			p.Skipped++
		case r.Done:
			p.Done++
		default:
			p.NotDone++
		}
	}
}

// actOn returns nil for a delivery that no longer matches, or that the action is not for.
func (svc *Service) actOn(ctx context.Context, a Actor, verb api.Verb, query *history.Query, hit history.Hit) (*api.Result, error) {
	m, _, err := svc.at(ctx, hit)
	if err != nil {
		return nil, err
	}
	d, err := svc.Store.Delivery(ctx, m, hit.Recipient)
	switch {
	case err != nil || !query.Matches(&d):
		return nil, err
	case verb == api.Retry && retryBar(m, &d) == "":
		r, err := svc.retry(ctx, m, &d)
		return &r, err
	case verb == api.Cancel && m.Kind != bus.KindInbound:
		results, err := svc.cancel(ctx, a, m, []int{hit.Recipient})
		if err != nil {
			return nil, err
		}
		return &results[0], nil
	default:
		return nil, nil
	}
}

// matches returns what an action on a search concerns, oldest first, from the
// query's cursor on. It leaves out whatever is accepted from now on.
func (svc *Service) matches(ctx context.Context, verb api.Verb, q api.Query) (query *history.Query, hits []history.Hit, err error) {
	class, known := map[api.Verb]history.Class{api.Cancel: history.Pending, api.Retry: history.Failed}[verb]
	switch {
	case !known:
		return nil, nil, api.Errorf(http.StatusBadRequest, "there is no action %q on a search", verb)
	case !q.Filtered():
		return nil, nil, api.Errorf(http.StatusBadRequest, "the search has no filter; state=pending or state=failed means all of those")
	}
	done, err := parsePlace(q.Cursor)
	if err != nil {
		return nil, nil, err
	}
	if query, err = svc.compile(ctx, q); err != nil {
		return nil, nil, err
	}
	if now := time.Now(); query.Holds(now) {
		query.Until = now
	}
	if query.Classes != nil && !slices.Contains(query.Classes, class) {
		return query, nil, nil
	}
	query.Classes = []history.Class{class}

	for rest, more := *query, true; more; {
		page, coverage := svc.History.Search(ctx, &rest, bulkPage)
		if coverage.Incomplete {
			return nil, nil, api.Errorf(http.StatusConflict, "nothing was done, since the search would miss some. %s", coverage.Lacks)
		}
		hits = append(hits, page...)
		if more = len(page) == bulkPage; more {
			rest.Before = page[bulkPage-1].Place
		}
	}
	hits = slices.DeleteFunc(hits, func(h history.Hit) bool { return h.Compare(done) <= 0 })
	slices.Reverse(hits)
	return query, hits, nil
}
