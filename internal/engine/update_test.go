package engine_test

import (
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

func TestUpdateIsNeedlessOnlyIfItsPageReachedNoLink(t *testing.T) {
	for name, tt := range map[string]struct {
		first, second string // the links that its page tries
		doubt         bool   // of the first attempt; the second is refused for good
		want          bus.State
	}{
		"both refuse it":           {"north", "south", false, bus.Cancelled},
		"its link may have it":     {"north", "south", true, bus.Undeliverable},
		"another link may have it": {"south", "north", true, bus.Undeliverable},
	} {
		t.Run(name, func(t *testing.T) {
			et.Run(t, et.Config{}, func(w *et.World) {
				page := w.Page("a", "100").
					Do(bus.Claim{Link: tt.first, Parts: 1}).Do(bus.Report{Verdict: bus.VerdictTrouble, Attempt: 1, Doubt: tt.doubt}).
					Do(bus.Claim{Link: tt.second, Parts: 1}).Do(bus.Report{Verdict: bus.VerdictFailed, Attempt: 2, Outcome: bus.Outcome{State: bus.Undeliverable}})
				update := &bus.Message{Kind: bus.KindUpdate, Update: &bus.Update{Target: page.ID, Action: bus.ActionCancel}}
				_, _, end, err := w.Setup.Load().Links["north"].Next(w.T.Context(), w.Store, update, &bus.Delivery{})
				w.Must(err)
				et.Equal(w, "the update's outcome", end.State, tt.want)
			})
		})
	}
}
