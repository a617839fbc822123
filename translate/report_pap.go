package translate

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
)

// PAPAnswer returns what a PAP link's answer to an attempt amounts to.
func (l *Link) PAPAnswer(a Attempt, answer *pap.Document) bus.Report {
	status := bus.Status{Protocol: bus.PAP}
	switch op := answer.Operation.(type) {
	case *pap.PushResponse:
		status.Code, status.Text = int(op.Code), op.Desc
		if op.Code == pap.CodeDuplicatePushID && a.Delivery.Attempts > 1 {
			return duplicate(a.Delivery, status)
		}
		return l.Codes.report(l.Codes.Lookup(status.Code), status, a.Message)
	case *pap.CapabilitiesResponse:
		status.Code, status.Text = int(op.Code), op.Desc
		if op.Code.Class() == pap.ClassSuccess && op.Capabilities != nil {
			return bus.Report{Verdict: bus.VerdictAnswered, Status: status, Answer: &bus.Answer{Device: l.deviceOf(op.Capabilities)}}
		}
	case *pap.BadMessage:
		status.Code, status.Text = int(cmp.Or(op.Code, pap.CodeBadRequest)), op.Desc
	}
	rule := l.Codes.Lookup(status.Code)
	if !rule.Action.Retried() {
		rule = l.Codes.final(rule) // whatever its code, this answer took nothing
	}
	return l.Codes.report(rule, status, a.Message)
}

// duplicate judges a 2007 to a repeat. It shows that the push has arrived only if
// an earlier attempt is in doubt and none was refused, since a push proxy may
// remember an id that it refused. Otherwise the push needs a new id.
func duplicate(d *bus.Delivery, status bus.Status) bus.Report {
	if d.Doubt && !slices.ContainsFunc(d.Parts, func(p bus.Part) bool { return p.Stage == bus.StageSending && p.Refused }) {
		return bus.Report{Verdict: bus.VerdictTaken, Status: status}
	}
	return bus.Report{Verdict: bus.VerdictTrouble, Declined: bus.RequestID, Status: status}
}

// PAPResult returns what a PAP link's result notification, or its answer to a
// status query, says about a delivery of m.
func (l *Link) PAPResult(m *bus.Message, result pap.StatusResult) bus.Report {
	status := bus.Status{Protocol: bus.PAP, Code: int(result.Code), Word: string(result.State), Text: result.Desc}
	rule := l.Codes.Lookup(status.Code)
	succeeded := result.Code.Class() == pap.ClassSuccess
	switch {
	case result.State == pap.StatePending:
		return bus.Report{Verdict: bus.VerdictTaken, Status: status}
	case result.State == pap.StateDelivered && succeeded && isConfirmed(m, result.QoS):
		return bus.Report{Verdict: bus.VerdictDelivered, Status: status}
	case result.State == pap.StateDelivered && succeeded:
		return bus.Report{Verdict: bus.VerdictTaken, Declined: bus.RequestReceipt, Status: status}
	}

	// A state says more than a code, except a reason for aborting and a code
	// that the link's configuration explains.
	ownRow := rule.Overridden && rule.Key == strconv.Itoa(status.Code) || result.Code.Class() == pap.ClassClientAbort
	if i := l.Codes.index(string(result.State)); i >= 0 && !ownRow {
		rule = l.Codes.rules[i]
	}
	// The push-id is spent, so a result is never a reason to send again.
	return l.Codes.report(l.Codes.final(rule), status, m)
}

// isConfirmed reports whether "delivered" means that the device confirmed it.
// The result must say so (9.6), unless nothing less was allowed.
func isConfirmed(m *bus.Message, used *pap.QoS) bool {
	if used == nil || used.DeliveryMethod == pap.DeliveryNotSpecified {
		return m.Options.Confirm == bus.ConfirmRequired
	}
	return used.DeliveryMethod == pap.DeliveryConfirmed
}
