package wctp_test

import (
	"errors"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/wctp"
)

var (
	question = &wctp.MCR{Text: "Asystole, bed 4", Choices: []wctp.Choice{{Text: "Accept", Reply: "A"}, {Text: "Busy"}}}
	header   = wctp.ResponseHeader{
		ResponseToMessageID: "m-1", OnBehalfOfRecipientID: "5550101",
		ResponseTimestamp: "2031-03-09T14:05:09", RespondingToTimestamp: "2031-03-09T14:05:00",
		Originator: wctp.Originator{SenderID: "5550101"},
		Control:    wctp.MessageControl{MessageID: "c-77"},
		Recipient:  wctp.Recipient{RecipientID: "ward7@hospital.example"},
	}
	delivered = &wctp.StatusInfo{Header: header, Notification: wctp.NotificationDelivered}
	reply     = &wctp.MessageReply{Header: header, Payload: wctp.Alphanumeric("On my way")}
)

func TestSamples(t *testing.T) {
	type request = wctp.SubmitRequest
	three, midnight := time.Date(2031, 3, 9, 15, 0, 0, 0, time.UTC), time.Date(2031, 3, 10, 0, 0, 0, 0, time.UTC)
	between := func(after, before time.Time) *request {
		return submit(func(op *request) { op.Control.DeliveryAfter, op.Control.DeliveryBefore = after, before })
	}
	transient := func(securityCode, miscInfo, messageID string) wctp.Operation {
		return (*wctp.SubmitClientMessage)(submit(func(op *request) {
			op.Originator.SecurityCode, op.Originator.MiscInfo, op.Control.MessageID = securityCode, miscInfo, messageID
		}))
	}
	for name, tt := range map[string]struct {
		want    wctp.Operation
		kinds   string
		version wctp.Version // 1.1 if zero
	}{
		"submit":                 {want: submit()},
		"submit-mcr":             {want: carrying(question), version: wctp.Version12},
		"submit-binary":          {want: carrying(&wctp.TransparentData{Type: wctp.DataFLEXsuite, Data: []byte{0, 1, 2, 253, 254, 255}})},
		"submit-binary-standard": {want: carrying(&wctp.TransparentData{Encoding: wctp.EncodingStandard, Data: []byte(" a\xd1\r\x80< ")})},
		"submit-accents":         {want: carrying(wctp.Alphanumeric("Zoë Müller: 5 µg"))},
		"status":                 {want: delivered},
		"reply":                  {want: reply},
		"client-submit":          {want: transient("", "s3cret", "")},
		"poll": {want: &wctp.PollForMessages{
			PollerID: "hospital.example", SecurityCode: "s3cret", AcknowledgeOnly: true,
			Received: []wctp.MessageReceived{{SequenceNo: "1", Result: wctp.Result{OK: true, Code: 200}}},
		}},
		"poll-response": {want: &wctp.PollResponse{
			MinNextPollInterval: 5 * time.Second,
			Messages:            []wctp.PolledMessage{{SequenceNo: "1", Operation: delivered}, {SequenceNo: "2", Operation: reply}},
		}},
		"multi": {version: wctp.Version12, want: &wctp.SendMsgMulti{
			Originator: submit().Originator, Control: wctp.MessageControl{MessageID: "m-1"}, AllRecipsRequired: true,
			Recipients: []wctp.Recipient{{RecipientID: "5550101"}, {RecipientID: "5550102"}}, Payload: wctp.Alphanumeric(pageText),
		}},

		"form-raw":               {want: submit(), kinds: "form"},
		"form-encoded":           {want: submit(), kinds: "form"},
		"version-upper":          {want: submit(), version: wctp.Version13},
		"version-filename":       {want: submit(), kinds: "version"},
		"version-number":         {want: submit(), kinds: "version", version: wctp.Version13},
		"version-missing":        {want: submit(), kinds: "version", version: wctp.Version12},
		"version-at-odds":        {want: submit(), kinds: "version", version: wctp.Version13},
		"doctype-missing":        {want: submit(), kinds: "doctype"},
		"doctype-first":          {want: submit(), kinds: "prolog"},
		"name-case":              {want: submit(func(op *request) { op.Originator.MiscInfo = "desk" }), kinds: "name-case"},
		"out-of-order":           {want: submit(), kinds: "element-order"},
		"unknown-attribute":      {want: submit(), kinds: "unknown-attribute"},
		"client-security-code":   {want: transient("s3cret", "", ""), kinds: "misplaced"},
		"client-message-control": {want: transient("", "s3cret", "m-1"), kinds: "misplaced"},
		"success-padded":         {want: &wctp.Confirmation{Result: wctp.Result{OK: true, Code: 200, Text: "Taken"}}, kinds: "value"},
		"priority-true":          {want: submit(), kinds: "value"},
		"boolean-upper":          {want: submit(), kinds: "value"},
		"empty-attributes":       {want: submit(), kinds: "empty-attribute"},
		"message-id-long":        {want: submit(func(op *request) { op.Control.MessageID = strings.Repeat("0123456789", 8) }), kinds: "length"},
		"message-id-counter":     {want: submit(func(op *request) { op.Control.MessageID = "65535" })},
		"time-zulu":              {want: between(three, midnight), kinds: "timestamp"},
		"time-space":             {want: between(three, time.Time{}), kinds: "timestamp"},
		"time-comma-midnight":    {want: between(three.Add(time.Second/2), midnight)},
		"submit-timestamp-epoch": {want: submit(func(op *request) { op.SubmitTimestamp = "1930831500" })},
		"utf-16":                 {want: carrying(wctp.Alphanumeric("Zoë Müller: 5 µg"))},
		"html-entity":            {want: carrying(wctp.Alphanumeric("Renée: 5 µg")), kinds: "html-entity"},
		"indented":               {want: submit()},
		"ihe-v1r1":               {want: submit(func(op *request) { op.Alert = &wctp.Alert{Dialback: "4410"} }), version: wctp.Version13},
		"ihe-v1r2": {version: wctp.Version13, want: submit(func(op *request) {
			op.Payload, op.Alert = question, &wctp.Alert{Images: []wctp.Image{{Format: "SVG", Data: []byte("<svg/>")}}}
		})},
		"preformatted": {want: submit(func(op *request) {
			op.Control.Preformatted, op.Payload = true, wctp.Alphanumeric("  HR  40\n  BP  80\n")
		})},
	} {
		t.Run(name, func(t *testing.T) {
			doc := read(t, sample(t, name))
			if d := diff(tt.want, doc.Operation); d != "" {
				t.Error(d)
			}
			if kinds(doc) != tt.kinds || doc.Version.String() != tt.version.String() {
				t.Errorf("got version %s with %v, want %s with %q", doc.Version, doc.Deviations, tt.version, tt.kinds)
			}
		})
	}
}

