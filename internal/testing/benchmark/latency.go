package main

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/pap"
)

// paced sends pages, numbered from first, at fixed times, and returns how long
// after its time each reached the carrier. A slow answer delays no measurement.
func paced(ctx context.Context, carrier *sink, first int, requests []request, interval time.Duration) (delays, error) {
	start := time.Now().Add(50 * time.Millisecond)
	due := func(i int) time.Time { return start.Add(time.Duration(i) * interval) }
	g, sending := errgroup.WithContext(ctx)
	for c := range connections {
		g.Go(func() error {
			s, err := dial(sending, papURL)
			for i := c; err == nil && i < len(requests); i += connections {
				time.Sleep(time.Until(due(i)))
				err = s.post(requests[i])
			}
			return err
		})
	}
	if err := g.Wait(); err != nil {
		return nil, err
	}
	took := make(delays, len(requests))
	for i := range took {
		at, err := carrier.of(ctx, number(first+i))
		if err != nil {
			return nil, err
		}
		took[i] = at.Sub(due(i))
	}
	return took, nil
}

func (b *bench) latency(ctx context.Context) error {
	requests, err := pushes(0, 4000, nil)
	if err != nil {
		return err
	}
	return b.withSink(ctx, config.SyncAlways, func(_ *process, carrier *sink) error {
		took, err := paced(ctx, carrier, 0, requests, time.Second/200)
		if err == nil {
			report("push to carrier at 200/s, sync: always", took.String())
		}
		return err
	})
}

// priority sends urgent pages while a backlog drains as fast as it can.
func (b *bench) priority(ctx context.Context) error {
	const backlog, urgent = 60_000, 20
	low, err := pushes(0, backlog, func(p *pap.Push) { p.QoS.Priority = pap.PriorityLow })
	if err != nil {
		return err
	}
	high, err := pushes(backlog, urgent, func(p *pap.Push) { p.QoS.Priority = pap.PriorityHigh })
	if err != nil {
		return err
	}
	return b.withSink(ctx, config.SyncAlways, func(_ *process, carrier *sink) error {
		carrier.gate.Lock()
		err := flood(ctx, papURL, low)
		carrier.gate.Unlock()
		if err != nil {
			return err
		}
		took, err := paced(ctx, carrier, backlog, high, 25*time.Millisecond)
		if sent, _ := carrier.count(); err == nil {
			report(fmt.Sprintf("a high-priority page behind %d or more", backlog+urgent-sent), took.String())
		}
		return err
	})
}
