package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/testing/kannel"
)

// batch is the number of pushes behind each rate.
const batch = 10_000

var syncs = []config.Sync{config.SyncInterval, config.SyncAlways}

// throughput takes the contestants in turn, so that a slow minute hits all alike.
func (b *bench) throughput(ctx context.Context) error {
	requests, err := pushes(0, batch, nil)
	if err != nil {
		return err
	}
	var theirs rates
	var theirCost string
	ours, bare, used := map[config.Sync]rates{}, map[config.Sync]rates{}, map[config.Sync]string{}
	for range b.rounds {
		var rate float64
		if rate, theirCost, err = b.kannel(ctx, requests); err != nil {
			return err
		}
		theirs = append(theirs, rate)
		for _, sync := range syncs {
			err := b.withSink(ctx, sync, func(p *process, carrier *sink) error {
				rate, err := carrier.rate(ctx, papURL, requests, batch)
				ours[sync], used[sync] = append(ours[sync], rate), cost(batch, p.cmd.Process.Pid)
				return err
			})
			if err != nil {
				return err
			}
			if rate, err = b.bareStore(ctx, sync); err != nil {
				return err
			}
			bare[sync] = append(bare[sync], rate)
		}
	}

	report("Kannel", fmt.Sprintf("%v, in %s", theirs, theirCost))
	for _, sync := range syncs {
		rate := ours[sync].median()
		report("sync: "+string(sync), fmt.Sprintf("%v, in %s; %.2f times Kannel", ours[sync], used[sync], rate/theirs.median()))
		report("  NATS alone, three writes a page", fmt.Sprintf("%v; the gateway has %.2f of that", bare[sync], rate/bare[sync].median()))
	}
	return nil
}

func (b *bench) kannel(ctx context.Context, requests []request) (rate float64, used string, err error) {
	var pages arrivals
	k, err := kannel.Start(ctx, kannel.Options{Dir: b.dir, OnSMS: func(sms kannel.SMS) { pages.add(sms.Receiver()) }})
	if err != nil {
		return 0, "", err
	}
	defer k.Stop()
	rate, err = pages.rate(ctx, k.URL, requests, len(requests))
	return rate, cost(len(requests), k.PIDs()...), err
}

// bareStore returns the pages a second that the embedded server could store if
// nothing else were done: three 500-byte compare-and-set writes each, by 64 writers.
func (b *bench) bareStore(ctx context.Context, sync config.Sync) (float64, error) {
	const pages = batch / 2
	dir, err := os.MkdirTemp(b.dir, "store")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	server, err := natsd.Open(ctx, config.NATS{Dir: dir, Sync: sync}, slog.New(slog.DiscardHandler))
	if err != nil {
		return 0, err
	}
	defer server.Close()
	js, err := jetstream.New(server.Conn())
	if err == nil {
		_, err = js.CreateStream(ctx, jetstream.StreamConfig{Name: "BARE", Subjects: []string{"bare.>"}})
	}
	if err != nil {
		return 0, err
	}

	var next atomic.Int64
	var g errgroup.Group
	record, start := make([]byte, 500), time.Now()
	for range 64 {
		g.Go(func() error {
			for page := next.Add(1); page <= pages; page = next.Add(1) {
				for write, last := 0, uint64(0); write < 3; write++ {
					ack, err := js.Publish(ctx, fmt.Sprint("bare.", page), record, jetstream.WithExpectLastSequencePerSubject(last))
					if err != nil {
						return err
					}
					last = ack.Sequence
				}
			}
			return nil
		})
	}
	err = g.Wait()
	return pages / time.Since(start).Seconds(), err
}
