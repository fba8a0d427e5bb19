package transform

import (
	"math"

	"ratecurve/internal/vec"
)

// Binomial has V = p(1 − p) for each trial and, with r trials a point,
// H = 2√r asin √((X + ¼)/(rm + ½)).
var Binomial = &Spec{
	Name: "binomial", Use: "Successes out of a known number of trials: error rates, conversion rates.",
	Variance: "p(1 − p) for each trial", Domain: "0 to trials", Estimate: "the success probability",
	Kind: Proportions, Trials: true,
	build: func(Params) (Family, error) { return newBinomial(), nil },
}

// Bernoulli is Binomial with one trial.
var Bernoulli = &Spec{
	Name: "bernoulli", Use: "Yes-or-no outcomes: a packet lost, a probe failed.",
	Variance: "p(1 − p)", Domain: "0 or 1", Estimate: "the success probability", Kind: Proportions,
	build: Binomial.build,
}

type arcsineLaw struct{ quadratic }

func newBinomial() Family {
	q := quadratic{a1: 1, a2: -1}
	return q.matched(arcsineLaw{q}, 0, 1)
}

func (arcsineLaw) Forward(dst, mean []float64) { vec.Angle(dst, mean) }

func (arcsineLaw) Inverse(dst, z []float64) {
	vec.Clamp(dst, z, 0.5, 0, 0, math.Pi/2)
	vec.Sine(dst, dst)
	vec.Mul(dst, dst, dst)
	vec.Clamp(dst, dst, 1+0x1p-51, 0, 0, 1) // so that the top of the range gives exactly 1
}
