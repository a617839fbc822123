package ppg

import (
	"time"

	"github.com/pagebridge/pagebridge/pap"
)

// cancel answers a cancel-message (section 9.5).
func (g *Gateway) cancel(c *pap.Cancel, version pap.Version) *pap.CancelResponse {
	g.mu.Lock()
	defer g.mu.Unlock()
	response := &pap.CancelResponse{PushID: c.PushID}
	m := g.ledger.accepted(c.PushID)
	if m == nil {
		response.Results = []pap.CancelResult{{Code: pap.CodePushIDNotFound}}
		return response
	}
	m.each(c.Addresses, func(address string, d *delivery) {
		result := pap.CancelResult{Addresses: []string{address}, Code: pap.CodeOK}
		switch {
		case d == nil:
			result.Code = pap.CodeAddressNotFound
		case d.cancel():
			g.notify(g.appendNotice(nil, m, d))
		case d.state == pap.StateCancelled: // a repeat, after an answer that was lost
		case version < pap.Version20:
			result.Code = pap.CodeNotPossible
		default:
			result.Code = pap.CodeCancellationNotPossible
		}
		g.log.Info("cancel", "push_id", c.PushID, "code", int(result.Code))
		response.Results = append(response.Results, result)
	})
	return response
}

// cancel reports whether the delivery was still pending.
func (d *delivery) cancel() bool {
	if d.state != pap.StatePending {
		return false
	}
	d.state, d.code, d.at = pap.StateCancelled, pap.CodeOK, time.Now()
	return true
}

// status answers a statusquery-message (section 9.9).
func (g *Gateway) status(q *pap.StatusQuery) *pap.StatusQueryResponse {
	g.mu.Lock()
	defer g.mu.Unlock()
	response := &pap.StatusQueryResponse{PushID: q.PushID}
	m := g.ledger.accepted(q.PushID)
	if m == nil {
		response.Results = []pap.StatusResult{{State: pap.StateUnknown, Code: pap.CodePushIDNotFound}}
		return response
	}
	m.each(q.Addresses, func(address string, d *delivery) {
		result := pap.StatusResult{Addresses: []string{address}, State: pap.StateUnknown, Code: pap.CodeAddressNotFound}
		if d != nil {
			result.State, result.Code, result.QoS = d.state, d.code, m.usedQoS(d)
			if d.state != pap.StatePending {
				result.EventTime = d.at
			}
		}
		response.Results = append(response.Results, result)
	})
	return response
}

// profile describes every simulated device.
var profile = pap.Profile{
	MaxMessageSize: 1400,
	ContentTypes:   []string{"text/plain", "text/vnd.wap.si", "text/vnd.wap.sl", "application/octet-stream"},
	Charsets:       []string{"UTF-8", "US-ASCII"},
}

// capabilities answers a ccq-message (section 9.11).
func capabilities(q *pap.CapabilitiesQuery) *pap.CapabilitiesResponse {
	response := &pap.CapabilitiesResponse{QueryID: q.QueryID, Address: q.Address, Code: pap.CodeAddressError}
	if _, b := lookUp(q.Address); !b.refused() {
		response.Code, response.Capabilities = pap.CodeOK, new(profile.Entity())
	}
	return response
}
