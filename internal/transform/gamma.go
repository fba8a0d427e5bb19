package transform

import (
	"math"

	"ratecurve/internal/fault"
	"ratecurve/internal/vec"
)

// Gamma has V = μ²/r and H = √r ln(X/(rm − ½)).
var Gamma = &Spec{
	Name: "gamma", Use: "Durations and sizes whose noise is in proportion to their mean: latencies.",
	Variance: "μ²/shape", Domain: "more than 0", Estimate: "the mean", Kind: Measurements,
	Params: []Param{{Name: "shape", Meaning: "r, the squared ratio of mean to standard deviation"}},
	build:  func(p Params) (Family, error) { return newGamma(*p.Shape), nil },
	guess:  func(ratio, _, _ float64) float64 { return 1 / ratio },
}

// Exponential is Gamma with shape 1.
var Exponential = &Spec{
	Name: "exponential", Use: "Waiting times between independent events.",
	Variance: "μ²", Domain: "more than 0", Estimate: "the mean", Kind: Measurements,
	Params: []Param{{Name: "shape", Meaning: "always 1", Default: 1}},
	build: func(p Params) (Family, error) {
		if *p.Shape != 1 {
			return Family{}, fault.New(fault.InvalidParameter, "/params/shape",
				"Family exponential has shape 1, not %g. Use family gamma for another shape.", *p.Shape)
		}
		return newGamma(1), nil
	},
}

// logLaw has G = √r ln(μ/r).
type logLaw struct{ quadratic }

func newGamma(shape float64) Family {
	q := quadratic{a2: 1 / shape}
	f := q.matched(logLaw{q}, 0, inf)
	f.Open = true
	return f
}

func (l logLaw) Forward(dst, mean []float64) {
	vec.Affine(dst, mean, l.a2, 0)
	vec.Log(dst, dst)
	vec.Affine(dst, dst, 1/math.Sqrt(l.a2), 0)
}

func (l logLaw) Inverse(dst, z []float64) {
	vec.Affine(dst, z, math.Sqrt(l.a2), 0)
	vec.Exp(dst, dst)
	vec.Affine(dst, dst, 1/l.a2, 0)
}
