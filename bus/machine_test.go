package bus

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

var epoch = time.Date(2030, 5, 1, 12, 0, 0, 0, time.UTC)

// trial drives the state machine for one delivery, without a store.
type trial struct {
	message *Message
	state   Delivery
	now     time.Time
	events  []*Event
}

func newTrial(confirm Confirm, notify Notify) *trial {
	notify.Channel = ChannelCallback
	m := &Message{
		ID: NewID(), Kind: KindPage, Account: "ward", Accepted: epoch, Seq: 1,
		Recipients: []Recipient{{To: "5550100", Link: "metro", Deadline: epoch.Add(time.Hour)}},
		Options:    Options{Confirm: confirm}, Notify: notify,
	}
	return &trial{message: m, state: m.Delivery(0), now: epoch}
}

// wait is a pseudo-step that moves the clock, and then ticks.
type wait time.Duration

func (wait) apply(m *Message, d *Delivery, e *Event) bool { return Tick{}.apply(m, d, e) }

// answer is a pseudo-step: a report on the attempt and the part under way.
type answer Report

func (a answer) apply(m *Message, d *Delivery, e *Event) bool {
	a.Attempt, a.Round = d.Attempts, d.Round
	a.Part = max(0, slices.IndexFunc(d.Parts, func(p Part) bool { return p.Stage == StageSending }))
	if len(d.Parts) > 0 {
		a.Renewal = d.Parts[a.Part].Renewal
	}
	return Report(a).apply(m, d, e)
}

func (t *trial) do(step Step) *Event {
	if d, ok := step.(wait); ok {
		t.now = t.now.Add(time.Duration(d))
	}
	e := advance(t.message, &t.state, step, t.now)
	if e != nil {
		e.placed(t.state.Seq + 1)
		t.state, t.events = *e.Delivery, append(t.events, e)
	}
	return e
}

// summary gives the outcome, and the news that the sender is owed.
func (t *trial) summary() string {
	words := []string{string(t.state.State)}
	if o := t.state.Outcome; o != nil {
		words = append(words, fmt.Sprint(o.PAPCode))
		if o.Confirmed {
			words = append(words, "confirmed")
		}
	}
	if t.state.PossibleRepeat {
		words = append(words, "repeat")
	}
	for _, n := range t.state.Due {
		words = append(words, "+"+string(n.News))
	}
	return strings.Join(words, " ")
}

