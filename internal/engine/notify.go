package engine

import (
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/post"
)

// Notification is a notice with all that is needed to post it.
type Notification struct {
	bus.Notice
	URL     string
	Account *config.Account
	Message *bus.Message
	Event   *bus.Event // that holds the news
}

// Reception is how an account took a notification that reached it.
type Reception struct {
	Result bus.NoticeResult
	Status *bus.Status
}

// Post makes one attempt to post the notice of the news in event e, and returns
// the step that records how it went.
//
// A notice is posted only to a URL that the account's present configuration
// allows. It stays due until the account acknowledges or plainly refuses it;
// anything else is trouble, and the dispatcher tries again.
func (s *Setup) Post(ctx context.Context, m *bus.Message, e *bus.Event, notice bus.Notice) (bus.Notified, *Trouble) {
	account := s.Account(m.Account)
	url, err := target(account, m, notice)
	if err != nil {
		t := &Trouble{Status: bus.Status{Text: err.Error()}}
		return bus.Notified{Notice: notice, Result: bus.NoticeFailed, Status: &t.Status}, t
	}
	notifier := s.notifiers[m.Account].callback[m.Sender.Protocol]
	if notice.Channel == bus.ChannelWebhook {
		notifier = s.notifiers[m.Account].webhook
	}

	var r Reception
	ctx, answer := post.Observe(ctx)
	t := Try(ctx, s.Notify.Timeout, func(ctx context.Context) (err error) {
		n := Notification{Notice: notice, URL: url, Account: account, Message: m, Event: e}
		ctx, cancel := disclosing(ctx, s.opts.Store, n)
		defer cancel()
		r, err = notifier.Notify(ctx, n)
		return err
	})
	switch {
	case t != nil && t.Unsendable:
		r, t = Reception{bus.NoticeAbandoned, &t.Status}, nil
	case t != nil:
		r = Reception{bus.NoticeFailed, &t.Status}
	case r.Result == bus.NoticeFailed:
		t = &Trouble{Status: *r.Status}
	}
	return bus.Notified{Notice: notice, Result: r.Result, Status: r.Status}, withRetryAfter(t, answer, bus.Status{})
}

// target returns where a notice goes, as the configuration now stands.
func target(account *config.Account, m *bus.Message, notice bus.Notice) (string, error) {
	switch {
	case account == nil:
		return "", errors.New("the account is no longer configured")
	case notice.Channel == bus.ChannelWebhook && account.Webhook.URL == "":
		return "", errors.New("the account no longer has a webhook")
	case notice.Channel == bus.ChannelWebhook:
		return account.Webhook.URL, nil
	case m.Notify.URL != "":
		return access.Callback(account, m.Notify.URL)
	case account.WCTPURL == "":
		return "", errors.New("the account no longer has a wctp_url")
	default:
		return account.WCTPURL, nil
	}
}
