package pap

import "time"

func (p *Push) encode(e *encoder) {
	e.required("push-id", p.PushID)
	if p.replaces() {
		if e.version < Version20 {
			e.failf("replacement needs version 2.0")
		}
		e.exact("replace-push-id", p.ReplacePushID)
		e.enum("replace-method", p.ReplaceMethod.String())
	}
	e.time("deliver-before-timestamp", p.DeliverBefore)
	e.time("deliver-after-timestamp", p.DeliverAfter.Add(time.Second-1).Truncate(time.Second))
	e.OptionalAttr("source-reference", p.SourceReference)
	e.exact("ppg-notify-requested-to", p.NotifyTo)
	e.flag("progress-notes-requested", p.ProgressNotes)
	if len(p.Addresses) == 0 {
		e.failf("there is no address")
	}
	e.addresses(p.Addresses...)
	e.qos(p.QoS)
}

func (r *PushResponse) encode(e *encoder) {
	e.required("push-id", r.PushID)
	e.OptionalAttr("sender-address", r.SenderAddress)
	e.OptionalAttr("sender-name", r.SenderName)
	replyTime := r.ReplyTime
	if replyTime.IsZero() {
		replyTime = time.Now()
	}
	e.time("reply-time", replyTime)
	for _, note := range r.ProgressNotes {
		e.Start("progress-note")
		e.required("stage", note.Stage)
		e.OptionalAttr("note", note.Note)
		e.time("time", note.Time)
		e.End()
	}
	e.Start("response-result")
	e.result(r.Code, r.Desc)
	e.End()
}

func (c *Cancel) encode(e *encoder) {
	e.required("push-id", c.PushID)
	e.addresses(c.Addresses...)
}

func (r *CancelResponse) encode(e *encoder) {
	e.required("push-id", r.PushID)
	if len(r.Results) == 0 {
		e.failf("there is no result")
	}
	for _, result := range r.Results {
		e.Start("cancel-result")
		e.result(result.Code, result.Desc)
		e.addresses(result.Addresses...)
		e.End()
	}
}

func (r *ResultNotification) encode(e *encoder) {
	e.required("push-id", r.PushID)
	e.OptionalAttr("sender-address", r.SenderAddress)
	e.OptionalAttr("sender-name", r.SenderName)
	e.time("received-time", r.ReceivedTime)
	e.time("event-time", r.EventTime)
	e.state(r.State)
	e.result(r.Code, r.Desc)
	e.addresses(r.Address)
	e.qos(r.QoS)
}

func (r *ResultNotificationResponse) encode(e *encoder) {
	e.required("push-id", r.PushID)
	e.result(r.Code, r.Desc)
	e.addresses(r.Address)
}

func (q *StatusQuery) encode(e *encoder) {
	e.required("push-id", q.PushID)
	e.addresses(q.Addresses...)
}

func (r *StatusQueryResponse) encode(e *encoder) {
	e.required("push-id", r.PushID)
	if len(r.Results) == 0 {
		e.failf("there is no result")
	}
	for _, result := range r.Results {
		e.Start("statusquery-result")
		e.time("event-time", result.EventTime)
		e.state(result.State)
		e.result(result.Code, result.Desc)
		e.addresses(result.Addresses...)
		e.qos(result.QoS)
		e.End()
	}
}

func (q *CapabilitiesQuery) encode(e *encoder) {
	e.exact("query-id", q.QueryID)
	e.exact("app-id", q.AppID)
	e.addresses(q.Address)
}

func (r *CapabilitiesResponse) encode(e *encoder) {
	e.exact("query-id", r.QueryID)
	e.result(r.Code, r.Desc)
	e.addresses(r.Address)
}

func (b *BadMessage) encode(e *encoder) {
	e.result(b.Code, b.Desc)
	e.OptionalAttr("bad-message-fragment", b.Fragment)
}
