// Package console serves the operators' web pages. They are rendered here and
// work without scripts; the one script only keeps a page up to date.
//
// # Failure rules
//
// A page is sent whole or not at all. Only a POST acts. Whatever a sender or a
// peer wrote is shown as text, with its invisible characters spelt out.
package console

import (
	"bytes"
	"embed"
	"html/template"
	"net/http"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/guard"
	"github.com/pagebridge/pagebridge/internal/admin/service"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// maxForm is far more than any of the console's forms holds.
const maxForm = 16 << 10

//go:embed static templates
var files embed.FS

type console struct {
	service *service.Service
	guard   guard.Guard

	overviewPage view[overview]
	searchPage   view[search]
	messagePage  view[message]
	signInPage   view[signIn]
	errorPage    view[*api.Error]
}

// New returns the handler of the console's pages.
func New(svc *service.Service, g guard.Guard) http.Handler {
	c := &console{
		service: svc, guard: g,
		overviewPage: parse[overview]("overview"), searchPage: parse[search]("search"), messagePage: parse[message]("message"),
		signInPage: parse[signIn]("signin"), errorPage: parse[*api.Error]("error"),
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /static/{file}", func(w http.ResponseWriter, r *http.Request) {
		http.ServeFileFS(w, r, files, "static/"+r.PathValue("file"))
	})
	mux.HandleFunc("POST /signin", c.signIn)
	mux.HandleFunc("POST /signout", signOut)
	mux.Handle("GET /{$}", c.private(c.overview))
	mux.Handle("GET /find", c.private(c.find))
	mux.Handle("GET /messages", c.private(c.search))
	mux.Handle("GET /messages/{id}", c.private(c.message))
	mux.Handle("POST /messages/{id}", c.private(c.act))
	mux.Handle("POST /pause", c.private(c.pause(true)))
	mux.Handle("POST /resume", c.private(c.pause(false)))
	mux.Handle("/", c.private(func(http.ResponseWriter, *http.Request) error {
		return api.Errorf(http.StatusNotFound, "there is no such page")
	}))
	return http.MaxBytesHandler(mux, maxForm)
}

// handler either answers or returns an error.
type handler func(http.ResponseWriter, *http.Request) error

// private serves those whom the guard admits, and asks the others to sign in.
func (c *console) private(serve handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !c.guard.Admits(r) {
			c.askForToken(w, signIn{Next: returnTo(r)})
		} else if err := serve(w, r); err != nil {
			refusal := service.Explain(err)
			c.errorPage.render(w, refusal.Status, c.frame(http.StatusText(refusal.Status), ""), refusal)
		}
	})
}

// frame is what surrounds every page.
type frame struct {
	Title   string
	Section string // the entry of the menu that is marked
	Now     time.Time
	Inside  bool // the reader has been admitted
	SignOut bool
}

func (c *console) frame(title, section string) frame {
	return frame{Title: title, Section: section, Now: time.Now(), Inside: true, SignOut: c.guard.Token() != ""}
}

// view is the template of a page that shows a T.
type view[T any] struct{ template *template.Template }

func parse[T any](name string) view[T] {
	t := template.New("frame.html").Funcs(functions)
	return view[T]{template.Must(t.ParseFS(files, "templates/frame.html", "templates/deliveries.html", "templates/"+name+".html"))}
}

func (v view[T]) render(w http.ResponseWriter, status int, f frame, content T) {
	var page bytes.Buffer
	err := v.template.Execute(&page, struct {
		frame
		Content T
	}{f, content})
	if err != nil {
		http.Error(w, "the page cannot be shown: "+err.Error(), http.StatusInternalServerError)
		return
	}
	httpd.Reply(w, status, "text/html; charset=utf-8", page.Bytes())
}
