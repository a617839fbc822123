package bus

// Disclose records that a delivery's failure is about to be shown to its sender.
// Until then, a request that comes again can only be the retry of one whose answer
// was lost. From then on, it may be a deliberate second try.
type Disclose struct{}

func (Disclose) apply(_ *Message, d *Delivery, e *Event) bool {
	if d.Disclosed || !d.Final() {
		return false
	}
	e.Type, d.Disclosed = EventDisclosed, true
	return true
}
