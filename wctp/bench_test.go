package wctp_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/wctp"
)

func BenchmarkMarshal(b *testing.B) {
	doc := &wctp.Document{Operation: submit()}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := doc.Marshal(wctp.WriteOptions{}); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	body := []byte(sample(b, "submit"))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := wctp.Read(body, wctp.ReadOptions{}); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkReadScaling repeats an awkward piece. Where time is linear, both
// sizes have the same MB/s.
func BenchmarkReadScaling(b *testing.B) {
	for _, shape := range []struct{ name, sample, before, piece string }{
		{"entities", "submit", pageText, "&eacute;"},
		{"ampersands", "submit", pageText, "&zz "},
		{"comments", "submit", pageText, "a<!---->"},
		{"extensions", "submit", pageText, "a<wctp-IHEPCDDialback/>"},
		{"unknown", "submit", "<wctp-Payload>", "<an-unknown-element/>"},
		{"prolog", "submit", "<wctp-Operation ", "<?a?><!---->"},
		{"choices", "submit-mcr", "</wctp-MCR>", "<wctp-Choice>a</wctp-Choice>"},
		{"recipients", "multi", "</wctp-MsgMultiHeader>", `<wctp-Recipient recipientId="15550101"/>`},
		{"damaged-poll", "poll-response", "</wctp-PollResponse>", `<wctp-Message sequenceNo="9">&#7;</wctp-Message>`},
		{"unclosed-poll", "poll-response", "</wctp-PollResponse>", `<wctp-Message sequenceNo="9">`},
		{"form-fields", "form-encoded", "xml=", "a=%41&"},
	} {
		for _, size := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprint(shape.name, "/", size), func(b *testing.B) {
				body := []byte(edited(b, shape.sample, shape.before, strings.Repeat(shape.piece, size/len(shape.piece))+shape.before))
				b.SetBytes(int64(len(body)))
				for b.Loop() {
					_, _ = wctp.Read(body, wctp.ReadOptions{}) // a refusal must be quick too
				}
			})
		}
	}
}
