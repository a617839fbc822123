// Package jsonapi takes pages as JSON under /v1, from applications and from
// Prometheus Alertmanager. It has no link and no notifier: a sender asks for its
// message, or its account has a webhook. openapi.yaml describes the routes.
//
// # Failure rules
//
// A message is answered with 202 only once it is stored. Every failure is an
// RFC 9457 problem. After 503 or no answer the message may be stored all the same,
// so only a request with a reference is safe to repeat.
package jsonapi

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/gorilla/mux"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/protocol"
)

//go:embed openapi.yaml
var openAPI []byte

const prefix = "/v1"

// Protocol is the JSON API, as a [protocol.Endpoint].
type Protocol struct{}

// Name implements [protocol.Endpoint].
func (Protocol) Name() bus.Protocol { return bus.JSON }

// Serves implements [protocol.Endpoint].
func (Protocol) Serves(path string) bool { return strings.HasPrefix(path+"/", prefix+"/") }

// request is one request to the API.
type request struct {
	*protocol.Request
	http *http.Request
	body []byte
}

// route is one operation of the API. Each answers with a message.
type route struct {
	method, path string
	status       int // of success
	serve        func(*request, context.Context) (*message, error)
}

var routes = []route{
	{http.MethodPost, "/messages", http.StatusAccepted, (*request).send},
	{http.MethodGet, "/messages/{id}", http.StatusOK, (*request).show},
	{http.MethodPost, "/messages/{id}/cancel", http.StatusOK, (*request).cancel},
	{http.MethodPost, "/alertmanager", http.StatusAccepted, (*request).alertmanager},
}

// Handler implements [protocol.Endpoint].
func (Protocol) Handler(host *protocol.Host) http.Handler {
	router := mux.NewRouter().SkipClean(true)
	handle := func(method, path string, handler http.HandlerFunc) {
		router.Handle(prefix+path, handler).Methods(method)
		router.HandleFunc(prefix+path, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Allow", method)
			refuse(w, host.Begin(bus.JSON, r), problemf(http.StatusMethodNotAllowed, "This path takes only %s", method))
		})
	}
	for _, route := range routes {
		handle(route.method, route.path, func(w http.ResponseWriter, r *http.Request) {
			q := &request{Request: host.Begin(bus.JSON, r), http: r}
			view, err := q.handle(w, route)
			if err != nil {
				refuse(w, q.Request, err)
				return
			}
			if route.status == http.StatusAccepted {
				w.Header().Set("Location", prefix+"/messages/"+string(view.ID))
			}
			reply(w, route.status, "application/json", view)
		})
	}
	handle(http.MethodGet, "/openapi.yaml", func(w http.ResponseWriter, _ *http.Request) {
		httpd.Reply(w, http.StatusOK, "application/yaml", openAPI)
	})
	router.NotFoundHandler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		refuse(w, host.Begin(bus.JSON, r), problemf(http.StatusNotFound, "There is no such path; %s/openapi.yaml lists them", prefix))
	})
	return router
}

// handle returns the answer, and lets go of the body first.
func (q *request) handle(w http.ResponseWriter, route route) (*message, error) {
	body, release, err := q.Bodies.Read(w, q.http, int64(q.Setup.Limits.Body))
	defer release()
	if err != nil {
		return nil, q.admit(unreadable(err))
	}
	q.Operation = "JSON " + route.method + " " + prefix + route.path
	q.body = bytes.TrimPrefix(body, []byte("\uFEFF")) // some Windows tools write a byte order mark
	// What has begun is finished, even if the sender does not wait to hear.
	return route.serve(q, context.WithoutCancel(q.http.Context()))
}

// admit lets the request in, or says why not. A route calls it once it has read
// the request, with what was wrong with that, so that even a stranger's refusal is
// recorded with its recipients.
func (q *request) admit(readErr error) error {
	if !q.Authenticate() {
		return problemf(http.StatusUnauthorized, protocol.WrongPassword)
	}
	return cmp.Or(q.Admit(), readErr)
}

func reply[T message | problem](w http.ResponseWriter, status int, contentType string, value *T) {
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // it holds only what has been stored as JSON
	httpd.Reply(w, status, contentType, body.Bytes())
}
