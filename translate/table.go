package translate

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
)

// Action is what the gateway does when a link gives a code.
type Action string

// The actions.
const (
	Accept          Action = "accept"                  // the link has the message
	AcceptCut       Action = "accept, cut short"       // and says so in the result
	AcceptNoReceipt Action = "accept, without receipt" // the rule's outcome applies if confirmation is required
	Fail            Action = "fail"                    // the rule's outcome applies
	DropReceipt     Action = "resend without receipt"  // or fail, if confirmation is required
	DropRead        Action = "resend without read receipt"
	Retry           Action = "retry the recipient"
	BackOff         Action = "back off the link"
	BackOffInDoubt  Action = "back off the link, in doubt" // it may have the message
)

// Retried reports whether the message is tried again until its deadline.
func (a Action) Retried() bool { return a == Retry || a == BackOff || a == BackOffInDoubt }

func (a Action) accepts() bool { return a == Accept || a == AcceptCut || a == AcceptNoReceipt }

// Rule is one row of a [Table].
type Rule struct {
	// Key is a code such as "403", a class of codes such as "4xx", or a PAP
	// message-state such as "expired".
	Key     string `json:"key"`
	Meaning string `json:"meaning"`
	Action  Action `json:"action"`
	// State and Code are the outcome, with the code that a sender of the other
	// protocol gets. A retried message has it only if it can no longer be retried.
	State bus.State `json:"state,omitempty"`
	Code  int       `json:"code,omitempty"`
	// BinaryCode replaces Code when the content is not text.
	BinaryCode int `json:"binary_code,omitempty"`
	// Overridden is set on a row that [Table.Override] has changed or added.
	Overridden bool `json:"overridden,omitempty"`
}

// Table says what the codes of one protocol mean. It is never changed in
// place, so it can be shared. The zero value is of no use: start from
// [WCTPCodes] or [PAPCodes].
type Table struct {
	protocol bus.Protocol
	rules    []Rule
}

// Protocol returns the protocol whose codes the table explains.
func (t Table) Protocol() bus.Protocol { return t.protocol }

// Rules returns the table's rows.
func (t Table) Rules() []Rule { return slices.Clone(t.rules) }

// otherKey is the row for codes of no known class.
const otherKey = "other"

// Lookup returns the rule for a code: its own, or else that of its class.
func (t Table) Lookup(code int) Rule {
	key := strconv.Itoa(code)
	if i := t.index(key); i >= 0 {
		return t.rules[i]
	}
	if i := t.index(key[:1] + strings.Repeat("x", len(key)-1)); i >= 0 {
		return t.rules[i]
	}
	return t.rule(otherKey)
}

func (t Table) index(key string) int {
	return slices.IndexFunc(t.rules, func(r Rule) bool { return r.Key == key })
}

// rule returns the row with a key that is known to exist.
func (t Table) rule(key string) Rule { return t.rules[t.index(key)] }

// Override changes a rule. Fields that are left out keep their value.
type Override struct {
	// State is a final state other than delivered, or "pending" for a code
	// that means that the link has the message.
	State string
	// Code is the code in the other protocol.
	Code int
	// Retry says whether the message is tried again.
	Retry *bool
}

// Override returns a table in which the rule for key is changed, or an error
// if the result would make no sense or could claim a delivery.
func (t Table) Override(key string, o Override) (Table, error) {
	key = strings.ToLower(strings.TrimSpace(key))
	rules := t.Rules()
	i := t.index(key)
	if i < 0 {
		code, err := strconv.Atoi(key)
		if err != nil || !t.validCode(code) {
			return t, fmt.Errorf("%q is neither a %s code nor a row of its table", key, strings.ToUpper(string(t.protocol)))
		}
		rule := t.Lookup(code)
		rule.Key, rule.Meaning = strconv.Itoa(code), "The link's own code"
		i, rules = len(rules), append(rules, rule)
	}
	if err := t.apply(&rules[i], o); err != nil {
		return t, err
	}
	rules[i].Overridden = true
	return Table{t.protocol, rules}, nil
}

func (t Table) validCode(code int) bool {
	if t.protocol == bus.PAP {
		return code >= 1000 && code <= 5999
	}
	return code >= 1 && code <= 9999 // WCTP D.15
}

