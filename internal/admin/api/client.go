// Package api is the operators' JSON API.
package api

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// Client calls one gateway.
type Client struct {
	URL   string
	Token string
	HTTP  *http.Client
}

// Ready returns nil if the gateway takes messages.
func (c *Client) Ready(ctx context.Context) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.URL+"/readyz", nil)
	if err != nil {
		return err
	}
	response, err := c.HTTP.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		text, _ := io.ReadAll(io.LimitReader(response.Body, 200))
		return fmt.Errorf("not ready: %q", strings.TrimSpace(string(text)))
	}
	return nil
}
