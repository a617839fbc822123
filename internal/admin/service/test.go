package service

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/watch"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// testLife keeps a test page that meets a dead link from waking someone hours later.
const testLife = 10 * time.Minute

// Test sends a test page, and returns it as it stands.
func (svc *Service) Test(ctx context.Context, a Actor, page api.TestPage) (*api.Message, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	if page.To = strings.TrimSpace(page.To); page.To == "" {
		return nil, api.Errorf(http.StatusBadRequest, "a test page needs a recipient")
	}
	if page.Link != "" {
		if _, err := svc.link(ctx, page.Link); err != nil {
			return nil, err
		}
	}
	id, err := watch.Page{
		Account: watch.TestAccount, To: page.To, Link: page.Link, Text: "Pagebridge test page. No action is needed.", Life: testLife,
	}.Send(ctx, svc.Intake)
	if refusal, ok := errors.AsType[*engine.Refusal](err); ok {
		return nil, api.Errorf(http.StatusConflict, "the test page was refused: %s", refusal.Text)
	}
	if svc.audit(a, api.Action{Action: api.Test, Message: id, Link: page.Link, Result: page.To + ": Accepted"}, err); err != nil {
		return nil, err
	}
	return svc.Message(ctx, string(id), 0)
}
