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

// forEach returns the results of do for some recipients, in their order.
func forEach[T any](ctx context.Context, recipients []int, do func(context.Context, int) (T, error)) ([]T, error) {
	results := make([]T, len(recipients))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(parallel)
	for at, i := range recipients {
		g.Go(func() (err error) {
			results[at], err = do(ctx, i)
			return err
		})
	}
	if err := g.Wait(); err != nil {
		return nil, err
	}
	return results, nil
}
