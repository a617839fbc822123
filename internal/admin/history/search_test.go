package history

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/config"
)

// Whichever way a search takes through the indexes, it must find what a look at
// every delivery would. There are enough for some filters to be common.
func TestASearchFindsWhatMatches(t *testing.T) {
	t.Parallel()
	r, start := newRig(t), time.Now().Add(-30*time.Minute)
	r.start(0)
	var all []bus.Delivery
	r.fill(func(yield func(*bus.Event) bool) {
		for i := range few + 500 {
			to, outcome := fmt.Sprint(5550000+i%97), []bus.Outcome{delivered, taken}[i%2]
			if i%401 == 0 {
				to, outcome = []string{"Dr[Ü]@x", "dr?*"}[i%2], expired
			}
			m := message(fmt.Sprint("account", min(i%20, 1)), fmt.Sprint("ref", i%2000), start.Add(time.Duration(i/2)*time.Millisecond), fmt.Sprint("link", min(i%30, 1)), to)
			if i%50 == 0 {
				m.Recipients[0].Group = "Crash-Team"
			}
			events := journey(m, uint64(1+100*i), outcome, time.Second) // over several eras
			all = append(all, *events[2].Delivery)
			_, _ = yield(events[0]), yield(events[2])
		}
	})
	slices.Reverse(all)
	r.start(0)

	rapid.Check(t, func(t *rapid.T) {
		pick := func(name string, values ...string) string {
			return rapid.SampledFrom(append([]string{"", "", ""}, values...)).Draw(t, name)
		}
		q := Query{
			Reference: pick("reference", "", "", "ref0", "REF0"), Account: pick("account", "account0", "account1"),
			Link: pick("link", "link0", "link1", "gone"), State: bus.State(pick("state", "delivered", "expired")),
			Classes: rapid.SampledFrom([][]Class{nil, nil, {Confirmed}, {Failed, Unconfirmed}}).Draw(t, "classes"),
			Recipients: rapid.SampledFrom([][]config.Pattern{
				nil, {"5550001"}, {"555*"}, {"555001?"}, {"*96"}, {"dr[ü]@X"}, {"DR[*"}, {"crash-team"}, {"5550002", "dr*"}, {"+555*", "555*"},
			}).Draw(t, "recipients"),
		}
		place := rapid.IntRange(0, len(all)-1)
		if pick("period", "yes") != "" {
			q.Period = api.Period{Since: all[place.Draw(t, "since")].Accepted, Until: all[place.Draw(t, "until")].Accepted}
		}
		if pick("cursor", "yes", "yes") != "" {
			q.Before = PlaceOf(&all[place.Draw(t, "before")])
		}

		const n = 20
		var want []Hit
		for i := range all {
			if q.Matches(&all[i]) && len(want) < n {
				want = append(want, Hit{PlaceOf(&all[i]), all[i].Seq})
			}
		}
		if got, _ := r.search(q, n); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestAReportCountsTheDaysOfItsZone(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	zone, err := time.LoadLocation("America/Sao_Paulo") // whose clocks skipped the midnight before 4 November 2018
	r.must(err)
	eve := time.Date(2018, 11, 3, 23, 30, 0, 0, zone)
	r.start(20 * year)
	r.fill(func(yield func(*bus.Event) bool) {
		for i := range 22 {
			at, outcome := eve, delivered
			if i >= 20 {
				at, outcome = eve.Add(time.Duration(i-20)*time.Hour), expired
			}
			for _, e := range journey(message("ward", "", at, "metro", "5550100"), uint64(1+3*i), outcome, time.Duration(i+1)*time.Second) {
				yield(e)
			}
		}
	})
	r.start(20 * year)
	r.search(Query{}, 1)

	rows, _ := r.Report(t.Context(), Query{}, api.ByLink, zone)
	var got []string
	for _, row := range rows {
		got = append(got, fmt.Sprintf("%s %s %d %d %s %s", row.Day, row.Name, row.Confirmed, row.Failed, api.Seconds(row.MedianSeconds), api.Seconds(row.P95Seconds)))
	}
	if want := []string{"2018-11-03 metro 20 1 10.0s 19.0s", "2018-11-04 metro 0 1  "}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