// upload returns a multipart form with the boundary b.
func upload(fields ...string) string {
	const start = "--b\r\nContent-Disposition: form-data; name=\"f\"\r\n\r\n"
	return start + strings.Join(fields, "\r\n"+start) + "\r\n--b--\r\n"
}

func TestAmbiguousUploadIsRefused(t *testing.T) {
	plain := sample(t, "submit")
	for body, cause := range map[string]string{upload(plain, plain): "more than one field", upload(plain)[:200]: "cannot be read"} {
		_, err := wctp.Read([]byte(body), wctp.ReadOptions{ContentType: "multipart/form-data; boundary=b"})
		refusal(t, err, 301, cause)
	}
}

func TestPollIntervalIsAtMostAnHour(t *testing.T) {
	doc := read(t, edited(t, "poll-response", `Interval="5"`, `Interval="60000"`))
	if got := doc.Operation.(*wctp.PollResponse).MinNextPollInterval; got != time.Hour || kinds(doc) != "value" {
		t.Errorf("got %s with %v", got, doc.Deviations)
	}
}

func TestForgiven(t *testing.T) {
	plain := sample(t, "submit")
	for name, tt := range map[string]struct {
		body, contentType, kinds string
		text                     wctp.Alphanumeric
	}{
		"raw XML called a form":     {edited(t, "submit", pageText, "K+ 5%25"), "application/x-www-form-urlencoded", "form", "K+ 5%25"},
		"encoded without a name":    {url.QueryEscape(plain), "", "form", pageText},
		"encoded with %20 and +":    {"xml=" + url.PathEscape(plain), "", "form", pageText},
		"raw among other fields":    {"v=1&xml=" + plain + "&go=Send", "", "form", pageText},
		"encoded as a name":         {url.QueryEscape(plain) + "=", "", "form", pageText},
		"a field without a name":    {"=" + plain, "", "form", pageText},
		"wctp-Message for the text": {edited(t, "submit", "wctp-Alphanumeric", "wctp-Message"), "", "misplaced", pageText},
		"control characters":        {edited(t, "submit", pageText, "I\u0092m in 1\x04&#4;2"), "", "character", "I\u0092m in 1\x04\x042"},
		"uploaded":                  {upload("Send", plain), "multipart/form-data; boundary=b", "form", pageText},
		"charset in the header":     {edited(t, "submit", pageText, "5 \xb5g"), `text/xml;;Charset="ISO-8859-1"`, "", "5 µg"},
		"no wctp-Payload":           {edited(t, "submit", "<wctp-Payload>", "", "</wctp-Payload>", ""), "", "missing", pageText},
		"no wctp-Alphanumeric":      {edited(t, "submit", "<wctp-Alphanumeric>", "", "</wctp-Alphanumeric>", ""), "", "missing", pageText},
		"no messageID":              {edited(t, "submit", ` messageID="m-1"`, ""), "", "missing", pageText},
		"no text, for a tone":       {edited(t, "submit", pageText, ""), "", "", ""},
		"extension inside text":     {edited(t, "submit", pageText, "a <wctp-IHEPCDX>no</wctp-IHEPCDX>b"), "", "left-out", "a b"},
		"harmless unknown element":  {edited(t, "submit", "<wctp-Payload>", "<ward/><wctp-Payload>"), "", "unknown-element", pageText},
	} {
		t.Run(name, func(t *testing.T) {
			doc, err := wctp.Read([]byte(tt.body), wctp.ReadOptions{ContentType: tt.contentType})
			if err != nil {
				t.Fatal(err)
			}
			if got := doc.Operation.(*wctp.SubmitRequest).Payload; got != tt.text || kinds(doc) != tt.kinds {
				t.Errorf("got %q with %v, want %q with %q", got, doc.Deviations, tt.text, tt.kinds)
			}
		})
	}
}

