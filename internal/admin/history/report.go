package history

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// counted is the number of a category's deliveries within a period.
type counted struct {
	category      int64
	account, link string
	class         Class
	n             int
}

// count reads nothing but the index of categories.
func (db *database) count(ctx context.Context, q *Query) ([]counted, error) {
	c := join("AND", where("true"), equals("account", q.Account), equals("link", q.Link))
	all, err := collect(ctx, db, func(c *counted) []any { return []any{&c.category, &c.account, &c.link, &c.class, &c.n} },
		`SELECT category, account, link, class,
			(SELECT count(*) FROM deliveries WHERE category = categories.category AND accepted >= ? AND accepted < ?)
		FROM categories WHERE `+c.text, append([]any{nanos(q.Since), end(q.Until)}, c.args...)...)
	return slices.DeleteFunc(all, func(c counted) bool { return c.n == 0 }), err
}

// Traffic counts the deliveries that were accepted in each of n steps from start,
// by what has become of them since.
func (h *History) Traffic(ctx context.Context, start time.Time, step time.Duration, n int) ([]Tally, api.Coverage) {
	tallies := make([]Tally, n)
	return tallies, h.consult(ctx, deliveries, api.Period{Since: start}, func(db *database) error {
		for i := range tallies {
			since := start.Add(time.Duration(i) * step)
			counts, err := db.count(ctx, &Query{Period: api.Period{Since: since, Until: since.Add(step)}})
			if err != nil {
				return err
			}
			for _, c := range counts {
				tallies[i][c.class] += c.n
			}
		}
		return nil
	})
}

// Report sums up the deliveries of the query's account, link and period. It has a
// row for each day, in a zone, and for each link or account that had any.
func (h *History) Report(ctx context.Context, q Query, by string, zone *time.Location) ([]api.ReportRow, api.Coverage) {
	rows, whole := []api.ReportRow{}, q.Period
	coverage := h.consult(ctx, deliveries, whole, func(db *database) error {
		for from := nanos(whole.Since); ; from = nanos(q.Until) {
			next, err := collect(ctx, db, alone[int64],
				`SELECT accepted FROM deliveries WHERE accepted >= ? AND accepted < ? ORDER BY accepted LIMIT 1`, from, end(whole.Until))
			if len(next) == 0 {
				return err
			}
			q.Since = time.Unix(0, next[0]).In(zone)
			if q.Until = nextDay(q.Since); !whole.Holds(q.Until) {
				q.Until = whole.Until
			}
			day, err := db.day(ctx, &q, by)
			if err != nil {
				return err
			}
			rows = append(rows, day...)
		}
	})
	return rows, coverage
}

// nextDay returns when the day after that of t begins.
func nextDay(t time.Time) time.Time {
	next := time.Date(t.Year(), t.Month(), t.Day()+1, 0, 0, 0, 0, t.Location())
	if next.Day() == t.Day() { // the clocks skip that midnight
		_, next = next.ZoneBounds()
	}
	return next
}

func (db *database) day(ctx context.Context, q *Query, by string) ([]api.ReportRow, error) {
	counts, err := db.count(ctx, q)
	if err != nil {
		return nil, err
	}
	tallies, times := map[string]Tally{}, map[string][]int64{}
	for _, c := range counts {
		name := c.link
		if by == api.ByAccount {
			name = c.account
		}
		tally := tallies[name]
		tally[c.class] += c.n
		took, err := collect(ctx, db, alone[int64], `SELECT took FROM deliveries INDEXED BY by_category
			WHERE category = ? AND accepted >= ? AND accepted < ? AND took NOT NULL`, c.category, nanos(q.Since), nanos(q.Until))
		if err != nil {
			return nil, err
		}
		tallies[name], times[name] = tally, append(times[name], took...)
	}

	var rows []api.ReportRow
	for _, name := range slices.Sorted(maps.Keys(tallies)) {
		t := tallies[name]
		slices.Sort(times[name])
		rows = append(rows, api.ReportRow{
			Day: q.Since.Format(time.DateOnly), Name: name, Total: t.Sum(),
			Confirmed: t[Confirmed], Unconfirmed: t[Unconfirmed], Failed: t[Failed], Cancelled: t[Cancelled], Pending: t[Pending],
			MedianSeconds: percentile(times[name], 50), P95Seconds: percentile(times[name], 95),
		})
	}
	return rows, nil
}

// percentile returns, in seconds, the least of some sorted milliseconds that p
// percent of them do not exceed.
func percentile(sorted []int64, p int) *float64 {
	if len(sorted) == 0 {
		return nil
	}
	return new(float64(sorted[(len(sorted)*p+99)/100-1]) / 1000)
}
