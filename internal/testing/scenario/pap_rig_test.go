package scenario

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// The secrets of a papRig. Each is unlike anything else that the gateway writes.
const (
	papWardPassword  = "ward-Zq7-secret"
	papLabPassword   = "lab-Xk2-secret"
	papCarrierCode   = "metro-Vw9-secret"
	papProxyPassword = "phones-Jy4-secret"
)

// papSettings are YAML keys to add to a papRig's configuration.
type papSettings struct{ top, ward, metro, phones string }

// papRig is a gateway between scripted peers. The accounts are ward and lab.
// Recipients that start with 5 go to the carrier metro, those that start with 9
// to the push proxy phones, and others have no route.
type papRig struct {
	*gt.Gateway
	t      *testing.T
	ward   gt.Client
	app    *gt.Listener
	metro  *papCarrier
	phones *papProxy
}

func newPAPRig(t *testing.T, s papSettings) *papRig {
	t.Helper()
	r := &papRig{t: t, app: gt.NewListener(t), metro: &papCarrier{}, phones: &papProxy{}}
	r.metro.Peer, r.phones.Peer = gt.NewPeer(t, r.metro), gt.NewPeer(t, r.phones)
	r.Gateway = gt.Start(t, r.yaml(s))
	r.ward = r.As("ward", papWardPassword)
	return r
}

func (r *papRig) yaml(s papSettings) string {
	return fmt.Sprintf(`
accounts:
  - {name: ward, password: %[1]s, callbacks: ["%[2]s/pap"], sender_ids: ["*@ward.example"], wctp_url: "%[2]s/wctp", %[3]s}
  - {name: lab, password: %[4]s}
links:
  - {name: metro, protocol: wctp, url: %[5]q, sender_id: gw@clinic.example, security_code: %[6]s, retry: {min: 5ms, max: 20ms}, %[7]s}
  - {name: phones, protocol: pap, url: %[8]q, username: gw, password: %[9]s, retry: {min: 5ms, max: 20ms}, %[10]s}
routes: [{match: "5*", link: metro}, {match: "9*", link: phones}]
%[11]s`, papWardPassword, r.app.URL, s.ward, papLabPassword, r.metro.URL, papCarrierCode, s.metro, r.phones.URL, papProxyPassword, s.phones, s.top)
}

// page returns a push whose text is its id, and which asks for its results.
func (r *papRig) page(id string, method pap.DeliveryMethod, to ...string) *pap.Push {
	return &pap.Push{
		PushID: id, Addresses: to, NotifyTo: r.app.URL + "/pap/" + id, QoS: &pap.QoS{DeliveryMethod: method},
		Content: pap.Entity{ContentType: "text/plain; charset=utf-8", Body: []byte(id)},
	}
}

// push submits as ward, and wants a given code.
func (r *papRig) push(p *pap.Push, want pap.Code) *pap.PushResponse {
	r.t.Helper()
	response := gt.Is[*pap.PushResponse](r.t, r.ward.PAP(pap.Version20, p))
	if response.Code != want {
		r.t.Fatalf("push %s got %s (%s), want %s", p.PushID, response.Code, response.Desc, want)
	}
	return response
}

// results waits until a push owes nothing more, and returns every notification
// that it has caused, in the order of their addresses.
func (r *papRig) results(id string) []*pap.ResultNotification {
	r.t.Helper()
	r.Await(r.PushID("ward", id), (*bus.Delivery).Settled)
	var all []*pap.ResultNotification
	for _, post := range r.app.Posts.All() {
		if post.Target == "/pap/"+id {
			all = append(all, gt.Is[*pap.ResultNotification](r.t, gt.ValidPAP(r.t, post.Header.Get("Content-Type"), post.Body).Operation))
		}
	}
	slices.SortFunc(all, func(a, b *pap.ResultNotification) int { return cmp.Compare(a.Address, b.Address) })
	return all
}

