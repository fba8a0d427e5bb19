package estimator

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/adaptive"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// adaptive runs the default method between the first and the last observation,
// and holds the curve level beyond them.
func (b *binned) adaptive(ctx context.Context, o Options, d *Diagnostics) (curve, error) {
	observed := func(w float64) bool { return w > 0 }
	from, to := slices.IndexFunc(b.weights, observed), len(b.weights)
	for !observed(b.weights[to-1]) {
		to--
	}
	data := b.data()
	data.Totals, data.Weights = data.Totals[from:to], data.Weights[from:to]
	fit, err := adaptive.Smooth(ctx, data, o.Smoothing, &adaptive.Fitted, b.arena)
	if err != nil {
		return curve{}, err
	}
	extend := func(x []float64) []float64 {
		if len(x) == len(b.weights) {
			return x
		}
		out := b.arena.Take(len(b.weights))
		vec.Fill(out[:from], x[0])
		vec.Fill(out[from+copy(out[from:], x):], x[len(x)-1])
		return out
	}
	c := curve{mean: extend(fit.Curve), leverage: extend(fit.Leverage), disagreement: extend(fit.Disagreement)}
	b.conserve(c.mean)

	d.SteppedShare = new(fit.Stepped)
	d.EffectiveDF = min(1+floats.Sum(fit.Kept), float64(b.observed))
	d.Levels = make([]Level, 0, len(fit.Kept))
	for j, kept := range slices.Backward(fit.Kept) {
		if count := (to - from) >> (j + 1); count > 0 {
			d.Levels = append(d.Levels, Level{Width: 2 << j, Coefficients: count, Kept: min(kept, float64(count))})
		}
	}
	return c, nil
}

func (o *observations) data() adaptive.Data {
	return adaptive.Data{Totals: o.totals, Weights: o.weights, Family: o.law, Low: o.low, High: o.high}
}

// AdaptiveData returns a series as the adaptive method gets it, for fitting that method's constants.
func AdaptiveData(s Series) (adaptive.Data, error) {
	m, err := newModel(s, AutoDispersion, new(vec.Arena))
	if err != nil {
		return adaptive.Data{}, err
	}
	data := m.data()
	data.Totals, data.Weights = slices.Clone(data.Totals), slices.Clone(data.Weights)
	return data, nil
}

// conserve scales a curve of counts, or of the rarer outcome, to the data's total.
func (b *binned) conserve(mean []float64) {
	if b.kind == transform.Measurements {
		return
	}
	fitted := floats.Dot(mean, b.weights)
	scale, shift := b.total/fitted, 0.0
	if b.events() < b.total {
		scale = b.events() / (b.weight - fitted)
		shift = 1 - scale
	}
	if b.events() <= 0 || math.IsInf(scale, 0) {
		scale, shift = 0, b.mean()
	}
	vec.Clamp(mean, mean, scale, shift, b.low, b.high)
}
