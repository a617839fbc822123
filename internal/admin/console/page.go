package console

import (
	"bytes"
	"cmp"
	"html/template"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/guard"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// zoneCookie is set by the script, which knows the reader's time zone.
const zoneCookie = "pagebridge_zone"

// page is the template of a page that shows a T.
type page[T any] struct {
	template func() *template.Template
	section  string // the entry of the menu that is marked
}

func newPage[T any](name, section string) page[T] {
	return page[T]{section: section, template: sync.OnceValue(func() *template.Template {
		t := template.New("frame.html").Funcs(functions(time.UTC, false))
		return template.Must(t.ParseFS(files, "templates/frame.html", "templates/lists.html", "templates/chart.html", "templates/"+name+".html"))
	})}
}

// frame is what surrounds every page.
type frame[T any] struct {
	Title, Section string
	Root           string
	Now            time.Time
	Operator       config.Operator // zero until the reader has been admitted
	Content        T
}

func (p page[T]) render(w http.ResponseWriter, r *http.Request, status int, title string, content T) {
	var body bytes.Buffer
	who := guard.Operator(r)
	t, err := p.template().Clone()
	if err == nil {
		err = t.Funcs(functions(zoneOf(r), who.Role == config.RoleOperator)).Execute(&body, frame[T]{title, p.section, root(r), time.Now(), who, content})
	}
	if err != nil {
		http.Error(w, "the page cannot be shown: "+err.Error(), http.StatusInternalServerError)
		return
	}
	httpd.Reply(w, status, "text/html; charset=utf-8", body.Bytes())
}

// root returns the relative URL that leads from a request's page to the overview.
func root(r *http.Request) string {
	return cmp.Or(strings.Repeat("../", max(0, strings.Count(r.URL.EscapedPath(), "/")-1)), "./")
}

// redirect leads to a page of the console. [http.Redirect] would make the path absolute.
func redirect(w http.ResponseWriter, r *http.Request, to string) {
	w.Header().Set("Location", root(r)+to)
	w.WriteHeader(http.StatusSeeOther)
}

// zoneOf returns the reader's time zone, or UTC if that is not known.
func zoneOf(r *http.Request) *time.Location {
	if c, err := r.Cookie(zoneCookie); err == nil {
		if zone, err := (api.Query{Zone: c.Value}).Location(); err == nil {
			return zone
		}
	}
	return time.UTC
}
