package httpd

import (
	"bytes"
	"net/http"
	"strconv"
)

// LacksHost reports whether a request came without the Host that HTTP/1.1 requires.
func LacksHost(r *http.Request) bool { return r.Host == "" && r.ProtoAtLeast(1, 1) }

// hostAdder gives an empty Host header to each request of a connection that has
// none. Old clients write their requests by hand and leave it out, and net/http
// would refuse them before any handler could answer in their protocol.
//
// It follows the requests by their Content-Length, so that it never touches a
// body. After one whose end it cannot tell so, it changes nothing more.
type hostAdder struct {
	lost bool  // where requests begin is no longer known
	body int64 // the bytes still to come of the present body

	head   headSoFar
	line   []byte // the start of the present line of the head
	queued []byte // what did not fit the reader's buffer
	err    error  // that came with it
}

// headSoFar is what the finished lines of a head have said.
type headSoFar struct {
	begun, hasHost bool
	length         int64
	unframed       bool // length does not say where the body ends
}

// maxLineStart is enough of a header's line to hold any Content-Length.
const maxLineStart = 64

func (a *hostAdder) read(from func([]byte) (int, error), p []byte) (int, error) {
	if len(a.queued) == 0 {
		n, err := from(p)
		if a.queued = a.mend(p[:n]); a.queued == nil {
			return n, err
		}
		a.err = err
	}
	n := copy(p, a.queued)
	if a.queued = a.queued[n:]; len(a.queued) > 0 {
		return n, nil
	}
	return n, a.err
}

// mend follows the next bytes of the connection. It returns them with the headers
// that it adds, or nil if there are none.
func (a *hostAdder) mend(data []byte) (mended []byte) {
	copied := 0
	for at := 0; at < len(data) && !a.lost; {
		if a.body > 0 {
			n := min(a.body, int64(len(data)-at))
			a.body, at = a.body-n, at+int(n)
			continue
		}
		if len(a.line) == 0 && (data[at] == '\r' || data[at] == '\n') && a.head.begun && !a.head.hasHost {
			mended, copied = append(append(mended, data[copied:at]...), "Host:\r\n"...), at
			a.head.hasHost = true
		}
		piece, _, ended := bytes.Cut(data[at:], []byte{'\n'})
		a.line = append(a.line, piece[:min(len(piece), maxLineStart-len(a.line))]...)
		if at += len(piece); ended {
			a.endLine()
			a.line, at = a.line[:0], at+1
		}
	}
	if mended == nil {
		return nil
	}
	return append(mended, data[copied:]...)
}

func (a *hostAdder) endLine() {
	name, value, _ := bytes.Cut(a.line, []byte{':'})
	switch {
	case len(bytes.TrimSuffix(a.line, []byte{'\r'})) == 0:
		a.lost, a.body, a.head = a.head.unframed, a.head.length, headSoFar{}
	case !a.head.begun:
		a.head.begun = true
	case bytes.EqualFold(name, []byte("Host")):
		a.head.hasHost = true
	case bytes.EqualFold(name, []byte("Content-Length")):
		length, err := strconv.ParseUint(string(bytes.TrimSpace(value)), 10, 63)
		a.head.length = int64(length)
		a.head.unframed = a.head.unframed || err != nil || len(a.line) == maxLineStart
	case bytes.EqualFold(name, []byte("Transfer-Encoding")):
		a.head.unframed = true
	}
}
