package pap

import (
	"maps"
	"slices"
	"strconv"
)

// A Code is a four-digit PAP status code (section 9.13). Peers may send codes
// that have no constant here; [Code.Class] says how to treat them.
type Code int

// The codes of section 9.13, with 2008 and 3011 from WAP-247.
const (
	CodeOK                             Code = 1000
	CodeAccepted                       Code = 1001
	CodeBadRequest                     Code = 2000
	CodeForbidden                      Code = 2001
	CodeAddressError                   Code = 2002
	CodeAddressNotFound                Code = 2003
	CodePushIDNotFound                 Code = 2004
	CodeCapabilitiesMismatch           Code = 2005
	CodeCapabilitiesNotSupported       Code = 2006
	CodeDuplicatePushID                Code = 2007
	CodeCancellationNotPossible        Code = 2008
	CodeInternalServerError            Code = 3000
	CodeNotImplemented                 Code = 3001
	CodeVersionNotSupported            Code = 3002
	CodeNotPossible                    Code = 3003
	CodeCapabilityMatchingNotSupported Code = 3004
	CodeMultipleAddressesNotSupported  Code = 3005
	CodeTransformationFailure          Code = 3006
	CodeDeliveryMethodNotPossible      Code = 3007
	CodeCapabilitiesNotAvailable       Code = 3008
	CodeNetworkNotAvailable            Code = 3009
	CodeBearerNotAvailable             Code = 3010
	CodeReplacementNotSupported        Code = 3011
	CodeServiceFailure                 Code = 4000
	CodeServiceUnavailable             Code = 4001
	CodeClientAborted                  Code = 5000
)

var codeNames = map[Code]string{
	CodeOK:                             "OK",
	CodeAccepted:                       "Accepted for Processing",
	CodeBadRequest:                     "Bad Request",
	CodeForbidden:                      "Forbidden",
	CodeAddressError:                   "Address Error",
	CodeAddressNotFound:                "Address Not Found",
	CodePushIDNotFound:                 "Push ID Not Found",
	CodeCapabilitiesMismatch:           "Capabilities Mismatch",
	CodeCapabilitiesNotSupported:       "Required Capabilities Not Supported",
	CodeDuplicatePushID:                "Duplicate Push ID",
	CodeCancellationNotPossible:        "Cancellation Not Possible",
	CodeInternalServerError:            "Internal Server Error",
	CodeNotImplemented:                 "Not Implemented",
	CodeVersionNotSupported:            "Version Not Supported",
	CodeNotPossible:                    "Not Possible",
	CodeCapabilityMatchingNotSupported: "Capability Matching Not Supported",
	CodeMultipleAddressesNotSupported:  "Multiple Addresses Not Supported",
	CodeTransformationFailure:          "Transformation Failure",
	CodeDeliveryMethodNotPossible:      "Specified Delivery Method Not Possible",
	CodeCapabilitiesNotAvailable:       "Capabilities Not Available",
	CodeNetworkNotAvailable:            "Required Network Not Available",
	CodeBearerNotAvailable:             "Required Bearer Not Available",
	CodeReplacementNotSupported:        "Replacement Not Supported",
	CodeServiceFailure:                 "Service Failure",
	CodeServiceUnavailable:             "Service Unavailable",
	CodeClientAborted:                  "Mobile Client Aborted",
}

// Codes returns every code that has a constant, in ascending order.
func Codes() []Code { return slices.Sorted(maps.Keys(codeNames)) }

// Valid reports whether c lies in one of the five classes.
func (c Code) Valid() bool { return c >= 1000 && c <= 5999 }

// Class returns the class of c, which is its first digit.
func (c Code) Class() Class { return Class(c / 1000) }

// Text returns the name of c. An unknown code has the name of its class's x000
// code, which it counts as (section 9.13).
func (c Code) Text() string {
	if name, ok := codeNames[c]; ok {
		return name
	}
	return codeNames[c-c%1000]
}

// String returns the number and the name, as in "2002 Address Error".
func (c Code) String() string {
	if !c.Valid() {
		return strconv.Itoa(int(c))
	}
	return strconv.Itoa(int(c)) + " " + c.Text()
}

// A Class is a group of a thousand codes.
type Class int

// The classes of section 9.13. It provides for a retry only after a service failure.
const (
	ClassSuccess Class = iota + 1
	ClassClientError
	ClassServerError
	ClassServiceFailure
	ClassClientAbort
)

// A State says how far a push has come for one recipient (section 9.6).
type State string

// The values of the message-state attribute.
const (
	StateRejected      State = "rejected"
	StatePending       State = "pending"
	StateDelivered     State = "delivered"
	StateUndeliverable State = "undeliverable"
	StateExpired       State = "expired"
	StateAborted       State = "aborted"
	StateTimeout       State = "timeout"
	StateCancelled     State = "cancelled"
	StateUnknown       State = "unknown"
)

var stateNames = []string{
	string(StateRejected), string(StatePending), string(StateDelivered), string(StateUndeliverable), string(StateExpired),
	string(StateAborted), string(StateTimeout), string(StateCancelled), string(StateUnknown),
}

// Valid reports whether s is one of the nine states.
func (s State) Valid() bool { return slices.Contains(stateNames, string(s)) }
