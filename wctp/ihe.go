package wctp

import "strings"

// An IHEVersion is a release of the extension that IHE's Alert Communication
// Management profile makes to WCTP 1.3. Sections that start with K are in volume
// 2 of IHE's Devices Technical Framework. Each release includes the one before,
// so they compare with <. The zero value is plain WCTP.
type IHEVersion int

// The releases of the extension.
const (
	IHEV1R1 IHEVersion = 1 + iota // the dialback, attachments, actions and the callback statuses
	IHEV1R2                       // also alert information, responders and updates
)

// ihePrefix starts the name of every release.
const ihePrefix = "wctp-dtd-ihepcd-"

// IHEVersionOf returns the release that a wctpVersion or a dtdName stands for,
// or zero for a plain version. An unknown release counts as the latest known.
func IHEVersionOf(name string) IHEVersion {
	switch name = bareVersion(name); {
	case !strings.HasPrefix(name, ihePrefix):
		return 0
	case name == IHEV1R1.Name():
		return IHEV1R1
	default:
		return IHEV1R2
	}
}

// Name returns the release as in "wctp-dtd-ihepcd-pcd06-v1r2", or "" if v is not
// one. A [Document] of [Version13] with this as its VersionName can hold the
// extension.
func (v IHEVersion) Name() string {
	switch v {
	case IHEV1R1:
		return ihePrefix + "pcd06-v1r1"
	case IHEV1R2:
		return ihePrefix + "pcd06-v1r2"
	default:
		return ""
	}
}

// The statuses of a telephone call to an alert's dialback number (K.7).
const (
	NotificationCallbackStart Notification = "IHEPCDCALLBACKSTART"
	NotificationCallbackEnd   Notification = "IHEPCDCALLBACKEND"
)

// An Alert is what IHE adds to a message. All of it is optional.
type Alert struct {
	Dialback string  // what the device dials to call back (K.8.7)
	HL7      string  // the PCD-04 message that raised the alert (K.8.17)
	Images   []Image // the first matters most (K.8.17)

	Info *AlertInfo // needs [IHEV1R2]
}

// An Image is a picture of the evidence for an alert, such as a waveform.
type Image struct {
	Format string // SVG, JPEG, PNG or BMP
	Data   []byte // decoded
}

// AlertInfo says who and what an alert is about (K.8.18).
type AlertInfo struct {
	Participants   []Participant
	Locations      []AlertLocation
	ResponderID    string // the person who is to respond
	Observation    Observation
	PresentationID string // agreed between the two systems, to select a look or a sound
}

// A Participant is a person or a device that an alert concerns.
type Participant struct {
	ID             string
	Name           string
	Classification string // DEVICE, PATIENT or STAFF
}

// An AlertLocation is one level of the place of an alert, in the terms of FHIR's
// Location (table K.7-3).
type AlertLocation struct {
	Identifier   string
	Description  string
	Type         string // HU for a point of care
	PhysicalType string // ro for a room, bd for a bed
}

// An Observation is the measurement or event behind an alert (table K.7-3). Its
// values come from HL7, and are kept as they are written.
type Observation struct {
	AlertTimestamp          string
	FillerOrderNumber       string
	ParentFillerOrderNumber string
	Value                   string
	Units                   string
	ReferenceRange          string
	AbnormalityType         string
	EventIdentification     string
	SourceIdentification    string
	EventPhase              string
	AlertState              string
	InactivationState       string
	AlarmPriority           string
	AlertType               string
}

// A SubmitRequestUpdate changes an earlier message (K.8.20). It needs [IHEV1R2].
// Its [Confirmation] says only whether it was queued, and no status follows.
type SubmitRequestUpdate struct {
	SubmitTimestamp string // to be repeated, not judged
	Originator      Originator
	Control         MessageControl // with a MessageID of the update's own
	Recipient       Recipient

	MessageToUpdate string // the MessageID of the earlier message
	Action          UpdateAction
	ResponderID     string
}

// Name returns "wctp-IHEPCDSubmitRequestUpdate".
func (*SubmitRequestUpdate) Name() string { return "wctp-IHEPCDSubmitRequestUpdate" }

// An UpdateAction is what an update asks for. What that means on a device is up
// to the system that has the message.
type UpdateAction string

// The actions.
const (
	ActionCancel     UpdateAction = "CANCEL"
	ActionEscalate   UpdateAction = "ESCALATE"
	ActionDeescalate UpdateAction = "DEESCALATE"
)

// A field ties an attribute to the string that holds it, so that one list
// serves both reading and writing.
type field struct {
	attr  string
	value *string
}

func (p *Participant) fields() []field {
	return []field{{"participantID", &p.ID}, {"name", &p.Name}, {"classification", &p.Classification}}
}

func (l *AlertLocation) fields() []field {
	return []field{{"identifier", &l.Identifier}, {"description", &l.Description}, {"type", &l.Type}, {"physicalType", &l.PhysicalType}}
}

func (o *Observation) fields() []field {
	return []field{
		{"alertTimestamp", &o.AlertTimestamp},
		{"fillerOrderNumber", &o.FillerOrderNumber},
		{"parentFillerOrderNumber", &o.ParentFillerOrderNumber},
		{"value", &o.Value},
		{"units", &o.Units},
		{"referenceRange", &o.ReferenceRange},
		{"abnormalityType", &o.AbnormalityType},
		{"eventIdentification", &o.EventIdentification},
		{"sourceIdentification", &o.SourceIdentification},
		{"eventPhase", &o.EventPhase},
		{"alertState", &o.AlertState},
		{"inactivationState", &o.InactivationState},
		{"alarmPriority", &o.AlarmPriority},
		{"alertType", &o.AlertType},
	}
}
