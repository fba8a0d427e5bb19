// Package transform holds the families, their variance-stabilising transforms
// and the binning of observations.
//
// Every family is described per unit of weight. An observation is a total S
// with a weight W (its trials, its exposure, or 1), and has mean Wμ and variance
// φWV(μ). The stabiliser G has G′ = V^(−1/2), so G(S/W) has a variance near φ/W.
package transform

import (
	"math"

	"ratecurve/internal/vec"
)

// Law is a variance function with its stabiliser. dst may be the source.
type Law interface {
	// Variance computes V of each mean.
	Variance(dst, mean []float64)
	// Forward computes G of each mean inside the family's range.
	Forward(dst, mean []float64)
	// Inverse computes G⁻¹ of each value, clamped to the family's range.
	Inverse(dst, z []float64)
}

// Family is a law with its parameters filled in.
type Family struct {
	Law
	Spec   *Spec
	Params Params
	// Low and High bound the mean. They may be infinite.
	Low, High float64
	// A and B match the mean: H = G((S + A)/(W + B)). For V = a₀ + a₁μ + a₂μ²
	// they are a₁/4 and −a₂/2; for any other V they are zero.
	A, B float64
	// Quadratic tells that V is of that form.
	Quadratic bool
	// Open tells that G is infinite at a finite end of the range.
	Open bool
	// inflation is φ for an observation of the given weight; nil means 1.
	inflation func(weight float64) float64
}

// Inflation is φ: the factor by which an over-dispersed family's observation of
// the given weight is noisier than its law.
func (f Family) Inflation(weight float64) float64 {
	if f.inflation == nil {
		return 1
	}
	return f.inflation(weight)
}

// Inflated reports whether Inflation can differ from 1.
func (f Family) Inflated() bool { return f.inflation != nil }

// VarianceAt is V of one mean.
func (f Family) VarianceAt(mean float64) float64 {
	x := []float64{mean}
	f.Variance(x, x)
	return x[0]
}

// Bounds returns the range of the mean, pulled inside an end at which G is
// infinite by a margin in proportion to the data, which span least to most.
func (f Family) Bounds(least, most float64) (low, high float64) {
	if !f.Open {
		return f.Low, f.High
	}
	const margin = 1e-3
	low, high = f.Low, f.High
	if !math.IsInf(low, 0) {
		low += margin * math.Max(least-low, margin*margin*margin*(most-low))
	}
	if !math.IsInf(high, 0) {
		high -= margin * math.Max(high-most, margin*margin*margin*(high-least))
	}
	return low, high
}

var inf = math.Inf(1)

// quadratic is the variance function a₀ + a₁μ + a₂μ².
type quadratic struct{ a0, a1, a2 float64 }

func (q quadratic) Variance(dst, mean []float64) {
	vec.Quadratic(dst, mean, q.a0, q.a1, q.a2)
}

// matched gives a family on [low, high] the mean-matching constants of its variance.
func (q quadratic) matched(law Law, low, high float64) Family {
	return Family{Law: law, Low: low, High: high, A: q.a1 / 4, B: -q.a2 / 2, Quadratic: true}
}
