package engine

import (
	"errors"
	"fmt"

	"github.com/pagebridge/pagebridge/bus"
)

// Reason is a kind of refusal, as its code in PAP and its code in WCTP. Every
// outcome is stored with both, whichever protocol its message came in.
type Reason struct {
	PAP, WCTP int
}

// The reasons for which the engine refuses. A link's plan may give others.
var (
	Invalid           = Reason{2000, 302}
	Unsupported       = Reason{2000, 400}
	TimesConflict     = Reason{2000, 406}
	TooFarAhead       = Reason{2000, 407}
	DeadlinePassed    = Reason{2000, 408}
	TooLarge          = Reason{2000, 411}
	TooManyReplies    = Reason{2000, 502}
	UnknownAccount    = Reason{2001, 401}
	Forbidden         = Reason{2001, 403}
	ForbiddenCallback = Reason{2001, 420}
	BadAddress        = Reason{2002, 403}
	UnknownMessage    = Reason{2004, 504}
	TooLargeForLink   = Reason{2006, 411}
	Duplicate         = Reason{2007, 400}
	NotPending        = Reason{2008, 400}
	TooManyRecipients = Reason{3005, 433}
	Unwritable        = Reason{3006, 400}
	OverRate          = Reason{4001, 602}
	LinkUnreachable   = Reason{4000, 605}
	Unavailable       = Reason{4001, 605}
)

// Refusal is why a request, or one recipient of it, cannot be served. Its Text
// never quotes a page.
type Refusal struct { //nolint:errname // It is an answer first, and an error only on its way there.
	Reason
	Text string
}

// Refuse returns a refusal with a text in the manner of fmt.Sprintf.
func Refuse(reason Reason, format string, args ...any) *Refusal {
	return &Refusal{reason, fmt.Sprintf(format, args...)}
}

func (r *Refusal) Error() string { return r.Text }

// Outcome returns the refusal as the end of a delivery.
func (r *Refusal) Outcome() *bus.Outcome {
	return &bus.Outcome{State: bus.Undeliverable, PAPCode: r.PAP, WCTPCode: r.WCTP, Text: r.Text}
}

// RefusalOf returns what a sender is told of an error.
func RefusalOf(err error) *Refusal {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return refusal
	}
	switch {
	case errors.Is(err, bus.ErrDuplicate):
		return Refuse(Duplicate, "A message with this id has already been accepted")
	case errors.Is(err, bus.ErrNotFound):
		return Refuse(UnknownMessage, "No such message is known")
	case errors.Is(err, bus.ErrTooLarge):
		return Refuse(TooLarge, "The message is too large for the store")
	case errors.Is(err, bus.ErrFull):
		return Refuse(Unavailable, "The store is full; try again later")
	default:
		return Refuse(Unavailable, "The store is out of reach; try again later")
	}
}
