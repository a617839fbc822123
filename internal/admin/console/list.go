package console

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// list is one page of what a query finds, with its filters.
type list[T any] struct {
	Query              api.Query
	Page               *T
	Account, Link      menu
	Newest, Older, CSV string // URLs
}

// menu is a filter with a few values. Default names the choice of none of them.
type menu struct {
	Name, Label, Default, Chosen string
	Values                       []string
}

// newMenu adds the chosen value if it is missing, as a link is after its removal.
func newMenu(name, label, chosen string, values []string) menu {
	if chosen != "" && !slices.Contains(values, chosen) {
		values = append(values, chosen)
	}
	return menu{name, label, "any", chosen, values}
}

// readQuery takes the times of a query to be in the reader's zone, unless it names another.
func readQuery(r *http.Request, parameters api.Parameters) (api.Query, error) {
	q, err := parameters.Parse(r.URL.RawQuery)
	q.Zone = cmp.Or(q.Zone, zoneOf(r).String())
	return q, err
}

// newList runs the query of a request, whose path is also the API's for that list.
func newList[T any](c *console, r *http.Request, parameters api.Parameters, find func(context.Context, api.Query) (*T, error)) (l list[T], err error) {
	if l.Query, err = readQuery(r, parameters); err != nil {
		return l, err
	}
	accounts, links := c.service.Names()
	l.Account, l.Link = newMenu("account", "Account", l.Query.Account, accounts), newMenu("link", "Link", l.Query.Link, links)
	whole := l.Query
	whole.Cursor, whole.Format = "", api.FormatCSV
	l.CSV = listURL(api.Prefix[1:]+r.URL.Path, whole)
	l.Page, err = find(r.Context(), l.Query)
	return l, err
}

// turn adds the links to the list's other pages.
func (l *list[T]) turn(path, next string) {
	q := l.Query
	if q.Cursor != "" {
		q.Cursor = ""
		l.Newest = listURL(path, q)
	}
	if q.Cursor = next; next != "" {
		l.Older = listURL(path, q)
	}
}

func listURL(path string, q api.Query) string { return strings.TrimSuffix(path+"?"+q.Encode(), "?") }

var refusalsPage = newPage[list[api.Refusals]]("refusals", "refusals")

func (c *console) refusals(w http.ResponseWriter, r *http.Request) error {
	l, err := newList(c, r, api.RefusalParameters, c.service.Refusals)
	if err != nil {
		return err
	}
	l.turn("refusals", l.Page.Next)
	refusalsPage.render(w, r, http.StatusOK, "Refusals", l)
	return nil
}

var auditPage = newPage[list[api.Audit]]("audit", "audit")

func (c *console) audit(w http.ResponseWriter, r *http.Request) error {
	l, err := newList(c, r, api.AuditParameters, c.service.Audit)
	if err != nil {
		return err
	}
	l.turn("audit", l.Page.Next)
	auditPage.render(w, r, http.StatusOK, "Audit", l)
	return nil
}
