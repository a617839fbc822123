package intake

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/pagebridge/pagebridge/bus"
)

// parallel is the number of recipients that one request works on at once.
const parallel = 32

// All returns the index of every recipient of m.
func All(m *bus.Message) []int {
	all := make([]int, len(m.Recipients))
	for i := range all {
		all[i] = i
	}
	return all
}

// forEach returns the results of do for some deliveries, in their order.
func forEach[T any](ctx context.Context, deliveries []bus.Delivery, do func(context.Context, bus.Delivery) (T, error)) ([]T, error) {
	results := make([]T, len(deliveries))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(parallel)
	for at := range deliveries {
		g.Go(func() (err error) {
			results[at], err = do(ctx, deliveries[at])
			return err
		})
	}
	if err := g.Wait(); err != nil {
		return nil, err
	}
	return results, nil
}
