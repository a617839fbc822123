package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
)

// maxExplanation bounds what is read of an answer that is not a result.
const maxExplanation = 4 << 10

// Client calls one gateway.
type Client struct {
	URL   string // of admin_listen, without a final slash
	Token string
	HTTP  *http.Client
}

// Search returns one page of the deliveries that match.
func (c *Client) Search(ctx context.Context, q Query) (*Page, error) {
	return call[Page](ctx, c, http.MethodGet, "/messages?"+q.Encode(), nil)
}

// Message returns a message, with timelines from the given recipient on.
func (c *Client) Message(ctx context.Context, id string, from int) (*Message, error) {
	return call[Message](ctx, c, http.MethodGet, "/messages/"+url.PathEscape(id)+"?from="+strconv.Itoa(from), nil)
}

// Cancel cancels a message where that is still possible.
func (c *Client) Cancel(ctx context.Context, id string, s Selection) (*Results, error) {
	return c.act(ctx, id, "cancel", s)
}

// Retry sends a message again to recipients for whom it failed.
func (c *Client) Retry(ctx context.Context, id string, s Selection) (*Results, error) {
	return c.act(ctx, id, "retry", s)
}

// Renotify sends the notifications again that were given up.
func (c *Client) Renotify(ctx context.Context, id string, s Selection) (*Results, error) {
	return c.act(ctx, id, "renotify", s)
}

// Links returns every configured link.
func (c *Client) Links(ctx context.Context) (*Links, error) {
	return call[Links](ctx, c, http.MethodGet, "/links", nil)
}

// Switch pauses or resumes a link, with a reason for the audit.
func (c *Client) Switch(ctx context.Context, verb Verb, link string, r Reason) (*Link, error) {
	return post[Link](ctx, c, "/links/"+url.PathEscape(link)+"/"+string(verb), r)
}

// Matches counts the deliveries that [Client.Bulk] would concern.
func (c *Client) Matches(ctx context.Context, verb Verb, q Query) (*Matches, error) {
	return call[Matches](ctx, c, http.MethodGet, "/bulk/"+string(verb)+"?"+q.Encode(), nil)
}

// Bulk cancels the matches of a search, or sends them again, as far as one request gets.
func (c *Client) Bulk(ctx context.Context, verb Verb, q Query, r Reason) (*Progress, error) {
	return post[Progress](ctx, c, "/bulk/"+string(verb)+"?"+q.Encode(), r)
}

// Test sends a test page.
func (c *Client) Test(ctx context.Context, page TestPage) (*Message, error) {
	return post[Message](ctx, c, "/test", page)
}

// Refusals returns one page of the refused requests that match.
func (c *Client) Refusals(ctx context.Context, q Query) (*Refusals, error) {
	return call[Refusals](ctx, c, http.MethodGet, "/refusals?"+q.Encode(), nil)
}

// Audit returns one page of the operators' actions that match.
func (c *Client) Audit(ctx context.Context, q Query) (*Audit, error) {
	return call[Audit](ctx, c, http.MethodGet, "/audit?"+q.Encode(), nil)
}

// Report sums up the deliveries of each day.
func (c *Client) Report(ctx context.Context, q Query) (*Report, error) {
	return call[Report](ctx, c, http.MethodGet, "/report?"+q.Encode(), nil)
}

// Status returns the gateway's version and configuration.
func (c *Client) Status(ctx context.Context) (*Status, error) {
	return call[Status](ctx, c, http.MethodGet, "/status", nil)
}

// Export writes every match of a query as CSV. The list is "messages", "refusals",
// "audit" or "report". It returns what the list lacks, if anything.
func (c *Client) Export(ctx context.Context, list string, q Query, w io.Writer) (lacks string, err error) {
	q.Format = FormatCSV
	response, err := c.do(ctx, http.MethodGet, Prefix+"/"+list+"?"+q.Encode(), nil)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	if _, err := io.Copy(w, response.Body); err != nil {
		return "", fmt.Errorf("the list was cut short: %w", err)
	}
	return response.Header.Get(LacksHeader), nil
}

// Ready returns nil if the gateway takes messages.
func (c *Client) Ready(ctx context.Context) error {
	response, err := c.do(ctx, http.MethodGet, "/readyz", nil)
	if err != nil {
		return err
	}
	return response.Body.Close()
}

func (c *Client) act(ctx context.Context, id, action string, s Selection) (*Results, error) {
	return post[Results](ctx, c, "/messages/"+url.PathEscape(id)+"/"+action, s)
}

func post[Out, In any](ctx context.Context, c *Client, path string, request In) (*Out, error) {
	body, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	return call[Out](ctx, c, http.MethodPost, path, body)
}

func call[T any](ctx context.Context, c *Client, method, path string, request []byte) (*T, error) {
	response, err := c.do(ctx, method, Prefix+path, request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	result := new(T)
	if err := json.NewDecoder(response.Body).Decode(result); err != nil {
		return nil, fmt.Errorf("the answer from %s is not that of a gateway's admin_listen: %w", c.URL, err)
	}
	return result, nil
}

// do returns an answer with status 200.
func (c *Client) do(ctx context.Context, method, path string, body []byte) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.URL+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := c.HTTP.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err
	}
	if err != nil {
		return nil, fmt.Errorf("no answer from %s: %w", c.URL, err)
	}
	if response.StatusCode == http.StatusOK {
		return response, nil
	}

	defer response.Body.Close()
	text, _ := io.ReadAll(io.LimitReader(response.Body, maxExplanation))
	if refusal := (&Error{Status: response.StatusCode}); json.Unmarshal(text, refusal) == nil && refusal.Text != "" {
		return nil, refusal
	}
	line, _, _ := strings.Cut(strings.TrimSpace(string(text)), "\n")
	return nil, Errorf(response.StatusCode, "HTTP %d from %s: %.200s", response.StatusCode, c.URL, line)
}
