package rest

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// maxBody is enough to name every recipient of the largest message.
const maxBody = 128 << 10

var errParameters = errors.New("the URL takes no parameters")

// readBody returns the zero value for an empty body.
func readBody[T any](r *http.Request) (value T, err error) {
	body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, maxBody))
	if body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF"))); err != nil || len(body) == 0 {
		return value, err
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&value); err == nil && decoder.InputOffset() < int64(len(body)) {
		err = errors.New("there is more after the object")
	}
	return value, err
}

func readSelection(r *http.Request) (api.Selection, error) {
	s, err := readBody[api.Selection](r)
	switch {
	case r.URL.RawQuery != "":
		err = errParameters
	case err == nil && s.Recipients != nil && len(s.Recipients) == 0:
		err = errors.New("the list is empty; leave it out to mean everyone")
	}
	if err != nil {
		return s, api.Errorf(http.StatusBadRequest, `the body must be empty, or like {"recipients": [0]}: %v`, err)
	}
	return s, nil
}

func readTestPage(r *http.Request) (api.TestPage, error) {
	page, err := readBody[api.TestPage](r)
	if r.URL.RawQuery != "" {
		err = errParameters
	}
	if err != nil {
		return page, api.Errorf(http.StatusBadRequest, `the body must be like {"to": "5550100"}: %v`, err)
	}
	return page, nil
}
