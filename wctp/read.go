package wctp

// ReadOptions says how to read a document.
type ReadOptions struct {
	ContentType string // the HTTP header, for its charset
	MaxDepth    int    // of nested elements; 32 if zero
}

// Read reads an HTTP body. The error is an [*Error].
func Read(body []byte, opts ReadOptions) (*Document, error) {
	return nil, &Error{Code: CodeInternalError, Text: "reading is not written yet"}
}
