package pap

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/post"
	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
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

	// UserAgent is best left empty for a PPG: Kannel copies it into every SMS.
	UserAgent string

	MaxAnswer int64 // in bytes; [DefaultMaxAnswer] if zero
	Write     WriteOptions
}

// After each of these errors the peer may or may not have acted on the request.
var (
	ErrEmptyAnswer    = errors.New("pap: the answer is empty") // or the bare word OK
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
	limit := cmp.Or(c.MaxAnswer, DefaultMaxAnswer)
	req := post.Request{
		URL: c.URL, Username: c.Username, Password: c.Password, UserAgent: c.UserAgent,
		ContentType: contentType, Body: body, MaxAnswer: limit,
	}
	resp, err := req.Do(ctx, c.HTTP)
	if err != nil {
		return nil, fmt.Errorf("pap: posting %s: %w", request.Operation.Name(), err)
	}
	answer, err := readAnswer(&resp, limit, subjectOf(request.Operation))
	if !resp.OK() {
		return nil, &StatusError{StatusCode: resp.StatusCode, RetryAfter: resp.RetryAfter, Answer: answer}
	}
	return answer, err
}

func readAnswer(resp *post.Answer, limit int64, asked subject) (*Document, error) {
	switch text := bytes.TrimSpace(resp.Body); {
	case errors.Is(resp.Err, post.ErrTooLarge):
		return nil, fmt.Errorf("%w: it is over %d bytes", ErrAnswerTooLarge, limit)
	case resp.Err != nil:
		return nil, fmt.Errorf("pap: reading the answer: %w", resp.Err)
	case len(text) == 0 || bytes.EqualFold(text, []byte("OK")):
		return nil, ErrEmptyAnswer
	}
	answer, err := Read(resp.Body, ReadOptions{ContentType: resp.ContentType})
	if unread, ok := errors.AsType[*Error](err); ok {
		// It is not wrapped, or its code might be taken for the peer's.
		return nil, fmt.Errorf("%w: %s", ErrNotPAP, unread.Cause)
	}
	switch got := subjectOf(answer.Operation); {
	case got.operation == nameBadMessage:
	case got.operation != strings.TrimSuffix(asked.operation, "-message")+"-response":
		return nil, fmt.Errorf("%w: it is a %s", ErrNotPAP, got.operation)
	case got.id != "" && asked.id != "" && !strings.EqualFold(xmldoc.Trim(got.id), xmldoc.Trim(asked.id)): // some peers change its case
		return nil, fmt.Errorf("%w: it has another id", ErrNotPAP)
	}
	return answer, nil
}
