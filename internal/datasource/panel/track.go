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
	step   float64 // of the range, in seconds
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
	least, most := extremes(y)
	counts := q.Kind == promql.Counts && least >= 0
	hasBand := options.Fit.Confidence > 0 || options.Fit.Incidents
	needsNoise := counts || weights != nil || options.Fit.Incidents || hasBand && q.Rates
	if least > most || least == most && !hasBand || !needsNoise && noiseless(y) {
		return nil
	}
	s, family := series.FromNumbers(y, p.step*float64(f.stride), options), transform.Gamma
	if f.bridge > 1 {
		s.Interpolated = -f.first
	}
	t := &track{frame: f, step: p.step, series: s, scale: 1, low: max(q.Low, 0), high: q.High}
	switch whole := wholeOf(q, most); {
	case least < 0:
		family, t.low = transform.Gaussian, q.Low
	case counts:
		family, s.Unit = transform.Poisson, q.Unit
	case weights != nil && whole > 0:
		family, t.scale, t.high = transform.Binomial, whole, whole
		for i, x := range y {
			y[i] = min(x/whole, 1)
		}
		if q.Unit > 0 {
			s.Unit = 1
		}
	case least == 0 && !slices.ContainsFunc(y, func(x float64) bool { return x-math.Floor(x) > 0 }):
		family = transform.Gaussian // a gauge's whole numbers are not counts of events
	case least == 0:
		family = transform.Poisson // for its variance, which grows with the mean and allows zeros
	}
	s.Options.Family = family.Name
	if weights != nil {
		vec.Affine(weights, weights, 1/cmp.Or(q.Unit, 1), 0) // in events
		vec.Mul(y, y, weights)
		s.Weights = series.Numbers("weights", weights)
	}
	p.tracks = append(p.tracks, t)
	return t
}

// wholeOf is the value of a ratio at which all events count, or 0 if it is no proportion.
func wholeOf(q *promql.Query, most float64) float64 {
	const rounding = 1 + 1e-9
	switch {
	case q.Whole == 0:
		return 0
	case most <= q.Whole*rounding:
		return q.Whole
	case most <= rounding: // a mean of proportions
		return 1
	}
	return 0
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
	case promql.Expected:
		return c.Expected
	case promql.ExpectedLower:
		return c.ExpectedLower
	case promql.ExpectedUpper:
		return c.ExpectedUpper
	case promql.Raw, promql.Incident:
	}
	return nil
}

// at is a column's value at a slot, in the query's units. At the range's own step it is NaN where the fit saw nothing.
func (t *track) at(column []float64, slot int) (y float64) {
	if t.stride > 1 {
		place := min(max(float64(slot-t.first)/float64(t.stride), 0), float64(t.n-1))
		before := int(place)
		y = column[before] + (place-float64(before))*(column[min(before+1, t.n-1)]-column[before])
	} else if at := slot - t.first; at < 0 || at >= t.n || math.IsNaN(t.series.Values.X[at]) {
		return math.NaN()
	} else {
		y = column[at]
	}
	return min(max(t.scale*y, t.low), t.high)
}
