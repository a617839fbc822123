package console

import (
	"net/http"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

var bulkPage = newPage[bulk]("bulk", "messages")

// bulk is an action on every match of a search: its count before, or its progress after.
type bulk struct {
	api.Matches
	Progress     *api.Progress
	Cancel       bool // or else send again
	Reason       string
	Action, Back string // URLs
}

func bulkPath(verb api.Verb) string { return "bulk/" + string(verb) }

func (c *console) confirmBulk(w http.ResponseWriter, r *http.Request) error {
	q, err := readQuery(r, api.BulkParameters)
	if err != nil {
		return err
	}
	verb := api.Verb(r.PathValue("verb"))
	matches, err := c.service.Matches(r.Context(), verb, q)
	if err != nil {
		return err
	}
	bulkPage.render(w, r, http.StatusOK, "Confirm", bulk{
		Matches: *matches, Cancel: verb == api.Cancel, Action: bulkPath(verb) + "?" + matches.Search, Back: listURL("messages", q),
	})
	return nil
}

func (c *console) bulk(w http.ResponseWriter, r *http.Request) error {
	q, err := readQuery(r, api.BulkParameters)
	if err != nil {
		return err
	}
	verb, who := api.Verb(r.PathValue("verb")), actor(r)
	b := bulk{Cancel: verb == api.Cancel, Reason: who.Reason}
	if b.Progress, err = c.service.Bulk(r.Context(), who, verb, q); err != nil {
		return err
	}
	q.Cursor = b.Progress.Next
	b.Action = listURL(bulkPath(verb), q)
	q.Cursor = ""
	b.Back = listURL("messages", q)
	bulkPage.render(w, r, http.StatusOK, "Result", b)
	return nil
}
