// Package notify posts news to accounts: as PAP result notifications, as WCTP
// statuses and replies, or as signed JSON to a webhook.
//
// # Failure rules
//
// A notice is posted only to a URL that the account's present configuration
// allows. It stays due until the account acknowledges or plainly refuses it;
// anything else is trouble, and the dispatcher tries again.
package notify

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/trouble"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// connectionsPerHost bounds the notices under way to one host, however many of
// its URLs are callbacks.
const connectionsPerHost = 256

// Notifier posts notices under one configuration. It is safe for concurrent use.
type Notifier struct {
	cfg    *config.Config
	papURL string
	issue  func(bus.Ticket) string
	http   *http.Client
}

// New returns a notifier for a gateway at publicURL, whose store issues tickets
// with issue.
func New(cfg *config.Config, publicURL string, issue func(bus.Ticket) string, newClient httpd.ClientMaker) *Notifier {
	return &Notifier{
		cfg: cfg, papURL: strings.TrimSuffix(publicURL, "/") + "/pap", issue: issue,
		http: newClient(cfg.Notify.TLS.Loaded, connectionsPerHost),
	}
}

// Close drops idle connections. Notices under way go on.
func (n *Notifier) Close() { n.http.CloseIdleConnections() }

// reception is how an account took a notice that reached it.
type reception struct {
	result bus.NoticeResult
	status *bus.Status
}

// Send makes one attempt to post the notice of the news in event e, and returns
// the step that records how it went.
func (n *Notifier) Send(ctx context.Context, m *bus.Message, e *bus.Event, notice bus.Notice) (bus.Notified, *trouble.Trouble) {
	account := n.cfg.Account(m.Account)
	url, err := target(account, m, notice)
	if err != nil {
		t := &trouble.Trouble{Status: bus.Status{Text: err.Error()}, Suspect: true}
		return bus.Notified{Notice: notice, Result: bus.NoticeFailed, Status: &t.Status}, t
	}

	var r reception
	t := trouble.Try(ctx, n.cfg.Notify.Timeout, func(ctx context.Context) (err error) {
		switch {
		case notice.Channel == bus.ChannelWebhook:
			r, err = n.postWebhook(ctx, account.Webhook, e, notice)
		case m.Sender.Protocol == bus.PAP:
			r, err = n.postPAP(ctx, url, account, m, e)
		default:
			r, err = n.postWCTP(ctx, url, account, n.WCTP(m, e, notice))
		}
		return err
	})
	switch {
	case t != nil && t.Unsendable:
		r, t = reception{bus.NoticeAbandoned, &t.Status}, nil
	case t != nil:
		r = reception{bus.NoticeFailed, &t.Status}
	case r.result == bus.NoticeFailed:
		t = &trouble.Trouble{Status: *r.status, Suspect: true}
	}
	return bus.Notified{Notice: notice, Result: r.result, Status: r.status}, t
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
