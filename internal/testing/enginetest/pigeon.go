package enginetest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/platform/post"
)

// tracking is the number that a link gives every page.
const tracking = "1"

// pigeon is the protocol of the world's links and callbacks.
type pigeon struct{ w *World }

func (pigeon) Name() bus.Protocol                           { return "pigeon" }
func (pigeon) Serves(string) bool                           { return false }
func (pigeon) CheckLink(config.Section, *config.Link)       {}
func (pigeon) CheckAccount(config.Section, *config.Account) {}
func (pigeon) Recipient(to string) bus.Recipient            { return bus.Recipient{Address: to, To: to} }
func (pigeon) NewNotifier(env engine.Env) engine.Notifier   { return notifier{env.HTTP} }

func (p pigeon) NewLink(cfg *config.Link, _ engine.Env, _ engine.Link) engine.Link {
	if cfg.Mode == config.Poll {
		return polledLink{link{p.w, cfg}}
	}
	return link{p.w, cfg}
}

type link struct {
	w   *World
	cfg *config.Link
}

func (link) NeedsBody() bool { return false }

func (link) Address(m *bus.Message, i int) (string, *engine.Refusal) { return m.Recipients[i].To, nil }

func (link) Preview(a engine.Attempt) (string, []byte, error) {
	return "text/plain", []byte(a.Content.Text), nil
}

func (l link) Plan(m *bus.Message) (*engine.Plan, *engine.Refusal) {
	if l.cfg.MaxLength > 0 && len(m.Content.Text) > l.cfg.MaxLength {
		return nil, engine.Refuse(engine.TooLargeForLink, "Too heavy")
	}
	await := m.Options.Confirm.Wanted()
	terms := bus.Terms{Await: await, Timeout: l.cfg.ReceiptTimeout, Ask: await && l.cfg.Mode == config.Transient}
	return &engine.Plan{Parts: []bus.Content{m.Content}, Claim: bus.Claim{Link: l.cfg.Name, Parts: 1, Terms: terms}}, nil
}

func (l link) Send(ctx context.Context, attempt engine.Attempt) (bus.Report, *engine.Trouble) {
	a := l.w.request(ctx, l.cfg.Name+" send "+attempt.Content.Text, attempt.ID)
	return *cmp.Or(a.Report, &bus.Report{Verdict: bus.VerdictTaken, Tracking: tracking}), a.Trouble
}

func (l link) Probe(ctx context.Context) *engine.Trouble {
	return l.w.request(ctx, l.cfg.Name+" probe", "").Trouble
}

func (l link) Ask(ctx context.Context, p engine.Part) (engine.News, *engine.Trouble) {
	a := l.w.request(ctx, l.cfg.Name+" ask "+p.Message.Content.Text, p.ID)
	news := engine.News{Wait: a.Interval}
	if a.Report != nil {
		news.Reports = []bus.Report{*a.Report}
	}
	return news, a.Trouble
}

type polledLink struct{ link }

func (l polledLink) Poll(ctx context.Context, _ engine.Inbox) (engine.Polled, *engine.Trouble) {
	a := l.w.request(ctx, l.cfg.Name+" poll", "")
	return engine.Polled{Wait: max(a.Interval, l.cfg.PollInterval), Interval: a.Interval}, a.Trouble
}

// notifier goes through an HTTP client, since the engine judges a callback by what
// it sees of the exchange.
type notifier struct{ client *http.Client }

func (x notifier) Notify(ctx context.Context, n engine.Notification) (engine.Reception, error) {
	request := post.Request{URL: n.URL, Body: fmt.Append(nil, n.News, " ", n.Message.Content.Text)}
	answer, err := request.Do(ctx, x.client)
	if err == nil && !answer.OK() {
		err = fmt.Errorf("HTTP %d", answer.StatusCode)
	}
	return engine.Reception{Result: bus.NoticeAcknowledged}, err
}

// accounts is the network on which callbacks and webhooks are reached. A request to
// a webhook has only the host for its words.
type accounts struct{ w *World }

func (a accounts) RoundTrip(r *http.Request) (*http.Response, error) {
	defer r.Body.Close()
	words := r.URL.Host
	if r.Header.Get("Content-Type") != "application/json" {
		body, _ := io.ReadAll(r.Body) // it is in memory
		words += " " + string(body)
	}
	httptrace.ContextClientTrace(r.Context()).GetConn(r.URL.Host)
	response := &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: http.NoBody}
	if t := a.w.request(r.Context(), words, "").Trouble; t != nil {
		if t.HTTPStatus == 0 {
			return nil, errors.New(t.Status.Text)
		}
		response.StatusCode = t.HTTPStatus
		response.Header.Set("Retry-After", fmt.Sprint(t.Wait.Seconds()))
	}
	return response, nil
}
