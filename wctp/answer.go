package wctp

import (
	"net/http"
	"strconv"
)

// ContentType is the media type under which documents are sent.
const ContentType = "text/xml"

// An Error says why a document cannot be read or written.
type Error struct {
	Code Code
	Text string // the cause; never page text or a secret

	// What was known of the document when it was refused.
	Version     Version
	VersionName string
	Operation   string // as [Operation.Name] gives it, or ""

	// Partial is as much of the operation as [Read] could make out, or nil. It
	// tells who the sender claims to be, and must not be acted on.
	Partial Operation
}

// Error returns the cause and the code.
func (e *Error) Error() string { return "wctp: " + e.Text + " (" + strconv.Itoa(int(e.Code)) + ")" }

// Answer returns the refusal that is due to the sender of the document.
func (e *Error) Answer() *Document {
	request := Document{Version: e.Version, VersionName: e.VersionName}
	return request.Answer(failureResponse(e.Operation, Failure(e.Code, e.Text)))
}

// Answer returns a document that holds op, in the version and spelling of d.
// The version is raised if op did not yet exist in it, and the name of a release
// that is not known here is not repeated.
func (d *Document) Answer(op Operation) *Document {
	answer := &Document{Version: d.Version, VersionName: d.VersionName, Operation: op}
	if since := firstVersion(op); since > d.Version.orDefault() {
		answer.Version = since
	}
	if _, future := lookupVersion(d.VersionName); future {
		answer.VersionName = ""
	}
	return answer
}

// Refuse returns the failure response to the request in d.
func (d *Document) Refuse(code Code, cause string) *Document {
	var request string
	if d.Operation != nil {
		request = d.Operation.Name()
	}
	response := failureResponse(request, Failure(code, cause))
	if query, ok := d.Operation.(*VersionQuery); ok {
		versions := response.(*VersionResponse)
		versions.Inquirer, versions.DateTimeOfReq = query.Inquirer, query.DateTime
	}
	return d.Answer(response)
}

// failureResponse wraps a failure in the response that is due to the named
// request operation. For an unknown name that is a [Confirmation].
func failureResponse(request string, failure Result) Operation {
	failure.OK = false
	switch request {
	case "wctp-SendMsgMulti":
		return &SendMsgMultiResponse{Result: failure}
	case "wctp-SubmitClientMessage":
		return &SubmitClientResponse{Result: failure}
	case "wctp-ClientQuery":
		return &ClientQueryResponse{Failure: &failure}
	case "wctp-PollForMessages":
		return &PollResponse{Failure: &failure}
	case "wctp-VersionQuery":
		return &VersionResponse{Failure: &failure}
	}
	return &Confirmation{Result: failure}
}

// Result returns the outcome that a response states, whatever its type. One that
// brings data instead of a code counts as 200. For a request, ok is false.
func (d *Document) Result() (result Result, ok bool) {
	var failure *Result
	switch op := d.Operation.(type) {
	case *Confirmation:
		return op.Result, true
	case *SendMsgMultiResponse:
		return op.Result, true
	case *SubmitClientResponse:
		return op.Result, true
	case *ClientQueryResponse:
		failure = op.Failure
	case *PollResponse:
		failure = op.Failure
	case *VersionResponse:
		failure = op.Failure
	default:
		return Result{}, false
	}
	if failure != nil {
		return *failure, true
	}
	return Success(CodeOK, ""), true
}

// Respond sends d as an HTTP response in the one form that all peers read:
// 200 OK, even for a failure (2.4.1), and never chunked. If d cannot be written,
// the error is an [*Error] and nothing has been sent.
func (d *Document) Respond(w http.ResponseWriter, opts WriteOptions) error {
	body, err := d.Marshal(opts)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", ContentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	_, err = w.Write(body)
	return err
}

// firstVersion returns the version that brought op.
func firstVersion(op Operation) Version {
	switch op.(type) {
	case *SendMsgMulti, *SendMsgMultiResponse, *ReturnToSvc:
		return Version12
	case *DeviceLocation, *DeviceLocationResponse, *SubmitRequestUpdate:
		return Version13
	}
	return Version10
}
