package bus

import (
	"encoding/json"
	"flag"
	"os"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // the command line can still choose another
	_ = flag.Set("rapid.checks", "3000")
	os.Exit(m.Run())
}

func drawStep(t *rapid.T) Step {
	report := Report{
		Verdict: rapid.SampledFrom([]Verdict{
			VerdictTaken, VerdictTaken, VerdictDelivered, VerdictRead, VerdictReplied, VerdictFailed, VerdictDeferred, VerdictTrouble,
		}).Draw(t, "verdict"),
		Part: rapid.IntRange(0, 2).Draw(t, "part"), Round: rapid.SampledFrom([]int{0, 0, 0, 1}).Draw(t, "round"),
		Doubt: rapid.Bool().Draw(t, "doubt"), Declined: rapid.SampledFrom([]Request{"", "", RequestReceipt, RequestRead}).Draw(t, "declined"),
		Outcome: Outcome{State: Undeliverable, PAPCode: 2002, WCTPCode: 403}, Reply: &Reply{},
	}
	attempt := claim(rapid.SampledFrom([]int{1, 1, 2, 3}).Draw(t, "parts"), rapid.Bool().Draw(t, "await"))
	return rapid.SampledFrom([]Step{
		attempt, attempt, answer(report), answer(report), report, report,
		Cancel{},
		Cancel{OnlyIfUnsent: true},
		Withdraw{},
		wait(time.Minute), wait(20 * time.Minute),
	}).Draw(t, "step")
}

// TestAnyOrderOfEvents holds the machine to the gateway's promises.
func TestAnyOrderOfEvents(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		confirm := rapid.SampledFrom([]Confirm{ConfirmAny, ConfirmPreferred, ConfirmRequired}).Draw(t, "confirm")
		trial := newTrial(confirm, Notify{Outcome: true, Queued: true, Read: true})
		receipt := false
		for range rapid.IntRange(1, 25).Draw(t, "steps") {
			before := trial.state
			frozen, _ := json.Marshal(before)
			e := trial.do(drawStep(t))
			if again, _ := json.Marshal(before); string(again) != string(frozen) {
				t.Fatal("a step changed the state that it was given")
			}
			if e != nil {
				receipt = receipt || slices.Contains([]Verdict{VerdictDelivered, VerdictRead, VerdictReplied}, e.Verdict)
				checkStep(t, &before, e, receipt)
			}
		}

		trial.do(wait(48 * time.Hour))
		told := map[News]int{}
		for _, n := range trial.state.Due {
			told[n.News]++
		}
		if !trial.state.Final() || told[NewsOutcome] != 1 || told[NewsQueued] > 1 || told[NewsRead] > 1 {
			t.Fatalf("in the end it is %s", trial.summary())
		}
		if confirm == ConfirmRequired && trial.state.State == Delivered && !trial.state.Outcome.Confirmed {
			t.Fatal("delivered without the confirmation that was required")
		}
	})
}

func checkStep(t *rapid.T, before *Delivery, e *Event, receipt bool) {
	after := e.Delivery
	switch {
	case before.Final() && (after.State != before.State || *after.Outcome != *before.Outcome || !after.Ended.Equal(before.Ended)):
		t.Fatalf("the outcome moved from %+v to %+v", before.Outcome, after.Outcome)
	case e.Type == EventAttempt && (before.Final() || before.Stopped):
		t.Fatal("an attempt followed the end or a cancellation")
	case after.Final() && after.Outcome.Confirmed && !receipt:
		t.Fatal("confirmed without a receipt")
	case !before.Final() && after.State == Cancelled && after.MayHaveLeft():
		t.Fatal("cancelled, though it may have left")
	case !before.Final() && (after.State == Undeliverable || after.State == Expired) && len(after.Parts) > 0 && after.mayBeComplete() && after.Unconfirmable == nil:
		t.Fatalf("%s, though it may arrive", after.State)
	case !after.Final() && after.WakeAt.IsZero():
		t.Fatal("nothing will ever end it")
	}
}
