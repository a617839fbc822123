package pap_test

import (
	"bytes"
	"io"
	"mime"
	mimemultipart "mime/multipart"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/internal/testing/dtdtest"
	"github.com/pagebridge/pagebridge/pap"
)

// marshal returns the control entity of doc, as the standard library finds it.
func marshal(tb testing.TB, doc *pap.Document) []byte {
	tb.Helper()
	contentType, body, err := doc.Marshal(pap.WriteOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	name, params, err := mime.ParseMediaType(contentType)
	if name == "application/xml" || err != nil {
		return body
	}
	part, err := mimemultipart.NewReader(bytes.NewReader(body), params["boundary"]).NextPart()
	if err == nil {
		body, err = io.ReadAll(part)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return body
}

// everyOperation returns one of each, with every field that version v has.
func everyOperation(v pap.Version) []pap.Operation {
	qos := &pap.QoS{
		Priority: pap.PriorityLow, DeliveryMethod: pap.DeliveryConfirmed,
		Network: "gsm", NetworkRequired: true, Bearer: "sms", BearerRequired: true,
	}
	two := []string{address, "WAPPUSH=nurse/TYPE=USER@ppg.example"}
	profile := new(pap.Profile{MaxMessageSize: 160}.Entity())
	push := &pap.Push{
		PushID: pushID, DeliverBefore: moment.Add(time.Hour), DeliverAfter: moment, SourceReference: "Lab <&>",
		NotifyTo: "https://lab.example/?a=1&b=2", ProgressNotes: true, Addresses: two, QoS: qos, Capabilities: profile,
		Content: pap.Entity{
			ContentType: "text/plain; charset=utf-8",
			Headers:     []pap.Header{{"X-WAP-Application-Id", "2"}, {"Ward", "7"}, {"x-wap-application-id", "4"}},
			Body:        []byte("5 µg\n"),
		},
	}
	if v >= pap.Version20 {
		push.ReplacePushID, push.ReplaceMethod = "old", pap.ReplacePendingOnly
	}
	return []pap.Operation{
		push,
		&pap.PushResponse{
			PushID: pushID, SenderAddress: "/pap", SenderName: "PPG", ReplyTime: moment, Code: 1001, Desc: "d",
			ProgressNotes: []pap.ProgressNote{{Stage: "stored", Note: "n", Time: moment}},
		},
		&pap.Cancel{PushID: pushID, Addresses: two},
		&pap.CancelResponse{PushID: pushID, Results: []pap.CancelResult{{Addresses: two, Code: 1000, Desc: "d"}, {Code: 3003, Desc: "d"}}},
		&pap.ResultNotification{
			PushID: pushID, SenderAddress: "/pap", SenderName: "PPG", ReceivedTime: moment, EventTime: moment.Add(time.Minute),
			State: pap.StateDelivered, Code: 1000, Desc: "d", Address: address, QoS: qos,
		},
		&pap.ResultNotificationResponse{PushID: pushID, Code: 1000, Desc: "d", Address: address},
		&pap.StatusQuery{PushID: pushID, Addresses: two},
		&pap.StatusQueryResponse{PushID: pushID, Results: []pap.StatusResult{
			{Addresses: two, EventTime: moment, State: pap.StateExpired, Code: 4000, Desc: "d", QoS: qos},
		}},
		&pap.CapabilitiesQuery{QueryID: "q", AppID: "a", Address: address},
		&pap.CapabilitiesResponse{QueryID: "q", Code: 1000, Desc: "d", Address: address, Capabilities: profile},
		&pap.BadMessage{Code: 2000, Desc: "d", Fragment: "<pa"},
	}
}

func TestEveryOperationIsValidAndReadsBack(t *testing.T) {
	// Version 2.1 is held to the DTD of 2.0, as it uses nothing beyond that.
	dtds := map[pap.Version]string{pap.Version10: "pap_1.0.dtd", pap.Version20: "pap_2.0.dtd", pap.Version21: "pap_2.0.dtd"}
	for version, dtd := range dtds {
		for _, op := range everyOperation(version) {
			t.Run(version.String()+"/"+op.Name(), func(t *testing.T) {
				doc := &pap.Document{Version: version, ProductName: "test", Operation: op}
				if version > pap.Version10 {
					doc.SupportedVersions = []string{"2.*", "1.0"}
				}
				dtdtest.Validate(t, dtd, marshal(t, doc))
				dtdtest.Validate(t, dtd, marshal(t, doc.Refuse(pap.CodeForbidden, "")))
				contentType, body, _ := doc.Marshal(pap.WriteOptions{})
				got, err := pap.Read(body, pap.ReadOptions{ContentType: contentType})
				if diff := cmp.Diff(doc, got); err != nil || diff != "" {
					t.Errorf("%v (-written +read):\n%s", err, diff)
				}
			})
		}
	}
}

func TestPushIsFramedForTheStrictestPPG(t *testing.T) {
	contentType, body, err := (&pap.Document{Operation: plainPush()}).Marshal(pap.WriteOptions{OmitDoctype: true})
	want := "--PapBoundary0\r\nContent-Type: application/xml\r\n\r\n<?xml version=\"1.0\"?>\r\n" +
		`<pap><push-message push-id="` + pushID + `"><address address-value="` + address + `"/></push-message></pap>` +
		"\r\n--PapBoundary0\r\nContent-Type: text/plain\r\n\r\n" + page + "\r\n--PapBoundary0--\r\n"
	if err != nil || string(body) != want || contentType != `multipart/related; boundary=PapBoundary0; type="application/xml"` {
		t.Errorf("got %q, %q, %v", contentType, body, err)
	}
}

func TestResponseSuitsSimpleClients(t *testing.T) {
	body := string(marshal(t, &pap.Document{ProductName: "code=", Operation: &pap.PushResponse{
		PushID:        `code="2000" code=`,
		ProgressNotes: []pap.ProgressNote{{Stage: "code="}},
		Code:          pap.CodeAccepted,
	}}))
	_, afterCode, _ := strings.Cut(body, `code="`)
	if !strings.HasPrefix(afterCode, `1001" desc="Accepted for Processing"`) ||
		!strings.Contains(body, ` reply-time="2`) || !strings.Contains(body, `"><push-response`) {
		t.Errorf("got %s", body)
	}
}

func TestDeliveryWindowNeverWidens(t *testing.T) {
	push := plainPush()
	push.DeliverAfter = moment.Add(time.Millisecond)
	push.DeliverBefore = moment.Add(9999 * time.Millisecond).In(time.FixedZone("", 3600))
	const want = `deliver-before-timestamp="2031-09-30T08:15:09Z" deliver-after-timestamp="2031-09-30T08:15:01Z"`
	if body := marshal(t, &pap.Document{Operation: push}); !bytes.Contains(body, []byte(want)) {
		t.Errorf("got %s", body)
	}
}

func TestMarshalRefusesWhatIsNotValid(t *testing.T) {
	push := func(change func(*pap.Push)) pap.Document {
		p := plainPush()
		change(p)
		return pap.Document{Operation: p}
	}
	header := func(name, value string) pap.Document {
		return push(func(p *pap.Push) { p.Content.Headers = []pap.Header{{name, value}} })
	}
	for cause, doc := range map[string]pap.Document{
		"no operation":              {},
		"version 3.0":               {Version: 3000, Operation: plainPush()},
		"not a version":             {SupportedVersions: []string{`"?>`}, Operation: plainPush()},
		"push-id is empty":          push(func(p *pap.Push) { p.PushID = " " }),
		"XML cannot hold":           push(func(p *pap.Push) { p.Addresses = []string{"1\x00"} }),
		"no address":                push(func(p *pap.Push) { p.Addresses = nil }),
		"needs version 2.0":         push(func(p *pap.Push) { p.ReplacePushID = "old" }),
		"priority is out of range":  push(func(p *pap.Push) { p.QoS = &pap.QoS{Priority: 7} }),
		"four digits":               push(func(p *pap.Push) { p.DeliverAfter = moment.AddDate(9000, 0, 0) }),
		"not a media type":          push(func(p *pap.Push) { p.Content.ContentType = "text/plain\r\nX-A: b" }),
		"control character":         header("X-A", "b\r\nX-B: c"),
		"not a header name":         header("X-A: b\r\nX-B", "c"),
		"Content-Transfer-Encoding": header("Content-Transfer-Encoding", "base64"),
		"not a status code":         {Operation: &pap.PushResponse{PushID: "p"}},
		"no result":                 {Operation: &pap.CancelResponse{PushID: "p"}},
		"not a message-state":       {Operation: &pap.ResultNotification{PushID: "p", Code: 1000, Address: "1"}},
	} {
		if _, _, err := doc.Marshal(pap.WriteOptions{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}
