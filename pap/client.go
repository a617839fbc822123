package pap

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
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/xmldoc"
)

// DefaultMaxAnswer has room for the status of some thousands of recipients.
const DefaultMaxAnswer = 1 << 20

// A Client posts documents to one peer (section 14): requests to a PPG, or
// result notifications to an initiator. It is safe for concurrent use.
type Client struct {
	URL  string
	HTTP *http.Client // http.DefaultClient if nil; its CheckRedirect is not used

	// Username and Password are sent by HTTP Basic, unless both are empty.
	Username string
	Password string

	MaxAnswer int64 // in bytes; [DefaultMaxAnswer] if zero
	Write     WriteOptions
}

// After each of these errors the peer may or may not have acted on the request.
var (
	ErrEmptyAnswer    = errors.New("pap: the answer is empty")
	ErrAnswerTooLarge = errors.New("pap: the answer is too large")
	ErrNotPAP         = errors.New("pap: the answer is not a PAP response to the request")
)

// A StatusError is an HTTP status other than 2xx. Redirects are among them.
type StatusError struct {
	StatusCode int
	RetryAfter time.Duration // zero if the peer named no time
	Answer     *Document     // the body, if that was a PAP response to the request
}

func (e *StatusError) Error() string {
	return strings.TrimSpace(fmt.Sprintf("pap: HTTP %d %s", e.StatusCode, http.StatusText(e.StatusCode)))
}

// Do posts a request once. The answer holds the request's own response or a
// [*BadMessage], and a refusal in PAP is an answer like any other: look at its code.
//
// The error is that of [Document.Marshal] or of the connection, a
// [*StatusError], or wraps [ErrEmptyAnswer], [ErrAnswerTooLarge] or [ErrNotPAP].
// It never quotes the URL, which may hold a password.
func (c *Client) Do(ctx context.Context, request *Document) (*Document, error) {
	contentType, body, err := request.Marshal(c.Write)
	if err != nil {
		return nil, err
	}
	resp, err := c.post(ctx, contentType, body)
	if err != nil {
		if withURL, ok := errors.AsType[*url.Error](err); ok {
			err = withURL.Err
		}
		return nil, fmt.Errorf("pap: posting %s: %w", request.Operation.Name(), err)
	}
	defer resp.Body.Close()
	answer, err := c.readAnswer(resp, subjectOf(request.Operation))
	if resp.StatusCode/100 != 2 {
		return nil, &StatusError{StatusCode: resp.StatusCode, RetryAfter: retryAfter(resp.Header), Answer: answer}
	}
	return answer, err
}

func (c *Client) post(ctx context.Context, contentType string, body []byte) (*http.Response, error) {
	// A bytes.Reader gives the request a Content-Length, so it is never chunked.
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Content-Type", contentType)
	if c.Username != "" || c.Password != "" {
		req.SetBasicAuth(c.Username, c.Password)
	}
	client := *cmp.Or(c.HTTP, http.DefaultClient)
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return client.Do(req)
}

func (c *Client) readAnswer(resp *http.Response, asked subject) (*Document, error) {
	limit := cmp.Or(c.MaxAnswer, DefaultMaxAnswer)
	body, err := io.ReadAll(http.MaxBytesReader(nil, resp.Body, limit))
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, fmt.Errorf("%w: it is over %d bytes", ErrAnswerTooLarge, limit)
	}
	if err != nil {
		return nil, fmt.Errorf("pap: reading the answer: %w", err)
	}
	if len(bytes.TrimSpace(body)) == 0 {
		return nil, ErrEmptyAnswer
	}
	answer, err := Read(body, ReadOptions{ContentType: resp.Header.Get("Content-Type")})
	if unread, ok := errors.AsType[*Error](err); ok {
		// It is not wrapped, or its code might be taken for the peer's.
		return nil, fmt.Errorf("%w: %s", ErrNotPAP, unread.Cause)
	}
	switch got := subjectOf(answer.Operation); {
	case got.operation == nameBadMessage:
	case got.operation != strings.TrimSuffix(asked.operation, "-message")+"-response":
		return nil, fmt.Errorf("%w: it is a %s", ErrNotPAP, got.operation)
	case got.id != "" && asked.id != "" && xmldoc.Trim(got.id) != xmldoc.Trim(asked.id):
		return nil, fmt.Errorf("%w: it has another id", ErrNotPAP)
	}
	return answer, nil
}

// retryAfter reads both forms of the header (RFC 9110 section 10.2.3).
func retryAfter(h http.Header) time.Duration {
	value := h.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(value); err == nil {
		return max(time.Until(at), 0)
	}
	return 0
}
