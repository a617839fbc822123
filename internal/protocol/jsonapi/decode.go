package jsonapi

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"reflect"
	"strings"
	"unicode/utf8"
)

// decode reads a body into a struct. The problem names the field, and never quotes
// a value.
func decode[T any](body []byte, into *T) error {
	switch {
	case len(bytes.TrimSpace(body)) == 0:
		return invalid("The body is empty, and must be a JSON object")
	case !utf8.Valid(body) || bytes.IndexByte(body, 0) >= 0: // else the µ of a dose would be replaced unnoticed
		return invalid("The body must be in UTF-8")
	}
	err := json.Unmarshal(body, into)
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return invalid("The body is not valid JSON at byte %d; look for a stray comma, a missing bracket, "+
			"or a quote, backslash or line break that is not escaped", e.Offset)
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && e.Field != "" {
		return invalid("In %.60q, %s is expected", e.Field, kindNames[e.Type.Kind()])
	}
	if err != nil || bytes.TrimSpace(body)[0] != '{' {
		return invalid("The body must be a JSON object")
	}
	return nil
}

var kindNames = map[reflect.Kind]string{
	reflect.String: "a string", reflect.Int: "a whole number", reflect.Slice: "a list", reflect.Map: "an object", reflect.Struct: "an object",
}

// decodeStrictly is like decode, and wants each field to be the struct's, and to be
// given once. On its own, encoding/json would take "Text" for "text", and let the
// second of two texts win.
func decodeStrictly[T any](body []byte, into *T) error {
	if err := decode(body, into); err != nil {
		return err
	}
	given := map[string]bool{}
	for field := range reflect.TypeFor[T]().Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		given[name] = false
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	_, _ = decoder.Token() // the body is known to be an object
	for decoder.More() {
		token, _ := decoder.Token()
		name, _ := token.(string)
		if twice, known := given[name]; !known {
			return invalid("There is no field %.60q", name)
		} else if twice {
			return invalid("The field %q is given twice", name)
		}
		given[name] = true
		_ = decoder.Decode(new(json.RawMessage))
	}
	return nil
}

func invalid(format string, args ...any) error {
	return problemf(http.StatusBadRequest, format, args...)
}
