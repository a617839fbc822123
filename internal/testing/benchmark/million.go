package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"time"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/pap"
)

var millionSize = flag.Int("million", 1_000_000, "the `number` of messages that \"million\" stores")

// filling is a gateway whose store is being filled.
type filling struct {
	*process
	carrier *sink
	pages   int // that have been sent
}

// million fills a store, kills the gateway, and has retention begin to empty it.
//
// One message, a tenth of the way in, stays unfinished. So retention is timed both
// with nothing in its way and behind that message, while the store is nearly full.
func (b *bench) million(ctx context.Context) error {
	size := *millionSize
	return b.withSink(ctx, config.SyncInterval, func(p *process, carrier *sink) error {
		f := &filling{process: p, carrier: carrier}
		if _, err := f.send(ctx, batch); err != nil { // warms the gateway up
			return err
		}
		empty, used, err := f.rates(ctx, b.rounds)
		if err != nil {
			return err
		}
		report("rate on a new store", fmt.Sprintf("%v, in %v of CPU a page", empty, used))

		if err := f.fillTo(ctx, size/10); err != nil {
			return err
		}
		unfinished := f.pages
		if err := errors.Join(holdPage(ctx), f.fillTo(ctx, size)); err != nil {
			return err
		}
		// For two minutes NATS keeps the subjects of each block that it has written.
		if err := f.compare(ctx, fmt.Sprintf("rate with %d retained, just filled", size), b.rounds, empty); err != nil {
			return err
		}
		if err := f.killAndSearch(ctx); err != nil {
			return err
		}
		if err := f.compare(ctx, "rate after that start", b.rounds, empty); err != nil {
			return err
		}
		return f.expire(ctx, unfinished)
	})
}

// send sends more pages as fast as it can, and returns their rate.
func (f *filling) send(ctx context.Context, pages int) (float64, error) {
	requests, err := pushes(f.pages, pages, nil)
	if err != nil {
		return 0, err
	}
	f.pages += pages
	defer f.carrier.clear() // or the benchmark's own heap would slow a full store down
	return f.carrier.rate(ctx, papURL, requests, pages)
}

// rates returns the rate of each round, and the processor time for a page. A round
// is long enough for a full store's garbage to be collected several times.
func (f *filling) rates(ctx context.Context, rounds int) (each rates, used time.Duration, err error) {
	usedFor := f.meter()
	for range rounds {
		rate, err := f.send(ctx, 2*batch)
		if err != nil {
			return nil, 0, err
		}
		each = append(each, rate)
	}
	return each, usedFor(rounds * 2 * batch), nil
}

// meter returns a function that divides the processor time used since by a number of pages.
func (p *process) meter() func(pages int) time.Duration {
	before, _ := processorTime(p.cmd.Process.Pid)
	return func(pages int) time.Duration {
		now, _ := processorTime(p.cmd.Process.Pid)
		return ((now - before) / time.Duration(max(pages, 1))).Round(time.Microsecond)
	}
}

func (f *filling) fillTo(ctx context.Context, pages int) (err error) {
	for err == nil && f.pages < pages {
		_, err = f.send(ctx, min(5*batch, pages-f.pages))
	}
	return err
}

// holdPage stores a page that is not to be sent before tomorrow.
func holdPage(ctx context.Context) error {
	requests, err := pushes(0, 1, func(p *pap.Push) { p.PushID, p.DeliverAfter = "held", time.Now().AddDate(0, 0, 1) })
	if err != nil {
		return err
	}
	return flood(ctx, papURL, requests)
}

// killAndSearch times a start after SIGKILL, until a search finds the newest page.
func (f *filling) killAndSearch(ctx context.Context) error {
	f.signal(syscall.SIGKILL)
	start := time.Now()
	ready, err := f.run(ctx)
	if err != nil {
		return err
	}
	report("ready after SIGKILL", ready.Round(10*time.Millisecond).String())
	err = await(ctx, "a complete search", func() bool {
		body, _ := get(ctx, "/api/v1/messages?recipient="+number(f.pages-1))
		return bytes.Contains(body, fmt.Append(nil, "page-", f.pages-1)) && !bytes.Contains(body, []byte(`"incomplete"`))
	})
	if err == nil {
		report("searchable after SIGKILL", time.Since(start).Round(10*time.Millisecond).String())
	}
	return err
}

// compare reports the rate against that of a new store, and the peak memory.
func (f *filling) compare(ctx context.Context, what string, rounds int, empty rates) error {
	full, used, err := f.rates(ctx, rounds)
	if err == nil {
		report(what, fmt.Sprintf("%v, in %v of CPU a page; %.0f%% of a new store's", full, used, 100*full.median()/empty.median()))
		report("  memory, peak since the start", f.memory())
	}
	return err
}

// expire starts the gateway with all its messages past their retention. It times the
// removal of those before the unfinished one, and of as many behind it.
func (f *filling) expire(ctx context.Context, unfinished int) error {
	full, err := logSize(ctx)
	if err != nil {
		return err
	}
	pageSize := full / float64(f.pages)
	if err := f.restartWith(ctx, "retention: 1s"); err != nil {
		return err
	}
	var removed float64
	for i, stage := range []string{"retention", "retention behind an unfinished message"} {
		var took delays
		start, before, usedFor := time.Now(), removed, f.meter()
		for removed < float64((i+1)*unfinished) {
			const pages = 200 // a second
			requests, err := pushes(f.pages, pages, nil)
			if err != nil {
				return err
			}
			more, err := paced(ctx, f.carrier, f.pages, requests, time.Second/pages)
			left, sizeErr := logSize(ctx)
			if err := errors.Join(err, sizeErr); err != nil {
				return err
			}
			if time.Since(start) > patience {
				return errors.New("retention takes too long")
			}
			f.pages += pages
			took, removed = append(took, more...), float64(f.pages)-left/pageSize
		}
		report(stage, fmt.Sprintf("%.0f/s, in %v of CPU a message", (removed-before)/time.Since(start).Seconds(), usedFor(int(removed-before))))
		report("  push to carrier at 200/s meanwhile", took.String())
	}
	report("memory, peak during retention", f.memory())
	return nil
}

var storeBytes = regexp.MustCompile(`(?m)^pagebridge_store_bytes (.+)$`)

// logSize returns the bytes in the gateway's log.
func logSize(ctx context.Context) (float64, error) {
	metrics, err := get(ctx, "/metrics")
	match := storeBytes.FindSubmatch(metrics)
	if match == nil {
		return 0, errors.Join(err, errors.New("the metrics lack the size of the log"))
	}
	return strconv.ParseFloat(string(match[1]), 64)
}

// restartWith stops the gateway, and starts it with one more line of configuration.
func (p *process) restartWith(ctx context.Context, line string) error {
	p.signal(syscall.SIGTERM)
	path := filepath.Join(p.dir, "bridge.yaml")
	yaml, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, fmt.Appendln(yaml, "\n"+line), 0o600)
	}
	if err == nil {
		_, err = p.run(ctx)
	}
	return err
}
