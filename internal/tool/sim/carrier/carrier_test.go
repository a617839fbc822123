package carrier_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

const sender = "ward7@hospital.example"

var everything = wctp.MessageControl{MessageID: "m", NotifyWhenQueued: true, NotifyWhenDelivered: true, NotifyWhenRead: true}

type rig struct {
	*carrier.Carrier
	t      *testing.T
	client wctp.Client
}

func start(t *testing.T, opts carrier.Options) *rig {
	t.Helper()
	c := carrier.New(opts)
	server := httptest.NewServer(c)
	t.Cleanup(c.Close)
	t.Cleanup(server.Close)
	return &rig{Carrier: c, t: t, client: wctp.Client{URL: server.URL}}
}

func (r *rig) do(op wctp.Operation) *wctp.Document {
	r.t.Helper()
	answer, err := r.client.Do(r.t.Context(), &wctp.Document{Version: wctp.Version13, Operation: op})
	if err != nil {
		r.t.Fatal(err)
	}
	return answer
}

func (r *rig) expect(op wctp.Operation, code wctp.Code) wctp.Operation {
	r.t.Helper()
	answer := r.do(op)
	if result, _ := answer.Result(); result.Code != code {
		r.t.Fatalf("%s got %s, want %d", op.Name(), result.Code, code)
	}
	return answer.Operation
}

func (r *rig) poll(acknowledged ...wctp.PolledMessage) []wctp.PolledMessage {
	r.t.Helper()
	op := &wctp.PollForMessages{PollerID: "hospital.example"}
	for _, m := range acknowledged {
		op.Received = append(op.Received, wctp.MessageReceived{SequenceNo: m.SequenceNo, Result: wctp.Success(200, "")})
	}
	return r.expect(op, 200).(*wctp.PollResponse).Messages
}

func page(to string, control wctp.MessageControl) *wctp.SubmitRequest {
	return &wctp.SubmitRequest{
		SubmitTimestamp: "123", Originator: wctp.Originator{SenderID: sender}, Control: control,
		Recipient: wctp.Recipient{RecipientID: to}, Payload: wctp.Alphanumeric("Call 4410"),
	}
}

func describe(op wctp.Operation) string {
	switch op := op.(type) {
	case *wctp.StatusInfo:
		if op.Failure != nil {
			return fmt.Sprint(int(op.Failure.Code))
		}
		return string(op.Notification)
	case *wctp.MessageReply:
		return fmt.Sprint(op.Payload)
	}
	return op.Name()
}

func story(messages []wctp.PolledMessage) string {
	var steps []string
	for _, m := range messages {
		steps = append(steps, describe(m.Operation))
	}
	return strings.Join(steps, " ")
}

// host serves an enterprise host that confirms a post unless fault answers it.
func host(t *testing.T, fault func(http.ResponseWriter, *http.Request) bool) (url string, next func() wctp.Operation) {
	t.Helper()
	confirmed := make(chan wctp.Operation, 16)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		doc, err := wctp.Read(body, wctp.ReadOptions{})
		if err != nil || len(doc.Deviations) > 0 {
			t.Errorf("the carrier posted %s (%v)", body, err)
		} else if fault == nil || !fault(w, r) {
			confirmed <- doc.Operation
			_ = doc.Answer(&wctp.Confirmation{Result: wctp.Success(200, "")}).Respond(w, wctp.WriteOptions{})
		}
	}))
	t.Cleanup(server.Close)
	return server.URL, func() wctp.Operation {
		select {
		case op := <-confirmed:
			return op
		case <-time.After(30 * time.Second):
			t.Fatal("nothing was posted")
			return nil
		}
	}
}

func TestBehaviours(t *testing.T) {
	want := map[string]struct {
		codes []wctp.Code
		story string
	}{
		"0101": {[]wctp.Code{200}, "QUEUED DELIVERED READ"},
		"0102": {[]wctp.Code{200}, "QUEUED DELIVERED READ OK"},
		"0103": {[]wctp.Code{200}, "QUEUED"},
		"0104": {[]wctp.Code{431, 431, 200}, "QUEUED DELIVERED"},
		"0105": {[]wctp.Code{200}, "QUEUED 500"},
		"0106": {[]wctp.Code{200}, "QUEUED DELIVERED READ"},
		"0212": {[]wctp.Code{212}, "QUEUED"},
		"0403": {[]wctp.Code{403}, ""},
		"0404": {[]wctp.Code{404}, ""},
		"0411": {[]wctp.Code{411}, ""},
		"0412": {[]wctp.Code{412}, ""},
		"":     {[]wctp.Code{200}, "QUEUED DELIVERED"},
	}
	for _, b := range carrier.Behaviours() {
		t.Run(b.Description, func(t *testing.T) {
			r := start(t, carrier.Options{})
			for _, code := range want[b.Suffix].codes {
				r.expect(page("555-"+b.Suffix+"@c0403.example", everything), code)
			}
			if got := story(r.poll()); got != want[b.Suffix].story || want[b.Suffix].codes == nil {
				t.Errorf("got %q, want %q", got, want[b.Suffix].story)
			}
		})
	}
}

