package estimator

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/fault"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// Stabilised is the first half of the paper's procedure, with a value for each bin.
type Stabilised struct {
	Transformed, SD []float64 // NaN for an empty bin
	Sums            []float64
	Bins            transform.Bins
	// A and B are the constants of H = G((X + a)/(m + b)), for m observations
	// of Trials trials each.
	A, B, Trials float64
	Diagnostics  Diagnostics
	Warnings     []fault.Warning
}

// Stabilise bins and transforms. Of the options it reads VST, BinSize and Bins.
func Stabilise(s Series, o Options, arena *vec.Arena) (*Stabilised, error) {
	defer arena.Release(arena.Mark())
	o = Options{VST: cmp.Or(o.VST, transform.MeanMatching), BinSize: o.BinSize, Bins: o.Bins}
	m, err := newModel(newLayer(s, arena), 1, arena)
	if err != nil {
		return nil, err
	}
	bins, err := m.chooseBins(o)
	if err != nil {
		return nil, err
	}
	b := m.bin(bins)
	r := &Stabilised{
		Transformed: make([]float64, bins.Count), SD: make([]float64, bins.Count), Sums: make([]float64, bins.Count),
		Bins: bins, Trials: 1, Diagnostics: m.describe(m, b, o),
	}
	if m.kind == transform.Proportions {
		r.Trials = floats.Sum(m.raw.Weights) / float64(m.observed)
	}
	inflation := m.family.Inflation(r.Trials)
	r.A, r.B = m.law.Constants(o.VST)
	r.A, r.B = r.A*inflation, r.B*inflation/r.Trials
	r.Warnings = m.warnings(&r.Diagnostics, o)

	bins.Sum(r.Sums, s.Totals)
	m.law.Stabilise(r.Transformed, b.totals, b.weights, o.VST, m.low, m.high)
	// The laws are for one trial. G for r trials is √r times as large.
	vec.Affine(r.Transformed, r.Transformed, math.Sqrt(r.Trials), 0)
	for i, w := range b.weights {
		if r.SD[i] = math.Sqrt(r.Trials / w); w == 0 {
			r.Transformed[i], r.SD[i] = math.NaN(), math.NaN()
		} else if err := finite(r.Transformed[i:i+1], r.SD[i:i+1], r.Sums[i:i+1]); err != nil {
			return nil, err
		}
	}
	return r, finite(r.Diagnostics.numbers(), []float64{r.A, r.B, r.Trials})
}

// Invert returns G⁻¹ of each stabilised value, for observations of the given trials. NaN
// stays. If a value stands for an infinite mean, bad is its index; otherwise it is −1.
func Invert(family transform.Family, z []float64, trials float64) (means []float64, bad int) {
	out := make([]float64, len(z))
	vec.Affine(out, z, 1/math.Sqrt(trials), 0)
	family.Inverse(out, out)
	for i, x := range out {
		switch {
		case math.IsNaN(z[i]):
			out[i] = z[i]
		case math.IsNaN(x - x):
			return nil, i
		}
	}
	return out, -1
}
