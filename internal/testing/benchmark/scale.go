package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pagebridge/pagebridge/internal/config"
)

// stored is the number of messages in a large store.
const stored = 100_000

// retained fills a store with finished messages, measuring as it grows.
func (b *bench) retained(ctx context.Context) error {
	var small, large rates
	for round := range b.rounds {
		err := b.withSink(ctx, config.SyncInterval, func(p *process, carrier *sink) error {
			idle := p.memory()
			var each rates
			for first := 0; first <= stored; first += batch {
				requests, err := pushes(first, batch, nil)
				if err != nil {
					return err
				}
				rate, err := carrier.rate(ctx, papURL, requests, batch)
				if err != nil {
					return err
				}
				each = append(each, rate)
			}
			small, large = append(small, each[1]), append(large, each[len(each)-1])
			if round < b.rounds-1 {
				return nil
			}
			report("memory, idle", idle)
			report(fmt.Sprintf("memory, peak on the way to %d", stored+batch), p.memory())
			if err := sendWhileSearching(ctx, carrier); err != nil {
				return err
			}
			return lookAndRestart(ctx, p)
		})
		if err != nil {
			return err
		}
	}
	report(fmt.Sprintf("rate with %d retained", batch), small.String())
	report(fmt.Sprintf("rate with %d retained", stored), fmt.Sprintf("%v; %.0f%% of that", large, 100*large.median()/small.median()))
	return nil
}

// waiting fills a store with messages that the carrier does not take.
func (b *bench) waiting(ctx context.Context) error {
	requests, err := pushes(0, stored, nil)
	if err != nil {
		return err
	}
	return b.withSink(ctx, config.SyncInterval, func(p *process, carrier *sink) error {
		carrier.gate.Lock()
		defer carrier.gate.Unlock()
		if err := flood(ctx, papURL, requests); err != nil {
			return err
		}
		report(fmt.Sprintf("memory, peak on the way to %d", stored), p.memory())
		return lookAndRestart(ctx, p)
	})
}

// sendWhileSearching times pages, first alone and then beside searches that go
// through the whole of a large store.
func sendWhileSearching(ctx context.Context, carrier *sink) error {
	const pages = 2000
	for i, searches := range []int{0, 10} {
		first := stored + batch + i*pages
		requests, err := pushes(first, pages, nil)
		if err != nil {
			return err
		}
		var g errgroup.Group
		g.Go(func() (err error) {
			for n := 0; n < searches*pages/200 && err == nil; n++ {
				next := time.After(time.Second / time.Duration(searches))
				_, err = get(ctx, "/api/v1/messages?recipient=*0004321")
				<-next
			}
			return err
		})
		took, err := paced(ctx, carrier, first, requests, time.Second/200)
		if err := errors.Join(err, g.Wait()); err != nil {
			return err
		}
		report(fmt.Sprintf("push to carrier at 200/s, with %d searches a second", searches), took.String())
	}
	return nil
}

// lookAndRestart times what an operator does with a large store.
func lookAndRestart(ctx context.Context, p *process) error {
	for _, page := range []struct{ what, path, holds string }{
		{"find one by push-id", "/api/v1/messages?reference=page-4321", number(4321)},
		{"find one by recipient", "/api/v1/messages?recipient=" + number(4321), "page-4321"},
		{"open the console", "/", "peer"},
	} {
		start := time.Now()
		body, err := get(ctx, page.path)
		if err != nil {
			return err
		}
		if !bytes.Contains(body, []byte(page.holds)) {
			return fmt.Errorf("%s does not show %s", page.path, page.holds)
		}
		report(page.what, time.Since(start).Round(100*time.Microsecond).String())
	}

	p.signal(syscall.SIGKILL)
	took, err := p.run(ctx)
	if err == nil {
		report("ready after SIGKILL", fmt.Sprintf("%v, in %s", took.Round(10*time.Millisecond), p.memory()))
	}
	return err
}
