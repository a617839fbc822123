// Package inspect shows what the gateway would do with a saved request. It runs
// the gateway's own endpoint, and opens neither the store nor a connection.
//
// # Failure rules
//
// An error means that the file is no request at all. A request that the gateway
// would refuse gives a [Report] that says so. What only a running gateway knows,
// such as a repeated push-id or an account's rate, is taken to be in order. A
// report holds no password and no authorization code.
package inspect

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/metrics"
	"github.com/pagebridge/pagebridge/internal/protocol"
)

// mask stands in for a secret.
const mask = "***"

// inspection is the making of one report.
type inspection struct {
	Report
	setup    *engine.Setup
	endpoint protocol.Endpoint
	request  *saved
}

// Inspect reads a raw HTTP request or a bare body. If account is not nil, the
// request is taken to be from it.
func Inspect(cfg *config.Config, account *config.Account, file io.Reader) (*Report, error) {
	request, err := load(file)
	if err != nil {
		return nil, err
	}
	in := &inspection{setup: newSetup(*cfg), endpoint: request.endpoint(cfg.Paths), request: request}
	defer in.setup.Close()
	if in.endpoint == nil {
		return nil, errors.New("the file holds neither PAP nor WCTP, with or without HTTP headers")
	}
	in.form, in.notes = request.form(), request.notes

	seen := in.identify(account)
	if q := seen.Request; q != nil {
		in.operation, in.deviations = q.Operation, q.Deviations
	}
	// The rest of the report still shows what the body would bring about.
	if !request.bare && gateway.EndpointAt(cfg.Paths, request.URL.Path) == nil {
		in.Refusal, in.answer = "HTTP 404: the gateway serves nothing at this path", entity{status: http.StatusNotFound}
	}
	if seen.Routed == nil {
		return &in.Report, nil
	}
	in.read(seen.Read)
	return &in.Report, in.route(seen)
}

// newSetup gives a password to each account that has none, so that a request can
// be made as any of them.
func newSetup(cfg config.Config) *engine.Setup {
	cfg.Accounts = slices.Clone(cfg.Accounts)
	for i := range cfg.Accounts {
		cfg.Accounts[i].Password = cmp.Or(cfg.Accounts[i].Password, config.Secret(bus.NewID()))
	}
	scheme := "http://"
	if cfg.TLS.Loaded != nil {
		scheme = "https://"
	}
	issue := func(t bus.Ticket) string { return fmt.Sprintf("%s%08d%08d", t.Message, t.Recipient, t.Part) }
	return engine.NewSetup(&cfg, engine.Options{Protocols: gateway.Protocols(), NewClient: httpd.NewClient, ListenURL: scheme + cfg.Listen, Issue: issue}, nil)
}

// rehearse has the endpoint serve the request, as it is or as the named account's,
// and makes its answer the report's.
func (in *inspection) rehearse(as *config.Account) *protocol.Rehearsal {
	r := in.request.Clone(context.Background())
	r.Body, r.RemoteAddr = io.NopCloser(bytes.NewReader(in.request.body)), ""
	if as != nil {
		r.SetBasicAuth(as.Name, in.setup.Account(as.Name).Password.Reveal())
	}
	host := &protocol.Host{
		Intake: &intake.Intake{Setup: new(engine.Current)}, Bodies: httpd.NewBodies(httpd.DefaultBudget),
		Metrics: metrics.New(), Log: slog.New(slog.DiscardHandler), Rehearsal: new(protocol.Rehearsal),
	}
	host.Intake.Setup.Store(in.setup)
	w := httptest.NewRecorder()
	in.endpoint.Handler(host).ServeHTTP(w, r)

	in.Refusal, in.answer = host.Rehearsal.Refusal, entity{status: w.Code, contentType: w.Header().Get("Content-Type"), body: w.Body.Bytes()}
	if host.Rehearsal.Undecided {
		in.answer = entity{}
	} else if w.Code == http.StatusMethodNotAllowed {
		in.Refusal = "HTTP 405: this path takes only " + w.Header().Get("Allow")
	}
	return host.Rehearsal
}

