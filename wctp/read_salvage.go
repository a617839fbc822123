package wctp

import (
	"slices"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// batches are the responses that bring several messages.
var batches = []xmldoc.Batch{
	{Name: "wctp-PollResponse", Item: "wctp-Message", Key: "sequenceNo"},
	{Name: "wctp-ClientQueryResponse", Item: "wctp-ClientMessage"},
}

// senderRequests are the operations whose sender hears of a refusal and can mend
// the request. All others are answers, or relay what a device or a network said.
var senderRequests = []string{
	"wctp-SubmitRequest", "wctp-SubmitClientMessage", "wctp-SendMsgMulti", "wctp-LookupSubscriber", "wctp-DeviceLocation",
	"wctp-ClientQuery", "wctp-PollForMessages", "wctp-ReturnToSvc", "wctp-VersionQuery", "wctp-IHEPCDSubmitRequestUpdate",
}

// fromSender reports whether an operation is one of senderRequests, and not a device's message.
func (r *reader) fromSender(operation *xmldoc.Element) bool {
	return !r.fromCarrier && slices.ContainsFunc(senderRequests, operation.Is)
}

// salvage makes what it can of a document that is not XML, and returns the error
// that remains. To refuse an answer would have a page sent again and again, and
// to refuse a batch for one of its messages would hold up the rest for ever.
func (r *reader) salvage(body []byte, err error) error {
	root := r.tree.Root
	if root == nil || len(root.Children) == 0 || slices.ContainsFunc(root.Children, r.fromSender) {
		return err
	}
	if err = r.tree.Tolerate(err); err == nil {
		return nil
	}
	for _, batch := range batches {
		if !root.Children[0].Is(batch.Name) {
			continue
		}
		if tree, damaged, ok := batch.Salvage(body, r.parsing); ok {
			r.tree, r.damaged = tree, damaged
			return nil
		}
	}
	return err
}
