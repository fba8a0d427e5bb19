package transform

import "math"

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

func (arcsineLaw) Forward(dst, mean []float64) {
	for i, p := range mean[:len(dst)] {
		dst[i] = 2 * math.Asin(math.Sqrt(p))
	}
}

func (arcsineLaw) Inverse(dst, z []float64) {
	for i, x := range z[:len(dst)] {
		s := math.Sin(min(max(x, 0), math.Pi) / 2)
		dst[i] = s * s
	}
}