// ends wants a push to cause just these notifications, each as papOutcome puts
// it, and returns their descriptions.
func (r *papRig) ends(id string, want ...string) string {
	r.t.Helper()
	var got, descs []string
	for _, n := range r.results(id) {
		got, descs = append(got, papOutcome(n.State, n.Code, n.QoS)), append(descs, n.Desc)
	}
	gt.Equal(r.t, "the notifications of "+id, got, want)
	return strings.Join(descs, "\n")
}

// papOutcome gives a result as in "expired 4001" or "delivered 1000 confirmed".
func papOutcome(state pap.State, code pap.Code, qos *pap.QoS) string {
	if state == pap.StateDelivered && qos != nil {
		return fmt.Sprintf("%s %d %s", state, code, qos.DeliveryMethod)
	}
	return fmt.Sprintf("%s %d", state, code)
}

// status returns a line for each result of a statusquery-message.
func (r *papRig) status(id string, addresses ...string) (lines []string) {
	r.t.Helper()
	answer := r.ward.PAP(pap.Version20, &pap.StatusQuery{PushID: id, Addresses: addresses})
	for _, result := range gt.Is[*pap.StatusQueryResponse](r.t, answer).Results {
		lines = append(lines, fmt.Sprint(result.Addresses, " ", papOutcome(result.State, result.Code, result.QoS)))
	}
	return lines
}

// cancel returns a line for each result of a cancel-message.
func (r *papRig) cancel(version pap.Version, id string, addresses ...string) (lines []string) {
	r.t.Helper()
	answer := r.ward.PAP(version, &pap.Cancel{PushID: id, Addresses: addresses})
	for _, result := range gt.Is[*pap.CancelResponse](r.t, answer).Results {
		lines = append(lines, fmt.Sprintf("%v %d", result.Addresses, result.Code))
	}
	return lines
}

// taken waits until the link's acceptance of a push is on record.
func (r *papRig) taken(id string) {
	r.t.Helper()
	r.Await(r.PushID("ward", id), func(d *bus.Delivery) bool { return d.Queued })
}

// papRequest returns a WCTP request of the account ward whose text is its id.
func papRequest(id, to string) *wctp.SubmitRequest {
	return &wctp.SubmitRequest{
		Originator: wctp.Originator{SenderID: "nurse@ward.example", SecurityCode: papWardPassword},
		Control:    wctp.MessageControl{MessageID: id}, Recipient: wctp.Recipient{RecipientID: to}, Payload: wctp.Alphanumeric(id),
	}
}

// post sends WCTP without HTTP credentials, and wants a given code.
func (r *papRig) post(op wctp.Operation, want wctp.Code) wctp.Result {
	r.t.Helper()
	result, _ := r.As("", "").WCTP(wctp.Version13, op).Result()
	if result.Code != want {
		r.t.Fatalf("a %s got %+v, want %d", op.Name(), result, want)
	}
	return result
}

// hears wants the next WCTP statuses for ward to be these, each as in "m1 QUEUED"
// or "m1 403".
func (r *papRig) hears(want ...string) {
	r.t.Helper()
	for _, line := range want {
		status := gt.Is[*wctp.StatusInfo](r.t, r.app.WCTP(r.t).Operation)
		word := string(status.Notification)
		if status.Failure != nil {
			word = fmt.Sprintf("%d", status.Failure.Code)
		}
		gt.Equal(r.t, "status", status.Header.ResponseToMessageID+" "+word, line)
	}
}

func papResponseHeader(id string) wctp.ResponseHeader {
	return wctp.ResponseHeader{
		ResponseToMessageID: id, Originator: wctp.Originator{SenderID: "5550100"},
		Control: wctp.MessageControl{MessageID: "r1"}, Recipient: wctp.Recipient{RecipientID: "gw@clinic.example"},
	}
}

// receipt posts the carrier's status for a page.
func (r *papRig) receipt(page *wctp.SubmitRequest, n wctp.Notification) {
	r.t.Helper()
	r.post(&wctp.StatusInfo{Header: papResponseHeader(page.Control.MessageID), Notification: n}, wctp.CodeOK)
}

