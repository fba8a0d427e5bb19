package prom

import (
	"math"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

// Series turns an answer that was sent as a body into the series of a request.
func (a *Answer) Series(route options.Route) (all []*series.Series, warnings []fault.Warning, err error) {
	for _, text := range append(a.Warnings, a.Infos...) {
		warnings = append(warnings, fault.Warn("upstream_warning", "Prometheus warned: %q. Check the query.", text))
	}
	if a.Partial {
		warnings = append(warnings, series.PartialAnswer)
	}
	const empty = "Prometheus found no series. Check the query's metric name, labels and time range."
	switch {
	case a.Status == "error":
		return nil, nil, fault.New(fault.UpstreamError, "/error", "Prometheus answered with an error of type %q: %q. Correct the query and send its answer.", a.ErrorType, a.Error)
	case a.Results == nil:
		return nil, nil, fault.New(fault.MissingField, "/data/result", "The body has no data.result. Send the answer of /api/v1/query_range as it came.")
	case len(a.Results) == 0 && route.Many():
		warnings = append(warnings, fault.Warn("empty_result", empty))
	case len(a.Results) == 0:
		return nil, nil, fault.New(fault.NoData, "/data/result", empty)
	case len(a.Results) > 1 && !route.Many():
		return nil, nil, fault.New(fault.Ambiguous, "/data/result", "The answer holds %d series. Send it to /smooth/batch, or make them one with sum() in the query.", len(a.Results))
	}
	for _, r := range a.Results {
		s := &series.Series{Name: name(r.Labels), Labels: r.Labels, Values: &r.Values, Times: r.Times, Err: r.Err}
		if r.Histograms != "" {
			s.Err = fault.New(fault.UpstreamError, strings.TrimSuffix(r.Values.Pointer, "values")+"histograms", "This series holds native histograms. Query a number from them, such as histogram_count().")
		}
		for i, x := range r.Values.X {
			if math.IsInf(x, 0) {
				r.Values.X[i] = math.NaN()
			}
		}
		all = append(all, s)
	}
	return all, warnings, nil
}

// name writes labels as Prometheus does: up{job="api"}.
func name(labels []series.Label) string {
	var metric string
	var pairs []string
	for _, l := range labels {
		if value := fault.ClipTo(l.Value, series.MaxNameBytes); l.Name == "__name__" {
			metric = value
		} else if len(pairs) < series.MaxLabels {
			pairs = append(pairs, fault.ClipTo(l.Name, series.MaxNameBytes)+"="+strconv.Quote(value))
		}
	}
	if labels != nil && (metric == "" || len(pairs) > 0) {
		metric += "{" + strings.Join(pairs, ", ") + "}"
	}
	return strings.Clone(fault.ClipTo(metric, series.MaxNameBytes)) // the labels come back whole
}
