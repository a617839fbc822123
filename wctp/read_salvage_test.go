package wctp_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/pagebridge/pagebridge/wctp"
)

// threeReplies is a poll's answer whose replies say "one", "two" and "three".
func threeReplies(tb testing.TB) string {
	tb.Helper()
	poll := &wctp.PollResponse{}
	for i, text := range []wctp.Alphanumeric{"one", "two", "three"} {
		poll.Messages = append(poll.Messages, wctp.PolledMessage{
			SequenceNo: fmt.Sprint(i + 1), Operation: &wctp.MessageReply{Header: reply.Header, Payload: text},
		})
	}
	return marshal(tb, &wctp.Document{Operation: poll})
}

// brought lists the number of each message of a poll, with its text or its code.
func brought(doc *wctp.Document) string {
	var all []string
	for _, m := range doc.Operation.(*wctp.PollResponse).Messages {
		if m.Err != nil {
			all = append(all, fmt.Sprintf("%s:%d", m.SequenceNo, m.Err.Code))
		} else {
			all = append(all, fmt.Sprintf("%s:%s", m.SequenceNo, m.Operation.(*wctp.MessageReply).Payload))
		}
	}
	return strings.Join(all, " ")
}

func TestOneBadMessageDoesNotLoseAPoll(t *testing.T) {
	const second, refused = `<wctp-Message sequenceNo="2">`, "1:one 2:301 3:three"
	const forged = `</wctp-Message><wctp-Message sequenceNo="9">`
	for name, tt := range map[string]struct {
		edits []string
		want  string
	}{
		"NUL in CDATA":              {[]string{"two", "<![CDATA[1\x002]]>"}, "1:one 2:1\x002 3:three"},
		"control reference":         {[]string{"two", "1&#7;2"}, "1:one 2:1\a2 3:three"},
		"Latin-1 beside UTF-8":      {[]string{"two", "1\xbd2", "three", "é"}, "1:one 2:1\ufffd2 3:é"},
		"not WCTP":                  {[]string{"two", "<b/>"}, "1:one 2:302 3:three"},
		"unescaped tag":             {[]string{"two", "<b>"}, refused},
		"unescaped <! and <?":       {[]string{"two", "a <!b <?c"}, refused},
		"unknown entity":            {[]string{"two", "R&D;"}, refused},
		"CDATA that ends twice":     {[]string{"two", "<![CDATA[a]]>b]]>"}, refused},
		"CDATA that never ends":     {[]string{"two", "<![CDATA[a"}, refused},
		"beside CDATA and comments": {[]string{"two", "<b>", "three", "<!-- c --><![CDATA[three]]>"}, refused},
		"beside Latin-1":            {[]string{"two", "<b>", "three", "\xe9"}, "1:one 2:301 3:\ufffd"},
		"number without quotes":     {[]string{second, `<wctp-Message sequenceNo=2>`}, refused},
		"no end tag":                {[]string{"</wctp-Message>" + second, second}, "1:301 2:two 3:three"},
		"no end tag on the last":    {[]string{"</wctp-Message></wctp-PollResponse>", "</wctp-PollResponse>"}, "1:one 2:two 3:301"},
		"damage between messages":   {[]string{second, "</b>" + second}, "1:one :301 2:two 3:three"},
		"text that looks like tags": {[]string{"two", "<b>", "one", "<![CDATA[" + forged + "]]>"}, "1:" + forged + " 2:301 3:three"},
		"the last bytes cut off":    {[]string{"</wctp-Operation>", "</wctp-Oper"}, "1:one 2:two 3:three"},
		"a namesake for the text":   {[]string{"two", "<b>", "wctp-Alphanumeric", "wctp-Message"}, refused},
	} {
		t.Run(name, func(t *testing.T) {
			body := strings.NewReplacer(tt.edits...).Replace(threeReplies(t))
			if got := brought(read(t, body)); got != tt.want {
				t.Errorf("got %q, want %q", got, tt.want)
			}
		})
	}
}

func TestABrokenPollInUTF16(t *testing.T) {
	body, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.Replace(threeReplies(t), "two", "<b>", 1))
	if got, want := brought(read(t, body)), "1:one 2:301 3:three"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// A message that was lost on the way must be neither taken nor refused, so that
