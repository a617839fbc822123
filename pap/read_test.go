package pap_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/pap"
)

const (
	pushControl = `<pap><push-message push-id="p"><address address-value="1"/></push-message></pap>`
	textPart    = "Content-Type: text/plain\r\n\r\nsecret"
	rdfPart     = "Content-Type: application/xml\r\n\r\n<rdf:RDF/>"
)

func multipart(control string, parts ...string) string {
	parts = append([]string{"Content-Type: application/xml\r\n\r\n" + control}, parts...)
	return "--b\r\n" + strings.Join(parts, "\r\n--b\r\n") + "\r\n--b--\r\n"
}

func refusal(t *testing.T, body []byte, opts pap.ReadOptions) *pap.Error {
	t.Helper()
	doc, err := pap.Read(body, opts)
	e, ok := errors.AsType[*pap.Error](err)
	if !ok {
		t.Fatalf("got %+v and %v, want a refusal", doc, err)
	}
	return e
}

func TestRefusals(t *testing.T) {
	const bad, push = "badmessage-response", "push-response"
	pushWith := func(attrs, children string) string {
		return multipart(`<pap><push-message push-id="p"`+attrs+`>`+children+`</push-message></pap>`, textPart)
	}
	const one = `<address address-value="1"/>`
	tests := []struct{ name, body, cause, answer string }{
		{"empty", "", "empty", bad},
		{"not XML", "secret", "not XML", bad},
		{"not PAP", "<html><p>secret</p></html>", "not pap", bad},
		{"cut short", `<pap><cancel-message push-id="p">`, "cut short", "cancel-response"},
		{"no operation", "<pap><ping/></pap>", "no known operation", bad},
		{"two operations", `<pap><cancel-message push-id="p"/><statusquery-message push-id="p"/></pap>`, "both", "cancel-response"},
		{"no push-id", "<pap><cancel-message/></pap>", "no push-id", bad},
		{"no address", pushWith("", ""), "no address", push},
		{"no content", pushControl, "no content entity", push},
		{"content first", "--b\r\n" + textPart + "\r\n--b\r\n\r\n" + pushControl + "\r\n--b--", "must be the control entity", push},
		{"curly quotes", multipart(`<pap><push-message push-id=“p”>`+one+`</push-message></pap>`, textPart), "curly quote", push},
		{"one curly quote", multipart(`<pap><push-message push-id="p”>`+one+`</push-message></pap>`, textPart), "curly quote", push},
		{"no quotes", multipart(`<pap><push-message push-id=p>`+one+`</push-message></pap>`, textPart), `name="value"`, push},
		{"en dashes", strings.ReplaceAll(pushWith("", one), "--", "–"), "en dash", push},
		{"a byte outside the charset", pushWith(" source-reference=\"\xe9\"", one), "not valid UTF-8", push},
		{"a time under another name", pushWith(` send-after="2031-03-09T14:05:00Z"`, one), "send-after in push-message", push},
		{"a time on the address", pushWith("", `<address address-value="1" deliver-after-timestamp="2031-03-09T14:05:00Z"/>`), "out of place", push},
		{"a time as an element", pushWith("", one+`<deliver-after>2031-03-09T14:05:00Z</deliver-after>`), "looks like deliver-after-timestamp", push},
		{"two times", pushWith(` deliver-after-timestamp="2031-03-09T14:05:00Z" deliver-after="2032-03-09T14:05:00Z"`, one), "repeated", push},
		{"a method outside the quality of service", pushWith(` delivery-method="confirmed"`, one), "looks like delivery-method", push},
		{"a second text", multipart(pushControl, textPart, textPart), "third part", push},
		{"a second content in XML", multipart(pushControl, textPart, "Content-Type: application/xml\r\n\r\n<si/>"), "third part", push},
		{"four parts", multipart(pushControl, textPart, rdfPart, textPart), "more than three", push},
		{"profile in place of content", multipart(pushControl, "", rdfPart), "content entity is empty", push},
		{"profile before content", multipart(pushControl, rdfPart, "Content-Type: text/xml\r\n\r\n<si/>"), "third part", push},
		{"damaged content", multipart(pushControl, "Content-Transfer-Encoding: base64\r\n\r\nsecret!"), "base64 is damaged", push},
		{"unknown priority", pushWith("", one+`<quality-of-service priority="secret"/>`), "priority", push},
		{"unreadable deadline", pushWith(` deliver-before-timestamp="secret"`, one), "deliver-before-timestamp", push},
		{"misspelt address", pushWith("", one+`<adress address-value="2"/>`), "misspelt or out of place", push},
		{"nested quality", pushWith("", `<address address-value="1"><quality-of-service/></address>`), "out of place", push},
		{"cancel that would widen", `<pap><cancel-message push-id="p"><to>1</to></cancel-message></pap>`, "not an address", "cancel-response"},
		{"cancel with an address as an attribute", `<pap><cancel-message push-id="p" address="1"/></pap>`, "not an address", "cancel-response"},
		{"status with an empty address", `<pap><statusquery-message push-id="p"><address/></statusquery-message></pap>`, "no address-value", "statusquery-response"},
		{"ccq with two addresses", `<pap><ccq-message>` + one + one + `</ccq-message></pap>`, "more than one", "ccq-response"},
		{"unknown state", `<pap><resultnotification-message push-id="p" message-state="sent" code="1000">` + one + `</resultnotification-message></pap>`, "message-state", "resultnotification-response"},
		{"code out of range", `<pap><push-response push-id="p"><response-result code="200"/></push-response></pap>`, "1000 to 5999", bad},
		{"two codes", `<pap><push-response push-id="p" code="2000"><response-result code="1001"/></push-response></pap>`, "two codes", bad},
		{"too deep", "<pap>" + strings.Repeat("<a>", 40), "nested more than 32", bad},
		{"too many parts", multipart(pushControl, strings.Split(strings.Repeat(textPart+"|", 16), "|")...), "more than 16 parts", push},
		{"long headers", multipart(pushControl, strings.Repeat("X-WAP-A: secret\r\n", 500)+textPart), "longer than 8192", push},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			e := refusal(t, []byte(tt.body), pap.ReadOptions{})
			if e.Code != pap.CodeBadRequest || !strings.Contains(e.Cause, tt.cause) || strings.Contains(e.Error(), "secret") {
				t.Errorf("got %d %q, want 2000 with %q", e.Code, e, tt.cause)
			}
			answer, err := pap.Read(marshal(t, e.Answer()), pap.ReadOptions{})
			if err != nil || answer.Operation.Name() != tt.answer {
				t.Errorf("the answer is %+v, %v; want a %s", answer, err, tt.answer)
			}
		})
	}
}