func TestACopyMayRemainOnALinkThatWasLeftInDoubt(t *testing.T) {
	lost := answer{Verdict: VerdictTrouble, Doubt: true}
	refused := answer{Verdict: VerdictTrouble}
	on := func(link string) Claim { return Claim{Link: link, Parts: 1} }
	for name, tt := range map[string]struct {
		steps []Step
		want  bool
	}{
		"again on the same link":     {[]Step{on("metro"), lost, on("metro")}, false},
		"on to the fallback":         {[]Step{on("metro"), lost, on("spare")}, true},
		"back from the fallback":     {[]Step{on("spare"), lost, on("metro")}, true},
		"in doubt on the last alone": {[]Step{on("metro"), refused, on("spare"), lost, on("spare")}, false},
	} {
		trial := newTrial(ConfirmNever, Notify{})
		for _, step := range tt.steps {
			trial.do(step)
		}
		if got := trial.state.MayHaveCopy(); got != tt.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func claim(parts int, await bool) Claim {
	c := Claim{Link: "metro", Parts: parts, Terms: Terms{Await: await, Timeout: 10 * time.Minute}}
	if parts > 1 {
		c.Terms.Layout = fmt.Sprint(parts)
	}
	return c
}

func recalled(part int) Report {
	return Report{Verdict: VerdictFailed, Part: part, Outcome: cancelledAtLink}
}

func forgot(part int) Report {
	return Report{Verdict: VerdictFailed, Part: part, Outcome: Outcome{State: Unknown, PAPCode: 2004}}
}

func TestSteps(t *testing.T) {
	var (
		once, awaited, split = claim(1, false), claim(1, true), claim(2, true)

		noPager   = Outcome{State: Undeliverable, PAPCode: 2002, WCTPCode: 403}
		taken     = answer{Verdict: VerdictTaken}
		timedOut  = answer{Verdict: VerdictTrouble, Doubt: true}
		refused   = answer{Verdict: VerdictTrouble}
		counted   = answer{Verdict: VerdictTrouble, Doubt: true, MaxSends: 3}
		noSuch    = answer{Verdict: VerdictFailed, Outcome: noPager}
		cannot    = answer{Verdict: VerdictFailed, Declined: RequestReceipt, Outcome: Outcome{State: Undeliverable, PAPCode: 3007}}
		wontSay   = answer{Verdict: VerdictTaken, Declined: RequestReceipt}
		delivered = Report{Verdict: VerdictDelivered}
		queued    = Report{Verdict: VerdictTaken}
		returned  = Report{Verdict: VerdictDeferred}
		second    = Report{Verdict: VerdictDelivered, Part: 1}
		failed    = Report{Verdict: VerdictFailed, Outcome: noPager, Fingerprint: "f"}
		reply     = Report{Verdict: VerdictReplied, Reply: &Reply{}, Fingerprint: "r"}

		push = Notify{Outcome: true}
		host = Notify{Failure: true, Queued: true, Delivered: true, Read: true, Replies: true}
	)
	for name, test := range map[string]struct {
		confirm Confirm
		notify  Notify
		steps   []Step
		want    string
	}{
		"unconfirmed ends on acceptance":              {ConfirmNever, push, []Step{once, taken}, "delivered 1000 +outcome"},
		"confirmed waits":                             {ConfirmRequired, push, []Step{awaited, taken}, "pending"},
		"a receipt confirms":                          {ConfirmRequired, push, []Step{awaited, taken, delivered}, "delivered 1000 confirmed +outcome"},
		"a receipt overtakes the answer":              {ConfirmRequired, push, []Step{awaited, delivered, taken}, "delivered 1000 confirmed +outcome"},
		"a receipt comes twice":                       {ConfirmRequired, push, []Step{awaited, taken, delivered, delivered}, "delivered 1000 confirmed +outcome"},
		"a receipt before any attempt is void":        {ConfirmRequired, push, []Step{delivered}, "pending"},
		"a receipt comes after the timeout":           {ConfirmRequired, push, []Step{awaited, taken, wait(11 * time.Minute), delivered}, "timeout 4000 +outcome"},
		"a receipt settles a timed-out attempt":       {ConfirmRequired, push, []Step{awaited, timedOut, delivered, awaited}, "delivered 1000 confirmed +outcome"},
		"no receipt will come, and one must":          {ConfirmRequired, push, []Step{awaited, wontSay}, "unknown 3007 +outcome"},
		"no receipt will come, and none must":         {ConfirmPreferred, push, []Step{awaited, wontSay}, "delivered 1000 +outcome"},
		"refused for its receipt, required":           {ConfirmRequired, push, []Step{awaited, cannot}, "undeliverable 3007 +outcome"},
		"refused for its receipt, preferred":          {ConfirmPreferred, push, []Step{awaited, cannot, awaited, taken}, "delivered 1000 +outcome"},
		"that refusal stored twice":                   {ConfirmPreferred, push, []Step{awaited, cannot, cannot, awaited, taken}, "delivered 1000 +outcome"},
		"cancelled before it left":                    {ConfirmNever, push, []Step{Cancel{}, once}, "cancelled 1000 +outcome"},
		"cancelled after a clean refusal":             {ConfirmNever, push, []Step{once, refused, Cancel{}}, "cancelled 1000 +outcome"},
		"cancelled after a timed-out attempt":         {ConfirmNever, push, []Step{once, timedOut, Cancel{}, once}, "unknown 4000 +outcome"},
		"cancelled while the link takes it":           {ConfirmNever, push, []Step{once, Cancel{}, taken}, "delivered 1000 +outcome"},
		"cancelled while the link refuses it":         {ConfirmNever, push, []Step{once, Cancel{}, refused}, "cancelled 1000 +outcome"},
		"cancelled after QUEUED and a proxy's 503":    {ConfirmNever, push, []Step{once, queued, refused, Cancel{}}, "delivered 1000 +outcome"},
		"QUEUED follows a proxy's 503":                {ConfirmNever, push, []Step{once, refused, queued, Cancel{}}, "delivered 1000 +outcome"},
		"a late answer undoes no hand-back":           {ConfirmNever, push, []Step{once, timedOut, once, returned, taken}, "pending repeat"},
		"nor does a late QUEUED":                      {ConfirmRequired, push, []Step{awaited, taken, returned, awaited, refused, queued, Cancel{}}, "cancelled 1000 +outcome"},
		"a second hand-back may repeat the first":     {ConfirmRequired, push, []Step{awaited, taken, returned, awaited, taken, returned, awaited}, "pending repeat"},
		"cancelled between two parts":                 {ConfirmRequired, push, []Step{split, taken, Cancel{}}, "unknown 4000 +outcome"},
		"a crash leaves a claim behind":               {ConfirmNever, push, []Step{once, once, taken}, "delivered 1000 repeat +outcome"},
		"never sent":                                  {ConfirmNever, push, []Step{once, refused, wait(time.Hour), once}, "expired 4001 +outcome"},
		"one part of two is not delivered":            {ConfirmRequired, push, []Step{split, taken, split, taken, second}, "pending"},
		"both parts are":                              {ConfirmRequired, push, []Step{split, taken, split, taken, second, delivered}, "delivered 1000 confirmed +outcome"},
		"one part fails":                              {ConfirmRequired, push, []Step{split, taken, split, taken, second, failed}, "undeliverable 2002 +outcome"},
		"a receipt of an old split is void":           {ConfirmRequired, push, []Step{split, taken, awaited, taken, delivered}, "pending repeat"},
		"a push hears no late failure":                {ConfirmNever, push, []Step{once, taken, failed}, "delivered 1000 +outcome"},
		"a host hears a late failure once":            {ConfirmAny, host, []Step{once, taken, failed, failed}, "delivered 1000 +queued +late_failure"},
		"READ implies DELIVERED":                      {ConfirmPreferred, host, []Step{awaited, taken, Report{Verdict: VerdictRead}}, "delivered 1000 confirmed +queued +outcome +read"},
		"a reply implies it too, and comes once":      {ConfirmPreferred, host, []Step{awaited, taken, reply, reply}, "delivered 1000 confirmed +queued +outcome +reply"},
		"a host hears once that no receipt will come": {ConfirmPreferred, host, []Step{awaited, wontSay}, "delivered 1000 +outcome"},
		"a repeat is refused, and the first arrives":  {ConfirmRequired, push, []Step{awaited, timedOut, awaited, noSuch, delivered}, "delivered 1000 confirmed repeat +outcome"},
		"a repeat is refused, and nothing follows":    {ConfirmRequired, push, []Step{awaited, timedOut, awaited, noSuch, awaited, wait(11 * time.Minute)}, "unknown 4000 repeat +outcome"},
		"a repeat is refused, and no receipt is due":  {ConfirmNever, push, []Step{once, timedOut, once, noSuch}, "unknown 4000 repeat +outcome"},
		"a repeat is refused, and the first fails":    {ConfirmRequired, push, []Step{awaited, timedOut, awaited, noSuch, failed}, "undeliverable 2002 repeat +outcome"},
		"one of two copies fails":                     {ConfirmRequired, push, []Step{awaited, timedOut, awaited, taken, failed, failed}, "pending repeat"},
		"the third attempt in doubt is the last":      {ConfirmNever, push, []Step{once, counted, once, counted, once, counted}, "unknown 4000 repeat +outcome"},
		"attempts in an outage do not count":          {ConfirmNever, push, []Step{once, counted, once, counted, once, timedOut, once, taken}, "delivered 1000 repeat +outcome"},
		"a part in doubt does not stop the next":      {ConfirmRequired, push, []Step{split, counted, split, counted, split, counted, split, taken, delivered, second}, "delivered 1000 confirmed repeat +outcome"},
		"the deadline passes in doubt":                {ConfirmNever, push, []Step{once, timedOut, wait(2 * time.Hour)}, "timeout 4001 +outcome"},
		"a host hears of a late receipt":              {ConfirmPreferred, host, []Step{awaited, taken, wait(11 * time.Minute), delivered, delivered}, "timeout 4000 +queued +outcome +late_delivery"},
		"a receipt for the text before its split":     {ConfirmRequired, push, []Step{awaited, timedOut, split, taken, delivered}, "delivered 1000 confirmed repeat +outcome"},
		"the link cancels both parts":                 {ConfirmRequired, push, []Step{split, taken, split, taken, Cancel{}, recalled(0), recalled(1)}, "cancelled 1000 +outcome"},
		"it cancels one part, and forgot the other":   {ConfirmRequired, push, []Step{split, taken, split, taken, Cancel{}, recalled(0), forgot(1)}, "unknown 2004 +outcome"},
		"a forgotten part does not stop the next":     {ConfirmRequired, push, []Step{split, taken, forgot(0), split}, "pending"},
		"and the page then ends as unknown":           {ConfirmRequired, push, []Step{split, taken, forgot(0), split, taken}, "unknown 2004 +outcome"},
		"its link is removed":                         {ConfirmNever, push, []Step{Withdraw{}}, "undeliverable 3000 +outcome"},
		"its link is removed, in doubt":               {ConfirmNever, push, []Step{once, timedOut, Withdraw{}}, "unknown 3000 +outcome"},
	} {
		t.Run(name, func(t *testing.T) {
			trial := newTrial(test.confirm, test.notify)
			for _, step := range test.steps {
				trial.do(step)
			}
			if got := trial.summary(); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

func TestNoticeIsOwedUntilItIsAcknowledged(t *testing.T) {
	trial := newTrial(ConfirmNever, Notify{Outcome: true})
	trial.do(Cancel{})
	notice := trial.state.Due[0]
	if got := notice.Number().Notice(ChannelCallback); !got.Is(notice) {
		t.Errorf("the number of %+v names %+v", notice, got)
	}
	for i, step := range []struct {
		Step
		stored, settled bool
	}{
		{Notified{Notice: notice, Result: NoticeFailed}, true, false},
		{Notified{Notice: notice, Result: NoticeFailed}, false, false},
		{Notified{Notice: notice, Result: NoticeAbandoned}, true, true},
		{Renotify{}, true, false},
		{Notified{Notice: notice, Result: NoticeAcknowledged}, true, true},
		{Notified{Notice: notice, Result: NoticeAcknowledged}, false, true},
		{Renotify{}, false, true},
	} {
		if stored := trial.do(step.Step) != nil; stored != step.stored || trial.state.Settled() != step.settled {
			t.Errorf("step %d: stored %t and settled %t, want %t and %t", i, stored, trial.state.Settled(), step.stored, step.settled)
		}
	}
}
