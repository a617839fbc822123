package bus

// Lost ends a delivery whose newest record may have been lost to damage in the
// store. That record could have been a cancellation or a receipt, so nothing may
// be sent, or reported, on the word of an older one.
type Lost struct{}

var lostToDamage = Outcome{
	State: Unknown, PAPCode: 3000, WCTPCode: 903,
	Text: "Its state was lost to damage in the gateway's store; it may or may not have been sent",
}

func (Lost) apply(_ *Message, d *Delivery, e *Event) bool {
	if d.Final() {
		return false
	}
	d.Stopped = true
	d.end(lostToDamage)
	e.Type = EventClosed
	return true
}
