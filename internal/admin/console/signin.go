package console

import (
	"net/http"
	"regexp"

	"github.com/pagebridge/pagebridge/internal/admin/guard"
)

var signInPage = newPage[signIn]("signin", "")

type signIn struct {
	Next      string // the page that was asked for
	Complaint string
}

// ownPage matches the paths of the console, and nothing that leads off the site.
var ownPage = regexp.MustCompile(`^/((find|messages|bulk|refusals|audit|report|system|test)(/\w+)?)?(\?[!-~]*)?$`)

// returnTo returns the page to show after signing in. An action is not repeated.
func returnTo(r *http.Request) string {
	if next := r.URL.RequestURI(); ownPage.MatchString(next) {
		return next
	}
	return "/"
}

func (c *console) signIn(w http.ResponseWriter, r *http.Request) {
	next := r.PostFormValue("next")
	if !ownPage.MatchString(next) {
		next = "/"
	}
	err := c.guard.SignIn(w, r, r.PostFormValue("token"))
	if err == nil {
		redirect(w, r, next[1:])
		return
	}
	complaint := "That is not this gateway’s token."
	if err == guard.ErrTooMany {
		complaint = "Too many wrong tokens have come from your address. Try again in a few seconds."
	}
	guard.Challenge(w, err)
	signInPage.render(w, r, err.Status, "Sign in", signIn{next, complaint})
}

func signOut(w http.ResponseWriter, r *http.Request) {
	guard.SignOut(w, r)
	redirect(w, r, "")
}
