package ledger

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/pap"
)

func TestEachBrokenPromiseIsFound(t *testing.T) {
	t.Parallel()
	var (
		page, other = Page{"p", "1"}, Page{"p", "2"}
		noon        = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
		terms       = Terms{NotBefore: noon, Outcomes: []pap.State{pap.StateDelivered, pap.StateCancelled, pap.StateTimeout}}
	)
	type fact func(*Ledger)
	sent := func(id string) fact { return func(l *Ledger) { l.Sent(page, id, noon) } }
	told := func(state pap.State) fact { return func(l *Ledger) { l.Told(page, Outcome{State: state}) } }
	cancelled := func(l *Ledger) { l.Cancelled(page) }
	toldOfRepeat := func(l *Ledger) { l.Told(page, Outcome{State: pap.StateDelivered, Repeat: true}) }
	delivered := told(pap.StateDelivered)

	for name, tc := range map[string]struct {
		facts []fact
		want  []string
	}{
		"delivered":          {[]fact{sent("a"), delivered}, nil},
		"cancelled":          {[]fact{cancelled, told(pap.StateCancelled)}, nil},
		"repeated alike":     {[]fact{sent("a"), sent("a"), toldOfRepeat, toldOfRepeat}, nil},
		"lost":               {nil, []string{"p to 1: accepted, but has no outcome (sent 0 times)"}},
		"never told":         {[]fact{sent("a")}, []string{"p to 1: accepted, but has no outcome (sent 1 times)"}},
		"two outcomes":       {[]fact{sent("a"), delivered, told(pap.StateTimeout)}, []string{"p to 1: different outcomes [{delivered 0 false} {timeout 0 false}]"}},
		"cancel ignored":     {[]fact{cancelled, sent("a"), delivered}, []string{"p to 1: cancelled, but sent"}},
		"false cancellation": {[]fact{sent("a"), told(pap.StateCancelled)}, []string{"p to 1: cancelled, but sent"}},
		"cancel forgotten":   {[]fact{cancelled, told(pap.StateTimeout)}, []string{"p to 1: cancelled, but reported timeout"}},
		"false delivery":     {[]fact{delivered}, []string{"p to 1: reported delivered, but never sent"}},
		"wrong outcome":      {[]fact{told(pap.StateExpired)}, []string{"p to 1: reported expired, want one of [delivered cancelled timeout]"}},
		"new id":             {[]fact{sent("a"), sent("b"), toldOfRepeat}, []string{"p to 1: repeated under different ids [a b]"}},
		"hidden repeat":      {[]fact{sent("a"), sent("a"), delivered}, []string{"p to 1: repeated, but not marked as a possible repeat"}},
		"early": {
			[]fact{func(l *Ledger) { l.Sent(page, "a", noon.Add(-time.Millisecond)) }, delivered},
			[]string{"p to 1: sent before its time"},
		},
		"stranger with a used id": {
			[]fact{sent("a"), delivered, func(l *Ledger) { l.Sent(other, "a", noon) }},
			[]string{"p to 1 and p to 2: both sent as a", "p to 2: never accepted"},
		},
		"oddity": {[]fact{sent("a"), delivered, func(l *Ledger) { l.Oddity("code %d", 2004) }}, []string{"code 2004"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var l Ledger
			l.Accepted(page, terms)
			for _, write := range tc.facts {
				write(&l)
			}
			if diff := cmp.Diff(tc.want, l.Violations()); diff != "" {
				t.Errorf("violations (-want +got):\n%s", diff)
			}
		})
	}
}
