// Package post makes the one HTTP request that the PAP and WCTP clients share.
//
// # Failure rules
//
// No redirect is followed, since it could take a page and its password
// elsewhere. No error quotes the URL, which may hold a password.
package post

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"compress/zlib"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// Request is a POST.
type Request struct {
	URL                string
	Username, Password string      // for HTTP Basic, unless both are empty
	UserAgent          string      // none is sent if it is empty
	Header             http.Header // any further fields
	ContentType        string
	Body               []byte
	MaxAnswer          int64 // in bytes, both as sent and once decompressed
}

// Answer is what the server said.
type Answer struct {
	StatusCode  int
	RetryAfter  time.Duration
	Location    string // of a redirect
	ContentType string
	Body        []byte
	// Err is why the body could not be read: [ErrTooLarge], damaged
	// compression, or the connection's error.
	Err error
}

// ErrTooLarge is for an answer over [Request.MaxAnswer].
var ErrTooLarge = errors.New("the answer is too large")

// OK reports whether the status is 2xx.
func (a *Answer) OK() bool { return a.StatusCode/100 == 2 }

// Do makes the request once, with [http.DefaultClient] if client is nil.
func (r *Request) Do(ctx context.Context, client *http.Client) (Answer, error) {
	// From a bytes.Reader, net/http takes the length and so does not chunk.
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, r.URL, bytes.NewReader(r.Body))
	if err != nil {
		return Answer{}, fmt.Errorf("the URL is not valid: %w", withoutURL(err))
	}
	maps.Copy(req.Header, r.Header)
	req.Header.Set("Content-Type", r.ContentType)
	req.Header.Set("User-Agent", r.UserAgent)
	if r.Username != "" || r.Password != "" {
		req.SetBasicAuth(r.Username, r.Password)
	}
	direct := *cmp.Or(client, http.DefaultClient)
	direct.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	resp, err := direct.Do(req)
	if err != nil {
		return Answer{}, withoutURL(err)
	}
	defer resp.Body.Close()

	a := Answer{StatusCode: resp.StatusCode, RetryAfter: retryAfter(resp.Header), Location: resp.Header.Get("Location"), ContentType: resp.Header.Get("Content-Type")}
	if a.Body, a.Err = readAtMost(resp.Body, r.MaxAnswer); a.Err == nil {
		a.Body, a.Err = decompress(a.Body, r.MaxAnswer)
	}
	if observer, ok := ctx.Value(observerKey{}).(*Answer); ok {
		*observer = a
	}
	return a, nil
}

type observerKey struct{}

// Observe returns a context whose requests, made one after another, each leave
// their answer in the returned place. It shows a caller the HTTP side of what a
// protocol's client did. The place is empty until there is an answer.
func Observe(ctx context.Context) (context.Context, *Answer) {
	answer, ok := ctx.Value(observerKey{}).(*Answer)
	if !ok {
		answer = &Answer{}
		return context.WithValue(ctx, observerKey{}, answer), answer
	}
	*answer = Answer{}
	return ctx, answer
}

func readAtMost(body io.ReadCloser, limit int64) ([]byte, error) {
	data, err := io.ReadAll(http.MaxBytesReader(nil, body, limit))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, ErrTooLarge
	}
	return data, err
}

// decompress undoes the gzip or deflate that some servers apply unasked. It goes
// by the first bytes, with which no document starts, because proxies both add
// and lose Content-Encoding.
func decompress(body []byte, limit int64) ([]byte, error) {
	var plain io.ReadCloser
	var err error
	switch {
	case bytes.HasPrefix(body, []byte("\x1f\x8b")):
		plain, err = gzip.NewReader(bytes.NewReader(body))
	case isZlib(body):
		plain, err = zlib.NewReader(bytes.NewReader(body))
	default:
		return body, nil
	}
	if err == nil {
		body, err = readAtMost(plain, limit)
	}
	if err != nil {
		return nil, fmt.Errorf("undoing its compression: %w", err)
	}
	return body, nil
}

// isZlib reports whether data has the header that zlib writes at any of its
// levels (RFC 1950, 2.2).
func isZlib(data []byte) bool {
	return len(data) > 1 && data[0] == 0x78 && bytes.IndexByte([]byte{0x01, 0x5e, 0x9c, 0xda}, data[1]) >= 0
}

func withoutURL(err error) error {
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		return withURL.Err
	}
	return err
}

// retryAfter reads seconds or a date (RFC 9110, 10.2.3).
func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if value == "" {
		return 0
	}
	if seconds, err := strconv.ParseUint(value, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(value); err == nil {
		return max(time.Until(at), 0)
	}
	return 0
}
