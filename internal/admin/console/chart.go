package console

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/history"
)

// span is a stretch of time that the chart can show.
type span struct {
	Name, Label, Bar string

	step, tick time.Duration // from one bar, and from one label, to the next
	bars       int
}

var hour = span{"1h", "hour", "minute", time.Minute, 10 * time.Minute, 60}

var spans = []span{
	{"15m", "15 minutes", "15 seconds", 15 * time.Second, 3 * time.Minute, 60},
	hour,
	{"6h", "6 hours", "5 minutes", 5 * time.Minute, time.Hour, 72},
	{"24h", "24 hours", "20 minutes", 20 * time.Minute, 4 * time.Hour, 72},
}

// start returns when the first bar begins, if the last is to hold now.
func (s span) start(now time.Time) time.Time {
	return floor(now, s.step).Add(-time.Duration(s.bars-1) * s.step)
}

// floor is like [time.Time.Truncate], by the clock of the time's own zone.
func floor(t time.Time, step time.Duration) time.Time {
	_, seconds := t.Zone()
	offset := time.Duration(seconds) * time.Second
	return t.Add(offset).Truncate(step).Add(-offset)
}

// columns returns the columns of a chart that begins at start.
func (s span) columns(start time.Time, tallies []history.Tally) []column {
	columns := make([]column, len(tallies))
	for i, tally := range tallies {
		at := start.Add(time.Duration(i) * s.step)
		if columns[i] = (column{Tally: tally, title: at.Format("15:04:05 MST")}); floor(at, s.tick).Equal(at) {
			columns[i].label = at.Format("15:04")
		}
	}
	return columns
}

// column is what one bar stands for. Only some have a label on the axis.
type column struct {
	history.Tally
	title, label string
}

// layers are the parts of a bar, from the bottom up: failures share a baseline.
var layers = []struct {
	class      history.Class
	name, tone string
}{
	{history.Failed, "failed", "bad"},
	{history.Confirmed, "delivered", "good"},
	{history.Unconfirmed, "unconfirmed", "fair"},
	{history.Cancelled, "cancelled", "idle"},
	{history.Pending, "pending", "wait"},
}

// thinnest keeps one failure among thousands of pages in sight.
const thinnest percent = 1.5

// percent is a length within the chart, which so fits any width.
type percent float64

func (p percent) String() string { return fmt.Sprintf("%.2f%%", float64(p)) }

// chart is a stacked bar chart, ready to be written as SVG.
type chart struct {
	Bars          []bar
	Levels, Times []mark
	Legend        []total
	Total, Failed int
}

type bar struct {
	X, Width percent
	Title    string
	Slabs    []slab
}

// slab reaches down to the baseline, behind the next, so that rounding leaves no gap.
type slab struct {
	Y, Height percent
	Tone      string
}

type mark struct {
	At    percent
	Label string
}

type total struct {
	Name, Tone string
	Count      int
}

// draw puts a label at some share of its column's width: 0 for a time, and a half for a day.
func draw(columns []column, labelAt percent) (c chart) {
	var totals history.Tally
	tallest := 0
	for _, col := range columns {
		tallest = max(tallest, col.Sum())
		for class, n := range col.Tally {
			totals[class] += n
		}
	}
	c.Total, c.Failed = totals.Sum(), totals[history.Failed]
	for _, l := range layers {
		c.Legend = append(c.Legend, total{l.name, l.tone, totals[l.class]})
	}
	top := ceiling(tallest)
	c.Levels = []mark{{0, count(top)}, {50, count(top / 2)}, {100, "0"}}

	slot := 100 / percent(len(columns))
	for i, col := range columns {
		x := percent(i) * slot
		if col.label != "" && x < 97 { // a later label would not fit
			c.Times = append(c.Times, mark{x + slot*labelAt, col.label})
		}
		if col.Sum() > 0 {
			b := stack(col.Tally, top)
			b.X, b.Width, b.Title = x+slot*0.12, slot*0.76, col.title+": "+b.Title
			c.Bars = append(c.Bars, b)
		}
	}
	return c
}

func stack(tally history.Tally, top int) (b bar) {
	var words []string
	y := percent(100)
	for _, l := range layers {
		if n := tally[l.class]; n > 0 {
			y -= max(thinnest, 100*percent(n)/percent(top))
			b.Slabs, words = append(b.Slabs, slab{y, 100 - y, l.tone}), append(words, count(n)+" "+l.name)
		}
	}
	slices.Reverse(b.Slabs)
	b.Title = strings.Join(words, ", ")
	return b
}

// ceiling returns a round, even number that is at least n.
func ceiling(n int) int {
	for scale := 1; ; scale *= 10 {
		for _, round := range [...]int{4, 6, 8, 10, 16, 20, 30} {
			if round*scale >= n {
				return round * scale
			}
		}
	}
}
