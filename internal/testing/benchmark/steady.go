package main

import (
	"context"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pagebridge/pagebridge/internal/config"
)

var steadyDuration = flag.Duration("steady", 15*time.Minute, "how long \"steady\" sends, with a thirtieth of that as its retention")

// steadyPeriods is the number of parts of the run that are compared.
const steadyPeriods = 5

// steady sends at half the top rate while retention removes as much.
func (b *bench) steady(ctx context.Context) error {
	var top rates
	err := b.withSink(ctx, config.SyncInterval, func(p *process, carrier *sink) (err error) {
		top, _, err = (&filling{process: p, carrier: carrier}).rates(ctx, b.rounds)
		return err
	})
	if err != nil {
		return err
	}
	rate, retention := int(top.median()/2), *steadyDuration/30
	report("top rate", fmt.Sprintf("%v; sending %d/s, with retention: %v", top, rate, retention))

	return b.withSink(ctx, config.SyncInterval, func(p *process, carrier *sink) error {
		if err := p.restartWith(ctx, fmt.Sprint("retention: ", retention)); err != nil {
			return err
		}
		period := max(1, int(steadyDuration.Seconds())/steadyPeriods) // in seconds
		load := schedule{start: time.Now().Add(time.Second), rate: rate}
		g, ctx := errgroup.WithContext(ctx)
		for c := range connections {
			g.Go(func() error { return load.send(ctx, c, steadyPeriods*period*rate) })
		}
		g.Go(func() (err error) {
			for first := 0; err == nil && first < steadyPeriods*period; first += period {
				err = load.watch(ctx, p, carrier, first, first+period)
			}
			return err
		})
		return g.Wait()
	})
}

// schedule gives each page its time, at a number a second.
type schedule struct {
	start time.Time
	rate  int
}

func (s schedule) due(page int) time.Time {
	return s.start.Add(time.Duration(page) * time.Second / time.Duration(s.rate))
}

// send sends one connection's share of a number of pages.
func (s schedule) send(ctx context.Context, connection, pages int) error {
	sender, err := dial(ctx, papURL)
	for page := connection; err == nil && page < pages; page += connections {
		var requests []request
		if requests, err = pushes(page, 1, nil); err == nil {
			time.Sleep(time.Until(s.due(page)))
			err = sender.post(requests[0])
		}
	}
	return err
}

// watch reports the delay of the pages that are due from one second of the run to
// another, and the most memory and disk that the gateway had at any of those seconds.
func (s schedule) watch(ctx context.Context, p *process, carrier *sink, from, to int) error {
	var (
		took         delays
		memory, disk int64
	)
	for second := from; second < to; second++ {
		page, end := second*s.rate, (second+1)*s.rate
		time.Sleep(time.Until(s.due(end)))
		err := await(ctx, "a second's pages", func() bool {
			for ; page < end; page++ {
				at, ok := carrier.take(number(page))
				if !ok {
					return false
				}
				took = append(took, at.Sub(s.due(page)))
			}
			return true
		})
		if err != nil {
			return err
		}
		resident, err := p.resident()
		if err != nil {
			return err
		}
		memory, disk = max(memory, resident), max(disk, p.diskUse())
	}
	report(fmt.Sprintf("until %v: %d MB of memory, %d MB on disk", time.Duration(to)*time.Second, memory/1e6, disk/1e6), took.String())
	return nil
}

// resident returns the bytes of memory that the process has now.
func (p *process) resident() (int64, error) {
	statm, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", p.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	var size, pages int64
	_, err = fmt.Sscan(string(statm), &size, &pages)
	return pages * int64(os.Getpagesize()), err
}

// diskUse returns the size of the gateway's files, but for those that go while it counts.
func (p *process) diskUse() (bytes int64) {
	_ = filepath.WalkDir(p.dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			if info, err := entry.Info(); err == nil {
				bytes += info.Size()
			}
		}
		return nil
	})
	return bytes
}
