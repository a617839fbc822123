package bus

import (
	"fmt"
	"testing"
	"time"
)

func TestAPartGetsANewIDOnlyWhenTheOldOneIsSpent(t *testing.T) {
	push := Claim{Link: "ppg", Parts: 1, Terms: Terms{UniqueIDs: true, Await: true, Timeout: time.Minute}}
	busy, lost := answer{Verdict: VerdictTrouble, Status: Status{Code: 4001}}, answer{Verdict: VerdictTrouble, Doubt: true}
	spent := answer{Verdict: VerdictTrouble, Declined: RequestID}
	rejected := Report{Verdict: VerdictFailed, Outcome: Outcome{State: Undeliverable}}
	for name, tt := range map[string]struct {
		steps []Step
		want  string
	}{
		"refused":                        {[]Step{push, busy, push, busy}, "pending, id 2, refused false, doubt false"},
		"in doubt":                       {[]Step{push, lost}, "pending, id 0, refused false, doubt true"},
		"in doubt, then refused":         {[]Step{push, lost, push, busy}, "pending, id 0, refused true, doubt true"},
		"and tried on a fallback":        {[]Step{push, lost, push, busy, claim(1, true), busy, push}, "pending, id 0, refused true, doubt true"},
		"and then called a duplicate":    {[]Step{push, lost, push, busy, push, spent}, "pending, id 1, refused false, doubt true"},
		"a result for the id before":     {[]Step{push, busy, push, rejected}, "pending, id 1, refused false, doubt false"},
		"a result speaks for all copies": {[]Step{push, lost, push, lost, rejected}, "undeliverable, id 0, refused false, doubt false"},
	} {
		trial := newTrial(ConfirmRequired, Notify{})
		for _, step := range tt.steps {
			trial.do(step)
		}
		d, p := trial.state, trial.state.Parts[0]
		if got := fmt.Sprintf("%s, id %d, refused %t, doubt %t", d.State, p.Renewal, p.Refused, d.Doubt); got != tt.want {
			t.Errorf("%s: got %s, want %s", name, got, tt.want)
		}
	}
}

func TestAPartThatTheLinkHasLostTrackOfMayHaveArrived(t *testing.T) {
	split, elsewhere := claim(2, true), Claim{Link: "spare", Parts: 1}
	taken, lost := answer{Verdict: VerdictTaken}, answer{Verdict: VerdictTrouble, Doubt: true}
	noSuch := answer{Verdict: VerdictFailed, Outcome: Outcome{State: Undeliverable, PAPCode: 2002}}
	for name, tt := range map[string]struct {
		steps []Step
		want  string
	}{
		"another link takes the page":   {[]Step{split, taken, forgot(0), elsewhere, taken}, "delivered 1000 repeat"},
		"another link refuses it":       {[]Step{split, taken, forgot(0), elsewhere, noSuch}, "unknown 4000 repeat"},
		"it is cancelled":               {[]Step{split, lost, forgot(0), Cancel{}}, "unknown 2004"},
		"its deadline passes":           {[]Step{split, lost, forgot(0), wait(2 * time.Hour)}, "timeout 4001"},
		"its link is removed":           {[]Step{split, lost, forgot(0), Withdraw{}}, "unknown 3000"},
		"the link refuses another part": {[]Step{split, taken, forgot(0), split, noSuch}, "unknown 2004"},
	} {
		trial := newTrial(ConfirmAny, Notify{})
		for _, step := range tt.steps {
			trial.do(step)
		}
		if got := trial.summary(); got != tt.want {
			t.Errorf("%s: got %s, want %s", name, got, tt.want)
		}
	}
}

func TestTheSendersDeadlineGovernsTheWaitForAReceipt(t *testing.T) {
	for notAfter, want := range map[time.Time]time.Duration{
		{}:                       10 * time.Minute,
		epoch.Add(time.Minute):   time.Minute + receiptGrace,
		epoch.Add(8 * time.Hour): 8*time.Hour + receiptGrace,
		time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC): longestWait + receiptGrace,
	} {
		trial := newTrial(ConfirmRequired, Notify{})
		trial.message.Options.NotAfter = notAfter
		trial.do(claim(1, true))
		trial.do(answer{Verdict: VerdictTaken})
		if got := trial.state.WakeAt.Sub(epoch); got != want {
			t.Errorf("with the deadline %v it waits for %v, want %v", notAfter, got, want)
		}
	}
}

