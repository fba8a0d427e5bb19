// Package panel turns the upstream's answers to one query into the series to fit, and
// the fits into the lines of the answer. It knows nothing of HTTP.
package panel

import (
	"fmt"
	"slices"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/datasource/watch"
	"ratecurve/internal/decimal"
	"ratecurve/internal/engine"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
)

// Answers are the upstream's series for a query and for its support, over some time.
type Answers struct {
	Values, Support []*prom.Result
	// Stride is the steps from one sample to the next.
	Stride int
}

// Data is all that the upstream has said.
type Data struct {
	// Start, End and Step are those of the caller's range, in seconds. They are 0 if they could not be read.
	Start, End, Step float64
	// Own covers that range, and Recent the hours before it.
	Own, Recent Answers
}

// Panel is an answer on its way.
type Panel struct {
	q      *promql.Query
	rows   []*row
	tracks []*track
	// heatmaps are the histograms whose buckets are rows.
	heatmaps []*histogram
	judged   *Judged
	// unfitted tells that some values could not be given the parts that were asked for.
	unfitted bool
	slots    int // in the caller's range
}

// row is one series of the upstream's answer.
type row struct {
	*prom.Result
	slots []int32 // of its samples
	// inside holds the samples without the query's outer arithmetic.
	inside []float64

	// The curve comes from a track of the row's own, from histograms, or from neither.
	curve      *track
	histograms []*histogram

	outcome *watch.Outcome // nil unless what is normal is shown

	// parts has a value for each sample, on the scale of inside. With NaN, or without the part, a sample goes out as it came.
	parts   map[promql.Part][]float64
	rounder decimal.Rounder
}

// New makes a panel that shows the upstream's series as they are.
func New(q *promql.Query, results []*prom.Result) *Panel {
	p := &Panel{q: q, rows: make([]*row, len(results))}
	for i, result := range results {
		p.rows[i] = &row{Result: result}
	}
	return p
}

// Plan chooses a model for each row, and returns the series to fit.
func (p *Panel) Plan(d *Data, options options.Options, budget *quota.Budget) ([]*series.Series, error) {
	pl := &planner{Panel: p, grid: newGrid(d, budget), data: d, options: options}
	for _, step := range []func() error{pl.placeRows, pl.planHistograms, pl.planCurves} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	all := make([]*series.Series, len(p.tracks))
	for i, t := range p.tracks {
		all[i] = t.series
	}
	return all, nil
}

// Finish takes the fits of the series that Plan gave, in their order.
func (p *Panel) Finish(fits []*engine.Answer) {
	for i, t := range p.tracks {
		t.fit = fits[i]
	}
	for _, r := range p.rows {
		r.parts = map[promql.Part][]float64{}
		p.readTracks(r)
		p.readQuantiles(r)
		r.rounder = p.rounderFor(r.parts[promql.Curve])
	}
	for _, h := range p.heatmaps {
		p.stackCells(h)
	}
	if !p.q.Marked() {
		p.keepInRange()
		p.keepWholes()
	}
}

// Warnings has those of the panel, each once however many series need it. Grafana shows them.
func (p *Panel) Warnings() []string {
	failed := slices.DeleteFunc(slices.Clone(p.tracks), func(t *track) bool { return t.fit == nil || t.fit.Err == nil })
	warnings := p.normalWarnings()
	if len(failed) > 0 {
		warnings = append(warnings, fmt.Sprintf("ratecurve could not fit %d of %d series, and shows them raw: %s", len(failed), len(p.tracks), failed[0].fit.Err.Detail))
	}
	if p.unfitted && p.q.Marked() {
		warnings = append(warnings, "At some times the buckets do not give the upstream's quantile, so ratecurve shows it raw there.")
	}
	return warnings
}

// readTracks fills in the parts that a row's own fits give.
func (p *Panel) readTracks(r *row) {
	for _, part := range p.needed() {
		column := r.curve.column(part)
		if column == nil {
			continue
		}
		y := make([]float64, len(r.slots))
		for i, slot := range r.slots {
			y[i] = r.curve.at(column, int(slot))
		}
		r.parts[part] = y
	}
}

// needed lists the fitted parts that the answer is made from. A band's limits come with each other and with their middle.
func (p *Panel) needed() (parts []promql.Part) {
	if p.q.Shows(promql.Lower, promql.Upper) {
		parts = append(parts, promql.Curve, promql.Lower, promql.Upper)
	} else if p.q.Shows(promql.Curve) {
		parts = append(parts, promql.Curve)
	}
	if p.q.Shows(promql.Trend) {
		parts = append(parts, promql.Trend)
	}
	return parts
}

// rounderFor is one for all parts of a curve, so that they keep their order. Quantiles must keep it between queries, so they are not rounded.
func (p *Panel) rounderFor(curve []float64) decimal.Rounder {
	least, most := promql.Extremes(curve)
	if least > most || p.q.Kind == promql.Quantiles {
		return decimal.Rounder{}
	}
	return decimal.NewRounder([]float64{p.q.Outer.Apply(least), p.q.Outer.Apply(most)})
}

// keepInRange holds each curve within the values that are in view. So it stays on their side of any threshold or clamp.
func (p *Panel) keepInRange() {
	for _, r := range p.rows {
		least, most := promql.Extremes(r.inside)
		curve := r.parts[promql.Curve]
		for i, y := range curve {
			if y < least {
				curve[i] = least
			} else if y > most {
				curve[i] = most
			}
		}
	}
}

func finite(x float64) bool { return x-x == 0 }
