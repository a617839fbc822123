package wctp

// A Document is a wctp-Operation element: one request or one response.
type Document struct {
	// Version is the grammar in which the document was read or is written.
	Version Version

	// VersionName is wctpVersion exactly as the sender spelled it, which some
	// need to see again in the answer. If it is empty, Version's name is written.
	VersionName string

	// Token changes when a server's configuration does (3.7).
	Token string

	Operation Operation

	// Deviations lists what [Read] forgave. It is not written.
	Deviations []Deviation
}

// An Operation is a pointer to one of the types below.
//
//	Request                 Response
//	SubmitRequest           Confirmation
//	SubmitRequestUpdate     Confirmation
//	MessageReply            Confirmation
//	StatusInfo              Confirmation
//	LookupSubscriber        Confirmation, and later a LookupResponse
//	LookupResponse          Confirmation
//	DeviceLocation          Confirmation, and later a DeviceLocationResponse
//	DeviceLocationResponse  Confirmation
//	ReturnToSvc             Confirmation
//	SendMsgMulti            SendMsgMultiResponse
//	SubmitClientMessage     SubmitClientResponse
//	ClientQuery             ClientQueryResponse
//	PollForMessages         PollResponse
//	VersionQuery            VersionResponse
type Operation interface {
	// Name returns the name of the operation's element, as in "wctp-SubmitRequest".
	Name() string

	write(w *writer)
}

// A Deviation is a departure from the specification that [Read] forgave.
type Deviation struct {
	// Kind is one of a small fixed set, fit to be a metric label: character,
	// charset, doctype, duplicate, element-order, empty-attribute, escaping, extension,
	// form, html-entity, left-out, length, misplaced, missing, name-case,
	// namespace, prolog, stray-text, timestamp, trailing-bytes, unknown-attribute,
	// unknown-element, value or version.
	Kind string

	// Detail says where it was found. It never holds page text or a secret.
	Detail string
}

// String returns the kind and the detail.
func (d Deviation) String() string { return d.Kind + ": " + d.Detail }
