package main

import (
	"bufio"
	"bytes"
	"io"
	"slices"
	"strconv"
)

// wire reads HTTP/1.1 messages that have a Content-Length. The load and the sink
// do without net/http, whose cost would be charged to the gateway on a machine
// that they share.
type wire struct {
	*bufio.Reader
	body []byte
}

// next returns the body of the next message, which is valid until the one after.
func (w *wire) next() ([]byte, error) {
	for length := 0; ; {
		line, err := w.ReadSlice('\n')
		if err != nil {
			return nil, err
		}
		name, value, _ := bytes.Cut(bytes.TrimSpace(line), []byte(":"))
		if len(name) == 0 {
			w.body = slices.Grow(w.body[:0], length)[:length]
			_, err := io.ReadFull(w, w.body)
			return w.body, err
		}
		if bytes.EqualFold(name, []byte("Content-Length")) {
			if length, err = strconv.Atoi(string(bytes.TrimSpace(value))); err != nil {
				return nil, err
			}
		}
	}
}

// attribute returns the first value of an attribute, as the gateway writes it.
func attribute(document []byte, name string) (string, bool) {
	_, rest, _ := bytes.Cut(document, []byte(name+`="`))
	value, _, ok := bytes.Cut(rest, []byte(`"`))
	return string(value), ok
}
