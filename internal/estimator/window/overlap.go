package window

import "math"

// Overlap is how the values of a series share their data. The zero value is none.
type Overlap struct {
	// Width is the k in force, in points. It is 1 for independent values.
	Width float64
	// Nugget is the share of a value's variance that is its own, and no neighbour's.
	Nugget float64
	// Hold is how many points in a row say nothing new, as when the step is shorter than the scrape interval.
	Hold int
}

// Independent is no overlap.
var Independent = Overlap{Width: 1, Hold: 1}

// Exists reports whether neighbouring values share any data.
func (o Overlap) Exists() bool { return o.Width > 1 }

// Correlation is that of the noise of two values so many points apart.
func (o Overlap) Correlation(lag float64) float64 {
	if lag == 0 {
		return 1
	}
	return (1 - o.Nugget) * max(1-math.Abs(lag)/max(o.Width, 1), 0)
}

// SumVariance is the variance of a sum of so many neighbours, over what it would be if they were independent.
func (o Overlap) SumVariance(points float64) float64 {
	if !o.Exists() {
		return 1
	}
	// 1 + 2 Σ (1 − lag/points)(1 − lag/Width), over the m lags at which both are positive.
	m := math.Ceil(min(points, o.Width)) - 1
	lags, squares := m*(m+1)/2, m*(m+1)*(2*m+1)/6
	return 1 + 2*(1-o.Nugget)*(m-lags/points-lags/o.Width+squares/(points*o.Width))
}

// Inflation is SumVariance over a long stretch: about how many points are worth one independent value.
func (o Overlap) Inflation() float64 { return o.SumVariance(math.Inf(1)) }

// Binned is the overlap of the sums over bins of so many points.
func (o Overlap) Binned(size float64) Overlap {
	if size <= 1 {
		return o
	}
	return Overlap{Width: o.Inflation() / o.SumVariance(size), Hold: max(o.Hold/int(size), 1)}
}
