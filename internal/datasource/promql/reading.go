package promql

import (
	"math"
	"slices"

	"ratecurve/internal/transform"
)

// Reading is the kind of noise that one series of a query has.
type Reading struct {
	Family *transform.Spec
	// Scale takes the family's values to the query's, of which Low is the least.
	Scale, Low float64
	// Unit is the size of one count in the family's totals, or 0.
	Unit float64
}

// ReadingOf chooses from the query and from a series' values, which have NaN in gaps. It is weighted if it has its denominators.
func (q *Query) ReadingOf(y []float64, weighted bool) Reading {
	least, most := Extremes(y)
	r := Reading{Family: transform.Gamma, Scale: 1, Low: max(q.Low, 0)}
	switch whole := q.wholeFor(most); {
	case least < 0:
		r.Family, r.Low = transform.Gaussian, q.Low
	case q.Kind == Counts:
		r.Family, r.Unit = transform.Poisson, q.Unit
	case weighted && whole > 0:
		if r.Family, r.Scale = transform.Binomial, whole; q.Unit > 0 {
			r.Unit = 1
		}
	case least == 0 && !slices.ContainsFunc(y, func(x float64) bool { return x-math.Floor(x) > 0 }):
		r.Family = transform.Gaussian // a gauge's whole numbers are not counts of events
	case least == 0:
		r.Family = transform.Poisson // for its variance, which grows with the mean and allows zeros
	}
	return r
}

// wholeFor is the value of a ratio at which all events count, or 0 if it is no proportion.
func (q *Query) wholeFor(most float64) float64 {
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

// Extremes passes over what is not finite. With nothing else, least is above most.
func Extremes(y []float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for _, x := range y {
		if x < least && x-x == 0 {
			least = x
		}
		if x > most && x-x == 0 {
			most = x
		}
	}
	return least, most
}
