package translate_test

import (
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestOnlyTheRecipientsOwnReplyConfirmsAPage(t *testing.T) {
	for _, tt := range []struct {
		to, template, author, text string
		confirms                   bool
	}{
		{to: "2025550100", author: "2025550100", confirms: true},
		{to: "2025550100", author: " 2025550100@pager.example ", confirms: true},
		{to: "2025550100@pager.example", author: "2025550100", confirms: true},
		{to: "2025550100", author: "(202) 555-0100", confirms: true},
		{to: "2025550100", author: "tel:+1.202.555.0100", confirms: true},
		{to: "+447700900123", author: "07700900123", confirms: true},
		{to: "+447700900123", author: "00447700900123", confirms: true},
		{to: "Dr.Lee", author: "dr.lee@pager.example", confirms: true},
		{to: "0100", template: "pin{recipient}@pager.example", author: "PIN0100", confirms: true},

		{to: "2025550100", author: "2025550101"},
		{to: "2025550100", author: "postmaster@pager.example"},
		{to: "2025550100", author: ""},
		{to: "2025550100", author: "550100"},         // too short to be the same number
		{to: "2025550100", author: "12342025550100"}, // no country code is that long
		{to: "1234", author: "11234"},
		{to: "dr.lee", author: "drlee"},
		{to: "surgeon", author: "xsurgeon"},
		{to: "000", author: "@pager.example"},

		// Only someone who has seen the page can give one of its choices.
		{to: "2025550100", author: "relay@pager.example", text: "Coming", confirms: true},
	} {
		link := translate.Link{Codes: translate.WCTPCodes(), Address: tt.template}
		m := &bus.Message{Kind: bus.KindPage, Recipients: []bus.Recipient{{To: tt.to}}, Content: bus.Content{Choices: []bus.Choice{{Text: "Coming"}}}}
		reply := &wctp.MessageReply{Header: wctp.ResponseHeader{Originator: wctp.Originator{SenderID: tt.author}}, Payload: wctp.Alphanumeric(tt.text)}
		report, ok := link.WCTPReceipt(m, reply)
		if !ok || report.Verdict != bus.VerdictReplied || report.FromNetwork == tt.confirms {
			t.Errorf("a reply from %q to a page for %q is %q, from the network: %t", tt.author, tt.to, report.Verdict, report.FromNetwork)
		}
	}
}
