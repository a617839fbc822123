package translate_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/translate"
)

func TestDialbackOnAPlainLink(t *testing.T) {
	const (
		text   = "Bed 4 needs a nurse at once"
		inText = "Link metro gets the dialback number in the text"
		behind = "Link metro does not get the IHE alert's dialback number"
	)
	for name, tt := range map[string]struct {
		link         translate.Link
		text, number string
		want         []string
		note         string
	}{
		"added":                {translate.Link{}, text, "9,4410", []string{text + "\nCall back 9,4410"}, inText},
		"without text":         {translate.Link{}, "", "4410", []string{"Call back 4410"}, inText},
		"already asked for":    {translate.Link{}, "Bed 4, call 4410", "4410", []string{"Bed 4, call 4410"}, inText},
		"only the same digits": {translate.Link{}, "Room 4410", "4410", []string{"Room 4410\nCall back 4410"}, inText},
		"a longer number":      {translate.Link{}, "Call 94410", "4410", []string{"Call 94410\nCall back 4410"}, inText},
		"kept in a cut":        {translate.Link{MaxLength: 30, Truncate: true}, text, "4410", []string{"Bed 4 needs...\nCall back 4410"}, inText},
		"no room":              {translate.Link{MaxLength: 30}, text, "4410", []string{text}, behind},
		"longer than the link": {translate.Link{MaxLength: 30, Truncate: true}, text, strings.Repeat("4", 40), []string{text}, behind},
		"not for a keypad":     {translate.Link{}, text, "４４１０", []string{text}, behind},
	} {
		t.Run(name, func(t *testing.T) {
			tt.link.Name, tt.link.Codes = "metro", translate.WCTPCodes()
			m := &bus.Message{Kind: bus.KindPage, Content: bus.Content{Text: tt.text, Alert: &bus.Alert{Dialback: tt.number}}}
			plan, refusal := tt.link.Plan(m)
			if refusal != nil {
				t.Fatal(refusal)
			}
			var got []string
			for _, part := range plan.Parts {
				if got = append(got, part.Text); part.Alert != nil {
					t.Errorf("the link gets %+v", part.Alert)
				}
			}
			if !slices.Equal(got, tt.want) || !slices.Equal(plan.Notes, []string{tt.note}) {
				t.Errorf("got %q with %q, want %q with %q", got, plan.Notes, tt.want, tt.note)
			}
		})
	}
}
