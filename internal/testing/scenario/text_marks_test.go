package scenario

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestTextIsMarkedAndTheSenderIsTold(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "receipts: false"})
	for i, tt := range []struct{ sent, page, told string }{
		{"🔴 db1 is down", "(red circle) db1 is down", "1 symbol named"},
		{"FIRE 10 TEST RD\uFFFD", "FIRE 10 TEST RD ?", "1 unreadable character replaced"},
		{"FIRE 10 TEST RD\x04", "FIRE 10 TEST RD", "1 hidden character removed"},
		{"I\u0092m on ward 4", "I'm on ward 4", "1 misencoded character decoded"},
		{"UNIT 4 ï¿½ BED 2", "UNIT 4 ? BED 2", "1 misencoded character decoded, 1 unreadable character replaced"},
		{"give ā meals", "give a(bar) meals", "1 symbol named"},
		{"Иван Петров 请回电", "Ivan Petrov (Han text)", "1 passage omitted, 2 words transliterated"},
	} {
		id := fmt.Sprint("p", i)
		gt.Equal(t, "desc", r.pushContent(id, "text/plain", tt.sent, pap.CodeAccepted), "Accepted; the text was changed: "+tt.told)
		gt.Equal(t, "page", r.metro.pages.Next(t).Payload, wctp.Payload(wctp.Alphanumeric(tt.page)))
		gt.Contains(t, "result", r.ends(id, "delivered 1000 unconfirmed"), "the text was changed")
	}
	stored, err := r.Store().Message(t.Context(), r.PushID("ward", "p0"))
	must.Succeed(t, err)
	gt.Equal(t, "stored text", stored.Content.Text, "🔴 db1 is down")
	gt.Equal(t, "stored changes", stored.Changes, []bus.Change{{Link: "metro", Kind: "named", Count: 1}})

	gt.Equal(t, "desc", r.pushContent("spelling", "text/plain", "Māori, 39,5º C", pap.CodeAccepted), "Accepted")
	gt.Equal(t, "page", r.metro.pages.Next(t).Payload, wctp.Payload(wctp.Alphanumeric("Maori, 39,5 deg C")))
	gt.Contains(t, "desc", r.pushContent("lost", "text/plain", "请回电", pap.CodeTransformationFailure), "nothing readable")

	request := papRequest("m1", "5550100")
	request.Payload = &wctp.MCR{Text: "🚑 here?", Choices: []wctp.Choice{{Text: "👍"}, {Text: "No"}}}
	gt.Contains(t, "answer", r.post(request, wctp.CodeOK).Body, "the text was changed: 2 symbols named")
	gt.Equal(t, "page", r.metro.pages.Next(t).Payload,
		wctp.Payload(&wctp.MCR{Text: "(ambulance) here?", Choices: []wctp.Choice{{Text: "(thumbs up)"}, {Text: "No"}}}))
	request.Payload = &wctp.MCR{Text: "Bed 4", Choices: []wctp.Choice{{Text: "5 mg 是"}, {Text: "5 mg 否"}}}
	gt.Contains(t, "answer", r.post(request, wctp.CodeFunctionNotSupported).Body, "two choices would look alike")
	gt.Equal(t, "the log holds a page", strings.Contains(r.Log(), "db1"), false)
}

func TestTextInColumnsIsSplitBetweenItsLines(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "max_length: 40"})
	request := papRequest("m1", "5550100")
	request.Control.Preformatted = true
	request.Payload = wctp.Alphanumeric("      Na    K\n0800  140   3.9\n            6.8")
	r.post(request, wctp.CodeOK)
	r.metro.pages.Next(t)
	r.metro.pages.Next(t)
	gt.Equal(t, "pages", r.metro.texts(), []string{"(1/2)\n      Na    K\n0800  140   3.9", "(2/2)\n            6.8"})

	request.Payload = wctp.Alphanumeric("Na" + strings.Repeat(" ", 40) + "K\n140")
	gt.Contains(t, "answer", r.post(request, wctp.CodeMessageTooLong).Body, "a line with columns")
}

func TestTextWhoseSplitHasBegunIsFinishedUnderANewConfiguration(t *testing.T) {
	t.Parallel()
	const text = "🔴 give José morphine 10 mg at once, then call"
	parts := []string{"(1/4) (red circle) give", "(2/4) Jose morphine", "(3/4) 10 mg at once,", "(4/4) then call"}
	for name, tt := range map[string]struct {
		settings papSettings
		restart  bool
	}{
		"longer":             {papSettings{metro: "max_length: 40"}, false},
		"no limit, in UTF-8": {papSettings{metro: "utf8: true"}, true},
		"cut":                {papSettings{metro: "max_length: 24, overflow: truncate"}, false},
		"refused":            {papSettings{metro: "max_length: 24, overflow: reject, unsupported: refuse"}, true},
		"fewer parts":        {papSettings{metro: "max_length: 24", top: "limits: {split_parts: 2}"}, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newPAPRig(t, papSettings{metro: "max_length: 24"})
			var changed atomic.Bool
			r.metro.answer(func(page *wctp.SubmitRequest) wctp.Code {
				if !changed.Load() && page.Payload == wctp.Alphanumeric(parts[2]) {
					return wctp.CodeServiceUnavailable
				}
				return wctp.CodeOK
			})
			r.pushContent("p1", "text/plain", text, pap.CodeAccepted)
			for range 3 {
				r.metro.pages.Next(t)
			}
			if tt.restart {
				r.Restart(r.yaml(tt.settings))
			} else {
				r.Reload(r.yaml(tt.settings))
			}
			changed.Store(true)
			r.taken("p1")
			gt.Equal(t, "pages, without repeats", slices.Compact(r.metro.texts()), parts)
		})
	}
}
