package wctp

// A Payload is the content of a message (7.2): an [Alphanumeric], an [*MCR] or
// a [*TransparentData].
type Payload interface {
	writePayload(w *writer, alert *Alert)
}

// Alphanumeric is text (7.2.1). [Read] trims the white space around it unless
// the message is preformatted. Characters outside ASCII are written as
// character references, which not every pager can show.
type Alphanumeric string

// An MCR is a question with a multiple-choice response (7.2.2).
type MCR struct {
	Text    string
	Choices []Choice // at least one
}

// A Choice is a wctp-Choice, or with a Reply a wctp-ChoicePair. Before version
// 1.2, a Reply that differs from Text cannot be written.
type Choice struct {
	Text  string // what the device shows
	Reply string // what comes back when it is chosen; Text if empty

	// These two need [IHEV1R1] (K.8.5).
	ActionURI        string // what the device opens when it is chosen
	ActionURIPurpose string // what that is for
}

// TransparentData is binary content (7.2.3).
type TransparentData struct {
	Data     []byte // decoded
	Type     DataType
	Encoding Encoding
}

// A DataType says how binary content goes over the air.
type DataType int

// The data types.
const (
	DataOpaque    DataType = iota
	DataFLEXsuite          // written in the spelling of the document's version
)

// An Encoding says how binary content stands in XML.
type Encoding int

// The encodings.
const (
	EncodingBase64 Encoding = iota

	// EncodingStandard has one character for each byte. Data with a control
	// character that XML cannot hold is written in base64 instead.
	EncodingStandard
)
