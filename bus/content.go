package bus

// Content is what a message or a reply says.
type Content struct {
	Text    string   `json:"text,omitempty"` // what a person would read
	Choices []Choice `json:"choices,omitempty"`

	// Body is the content as it came, where Text does not say it all.
	Body *Body `json:"body,omitempty"`
	// Alert is what an alarm manager sent with the text.
	Alert *Alert `json:"alert,omitempty"`
	// Profile is the capabilities entity of a push.
	Profile *Body `json:"profile,omitempty"`
}

// Choice is one of the replies that a page offers.
type Choice struct {
	Text  string `json:"text"`
	Pair  bool   `json:"pair,omitempty"`
	Reply string `json:"reply,omitempty"` // of a pair: what the sender hears instead of Text

	// ActionURI is what the device opens when this is chosen. Like an [Alert], it
	// counts as patient data.
	ActionURI     string `json:"action_uri,omitempty"`
	ActionPurpose string `json:"action_purpose,omitempty"`
}

// Body is a MIME entity or a block of WCTP transparent data.
type Body struct {
	Type      string   `json:"type,omitempty"`
	Headers   []Header `json:"headers,omitempty"`
	Data      []byte   `json:"data,omitempty"`
	FLEXsuite bool     `json:"flexsuite,omitempty"`
	Encoding  string   `json:"encoding,omitempty"` // how WCTP carried Data, if not in base64
}

// Header is one header field of a [Body].
type Header struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Reply is what a device wrote in answer to a page.
type Reply struct {
	Content   Content `json:"content"`
	Choice    bool    `json:"choice,omitempty"` // it is one of the choices offered
	From      string  `json:"from,omitempty"`
	Reference string  `json:"reference,omitempty"` // the link's id for the reply
	Info      string  `json:"info,omitempty"`
	Options   Options `json:"options,omitzero"`
	Notify    Notify  `json:"notify,omitzero"` // the receipts that the device wants

	// Changes say how Content was marked so that an account can be sent it.
	Changes []Change `json:"changes,omitempty"`

	// ActionPurpose is that of the choice whose ActionURI the device opened.
	ActionPurpose string `json:"action_purpose,omitempty"`

	// Number counts the replies of one delivery, from 1.
	Number int `json:"number"`
}

// Answer is the result of a question about a device.
type Answer struct {
	Device   *Device   `json:"device,omitempty"`
	Position *Position `json:"position,omitempty"`
}

// Device describes what a device can take.
type Device struct {
	MaxLength int   `json:"max_length,omitempty"`
	Choices   *bool `json:"choices,omitempty"` // nil when not known
	Replies   *bool `json:"replies,omitempty"`
	Profile   *Body `json:"profile,omitempty"` // as a push proxy gateway gave it
}

// Position is where a device is, in the notation of WCTP 8.5.3.1.
type Position struct {
	Status    string `json:"status"`
	Fix       string `json:"fix"`
	Timestamp string `json:"timestamp,omitempty"`
	Longitude string `json:"longitude,omitempty"`
	Latitude  string `json:"latitude,omitempty"`
	Altitude  string `json:"altitude,omitempty"`
}
