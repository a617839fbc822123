// Package inspect shows what the gateway would do with a saved request. It reads,
// routes and translates with the gateway's own code, and opens neither the store
// nor a connection.
//
// # Failure rules
//
// An error means that the file is no request at all. A request that the gateway
// would refuse gives a [Report] that says so. What only a running gateway knows,
// such as a repeated push-id or an account's rate, is taken to be in order. A
// report holds no password and no authorization code.
package inspect

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// mask stands in for a secret, and noID for the id that the store would give.
const (
	mask        = "***"
	noID bus.ID = "0000000000000000"
)

// inspection is the making of one report.
type inspection struct {
	Report
	setup       *engine.Setup
	request     *saved
	credentials access.Credentials
	named       *config.Account // by the operator, whatever the credentials
}

// Inspect reads a raw HTTP request or a bare body. If account is not nil, the
// request is taken to be from it.
func Inspect(cfg *config.Config, account *config.Account, file io.Reader) (*Report, error) {
	request, err := load(file)
	if err != nil {
		return nil, err
	}
	scheme := "http://"
	if cfg.TLS.Loaded != nil {
		scheme = "https://"
	}
	s := engine.NewSetup(cfg, engine.Options{Protocols: gateway.Protocols(), NewClient: httpd.NewClient, ListenURL: scheme + cfg.Listen, Issue: sampleTicket}, nil)
	defer s.Close()

	in := &inspection{setup: s, request: request, credentials: access.FromRequest(request.Request), named: account}
	in.form, in.notes = request.form(), request.notes
	protocol := request.protocol(cfg.Paths)
	if protocol == "" {
		return nil, errors.New("the file holds neither PAP nor WCTP, with or without HTTP headers")
	}
	body, release, err := httpd.NewBodies(httpd.DefaultBudget).Read(httptest.NewRecorder(), request.Request, int64(cfg.Limits.Body))
	defer release()
	if protocol == bus.PAP {
		err = in.pap(body, err)
	} else {
		err = in.wctp(body, err)
	}
	in.checkTarget()
	return &in.Report, err
}

func sampleTicket(t bus.Ticket) string {
	return fmt.Sprintf("%s%08d%08d", t.Message, t.Recipient, t.Part)
}

// checkTarget refuses a request that would reach neither endpoint. The rest of
// the report still shows what its body would bring about.
func (in *inspection) checkTarget() {
	switch r := in.request; {
	case r.bare:
	case r.endpoint(in.setup.Paths) == "":
		in.Refusal, in.answer = "HTTP 404: the gateway serves only /pap and /wctp", entity{status: http.StatusNotFound}
	case r.Method != http.MethodPost:
		in.Refusal, in.answer = "HTTP 405: the gateway takes only POST", entity{status: http.StatusMethodNotAllowed}
	}
}

// hasCredentials reports whether the HTTP request tries to name an account.
func (in *inspection) hasCredentials() bool {
	return in.credentials.Username != "" || in.credentials.Password != ""
}

// identify returns the account under which the request is judged, given the one
// that its credentials prove, if it has any. Without them it assumes an account,
// the likely one if there is such; admitted then tells whether the gateway could
// let the request in as it is.
func (in *inspection) identify(proved *config.Account, hasCredentials bool, likely *config.Account) (account *config.Account, admitted bool) {
	accounts := in.setup.Accounts
	bySource := slices.IndexFunc(accounts, func(a config.Account) bool { return len(a.AllowFrom) > 0 })
	if likely == nil {
		likely = &accounts[0]
	}
	switch {
	case in.named != nil:
		in.account = in.named.Name + ", as --account says"
		return in.named, true
	case proved != nil:
		in.account = proved.Name + ", by its password"
		return proved, true
	case hasCredentials:
		in.account = "none: the credentials are wrong; --account NAME sets them aside"
		return nil, false
	case in.request.bare:
		in.account = likely.Name + ", assumed: a bare body has no HTTP credentials; --account NAME picks another"
		return likely, true
	case bySource >= 0:
		in.account = accounts[bySource].Name + ", assumed: without credentials, the request must come from its allow_from"
		return &accounts[bySource], true
	default:
		in.account = "none: the request has no credentials; what follows is as with --account " + likely.Name
		return likely, false
	}
}

// route describes what becomes of each recipient of a prepared message. If it
// is to be sent, it adds what each link gets for its first recipient.
func (in *inspection) route(m *bus.Message, sent bool) error {
	m.ID = noID
	var shown []string
	for i := range m.Recipients {
		r := &m.Recipients[i]
		if r.Authorization != "" {
			r.Authorization = mask
		}
		in.recipients = append(in.recipients, in.describe(m, r))
		if sent && r.Refusal == nil && !slices.Contains(shown, r.Link) {
			shown = append(shown, r.Link)
			if err := in.preview(m, i); err != nil {
				return fmt.Errorf("write the request to link %s: %w", r.Link, err)
			}
		}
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
