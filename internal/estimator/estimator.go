// Package estimator turns a series of observations into the curve behind them:
// it models the noise, bins, runs a method, and adds the band and the diagnostics.
//
// It takes data that have been checked against their family, and knows nothing
// of HTTP, JSON or time.
package estimator

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/fault"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// Series is evenly spaced observations, at least one of them not a gap.
type Series struct {
	Family *transform.Spec
	Params transform.Params // an estimable one may be left out
	// Totals are the values, and Weights their trials or exposure. Nil weights
	// are all 1. A gap has total and weight zero.
	Totals, Weights []float64
}

// Result is a curve, with a value for each point or, on request, each bin.
type Result struct {
	Estimate     []float64
	Lower, Upper []float64 // nil without a confidence level
	Residuals    []float64 // nil unless asked for; NaN in gaps
	Bins         transform.Bins
	Diagnostics  Diagnostics
	Warnings     []fault.Warning
}

// Columns lists the result's arrays.
func (r *Result) Columns() []*[]float64 {
	return []*[]float64{&r.Estimate, &r.Lower, &r.Upper, &r.Residuals}
}

// curve is what a method makes of the bins. Its slices are the arena's.
type curve struct {
	mean         []float64
	leverage     []float64 // each bin's share of the effective degrees of freedom; needed for a band only
	disagreement []float64 // disagreement within the method, on the stabilised scale, or nil
}

// Smooth fits a curve. All scratch memory comes from the arena, and none of the result's.
func Smooth(ctx context.Context, s Series, o Options, arena *vec.Arena) (*Result, error) {
	defer arena.Release(arena.Mark())
	o = o.withDefaults()
	m, err := newModel(s, o.Dispersion, arena)
	if err != nil {
		return nil, err
	}
	bins, err := m.chooseBins(o)
	if err != nil {
		return nil, err
	}
	b := m.bin(bins)
	r := &Result{Bins: bins, Diagnostics: m.describe(b, o)}

	var c curve
	if o.Method == Adaptive {
		c, err = b.adaptive(ctx, o, &r.Diagnostics)
	} else {
		c, err = b.paper(ctx, o, &r.Diagnostics)
	}
	if err != nil {
		return nil, err
	}

	b.describeResiduals(c.mean, &r.Diagnostics)
	r.Estimate = b.answer(c.mean, o)
	if o.Confidence > 0 {
		lower, upper := b.band(c, o.Confidence, o.Method)
		r.Lower, r.Upper = b.answer(lower, o), b.answer(upper, o)
	}
	if o.Residuals && o.PerBin {
		r.Residuals = b.residuals(r.Estimate)
	} else if o.Residuals {
		r.Residuals = m.residuals(r.Estimate)
	}
	r.Warnings = m.warnings(&r.Diagnostics)
	return r, finite(r.Estimate, r.Lower, r.Upper, r.Diagnostics.numbers())
}

// answer copies a value for each bin out of the arena, on the grid that was asked for.
func (b *binned) answer(y []float64, o Options) []float64 {
	if o.PerBin || b.bins.Size == 1 {
		return append(o.Results.Take(len(y))[:0], y...)
	}
	out := o.Results.Take(b.bins.N)
	b.bins.Interpolate(out, y)
	return out
}

// finite refuses a result that left the range of floating point on the way.
func finite(arrays ...[]float64) error {
	for _, x := range arrays {
		if sum := floats.Sum(x); math.IsNaN(sum - sum) {
			return fault.New(fault.Overflow, "/values",
				"The values, weights or parameters are too large, too small or too far apart to compute with. Rescale them to lie between 1e-50 and 1e50.")
		}
	}
	return nil
}

// ScratchBytes bounds the arena that Smooth or Stabilise needs for n points. The
// figures are arrays of one number for each point or bin, found by measurement.
func ScratchBytes(n int, o Options, weighted bool) int64 {
	const perPoint, fixed = 4, 1 << 18 // the latter for tiles, margins and the sample of the noise
	arrays := func(uneven bool) (perBin int) {
		switch {
		case o.Method == Adaptive && uneven:
			return 29
		case o.Method == Adaptive:
			return 24
		case uneven:
			perBin = 10
		default:
			perBin = 3
		}
		if o.Confidence > 0 {
			perBin += 9
		}
		return perBin
	}
	// Bins of several points have their own totals and weights, and the last may be lighter.
	binned := (arrays(true) + 2) * max(min(o.Bins, n), n/max(o.BinSize, 2)+1)
	return 8*int64(perPoint*n+max(arrays(weighted)*n, binned)) + fixed
}
