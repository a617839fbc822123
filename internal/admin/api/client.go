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

// Pause stops the sending on a link.
func (c *Client) Pause(ctx context.Context, link string) (*Link, error) {
	return call[Link](ctx, c, http.MethodPost, "/links/"+url.PathEscape(link)+"/pause", nil)
}

// Resume lets the sending on a link go on.
func (c *Client) Resume(ctx context.Context, link string) (*Link, error) {
	return call[Link](ctx, c, http.MethodPost, "/links/"+url.PathEscape(link)+"/resume", nil)
}

// Ready returns nil if the gateway takes messages.
func (c *Client) Ready(ctx context.Context) error {
	body, err := c.do(ctx, http.MethodGet, "/readyz", nil)
	if err != nil {
		return err
	}
	return body.Close()
}

func (c *Client) act(ctx context.Context, id, action string, s Selection) (*Results, error) {
	body, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	return call[Results](ctx, c, http.MethodPost, "/messages/"+url.PathEscape(id)+"/"+action, body)
}

func call[T any](ctx context.Context, c *Client, method, path string, request []byte) (*T, error) {
	body, err := c.do(ctx, method, Prefix+path, request)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	result := new(T)
	if err := json.NewDecoder(body).Decode(result); err != nil {
		return nil, fmt.Errorf("the answer from %s is not that of a gateway's admin_listen: %w", c.URL, err)
	}
	return result, nil
}

// do returns the body of an answer with status 200.
func (c *Client) do(ctx context.Context, method, path string, body []byte) (io.ReadCloser, error) {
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
		return response.Body, nil
	}

	defer response.Body.Close()
	text, _ := io.ReadAll(io.LimitReader(response.Body, maxExplanation))
	if refusal := (&Error{Status: response.StatusCode}); json.Unmarshal(text, refusal) == nil && refusal.Text != "" {
		return nil, refusal
	}
	line, _, _ := strings.Cut(strings.TrimSpace(string(text)), "\n")
	return nil, Errorf(response.StatusCode, "HTTP %d from %s: %.200s", response.StatusCode, c.URL, line)
}
