package wctp_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/testing/dtdtest"
	"github.com/pagebridge/pagebridge/wctp"
)

// everyOperation returns each operation in each of its forms, with every field
// set that the version can say.
func everyOperation(v wctp.Version) []wctp.Operation {
	ok, failed := wctp.Success(211, "cut"), wctp.Failure(403, "who?")
	from := wctp.Originator{SenderID: "a@b.example", SecurityCode: " pw ", MiscInfo: "misc"}
	to := wctp.Recipient{RecipientID: "5550101", AuthorizationCode: "77"}
	control := wctp.MessageControl{
		MessageID: "m", TransactionID: "t", SendResponsesToID: "c@d.example", Priority: wctp.PriorityHigh,
		NoResponse: true, NotifyWhenQueued: true, NotifyWhenDelivered: true, NotifyWhenRead: true, Preformatted: true, NoTruncation: true,
		DeliveryAfter: time.Date(2031, 1, 2, 3, 4, 5, 250e6, time.UTC), DeliveryBefore: time.Date(2031, 1, 3, 0, 0, 0, 0, time.FixedZone("", 3600)),
	}
	clientControl := control
	clientControl.MessageID, clientControl.TransactionID = "", ""
	lookup := wctp.LookupControl{MessageID: "m", TransactionID: "t", SendResponsesToID: "c@d.example"}
	text, old := wctp.Alphanumeric(" <5 µg> & \"x\"\r\n"), v < wctp.Version12
	found := &wctp.LookupResponse{
		ResponseToMessageID: "m", TransactionID: "t", Originator: from, Recipient: to,
		Data: &wctp.LookupData{MaxMessageLength: 240, MCRSupported: new(true), CanRespond: new(false)},
	}
	ops := []wctp.Operation{
		&wctp.SubmitRequest{SubmitTimestamp: "soon", Originator: from, Control: control, Recipient: to, Payload: text},
		carrying(&wctp.MCR{Text: "?", Choices: []wctp.Choice{{Text: "yes"}, {Text: "no"}}}),
		carrying(&wctp.TransparentData{Data: []byte{0, 255}, Type: wctp.DataFLEXsuite}),
		carrying(&wctp.TransparentData{Data: []byte("\r\n\xff "), Encoding: wctp.EncodingStandard}),
		&wctp.Confirmation{Result: ok}, &wctp.Confirmation{Result: failed},
		delivered, &wctp.StatusInfo{Header: header, Failure: &failed},
		&wctp.MessageReply{Header: header, MCRReply: !old, Payload: wctp.Alphanumeric("A")},
		&wctp.SubmitClientMessage{SubmitTimestamp: "1", Originator: wctp.Originator{SenderID: "a", MiscInfo: "pw"}, Control: clientControl, Recipient: to, Payload: text},
		&wctp.SubmitClientResponse{Result: ok, TrackingNumber: "T"}, &wctp.SubmitClientResponse{Result: failed},
		&wctp.ClientQuery{SenderID: "a", RecipientID: "b", TrackingNumber: "T"},
		&wctp.ClientQueryResponse{}, &wctp.ClientQueryResponse{Failure: &failed},
		&wctp.ClientQueryResponse{MinNextPollInterval: time.Minute, Messages: []wctp.ClientMessage{
			{ResponseTimestamp: "1", RespondingToTimestamp: "2", Originator: from, Recipient: to, Notification: wctp.NotificationRead},
			{Originator: from, Recipient: to, Failure: &failed},
			{Originator: from, Recipient: to, Reply: wctp.Alphanumeric("A"), MCRReply: !old},
		}},
		&wctp.PollForMessages{PollerID: "p.example", AcknowledgeOnly: true},
		&wctp.PollForMessages{PollerID: "p.example", SecurityCode: "pw", MaxMessages: 9, Received: []wctp.MessageReceived{{SequenceNo: "1", Result: ok}, {SequenceNo: "2", Result: failed}}},
		&wctp.PollResponse{}, &wctp.PollResponse{Failure: &failed},
		&wctp.PollResponse{MinNextPollInterval: time.Second, Messages: []wctp.PolledMessage{
			{SequenceNo: "1", Operation: submit()},
			{SequenceNo: "2", Operation: reply},
			{SequenceNo: "3", Operation: delivered},
			{SequenceNo: "4", Operation: found},
		}},
		&wctp.LookupSubscriber{Originator: from, Control: lookup, Recipient: to},
		found, &wctp.LookupResponse{ResponseToMessageID: "m", Originator: from, Recipient: to, Failure: &failed},
		&wctp.VersionQuery{Inquirer: "a", DateTime: "1", ListDTDs: old, ListConfiguration: old},
		&wctp.VersionResponse{Responder: "b", Failure: &failed},
		&wctp.VersionResponse{
			Responder: "b", DateTimeOfRsp: "1", Inquirer: "a", DateTimeOfReq: "2", InvalidAfter: "3", ListDTDs: old, ListConfiguration: old,
			Contact: wctp.ContactInfo{Email: "e", Phone: "p", WWW: "w", Info: "i"},
			DTDs: []wctp.DTDSupport{
				{Name: "x", Token: "k", Support: wctp.Deprecated, Exceptions: true, SupportUntil: "4", Replacement: "y"},
				{Name: "y"},
				{Name: "z", Support: wctp.NotSupported},
			},
		},
	}
	if v >= wctp.Version12 {
		ops = append(ops, carrying(question), &wctp.ReturnToSvc{Address: "a@b.example"},
			&wctp.SendMsgMulti{SubmitTimestamp: "1", Originator: from, Control: control, AllRecipsRequired: true, Recipients: []wctp.Recipient{to, to}, Payload: text},
			&wctp.SendMsgMultiResponse{Result: failed, MaxNumRecips: 5},
			&wctp.SendMsgMultiResponse{
				Result: ok, MaxNumRecips: 5, NumValidRecips: new(0), NumInvalidRecips: new(1),
				FailedRecipients: []wctp.FailedRecipient{{RecipientID: "1", Code: 404, Text: "no"}},
			})
	}
	if v >= wctp.Version13 {
		ops = append(ops, &wctp.DeviceLocation{Originator: from, Control: lookup, FixType: wctp.FixPrecise, Recipient: to},
			&wctp.DeviceLocationResponse{ResponseToMessageID: "m", Originator: from, Recipient: to, Failure: &failed},
			&wctp.DeviceLocationResponse{ResponseToMessageID: "m", TransactionID: "t", Originator: from, Recipient: to, Data: &wctp.LocationData{
				Status: wctp.LocationStale, FixType: wctp.FixApproximate, FixTimestamp: "1", Longitude: "2", Latitude: "3", Altitude: "4",
			}})
	}
	return ops
}