// failure posts the carrier's later failure of a page.
func (r *papRig) failure(page *wctp.SubmitRequest, code wctp.Code) {
	r.t.Helper()
	r.post(&wctp.StatusInfo{Header: papResponseHeader(page.Control.MessageID), Failure: new(wctp.Failure(code, ""))}, wctp.CodeOK)
}

// report posts the push proxy's result notification for a push.
func (r *papRig) report(p *pap.Push, state pap.State, code pap.Code, method pap.DeliveryMethod) {
	r.t.Helper()
	answer := r.As("", "").PAP(pap.Version10, &pap.ResultNotification{
		PushID: p.PushID, Address: p.Addresses[0], State: state, Code: code, QoS: &pap.QoS{DeliveryMethod: method},
	})
	gt.Equal(r.t, "the answer to the notification", gt.Is[*pap.ResultNotificationResponse](r.t, answer).Code, pap.CodeOK)
}

// papCarrier is a carrier that says only what a test tells it to. Without a
// script it accepts everything.
type papCarrier struct {
	*gt.Peer
	pages  gt.Inbox[*wctp.SubmitRequest]
	script atomic.Pointer[func(*wctp.SubmitRequest) wctp.Code]
}

func (c *papCarrier) answer(script func(*wctp.SubmitRequest) wctp.Code) { c.script.Store(&script) }

// says answers the next pages with these codes, and the rest with 200.
func (c *papCarrier) says(codes ...wctp.Code) {
	var n atomic.Int64
	c.answer(func(*wctp.SubmitRequest) wctp.Code {
		if i := int(n.Add(1)) - 1; i < len(codes) {
			return codes[i]
		}
		return wctp.CodeOK
	})
}

// texts returns the text of every page so far.
func (c *papCarrier) texts() (texts []string) {
	for _, page := range c.pages.All() {
		texts = append(texts, fmt.Sprint(page.Payload))
	}
	return texts
}

func (c *papCarrier) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	doc, err := wctp.Read(body, wctp.ReadOptions{})
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	code := wctp.CodeOK
	if op, ok := doc.Operation.(*wctp.SubmitRequest); ok {
		script := c.script.Load()
		if c.pages.Add(op); script != nil {
			code = (*script)(op)
		}
	}
	result := wctp.Result{OK: code.Success(), Code: code, Text: "Said the carrier", Body: "Said the carrier"}
	_ = doc.Answer(&wctp.Confirmation{Result: result}).Respond(w, wctp.WriteOptions{})
}

// papProxy is a push proxy gateway that says only what a test tells it to.
// Unless a script answers, it accepts pushes and understands nothing else.
type papProxy struct {
	*gt.Peer
	pushes gt.Inbox[*pap.Push]
	all    gt.Inbox[*pap.Document]
	script atomic.Pointer[func(pap.Operation) pap.Operation]
}

func (p *papProxy) answer(script func(pap.Operation) pap.Operation) { p.script.Store(&script) }

// says answers the next pushes with these codes.
func (p *papProxy) says(codes ...pap.Code) {
	var n atomic.Int64
	p.answer(func(op pap.Operation) pap.Operation {
		if push, ok := op.(*pap.Push); ok {
			if i := int(n.Add(1)) - 1; i < len(codes) {
				return &pap.PushResponse{PushID: push.PushID, Code: codes[i], Desc: "Said the proxy"}
			}
		}
		return nil
	})
}

func (p *papProxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	doc, err := pap.Read(body, pap.ReadOptions{ContentType: r.Header.Get("Content-Type")})
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	script := p.script.Load()
	p.all.Add(doc)
	var answer pap.Operation = &pap.BadMessage{Code: pap.CodeBadRequest}
	if push, ok := doc.Operation.(*pap.Push); ok {
		p.pushes.Add(push)
		answer = &pap.PushResponse{PushID: push.PushID, Code: pap.CodeAccepted}
	}
	if script != nil {
		answer = cmp.Or((*script)(doc.Operation), answer)
	}
	contentType, body, _ := doc.Reply(answer).Marshal(pap.WriteOptions{})
	httpd.Reply(w, http.StatusAccepted, contentType, body)
}
