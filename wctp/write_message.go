package wctp

import (
	"cmp"
	"time"
)

func (op *SubmitRequest) write(w *writer) {
	w.submitHeader(op.SubmitTimestamp, op.Originator, &op.Control, op.Recipient)
	w.payload(op.Payload, op.Alert)
}

func (op *Confirmation) write(w *writer) { w.result(op.Result) }

func (op *SendMsgMulti) write(w *writer) {
	if len(op.Recipients) == 0 {
		w.failf(CodeInvalidDocument, "there is no recipient")
	}
	w.Start("wctp-MsgMultiHeader")
	w.optional("submitTimestamp", op.SubmitTimestamp)
	w.originator(op.Originator)
	w.Start("wctp-MsgMultiControl")
	w.ids(op.Control.MessageID, op.Control.TransactionID)
	w.handling(&op.Control)
	w.bool("allRecipsRequired", &op.AllRecipsRequired) // the DTD and D.41 differ on its default
	w.End()
	for _, r := range op.Recipients {
		w.recipient(r)
	}
	w.End()
	w.payload(op.Payload, op.Alert)
}

func (op *SendMsgMultiResponse) write(w *writer) {
	w.count("maxNumRecips", min(cmp.Or(op.MaxNumRecips, maxRecipients), maxRecipients))
	if op.NumValidRecips != nil {
		w.count("numValidRecips", *op.NumValidRecips)
	}
	if op.NumInvalidRecips != nil {
		w.count("numInvalidRecips", *op.NumInvalidRecips)
	}
	w.result(op.Result)
	for _, failed := range op.FailedRecipients {
		w.Start("wctp-FailedRecipient")
		w.required("recipientID", failed.RecipientID)
		w.errorAttrs(failed.Code, failed.Text)
		w.End()
	}
}

func (op *MessageReply) write(w *writer) {
	w.mcrReply(op.MCRReply)
	w.responseHeader(&op.Header)
	w.replyPayload(op.Payload, op.ActionURIPurpose)
	w.responder(op.ResponderID)
}

func (op *StatusInfo) write(w *writer) {
	w.responseHeader(&op.Header)
	w.status(op.Notification, op.Failure)
	w.responder(op.ResponderID)
}

func (op *ReturnToSvc) write(w *writer) { w.Text(w.exactly("the address", op.Address)) }

func (op *PollForMessages) write(w *writer) {
	w.required("pollerID", op.PollerID)
	w.optional("securityCode", op.SecurityCode)
	if op.AcknowledgeOnly {
		w.count("maxMessagesInBatch", 0)
	} else if op.MaxMessages != 0 {
		w.count("maxMessagesInBatch", min(op.MaxMessages, maxBatch))
	}
	for _, received := range op.Received {
		w.Start("wctp-MessageReceived")
		w.required("sequenceNo", received.SequenceNo)
		w.result(received.Result)
		w.End()
	}
}

func (op *PollResponse) write(w *writer) {
	w.batch(op.MinNextPollInterval, len(op.Messages), op.Failure)
	for _, m := range op.Messages {
		if m.Operation != nil && polled[m.Operation.Name()] == nil {
			w.failf(CodeInvalidDocument, "a poll cannot bring a %s", m.Operation.Name())
			return
		}
		w.Start("wctp-Message")
		w.required("sequenceNo", m.SequenceNo)
		w.operation(m.Operation)
		w.End()
	}
}

// batch writes all of a poll's or a query's response but its messages.
func (w *writer) batch(interval time.Duration, messages int, failure *Result) {
	if interval > 0 {
		w.count("minNextPollInterval", int((min(interval, maxPollInterval)+time.Second-1)/time.Second))
	}
	switch {
	case failure != nil:
		w.oneOf("Messages and Failure", messages > 0, true)
		w.failure(*failure)
	case messages == 0:
		w.Start("wctp-NoMessages")
		w.End()
	}
}

func (op *SubmitClientMessage) write(w *writer) {
	w.Start("wctp-SubmitClientHeader")
	w.optional("submitTimestamp", op.SubmitTimestamp)
	w.Start("wctp-ClientOriginator")
	w.attr("senderID", op.Originator.SenderID)
	w.optional("miscInfo", op.Originator.MiscInfo)
	w.End()
	w.Start("wctp-ClientMessageControl")
	w.handling(&op.Control)
	w.End()
	w.recipient(op.Recipient)
	w.End()
	w.payload(op.Payload, op.Alert)
}

func (op *SubmitClientResponse) write(w *writer) {
	if op.Result.OK && op.TrackingNumber == "" {
		w.failf(CodeInvalidDocument, "trackingNumber is empty")
	}
	w.trackedResult("wctp-ClientSuccess", op.Result, op.TrackingNumber)
}

func (op *ClientQuery) write(w *writer) {
	w.attr("senderID", op.SenderID)
	w.required("recipientID", op.RecipientID)
	w.required("trackingNumber", op.TrackingNumber)
}

func (op *ClientQueryResponse) write(w *writer) {
	w.batch(op.MinNextPollInterval, len(op.Messages), op.Failure)
	for i := range op.Messages {
		w.Start("wctp-ClientMessage")
		w.clientMessage(&op.Messages[i])
		w.End()
	}
}

func (w *writer) clientMessage(m *ClientMessage) {
	w.oneOf("Notification, Failure and Reply", m.Notification != "", m.Failure != nil, m.Reply != nil)
	if m.Reply != nil {
		w.Start("wctp-ClientMessageReply")
		w.mcrReply(m.MCRReply)
	} else {
		w.Start("wctp-ClientStatusInfo")
	}
	w.Start("wctp-ClientResponseHeader")
	w.optional("responseTimestamp", m.ResponseTimestamp)
	w.optional("respondingToTimestamp", m.RespondingToTimestamp)
	w.originator(m.Originator)
	w.addressee(m.Recipient)
	w.End()
	if m.Reply != nil {
		w.payload(m.Reply, nil)
	} else {
		w.status(m.Notification, m.Failure)
	}
	w.End()
}
