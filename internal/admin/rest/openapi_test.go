package rest

import (
	"maps"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// description is as much of OpenAPI as must agree with the code.
type description struct {
	Paths      map[string]map[string]describedOperation
	Components struct {
		Parameters map[string]parameter
		Responses  map[string]response
		Schemas    map[string]*schema
	}
}

type describedOperation struct {
	Parameters []parameter
	Responses  map[string]response
}

type parameter struct {
	Ref    string `yaml:"$ref"`
	Name   string
	Schema schema
}

type response struct {
	Ref     string `yaml:"$ref"`
	Content map[string]struct{ Schema *schema }
}

type schema struct {
	Ref            string `yaml:"$ref"`
	Type, Format   string
	Required, Enum []string
	Properties     map[string]*schema
	Items          *schema
	Maximum        int
	Default        string
}

func readDescription(t *testing.T) *description {
	t.Helper()
	d := &description{}
	if err := yaml.Unmarshal(api.OpenAPI, d); err != nil {
		t.Fatal(err)
	}
	return d
}

func (d *description) body(r response) *schema {
	if r.Ref != "" {
		r = d.Components.Responses[path.Base(r.Ref)]
	}
	return r.Content["application/json"].Schema
}

// compare holds a schema to a type, all the way down.
func (d *description) compare(t *testing.T, where string, s *schema, typ reflect.Type) {
	t.Helper()
	if s != nil && s.Ref != "" {
		s = d.Components.Schemas[path.Base(s.Ref)]
	}
	if typ.Kind() == reflect.Pointer {
		typ = typ.Elem()
	}
	want := map[reflect.Kind]string{
		reflect.String: "string", reflect.Int: "integer", reflect.Float64: "number", reflect.Bool: "boolean", reflect.Slice: "array", reflect.Struct: "object",
	}[typ.Kind()]
	if typ == reflect.TypeFor[time.Time]() {
		want = "string date-time"
	}
	switch {
	case s == nil:
		t.Errorf("%s is not described", where)
	case strings.TrimSpace(s.Type+" "+s.Format) != want:
		t.Errorf("%s is described as %s %s, and is a %s", where, s.Type, s.Format, typ)
	case want == "array":
		d.compare(t, where+"[]", s.Items, typ.Elem())
	case want == "object":
		var all, required []string
		for _, field := range reflect.VisibleFields(typ) {
			name, option, _ := strings.Cut(field.Tag.Get("json"), ",")
			if name == "-" || field.Anonymous {
				continue
			}
			if all = append(all, name); option == "" {
				required = append(required, name)
			}
			d.compare(t, where+"."+name, s.Properties[name], field.Type)
		}
		sameSet(t, "the fields of "+where, slices.Collect(maps.Keys(s.Properties)), all)
		sameSet(t, "the required fields of "+where, s.Required, required)
	}
}

func sameSet(t *testing.T, what string, described, actual []string) {
	t.Helper()
	if !slices.Equal(slices.Sorted(slices.Values(described)), slices.Sorted(slices.Values(actual))) {
		t.Errorf("%s are described as %q, and are %q", what, described, actual)
	}
}

func TestOpenAPIHasTheRoutesAndTheirTypes(t *testing.T) {
	d := readDescription(t)
	var described, served []string
	for path, operations := range d.Paths {
		for method := range operations {
			described = append(described, strings.ToUpper(method)+" "+path)
		}
	}
	for _, route := range routes(nil) {
		name, responses := route.method+" "+route.path, d.Paths[route.path][strings.ToLower(route.method)].Responses
		served = append(served, name)
		d.compare(t, name+" error", d.body(responses["default"]), reflect.TypeFor[api.Error]())
		if route.result != nil {
			d.compare(t, name+" result", d.body(responses["200"]), route.result)
		}
	}
	sameSet(t, "the routes", described, served)
	d.compare(t, "Selection", d.Components.Schemas["Selection"], reflect.TypeFor[api.Selection]())
	d.compare(t, "Reason", d.Components.Schemas["Reason"], reflect.TypeFor[api.Reason]())
	d.compare(t, "TestPage", d.Components.Schemas["TestPage"], reflect.TypeFor[api.TestPage]())
}

func TestOpenAPIHasTheParametersOfEachSearch(t *testing.T) {
	d := readDescription(t)
	for _, route := range routes(nil) {
		if route.parameters == nil {
			continue
		}
		var described []string
		for _, p := range d.Paths[route.path][strings.ToLower(route.method)].Parameters {
			described = append(described, d.Components.Parameters[path.Base(p.Ref)].Name)
		}
		sameSet(t, "the parameters of "+route.method+" "+route.path, described, route.parameters)
	}
	sameSet(t, "the states", d.Components.Parameters["state"].Schema.Enum, api.States())
	if limit := d.Components.Parameters["limit"].Schema; limit.Default != strconv.Itoa(api.DefaultLimit) || limit.Maximum != api.MaxLimit {
		t.Errorf("limit is described as %+v", limit)
	}
}
