package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/index"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/pap"
)

// Search returns one page of the deliveries that match, newest first.
func (svc *Service) Search(ctx context.Context, q api.Query) (*api.Page, error) {
	page := &api.Page{Deliveries: []api.Delivery{}, Incomplete: !svc.Index.Complete()}
	query, err := svc.compile(ctx, q)
	if err != nil {
		return nil, err
	}
	limit := cmp.Or(q.Limit, api.DefaultLimit)
	for more := true; more; {
		var hits []index.Hit
		hits, more = take(svc.Index.Search(query), limit-len(page.Deliveries))
		if len(hits) == 0 {
			if more {
				page.Next = cursor(query.Before)
			}
			break
		}
		found, err := each(ctx, hits, svc.load)
		if err != nil {
			return nil, err
		}
		page.Deliveries = append(page.Deliveries, slices.Concat(found...)...)
		query.Before = hits[len(hits)-1].Place
	}
	return page, nil
}

// take returns the first n hits, and whether there are more.
func take(hits iter.Seq[index.Hit], n int) (first []index.Hit, more bool) {
	for hit := range hits {
		if len(first) == n {
			return first, true
		}
		first = append(first, hit)
	}
	return first, false
}

// load reads a hit from the store. It returns nothing for one that is gone.
func (svc *Service) load(ctx context.Context, hit index.Hit) ([]api.Delivery, error) {
	m, d, err := svc.Store.At(ctx, hit.Seq, hit.Recipient)
	if errors.Is(err, bus.ErrNotFound) || err == nil && m.Seq != hit.Message {
		if err == nil || svc.Store.Gone(ctx, hit.Message) {
			svc.Index.Forget(hit.Place)
		}
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return []api.Delivery{svc.view().delivery(m, &d)}, nil
}

func cursor(p index.Place) string { return fmt.Sprintf("%d-%d", p.Message, p.Recipient) }

func (svc *Service) compile(ctx context.Context, q api.Query) (query index.Query, err error) {
	query = index.Query{ID: q.ID, Reference: q.Reference, Account: q.Account, Link: q.Link, Recipient: recipientMatcher(q.Recipient)}
	switch q.State {
	case api.StateFailed:
		query.Failed = true
	case api.StateUnnotified:
		query.Unnotified = true
	default:
		query.State = bus.State(q.State)
	}
	if q.Cursor != "" {
		_, _ = fmt.Sscanf(q.Cursor, "%d-%d", &query.Before.Message, &query.Before.Recipient)
		if cursor(query.Before) != q.Cursor {
			return query, api.Errorf(http.StatusBadRequest, "the cursor is not the next of an earlier page")
		}
	}
	if text := cmp.Or(q.ID, q.Reference); text != "" {
		query.Also, err = svc.resolve(ctx, text, q.Account)
	}
	return query, err
}

// recipientMatcher takes a recipient as routes see it, as a PAP address, or as
// people write a telephone number.
func recipientMatcher(text string) func(string) bool {
	if text == "" {
		return nil
	}
	written, neutral := config.Pattern(text), config.Pattern(text)
	if strings.Trim(text, "0123456789*+-.() ") == "" {
		neutral = config.Pattern(numberMarks.Replace(text))
	} else if address, err := pap.ParseAddress(text); err == nil {
		neutral = config.Pattern(address.Recipient())
	}
	return func(to string) bool { return written.Match(to) || neutral != written && neutral.Match(to) }
}

var numberMarks = strings.NewReplacer("+", "", "-", "", ".", "", "(", "", ")", "", " ", "")

// resolve asks the store itself for what an id names: a message, a ticket, or
// the push-id of an account. The index learns them, so that they are found even
// while it is incomplete.
func (svc *Service) resolve(ctx context.Context, text, account string) (map[index.Place]bool, error) {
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
	places := map[index.Place]bool{}
	for _, d := range slices.Concat(found...) {
		svc.Index.Learn(&d)
		places[index.Place{Message: d.MessageSeq, Recipient: d.Recipient}] = true
	}
	return places, err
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
