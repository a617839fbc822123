package scenario

// The flows of the WCTP Use Case Companion, revision 1.1, in its version of WCTP.

import (
	"net/http"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

func startUseCase(t *testing.T) *wctpRig {
	t.Helper()
	r := startWCTP(t, wctpSetup{})
	r.version = wctp.Version11
	return r
}

var useCasePager = wctp.Originator{SenderID: "5550177"}

func TestUseCase01TransientClientPagesAValidSubscriber(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	query := r.track(wctpPage(laptopClient, "", "5550100", "Ring the front desk"))
	if n := len(query.TrackingNumber); n < 1 || n > 16 {
		t.Errorf("the tracking number %q does not fit Appendix D", query.TrackingNumber)
	}
	page := r.paged()
	gt.Equal(t, "page", page.Recipient+" "+page.Text, "5550100 Ring the front desk")
	gt.Equal(t, "who the carrier hears from", gt.Is[*wctp.SubmitRequest](t, page.Document.Operation).Originator, wctp.Originator{SenderID: "gw@bridge.example"})
}

func TestUseCase02TransientClientPagesAnInvalidSubscriber(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	answer := r.expect(wctp.CodeInvalidRecipient, (*wctp.SubmitClientMessage)(wctpPage(laptopClient, "", "nobody", "Hello")))
	gt.Equal(t, "tracking number", gt.Is[*wctp.SubmitClientResponse](t, answer.Operation).TrackingNumber, "")

	// What only the carrier knows comes out in the history.
	r.history(r.track(wctpPage(laptopClient, "", "5550403", "Hello")), "failure 403")
}

func TestUseCase03TransientClientQueriesAValidTrackingNumber(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	query := r.track(wctpPage(laptopClient, "", "5550103", "Ring me", whenQueued, whenDelivered, whenRead))
	page := r.paged()
	r.history(query, "QUEUED")

	r.fromMetro(wctp.CodeOK, &wctp.StatusInfo{Header: wctpAbout(page), Notification: wctp.NotificationDelivered})
	r.fromMetro(wctp.CodeOK, &wctp.StatusInfo{Header: wctpAbout(page), Notification: wctp.NotificationRead})
	for _, m := range r.history(query, "QUEUED", "DELIVERED", "READ") {
		gt.Equal(t, "addresses", m.Originator.SenderID+" "+m.Recipient.RecipientID, "5550103 "+laptopClient.SenderID)
	}
	gt.Equal(t, "posts to the host", len(r.host.Posts.All()), 0)
}

func TestUseCase04TransientClientQueriesAnInvalidTrackingNumber(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	valid := r.track(wctpPage(laptopClient, "", "5550100", "Ring me"))
	r.history(valid)
	for _, query := range []wctp.ClientQuery{
		{SenderID: valid.SenderID, RecipientID: valid.RecipientID, TrackingNumber: "4711"},
		{SenderID: valid.SenderID, RecipientID: valid.RecipientID, TrackingNumber: "* >"},
		{SenderID: valid.SenderID, RecipientID: valid.RecipientID, TrackingNumber: string(bus.NewID())},
		{SenderID: valid.SenderID, RecipientID: "5550101", TrackingNumber: valid.TrackingNumber},
		{SenderID: "other@clinic.example", RecipientID: valid.RecipientID, TrackingNumber: valid.TrackingNumber},
	} {
		gt.Is[*wctp.ClientQueryResponse](t, r.expect(wctp.CodeUnknownMessage, &query).Operation)
	}
	r.answered(wctp.CodeUnknownMessage, r.As("depot", "hidden").WCTP(wctp.Version11, valid))
}

func TestUseCase05DeviceWritesToAnInvalidHost(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	r.fromMetro(wctp.CodeInvalidRecipient, wctpPage(useCasePager, "d1", "desk@clinik.example", "Running late"))

	// A host that is known, but answers 404, gets the message once it is mended.
	var missed gt.Inbox[string]
	r.host.Misbehave(func(w http.ResponseWriter, request *http.Request) {
		missed.Add(request.URL.Path)
		http.NotFound(w, request)
	})
	r.fromMetro(wctp.CodeOK, wctpPage(useCasePager, "d2", "desk@clinic.example", "Still late"))
	gt.Equal(t, "path", missed.Next(t), "/wctp")
	r.host.Behave()
	r.hears("5550177 writes Still late")
}

func TestUseCase06HostPagesAValidDevice(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	gt.Is[*wctp.Confirmation](t, r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100@metro.example", "Results are in")).Operation)
	page := r.paged()
	gt.Equal(t, "page", page.Recipient+" "+page.Text, "5550100@metro.example Results are in")
	gt.Equal(t, "state", r.Await(r.messageOf(page), (*bus.Delivery).Settled)[0].State, bus.Delivered)
	gt.Equal(t, "posts to the host", len(r.host.Posts.All()), 0)
}

func TestUseCase07HostPagesAnInvalidDevice(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	r.expect(wctp.CodeInvalidRecipient, wctpPage(wardHost, "m1", "1230000", "Results are in"))

	// What only the carrier knows comes as a status, though none was asked for.
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m2", "5550403", "Results are in"))
	r.hears("m2 failure 403")
	r.pagedNothingMore()
}

func TestUseCase08DeviceWritesToAnApplicationWhichReplies(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	r.fromMetro(wctp.CodeOK, wctpPage(useCasePager, "d1", "beds@clinic.example", "Free beds on 7?"))
	message := gt.Is[*wctp.SubmitRequest](t, r.hears("5550177 writes Free beds on 7?"))
	gt.Equal(t, "application", message.Recipient.RecipientID, "beds@clinic.example")

	r.expect(wctp.CodeOK, &wctp.MessageReply{Header: wctpAnswering(wardHost, message), Payload: wctp.Alphanumeric("Three")})
	page := r.paged()
	gt.Equal(t, "what the carrier gets", page.Recipient+" "+wctpSummary(page.Document.Operation), "5550177 d1 reply Three")
}

func TestUseCase09MultipleChoice(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	question := &wctp.MCR{Text: "Fridge 3 is at 9 C", Choices: []wctp.Choice{{Text: "Coming"}, {Text: "Call the engineer"}}}

	r.history(r.track(wctpPage(laptopClient, "", "5550102", "", wctpCarrying(question), whenDelivered)), "DELIVERED", "reply Coming")
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550102", "", wctpCarrying(question)))
	r.hears("m1 reply Coming")
	r.expect(wctp.CodeOK, wctpPage(depotPoller, "m2", "5550102", "", wctpCarrying(question)))
	r.collects("m2 reply Coming")
	for range 3 {
		gt.Equal[wctp.Payload](t, "payload", r.paged().Payload, question)
	}
}

func TestUseCase10Binary(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	standard := &wctp.TransparentData{Data: []byte(" <\xe9\xff&\r\n"), Encoding: wctp.EncodingStandard}
	base64 := &wctp.TransparentData{Data: []byte{0, 1, 0xfe}, Type: wctp.DataFLEXsuite}
	answer := func(asked, reply wctp.Payload) {
		page := r.paged()
		gt.Equal(t, "payload", page.Payload, asked)
		r.fromMetro(wctp.CodeOK, &wctp.MessageReply{Header: wctpAbout(page), Payload: reply})
	}

	query := r.track(wctpPage(laptopClient, "", "5550103", "", wctpCarrying(standard)))
	answer(standard, standard)
	gt.Equal[wctp.Payload](t, "the client's reply", r.history(query, "reply bytes 203ce9ff260d0a")[0].Reply, standard)

	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "", wctpCarrying(base64)))
	answer(base64, base64)
	gt.Equal[wctp.Payload](t, "the host's reply", gt.Is[*wctp.MessageReply](t, r.hears("m1 reply bytes 0001fe")).Payload, base64)

	r.expect(wctp.CodeOK, wctpPage(depotPoller, "m2", "5550103", "", wctpCarrying(base64)))
	answer(base64, base64)
	r.collects("m2 reply bytes 0001fe")

	r.fromMetro(wctp.CodeOK, wctpPage(useCasePager, "d1", "meter@clinic.example", "", wctpCarrying(base64)))
	message := gt.Is[*wctp.SubmitRequest](t, r.hears("5550177 writes bytes 0001fe"))
	r.expect(wctp.CodeOK, &wctp.MessageReply{Header: wctpAnswering(wardHost, message), Payload: standard})
	gt.Equal[wctp.Payload](t, "the device's reply", r.paged().Payload, standard)
}

