package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
	"github.com/pagebridge/pagebridge/pap"
)

// inBothSyncs reports the median of a rate in each sync mode.
func (b *bench) inBothSyncs(what string, measure func(config.Sync) (float64, error)) error {
	for _, sync := range syncs {
		var all rates
		for range b.rounds {
			rate, err := measure(sync)
			if err != nil {
				return err
			}
			all = append(all, rate)
		}
		report(what+", sync: "+string(sync), all.String())
	}
	return nil
}

// cycle counts confirmed pushes whose initiator has heard "delivered".
func (b *bench) cycle(ctx context.Context) error {
	return b.inBothSyncs("push, receipt and notification", func(sync config.Sync) (float64, error) {
		var results arrivals
		initiator := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			if state, _ := attribute(body, "message-state"); state == string(pap.StateDelivered) {
				id, _ := attribute(body, "push-id")
				results.add(id)
			}
		}))
		defer initiator.Close()
		sim := carrier.New(carrier.Options{})
		defer sim.Close()
		peer := httptest.NewServer(sim)
		defer peer.Close()

		n := 0
		requests, err := pushes(0, batch, func(p *pap.Push) {
			n++
			p.QoS.DeliveryMethod, p.NotifyTo = pap.DeliveryConfirmed, initiator.URL
			p.Addresses = []string{number(n) + "9"} // the simulator fails no number that ends in 9
		})
		if err != nil {
			return 0, err
		}
		p, err := b.start(ctx, sync, wctpLink(peer.URL), initiator.URL)
		if err != nil {
			return 0, err
		}
		defer p.remove()
		return results.rate(ctx, papURL, requests, batch)
	})
}

// reverse counts WCTP submissions that have reached a push proxy gateway.
func (b *bench) reverse(ctx context.Context) error {
	requests, err := submissions(batch)
	if err != nil {
		return err
	}
	return b.inBothSyncs("WCTP to PAP", func(sync config.Sync) (float64, error) {
		var pages arrivals
		sim := ppg.New(ppg.Options{OnPush: func(p ppg.Push) { pages.add(p.Recipient) }})
		defer sim.Close()
		peer := httptest.NewServer(sim)
		defer peer.Close()
		p, err := b.start(ctx, sync, fmt.Sprintf("{name: peer, protocol: pap, url: %q, receipts: false}", peer.URL), peer.URL)
		if err != nil {
			return 0, err
		}
		defer p.remove()
		return pages.rate(ctx, wctpURL, requests, batch)
	})
}

// fanOut counts the pages of one push to many recipients.
func (b *bench) fanOut(ctx context.Context) error {
	const recipients = 1000
	requests, err := pushes(0, 1, func(p *pap.Push) {
		for i := 1; i < recipients; i++ {
			p.Addresses = append(p.Addresses, address(i))
		}
	})
	if err != nil {
		return err
	}
	return b.inBothSyncs("one push to 1000 recipients", func(sync config.Sync) (rate float64, err error) {
		err = b.withSink(ctx, sync, func(_ *process, carrier *sink) (err error) {
			rate, err = carrier.rate(ctx, papURL, requests, recipients)
			return err
		})
		return rate, err
	})
}
