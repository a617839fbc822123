// Package console serves the operators' web pages. They are rendered here and
// work without scripts; the one script keeps a page up to date, and names the
// reader's time zone. Every URL is relative, so a proxy can serve them under any path.
//
// # Failure rules
//
// A page is sent whole or not at all. Only a POST acts. Whatever a sender or a
// peer wrote is shown as text, with its invisible characters spelt out.
package console

import (
	"embed"
	"net/http"
	"strings"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/guard"
	"github.com/pagebridge/pagebridge/internal/admin/service"
)

// maxForm is far more than any of the console's forms holds.
const maxForm = 16 << 10

//go:embed static templates
var files embed.FS

type console struct {
	service *service.Service
	guard   *guard.Guard
}

// New returns the handler of the console's pages.
func New(svc *service.Service, g *guard.Guard) http.Handler {
	c := &console{service: svc, guard: g}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /static/{file}", func(w http.ResponseWriter, r *http.Request) {
		http.ServeFileFS(w, r, files, "static/"+r.PathValue("file"))
	})
	mux.HandleFunc("POST /signin", c.signIn)
	mux.HandleFunc("POST /signout", signOut)
	for pattern, serve := range map[string]handler{
		"GET /{$}":            c.overview,
		"GET /find":           c.find,
		"GET /messages":       c.search,
		"GET /messages/{id}":  c.message,
		"POST /messages/{id}": c.act,
		"GET /bulk/{verb}":    c.confirmBulk,
		"POST /bulk/{verb}":   c.bulk,
		"GET /refusals":       c.refusals,
		"GET /audit":          c.audit,
		"GET /report":         c.report,
		"GET /system":         c.system,
		"GET /test":           c.offerTest,
		"POST /test":          c.test,
		"POST /pause":         c.pause(true),
		"POST /resume":        c.pause(false),
		"/": func(http.ResponseWriter, *http.Request) error {
			return api.Errorf(http.StatusNotFound, "there is no such page")
		},
	} {
		mux.Handle(pattern, c.private(serve))
	}
	return http.MaxBytesHandler(mux, maxForm)
}

// handler either answers or returns an error.
type handler func(http.ResponseWriter, *http.Request) error

// private serves those whom the guard admits, and asks the others to sign in.
func (c *console) private(serve handler) http.Handler {
	return c.guard.Authenticate(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := serve(w, r); err != nil {
			refuse(w, r, service.Explain(err))
		}
	}), refuse)
}

var errorPage = newPage[*api.Error]("error", "")

func refuse(w http.ResponseWriter, r *http.Request, err *api.Error) {
	if err == guard.ErrNoToken {
		signInPage.render(w, r, err.Status, "Sign in", signIn{Next: returnTo(r)})
	} else {
		errorPage.render(w, r, err.Status, http.StatusText(err.Status), err)
	}
}

// actor returns who has posted a form.
func actor(r *http.Request) service.Actor {
	return service.ActorOf(r, strings.TrimSpace(r.PostFormValue("reason")))
}