func (t Table) apply(r *Rule, o Override) error {
	state := bus.State(strings.ToLower(o.State))
	retry := o.Retry != nil && *o.Retry
	isState := t.protocol == bus.PAP && !strings.ContainsAny(r.Key, "12345") && r.Key != otherKey
	switch {
	case state == "" && o.Code == 0 && o.Retry == nil:
		return errors.New("give a state, a code or retry")
	case state == bus.Delivered:
		return errors.New("only a receipt can make a message delivered; use pending for a code that means that the link has it")
	case isState && (retry || state == bus.Pending):
		return errors.New("a message-state is a final result: it cannot be retried or pending")
	case retry && (state != "" || o.Code != 0):
		return errors.New("a code that is retried has no state or code of its own")
	case retry && r.Action.accepts():
		return errors.New("this code means that the link has the message: a retry would send it over and over")
	case retry:
		if !r.Action.Retried() {
			r.Action = Retry
		}
		return nil
	case state == bus.Pending && o.Code != 0:
		return errors.New("a pending message has no code yet")
	case state == bus.Pending:
		*r = Rule{Key: r.Key, Meaning: r.Meaning, Action: Accept}
		return nil
	case r.Action.accepts() && r.State == "" && (state == "" || o.Code == 0):
		return errors.New("this code means success: to make it a failure, give both a state and a code")
	}
	return t.applyFailure(r, state, o)
}

func (t Table) applyFailure(r *Rule, state bus.State, o Override) error {
	failures := []bus.State{bus.Undeliverable, bus.Expired, bus.Timeout, bus.Aborted, bus.Cancelled, bus.Unknown}
	switch {
	case state != "" && !slices.Contains(failures, state):
		return fmt.Errorf("state %q is not one of pending, undeliverable, expired, timeout, aborted, cancelled and unknown", o.State)
	case o.Code != 0 && t.protocol == bus.WCTP && (o.Code < 2000 || o.Code > 5999):
		return fmt.Errorf("code %d is not a PAP failure code (2000 to 5999)", o.Code)
	case o.Code != 0 && t.protocol == bus.PAP && (o.Code < 300 || o.Code > 999):
		return fmt.Errorf("code %d is not a WCTP failure code (300 to 999)", o.Code)
	}

	// A row that has an outcome for the required-confirmation case alone keeps
	// its action, unless it is told not to try again.
	conditional := r.Action == AcceptNoReceipt || r.Action == DropReceipt || r.Action == DropRead
	if !conditional || o.Retry != nil && r.Action != AcceptNoReceipt {
		r.Action = Fail
	}
	if state != "" {
		r.State = state
	}
	if o.Code != 0 {
		r.Code, r.BinaryCode = o.Code, 0
	}
	return nil
}

// report turns the rule for what a link said into a report.
func (t Table) report(r Rule, status bus.Status, m *bus.Message) bus.Report {
	report := bus.Report{Status: status, Outcome: t.outcome(r, status, m)}
	switch r.Action {
	case Accept, AcceptCut:
		report.Verdict, report.Truncated = bus.VerdictTaken, r.Action == AcceptCut
	case AcceptNoReceipt:
		report.Verdict, report.Declined = bus.VerdictTaken, bus.RequestReceipt
	case DropReceipt:
		report.Verdict, report.Declined = bus.VerdictFailed, bus.RequestReceipt
	case DropRead:
		report.Verdict, report.Declined = bus.VerdictFailed, bus.RequestRead
	case Retry:
		report.Verdict = bus.VerdictDeferred
	case BackOff, BackOffInDoubt:
		report.Verdict, report.Doubt = bus.VerdictTrouble, r.Action == BackOffInDoubt
	case Fail:
		report.Verdict = bus.VerdictFailed
	}
	return report
}

// outcome gives a sender of the link's own protocol the link's own code.
func (t Table) outcome(r Rule, status bus.Status, m *bus.Message) bus.Outcome {
	if r.State == "" {
		return bus.Outcome{}
	}
	mapped := r.Code
	if r.BinaryCode != 0 && m.Content.Text == "" && m.Content.Body != nil {
		mapped = r.BinaryCode
	}
	if t.protocol == bus.PAP {
		own := status.Code
		if own < 2000 && r.State != bus.Cancelled {
			own = 4000 // some initiators read only the code
		}
		return bus.Outcome{State: r.State, Text: r.Meaning, PAPCode: own, WCTPCode: mapped}
	}
	own := status.Code
	if own < 300 && own/100 != 1 {
		own = 400 // a wctp-Failure cannot carry a success code
	}
	return bus.Outcome{State: r.State, Text: r.Meaning, PAPCode: mapped, WCTPCode: own}
}

// final returns a rule for a code that came as a last word, when nothing can be
// sent again.
func (t Table) final(r Rule) Rule {
	if r.Action.accepts() {
		r = t.rule(otherKey)
	}
	r.Action = Fail
	return r
}
