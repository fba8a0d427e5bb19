package estimator

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/adaptive"
	"ratecurve/internal/vec"
)

// trimmed runs a fit between the first and the last observation, and holds its arrays level beyond them.
func (o *observations) trimmed(fit func(adaptive.Data) ([][]float64, error)) ([][]float64, error) {
	observed := func(w float64) bool { return w > 0 }
	from, to := slices.IndexFunc(o.weights, observed), len(o.weights)
	for !observed(o.weights[to-1]) {
		to--
	}
	data := o.data()
	data.Totals, data.Weights = data.Totals[from:to], data.Weights[from:to]
	arrays, err := fit(data)
	if err != nil || to-from == len(o.weights) {
		return arrays, err
	}
	for k, x := range arrays {
		arrays[k] = o.arena.Take(len(o.weights))
		vec.Fill(arrays[k][:from], x[0])
		vec.Fill(arrays[k][from+copy(arrays[k][from:], x):], x[len(x)-1])
	}
	return arrays, nil
}

// adaptive runs the default method.
func (b *binned) adaptive(ctx context.Context, o Options, d *Diagnostics) (curve, error) {
	var fit adaptive.Fit
	arrays, err := b.trimmed(func(data adaptive.Data) (_ [][]float64, err error) {
		fit, err = adaptive.Smooth(ctx, data, o.Smoothing, &adaptive.Fitted, b.arena)
		return [][]float64{fit.Curve, fit.Leverage, fit.Disagreement}, err
	})
	if err != nil {
		return curve{}, err
	}
	c := curve{mean: arrays[0], leverage: arrays[1], disagreement: arrays[2]}

	d.SteppedShare = new(fit.Stepped)
	d.EffectiveDF = min(1+floats.Sum(fit.Kept), float64(b.observed))
	d.Levels = make([]Level, 0, len(fit.Kept))
	for j, kept := range slices.Backward(fit.Kept) {
		if count := len(fit.Curve) >> (j + 1); count > 0 {
			d.Levels = append(d.Levels, Level{Width: 2 << j, Coefficients: count, Kept: min(kept, float64(count))})
		}
	}
	return c, nil
}

func (o *observations) data() adaptive.Data {
	return adaptive.Data{Totals: o.totals, Weights: o.weights, Family: o.law, Low: o.low, High: o.high, Overlap: o.overlap}
}

// AdaptiveData returns a series as the adaptive method gets it, for fitting that method's constants.
func AdaptiveData(s Series) (adaptive.Data, error) {
	arena := new(vec.Arena)
	m, err := newModel(newLayer(s, arena), AutoDispersion, arena)
	if err != nil {
		return adaptive.Data{}, err
	}
	data := m.data()
	data.Totals, data.Weights = slices.Clone(data.Totals), slices.Clone(data.Weights)
	return data, nil
}