// dtdOf names a version's DTD. None of 1.0 is to hand.
func dtdOf(v wctp.Version) string { return max(v, wctp.Version11).Name() + ".dtd" }

func TestEveryOperationIsValidAndSurvives(t *testing.T) {
	for v := wctp.Version10; v <= wctp.Version13; v++ {
		for _, op := range everyOperation(v) {
			t.Run(v.String()+"/"+op.Name(), func(t *testing.T) {
				t.Parallel()
				doc := &wctp.Document{Version: v, VersionName: strings.ToUpper(v.Name()), Token: "tok", Operation: op}
				body := marshal(t, doc)
				dtdtest.Validate(t, dtdOf(v), []byte(body))
				if d := diff(doc, read(t, body)); d != "" {
					t.Error(d)
				}
			})
		}
	}
}

func TestEveryRequestHasAValidRefusal(t *testing.T) {
	for request, response := range map[wctp.Operation]string{
		&wctp.SubmitRequest{}:       "wctp-Confirmation",
		&wctp.DeviceLocation{}:      "wctp-Confirmation",
		&wctp.SendMsgMulti{}:        "wctp-SendMsgMultiResponse",
		&wctp.SubmitClientMessage{}: "wctp-SubmitClientResponse",
		&wctp.ClientQuery{}:         "wctp-ClientQueryResponse",
		&wctp.PollForMessages{}:     "wctp-PollResponse",
		&wctp.VersionQuery{}:        "wctp-VersionResponse",
	} {
		body := marshal(t, (&wctp.Document{Version: wctp.Version11, Operation: request}).Refuse(605, "later"))
		answer := read(t, body)
		dtdtest.Validate(t, dtdOf(answer.Version), []byte(body))
		if result, _ := answer.Result(); answer.Operation.Name() != response || result != wctp.Failure(605, "later") {
			t.Errorf("%s is refused with %s", request.Name(), body)
		}
	}
}

func TestBytesOnTheWire(t *testing.T) {
	const (
		declaration = "<?xml version=\"1.0\"?>\r\n"
		doctype     = `<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-v1r1.dtd">` + "\r\n"
		root        = `<wctp-Operation wctpVersion="wctp-dtd-v1r1"><wctp-Confirmation><wctp-Success successCode="200" ` +
			`successText="Acknowledged">Acknowledged</wctp-Success></wctp-Confirmation></wctp-Operation>` + "\r\n"
	)
	doc := &wctp.Document{Operation: &wctp.Confirmation{Result: wctp.Result{OK: true, Code: 200, Body: " "}}}
	if got := marshal(t, doc); got != declaration+doctype+root {
		t.Errorf("got %q", got)
	}
	if got, _ := doc.Marshal(wctp.WriteOptions{NoDoctype: true}); string(got) != declaration+root {
		t.Errorf("without a DOCTYPE, got %q", got)
	}
}