func TestOnlyFailuresComeUnasked(t *testing.T) {
	r := start(t, carrier.Options{})
	for _, to := range []string{"0102", "0105", "0412"} {
		r.expect(page(to, wctp.MessageControl{NoResponse: true}), 200)
	}
	if got := story(r.poll()); got != "500" {
		t.Errorf("got %q", got)
	}
}

func TestPostsInOrderUntilConfirmed(t *testing.T) {
	var posts atomic.Int32
	url, next := host(t, func(w http.ResponseWriter, r *http.Request) bool {
		if user, password, _ := r.BasicAuth(); user != "u" || password != "p" {
			t.Errorf("posted as %q", user)
		}
		n := posts.Add(1)
		if n == 2 {
			_ = new(wctp.Document).Refuse(605, "").Respond(w, wctp.WriteOptions{})
		}
		return n <= 2 // the first gets an empty 200
	})
	r := start(t, carrier.Options{ReplyURL: url, ReplyUsername: "u", ReplyPassword: "p"})
	op := page("5550102", everything)
	op.Payload = &wctp.MCR{Text: "?", Choices: []wctp.Choice{{Text: "Accept", Reply: "A"}, {Text: "Busy"}}}
	r.expect(op, 200)
	for _, want := range []string{"QUEUED", "DELIVERED", "READ"} {
		if got := describe(next()); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	reply := next().(*wctp.MessageReply)
	if h := reply.Header; describe(reply) != "A" || !reply.MCRReply || h.ResponseToMessageID != "m" || h.RespondingToTimestamp != "123" || h.Recipient.RecipientID != sender {
		t.Errorf("got %+v", reply)
	}
}

func TestPostsToALoopbackReturnAddress(t *testing.T) {
	url, next := host(t, nil)
	r := start(t, carrier.Options{})
	r.expect(page("1", wctp.MessageControl{MessageID: "m", NotifyWhenDelivered: true, SendResponsesToID: "a@" + url}), 200)
	if got := describe(next()); got != "DELIVERED" {
		t.Errorf("got %s", got)
	}
	id, err := r.Originate("5550101", url, wctp.Alphanumeric("Help"))
	if err != nil {
		t.Fatal(err)
	}
	if got := next().(*wctp.SubmitRequest); got.Control.MessageID != id || got.Originator.SenderID != "5550101" {
		t.Errorf("got %+v", got)
	}
}

func TestPollRedeliversUntilAcknowledged(t *testing.T) {
	r := start(t, carrier.Options{})
	r.expect(page("5550101", everything), 200)
	if other := r.expect(&wctp.PollForMessages{PollerID: "other.example"}, 200).(*wctp.PollResponse); len(other.Messages) > 0 {
		t.Errorf("another poller got %s", story(other.Messages))
	}
	first := r.poll()
	second := r.poll(first[1])
	if story(second) != "QUEUED READ" || second[0].SequenceNo != first[0].SequenceNo {
		t.Errorf("got %+v after %+v", second, first)
	}
	if third := r.poll(second...); len(third) > 0 || r.Pending() != 0 {
		t.Errorf("%d are left", r.Pending())
	}
}

func TestPollInterval(t *testing.T) {
	r := start(t, carrier.Options{Poll: true, MinNextPollInterval: time.Hour})
	r.expect(page("5550101", everything), 200)
	got := r.expect(&wctp.PollForMessages{PollerID: "any", MaxMessages: 2}, 200).(*wctp.PollResponse)
	if got.MinNextPollInterval != time.Hour || story(got.Messages) != "QUEUED DELIVERED" {
		t.Errorf("got %+v", got)
	}
	r.expect(&wctp.PollForMessages{PollerID: "any"}, 600)
	r.expect(&wctp.PollForMessages{PollerID: "any", AcknowledgeOnly: true}, 200)
}

func TestTransientClient(t *testing.T) {
	r := start(t, carrier.Options{Capacity: 1})
	op := (*wctp.SubmitClientMessage)(page("5550102", everything))
	query := &wctp.ClientQuery{SenderID: sender, RecipientID: "5550102"}
	query.TrackingNumber = r.expect(op, 200).(*wctp.SubmitClientResponse).TrackingNumber
	for range 2 {
		if got := r.expect(query, 200).(*wctp.ClientQueryResponse).Messages; len(got) != 4 || got[3].Reply != wctp.Alphanumeric("OK") {
			t.Errorf("got %+v", got)
		}
	}
	r.expect(op, 200) // which crowds the first out
	r.expect(query, 504)
}

func TestSeveralRecipients(t *testing.T) {
	accepted := make(chan carrier.Page, 8)
	r := start(t, carrier.Options{OnPage: func(p carrier.Page) { accepted <- p }})
	op := &wctp.SendMsgMulti{
		Control: everything, AllRecipsRequired: true, Payload: wctp.Alphanumeric("All hands"),
		Recipients: []wctp.Recipient{{RecipientID: "0101"}, {RecipientID: "0404"}},
	}
	r.expect(op, 404)
	op.AllRecipsRequired = false
	failed := r.expect(op, 221).(*wctp.SendMsgMultiResponse).FailedRecipients
	if len(failed) != 1 || failed[0].RecipientID != "0404" || len(accepted) != 1 {
		t.Fatalf("%d accepted, and %+v failed", len(accepted), failed)
	}
	if p := <-accepted; p.Recipient != "0101" || p.Text != "All hands" || p.MessageID != "m" || !strings.Contains(string(p.Raw), "SendMsgMulti") {
		t.Errorf("got %+v", p)
	}
	op.Recipients = slices.Repeat(op.Recipients, 26)
	r.expect(op, 433)
}

func TestLookups(t *testing.T) {
	r := start(t, carrier.Options{})
	from := wctp.Originator{SenderID: sender}
	for _, to := range []string{"0101", "0103", "0403"} {
		r.expect(&wctp.LookupSubscriber{Originator: from, Recipient: wctp.Recipient{RecipientID: to}}, 200)
	}
	r.expect(&wctp.DeviceLocation{Originator: from, Recipient: wctp.Recipient{RecipientID: "0101"}}, 200)
	// Version 1.1 has no DeviceLocationResponse, which must not block the queue.
	answer, err := r.client.Do(t.Context(), &wctp.Document{Operation: &wctp.PollForMessages{PollerID: "hospital.example"}})
	if err != nil {
		t.Fatal(err)
	}
	got := answer.Operation.(*wctp.PollResponse).Messages
	if len(got) != 3 || got[0].Operation.(*wctp.LookupResponse).Data.MaxMessageLength != 240 ||
		got[1].Operation.(*wctp.LookupResponse).Failure.Code != 403 || got[2].Operation.(*wctp.DeviceLocationResponse).Data.Status != "ok" {
		t.Errorf("got %s", story(got))
	}
	if versions := r.expect(&wctp.VersionQuery{Inquirer: "a"}, 200).(*wctp.VersionResponse); len(versions.DTDs) != 6 || versions.Inquirer != "a" {
		t.Errorf("got %+v", versions)
	}
}

func TestSecurityCode(t *testing.T) {
	r := start(t, carrier.Options{SecurityCode: "pw"})
	op := page("1", everything)
	r.expect(op, 402)
	r.expect((*wctp.SubmitClientMessage)(op), 402)
	r.expect(&wctp.PollForMessages{PollerID: "p.example"}, 432)
	op.Originator.SecurityCode, op.Originator.MiscInfo = "pw", "pw"
	r.expect(op, 200)
	r.expect((*wctp.SubmitClientMessage)(op), 200)
	r.client.Password = "pw"
	r.expect(&wctp.PollForMessages{PollerID: "p.example"}, 200)
}

func TestCapacity(t *testing.T) {
	polled := start(t, carrier.Options{Capacity: 2})
	polled.expect(page("0101", everything), 200)
	if got := story(polled.poll()); got != "DELIVERED READ" {
		t.Errorf("got %q", got)
	}
	url, _ := host(t, func(http.ResponseWriter, *http.Request) bool { return true })
	pushed := start(t, carrier.Options{Capacity: 1, ReplyURL: url})
	pushed.expect(page("0101", everything), 200)
	pushed.expect(page("0101", everything), 605)
}

func TestDelayHoldsNewsBack(t *testing.T) {
	r := start(t, carrier.Options{Delay: time.Hour})
	r.expect(page("0101", everything), 200)
	if got := r.poll(); len(got) > 0 || r.Pending() != 3 {
		t.Errorf("got %q, with %d pending", story(got), r.Pending())
	}
}
