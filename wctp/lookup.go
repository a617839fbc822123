package wctp

// A LookupSubscriber asks what a device can do (8.3). The answer comes later,
// as a [LookupResponse].
type LookupSubscriber struct {
	Originator Originator
	Control    LookupControl
	Recipient  Recipient
}

// LookupControl identifies a [LookupSubscriber] or a [DeviceLocation].
type LookupControl struct {
	MessageID         string
	TransactionID     string
	SendResponsesToID string
}

// A LookupResponse follows a [LookupSubscriber] (8.5.2). It has either Data or
// a Failure.
type LookupResponse struct {
	ResponseToMessageID string
	TransactionID       string
	Originator          Originator
	Recipient           Recipient
	Data                *LookupData
	Failure             *Result
}

// LookupData is what a device can do (8.5.2.1).
type LookupData struct {
	MaxMessageLength int
	MCRSupported     *bool // nil if not known
	CanRespond       *bool // nil if not known
}

// A DeviceLocation asks where a device is (8.4). The answer comes later, as a
// [DeviceLocationResponse]. It needs version 1.3.
type DeviceLocation struct {
	Originator Originator
	Control    LookupControl
	FixType    FixType
	Recipient  Recipient
}

// A DeviceLocationResponse follows a [DeviceLocation] (8.5.3). It has either
// Data or a Failure, and needs version 1.3.
type DeviceLocationResponse struct {
	ResponseToMessageID string
	TransactionID       string
	Originator          Originator
	Recipient           Recipient
	Data                *LocationData
	Failure             *Result
}

// LocationData is where a device is (8.5.3.1).
type LocationData struct {
	Status       LocationStatus
	FixType      FixType
	FixTimestamp string
	Longitude    string // degrees and minutes, as in "00007.6500W"
	Latitude     string
	Altitude     string // metres above sea level
}

// A FixType is the quality of a location (8.4.1). Better is greater.
type FixType int

// The fix types.
const (
	FixApproximate FixType = iota - 1
	FixEstimated
	FixPrecise
)

// String returns "approximate", "estimated" or "precise".
func (f FixType) String() string {
	switch {
	case f < FixEstimated:
		return "approximate"
	case f > FixEstimated:
		return "precise"
	}
	return "estimated"
}

// A LocationStatus says which parts of a [LocationData] can be trusted.
type LocationStatus string

// The location statuses.
const (
	LocationOK         LocationStatus = "ok"
	LocationInvalid    LocationStatus = "invalid"
	LocationNoAltitude LocationStatus = "noalt"
	LocationNoPosition LocationStatus = "nolonglat"
	LocationStale      LocationStatus = "stale"
)

// Name returns "wctp-LookupSubscriber".
func (*LookupSubscriber) Name() string { return "wctp-LookupSubscriber" }

// Name returns "wctp-LookupResponse".
func (*LookupResponse) Name() string { return "wctp-LookupResponse" }

// Name returns "wctp-DeviceLocation".
func (*DeviceLocation) Name() string { return "wctp-DeviceLocation" }

// Name returns "wctp-DeviceLocationResponse".
func (*DeviceLocationResponse) Name() string { return "wctp-DeviceLocationResponse" }