func TestAdjustments(t *testing.T) {
	long := strings.Repeat("x", 300)
	flex := carrying(&wctp.TransparentData{Type: wctp.DataFLEXsuite})
	for _, tt := range []struct {
		version wctp.Version
		op      wctp.Operation
		want    string
	}{
		{wctp.Version11, flex, `"FLEXsuite"`},
		{wctp.Version12, flex, `"FLEXSuite"`},
		{wctp.Version11, carrying(&wctp.MCR{Choices: []wctp.Choice{{Text: "A", Reply: "A"}}}), "<wctp-Choice>A<"},
		{wctp.Version11, &wctp.MessageReply{MCRReply: true, Payload: wctp.Alphanumeric("A")}, "<wctp-MessageReply>"},
		{wctp.Version12, &wctp.VersionQuery{Inquirer: "a", ListDTDs: true}, `<wctp-VersionQuery inquirer="a"/>`},
		{0, carrying(&wctp.TransparentData{Data: []byte{0}, Encoding: wctp.EncodingStandard}), `encoding="base64">AA==<`},
		{0, &wctp.Confirmation{Result: wctp.Result{Code: 400, Text: long, Body: long}}, fmt.Sprintf(`"%.125s...">%.251s...<`, long, long)},
		{0, &wctp.Confirmation{Result: wctp.Result{Code: 400, Text: long[:128]}}, `"` + long[:128] + `"`},
		{0, submit(func(op *wctp.SubmitRequest) { op.Control.MessageID = long }), `messageID="` + long + `"`},
		{0, &wctp.PollResponse{MinNextPollInterval: time.Millisecond}, `minNextPollInterval="1"`},
		{0, &wctp.PollResponse{MinNextPollInterval: 48 * time.Hour}, `minNextPollInterval="3600"`},
		{0, &wctp.PollForMessages{PollerID: "p", MaxMessages: 500}, `maxMessagesInBatch="99"`},
	} {
		if got := marshal(t, &wctp.Document{Version: tt.version, Operation: tt.op}); !strings.Contains(got, tt.want) {
			t.Errorf("%s lacks %s", got, tt.want)
		}
	}
}

func TestUnwritable(t *testing.T) {
	for _, tt := range []struct {
		version wctp.Version
		op      wctp.Operation
		code    wctp.Code
		cause   string
	}{
		{wctp.Version11, &wctp.SendMsgMulti{}, 300, "needs version 1.2"},
		{wctp.Version11, &wctp.ReturnToSvc{}, 300, "needs version 1.2"},
		{wctp.Version12, &wctp.DeviceLocation{}, 300, "needs version 1.3"},
		{wctp.Version11, carrying(question), 400, "wctp-ChoicePair"},
		{20, submit(), 303, "2.0"},
		{0, nil, 302, "no operation"},
		{0, carrying(nil), 302, "no payload"},
		{0, carrying(&wctp.MCR{}), 302, "no choice"},
		{0, carrying(wctp.Alphanumeric("1\x000 mg")), 400, "control character"},
		{0, submit(func(op *wctp.SubmitRequest) { op.Control.MessageID = "\xff" }), 400, "messageID"},
		{0, submit(func(op *wctp.SubmitRequest) { op.Recipient.RecipientID = "" }), 302, "recipientID"},
		{0, submit(func(op *wctp.SubmitRequest) { op.Control.DeliveryAfter = time.Unix(1<<40, 0) }), 405, "deliveryAfter"},
		{0, &wctp.Confirmation{}, 302, "errorCode"},
		{0, &wctp.Confirmation{Result: wctp.Result{Code: 200}}, 302, "OK false"},
		{0, &wctp.StatusInfo{}, 302, "exactly one"},
		{0, &wctp.StatusInfo{Notification: "LOST"}, 302, "QUEUED"},
		{0, &wctp.SubmitClientResponse{Result: wctp.Success(200, "")}, 302, "trackingNumber"},
		{0, &wctp.PollResponse{Messages: []wctp.PolledMessage{{SequenceNo: "1", Operation: &wctp.VersionQuery{}}}}, 302, "cannot bring"},
	} {
		t.Run(tt.cause, func(t *testing.T) {
			_, err := (&wctp.Document{Version: tt.version, Operation: tt.op}).Marshal(wctp.WriteOptions{})
			refusal(t, err, tt.code, tt.cause)
		})
	}
}
