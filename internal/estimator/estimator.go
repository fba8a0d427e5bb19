// Package estimator turns a series of observations into the curve behind them:
// it models the noise, bins, runs a method, and adds the band and the diagnostics.
//
// It takes data that have been checked against their family, and knows nothing of HTTP or JSON.
// Time comes to it as lengths in points, and as a calendar that tells what day each point is on.
package estimator

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/effect"
	"ratecurve/internal/estimator/normal/detector"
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
	// Interpolated is how many points at the start were filled in between fewer samples. They show the level, but not the noise.
	Interpolated int
}

// Result is a curve, with a value for each point or, on request, each bin.
type Result struct {
	Estimate                      []float64
	Lower, Upper                  []float64 // nil without a confidence level
	Trend, TrendLower, TrendUpper []float64 // nil unless asked for
	// Expected is the curve without its spikes and dips, and its limits hold a usual value. They are nil unless incidents are asked for.
	Expected, ExpectedLower, ExpectedUpper []float64
	Incidents, PassedOver                  []detector.Incident // by the points of the series, whatever the grid
	Effects                                []effect.Summary    // of the calendar; nil without a trend, incidents or a forecast
	Forecast                               *Forecast           // nil unless asked for
	Residuals                              []float64           // nil unless asked for; NaN in gaps
	Bins                                   transform.Bins
	Diagnostics                            Diagnostics
	Warnings                               []fault.Warning
}

// Columns lists the result's arrays.
func (r *Result) Columns() []*[]float64 {
	return []*[]float64{&r.Estimate, &r.Lower, &r.Upper, &r.Trend, &r.TrendLower, &r.TrendUpper, &r.Expected, &r.ExpectedLower, &r.ExpectedUpper, &r.Residuals}
}

// Smooth fits a curve. All scratch memory comes from the arena, and none of the result's.
func Smooth(ctx context.Context, s Series, o Options, arena *vec.Arena) (*Result, error) {
	defer arena.Release(arena.Mark())
	p := &pipeline{ctx: ctx, arena: arena, options: o.withDefaults(), sent: newLayer(s, arena), result: new(Result)}
	defer p.followed.abandon()
	defer p.forecasting.abandon()
	for _, step := range steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := step(p); err != nil {
			return nil, err
		}
	}
	r := p.result
	return r, finite(r.Estimate, r.Lower, r.Upper, r.Trend, r.TrendLower, r.TrendUpper, r.Expected, r.ExpectedLower, r.ExpectedUpper, r.Diagnostics.numbers())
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
