package service

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/history"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
)

// Search returns one page of the deliveries that match, newest first.
func (svc *Service) Search(ctx context.Context, q api.Query) (*api.Page, error) {
	query, err := svc.compile(ctx, q)
	if err != nil {
		return nil, err
	}
	if query.Before, err = parsePlace(q.Cursor); err != nil {
		return nil, err
	}
	page, limit, waits := &api.Page{Deliveries: []api.Delivery{}}, cmp.Or(q.Limit, api.DefaultLimit), svc.waits(ctx)
	// Hits that have left the log make room for others, and one more delivery than
	// is wanted shows that there is a next page.
	for n, last := limit+1, query.Before; ; n = max(n, api.DefaultLimit) {
		var hits []history.Hit
		hits, page.Coverage = svc.History.Search(ctx, query, n)
		found, err := each(ctx, hits, func(ctx context.Context, hit history.Hit) (*api.Delivery, error) { return svc.load(ctx, hit, waits) })
		if err != nil {
			return nil, err
		}
		for i, d := range found {
			if d != nil && len(page.Deliveries) == limit {
				page.Next = cursor(last)
				return page, nil
			}
			if last = hits[i].Place; d != nil {
				page.Deliveries = append(page.Deliveries, *d)
			}
		}
		if query.Before = last; len(hits) < n {
			return page, nil
		}
	}
}

// load reads a hit from the store or else the archive. It returns nil for one
// that is in neither.
func (svc *Service) load(ctx context.Context, hit history.Hit, waits *waits) (*api.Delivery, error) {
	v := svc.view()
	m, d, err := svc.at(ctx, hit)
	if errors.Is(err, bus.ErrNotFound) {
		archived, err := svc.History.Delivery(ctx, hit.Place, v.ShowText)
		if err != nil {
			return nil, unlessNotFound(err)
		}
		return &archived, nil
	}
	if err != nil {
		return nil, err
	}
	delivery := v.Delivery(m, &d)
	delivery.Waiting = waits.explain(ctx, m, &d)
	return &delivery, nil
}

// at reads a hit from the store. After a restore, its place may be another's.
func (svc *Service) at(ctx context.Context, hit history.Hit) (*bus.Message, bus.Delivery, error) {
	m, d, err := svc.Store.At(ctx, hit.Seq, hit.Recipient)
	if err == nil && history.PlaceOf(&d) != hit.Place {
		err = bus.ErrNotFound
	}
	return m, d, err
}

// resolve asks the store itself for what an id names: a message, a ticket, or
// the push-id of an account. So these are found whatever state the history is in.
func (svc *Service) resolve(ctx context.Context, text, account string) ([]bus.Delivery, error) {
	type candidate struct {
		id         bus.ID
		recipients []int // nil for all
	}
	var candidates []candidate
	if id, ok := bus.ParseID(text); ok {
		candidates = append(candidates, candidate{id: id})
	}
	if ticket, ok := svc.Store.Redeem(text); ok {
		candidates = append(candidates, candidate{ticket.Message, []int{ticket.Recipient}})
	}
	for _, a := range svc.Setup.Load().Accounts {
		if account == "" || account == a.Name {
			candidates = append(candidates, candidate{id: svc.Store.DeriveID(a.Name, bus.PAP, text)})
		}
	}

	found, err := each(ctx, candidates, func(ctx context.Context, c candidate) ([]bus.Delivery, error) {
		m, err := svc.Store.Message(ctx, c.id)
		if err != nil {
			return nil, unlessNotFound(err)
		}
		if c.recipients == nil {
			c.recipients = intake.All(m)
		}
		deliveries, err := svc.deliveries(ctx, m, c.recipients)
		return deliveries, unlessNotFound(err)
	})
	return slices.Concat(found...), err
}

// deliveries reads the present state of some recipients of m.
func (svc *Service) deliveries(ctx context.Context, m *bus.Message, recipients []int) ([]bus.Delivery, error) {
	return each(ctx, recipients, func(ctx context.Context, i int) (bus.Delivery, error) {
		return svc.Store.Delivery(ctx, m, i)
	})
}

func unlessNotFound(err error) error {
	if errors.Is(err, bus.ErrNotFound) {
		return nil
	}
	return err
}

// Names returns the configured accounts and links, by which one can search.
func (svc *Service) Names() (accounts, links []string) {
	cfg := svc.Setup.Load().Config
	for i := range cfg.Accounts {
		accounts = append(accounts, cfg.Accounts[i].Name)
	}
	for i := range cfg.Links {
		links = append(links, cfg.Links[i].Name)
	}
	return accounts, links
}

// Refusals returns one page of the refused requests that match, newest first.
func (svc *Service) Refusals(ctx context.Context, q api.Query) (*api.Refusals, error) {
	query, err := compileNotes(q)
	if err != nil {
		return nil, err
	}
	refusals, next, coverage := svc.History.Refusals(ctx, query, cmp.Or(q.Limit, api.DefaultLimit))
	return &api.Refusals{Refusals: refusals, Next: noteCursor(next), Coverage: coverage}, nil
}
