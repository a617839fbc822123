package wctp

import (
	"maps"
	"slices"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// polled has the reader of each operation that a poll can bring.
var polled = map[string]func(*reader, *xmldoc.Element) Operation{
	"wctp-SubmitRequest":          (*reader).submitRequest,
	"wctp-MessageReply":           (*reader).messageReply,
	"wctp-StatusInfo":             (*reader).statusInfo,
	"wctp-LookupResponse":         (*reader).lookupResponse,
	"wctp-DeviceLocationResponse": (*reader).deviceLocationResponse,
}

var polledNames = slices.Sorted(maps.Keys(polled))

func (r *reader) pollForMessages(e *xmldoc.Element) Operation {
	limit, limited := e.Int("maxMessagesInBatch")
	op := &PollForMessages{
		PollerID:        e.RequiredAttr("pollerID"),
		SecurityCode:    verbatim(e, "securityCode"),
		MaxMessages:     limit,
		AcknowledgeOnly: limited && limit == 0,
	}
	for _, received := range e.All("wctp-MessageReceived") {
		ack := MessageReceived{SequenceNo: received.RequiredAttr("sequenceNo"), Result: Result{OK: true, Code: CodeOK}}
		result := received.Child("wctp-Success", "wctp-Failure", "wctp-Confirmation")
		if result.Is("wctp-Confirmation") {
			result.Note(xmldoc.KindMisplaced, "around an acknowledgement")
			result = result.RequiredChild("wctp-Success", "wctp-Failure")
		}
		if result != nil {
			ack.Result = readResult(result)
		} else {
			received.Note(xmldoc.KindMissing, "wctp-Success")
		}
		op.Received = append(op.Received, ack)
	}
	return op
}

func (r *reader) pollResponse(e *xmldoc.Element) Operation {
	messages, failure := readBatch(e, "wctp-Message")
	op := &PollResponse{MinNextPollInterval: pollInterval(e), Failure: failure}
	for i, m := range messages {
		var message PolledMessage
		message.Err = r.item(i, m, func() {
			message.SequenceNo = m.RequiredAttr("sequenceNo")
			if inner := m.RequiredChild(polledNames...); inner != nil {
				message.Operation = polled[inner.Name](r, inner)
			}
		})
		if message.Err != nil {
			message.Err.Operation = ""
			if message.Operation != nil {
				message.Err.Operation, message.Operation = message.Operation.Name(), nil
			}
		}
		op.Messages = append(op.Messages, message)
	}
	return op
}

// readBatch reads a response that should hold one of messages, a failure and
// wctp-NoMessages. If it holds several, none of them is dropped.
func readBatch(e *xmldoc.Element, name string) ([]*xmldoc.Element, *Result) {
	messages, failure := e.All(name), readFailure(e.Child("wctp-Failure"))
	kinds := min(len(messages), 1) + min(len(e.All("wctp-NoMessages")), 1)
	if failure != nil {
		kinds++
	}
	if kinds == 0 {
		e.Note(xmldoc.KindMissing, "wctp-NoMessages")
	} else if kinds > 1 {
		e.Note(xmldoc.KindMisplaced, "more than one of messages, a failure and wctp-NoMessages")
	}
	return messages, failure
}
