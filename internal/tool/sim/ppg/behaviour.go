package ppg

import (
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/pap"
)

// A Behaviour is what happens to the recipients whose number ends in Suffix.
type Behaviour struct {
	Suffix      string // empty for all other recipients
	Description string

	state       pap.State
	code        pap.Code
	busy        int // how many submissions are answered with 4001
	unconfirmed bool
}

var behaviours = []Behaviour{
	{Suffix: "0103", Description: "stays pending, and can be cancelled", state: pap.StatePending, code: pap.CodeAccepted},
	{Suffix: "0104", Description: "busy (4001) twice, then delivered", state: pap.StateDelivered, code: pap.CodeOK, busy: 2},
	{Suffix: "0105", Description: "expired (4000)", state: pap.StateExpired, code: pap.CodeServiceFailure},
	{Suffix: "0106", Description: "aborted by the device (5001)", state: pap.StateAborted, code: pap.CodeClientAborted + 1},
	{Suffix: "0212", Description: "delivered unconfirmed, whatever was asked", state: pap.StateDelivered, code: pap.CodeOK, unconfirmed: true},
	{Suffix: "0403", Description: "refused (2002)", state: pap.StateUndeliverable, code: pap.CodeAddressError},
	{Description: "delivered, and confirmed when asked", state: pap.StateDelivered, code: pap.CodeOK},
}

// Behaviours returns the table of recipients, with the row for all others last.
func Behaviours() []Behaviour { return slices.Clone(behaviours) }

// refusedSuffix also stands for an address that cannot be parsed.
const refusedSuffix = "0403"

// lookUp returns the neutral form of an address and its row. A recipient such
// as 5550103@example.org goes by its part before the @.
func lookUp(address string) (string, *Behaviour) {
	recipient, number := address, refusedSuffix
	if a, err := pap.ParseAddress(address); err == nil {
		recipient = a.Recipient()
		number, _, _ = strings.Cut(recipient, "@")
	}
	i := slices.IndexFunc(behaviours, func(b Behaviour) bool { return strings.HasSuffix(number, b.Suffix) })
	return recipient, &behaviours[i]
}

func (b *Behaviour) refused() bool { return b.Suffix == refusedSuffix }

// method returns how a push that asked for qos is delivered.
func (b *Behaviour) method(qos pap.QoS) pap.DeliveryMethod {
	asked := qos.DeliveryMethod == pap.DeliveryConfirmed || qos.DeliveryMethod == pap.DeliveryPreferConfirmed
	if asked && !b.unconfirmed {
		return pap.DeliveryConfirmed
	}
	return pap.DeliveryUnconfirmed
}
