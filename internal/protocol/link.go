package protocol

import (
	"maps"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/translate"
)

// Planner is the half of an [engine.Link] that makes no request, as package
// translate does it. A protocol's link embeds it.
type Planner struct {
	Profile translate.Link
}

// NewPlanner says in translate's terms what the configuration says of a link whose
// protocol has the given built-in codes. The protocol adds its own keys.
func NewPlanner(cfg *config.Link, limits config.Limits, builtIn translate.Table) Planner {
	codes, _ := Codes(builtIn, cfg) // the configuration has been checked
	p := translate.Link{
		Name: cfg.Name, Codes: codes, Address: cfg.Address,
		Receipts: cfg.Receipts, ReceiptTimeout: cfg.ReceiptTimeout, ReplyWindow: cfg.ReplyWindow,
		MaxLength: cfg.MaxLength, Truncate: cfg.Overflow == config.Truncate, MaxDepth: limits.XMLDepth,
		UTF8: cfg.UTF8, Mark: cfg.Unsupported == config.Mark,
		Binary: cfg.Binary, Networks: cfg.Networks, Bearers: cfg.Bearers,
	}
	if cfg.Overflow == config.Split {
		p.MaxParts = limits.SplitParts
	}
	return Planner{p}
}

// Address implements [engine.Link].
func (p *Planner) Address(m *bus.Message, recipient int) (string, *engine.Refusal) {
	address, refusal := p.Profile.AddressOf(m, recipient)
	return address, neutral(refusal)
}

// Plan implements [engine.Link].
func (p *Planner) Plan(m *bus.Message) (*engine.Plan, *engine.Refusal) {
	return neutralPlan(p.Profile.Plan(m))
}

// Resume implements [engine.Resumer].
func (p *Planner) Resume(m *bus.Message, d *bus.Delivery) (*engine.Plan, *engine.Refusal) {
	return neutralPlan(p.Profile.Resume(m, d))
}

func neutralPlan(made *translate.Plan, refusal *translate.Refusal) (*engine.Plan, *engine.Refusal) {
	if refusal != nil {
		return nil, neutral(refusal)
	}
	plan := &engine.Plan{Parts: made.Parts, Changes: made.Changes, Notes: made.Notes, Claim: made.Claim()}
	for _, code := range made.Warnings {
		plan.Warnings = append(plan.Warnings, engine.Warning(code))
	}
	return plan, nil
}

func neutral(r *translate.Refusal) *engine.Refusal {
	if r == nil {
		return nil
	}
	return &engine.Refusal{Reason: engine.Reason{PAP: int(r.PAP), WCTP: int(r.WCTP)}, Text: r.Text}
}

// Attempt returns an attempt as package translate takes it.
func Attempt(a engine.Attempt) translate.Attempt {
	return translate.Attempt{Message: a.Message, Delivery: a.Delivery, Address: a.Address, Content: a.Content, ID: a.ID}
}

// Codes returns a built-in table with a link's overrides, and what is wrong with
// those that could not be applied. Overrides of classes go before those of codes
// ("4xx" sorts after "499"), because a code without a row starts from its class.
func Codes(table translate.Table, cfg *config.Link) (translate.Table, map[string]error) {
	mistakes := map[string]error{}
	for _, code := range slices.Backward(slices.Sorted(maps.Keys(cfg.Codes))) {
		var err error
		if table, err = table.Override(code, translate.Override(cfg.Codes[code])); err != nil {
			mistakes[code] = err
		}
	}
	return table, mistakes
}

// CheckCodes reports the mistakes in a link's overrides of a built-in table.
func CheckCodes(s config.Section, table translate.Table, cfg *config.Link) {
	_, mistakes := Codes(table, cfg)
	for _, code := range slices.Sorted(maps.Keys(mistakes)) {
		if key := "codes." + code; !s.Failed(key+".state") && !s.Failed(key+".code") && !s.Failed(key+".retry") {
			s.Fail(key, mistakes[code].Error())
		}
	}
}
