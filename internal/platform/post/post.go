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
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// Request is a POST.
type Request struct {
	URL                string
	Username, Password string // for HTTP Basic, unless both are empty
	UserAgent          string // none is sent if it is empty
	ContentType        string
	Body               []byte
	MaxAnswer          int64
}

// Answer is what the server said.
type Answer struct {
	StatusCode  int
	RetryAfter  time.Duration
	ContentType string
	Body        []byte
	// Err is why the body could not be read: [ErrTooLarge], or the connection's.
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

	a := Answer{StatusCode: resp.StatusCode, RetryAfter: retryAfter(resp.Header), ContentType: resp.Header.Get("Content-Type")}
	a.Body, a.Err = io.ReadAll(http.MaxBytesReader(nil, resp.Body, r.MaxAnswer))
	if _, over := errors.AsType[*http.MaxBytesError](a.Err); over {
		a.Err = ErrTooLarge
	}
	return a, nil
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