func TestUseCase11AuthorizationCode(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	withCode := func(page *wctp.SubmitRequest) { page.Recipient.AuthorizationCode = "8642" }

	r.history(r.track(wctpPage(laptopClient, "", "5550404", "Let me in", withCode)), "failure 404")
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550404", "Let me in", withCode))
	r.hears("m1 failure 404")

	r.history(r.track(wctpPage(laptopClient, "", "5550100", "Let me in", withCode, whenDelivered)), "DELIVERED")
	gt.Equal(t, "recipient", gt.Is[*wctp.SubmitRequest](t, r.paged().Document.Operation).Recipient,
		wctp.Recipient{RecipientID: "5550100", AuthorizationCode: "8642"})
}

// holdThreeForDepot leaves a reply, a device's message and a failure for the poller.
func (r *wctpRig) holdThreeForDepot() {
	r.t.Helper()
	r.expect(wctp.CodeOK, wctpPage(depotPoller, "m1", "5550102", "Van ready?"))
	r.stored(r.paged(), 1)
	r.fromMetro(wctp.CodeOK, wctpPage(useCasePager, "d1", "orders@depot.example", "Send gloves"))
	r.expect(wctp.CodeOK, wctpPage(depotPoller, "m2", "5550105", "Where are you?"))
	r.stored(r.paged(), 1)
}

