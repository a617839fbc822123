// Package metrics counts what the gateway does, for Prometheus. Labels hold only
// configured names and fixed words, never a sender's text.
//
// Counters are of this process alone, so they add up over a group. Gauges show
// the whole store, and are the same on each gateway.
package metrics

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/pagebridge/pagebridge/bus"
)

const namespace = "pagebridge"

// Metrics is one gateway's registry.
type Metrics struct {
	Registry *prometheus.Registry

	accepted, refused, outcomes, late, attempts, retries, notices, deviations, changes *prometheus.CounterVec

	latency *prometheus.HistogramVec
}

// New returns a registry with every counter, and the Go runtime's metrics.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return factory.NewCounterVec(prometheus.CounterOpts{Namespace: namespace, Name: name, Help: help}, labels)
	}
	return &Metrics{
		Registry:   registry,
		accepted:   counter("accepted_total", "Recipients of the messages that were accepted.", "link", "account"),
		refused:    counter("refused_total", "Requests that were refused, by the code that the sender got.", "account", "protocol", "code"),
		outcomes:   counter("outcomes_total", "Recipients that reached a final state.", "link", "account", "state", "confirmed"),
		late:       counter("late_failures_total", "Recipients for whom a link reported a failure after the outcome delivered.", "link", "account"),
		attempts:   counter("attempts_total", "Requests that carried a message to a link.", "link", "account"),
		retries:    counter("retries_total", "Attempts that the link put off or did not answer.", "link", "account"),
		notices:    counter("notifications_total", "Notifications by result; a failing one counts once.", "account", "channel", "result"),
		deviations: counter("deviations_total", "Departures from a specification that were forgiven.", "link", "account", "kind"),
		changes:    counter("text_changes_total", "Changes made to texts so that they could be carried.", "link", "account", "kind"),
		latency: factory.NewHistogramVec(prometheus.HistogramOpts{
			Namespace: namespace, Name: "delivery_seconds", Help: "Time from when a page could first be sent until it was delivered.",
			Buckets: []float64{.005, .025, .1, .5, 1, 2.5, 5, 10, 30, 60, 300, 900, 3600},
		}, []string{"link", "account", "confirmed"}),
	}
}

// Written counts an event that this process has stored.
func (x *Metrics) Written(m *bus.Message, e *bus.Event) {
	d := e.Delivery
	switch {
	case d == nil:
		for i := range m.Recipients {
			x.accepted.WithLabelValues(m.Recipients[i].Link, m.Account).Inc()
		}
		x.changed(m.Changes, m.Sender.Link, m.Account)
	case e.Type == bus.EventAttempt:
		x.attempts.WithLabelValues(d.Link, d.Account).Inc()
	case e.Type == bus.EventNotice:
		x.notices.WithLabelValues(d.Account, string(e.Notice.Channel), string(e.Result)).Inc()
	case e.Verdict == bus.VerdictTrouble || e.Verdict == bus.VerdictDeferred:
		x.retries.WithLabelValues(d.Link, d.Account).Inc()
	}
	if e.Reply != nil {
		x.changed(e.Reply.Changes, d.Link, d.Account)
	}
	if e.Failure != nil {
		x.late.WithLabelValues(d.Link, d.Account).Inc()
	}
	if !slices.Contains(e.News, bus.NewsOutcome) {
		return
	}
	confirmed := strconv.FormatBool(d.Outcome.Confirmed)
	x.outcomes.WithLabelValues(d.Link, d.Account, string(d.State), confirmed).Inc()
	if d.State == bus.Delivered && m.Kind == bus.KindPage {
		took := min(e.Time.Sub(d.Accepted), e.Time.Sub(d.NotBefore))
		x.latency.WithLabelValues(d.Link, d.Account, confirmed).Observe(took.Seconds())
	}
}

// changed counts the changes to a page, or to what a device wrote over a link.
func (x *Metrics) changed(changes []bus.Change, link, account string) {
	for _, c := range changes {
		x.changes.WithLabelValues(cmp.Or(c.Link, link), account, c.Kind).Add(float64(c.Count))
	}
}

// Refused counts a refused request. The account is empty if it is not known.
func (x *Metrics) Refused(account string, protocol bus.Protocol, code int) {
	x.refused.WithLabelValues(account, string(protocol), strconv.Itoa(code)).Inc()
}

// Forgave counts a deviation of a link or of an account; the other is empty.
func (x *Metrics) Forgave(link, account, kind string) {
	x.deviations.WithLabelValues(link, account, kind).Inc()
}
