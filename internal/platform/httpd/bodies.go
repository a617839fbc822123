package httpd

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"
)

// The errors of [Bodies.Read] wrap one of these. Their text is fit for the sender.
var (
	ErrTooLarge = errors.New("the body is too large")
	ErrCutShort = errors.New("the body was cut short")
	ErrEncoding = errors.New("the body's Content-Encoding cannot be undone")
	ErrBusy     = errors.New("the gateway is busy with other large requests; try again")
)

// step is how much of a body is read at a time. The first step is outside the
// budget, so the usual page never waits for it.
const step = 8 << 10

// glanceWait is how long the refusal of a body that is too long waits for its start.
const glanceWait = time.Second

// Parsing a body can take tens of times its size in memory, so large bodies are
// handed out only workBytes at a time. None counts for more than maxTurn, which
// leaves room for lesser ones beside the largest.
const (
	workBytes = 768 << 10
	maxTurn   = 512 << 10
	workWait  = 10 * time.Second
)

// Bodies reads request bodies into a bounded amount of memory.
type Bodies struct {
	budget *budget
	work   *semaphore.Weighted
}

// DefaultBudget holds 64 bodies of 512 KiB.
const DefaultBudget = 32 << 20

// NewBodies returns a reader whose large bodies together hold at most budget
// bytes, or one body if that is larger.
func NewBodies(budget int64) *Bodies {
	return &Bodies{newBudget(budget), semaphore.NewWeighted(workBytes)}
}

// Read returns a request's body, of at most limit bytes both as sent and after
// gzip is undone. A large one waits its turn, and holds its turn and its memory
// until release is called: do that before writing to a client, which may be slow.
// The body stays valid. release is never nil, and may be called again.
//
// With an error it returns the start of the body, as far as that came, so that the
// refusal can be in the request's own terms. The connection then closes once the
// answer is sent.
func (b *Bodies) Read(w http.ResponseWriter, r *http.Request, limit int64) (body []byte, release func(), err error) {
	in := &intake{w: w, r: r, limit: limit, Bodies: b}
	body, err = in.read()
	if in.share != nil && !in.share.keep(int64(cap(body))) {
		err = ErrBusy
	}
	if err == nil && len(body) > step {
		err = in.awaitTurn(int64(min(len(body), maxTurn)))
	}
	if err != nil {
		in.release()
		// Or net/http would wait for the rest of the body before it answers.
		w.Header().Set("Connection", "close")
		return bytes.Clone(body[:min(len(body), step)]), in.release, err
	}
	return body, in.release, nil
}

// intake is the reading of one body.
type intake struct {
	*Bodies
	w     http.ResponseWriter
	r     *http.Request
	limit int64
	share *share // nil while the body is small
	turn  int64  // what it holds of workBytes
}

func (in *intake) awaitTurn(size int64) error {
	// The request is whole, so it is served even if its sender has hung up.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(in.r.Context()), workWait)
	defer cancel()
	if in.work.Acquire(ctx, size) != nil {
		return ErrBusy
	}
	in.turn = size
	return nil
}

func (in *intake) release() {
	if in.turn > 0 {
		in.work.Release(in.turn)
		in.turn = 0
	}
	if in.share != nil {
		in.share.keep(0)
	}
}

func (in *intake) read() ([]byte, error) {
	length := in.r.ContentLength
	if length > in.limit {
		return in.glance(), fmt.Errorf("%w: it has %d bytes, and the limit is %d", ErrTooLarge, length, in.limit)
	}
	switch coding := strings.ToLower(strings.Join(in.r.Header["Content-Encoding"], ",")); coding {
	case "gzip", "x-gzip":
		return in.unzip()
	case "deflate", "compress", "x-compress", "br", "zstd":
		return nil, fmt.Errorf("%w: it is %s, and only gzip is supported", ErrEncoding, coding)
	default:
		// Anything else is "identity", or a character set in the wrong header.
		body, err := in.fill(in.r.Body, length)
		if err != nil {
			return body, in.explain(err, len(body))
		}
		return body, nil
	}
}

// glance returns the start of a body that is refused for its length.
func (in *intake) glance() []byte {
	_ = http.NewResponseController(in.w).SetReadDeadline(time.Now().Add(glanceWait)) // or the server's own deadline holds
	start := make([]byte, step)
	n, _ := io.ReadFull(in.r.Body, start) // what has come will do
	return start[:n]
}

func (in *intake) unzip() ([]byte, error) {
	// The decompressor alone is larger than a step.
	const decompressor = 64 << 10
	if err := in.reserve(in.limit + decompressor); err != nil {
		return nil, err
	}
	sent := &countingReader{Reader: io.LimitReader(in.r.Body, in.limit+1)}
	var body []byte
	plain, err := gzip.NewReader(sent)
	if err == nil {
		body, err = in.fill(plain, -1)
	}
	switch {
	case int64(sent.n) > in.limit:
		return body, in.tooLarge()
	case sent.err != nil && sent.err != io.EOF: //nolint:errorlint // io.EOF is never wrapped.
		return body, in.explain(sent.err, sent.n)
	case err != nil && !errors.Is(err, ErrTooLarge):
		return body, fmt.Errorf("%w: it is not whole and valid gzip", ErrEncoding)
	}
	return body, err
}

// fill reads src, whose length is negative if unknown, to its end. A large body
// reserves all that it can need at once: readers that each held a part and
// waited for more would block one another.
func (in *intake) fill(src io.Reader, length int64) ([]byte, error) {
	most := in.limit
	if length >= 0 {
		most = length
	}
	// One more byte is the room to find the end, or that there is too much.
	body := make([]byte, 0, min(most+1, step))
	for {
		if len(body) == cap(body) {
			if err := in.reserve(most + 1); err != nil {
				return body, err
			}
			body = append(make([]byte, 0, min(most+1, 4*int64(len(body)))), body...)
		}
		n, err := src.Read(body[len(body):cap(body)])
		if in.share != nil && (len(body)+n)/step > len(body)/step {
			in.share.progress()
		}
		switch body = body[:len(body)+n]; {
		case int64(len(body)) > most:
			return body, in.tooLarge()
		case err == io.EOF:
			return body, nil
		case err != nil:
			return body, err
		}
	}
}

func (in *intake) reserve(size int64) (err error) {
	if in.share == nil {
		in.share, err = in.budget.reserve(in.r.Context(), size, http.NewResponseController(in.w))
	}
	return err
}

func (in *intake) tooLarge() error {
	return fmt.Errorf("%w: the limit is %d bytes", ErrTooLarge, in.limit)
}

// explain words an error that came after a number of bytes.
func (in *intake) explain(err error, received int) error {
	if errors.Is(err, ErrTooLarge) || errors.Is(err, ErrBusy) {
		return err
	}
	cause := "the connection ended"
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		cause = "the time to send it ran out"
	case in.r.ContentLength < 0:
		cause = "its chunks broke off"
	}
	if in.r.ContentLength < 0 {
		return fmt.Errorf("%w: %s after %d bytes", ErrCutShort, cause, received)
	}
	return fmt.Errorf("%w: %s after %d of the %d bytes in Content-Length", ErrCutShort, cause, received, in.r.ContentLength)
}

// countingReader tells a fault of the connection from one in what it carried.
type countingReader struct {
	io.Reader
	n   int
	err error
}

func (c *countingReader) Read(p []byte) (n int, err error) {
	n, c.err = c.Reader.Read(p)
	c.n += n
	return n, c.err
}
