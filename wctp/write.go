package wctp

// WriteOptions says how to write a document.
type WriteOptions struct {
	NoDoctype bool // for peers that would try to fetch the DTD
}

// Marshal returns the document as an HTTP body. The error is an [*Error].
func (d *Document) Marshal(opts WriteOptions) ([]byte, error) {
	return nil, &Error{Code: CodeInternalError, Text: "writing is not written yet"}
}

type writer struct{}

func (Alphanumeric) writePayload(*writer)     {}
func (*MCR) writePayload(*writer)             {}
func (*TransparentData) writePayload(*writer) {}
func (*SubmitRequest) write(*writer)          {}
func (*Confirmation) write(*writer)           {}
func (*SendMsgMulti) write(*writer)           {}
func (*SendMsgMultiResponse) write(*writer)   {}
func (*MessageReply) write(*writer)           {}
func (*StatusInfo) write(*writer)             {}
func (*ReturnToSvc) write(*writer)            {}
func (*LookupSubscriber) write(*writer)       {}
func (*LookupResponse) write(*writer)         {}
func (*DeviceLocation) write(*writer)         {}
func (*DeviceLocationResponse) write(*writer) {}
func (*VersionQuery) write(*writer)           {}
func (*VersionResponse) write(*writer)        {}
func (*PollForMessages) write(*writer)        {}
func (*PollResponse) write(*writer)           {}
func (*SubmitClientMessage) write(*writer)    {}
func (*SubmitClientResponse) write(*writer)   {}
func (*ClientQuery) write(*writer)            {}
func (*ClientQueryResponse) write(*writer)    {}
