package translate_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/translate"
)

func TestSenderIsToldOnceThatNoReceiptWillCome(t *testing.T) {
	receipt, both := bus.Notify{Delivered: true}, bus.Notify{Queued: true, Delivered: true}
	for name, tt := range map[string]struct {
		wishes                             bus.Notify
		declined, diverted, cut, confirmed bool
		want                               []string // each notification, with its miscInfo
	}{
		"the link declines":           {wishes: receipt, declined: true, want: []string{"QUEUED no-receipt"}},
		"a fallback gives none":       {wishes: receipt, diverted: true, want: []string{"QUEUED no-receipt"}},
		"it asked for QUEUED as well": {wishes: both, declined: true, want: []string{"QUEUED no-receipt"}},
		"the text was cut as well":    {wishes: receipt, declined: true, cut: true, want: []string{"QUEUED cut, no-receipt"}},
		"it was told on acceptance":   {wishes: receipt},
		"it asked for no receipt":     {wishes: bus.Notify{Queued: true}, declined: true, want: []string{"QUEUED "}},
		"a fallback gives one":        {wishes: both, diverted: true, confirmed: true, want: []string{"QUEUED ", "DELIVERED "}},
	} {
		m := &bus.Message{Kind: bus.KindPage, Notify: tt.wishes, Recipients: []bus.Recipient{{Address: "5550100", Link: "north"}}}
		d := m.Delivery(0)
		d.State, d.Outcome = bus.Delivered, &bus.Outcome{State: bus.Delivered, Confirmed: tt.confirmed}
		if d.NoReceipt, d.Truncated = tt.declined, tt.cut; tt.diverted {
			d.Link = "south"
		}
		var got []string
		for _, item := range translate.ClientMessages(m, []*bus.Event{{Delivery: &d, News: []bus.News{bus.NewsQueued, bus.NewsOutcome}}}) {
			got = append(got, string(item.Notification)+" "+item.Originator.MiscInfo)
		}
		if diff := cmp.Diff(tt.want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}
