package transform

import (
	"math"
	"slices"

	"ratecurve/internal/vec"
)

// NegativeBinomial has V = μ + μ²/r and H = 2√r asinh √((X + ¼)/(rm − ½)).
var NegativeBinomial = &Spec{
	Name: "negative_binomial", Use: "Bursty counts whose relative noise does not fall as they grow.",
	Variance: "μ + μ²/size", Domain: "0 or more", Estimate: "the mean count", Kind: Counts,
	Params: []Param{{Name: "size", Meaning: "r; smaller is burstier"}},
	build:  func(p Params) (Family, error) { return NewNegativeBinomial(*p.Size), nil },
	base:   Poisson,
	guess:  func(ratio, mean, _ float64) float64 { return max(mean, leastExcess) / max(ratio-1, leastExcess) },
}

type hyperbolicRootLaw struct{ quadratic }

// NewNegativeBinomial returns the law and constants for a positive size.
func NewNegativeBinomial(size float64) Family {
	q := quadratic{a1: 1, a2: 1 / size}
	return q.matched(hyperbolicRootLaw{q}, 0, inf)
}

// piece is how many values a law takes through several kernels at a time, with scratch on the stack.
const piece = 128

// Forward uses 2 asinh √x = ln(1 + 2x + 2√(x + x²)).
func (l hyperbolicRootLaw) Forward(dst, mean []float64) {
	var scratch [piece]float64
	vec.Clamp(dst, mean, l.a2, 0, 0, 1e150)
	for x := range slices.Chunk(dst, piece) {
		root := scratch[:len(x)]
		vec.Quadratic(root, x, 0, 1, 1)
		vec.Sqrt(root, root)
		vec.Mix(x, 2, x, 2, root)
	}
	vec.Log1p(dst, dst)
	vec.Affine(dst, dst, 1/math.Sqrt(l.a2), 0)
}

// Inverse uses 4 sinh²(x/2) = e × e/(e + 1), with e = exp x − 1.
func (l hyperbolicRootLaw) Inverse(dst, z []float64) {
	var scratch [piece]float64
	vec.Clamp(dst, z, math.Sqrt(l.a2), 0, 0, 699)
	vec.Expm1(dst, dst)
	for e := range slices.Chunk(dst, piece) {
		share := scratch[:len(e)]
		vec.Affine(share, e, 4*l.a2, 4*l.a2)
		vec.Div(share, e, share)
		vec.Mul(e, e, share)
	}
}
