package panel

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/engine"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// track is one series that is fitted. A nil track stands for values that need no fit.
type track struct {
	frame
	series *series.Series
	fit    *engine.Answer
	// scale takes the fit back to the query's units, within low and high.
	scale, low, high float64
}

// trackOf lays a row's values, and its denominators if it has any, on a frame.
func (p *planner) trackOf(q *promql.Query, f frame, values, denominators []*prom.Result, options options.Options) (*track, error) {
	y, err := p.layInside(f, values...)
	if err != nil {
		return nil, err
	}
	if denominators == nil {
		f.fill(y)
		return p.newTrack(q, f, y, nil, options), nil
	}
	weights, err := p.lay(f, denominators...)
	if err != nil {
		return nil, err
	}
	f.fillRatio(y, weights)
	return p.newTrack(q, f, y, weights, options), nil
}

// fillRatio is fill for a ratio, whose numerator and denominator each move in a straight line.
func (f frame) fillRatio(y, weights []float64) {
	if f.bridge <= 1 {
		return
	}
	history := min(1-f.first, len(y))
	for i, w := range weights[:history] {
		y[i] *= w
		if w == 0 {
			y[i] = 0
		}
	}
	f.fill(y[:history])
	f.fill(weights[:history])
	vec.Div(y[:history], y[:history], weights[:history])
}

// newTrack chooses the family for values and, for a ratio, their denominators. It takes both over.
func (p *planner) newTrack(q *promql.Query, f frame, y, weights []float64, options options.Options) *track {
	for i, w := range weights {
		if !(w > 0) {
			y[i], weights[i] = math.NaN(), 0
		}
	}
	least, most := promql.Extremes(y)
	counts := q.Kind == promql.Counts && least >= 0
	hasBand := options.Fit.Confidence > 0
	needsNoise := counts || weights != nil || hasBand && q.Rates
	if least > most || least == most && !hasBand || !needsNoise && noiseless(y) {
		return nil
	}
	reading := q.ReadingOf(y, weights != nil)
	if weights != nil && !hasBand && reading.Family == transform.Gamma && clockwork(y) {
		return nil
	}
	s := series.FromNumbers(y, p.step, options)
	if f.bridge > 1 {
		s.Interpolated = -f.first
	}
	t := &track{frame: f, series: s, scale: reading.Scale, low: reading.Low, high: q.High}
	if reading.Family == transform.Binomial {
		t.high = reading.Scale
		for i, x := range y {
			y[i] = min(x/reading.Scale, 1)
		}
	}
	s.Options.Family, s.Unit = reading.Family.Name, reading.Unit
	if weights != nil {
		vec.Affine(weights, weights, 1/cmp.Or(q.Unit, 1), 0) // in events
		vec.Mul(y, y, weights)
		s.Weights = series.Numbers("weights", weights)
	}
	p.tracks = append(p.tracks, t)
	return t
}

// noiseless reports whether nine in ten points lie on the line through their neighbours, as a setting's or a clock's do.
func noiseless(y []float64) bool {
	bent, seen := 0, 0
	for i := 2; i < len(y); i++ {
		if bend := y[i] - 2*y[i-1] + y[i-2]; !math.IsNaN(bend) {
			if seen++; math.Abs(bend) > 1e-12*math.Abs(y[i]) {
				bent++
			}
		}
	}
	return 10*bent <= seen && seen > 0
}

// clockwork reports whether the middle half of some means agree to a thousandth, as those of a timer's intervals do.
// Their jitter is then all that a panel shows, and a curve would be flat.
func clockwork(y []float64) bool {
	const agreement = 1e-3
	values := slices.DeleteFunc(slices.Clone(y), math.IsNaN)
	low, high := vec.Quantile(values, 0.25), vec.Quantile(values, 0.75)
	return high-low < agreement*low
}

func (t *track) fitted() bool { return t != nil && t.fit != nil && t.fit.Err == nil }

// column is a part of the fit, or nil if there is none.
func (t *track) column(part promql.Part) []float64 {
	if !t.fitted() {
		return nil
	}
	switch c := t.fit.Curve; part {
	case promql.Curve:
		return c.Estimate
	case promql.Lower:
		return c.Lower
	case promql.Upper:
		return c.Upper
	case promql.Trend:
		return c.Trend
	default:
		return nil
	}
}

// at is a column's value at a slot, in the query's units. It is NaN where the fit saw nothing.
func (t *track) at(column []float64, slot int) float64 {
	at := slot - t.first
	if at < 0 || at >= t.n || math.IsNaN(t.series.Values.X[at]) {
		return math.NaN()
	}
	return min(max(t.scale*column[at], t.low), t.high)
}
