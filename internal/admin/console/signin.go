package console

import (
	"net/http"
	"regexp"

	"github.com/pagebridge/pagebridge/internal/admin/guard"
)

type signIn struct {
	Next  string // the page that was asked for
	Wrong bool
}

// ownPage matches the paths of the console, and nothing that leads off the site.
var ownPage = regexp.MustCompile(`^/((find|messages)(/\w+)?)?(\?[!-~]*)?$`)

// returnTo returns the page to show after signing in. An action is not repeated.
func returnTo(r *http.Request) string {
	if next := r.URL.RequestURI(); ownPage.MatchString(next) {
		return next
	}
	return "/"
}

func (c *console) askForToken(w http.ResponseWriter, s signIn) {
	guard.Challenge(w)
	c.signInPage.render(w, http.StatusUnauthorized, frame{Title: "Sign in"}, s)
}

func (c *console) signIn(w http.ResponseWriter, r *http.Request) {
	next := r.PostFormValue("next")
	if !ownPage.MatchString(next) {
		next = "/"
	}
	if !c.guard.SignIn(w, r, r.PostFormValue("token")) && !c.guard.Admits(r) {
		c.service.Log.Warn("a wrong admin token was given to the console", "from", r.RemoteAddr)
		c.askForToken(w, signIn{Next: next, Wrong: true})
		return
	}
	http.Redirect(w, r, next, http.StatusSeeOther)
}

func signOut(w http.ResponseWriter, r *http.Request) {
	guard.SignOut(w, r)
	http.Redirect(w, r, "/", http.StatusSeeOther)
}
