// Package rest serves the operators' JSON API.
//
// # Failure rules
//
// Every failure is an [api.Error] in JSON. A request with a parameter or a field
// that is not known is refused, lest a misspelt selection act on everyone.
package rest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"reflect"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/service"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// maxBody is enough to name every recipient of the largest message.
const maxBody = 128 << 10

// route is one operation of the API.
type route struct {
	method, path string
	result       reflect.Type // of the JSON that it answers with, if it does
	handler      http.HandlerFunc
}

func routes(svc *service.Service) []route {
	return []route{
		{method: http.MethodGet, path: "/openapi.yaml", handler: func(w http.ResponseWriter, _ *http.Request) {
			httpd.Reply(w, http.StatusOK, "application/yaml", api.OpenAPI)
		}},
		operation(http.MethodGet, "/messages", func(r *http.Request) (*api.Page, error) {
			q, err := api.ParseQuery(r.URL.RawQuery)
			if err != nil {
				return nil, err
			}
			return svc.Search(r.Context(), q)
		}),
		operation(http.MethodGet, "/messages/{id}", func(r *http.Request) (*api.Message, error) {
			from, err := api.ParseFrom(r.URL.RawQuery)
			if err != nil {
				return nil, err
			}
			return svc.Message(r.Context(), r.PathValue("id"), from)
		}),
		action("/messages/{id}/cancel", svc.Cancel),
		action("/messages/{id}/retry", svc.Retry),
		action("/messages/{id}/renotify", svc.Renotify),
		operation(http.MethodGet, "/links", func(r *http.Request) (*api.Links, error) {
			return svc.Links(r.Context())
		}),
		operation(http.MethodPost, "/links/{name}/pause", func(r *http.Request) (*api.Link, error) {
			return svc.Pause(r.Context(), r.PathValue("name"), true)
		}),
		operation(http.MethodPost, "/links/{name}/resume", func(r *http.Request) (*api.Link, error) {
			return svc.Pause(r.Context(), r.PathValue("name"), false)
		}),
	}
}

// New returns the handler for every path under [api.Prefix].
func New(svc *service.Service) http.Handler {
	mux := http.NewServeMux()
	for _, route := range routes(svc) {
		mux.Handle(route.method+" "+api.Prefix+route.path, route.handler)
		mux.HandleFunc(api.Prefix+route.path, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Allow", route.method)
			Refuse(w, http.StatusMethodNotAllowed, "this path takes only "+route.method)
		})
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		Refuse(w, http.StatusNotFound, "there is no such path; "+api.Prefix+"/openapi.yaml lists them")
	})
	return mux
}

// Refuse answers with an [api.Error].
func Refuse(w http.ResponseWriter, status int, reason string) {
	reply(w, status, &api.Error{Text: reason})
}

func operation[T any](method, path string, do func(*http.Request) (*T, error)) route {
	return route{method, path, reflect.TypeFor[T](), func(w http.ResponseWriter, r *http.Request) {
		result, err := do(r)
		if err != nil {
			refusal := service.Explain(err)
			reply(w, refusal.Status, refusal)
			return
		}
		reply(w, http.StatusOK, result)
	}}
}

func action(path string, do func(context.Context, string, api.Selection) (*api.Results, error)) route {
	return operation(http.MethodPost, path, func(r *http.Request) (*api.Results, error) {
		selection, err := readSelection(r)
		if err != nil {
			return nil, api.Errorf(http.StatusBadRequest, `the body must be empty, or like {"recipients": [0]}: %v`, err)
		}
		return do(r.Context(), r.PathValue("id"), selection)
	})
}

func readSelection(r *http.Request) (s api.Selection, err error) {
	if r.URL.RawQuery != "" {
		return s, errors.New("the URL takes no parameters")
	}
	body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, maxBody))
	if body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF"))); err != nil || len(body) == 0 {
		return s, err
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	switch err := decoder.Decode(&s); {
	case err != nil:
		return s, err
	case decoder.InputOffset() < int64(len(body)):
		return s, errors.New("there is more after the object")
	case s.Recipients != nil && len(s.Recipients) == 0:
		return s, errors.New("the list is empty; leave it out to mean everyone")
	}
	return s, nil
}

func reply[T any](w http.ResponseWriter, status int, value *T) {
	body, err := json.Marshal(value)
	if err != nil {
		status, body = http.StatusInternalServerError, []byte(`{"error":"the answer cannot be written as JSON"}`)
	}
	httpd.Reply(w, status, "application/json", append(body, '\n'))
}