func TestImpossibleDateIsNamed(t *testing.T) {
	body, opts := sample(t, "timestamp-impossible.http")
	got := refusal(t, body, opts).Answer().Operation
	want := &pap.PushResponse{PushID: pushID, Code: 2000, Desc: "deliver-before-timestamp: the date 2031-09-31 does not exist"}
	if diff := cmp.Diff(pap.Operation(want), got); diff != "" {
		t.Error(diff)
	}
}

func TestUnsupportedMajorVersion(t *testing.T) {
	body, opts := sample(t, "version-3.0.http")
	e := refusal(t, body, opts)
	if e.Operation != "push-message" || e.ID != pushID {
		t.Errorf("the error is about %s %q", e.Operation, e.ID)
	}
	answer := e.Answer()
	bad, ok := answer.Operation.(*pap.BadMessage)
	if !ok || bad.Code != pap.CodeVersionNotSupported || answer.Version != pap.Version20 || !strings.HasPrefix(bad.Fragment, "<?xml") {
		t.Errorf("got %+v in %s, want badmessage-response 3002 in the listed 2.0", answer.Operation, answer.Version)
	}
}

func TestLimitsCanBeSet(t *testing.T) {
	body, opts := sample(t, "clean.http")
	for cause, limits := range map[string]pap.ReadOptions{
		"more than 2 deep":     {MaxDepth: 2},
		"more than 1 parts":    {MaxParts: 1},
		"longer than 10 bytes": {MaxHeaderBytes: 10},
	} {
		limits.ContentType = opts.ContentType
		if e := refusal(t, body, limits); !strings.Contains(e.Cause, cause) {
			t.Errorf("got %q, want %q", e, cause)
		}
	}
}

