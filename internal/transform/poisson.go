package transform

import (
	"math"

	"ratecurve/internal/vec"
)

// Poisson has V = μ and H = 2√((X + ¼)/m).
var Poisson = &Spec{
	Name: "poisson", Use: "Counts of independent events: requests, errors, photons.",
	Variance: "μ", Domain: "0 or more", Estimate: "the mean count", Kind: Counts,
	build: func(Params) (Family, error) { return newPoisson(1), nil },
}

// rootLaw has V = a₁μ and G = 2√(μ/a₁).
type rootLaw struct{ quadratic }

func newPoisson(scale float64) Family {
	q := quadratic{a1: scale}
	return q.matched(rootLaw{q}, 0, inf)
}

func (l rootLaw) Forward(dst, mean []float64) {
	vec.Affine(dst, mean, 4/l.a1, 0)
	vec.Sqrt(dst, dst)
}

func (l rootLaw) Inverse(dst, z []float64) {
	vec.Clamp(dst, z, math.Sqrt(l.a1)/2, 0, 0, inf)
	vec.Mul(dst, dst, dst)
}
