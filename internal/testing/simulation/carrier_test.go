package simulation

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/pagebridge/pagebridge/wctp"
)

// serveWCTP is the peer as a paging carrier.
func (p *peer) serveWCTP(body []byte) exchange {
	doc := must(wctp.Read(body, wctp.ReadOptions{}))
	answer := func(op wctp.Operation) []byte { return marshalWCTP(doc.Answer(op)) }
	r := request{about: doc.Operation.Name(), refuse: func(f *fault) []byte { return marshalWCTP(doc.Refuse(wctp.Code(f.wctp), f.name)) }}
	submission := func(to wctp.Recipient, payload wctp.Payload) {
		r.to, r.words = p.w.recognise(to.RecipientID, string(payload.(wctp.Alphanumeric)))
		r.about = fmt.Sprint(r.to, r.words)
	}
	switch op := doc.Operation.(type) {
	case *wctp.SubmitRequest:
		submission(op.Recipient, op.Payload)
		r.do = func(d dice, t *try) []byte {
			return answer(&wctp.Confirmation{Result: p.submit(d, &pageCopy{recipient: r.to, try: t, id: op.Control.MessageID}, op.Control)})
		}
	case *wctp.SubmitClientMessage:
		submission(op.Recipient, op.Payload)
		r.do = func(d dice, t *try) []byte {
			tracking := fmt.Sprintf("%d-%s-%d", r.to.number, r.to.pager, len(r.to.tries))
			result := p.submit(d, &pageCopy{recipient: r.to, try: t, id: tracking}, op.Control)
			return answer(&wctp.SubmitClientResponse{Result: result, TrackingNumber: tracking})
		}
	case *wctp.SubmitRequestUpdate:
		act := p.takeUpdate(op)
		r.about = op.Control.MessageID
		r.do = func(d dice, _ *try) []byte { return answer(&wctp.Confirmation{Result: act(d)}) }
	case *wctp.ClientQuery:
		r.about = op.TrackingNumber
		r.do = func(dice, *try) []byte { return answer(p.history(op)) }
	case *wctp.PollForMessages:
		r.do = func(dice, *try) []byte { return answer(p.handOut(op)) }
	case *wctp.VersionQuery:
		r.probe, r.negotiates = true, op.ListDTDs
		r.do = func(dice, *try) []byte { return answer(p.versions()) }
	}
	return p.handle(r)
}

// misplacedSuccess stands for a 212 in a wctp-Failure, which package wctp does
// not write.
const misplacedSuccess = 499

func marshalWCTP(doc *wctp.Document) []byte {
	return bytes.Replace(must(doc.Marshal(wctp.WriteOptions{})), []byte(`errorCode="499"`), []byte(`errorCode="212"`), 1)
}

func (p *peer) submit(d dice, c *pageCopy, control wctp.MessageControl) wctp.Result {
	if old := p.find(c.id); old != nil && p.dropsRepeats && (old.fate == held || old.fate == arrived) {
		return wctp.Success(wctp.CodeOK, "")
	}
	result := wctp.Success(wctp.CodeOK, "")
	if c.wantsReceipt = control.NotifyWhenDelivered; c.wantsReceipt && d.chance(12) {
		result = pick(d, wctp.Success(212, ""), wctp.Failure(misplacedSuccess, ""), wctp.Failure(412, ""))
		p.w.say(c.recipient, func() string {
			return fmt.Sprintf("peer %s answers %d", p.name, result.Code)
		})
		c.wantsReceipt, c.try.refusesReceipt = false, result.Code == 412
	}
	if !c.try.refusesReceipt {
		p.take(d, c)
	}
	return result
}

func (p *peer) history(query *wctp.ClientQuery) *wctp.ClientQueryResponse {
	c := p.find(query.TrackingNumber)
	if c == nil {
		return &wctp.ClientQueryResponse{Failure: new(wctp.Failure(wctp.CodeUnknownMessage, ""))}
	}
	response := &wctp.ClientQueryResponse{}
	for _, n := range c.history {
		response.Messages = append(response.Messages, p.clientMessage(n))
	}
	return response
}

func (p *peer) handOut(poll *wctp.PollForMessages) *wctp.PollResponse {
	for _, received := range poll.Received {
		p.mailbox = slices.DeleteFunc(p.mailbox, func(n *news) bool {
			meant := strconv.Itoa(n.sequence) == received.SequenceNo
			if meant && received.Result.OK {
				p.acknowledged(n)
			}
			return meant
		})
	}
	response := &wctp.PollResponse{}
	for _, n := range p.mailbox[:min(len(p.mailbox), poll.MaxMessages, 3)] {
		response.Messages = append(response.Messages, wctp.PolledMessage{SequenceNo: strconv.Itoa(n.sequence), Operation: p.operation(n)})
	}
	return response
}

// postWCTP reports whether the gateway has answered for good.
func (p *peer) postWCTP(d dice, n *news) bool {
	result, ok := p.w.postWCTP(d, "", marshalWCTP(&wctp.Document{Operation: p.operation(n)})).Result()
	if ok && result.OK {
		p.acknowledged(n)
	}
	return ok && !result.Code.Temporary()
}

// postWCTP returns a document without a result if no answer came.
func (w *world) postWCTP(d dice, user string, body []byte) *wctp.Document {
	answer := w.post(d, "/wctp", user, wctp.ContentType, body)
	if answer == nil {
		return &wctp.Document{}
	}
	return must(wctp.Read(answer, wctp.ReadOptions{}))
}

func (p *peer) clientMessage(n *news) wctp.ClientMessage {
	m := wctp.ClientMessage{
		ResponseTimestamp: p.w.clock(n.at).Format("2006-01-02T15:04:05") + fmt.Sprintf(",%03d", n.sequence),
		Originator:        wctp.Originator{SenderID: "+1" + n.pager + "@carrier.example"}, Recipient: wctp.Recipient{RecipientID: "bridge@gateway.example"},
	}
	switch n.says {
	case held:
		m.Notification = wctp.NotificationQueued
	case arrived:
		m.Notification = wctp.NotificationDelivered
	case answered:
		m.Reply = wctp.Alphanumeric("On my way")
	case outOfRange:
		m.Reply, m.Originator.SenderID = wctp.Alphanumeric("Out of range"), "noc@carrier.example"
	case handedBack:
		m.Failure = new(wctp.Failure(wctp.CodeServiceUnavailable, ""))
		if p.erratic {
			m.ResponseTimestamp = ""
		}
	case disowned:
		m.Failure = new(wctp.Failure(604, ""))
	case untracked:
		m.Failure = new(wctp.Failure(502, ""))
	case lapsed:
		m.Failure = new(wctp.Failure(wctp.CodeExpired, ""))
	default:
		m.Failure = new(wctp.Failure(wctp.CodeInvalidRecipient, ""))
	}
	return m
}

func (p *peer) operation(n *news) wctp.Operation {
	m := p.clientMessage(n)
	header := wctp.ResponseHeader{
		ResponseToMessageID: p.spell(n.id), ResponseTimestamp: m.ResponseTimestamp, Originator: m.Originator, Recipient: m.Recipient,
		Control: wctp.MessageControl{MessageID: strconv.Itoa(n.sequence)},
	}
	if m.Reply != nil {
		return &wctp.MessageReply{Header: header, Payload: m.Reply}
	}
	return &wctp.StatusInfo{Header: header, Notification: m.Notification, Failure: m.Failure}
}