func TestUseCase12HostAsksForAllItsMessages(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	r.holdThreeForDepot()

	first := r.poll(2).Messages
	r.brought(first, "m1 reply OK", "5550177 writes Send gloves")
	second := r.poll(2, first...).Messages
	r.brought(second, "m2 failure 500")
	r.brought(r.poll(2, second...).Messages)
}

func TestUseCase13PollerRefusesOneOfItsMessages(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	r.brought(r.poll(2).Messages)
	r.holdThreeForDepot()

	first := r.poll(2).Messages
	r.brought(first, "m1 reply OK", "5550177 writes Send gloves")
	answer := r.expect(wctp.CodeOK, &wctp.PollForMessages{PollerID: "depot.example", SecurityCode: "hidden", Received: []wctp.MessageReceived{
		{SequenceNo: first[0].SequenceNo, Result: wctp.Failure(wctp.CodeNoFurtherResponses, "Too old")},
		{SequenceNo: first[1].SequenceNo, Result: wctp.Success(wctp.CodeOK, "")},
	}})
	second := gt.Is[*wctp.PollResponse](t, answer.Operation).Messages
	r.brought(second, "m2 failure 500")
	r.brought(r.poll(2, second...).Messages)
}

func TestUseCase14LookupAndThenSubmit(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	r.expect(wctp.CodeOK, wctpLookup(wardHost, "q1", "5550100"))
	gt.Equal(t, "capabilities", gt.Is[*wctp.LookupResponse](t, r.hears("q1 capabilities")).Data,
		&wctp.LookupData{MaxMessageLength: 240, MCRSupported: new(true), CanRespond: new(true)})

	table := &wctp.MCR{Text: "  Bed  HR\n   4   38\n", Choices: []wctp.Choice{{Text: "Seen"}, {Text: "More"}}}
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100", "", wctpCarrying(table), func(page *wctp.SubmitRequest) { page.Control.Preformatted = true }))
	gt.Equal[wctp.Payload](t, "payload", r.paged().Payload, table)
}

func TestUseCase15VersionQuery(t *testing.T) {
	t.Parallel()
	r := startUseCase(t)
	answer := r.expect(wctp.CodeOK, &wctp.VersionQuery{Inquirer: "anyone.example", DateTime: "2031-03-09T14:05:00", ListDTDs: true})
	versions := gt.Is[*wctp.VersionResponse](t, answer.Operation)
	gt.Equal(t, "keys", []string{versions.Inquirer, versions.DateTimeOfReq, versions.Responder}, []string{"anyone.example", "2031-03-09T14:05:00", r.URL() + "/wctp"})
	gt.Equal(t, "versions", versions.DTDs, []wctp.DTDSupport{
		{Name: "wctp-dtd-ihepcd-pcd06-v1r2", Token: answer.Token},
		{Name: "wctp-dtd-ihepcd-pcd06-v1r1", Token: answer.Token},
		{Name: "wctp-dtd-v1r3", Token: answer.Token},
		{Name: "wctp-dtd-v1r2", Token: answer.Token},
		{Name: "wctp-dtd-v1r1", Token: answer.Token},
		{Name: "wctp-dtd-v1r0", Token: answer.Token, Exceptions: true},
	})

	// A client of a later release can still learn what to fall back to.
	answer = r.As("", "").RawWCTP([]byte(`<wctp-Operation wctpVersion="WCTP-DTD-V2R0"><wctp-VersionQuery inquirer="anyone.example"/></wctp-Operation>`))
	gt.Equal(t, "versions", gt.Is[*wctp.VersionResponse](t, answer.Operation).DTDs, versions.DTDs)
}