func TestAnAddressBesideACancelStillNarrowsIt(t *testing.T) {
	doc, err := pap.Read([]byte(`<pap><cancel-message push-id="p"/><address address-value="1"/></pap>`), pap.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(pap.Operation(&pap.Cancel{PushID: "p", Addresses: []string{"1"}}), doc.Operation); diff != "" {
		t.Error(diff)
	}
}

func TestMisspeltInstructionsAreObeyed(t *testing.T) {
	const control = `<pap><push-message pushId="p" deliver-after="2031-09-30T08:15:00Z" notify_requested_to="http://a/">` +
		`<address addressValue="1"/><quality-of-service priority="Normal" delivery_method="prefer-confirmed"/></push-message></pap>`
	doc, err := pap.Read([]byte(multipart(control, textPart, "Content-Type: application/xml\r\n\r\n")), pap.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	want := &pap.Push{
		PushID: "p", DeliverAfter: moment, NotifyTo: "http://a/", Addresses: []string{"1"},
		QoS: &pap.QoS{DeliveryMethod: pap.DeliveryPreferConfirmed}, Content: pap.Entity{ContentType: "text/plain", Body: []byte("secret")},
	}
	if diff := cmp.Diff(pap.Operation(want), doc.Operation); diff != "" || kinds(doc) != "address content-type doctype name-case parts value" {
		t.Errorf("deviations %q; (-want +got):\n%s", doc.Deviations, diff)
	}
}

func TestNestedContentStaysWholeAndHasParts(t *testing.T) {
	const inner = "--in\nContent-Type: text/plain\n\nfirst\n--in\nContent-Type: image/png\nContent-Transfer-Encoding: base64\n\nAAE=\n--in--"
	doc, err := pap.Read([]byte(multipart(pushControl, "Content-Type: multipart/mixed; boundary=in\r\n\r\n"+inner)), pap.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	content := doc.Operation.(*pap.Push).Content
	if string(content.Body) != inner {
		t.Errorf("the content became %q", content.Body)
	}
	parts, err := content.Parts(pap.ReadOptions{})
	want := []pap.Entity{{ContentType: "text/plain", Body: []byte("first")}, {ContentType: "image/png", Body: []byte{0, 1}}}
	if diff := cmp.Diff(want, parts); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
	if _, err := content.Parts(pap.ReadOptions{MaxParts: 1}); err == nil {
		t.Error("the limit on parts was not applied")
	}
	for _, contentType := range []string{"text/plain", "multipart/mixed; boundary=other"} {
		if _, err := (pap.Entity{ContentType: contentType, Body: content.Body}).Parts(pap.ReadOptions{}); err == nil {
			t.Errorf("a boundary was guessed for %s", contentType)
		}
	}
}

func TestProfile(t *testing.T) {
	body, _ := sample(t, "profile.xml")
	want := pap.Profile{MaxMessageSize: 240, ContentTypes: []string{"text/plain", "text/vnd.wap.si"}, Charsets: []string{"US-ASCII", "UTF-8"}}
	for _, entity := range []pap.Entity{{Body: body}, want.Entity()} {
		got, err := pap.ReadProfile(entity)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%v\n%s", err, diff)
		}
	}
	for _, bad := range []string{"", "<si/>", `<RDF Push-MsgSize="big"/>`, `<RDF Push-MsgSize="1"><Push-MsgSize>2</Push-MsgSize></RDF>`} {
		if got, err := pap.ReadProfile(pap.Entity{Body: []byte(bad)}); err == nil {
			t.Errorf("%s was read as %+v", bad, got)
		}
	}
}

func TestInstructionsWithSlipsAndOtherWordsAreObeyed(t *testing.T) {
	control := `<pap><push-message pushId="p" delivery-after-timestamp="2031-03-09T14:05:00Z" deliver-befor-timestamp="2031-03-10T00:00:00Z"` +
		` ppg-notify-request-to="http://ward.example/" progress-notes="true">` +
		`<address adress-value="1"/><quality-of-service priorty="high" deliveryMethod="confirmed"/></push-message></pap>`
	doc, err := pap.Read([]byte(multipart(control, textPart)), pap.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	p := doc.Operation.(*pap.Push)
	if p.PushID != "p" || p.DeliverAfter.Day() != 9 || p.DeliverBefore.Day() != 10 || p.NotifyTo != "http://ward.example/" || !p.ProgressNotes ||
		p.Addresses[0] != "1" || *p.QoS != (pap.QoS{Priority: pap.PriorityHigh, DeliveryMethod: pap.DeliveryConfirmed}) {
		t.Errorf("got %+v with %+v", p, p.QoS)
	}
}

func TestOutcomesAreReadWhateverTheirCharset(t *testing.T) {
	for _, body := range []string{
		`<pap><push-response push-id="p"><response-result code="1001" desc="WORDS"/></push-response></pap>`,
		`<pap><resultnotification-message push-id="p" message-state="delivered" code="1000" desc="WORDS"><address address-value="1"/></resultnotification-message></pap>`,
	} {
		doc, err := pap.Read([]byte(strings.Replace(body, "WORDS", "re\xe7u 1\x042", 1)), pap.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		_, written, err := doc.Marshal(pap.WriteOptions{})
		if err != nil || !strings.Contains(string(written), `desc="re&#65533;u 1&#65533;2"`) {
			t.Errorf("got %s, %v", written, err)
		}
	}
}
