// Package parallel works through a list with several goroutines.
package parallel

import (
	"context"

	"golang.org/x/sync/errgroup"
)

// Map returns the results of do for a list, in its order, with up to n calls under
// way. After the first error it begins no further call, and returns that error.
func Map[In, Out any](ctx context.Context, n int, list []In, do func(context.Context, In) (Out, error)) ([]Out, error) {
	results := make([]Out, len(list))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(n)
	for i := range list {
		g.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				results[i], err = do(ctx, list[i])
			}
			return err
		})
	}
	if err := g.Wait(); err != nil {
		return nil, err
	}
	return results, nil
}
