package console

import (
	"net/http"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

var testPage = newPage[menu]("test", "overview")

func (c *console) offerTest(w http.ResponseWriter, r *http.Request) error {
	_, links := c.service.Names()
	testPage.render(w, r, http.StatusOK, "Test page", menu{Name: "link", Label: "Link", Default: "as the routes say", Values: links})
	return nil
}

// test redirects to the new page, so that a reload does not send another.
func (c *console) test(w http.ResponseWriter, r *http.Request) error {
	m, err := c.service.Test(r.Context(), actor(r), api.TestPage{To: r.PostFormValue("to"), Link: r.PostFormValue("link")})
	if err != nil {
		return err
	}
	redirect(w, r, "messages/"+string(m.ID))
	return nil
}