func TestRefused(t *testing.T) {
	encoded := url.QueryEscape(sample(t, "submit"))
	for name, tt := range map[string]struct {
		body  string
		code  wctp.Code
		cause string
	}{
		"cut short":             {sample(t, "refused-cut-short"), 301, "Content-Length that counts characters"},
		"unreadable time":       {sample(t, "refused-time"), 405, "deliveryBefore"},
		"two recipients":        {sample(t, "refused-two-recipients"), 302, "more than one wctp-Recipient"},
		"markup in text":        {sample(t, "refused-markup"), 302, "holds markup"},
		"later version":         {sample(t, "refused-version"), 303, "1.0 to 1.3"},
		"impossible date":       {edited(t, "refused-time", "tomorrow", "2031-02-30T00:00:00"), 405, "2031-02-30"},
		"empty":                 {"", 301, "empty"},
		"JSON":                  {`{"to": 1}`, 301, "not XML"},
		"another root":          {"<html/>", 302, "html"},
		"no operation":          {"<wctp-Operation/>", 302, "no operation"},
		"unknown operation":     {"<wctp-Operation><wctp-BindDomainAlias/></wctp-Operation>", 300, "wctp-BindDomainAlias"},
		"two operations":        {edited(t, "submit", "</wctp-Operation>", "<wctp-ReturnToSvc/></wctp-Operation>"), 302, "both"},
		"two form fields":       {"a=" + encoded + "&b=" + encoded, 301, "more than one field"},
		"no recipient":          {edited(t, "submit", "5550101", " "), 302, "no recipientID"},
		"stray recipient":       {edited(t, "submit", "<wctp-Payload>", `<wctp-Recipient recipientID="2"/><wctp-Payload>`), 302, "would be lost"},
		"text beside text":      {edited(t, "submit", "<wctp-Payload>", "<wctp-Payload>NOT"), 302, "would be lost"},
		"unknown choice":        {edited(t, "submit-mcr", "wctp-Choice>", "option>"), 302, "would be lost"},
		"unclear boolean":       {edited(t, "submit", `"true"`, `"maybe"`), 302, "true or false"},
		"bad base64":            {edited(t, "submit-binary", "AAEC", "AA!C"), 302, "base64"},
		"no byte":               {edited(t, "submit-binary-standard", "&#x80;", "&#x100;"), 302, "above 255"},
		"success that fails":    {edited(t, "success-padded", "200 ", "403"), 302, "opposite"},
		"success in doubt":      {edited(t, "success-padded", "200 ", "-1"), 302, "must be a number"},
		"unlabelled Latin-1":    {edited(t, "submit", pageText, "5 \xb5g"), 301, "not valid UTF-8"},
		"control in an address": {edited(t, "submit", "5550101", "555\x040101"), 301, "control character"},
		"too deep":              {strings.Repeat("<a>", 40), 301, "nested"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := wctp.Read([]byte(tt.body), wctp.ReadOptions{})
			refusal(t, err, tt.code, tt.cause)
			e, _ := errors.AsType[*wctp.Error](err)
			if strings.Contains(e.Text, "s3cret") || strings.Contains(e.Text, "Bed") {
				t.Errorf("the error quotes the request: %v", e)
			}
			if result, _ := read(t, marshal(t, e.Answer())).Result(); result.OK || result.Code != tt.code || result.Body != e.Text {
				t.Errorf("the answer says %+v", result)
			}
		})
	}
}

