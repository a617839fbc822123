package console

import (
	"net/http"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

type search struct {
	Query                api.Query
	Page                 *api.Page
	Account, Link, State menu
	Newest, Older        string // the URLs of other pages
}

// menu is a filter with a few values.
type menu struct {
	Name, Label, Chosen string
	Values              []string
}

// newMenu adds the chosen value if it is missing, as a link is after its removal.
func newMenu(name, label, chosen string, values []string) menu {
	if chosen != "" && !slices.Contains(values, chosen) {
		values = append(values, chosen)
	}
	return menu{name, label, chosen, values}
}

func (c *console) search(w http.ResponseWriter, r *http.Request) error {
	q, err := api.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return err
	}
	page, err := c.service.Search(r.Context(), q)
	if err != nil {
		return err
	}
	accounts, links := c.service.Names()
	s := search{
		Query: q, Page: page, State: newMenu("state", "State", q.State, api.States()),
		Account: newMenu("account", "Account", q.Account, accounts), Link: newMenu("link", "Link", q.Link, links),
	}
	if q.Cursor != "" {
		q.Cursor = ""
		s.Newest = searchURL(q)
	}
	if q.Cursor = page.Next; q.Cursor != "" {
		s.Older = searchURL(q)
	}
	c.searchPage.render(w, http.StatusOK, c.frame("Messages", "messages"), s)
	return nil
}

// find takes what was typed as a recipient or as an id, whichever finds something.
func (c *console) find(w http.ResponseWriter, r *http.Request) error {
	text := strings.TrimSpace(r.URL.Query().Get("q"))
	byID, err := c.service.Search(r.Context(), api.Query{ID: text, Limit: 1})
	if err != nil {
		return err
	}
	byRecipient, err := c.service.Search(r.Context(), api.Query{Recipient: text, Limit: 1})
	if err != nil {
		return err
	}
	target := searchURL(api.Query{ID: text})
	if len(byRecipient.Deliveries) > 0 {
		target = searchURL(api.Query{Recipient: text})
	} else if len(byID.Deliveries) == 1 && byID.Next == "" && !byID.Incomplete {
		target = deliveryURL(byID.Deliveries[0])
	}
	http.Redirect(w, r, target, http.StatusSeeOther)
	return nil
}

func searchURL(q api.Query) string { return strings.TrimSuffix("/messages?"+q.Encode(), "?") }
