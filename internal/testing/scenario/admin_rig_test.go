package scenario

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
)

const adminToken = "admin-Hn5-secret-token"

// adminRig is a papRig with an operators' listener.
type adminRig struct{ *papRig }

func newAdminRig(t *testing.T, s papSettings) adminRig {
	t.Helper()
	return adminRig{newPAPRig(t, withAdmin(s))}
}

func withAdmin(s papSettings) papSettings {
	s.top += "\nadmin_listen: 127.0.0.1:0"
	return s
}

func (r adminRig) reload(s papSettings) { r.Reload(r.yaml(withAdmin(s))) }

func (r adminRig) api() *api.Client {
	return &api.Client{URL: r.AdminURL(), Token: adminToken, HTTP: http.DefaultClient}
}

// send pushes an unconfirmed page, and returns the gateway's id for it.
func (r adminRig) send(id string, to ...string) string {
	r.t.Helper()
	r.push(r.page(id, 0, to...), pap.CodeAccepted)
	return string(r.PushID("ward", id))
}

// settle is like send, and waits until nothing more is to be done.
func (r adminRig) settle(id string, to ...string) string {
	r.t.Helper()
	stored := r.send(id, to...)
	r.Await(bus.ID(stored), (*bus.Delivery).Settled)
	return stored
}

func (r adminRig) pause(link string) {
	r.t.Helper()
	_, err := r.api().Switch(r.t.Context(), api.Pause, link, api.Reason{})
	must.Succeed(r.t, err)
}

func (r adminRig) resume(link string) {
	r.t.Helper()
	_, err := r.api().Switch(r.t.Context(), api.Resume, link, api.Reason{})
	must.Succeed(r.t, err)
}

// finds waits until a search gives these deliveries, each as in "p1 5550100 pending".
func (r adminRig) finds(q api.Query, want ...string) *api.Page {
	r.t.Helper()
	var (
		page *api.Page
		got  []string
	)
	defer func() { gt.Equal(r.t, "the search for "+q.Encode(), got, want) }() // also when the wait is given up
	gt.Eventually(r.t, "the history", func() bool {
		var err error
		page, err = r.api().Search(r.t.Context(), q)
		must.Succeed(r.t, err)
		got = nil
		for _, d := range page.Deliveries {
			got = append(got, d.Reference+" "+d.To+" "+d.Standing())
		}
		return !page.Incomplete && fmt.Sprint(got) == fmt.Sprint(want)
	})
	return page
}

func (r adminRig) message(id string) *api.Message {
	r.t.Helper()
	m, err := r.api().Message(r.t.Context(), id, 0)
	must.Succeed(r.t, err)
	return m
}

// ask sends a request, as in "GET /metrics", with headers as in "Origin: null".
// It follows no redirect.
func (r adminRig) ask(line, body string, headers ...string) gt.Answer {
	r.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(r.t.Context(), method, r.AdminURL()+path, strings.NewReader(body))
	must.Succeed(r.t, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultTransport.RoundTrip(request)
	must.Succeed(r.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must.Succeed(r.t, err)
	return gt.Answer{Status: response.StatusCode, Header: response.Header, Body: text}
}

// adminResults gives what came of an action, each as in "5550100 true Cancelled".
func adminResults(results *api.Results, err error) (lines []string) {
	if refusal, ok := errors.AsType[*api.Error](err); ok {
		return []string{fmt.Sprint(refusal.Status, " ", refusal.Text)}
	} else if err != nil {
		return []string{err.Error()}
	}
	for _, r := range results.Results {
		lines = append(lines, fmt.Sprint(r.To, " ", r.Done, " ", r.Summary))
	}
	return lines
}
