package transform

// BetaBinomial is Binomial with its variance raised by φ = 1 + (r − 1)/(k + 1)
// for r trials: H = 2√r asin √((X + φ/4)/(rm + φ/2)), whose variance is φ/m.
// The paper's constant, μ(1 − μ)/(k + 1), leaves a bias of order 1/m.
var BetaBinomial = &Spec{
	Name: "beta_binomial", Use: "Successes out of trials that tend to succeed or fail together.",
	Variance: "(1 + (trials − 1)/(concentration + 1)) p(1 − p) for each trial", Domain: "0 to trials",
	Estimate: "the success probability", Kind: Proportions, Trials: true,
	Params: []Param{{Name: "concentration", Meaning: "k; smaller means that trials agree more"}},
	build: func(p Params) (Family, error) {
		f := newBinomial()
		f.inflation = func(trials float64) float64 { return 1 + max(trials-1, 0)/(*p.Concentration+1) }
		return f, nil
	},
	base: Binomial,
	guess: func(ratio, _, trials float64) float64 {
		return max(max(trials-1, 1)/max(ratio-1, leastExcess)-1, leastExcess)
	},
}
