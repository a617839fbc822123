package send

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

var deliveryMethods = map[bus.Confirm]pap.DeliveryMethod{
	bus.ConfirmNever:     pap.DeliveryUnconfirmed,
	bus.ConfirmPreferred: pap.DeliveryPreferConfirmed,
	bus.ConfirmRequired:  pap.DeliveryConfirmed,
}

// papDialogue sends one push to all recipients, in version 1.0.
type papDialogue struct {
	client  pap.Client
	timeout time.Duration
	pushID  string
	ppg     string // what follows the @ of an address
}

func newPAP(g Gateway, client *http.Client, timeout time.Duration) *papDialogue {
	p := &papDialogue{
		client:  pap.Client{URL: g.URL, HTTP: client, Username: g.User, Password: g.Password},
		timeout: timeout, pushID: string(bus.NewID()) + "@pagebridge", ppg: "ppg",
	}
	if u, err := url.Parse(g.URL); err == nil && !strings.Contains(u.Hostname(), ":") {
		p.ppg = u.Hostname()
	}
	return p
}

// address never returns a bare address, which some gateways cannot take.
func (p *papDialogue) address(to string) string {
	switch {
	case strings.Contains(strings.ToUpper(to), "WAPPUSH="):
		return to
	case strings.HasPrefix(to, "+"):
		return pap.Address{Value: to, Type: "PLMN", PPG: p.ppg}.String()
	default:
		return pap.Address{Value: to, Type: "USER", PPG: p.ppg}.String()
	}
}

func (p *papDialogue) do(ctx context.Context, request pap.Operation) (answer pap.Operation, t *engine.Trouble) {
	t = engine.Try(ctx, p.timeout, func(ctx context.Context) error {
		doc, err := p.client.Do(ctx, &pap.Document{Operation: request})
		if err == nil {
			answer = doc.Operation
		}
		return err
	})
	return answer, t
}

// submit sends a push-message (9.2).
func (p *papDialogue) submit(ctx context.Context, page Page, results []Result) {
	push := &pap.Push{
		PushID:  p.pushID,
		QoS:     &pap.QoS{Priority: pap.Priority(page.Priority), DeliveryMethod: deliveryMethods[page.Confirm]},
		Content: pap.Entity{ContentType: "text/plain; charset=utf-8", Body: []byte(page.Text)},
	}
	for _, r := range results {
		push.Addresses = append(push.Addresses, p.address(r.To))
	}

	result := Result{ID: p.pushID}
	answer, t := p.do(ctx, push)
	switch op := answer.(type) {
	case *pap.PushResponse:
		result.set(Accepted, int(op.Code), cmp.Or(op.Desc, op.Code.Text()))
		if op.Code.Class() != pap.ClassSuccess {
			result.Status = refusal(translate.PAPCodes(), result.Code)
		}
	case *pap.BadMessage:
		result.set(refusal(translate.PAPCodes(), int(op.Code)), int(op.Code), cmp.Or(op.Desc, "The gateway could not read the push"))
	default:
		result.troubled(t)
	}
	for i := range results {
		result.To = results[i].To
		results[i] = result
	}
}

// ask sends a statusquery-message (9.8).
func (p *papDialogue) ask(ctx context.Context, results []Result) time.Duration {
	answer, t := p.do(ctx, &pap.StatusQuery{PushID: p.pushID})
	for i := range results {
		r := &results[i]
		if r.Status != Accepted {
			continue
		}
		switch op := answer.(type) {
		case *pap.StatusQueryResponse:
			if at := slices.IndexFunc(op.Results, p.concerns(r.To)); at >= 0 {
				s := op.Results[at]
				r.set(papStatus(s), int(s.Code), describe(s))
			}
		case *pap.BadMessage:
			r.set(Unknown, int(op.Code), "The gateway accepted the page, but takes no statusquery")
		default:
			if ctx.Err() == nil {
				r.Detail = t.Status.String()
			}
		}
	}
	return 0
}

// concerns returns the test for the status of one recipient, whose address a
// gateway may spell in its own way. A status without an address is for all.
func (p *papDialogue) concerns(to string) func(pap.StatusResult) bool {
	want := identity(p.address(to))
	return func(s pap.StatusResult) bool {
		return len(s.Addresses) == 0 || slices.ContainsFunc(s.Addresses, func(a string) bool { return identity(a) == want })
	}
}

func identity(address string) string {
	a, err := pap.ParseAddress(address)
	if err != nil {
		return address
	}
	return a.Recipient()
}

func papStatus(s pap.StatusResult) Status {
	switch s.State {
	case pap.StatePending:
		return Accepted
	case pap.StateDelivered:
		if s.QoS != nil && s.QoS.DeliveryMethod == pap.DeliveryConfirmed {
			return Delivered
		}
		return Unconfirmed
	case pap.StateRejected, pap.StateUndeliverable, pap.StateExpired, pap.StateAborted, pap.StateCancelled:
		return Failed
	default:
		if s.State == pap.StateUnknown && s.Code == pap.CodeServiceUnavailable {
			return Accepted // it is the query that was turned down
		}
		return Unknown
	}
}

// describe leaves out the state "delivered", which PAP also gives to a page that
// no device has confirmed.
func describe(s pap.StatusResult) string {
	desc := cmp.Or(s.Desc, s.Code.Text())
	switch {
	case papStatus(s) == Unconfirmed:
		return "Passed on, but the device has not confirmed it"
	case s.State == pap.StateDelivered:
		return desc
	default:
		return string(s.State) + ": " + desc
	}
}