func TestARecordWithoutCopiesKeepsItsDoubt(t *testing.T) {
	for progress, want := range map[string]string{
		`"parts":[{"stage":0}]`:                               "undeliverable",
		`"parts":[{"stage":0}],"doubt":true`:                  "unknown",
		`"parts":[{"stage":1}]`:                               "unknown",
		`"parts":[{"stage":0}],"doubt":true,"round":1`:        "unknown",
		`"parts":[{"stage":0}],"doubt":true,"elsewhere":true`: "unknown",
	} {
		e, err := Decode(fmt.Appendf(nil, `{"format":1,"type":"report","delivery":{"state":"pending","link":"metro","attempts":1,"progress":{%s}}}`, progress), 2)
		if err != nil {
			t.Fatal(err)
		}
		trial := newTrial(ConfirmNever, Notify{})
		trial.state = *e.Delivery
		trial.do(claim(1, false))
		trial.do(answer{Verdict: VerdictFailed, Outcome: Outcome{State: Undeliverable}})
		if got := string(trial.state.State); got != want {
			t.Errorf("%s, and then refused: got %s, want %s", progress, got, want)
		}
	}
}

func TestAReceiptSpeaksOnlyOfItsOwnCopy(t *testing.T) {
	var (
		awaited, split = claim(1, true), claim(2, true)
		spare          = Claim{Link: "spare", Parts: 1}
		spareAwaited   = Claim{Link: "spare", Parts: 1, Terms: awaited.Terms}
		proxy          = Claim{Link: "ppg", Parts: 1, Terms: Terms{UniqueIDs: true, Await: true, Timeout: time.Minute}}

		noPager   = Outcome{State: Undeliverable, PAPCode: 2002}
		taken     = answer{Verdict: VerdictTaken}
		refused   = answer{Verdict: VerdictTrouble}
		timedOut  = answer{Verdict: VerdictTrouble, Doubt: true}
		last      = answer{Verdict: VerdictTrouble, Doubt: true, MaxSends: 1}
		noSuch    = answer{Verdict: VerdictFailed, Outcome: noPager}
		calledOff = answer{Verdict: VerdictFailed, Outcome: cancelledAtLink}

		queued   = Report{Verdict: VerdictTaken}
		returned = Report{Verdict: VerdictDeferred}
		unsure   = Report{Verdict: VerdictTrouble, Doubt: true}
		failed   = Report{Verdict: VerdictFailed, Outcome: noPager, Fingerprint: "f"}
	)
	for name, tt := range map[string]struct {
		steps []Step
		want  string
	}{
		"one copy is lost, and the other fails":             {[]Step{awaited, timedOut, awaited, taken, forgot(0), failed}, "unknown 2004 repeat"},
		"one copy is lost, and the repeat is refused":       {[]Step{awaited, timedOut, awaited, forgot(0), noSuch}, "unknown 2004 repeat"},
		"a late QUEUED for a split that was handed back":    {[]Step{split, taken, returned, spare, refused, queued}, "pending"},
		"its hand-back comes again":                         {[]Step{split, taken, returned, spareAwaited, taken, returned, Cancel{}}, "pending"},
		"a hand-back comes again once a proxy has the page": {[]Step{awaited, taken, returned, proxy, taken, returned, Cancel{}}, "pending"},
		"the link that handed it back delivers it":          {[]Step{awaited, taken, returned, proxy, taken, Report{Verdict: VerdictDelivered}}, "delivered 1000 confirmed"},
		"a hand-back in doubt, and a cancellation":          {[]Step{awaited, taken, unsure, Cancel{}}, "pending"},
		"a hand-back in doubt, and a repeat":                {[]Step{awaited, taken, unsure, awaited, taken}, "pending repeat"},
		"the last attempt in doubt is handed back":          {[]Step{awaited, last, returned, awaited, taken, Report{Verdict: VerdictDelivered}}, "delivered 1000 confirmed"},
		"the second part is answered with a cancellation":   {[]Step{split, taken, split, calledOff, wait(time.Hour)}, "unknown 4000"},
	} {
		trial := newTrial(ConfirmAny, Notify{})
		for _, step := range tt.steps {
			trial.do(step)
		}
		if got := trial.summary(); got != tt.want {
			t.Errorf("%s: got %s, want %s", name, got, tt.want)
		}
	}
}
