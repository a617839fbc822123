package console

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// refusalsBeside is the most refusals that a search shows beside its messages.
const refusalsBeside = 5

var searchPage = newPage[search]("search", "messages")

type search struct {
	list[api.Page]
	State    menu
	Refusals []api.Refusal

	AllRefusals, CancelAll, RetryAll string // URLs
}

func (c *console) search(w http.ResponseWriter, r *http.Request) error {
	l, err := newList(c, r, api.SearchParameters, c.service.Search)
	if err != nil {
		return err
	}
	l.turn("messages", l.Page.Next)
	s, q := search{list: l, State: newMenu("state", "State", l.Query.State, api.States())}, l.Query
	q.Cursor, q.Limit, q.Format = "", 0, ""
	if q.Filtered() {
		s.offerBulk(q)
	}
	if q.Filtered() && q.Link+q.State+l.Query.Cursor == "" { // a refusal has neither link nor state
		s.AllRefusals, q.Limit = listURL("refusals", q), refusalsBeside
		refused, err := c.service.Refusals(r.Context(), q)
		if err != nil {
			return err
		}
		s.Refusals, s.Page.Lacks = refused.Refusals, cmp.Or(s.Page.Lacks, refused.Lacks)
	}
	searchPage.render(w, r, http.StatusOK, "Messages", s)
	return nil
}

// offerBulk links to the actions for which the page shows a case.
func (s *search) offerBulk(q api.Query) {
	for _, d := range s.Page.Deliveries {
		switch tone(d.Standing()) {
		case "wait":
			s.CancelAll = listURL(bulkPath(api.Cancel), q)
		case "bad":
			s.RetryAll = listURL(bulkPath(api.Retry), q)
		}
	}
}

// find takes what was typed as a recipient or as an id, whichever finds something.
func (c *console) find(w http.ResponseWriter, r *http.Request) error {
	text := strings.TrimSpace(r.URL.Query().Get("q"))
	byID, refusedID, err := c.first(r.Context(), api.Query{ID: text})
	if err != nil {
		return err
	}
	byRecipient, refusedRecipient, err := c.first(r.Context(), api.Query{Recipient: text})
	switch {
	case err != nil:
		return err
	case len(byRecipient.Deliveries) > 0 || refusedRecipient:
		redirect(w, r, listURL("messages", api.Query{Recipient: text}))
	case len(byID.Deliveries) == 1 && byID.Next == "" && !byID.Incomplete && !refusedID:
		redirect(w, r, deliveryURL(byID.Deliveries[0]))
	default:
		redirect(w, r, listURL("messages", api.Query{ID: text}))
	}
	return nil
}

// first returns the first delivery that matches, and whether a refusal does.
func (c *console) first(ctx context.Context, q api.Query) (page *api.Page, refused bool, err error) {
	q.Limit = 1
	refusals, err := c.service.Refusals(ctx, q)
	if err != nil {
		return nil, false, err
	}
	page, err = c.service.Search(ctx, q)
	return page, len(refusals.Refusals) > 0, err
}
