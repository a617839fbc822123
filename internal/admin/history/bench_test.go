package history

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/config"
)

var (
	benchMessages = flag.Int("messages", 1_000_000, "how many messages the benchmark's history holds")
	benchArchive  = flag.Bool("archive", true, "whether it keeps their timelines")
)

// BenchmarkLargeHistory searches a year of made-up pages: to 5,000 pagers, from 8
// accounts, on 4 links, with one in a hundred failed. Each search wants a page of 50.
func BenchmarkLargeHistory(b *testing.B) {
	r, now, span, archive := newRig(b), time.Now(), 30*time.Minute, time.Duration(0)
	if *benchArchive {
		span, archive = year, 2*year
	}
	r.start(archive)
	r.fill(func(yield func(*bus.Event) bool) {
		for i := range *benchMessages {
			outcome, account := delivered, rand.IntN(8)
			if i%100 == 0 {
				outcome = expired
			}
			accepted := now.Add(-span + span/time.Duration(*benchMessages)*time.Duration(i))
			m := message(fmt.Sprint("account", account), fmt.Sprint("alarm-", i), accepted, fmt.Sprint("link", account%4), fmt.Sprint(5550000+rand.IntN(5000)))
			for _, e := range journey(m, uint64(1+3*i), outcome, time.Duration(rand.IntN(20_000))*time.Millisecond) {
				yield(e)
			}
		}
	})
	filled := time.Now()
	r.start(archive)
	r.search(Query{}, 1)
	info, err := os.Stat(filepath.Join(r.dir, File))
	r.must(err)
	fmt.Printf("written in %v, %d bytes a message; searchable %v after a start\n", filled.Sub(now), info.Size()/int64(*benchMessages), time.Since(filled))

	middle := now.Add(-span / 2)
	for _, search := range []struct {
		name string
		Query
	}{
		{"newest", Query{}},
		{"id", Query{ID: "alarm-4711"}},
		{"time", Query{Period: api.Period{Until: middle}}},
		{"recipient", Query{Recipients: []config.Pattern{"5550100"}}},
		{"recipient and time", Query{Recipients: []config.Pattern{"5550100"}, Period: api.Period{Since: middle.Add(-span / 100), Until: middle}}},
		{"common prefix", Query{Recipients: []config.Pattern{"555*"}}},
		{"rare prefix", Query{Recipients: []config.Pattern{"555010*"}}},
		{"prefix and failed", Query{Recipients: []config.Pattern{"55501*"}, Classes: []Class{Failed}}},
		{"failed", Query{Classes: []Class{Failed}}},
		{"delivered", Query{State: bus.Delivered}},
		{"account and another's link", Query{Account: "account1", Link: "link2"}},
		{"suffix", Query{Recipients: []config.Pattern{"*0100"}}},
		{"unknown suffix", Query{Recipients: []config.Pattern{"*x"}}},
	} {
		b.Run(search.name, func(b *testing.B) {
			for b.Loop() {
				r.search(search.Query, api.DefaultLimit+1)
			}
		})
	}
	b.Run("report of everything", func(b *testing.B) {
		for b.Loop() {
			r.Report(b.Context(), Query{}, api.ByLink, time.UTC)
		}
	})
}
