package transform

import (
	"math"

	"ratecurve/internal/vec"
)

// Gaussian has V = sd² and H = X/(m sd).
var Gaussian = &Spec{
	Name: "gaussian", Use: "Measurements whose noise is the same at every level.",
	Variance: "sd²", Domain: "any number", Estimate: "the mean", Kind: Measurements,
	Params: []Param{{Name: "sd", Meaning: "the standard deviation of one value"}},
	build: func(p Params) (Family, error) {
		q := quadratic{a0: *p.SD * *p.SD}
		return q.matched(linearLaw{q, *p.SD}, -inf, inf), nil
	},
	guess: func(ratio, _, _ float64) float64 { return math.Sqrt(ratio) },
}

type linearLaw struct {
	quadratic
	sd float64
}

func (l linearLaw) Forward(dst, mean []float64) { vec.Affine(dst, mean, 1/l.sd, 0) }
func (l linearLaw) Inverse(dst, z []float64)    { vec.Affine(dst, z, l.sd, 0) }
