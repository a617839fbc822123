// Package rest serves the operators' JSON API.
//
// # Failure rules
//
// Every failure is an [api.Error] in JSON. A request with a parameter or a field
// that is not known is refused, lest a misspelt selection act on everyone. A list
// in CSV that fails on the way is cut off, so that nobody takes it for the whole.
package rest

import (
	"context"
	"encoding/json"
	"net/http"
	"reflect"
	"strings"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/service"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// route is one operation of the API.
type route struct {
	method, path string
	parameters   api.Parameters // of its query, if it searches
	result       reflect.Type   // of the JSON that it answers with, if it does
	handler      http.HandlerFunc
}

func routes(svc *service.Service) []route {
	return []route{
		{method: http.MethodGet, path: "/openapi.yaml", handler: func(w http.ResponseWriter, _ *http.Request) {
			httpd.Reply(w, http.StatusOK, "application/yaml", api.OpenAPI)
		}},
		list("/messages", api.SearchParameters, svc.Search, deliverySheet),
		list("/refusals", api.RefusalParameters, svc.Refusals, refusalSheet),
		list("/audit", api.AuditParameters, svc.Audit, auditSheet),
		list("/report", api.ReportParameters, svc.Report, reportSheet),
		operation(http.MethodGet, "/messages/{id}", func(r *http.Request) (*api.Message, error) {
			from, err := api.ParseFrom(r.URL.RawQuery)
			if err != nil {
				return nil, err
			}
			return svc.Message(r.Context(), r.PathValue("id"), from)
		}),
		action(svc, api.Cancel), action(svc, api.Retry), action(svc, api.Renotify),
		matches(svc, api.Cancel), bulk(svc, api.Cancel), matches(svc, api.Retry), bulk(svc, api.Retry),
		operation(http.MethodGet, "/links", func(r *http.Request) (*api.Links, error) { return svc.Links(r.Context()) }),
		switchLink(svc, api.Pause), switchLink(svc, api.Resume),
		operation(http.MethodPost, "/test", func(r *http.Request) (*api.Message, error) {
			page, err := readTestPage(r)
			if err != nil {
				return nil, err
			}
			return svc.Test(r.Context(), service.ActorOf(r, page.Reason), page)
		}),
		operation(http.MethodGet, "/status", func(*http.Request) (*api.Status, error) { return svc.Status() }),
	}
}

// New returns the handler for every path under [api.Prefix].
func New(svc *service.Service) http.Handler {
	mux, methods := http.NewServeMux(), map[string][]string{}
	for _, route := range routes(svc) {
		mux.Handle(route.method+" "+api.Prefix+route.path, route.handler)
		methods[route.path] = append(methods[route.path], route.method)
	}
	for path, allowed := range methods {
		mux.HandleFunc(api.Prefix+path, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Allow", strings.Join(allowed, ", "))
			Refuse(w, r, api.Errorf(http.StatusMethodNotAllowed, "this path takes only %s", strings.Join(allowed, " and ")))
		})
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		Refuse(w, r, api.Errorf(http.StatusNotFound, "there is no such path; %s/openapi.yaml lists them", api.Prefix))
	})
	return mux
}

// Refuse answers with an error.
func Refuse(w http.ResponseWriter, _ *http.Request, err *api.Error) { reply(w, err.Status, err) }

func operation[T any](method, path string, do func(*http.Request) (*T, error)) route {
	return route{method: method, path: path, result: reflect.TypeFor[T](), handler: func(w http.ResponseWriter, r *http.Request) {
		result, err := do(r)
		if err != nil {
			Refuse(w, r, service.Explain(err))
			return
		}
		reply(w, http.StatusOK, result)
	}}
}

// search is an operation that takes a query.
func search[T any](method, path string, parameters api.Parameters, do func(*http.Request, api.Query) (*T, error)) route {
	route := operation(method, path, func(r *http.Request) (*T, error) {
		q, err := parameters.Parse(r.URL.RawQuery)
		if err != nil {
			return nil, err
		}
		return do(r, q)
	})
	route.parameters = parameters
	return route
}

// list is a search that answers with one page in JSON, or with all of them in CSV.
func list[T any](path string, parameters api.Parameters, find func(context.Context, api.Query) (*T, error), s sheet[T]) route {
	route := search(http.MethodGet, path, parameters, func(r *http.Request, q api.Query) (*T, error) { return find(r.Context(), q) })
	asJSON := route.handler
	route.handler = func(w http.ResponseWriter, r *http.Request) {
		if q, err := parameters.Parse(r.URL.RawQuery); err != nil || q.Format != api.FormatCSV {
			asJSON(w, r)
		} else if err := s.stream(r.Context(), w, path[1:], q, find); err != nil {
			Refuse(w, r, service.Explain(err))
		}
	}
	return route
}

func action(svc *service.Service, verb api.Verb) route {
	return operation(http.MethodPost, "/messages/{id}/"+string(verb), func(r *http.Request) (*api.Results, error) {
		s, err := readSelection(r)
		if err != nil {
			return nil, err
		}
		return svc.Act(r.Context(), service.ActorOf(r, s.Reason), verb, r.PathValue("id"), s)
	})
}

func matches(svc *service.Service, verb api.Verb) route {
	return search(http.MethodGet, "/bulk/"+string(verb), api.BulkParameters, func(r *http.Request, q api.Query) (*api.Matches, error) {
		return svc.Matches(r.Context(), verb, q)
	})
}

func bulk(svc *service.Service, verb api.Verb) route {
	return search(http.MethodPost, "/bulk/"+string(verb), api.BulkParameters, func(r *http.Request, q api.Query) (*api.Progress, error) {
		body, err := readBody[api.Reason](r)
		if err != nil {
			return nil, api.Errorf(http.StatusBadRequest, `the body must be empty, or like {"reason": "a drill"}: %v`, err)
		}
		return svc.Bulk(r.Context(), service.ActorOf(r, body.Reason), verb, q)
	})
}

func switchLink(svc *service.Service, verb api.Verb) route {
	return operation(http.MethodPost, "/links/{name}/"+string(verb), func(r *http.Request) (*api.Link, error) {
		body, _ := readBody[api.Reason](r) // no body changes what this does, so any is taken
		return svc.Pause(r.Context(), service.ActorOf(r, body.Reason), r.PathValue("name"), verb == api.Pause)
	})
}

func reply[T any](w http.ResponseWriter, status int, value *T) {
	body, err := json.Marshal(value)
	if err != nil {
		status, body = http.StatusInternalServerError, []byte(`{"error":"the answer cannot be written as JSON"}`)
	}
	httpd.Reply(w, status, "application/json", append(body, '\n'))
}
