package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// Store is the metrics of damage to the store.
type Store struct {
	Gaps     prometheus.Counter
	Repaired prometheus.Gauge
}

// Store adds them to the registry. It is called once.
func (x *Metrics) Store() *Store {
	factory := promauto.With(x.Registry)
	return &Store{
		Gaps: factory.NewCounter(prometheus.CounterOpts{
			Namespace: namespace, Name: "store_gaps_total", Help: "Places where NATS has lost, or cannot read, what the store should have.",
		}),
		Repaired: factory.NewGauge(prometheus.GaugeOpts{
			Namespace: namespace, Name: "store_repaired_timestamp_seconds", Help: "When the store was last repaired, or 0.",
		}),
	}
}
