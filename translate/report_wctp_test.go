package translate_test

import (
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestWCTPReplyIsMappedToItsChoice(t *testing.T) {
	m := &bus.Message{Kind: bus.KindPage, Content: bus.Content{Choices: []bus.Choice{
		{Text: "1", Pair: true, Reply: "2"},
		{Text: "2", Pair: true, Reply: "two"},
		{Text: "5 µg"},
		{Text: "René", Pair: true, Reply: "first"},
		{Text: "Rene", Pair: true, Reply: "second"},
	}}}
	for _, tt := range []struct {
		version    wctp.Version
		said, want string
		choice     bool
	}{
		{wctp.Version11, "2", "two", true}, // it answers with what was shown
		{wctp.Version13, "2", "2", true},   // it answers with the pair's second half
		{wctp.Version11, "5 ug", "5 µg", true},
		{wctp.Version11, "5 mg", "5 mg", false},
		{wctp.Version11, "Rene", "Rene", false},
		{wctp.Version13, "second", "second", true},
	} {
		link := translate.Link{Codes: translate.WCTPCodes(), WCTPVersion: tt.version}
		report, _ := link.WCTPReceipt(m, &wctp.MessageReply{Payload: wctp.Alphanumeric(tt.said)})
		if got := report.Reply; got.Content.Text != tt.want || got.Choice != tt.choice {
			t.Errorf("%q in %s gives %q, choice %t; want %q, %t", tt.said, tt.version, got.Content.Text, got.Choice, tt.want, tt.choice)
		}
	}
}

func TestWCTPHistoryTellsARepeatedReplyFromAReplyReadAgain(t *testing.T) {
	link, m := translate.Link{Codes: translate.WCTPCodes()}, &bus.Message{Kind: bus.KindPage}
	yes := wctp.ClientMessage{Reply: wctp.Alphanumeric("Yes")}
	before := link.WCTPHistory(m, "t1", &wctp.ClientQueryResponse{Messages: []wctp.ClientMessage{yes}})
	after := link.WCTPHistory(m, "t1", &wctp.ClientQueryResponse{Messages: []wctp.ClientMessage{yes, yes}})
	if before[0].Fingerprint != after[0].Fingerprint || after[0].Fingerprint == after[1].Fingerprint {
		t.Errorf("the fingerprints are %s, and then %s and %s", before[0].Fingerprint, after[0].Fingerprint, after[1].Fingerprint)
	}
}
