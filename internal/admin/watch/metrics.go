package watch

import "github.com/prometheus/client_golang/prometheus"

var (
	stoppedDesc  = prometheus.NewDesc("pagebridge_link_receipts_stopped", "1 while a link's pages leave and no receipts come back.", []string{"link"}, nil)
	arrivedDesc  = prometheus.NewDesc("pagebridge_heartbeat_last_success_timestamp_seconds", "When the last heartbeat was delivered, or 0.", nil, nil)
	intervalDesc = prometheus.NewDesc("pagebridge_heartbeat_interval_seconds", "The time from one heartbeat to the next.", nil, nil)
)

// Describe implements [prometheus.Collector].
func (*Receipts) Describe(descs chan<- *prometheus.Desc) { descs <- stoppedDesc }

// Collect implements [prometheus.Collector].
func (r *Receipts) Collect(metrics chan<- prometheus.Metric) {
	for name := range r.Setup.Load().Links {
		var stopped float64
		if r.Warning(name) != "" {
			stopped = 1
		}
		metrics <- prometheus.MustNewConstMetric(stoppedDesc, prometheus.GaugeValue, stopped, name)
	}
}

// Describe implements [prometheus.Collector].
func (*Heartbeat) Describe(descs chan<- *prometheus.Desc) {
	descs <- arrivedDesc
	descs <- intervalDesc
}

// Collect implements [prometheus.Collector]. Without a heartbeat there is nothing.
func (h *Heartbeat) Collect(metrics chan<- prometheus.Metric) {
	if cfg := h.Intake.Setup.Load().Heartbeat; cfg.Recipient != "" {
		metrics <- prometheus.MustNewConstMetric(arrivedDesc, prometheus.GaugeValue, float64(h.Arrived()))
		metrics <- prometheus.MustNewConstMetric(intervalDesc, prometheus.GaugeValue, cfg.Interval.Seconds())
	}
}