// identify rehearses the request under the account that it proves. If it has no
// credentials, an account is assumed.
func (in *inspection) identify(named *config.Account) *protocol.Rehearsal {
	if named != nil {
		in.account = named.Name + ", as --account says"
		return in.rehearse(named)
	}
	asItIs := in.rehearse(nil)
	q, accounts := asItIs.Request, in.setup.Accounts
	if q == nil {
		return asItIs
	}
	likely := cmp.Or(in.setup.Guard.Owner(q.Originator.ID), &accounts[0])
	switch bySource := slices.IndexFunc(accounts, func(a config.Account) bool { return len(a.AllowFrom) > 0 }); {
	case q.Account != nil:
		in.account = q.Account.Name + ", by its password"
	case q.Link != nil:
		in.account = "none: it is from a device on link " + q.Link.Name
	case asItIs.Undecided: // the store knows whose it is
	case q.Credentials.Username != "" || q.Credentials.Password != "" || q.Originator.HasPassword:
		in.account = "none: the credentials are wrong; --account NAME sets them aside"
	case in.request.bare:
		in.account = likely.Name + ", assumed: a bare body has no HTTP credentials; --account NAME picks another"
		return in.rehearse(likely)
	case bySource >= 0:
		in.account = accounts[bySource].Name + ", assumed: without credentials, the request must come from its allow_from"
		return in.rehearse(&accounts[bySource])
	default:
		in.account = "none: the request has no credentials; what follows is as with --account " + likely.Name
		refusal, answer := in.Refusal, in.answer
		assumed := in.rehearse(likely)
		if in.Refusal != "" && in.Refusal != refusal {
			refusal += "; with credentials, " + in.Refusal
		}
		in.Refusal, in.answer = refusal, answer
		return assumed
	}
	return asItIs
}

// route describes what becomes of each recipient. If the message is to be sent, it
// adds what each link gets for its first recipient.
func (in *inspection) route(seen *protocol.Rehearsal) error {
	m := seen.Routed
	if m.Sender.Protocol == bus.WCTP && m.Sender.Info != "" {
		m.Sender.Info = mask // miscInfo may be the password of another account or gateway
	}
	var shown []string
	for i := range m.Recipients {
		r := &m.Recipients[i]
		if r.Authorization != "" {
			r.Authorization = mask
		}
		in.recipients = append(in.recipients, in.describe(m, r))
		if seen.Refusal == "" && r.Refusal == nil && !slices.Contains(shown, r.Link) {
			shown = append(shown, r.Link)
			if err := in.preview(m, i); err != nil {
				return fmt.Errorf("write the request to link %s: %w", r.Link, err)
			}
		}
	}
	for _, r := range seen.LeftOut {
		in.recipients = append(in.recipients, in.describe(m, &r))
	}
	return nil
}

func (in *inspection) describe(m *bus.Message, r *bus.Recipient) string {
	who := r.Address
	if r.To != r.Address {
		who += " = " + r.To
	}
	switch {
	case r.Refusal != nil && m.Sender.Protocol == bus.PAP:
		return fmt.Sprintf("%s: refused, %d %s", who, r.Refusal.PAPCode, r.Refusal.Text)
	case r.Refusal != nil:
		return fmt.Sprintf("%s: refused, %d %s", who, r.Refusal.WCTPCode, r.Refusal.Text)
	case r.Link == "":
		return who + ": not routed"
	}
	route := in.setup.Route(r.To)
	text := fmt.Sprintf("%s: route %q, link %s", who, route.Match, r.Link)
	if route.Fallback != "" {
		text += ", fallback " + route.Fallback
	}
	return text
}

func (in *inspection) preview(m *bus.Message, recipient int) error {
	r := &m.Recipients[recipient]
	link := in.setup.Links[r.Link]
	plan, refusal := link.Plan(m, recipient)
	if refusal != nil {
		return refusal
	}
	for part := range plan.Parts {
		contentType, body, err := link.Driver.Preview(link.Attempt(m, new(m.Delivery(recipient)), plan, part))
		if err != nil {
			return err
		}
		title := fmt.Sprintf("To link %s in %s, for %s", r.Link, strings.ToUpper(string(link.Protocol)), r.To)
		if len(plan.Parts) > 1 {
			title += fmt.Sprintf(", part %d of %d", part+1, len(plan.Parts))
		}
		in.outgoing = append(in.outgoing, entity{title: title, contentType: contentType, body: body})
	}
	return nil
}
