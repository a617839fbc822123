package scenario

import (
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func (r *papRig) capabilities(address string, want pap.Code) *pap.Entity {
	r.t.Helper()
	response := gt.Is[*pap.CapabilitiesResponse](r.t, r.ward.PAP(pap.Version10, &pap.CapabilitiesQuery{QueryID: "q1", Address: address}))
	if response.Code != want || response.QueryID != "q1" || response.Address != address {
		r.t.Fatalf("got %+v, want code %s for q1 and %s", response, want, address)
	}
	return response.Capabilities
}

func TestPAPCapabilitiesQueryBecomesALookup(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "limits: {lookup_wait: 20s}"})
	sim := carrier.New(carrier.Options{})
	defer sim.Close()
	r.metro.Misbehave(sim.ServeHTTP)

	profile, err := pap.ReadProfile(*r.capabilities("WAPPUSH=5550100/TYPE=PLMN@gw", pap.CodeOK))
	gt.Equal(t, "error", err, nil)
	gt.Equal(t, "size", profile.MaxMessageSize, 240)
	r.capabilities("5550403", pap.CodeAddressError)
	r.capabilities("7770100", pap.CodeAddressError)

	r.Reload(r.yaml(papSettings{top: "limits: {lookup_wait: 20s}", metro: "max_length: 160"}))
	push := r.page("p1", 0, "5550100")
	push.Capabilities = r.capabilities("5550100", pap.CodeOK)
	r.push(push, pap.CodeAccepted)

	r.Reload(r.yaml(papSettings{top: "limits: {lookup_wait: 30ms}"}))
	r.capabilities("5550103", pap.CodeCapabilitiesNotAvailable)
	r.Reload(r.yaml(papSettings{metro: "mode: transient"}))
	r.capabilities("5550100", pap.CodeCapabilitiesNotAvailable)
}

func TestPAPLinkIsAskedForCapabilities(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "limits: {lookup_wait: 20s}"})
	lookUp := func() *wctp.LookupResponse {
		request := papRequest("m1", "9550100")
		r.post(&wctp.LookupSubscriber{Originator: request.Originator, Control: wctp.LookupControl{MessageID: "m1"}, Recipient: request.Recipient}, wctp.CodeOK)
		return gt.Is[*wctp.LookupResponse](t, r.app.WCTP(t).Operation)
	}
	gt.Equal(t, "from a proxy without ccq", lookUp().Failure.Code, wctp.CodeFunctionNotSupported)
	r.capabilities("9550100", pap.CodeCapabilitiesNotAvailable)

	profile := pap.Profile{MaxMessageSize: 1400, ContentTypes: []string{"image/png"}}.Entity()
	r.phones.answer(func(op pap.Operation) pap.Operation {
		if query, ok := op.(*pap.CapabilitiesQuery); ok {
			return &pap.CapabilitiesResponse{QueryID: query.QueryID, Address: query.Address, Code: pap.CodeOK, Capabilities: &profile}
		}
		return nil
	})
	gt.Equal(t, "for WCTP", lookUp().Data, &wctp.LookupData{MaxMessageLength: 1400, MCRSupported: new(false), CanRespond: new(false)})
	gt.Equal(t, "for PAP", r.capabilities("9550100", pap.CodeOK), &profile)
}

func TestPAPAssumedCapabilitiesAreCheckedWhereTheyAreKnown(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "max_length: 240, binary: false"})
	for id, tt := range map[string]struct {
		profile pap.Profile
		want    pap.Code
	}{
		"fits":   {pap.Profile{MaxMessageSize: 240, ContentTypes: []string{"text/plain", "text/vnd.wap.si", "*/*"}}, pap.CodeAccepted},
		"silent": {pap.Profile{}, pap.CodeAccepted},
		"large":  {pap.Profile{MaxMessageSize: 241}, pap.CodeCapabilitiesMismatch},
		"image":  {pap.Profile{ContentTypes: []string{"image/png"}}, pap.CodeCapabilitiesMismatch},
	} {
		push := r.page(id, 0, "5550100")
		push.Capabilities = new(tt.profile.Entity())
		r.push(push, tt.want)
	}
	both := r.page("both", 0, "5550100", "9550100")
	both.Capabilities = new(pap.Profile{MaxMessageSize: 241}.Entity())
	r.push(both, pap.CodeAccepted)
	r.report(r.phones.pushes.Next(t), pap.StateDelivered, pap.CodeOK, pap.DeliveryUnconfirmed)
	r.ends("both", "undeliverable 2005", "delivered 1000 unconfirmed")
}
