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
	// Unit is about the size of one count, if the caller knows it. The noise may be less than it implies.
	Unit float64

	// What is learnt on the way.
	even        bool // the weights are known to be equal
	whole       bool // the counts that were sent are whole numbers
	cycleIsOut  bool
	unitIsBound bool      // counts may be steadier than their unit implies
	averaged    float64   // the steps over which the curve will be averaged, or 0
	level       []float64 // about the curve, where the weights hold a cycle
}

// Result is a curve, with a value for each point or, on request, each bin.
type Result struct {
	Estimate                      []float64
	Lower, Upper                  []float64 // nil without a confidence level
	Trend, TrendLower, TrendUpper []float64 // nil unless asked for
	Residuals                     []float64 // nil unless asked for; NaN in gaps
	Bins                          transform.Bins
	Diagnostics                   Diagnostics
	Warnings                      []fault.Warning
}

// Columns lists the result's arrays.
func (r *Result) Columns() []*[]float64 {
	return []*[]float64{&r.Estimate, &r.Lower, &r.Upper, &r.Trend, &r.TrendLower, &r.TrendUpper, &r.Residuals}
}

// curve is what a method makes of the bins. Its slices are the arena's.
type curve struct {
	mean         []float64
	leverage     []float64 // each bin's share of the effective degrees of freedom; needed for a band only
	disagreement []float64 // within the method, on the stabilised scale, or nil
	// For the band: variance beyond the fit's own, as a share of one point's; and Series.averaged.
	unseen, averaged float64
}

// Smooth fits a curve. All scratch memory comes from the arena, and none of the result's.
func Smooth(ctx context.Context, s Series, o Options, arena *vec.Arena) (*Result, error) {
	defer arena.Release(arena.Mark())
	s, o = s.measured(arena), o.withDefaults()
	st, err := findStructure(s, o, arena)
	if err != nil {
		return nil, err
	}
	var r *Result
	if st.plain() && !o.Trend {
		r, err = smoothPlain(ctx, s, o, arena)
	} else {
		r, err = st.smooth(ctx, o)
	}
	if err != nil {
		return nil, err
	}
	return r, finite(r.Estimate, r.Lower, r.Upper, r.Trend, r.TrendLower, r.TrendUpper, r.Diagnostics.numbers())
}

// smoothPlain fits a series of independent points without a cycle, as the paper's methods take any to be.
func smoothPlain(ctx context.Context, s Series, o Options, arena *vec.Arena) (*Result, error) {
	m, err := newModel(s, o.Dispersion, arena)
	if err != nil {
		return nil, err
	}
	bins, err := m.chooseBins(o)
	if err != nil {
		return nil, err
	}
	b := m.bin(bins)
	r := &Result{Bins: bins, Diagnostics: m.describe(m, b, o)}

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
	r.Warnings = m.warnings(&r.Diagnostics, o)
	return r, nil
}

// answer copies a value for each bin out of the arena, on the grid that was asked for.
func (b *binned) answer(y []float64, o Options) []float64 {
	if o.PerBin {
		return append(o.Results.Take(len(y))[:0], y...)
	}
	out := o.Results.Take(b.bins.N)
	b.spread(out, y)
	return out
}

// spread takes a value for each bin to one for each point.
func (b *binned) spread(dst, y []float64) {
	if b.bins.Size == 1 {
		copy(dst, y)
	} else {
		b.bins.Interpolate(dst, y)
	}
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
