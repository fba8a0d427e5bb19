package datasource

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/series"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

const defaultConfidence = 0.95

// optionsFor adds what the query tells to the caller's options.
func (c *call) optionsFor(q *promql.Query) series.Options {
	o := c.options
	o.Fit.Confidence, o.Fit.Trend = cmp.Or(o.Fit.Confidence, defaultConfidence), slices.Contains(q.Parts, promql.Trend)
	if !slices.Contains(q.Parts, promql.Lower) && !slices.Contains(q.Parts, promql.Upper) {
		o.Fit.Confidence = 0
	}
	if q.Window > 0 {
		o.SetWindow(q.Window.Seconds())
	}
	return o
}

// model makes the series to fit from values and, for a ratio, their denominators. It changes both.
func (r *row) model(q *promql.Query, y, weights []float64, step float64, options series.Options) {
	for i, w := range weights {
		if !(w > 0) {
			y[i], weights[i] = math.NaN(), 0
		}
	}
	least, most := extremes(y)
	counts := q.Kind == promql.Counts && least >= 0
	if least > most || least == most && options.Fit.Confidence == 0 || !counts && weights == nil && noiseless(y) {
		return
	}
	s, family := series.FromNumbers(y, step, options), transform.Gamma
	r.series, r.scale, r.low, r.high = s, 1, 0, math.Inf(1)
	switch whole := wholeOf(q, most); {
	case least < 0:
		family, r.low = transform.Gaussian, math.Inf(-1)
	case counts:
		family, s.Unit = transform.Poisson, q.Unit
	case weights != nil && whole > 0:
		family, r.scale, r.high = transform.Binomial, whole, whole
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
}

// wholeOf is the value of a ratio at which all events count, or 0 if it is no proportion.
func wholeOf(q *promql.Query, most float64) float64 {
	const rounding = 1 + 1e-9
	switch {
	case q.Whole == 0:
		return 0
	case most <= q.Whole*rounding:
		return q.Whole
	case most <= rounding: // a mean of proportions, as Apdex is
		return 1
	}
	return 0
}

// extremes passes over gaps. With nothing else, least is above most.
func extremes(y []float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for _, x := range y {
		if x < least {
			least = x
		}
		if x > most {
			most = x
		}
	}
	return least, most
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

// value is a fitted column's value for a sample. A sample that the fit did not see stays as it is.
func (r *row) value(column []float64, sample int) (y float64, isFitted bool) {
	at := int(r.slots[sample]) - r.first
	if math.IsNaN(r.series.Values.X[at]) {
		return r.Values.X[sample], false
	}
	return min(max(r.scale*column[at], r.low), r.high), true
}
