// Package telemetry holds the service's metrics and its logger.
package telemetry

import (
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"ratecurve/internal/pool"
)

// Metrics are the service's Prometheus metrics. Every label value that is passed
// to them must come from a fixed set, never from a request's text.
type Metrics struct {
	registry                               *prometheus.Registry
	duration, bins, points, wait, upstream *prometheus.HistogramVec
	refusals, warnings, queries            *prometheus.CounterVec
	lookups, unsmoothed, historySkipped    *prometheus.CounterVec
}

// NewMetrics registers the metrics, with a zero count for each reason of refusal.
func NewMetrics(p *pool.Pool, version string, reasons []string) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	register := promauto.With(registry)
	histogram := func(name, help string, buckets []float64, labels ...string) *prometheus.HistogramVec {
		return register.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, labels)
	}
	counter := func(name, help, label string) *prometheus.CounterVec {
		return register.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
	}
	gauge := func(name, help string, labels prometheus.Labels, value func() float64) {
		register.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels}, value)
	}
	seconds := []float64{0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30}
	sizes := prometheus.ExponentialBuckets(4, 4, 11)
	m := &Metrics{
		registry: registry,
		duration: histogram("ratecurve_http_request_duration_seconds", "Time from a request's headers to the end of its answer.", seconds, "route", "method", "code"),
		bins:     histogram("ratecurve_bins", "Bins in each fitted or stabilised series.", sizes, "family", "method"),
		points:   histogram("ratecurve_request_points", "Points in a request, over all its series.", sizes, "route"),
		wait:     histogram("ratecurve_queue_wait_seconds", "Time that a job waited for a worker.", seconds, "lane"),
		refusals: counter("ratecurve_refusals_total", "Requests refused for load or for a limit.", "reason"),
		warnings: counter("ratecurve_warnings_total", "Warnings in answers.", "code"),
		upstream: histogram("ratecurve_upstream_duration_seconds", "Time from a request to the upstream Prometheus to the end of its answer.", seconds, "route", "outcome"),
		queries:  counter("ratecurve_queries_total", "PromQL queries, by how they were treated.", "kind"),

		unsmoothed:     counter("ratecurve_unsmoothed_total", "Queries without the marker that got the upstream's own answer in place of a fit.", "reason"),
		lookups:        counter("ratecurve_model_lookups_total", "Queries for what is normal, by whether their models were kept.", "result"),
		historySkipped: counter("ratecurve_history_skipped_total", "Queries that were fitted without some of their history.", "reason"),
	}
	for _, reason := range reasons {
		m.refusals.WithLabelValues(reason)
	}
	// A rate misses the step from no series to one, so the series that alerts watch start at zero.
	m.duration.WithLabelValues("/smooth", http.MethodPost, "500")
	for _, lane := range pool.Lanes {
		labels := prometheus.Labels{"lane": lane.String()}
		m.wait.With(labels)
		gauge("ratecurve_workers", "Workers in the lane.", labels, func() float64 { return float64(p.Config().Workers) })
		gauge("ratecurve_workers_busy", "Workers that are running a job.", labels, func() float64 { return float64(p.Busy(lane)) })
		gauge("ratecurve_queue_depth", "Jobs that wait for a worker.", labels, func() float64 { return float64(p.Waiting(lane)) })
	}
	gauge("ratecurve_memory_held_bytes", "Bytes held for bodies, parsed series and answers.", nil, func() float64 { return float64(p.Held()) })
	gauge("ratecurve_memory_held_limit_bytes", "The most that may be held.", nil, func() float64 { return float64(p.HeldLimit()) })
	gauge("ratecurve_memory_limit_bytes", "The memory that the process keeps within.", nil, func() float64 { return float64(p.Config().Memory) })
	gauge("ratecurve_build_info", "Always 1.", prometheus.Labels{"version": version}, func() float64 { return 1 })
	return m
}

// WatchModels reports the memory of the data source's kept models, and its limit.
func (m *Metrics) WatchModels(bytes func() int64, limit int64) {
	register := promauto.With(m.registry)
	register.NewGaugeFunc(prometheus.GaugeOpts{Name: "ratecurve_models_bytes", Help: "Memory of the kept models of what is normal."}, func() float64 { return float64(bytes()) })
	register.NewGaugeFunc(prometheus.GaugeOpts{Name: "ratecurve_models_limit_bytes", Help: "The most that they may take."}, func() float64 { return float64(limit) })
}

// Looked counts a look for a query's kept models.
func (m *Metrics) Looked(hit bool) {
	m.lookups.WithLabelValues(map[bool]string{true: "hit", false: "miss"}[hit]).Inc()
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Request records a finished request.
func (m *Metrics) Request(route, method string, status, points int, took time.Duration) {
	m.duration.WithLabelValues(route, method, strconv.Itoa(status)).Observe(took.Seconds())
	if points > 0 {
		m.points.WithLabelValues(route).Observe(float64(points))
	}
}

// Series records the bins of one series.
func (m *Metrics) Series(family, method string, bins int) {
	m.bins.WithLabelValues(family, method).Observe(float64(bins))
}

// Waited records a job's time in the queue.
func (m *Metrics) Waited(lane pool.Lane, d time.Duration) {
	m.wait.WithLabelValues(lane.String()).Observe(d.Seconds())
}

// Refused counts a refusal.
func (m *Metrics) Refused(reason string) { m.refusals.WithLabelValues(reason).Inc() }

// Warned counts a warning.
func (m *Metrics) Warned(code string) { m.warnings.WithLabelValues(code).Inc() }

// Upstream records a request to the upstream.
func (m *Metrics) Upstream(route, outcome string, took time.Duration) {
	m.upstream.WithLabelValues(route, outcome).Observe(took.Seconds())
}

// Queried counts a PromQL query.
func (m *Metrics) Queried(kind string) { m.queries.WithLabelValues(kind).Inc() }

// Unsmoothed counts a query that was answered raw.
func (m *Metrics) Unsmoothed(reason string) { m.unsmoothed.WithLabelValues(reason).Inc() }

// HistorySkipped counts a query that did without history.
func (m *Metrics) HistorySkipped(reason string) { m.historySkipped.WithLabelValues(reason).Inc() }
