package translate_test

import (
	"slices"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

func pageOf(text string, choices ...bus.Choice) *bus.Message {
	return &bus.Message{Kind: bus.KindPage, Content: bus.Content{Text: text, Choices: choices}}
}

func TestALinkMarksOnlyIfItIsToldTo(t *testing.T) {
	link := translate.Link{Name: "metro", Codes: translate.WCTPCodes()}
	if _, refusal := link.Plan(pageOf("🔴 db1")); refusal == nil {
		t.Error("a link without Mark took an emoji")
	}
	link.Mark = true
	plan, refusal := link.Plan(pageOf("🔴 db1"))
	if refusal != nil || plan.Parts[0].Text != "(red circle) db1" || !plan.Terms.Marked ||
		!slices.Equal(plan.Changes, []bus.Change{{Link: "metro", Kind: "named", Count: 1}}) {
		t.Errorf("got %+v, %v", plan, refusal)
	}
}

func TestASplitIsResumedOnlyWhereAPartMayHaveLeft(t *testing.T) {
	m := pageOf("give morphine 10 mg at once, then call ward")
	link := translate.Link{Name: "metro", Codes: translate.WCTPCodes(), MaxLength: 22, MaxParts: 9}
	begun, _ := link.Plan(m)
	link.MaxLength = 0
	for _, tt := range []struct {
		link  string
		first bus.Stage
		parts int
	}{
		{"metro", bus.StageTaken, 3},
		{"metro", bus.StageSending, 3},
		{"metro", bus.StageUnsent, 1},
		{"other", bus.StageTaken, 1},
	} {
		d := &bus.Delivery{Link: tt.link, Progress: bus.Progress{Terms: begun.Terms, Parts: []bus.Part{{Stage: tt.first}, {}, {}}}}
		if plan, refusal := link.Resume(m, d); refusal != nil || len(plan.Parts) != tt.parts {
			t.Errorf("%+v: got %+v, %v", tt, plan, refusal)
		}
	}
}

func TestAReplyIsAChoiceWhereOnlyOneFits(t *testing.T) {
	link := translate.Link{Codes: translate.WCTPCodes(), WCTPVersion: wctp.Version13, Mark: true}
	m := pageOf("Bed 4?", bus.Choice{Text: "Yes"}, bus.Choice{Text: "5 mg"}, bus.Choice{Text: "5 Mg"}, bus.Choice{Text: "👍"},
		bus.Choice{Text: "Déjà vu", Pair: true, Reply: "seen"})
	for said, want := range map[string]string{ // nothing is wanted of a reply that is no choice
		"YES": "Yes", " yes\x04": "Yes", "5 Mg": "5 Mg", "5 MG": "", "(THUMBS UP)": "👍",
		"DEJA VU": "seen", "SEEN": "seen", "Yes please": "", "": "",
	} {
		report, _ := link.WCTPReceipt(m, &wctp.MessageReply{Payload: wctp.Alphanumeric(said)})
		if r := report.Reply; r.Choice != (want != "") || r.Choice && r.Content.Text != want || !r.Choice && r.Content.Text != said {
			t.Errorf("%q gives %+v, want the choice %q", said, r, want)
		}
	}
}
