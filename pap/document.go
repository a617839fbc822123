package pap

// A Document is one PAP message.
type Document struct {
	// Version is the version to write. [Read] sets it to the one in which to
	// answer, which is the sender's own if this package can write that.
	Version Version

	// SupportedVersions lists the versions that the sender takes, as in "2.0"
	// or "1.*" (WAP-247's wap-pap-ver). Send it only to a peer that is known to
	// take more than 1.0.
	SupportedVersions []string

	ProductName string
	Operation   Operation

	// Deviations lists what [Read] forgave. It is not written.
	Deviations []Deviation
}

// A Deviation is a departure from the specifications whose meaning was clear.
type Deviation struct {
	// Kind is one of a small, stable set of names, fit to be a metric label.
	//
	// In the envelope: content-type, boundary, line-ends, indentation,
	// part-headers, parts and encoding.
	//
	// In the XML: character, charset, prolog, doctype, version, trailing-bytes,
	// html-entity, escaping, namespace, name-case, duplicate,
	// unknown-attribute, unknown-element, stray-text, element-order, misplaced,
	// missing, empty-attribute, value and timestamp.
	//
	// In a push: address and notify-address.
	Kind string

	// Detail says what was found. It never holds content or an attribute's value.
	Detail string
}

// String returns the kind and the detail.
func (d Deviation) String() string { return d.Kind + ": " + d.Detail }

// The kinds of deviation that the envelope and the XML reader do not know.
const (
	kindAddress       = "address"
	kindNotifyAddress = "notify-address"
)

// Reply returns the document that answers d with op, in d's version.
func (d *Document) Reply(op Operation) *Document {
	reply := &Document{Version: d.Version, Operation: op}
	if len(d.SupportedVersions) > 0 {
		reply.SupportedVersions = []string{"2.*", "1.*"}
	}
	return reply
}

// Refuse returns the answer that turns the whole of d down: the response that
// belongs to its operation, or a [BadMessage] if it is not a request.
func (d *Document) Refuse(code Code, desc string) *Document {
	return d.Reply(subjectOf(d.Operation).refusal(code, desc))
}

// A subject is what an answer must repeat of a request.
type subject struct {
	operation string
	id        string // the push-id or query-id
	address   string // of an operation that has exactly one
}

func subjectOf(op Operation) subject {
	switch op := op.(type) {
	case *Push:
		return subject{op.Name(), op.PushID, ""}
	case *PushResponse:
		return subject{op.Name(), op.PushID, ""}
	case *Cancel:
		return subject{op.Name(), op.PushID, ""}
	case *CancelResponse:
		return subject{op.Name(), op.PushID, ""}
	case *StatusQuery:
		return subject{op.Name(), op.PushID, ""}
	case *StatusQueryResponse:
		return subject{op.Name(), op.PushID, ""}
	case *ResultNotification:
		return subject{op.Name(), op.PushID, op.Address}
	case *ResultNotificationResponse:
		return subject{op.Name(), op.PushID, op.Address}
	case *CapabilitiesQuery:
		return subject{op.Name(), op.QueryID, op.Address}
	case *CapabilitiesResponse:
		return subject{op.Name(), op.QueryID, op.Address}
	case *BadMessage:
		return subject{operation: op.Name()}
	}
	return subject{}
}

// refusal returns the request's own response, if enough is known to write one.
func (s subject) refusal(code Code, desc string) Operation {
	switch id, address := !blank(s.id), !blank(s.address); {
	case s.operation == namePush && id:
		return &PushResponse{PushID: s.id, Code: code, Desc: desc}
	case s.operation == nameCancel && id:
		return &CancelResponse{PushID: s.id, Results: []CancelResult{{Code: code, Desc: desc}}}
	case s.operation == nameStatusQuery && id:
		return &StatusQueryResponse{PushID: s.id, Results: []StatusResult{{State: StateUnknown, Code: code, Desc: desc}}}
	case s.operation == nameNotification && id && address:
		return &ResultNotificationResponse{PushID: s.id, Address: s.address, Code: code, Desc: desc}
	case s.operation == nameCapabilitiesQuery && address:
		return &CapabilitiesResponse{QueryID: s.id, Address: s.address, Code: code, Desc: desc}
	}
	return &BadMessage{Code: code, Desc: desc}
}
