package wctp_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
	"github.com/pagebridge/pagebridge/wctp"
)

var (
	anyText = rapid.Map(rapid.SliceOf(rapid.OneOf(
		rapid.String(),
		rapid.SampledFrom([]string{"<", "&", "]]>", `"`, "\r\n", "\t", " ", "&amp;", "<!--", "\x00", "\xff", "\ufffe"}),
	)), func(parts []string) string { return strings.Join(parts, "") })

	xmlText = rapid.Map(anyText, func(s string) string {
		return strings.Map(func(r rune) rune {
			if !xmldoc.CanHold(string(r)) {
				return -1
			}
			return r
		}, s)
	})

	anyID   = rapid.Map(xmlText, func(s string) string { return "(" + s + ")" })
	anyTime = rapid.Map(rapid.Int64Range(1, 1<<45), time.UnixMilli)
)

func drawPayload(t *rapid.T, text *rapid.Generator[string]) wctp.Payload {
	switch rapid.IntRange(0, 3).Draw(t, "payload") {
	case 0:
		return wctp.Alphanumeric(text.Draw(t, "text"))
	case 1:
		choice := rapid.Custom(func(t *rapid.T) wctp.Choice {
			return wctp.Choice{Text: text.Draw(t, "shown"), Reply: text.Draw(t, "reply")}
		})
		return &wctp.MCR{Text: text.Draw(t, "text"), Choices: rapid.SliceOfN(choice, 1, 4).Draw(t, "choices")}
	case 2:
		return &wctp.TransparentData{Data: rapid.SliceOf(rapid.Byte()).Draw(t, "data"), Type: wctp.DataFLEXsuite}
	}
	writable := rapid.OneOf(rapid.ByteMin(' '), rapid.SampledFrom([]byte("\t\r\n")))
	return &wctp.TransparentData{Data: rapid.SliceOf(writable).Draw(t, "data"), Encoding: wctp.EncodingStandard}
}

func TestWriteThenReadGivesTheSame(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		flag := func() bool { return rapid.Bool().Draw(t, "flag") }
		op := &wctp.SubmitRequest{
			SubmitTimestamp: xmlText.Draw(t, "submitted"),
			Originator:      wctp.Originator{SenderID: anyID.Draw(t, "sender"), SecurityCode: xmlText.Draw(t, "code")},
			Recipient:       wctp.Recipient{RecipientID: anyID.Draw(t, "recipient")},
			Control: wctp.MessageControl{
				MessageID: anyID.Draw(t, "id"), Priority: wctp.Priority(rapid.IntRange(-1, 1).Draw(t, "priority")),
				NoResponse: flag(), NotifyWhenQueued: flag(), NotifyWhenDelivered: flag(), NotifyWhenRead: flag(),
				Preformatted: flag(), NoTruncation: flag(),
				DeliveryAfter: anyTime.Draw(t, "after"), DeliveryBefore: anyTime.Draw(t, "before"),
			},
		}
		text := rapid.Map(xmlText, xmldoc.Trim)
		if op.Control.Preformatted {
			text = xmlText
		}
		op.Payload = drawPayload(t, text)
		version := rapid.SampledFrom([]wctp.Version{wctp.Version12, wctp.Version13}).Draw(t, "version")
		body, err := (&wctp.Document{Version: version, Operation: op}).Marshal(wctp.WriteOptions{})
		if err != nil {
			t.Fatal(err)
		}
		doc, err := wctp.Read(body, wctp.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		if d := diff[wctp.Operation](op, doc.Operation); d != "" {
			t.Fatal(d)
		}
	})
}

func TestAnyCauseIsWellFormedASCII(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cause := anyText.Draw(t, "cause")
		body, err := (&wctp.Document{Operation: &wctp.Confirmation{Result: wctp.Result{Code: 400, Text: cause, Body: cause}}}).Marshal(wctp.WriteOptions{})
		if err != nil {
			t.Fatal(err)
		}
		var parsed struct {
			Body string `xml:"wctp-Confirmation>wctp-Failure"`
		}
		if err := xml.Unmarshal(body, &parsed); err != nil {
			t.Fatal(err)
		}
		if n := len([]rune(parsed.Body)); n < 1 || n > 254 || slices.Max(body) > '~' {
			t.Fatalf("got %q", body)
		}
	})
}

// FuzzRead checks that every refusal can be answered, and that what is read can
// be relayed: once written, a document reads and writes to the same bytes.
func FuzzRead(f *testing.F) {
	paths, _ := filepath.Glob(filepath.Join(samples, "*.xml"))
	for _, path := range paths {
		body, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(body)
	}
	for _, op := range everyOperation(wctp.Version13) {
		f.Add([]byte(marshal(f, &wctp.Document{Version: wctp.Version13, Operation: op})))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		doc, err := wctp.Read(body, wctp.ReadOptions{})
		if refused, ok := errors.AsType[*wctp.Error](err); ok {
			read(t, marshal(t, refused.Answer()))
			return
		}
		read(t, marshal(t, doc.Refuse(wctp.CodeInternalError, "")))
		first, err := doc.Marshal(wctp.WriteOptions{})
		if err != nil {
			return // such as a ChoicePair in 1.1, or a poll with a bad message
		}
		if second := marshal(t, read(t, string(first))); !bytes.Equal(first, []byte(second)) {
			t.Errorf("relayed once:\n%s\ntwice:\n%s", first, second)
		}
	})
}
