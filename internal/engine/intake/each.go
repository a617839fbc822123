package intake

import (
	"context"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/parallel"
)

// atOnce is the number of recipients that one request works on at once.
const atOnce = 32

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
	return parallel.Map(ctx, atOnce, deliveries, do)
}
