package wctp

import (
	"bytes"
	"maps"
	"regexp"
	"slices"

	"github.com/pagebridge/pagebridge/internal/xmldoc"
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
		if result := received.Child("wctp-Success", "wctp-Failure"); result != nil {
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
		message.Err = r.item(m, func() {
			message.SequenceNo = m.RequiredAttr("sequenceNo")
			if inner := m.RequiredChild(polledNames...); inner != nil {
				message.Operation = polled[inner.Name](r, inner)
			}
		})
		if err := r.damaged[i]; err != nil {
			message.Err = r.refusal(err)
		}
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

var (
	messagePattern     = regexp.MustCompile(`(?s)(<wctp-Message\s[^<>]*>).*?</wctp-Message\s*>`)
	declarationPattern = regexp.MustCompile(`<\?xml\s[^>]{0,100}>`)
)

// salvagePoll is for a poll response that is not XML, most often because a
// carrier passed on a device's control character. It parses the response again
// with the damaged messages emptied, and reports whether that worked. Without it
// the carrier would offer the same batch for ever.
func (r *reader) salvagePoll(body []byte) bool {
	root := r.tree.Root
	if root == nil || len(root.Children) == 0 || !root.Children[0].Is("wctp-PollResponse") {
		return false
	}
	spans := messagePattern.FindAllSubmatchIndex(body, -1)
	if len(spans) == 0 || hidesMarkup(body[spans[0][0]:]) {
		return false
	}
	declaration := declarationPattern.Find(body[:spans[0][0]])
	damaged := map[int]error{}
	var mended []byte
	copied := 0
	for i, span := range spans {
		start, end, tagEnd := span[0], span[1], span[3]
		if _, err := xmldoc.Parse(slices.Concat(declaration, body[start:end]), r.parsing); err != nil {
			damaged[i] = err
			mended = append(append(mended, body[copied:tagEnd]...), "</wctp-Message>"...)
			copied = end
		}
	}
	tree, err := xmldoc.Parse(append(mended, body[copied:]...), r.parsing)
	if err != nil || len(tree.Root.Children) == 0 || len(tree.Root.Children[0].All("wctp-Message")) != len(spans) {
		return false
	}
	r.tree, r.damaged = tree, damaged
	return true
}

// hidesMarkup reports whether some of what looks like a tag may be text, so that
// cutting at tags could turn a device's reply into a forged receipt.
func hidesMarkup(data []byte) bool {
	return bytes.Contains(data, []byte("<!")) || bytes.Contains(data, []byte("<?"))
}
