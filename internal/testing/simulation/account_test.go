package simulation

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const password = "open-sesame"

// accountKind is how an account sends and hears. It is also its name.
type accountKind string

const (
	pushInitiator accountKind = "initiator"
	wctpHost      accountKind = "host"
	wctpPoller    accountKind = "poller"
	wctpClient    accountKind = "client"
)

// account is a sender's side of the notifications: its callback, its webhook or
// its poller.
type account struct {
	w       *world
	kind    accountKind
	webhook bool
	weather

	posts    map[string][]*try // by path
	received []wctp.MessageReceived
}

// telling is something that a sender has heard of a recipient.
type telling struct {
	at      time.Duration
	webhook bool
	says    string // a state, or one of these
}

const (
	saysConfirmed = "confirmed"
	saysFailure   = "failure"    // WCTP has no states
	saysNoReceipt = "no-receipt" // it was sent, and no receipt will come
)

func (a *account) address() string { return "ward@" + string(a.kind) + ".example" }

func (a *account) configuration() string {
	keys := fmt.Sprintf("  - {name: %s, password: %s, sender_ids: [%s]", a.kind, password, a.address())
	switch a.kind {
	case pushInitiator:
		keys += ", callbacks: ['http://initiator.example/']"
	case wctpHost:
		keys += ", wctp_url: 'http://host.example/wctp'"
	case wctpPoller:
		keys += ", poller_id: poller"
	case wctpClient:
	}
	if a.webhook {
		keys += fmt.Sprintf(", webhook: {url: 'http://%s.example/webhook', secret: %s}", a.kind, strings.Repeat(password, 3))
	}
	return keys + "}\n"
}

// serve takes a notification.
func (a *account) serve(request *http.Request, body []byte) exchange {
	path := request.URL.Path
	r, hear, answer := a.read(path, body)
	now, d := a.w.now(), a.w.throw(fmt.Sprint(path, r))
	f := a.strikes(d, now, []*fault{swallows, drops, serverError, unavailable})
	if f == nil && r.unheard {
		f = notFound
	}
	t := &try{span: span{now, runEnds}, fault: f, by: a.w.caller}
	if a.posts == nil {
		a.posts = map[string][]*try{}
	}
	a.posts[path] = append(a.posts[path], t)
	if f == nil || d.chance(f.acts) {
		hear()
	}
	if f != nil {
		answer = nil
		a.w.say(r, func() string { return path + " of its sender " + f.name })
	}
	return exchange{f, answer, d.between(time.Millisecond, 40*time.Millisecond), func(answered bool) { t.to, t.answered = a.w.now(), answered }}
}

// read returns whom a notification is about, what hearing it does, and its acknowledgement.
func (a *account) read(path string, body []byte) (r *recipient, hear func(), answer []byte) {
	switch path {
	case "/webhook":
		var post struct {
			Type string
			Data bus.Event
		}
		must(0, json.Unmarshal(body, &post))
		if m := post.Data.Message; m != nil {
			r, _ = a.w.recognise(m.Recipients[0].To, m.Content.Text)
			return r, func() {}, nil
		}
		d := post.Data.Delivery
		a.w.readLog()
		r = a.w.pageOf(d.Message).recipient(d.To)
		return r, func() {
			if post.Type == "message.outcome" {
				r.hear(telling{webhook: true, says: stateOrConfirmed(string(d.State), d.Outcome.Confirmed)})
			}
		}, nil
	case "/results":
		n := must(pap.Read(body, pap.ReadOptions{})).Operation.(*pap.ResultNotification)
		r = a.w.referredTo(n.PushID).behind(n.Address)[0]
		confirmed := n.QoS != nil && n.QoS.DeliveryMethod == pap.DeliveryConfirmed
		return r, func() { r.hearResult(n.Address, telling{says: stateOrConfirmed(string(n.State), confirmed)}) }, nil
	default:
		doc := must(wctp.Read(body, wctp.ReadOptions{}))
		r, hear = a.readWCTP(doc.Operation)
		return r, hear, marshalWCTP(doc.Answer(&wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, "")}))
	}
}

func stateOrConfirmed(state string, confirmed bool) string {
	if confirmed {
		return saysConfirmed
	}
	return state
}

func (w *world) referredTo(reference string) *page {
	return w.pages[must(strconv.Atoi(strings.TrimPrefix(reference, "page-")))]
}

func (w *world) pageOf(id bus.ID) *page {
	for _, p := range w.pages {
		for _, m := range p.messages {
			if m.ID == id {
				return p
			}
		}
	}
	panic("a webhook was told of a message that is not in the log")
}

func (a *account) readWCTP(op wctp.Operation) (*recipient, func()) {
	if reply, ok := op.(*wctp.MessageReply); ok {
		return a.w.referredTo(reply.Header.ResponseToMessageID).recipients[0], func() {}
	}
	status := op.(*wctp.StatusInfo)
	r := a.w.referredTo(status.Header.ResponseToMessageID).recipient(status.Header.Originator.SenderID)
	if status.Header.OnBehalfOfRecipientID != r.addresses()[0] {
		r.violates("a status is not on behalf of the address that its sender wrote")
	}
	return r, func() { r.hearStatus(status.Notification, status.Failure, status.Header.Originator) }
}

func (r *recipient) hearStatus(n wctp.Notification, failure *wctp.Result, from wctp.Originator) {
	switch {
	case failure != nil:
		r.hear(telling{says: saysFailure})
		if r.resubmits && r.account.kind != wctpClient {
			r.resubmits = false
			r.w.after(time.Second, r.resubmit)
		}
	case n == wctp.NotificationDelivered:
		r.hear(telling{says: saysConfirmed})
	case from.MiscInfo == saysNoReceipt:
		r.hear(telling{says: saysNoReceipt})
	}
}

func (r *recipient) hear(t telling) {
	t.at = r.w.now()
	r.told = append(r.told, t)
	r.w.say(r, func() string { return fmt.Sprintf("its sender hears %q (by webhook: %t)", t.says, t.webhook) })
}

// poll fetches what the gateway holds for a poller, if it has sent anything.
func (a *account) poll() {
	expects := false
	for _, p := range a.w.pages {
		expects = expects || p.account == a && len(p.messages) > 0
	}
	if a.kind != wctpPoller || !expects {
		return
	}
	poll := &wctp.PollForMessages{PollerID: "poller", SecurityCode: password, MaxMessages: 99, Received: a.received}
	response, ok := a.w.postWCTP(a.w.throw("poll"), "", marshalWCTP(&wctp.Document{Operation: poll})).Operation.(*wctp.PollResponse)
	if !ok || response.Failure != nil {
		return
	}
	a.received = nil
	for _, m := range response.Messages {
		_, hear := a.readWCTP(m.Operation)
		hear()
		a.received = append(a.received, wctp.MessageReceived{SequenceNo: m.SequenceNo, Result: wctp.Success(wctp.CodeOK, "")})
	}
}
