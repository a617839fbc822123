package wctp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/post"
)

// DefaultMaxAnswer is the default of [Client.MaxAnswer]. It has room for the
// fullest poll that Appendix D allows: 99 messages of 65,535 characters.
const DefaultMaxAnswer = 8 << 20

// A Client posts requests to one WCTP server. It is safe for concurrent use.
type Client struct {
	URL string

	// HTTP is [http.DefaultClient] if nil. Its CheckRedirect is not used: a
	// redirect could take a page and its password elsewhere, so none is followed.
	HTTP *http.Client

	// Username and Password are sent as HTTP Basic authentication, if set.
	Username string
	Password string

	UserAgent string // none is sent if empty
	MaxAnswer int64  // in bytes; DefaultMaxAnswer if zero
	NoDoctype bool   // as in [WriteOptions]
}

// ErrAnswerTooLarge is the cause of an [AnswerError] for a body over [Client.MaxAnswer].
var ErrAnswerTooLarge = errors.New("it is too large")

// A StatusError is an HTTP status other than 2xx.
type StatusError struct {
	StatusCode int
	RetryAfter time.Duration // zero if the server did not say
	Answer     *Document     // the body, if it is a WCTP response all the same
}

// Error names the status.
func (e *StatusError) Error() string {
	return fmt.Sprintf("wctp: the server answered HTTP %d %s", e.StatusCode, http.StatusText(e.StatusCode))
}

// An AnswerError is an HTTP success whose body is not a WCTP response to the
// request. The server may or may not have acted on the request.
//
// It does not unwrap to an [*Error], which from [Client.Do] always means that
// nothing was sent.
type AnswerError struct {
	Cause error
}

// Error names the cause.
func (e *AnswerError) Error() string {
	cause := e.Cause.Error()
	if unreadable, ok := errors.AsType[*Error](e.Cause); ok {
		cause = unreadable.Text
	}
	return "wctp: the answer is not a WCTP response: " + cause
}

// Is reports whether the cause is target, as in [ErrAnswerTooLarge].
func (e *AnswerError) Is(target error) bool { return errors.Is(e.Cause, target) }

// Do posts a request and returns the answer: the response that is due to it, or
// a [Confirmation] or a [SubmitClientResponse], which some servers give in its
// place. A WCTP failure is an answer and not an error; see [Document.Result].
//
// The error is an [*Error] if the request could not be written, a
// [*StatusError], an [*AnswerError], or else that of the connection.
func (c *Client) Do(ctx context.Context, request *Document) (*Document, error) {
	body, err := request.Marshal(WriteOptions{NoDoctype: c.NoDoctype})
	if err != nil {
		return nil, err
	}
	limit := cmp.Or(c.MaxAnswer, DefaultMaxAnswer)
	req := post.Request{
		URL: c.URL, Username: c.Username, Password: c.Password, UserAgent: c.UserAgent,
		ContentType: ContentType, Body: body, MaxAnswer: limit,
	}
	resp, err := req.Do(ctx, c.HTTP)
	if err != nil {
		return nil, fmt.Errorf("wctp: %w", err)
	}
	answer, err := readAnswer(&resp, limit, request.Operation)
	if !resp.OK() {
		return nil, &StatusError{StatusCode: resp.StatusCode, RetryAfter: resp.RetryAfter, Answer: answer}
	}
	return answer, err
}

func readAnswer(resp *post.Answer, limit int64, request Operation) (*Document, error) {
	if errors.Is(resp.Err, post.ErrTooLarge) {
		return nil, &AnswerError{fmt.Errorf("%w: over %d bytes", ErrAnswerTooLarge, limit)}
	}
	if resp.Err != nil {
		return nil, fmt.Errorf("wctp: reading the answer: %w", resp.Err)
	}
	answer, err := Read(resp.Body, ReadOptions{ContentType: resp.ContentType, FromCarrier: true})
	if err != nil {
		return nil, &AnswerError{err}
	}
	got, due := answer.Operation.Name(), failureResponse(request.Name(), Result{}).Name()
	confirms := got == "wctp-Confirmation" || got == "wctp-SubmitClientResponse" && due == "wctp-Confirmation"
	if !confirms && got != due {
		return nil, &AnswerError{fmt.Errorf("it is a %s, not a %s", got, due)}
	}
	return answer, nil
}
