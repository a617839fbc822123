package bus

// Alert is what a hospital's alarm manager adds to the text of a page. All of it
// but Dialback is patient data, which only a link that speaks IHE's profile gets.
type Alert struct {
	Dialback string     `json:"dialback,omitempty"` // the number to call back
	HL7      string     `json:"hl7,omitempty"`      // the message that raised the alarm
	Images   []Image    `json:"images,omitempty"`
	Info     *AlertInfo `json:"info,omitempty"`
}

// Image is a picture of the evidence for an alarm, such as a waveform.
type Image struct {
	Format string `json:"format,omitempty"` // SVG, JPEG, PNG or BMP
	Data   []byte `json:"data"`
}

// AlertInfo says who and what an alarm is about.
type AlertInfo struct {
	Participants []Participant `json:"participants,omitempty"`
	Locations    []Location    `json:"locations,omitempty"`
	Responder    string        `json:"responder,omitempty"` // the person who is to respond
	Observation  Observation   `json:"observation,omitzero"`
	Presentation string        `json:"presentation,omitempty"` // selects a look or a sound
}

// Participant is a person or a device that an alarm concerns.
type Participant struct {
	ID             string `json:"id,omitempty"`
	Name           string `json:"name,omitempty"`
	Classification string `json:"classification,omitempty"` // DEVICE, PATIENT or STAFF
}

// Location is one level of the place of an alarm, such as a ward, a room or a bed.
type Location struct {
	Identifier   string `json:"identifier,omitempty"`
	Description  string `json:"description,omitempty"`
	Type         string `json:"type,omitempty"`
	PhysicalType string `json:"physical_type,omitempty"`
}

// Observation is the measurement or event behind an alarm, as its sender wrote it.
type Observation struct {
	AlertTimestamp          string `json:"alert_timestamp,omitempty"`
	FillerOrderNumber       string `json:"filler_order_number,omitempty"`
	ParentFillerOrderNumber string `json:"parent_filler_order_number,omitempty"`
	Value                   string `json:"value,omitempty"`
	Units                   string `json:"units,omitempty"`
	ReferenceRange          string `json:"reference_range,omitempty"`
	AbnormalityType         string `json:"abnormality_type,omitempty"`
	EventIdentification     string `json:"event_identification,omitempty"`
	SourceIdentification    string `json:"source_identification,omitempty"`
	EventPhase              string `json:"event_phase,omitempty"`
	AlertState              string `json:"alert_state,omitempty"`
	InactivationState       string `json:"inactivation_state,omitempty"`
	AlarmPriority           string `json:"alarm_priority,omitempty"`
	AlertType               string `json:"alert_type,omitempty"`
}

// Update is what a message of [KindUpdate] asks of the link that has an earlier page.
type Update struct {
	Target    ID     `json:"target"`
	Recipient int    `json:"recipient"` // index into the target's recipients
	Action    Action `json:"action"`
	Responder string `json:"responder,omitempty"`
	// Priority is what the link is told. The update itself waits with its page's
	// priority, so that a page's updates cannot overtake each other.
	Priority Priority `json:"priority,omitempty"`

	// Parts are the ids under which the link knows the page. They are not stored:
	// an update may be accepted before its page has left.
	Parts []string `json:"-"`
}

// Action is what an [Update] asks for.
type Action string

// The actions.
const (
	ActionCancel     Action = "cancel"
	ActionEscalate   Action = "escalate"
	ActionDeescalate Action = "deescalate"
)