func TestBrokenRequestIsAnsweredInItsOwnTerms(t *testing.T) {
	body := edited(t, "client-submit", `"wctp-dtd-v1r1"`, `"WCTP-DTD-V1R3"`, "</wctp-Operation>", "")
	_, err := wctp.Read([]byte(body), wctp.ReadOptions{})
	refusal(t, err, 301, "cut short")
	e, _ := errors.AsType[*wctp.Error](err)
	answer := e.Answer()
	if answer.Version != wctp.Version13 || answer.VersionName != "WCTP-DTD-V1R3" || answer.Operation.Name() != "wctp-SubmitClientResponse" {
		t.Errorf("got %+v", answer)
	}
	if op, ok := e.Partial.(*wctp.SubmitClientMessage); !ok || op.Originator.SenderID == "" {
		t.Errorf("got the partial operation %+v, want one with the sender", e.Partial)
	}
}

func TestLaterVersionsCanNegotiate(t *testing.T) {
	query := read(t, `<wctp-Operation wctpVersion="WCTP-DTD-V2R0"><wctp-VersionQuery inquirer="a"/></wctp-Operation>`)
	if got := marshal(t, query.Refuse(303, "")); !strings.Contains(got, `wctpVersion="wctp-dtd-v1r3"`) || !strings.Contains(got, `inquirer="a"`) {
		t.Errorf("the answer is %s", got)
	}
	if result, _ := read(t, edited(t, "success-padded", "v1r1", "v2r0")).Result(); !result.OK {
		t.Errorf("got %+v", result)
	}
}

func TestOperationNewerThanItsLabel(t *testing.T) {
	doc := read(t, edited(t, "multi", "v1r2", "v1r1"))
	if doc.Version != wctp.Version12 || doc.VersionName != "wctp-dtd-v1r1" || kinds(doc) != "version" {
		t.Errorf("got %+v", doc)
	}
}
