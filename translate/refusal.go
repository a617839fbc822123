package translate

import (
	"fmt"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// Refusal is why a message, or one recipient of it, cannot be served, with the
// code for that in each protocol. Its Text never quotes a page.
type Refusal struct { //nolint:errname // It is an answer first, and an error only on its way there.
	PAP  pap.Code
	WCTP wctp.Code
	Text string
}

func (r *Refusal) Error() string { return r.Text }

// Outcome returns the refusal as the end of a delivery.
func (r *Refusal) Outcome() *bus.Outcome {
	return &bus.Outcome{State: bus.Undeliverable, PAPCode: int(r.PAP), WCTPCode: int(r.WCTP), Text: r.Text}
}

// Refuse returns a refusal with a text in the manner of fmt.Sprintf.
func Refuse(p pap.Code, w wctp.Code, format string, args ...any) *Refusal {
	return &Refusal{PAP: p, WCTP: w, Text: fmt.Sprintf(format, args...)}
}