// the carrier offers it again.
func TestAPollThatIsCutShortBringsOnlyWholeMessages(t *testing.T) {
	inSecond, _, _ := strings.Cut(threeReplies(t), "two")
	inFirst, _, _ := strings.Cut(inSecond, "one")
	forged := `<![CDATA[</wctp-Message><wctp-Message sequenceNo="9"></wctp-Message>`
	if got := brought(read(t, inSecond+forged)); got != "1:one" {
		t.Errorf("got %q, want only the first", got)
	}
	_, err := wctp.Read([]byte(inFirst), wctp.ReadOptions{})
	refusal(t, err, 301, "cut short")
}

func TestSampledPollsWithABadMessage(t *testing.T) {
	for _, name := range []string{"poll-response-bad-message", "poll-response-bad-xml"} {
		got := read(t, sample(t, name)).Operation.(*wctp.PollResponse).Messages
		if len(got) != 3 {
			t.Fatalf("%s: got %d messages", name, len(got))
		}
		want := []wctp.PolledMessage{{SequenceNo: "1", Operation: delivered}, got[1], {SequenceNo: "3", Operation: reply}}
		if d := diff(want, got); d != "" {
			t.Error(name, d)
		}
	}
}

func TestOneBadMessageDoesNotLoseAHistory(t *testing.T) {
	history := &wctp.ClientQueryResponse{Messages: []wctp.ClientMessage{{Notification: "QUEUED"}, {Notification: "DELIVERED"}}}
	for damage, code := range map[string]wctp.Code{"LOST": 302, `"<![CDATA[`: 301} {
		body := strings.Replace(marshal(t, &wctp.Document{Operation: history}), "QUEUED", damage, 1)
		got := read(t, body).Operation.(*wctp.ClientQueryResponse).Messages
		if len(got) != 2 || got[0].Err == nil || got[0].Err.Code != code || got[1].Notification != wctp.NotificationDelivered {
			t.Errorf("%s: got %+v", damage, got)
		}
	}
}

func TestWhatCarriersRelayIsReadWhateverItsCharset(t *testing.T) {
	answer := read(t, "<wctp-Operation><wctp-Confirmation><wctp-Success successCode='200' successText='accept\xe9'>1\x002</wctp-Success></wctp-Confirmation></wctp-Operation>")
	if result, _ := answer.Result(); !result.OK || result.Text != "accept\ufffd" || result.Body != "1\ufffd2" {
		t.Errorf("got the answer %+v", result)
	}
	const want = wctp.Alphanumeric("1\ufffd2")
	body := marshal(t, &wctp.Document{Operation: &wctp.MessageReply{Header: reply.Header, Payload: wctp.Alphanumeric("TEXT")}})
	if doc := read(t, strings.Replace(body, "TEXT", "1\xbd2", 1)); doc.Operation.(*wctp.MessageReply).Payload != want || kinds(doc) != "character" {
		t.Errorf("got the reply %+v with %v", doc.Operation, doc.Deviations)
	}
	doc, err := wctp.Read([]byte(edited(t, "submit", pageText, "1\xbd2")), wctp.ReadOptions{FromCarrier: true})
	if err != nil || doc.Operation.(*wctp.SubmitRequest).Payload != want {
		t.Errorf("got the device's message %+v, %v", doc, err)
	}
}

func TestAcknowledgementInsideAConfirmation(t *testing.T) {
	doc := read(t, `<wctp-Operation><wctp-PollForMessages pollerID="p">`+
		`<wctp-MessageReceived sequenceNo="7"><wctp-Confirmation><wctp-Success successCode="200"/></wctp-Confirmation></wctp-MessageReceived>`+
		`<wctp-MessageReceived sequenceNo="8"><wctp-Confirmation><wctp-Failure errorCode="600"/></wctp-Confirmation></wctp-MessageReceived>`+
		`</wctp-PollForMessages></wctp-Operation>`)
	want := []wctp.MessageReceived{{SequenceNo: "7", Result: wctp.Result{OK: true, Code: 200}}, {SequenceNo: "8", Result: wctp.Result{Code: 600}}}
	if d := diff(want, doc.Operation.(*wctp.PollForMessages).Received); d != "" {
		t.Error(d)
	}
}
