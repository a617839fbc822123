package jsonapi

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pagebridge/pagebridge/bus"
)

// Description returns the OpenAPI file, which must be valid.
func Description(t *testing.T) *openapi3.T {
	t.Helper()
	doc, err := openapi3.NewLoader().LoadFromData(openAPI)
	if err == nil {
		err = doc.Validate(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func sameSet(t *testing.T, what string, described, actual []string) {
	t.Helper()
	if diff := cmp.Diff(actual, described, cmpopts.SortSlices(strings.Compare)); diff != "" {
		t.Errorf("%s (-served +described):\n%s", what, diff)
	}
}

func TestOpenAPIHasEveryRoute(t *testing.T) {
	served := []string{"GET /openapi.yaml"}
	for _, r := range routes {
		served = append(served, r.method+" "+r.path)
	}
	var described []string
	for path, item := range Description(t).Paths.Map() {
		for method := range item.Operations() {
			described = append(described, method+" "+path)
		}
	}
	sameSet(t, "the routes", described, served)
}

func TestOpenAPIHasEveryFieldAndValue(t *testing.T) {
	schemas := Description(t).Components.Schemas
	for name, typ := range map[string]reflect.Type{
		"Page": reflect.TypeFor[page](), "Message": reflect.TypeFor[message](), "Recipient": reflect.TypeFor[recipient](),
		"LateFailure": reflect.TypeFor[failure](), "Reply": reflect.TypeFor[answer](), "Change": reflect.TypeFor[bus.Change](),
		"Problem": reflect.TypeFor[problem](),
	} {
		var all, required []string
		for field := range typ.Fields() {
			name, _, optional := strings.Cut(field.Tag.Get("json"), ",")
			if all = append(all, name); !optional {
				required = append(required, name)
			}
		}
		schema := schemas[name].Value
		sameSet(t, "the fields of "+name, slices.Collect(maps.Keys(schema.Properties)), all)
		sameSet(t, "the required fields of "+name, schema.Required, required)
	}
	for name, values := range map[string][]string{"Priority": slices.Collect(maps.Keys(priorities)), "Confirm": slices.Collect(maps.Keys(confirms))} {
		var described []string
		for _, value := range schemas[name].Value.Enum {
			described = append(described, fmt.Sprint(value))
		}
		sameSet(t, "the values of "+name, described, values)
	}
}
