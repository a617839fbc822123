package ledger

import (
	"context"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/sleep"
	"github.com/pagebridge/pagebridge/pap"
)

// The first digits of a recipient choose its link.
const (
	metroPrefix  = "555"
	hastyPrefix  = "666"
	polledPrefix = "777"
)

// The last digits tell the simulated carrier what to do.
const (
	delivers = "0000"
	refuses  = "0403"
)

// kind is a kind of push, with the outcomes that it may have.
type kind struct {
	prefix, suffix string
	recipients     int
	method         pap.DeliveryMethod
	hold           time.Duration
	cancel         bool
	outcomes       []pap.State
}

var (
	delivered = []pap.State{pap.StateDelivered}
	// A cancel that races the attempt may win, lose, or find it cut off.
	undecided = []pap.State{pap.StateCancelled, pap.StateDelivered, pap.StateUnknown, pap.StateTimeout}
)

// kinds are sent in rotation. Each round of them has at least seven pages that
// leave at once.
var kinds = []kind{
	{metroPrefix, delivers, 1, pap.DeliveryUnconfirmed, 0, false, delivered},
	{metroPrefix, delivers, 1, pap.DeliveryConfirmed, 0, false, delivered},
	{metroPrefix, delivers, 3, pap.DeliveryConfirmed, 0, false, delivered},
	{polledPrefix, delivers, 2, pap.DeliveryConfirmed, 0, false, delivered},
	{metroPrefix, delivers, 1, pap.DeliveryConfirmed, 2 * time.Second, false, delivered},
	{metroPrefix, delivers, 2, pap.DeliveryConfirmed, time.Hour, true, []pap.State{pap.StateCancelled}},
	{hastyPrefix, delivers, 1, pap.DeliveryUnconfirmed, 0, true, undecided},
	// If an attempt was cut off, the refusal of its repeat proves nothing of it.
	{hastyPrefix, refuses, 1, pap.DeliveryConfirmed, 0, false, []pap.State{pap.StateUndeliverable, pap.StateUnknown}},
}

// work is one sender.
func (r *Rig) work(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case n := <-r.offers:
			k := kinds[n%len(kinds)]
			if push := k.push(n, r.url+"/results"); r.submit(ctx, push, k) && k.cancel {
				r.cancel(ctx, push)
			}
			r.finished.Add(1)
		}
	}
}

func (k kind) push(n int, callback string) *pap.Push {
	id := fmt.Sprint("push-", n)
	push := &pap.Push{
		PushID: id, NotifyTo: callback, QoS: &pap.QoS{DeliveryMethod: k.method},
		Content: pap.Entity{ContentType: "text/plain", Body: []byte(id)},
	}
	if k.hold > 0 {
		push.DeliverAfter = time.Now().Add(k.hold).Truncate(time.Second) // PAP has no finer times
	}
	const pagers = 13 // few, so that pages queue behind each other
	for i := range k.recipients {
		push.Addresses = append(push.Addresses, fmt.Sprintf("%s%02d%s", k.prefix, (n+i)%pagers, k.suffix))
	}
	return push
}

// submit repeats a push until it has a clear answer, and reports whether it was
// accepted. A duplicate is in order only after a try of unknown fate.
func (r *Rig) submit(ctx context.Context, push *pap.Push, k kind) bool {
	for first := true; ctx.Err() == nil; first = false {
		response, _ := r.ask(ctx, push).(*pap.PushResponse)
		switch {
		case response == nil || response.Code == pap.CodeServiceUnavailable:
			sleep.For(ctx, retryPause)
		case response.Code == pap.CodeAccepted, response.Code == pap.CodeDuplicatePushID && !first:
			for _, to := range push.Addresses {
				r.Accepted(Page{push.PushID, to}, Terms{push.DeliverAfter, k.outcomes})
			}
			return true
		default:
			r.Oddity("%s was answered with %v: %s", push.PushID, response.Code, response.Desc)
			return false
		}
	}
	return false
}

// cancel repeats a cancel until it has a clear answer.
func (r *Rig) cancel(ctx context.Context, push *pap.Push) {
	for ctx.Err() == nil {
		response, _ := r.ask(ctx, &pap.Cancel{PushID: push.PushID}).(*pap.CancelResponse)
		if response == nil || response.Results[0].Code == pap.CodeServiceUnavailable {
			sleep.For(ctx, retryPause)
			continue
		}
		for _, result := range response.Results {
			switch result.Code {
			case pap.CodeOK:
				r.Cancelled(Page{push.PushID, result.Addresses[0]})
			case pap.CodeCancellationNotPossible:
			default:
				r.Oddity("the cancel of %s was answered with %v: %s", push.PushID, result.Code, result.Desc)
			}
		}
		return
	}
}

// ask makes one request of the next gateway. It returns nil if no answer came.
func (r *Rig) ask(ctx context.Context, op pap.Operation) pap.Operation {
	url, ok := r.gateway()
	for ; !ok; url, ok = r.gateway() {
		if !sleep.For(ctx, retryPause) {
			return nil
		}
	}
	client := pap.Client{URL: url + "/pap", HTTP: r.http, Username: "ward", Password: "secret"}
	answer, err := client.Do(ctx, &pap.Document{Version: pap.Version20, Operation: op})
	if err != nil {
		return nil
	}
	return answer.Operation
}
