package translate

import (
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
)

// StatusResult tells the sender of a push where one delivery stands (9.9.1).
func StatusResult(m *bus.Message, d *bus.Delivery) pap.StatusResult {
	r := pap.StatusResult{
		Addresses: []string{m.Recipients[d.Recipient].Address},
		State:     pap.State(d.State), Code: pap.CodeAccepted, Desc: d.Describe(), EventTime: d.Ended,
	}
	if d.Final() {
		r.Code = resultCode(m, d.Outcome)
	}
	if d.FailedLate {
		r.Desc += "; the link has since reported a failure or a cancellation"
	}
	if m.Options.Stated || d.State == bus.Delivered {
		r.QoS = &pap.QoS{Priority: pap.Priority(m.Options.Priority)}
	}
	if d.State == bus.Delivered {
		if r.QoS.DeliveryMethod = pap.DeliveryUnconfirmed; d.Outcome.Confirmed {
			r.QoS.DeliveryMethod = pap.DeliveryConfirmed
		}
	}
	return r
}

func resultCode(m *bus.Message, o *bus.Outcome) pap.Code {
	code := pap.Code(o.PAPCode)
	switch {
	case !code.Valid():
		return pap.CodeServiceFailure
	case code == pap.CodeCancellationNotPossible:
		return cannotCancel(senderVersion(m))
	}
	return code
}

// ResultNotification tells the sender of a push how a delivery ended (9.6), in
// the version of the push. The gateway's own URL is from.
func ResultNotification(m *bus.Message, d *bus.Delivery, from string) *pap.Document {
	r := StatusResult(m, d)
	return &pap.Document{Version: senderVersion(m), ProductName: product, Operation: &pap.ResultNotification{
		PushID: m.Sender.Reference, SenderAddress: from, SenderName: product,
		ReceivedTime: m.Accepted, EventTime: r.EventTime,
		State: r.State, Code: r.Code, Desc: r.Desc, Address: r.Addresses[0], QoS: r.QoS,
	}}
}

// PushResponse accepts a push (9.3). The gateway's own URL is from.
func PushResponse(push *pap.Push, m *bus.Message, desc, from string, now time.Time) *pap.PushResponse {
	r := &pap.PushResponse{PushID: push.PushID, SenderAddress: from, SenderName: product, ReplyTime: now, Code: pap.CodeAccepted, Desc: desc}
	if push.ProgressNotes {
		r.ProgressNotes = []pap.ProgressNote{
			{Stage: "validated", Note: "The push was read, and its recipients were routed", Time: m.Accepted},
			{Stage: "stored", Note: "The push is stored as message " + string(m.ID), Time: now},
		}
	}
	return r
}

// CancelCode returns the code of a cancel-result in a given version (9.5.1).
func CancelCode(cancelled bool, version pap.Version) pap.Code {
	if cancelled {
		return pap.CodeOK
	}
	return cannotCancel(version)
}

// cannotCancel returns 2008 to those who know it, which is from version 2.0.
func cannotCancel(version pap.Version) pap.Code {
	if version < pap.Version20 {
		return pap.CodeNotPossible
	}
	return pap.CodeCancellationNotPossible
}

func senderVersion(m *bus.Message) pap.Version {
	version, _ := pap.ParseVersion(m.Sender.Version) // else zero, which is 1.0
	return version
}
