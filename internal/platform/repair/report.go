package repair

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
)

// Report is what a repair found and did.
type Report struct {
	Damage []storedir.Damage
	// Saved and Lost count the records of the log.
	Saved, Lost uint64
	Casualties  []Casualty
	// Blanks is the times of which it is not known what was lost.
	Blanks              []Blank
	KeyLost, PausesLost bool
	// Paused is the links that were paused, because something has to be checked.
	Paused []string
	// Original is the directory that has the store as it was.
	Original string
}

// Casualty is a message, or one of its recipients, that could not be saved whole.
// Each name is empty if it could not be read.
type Casualty struct {
	ID                     bus.ID
	Account, Reference, To string
	Fate                   Fate
}

// Fate is what became of a casualty.
type Fate string

// The fates.
const (
	MessageLost  Fate = "the message is lost, and its sender cannot be told"
	FinishedLost Fate = "the message is lost, but had ended"
	EndedUnknown Fate = "ended as unknown; its sender is told if it asked"
	NewsLost     Fate = "its outcome stands, but later news, such as a reply, may be lost"
)

// Blank is a stretch of time. Either end is zero if it is open.
type Blank struct{ From, To time.Time }

func (b Blank) String() string {
	from, to := "the start of the log", "the gateway's stop"
	if !b.From.IsZero() {
		from = b.From.Truncate(time.Second).Format(time.RFC3339)
	}
	if !b.To.IsZero() {
		to = b.To.Add(time.Second).Format(time.RFC3339)
	}
	return "between " + from + " and " + to
}

func (c Casualty) String() string {
	var names []string
	for _, name := range [][2]string{{"sender's id", c.Reference}, {"account", c.Account}, {"to", c.To}, {"id", string(c.ID)}} {
		if name[1] != "" {
			names = append(names, fmt.Sprintf("%s %q", name[0], name[1]))
		}
	}
	return cmp.Or(strings.Join(names, ", "), "a message without a readable name") + ": " + string(c.Fate)
}

// casualties lists them in the order of the log, as far as that is known.
func (a *assessment) casualties(keyLost bool) (list []Casualty) {
	for _, m := range a.messages {
		c := Casualty{ID: m.id, Account: m.account, Reference: m.reference, Fate: MessageLost}
		if !m.saved && !slices.ContainsFunc(m.recipients, func(r recipient) bool { return r.state != "" }) {
			list = append(list, c)
			continue
		}
		for _, r := range m.recipients {
			switch c.To = r.to; {
			case !m.saved && r.state != "" && !r.open():
				c.Fate = FinishedLost + Fate(" as "+r.state)
			case !m.saved:
				c.Fate = MessageLost
			case r.open() && (r.lostLast || keyLost):
				c.Fate = EndedUnknown
			case r.lostLast || r.lostNews:
				c.Fate = NewsLost
			default:
				continue
			}
			list = append(list, c)
		}
	}
	return list
}

// blanks returns the times in which messages may have been lost that no sender
// would know by the name that they are given.
func (a *assessment) blanks() (blanks []Blank) {
	if a.store.LogGone {
		return []Blank{{}}
	}
	suspect := a.unexplained
	for _, m := range a.messages {
		switch {
		case m.saved || m.reference != "":
		case m.seq == 0:
			suspect = a.store.Lost
		default:
			suspect = suspect.Union(seqset.Of(m.seq))
		}
	}
	for _, span := range a.store.Lost {
		if len(suspect.Intersect(seqset.Set{span})) > 0 {
			blanks = append(blanks, a.around(span))
		}
	}
	return slices.Compact(blanks)
}

// around returns the times of the nearest readable records on both sides of a span.
func (a *assessment) around(span seqset.Span) (b Blank) {
	before, after := uint64(0), uint64(math.MaxUint64)
	for seq, stored := range a.times {
		if seq < span.First && seq >= before {
			before, b.From = seq, stored
		} else if seq > span.Last && seq < after {
			after, b.To = seq, stored
		}
	}
	return b
}

// Summary says in a few sentences what the repair did.
func (r *Report) Summary() string {
	summary := fmt.Sprintf("The store was damaged, and has been repaired. Records lost: %d. Messages or recipients named: %d.", r.Lost, len(r.Casualties))
	if len(r.Paused) > 0 {
		summary += " The links were paused, because not all that was lost is known."
	}
	return summary + " The report is " + filepath.Join(r.Original, reportFile) + "."
}

// Lines is the whole report, for a person.
func (r *Report) Lines() []string {
	lines := []string{"Damage found:"}
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	for _, d := range r.Damage {
		add("  %s", d)
	}
	add("Records saved: %d. Records lost: %d.", r.Saved, r.Lost)
	if len(r.Casualties) > 0 {
		add("Not saved whole:")
	}
	for _, c := range r.Casualties {
		add("  %s", c)
	}
	if len(r.Paused) > 0 {
		add("These links are paused: %s. Check the following, and then run bridge resume LINK for each.", strings.Join(r.Paused, ", "))
	}
	for _, b := range r.Blanks {
		add("  What was accepted or cancelled %s may be lost. Ask the senders, or look for \"accepted\" in the gateway's log.", b)
	}
	if r.PausesLost {
		add("  It is not known which links an operator had paused.")
	}
	if r.KeyLost {
		add("  The store's key is lost, and it has a new one. Earlier pushes are no longer found by their push-id, receipts for them are refused, and a callback that a push named is gone.")
	}
	add("The store as it was, and this report, are in %s. It holds pages: remove it when it is no longer needed.", r.Original)
	return lines
}
