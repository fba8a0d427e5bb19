package transform

// GammaPoisson has V = φμ with φ = 1 + σ, and H = 2√((X + φ/4)/m), whose
// variance is φ/m.
var GammaPoisson = &Spec{
	Name: "gamma_poisson", Use: "Counts that come in clusters, with a variance in proportion to their mean.",
	Variance: "(1 + scale) μ", Domain: "0 or more", Estimate: "the mean count", Kind: Counts,
	Params: []Param{{Name: "scale", Meaning: "σ, the variance beyond Poisson's, over the mean", MinAllowed: true}},
	build: func(p Params) (Family, error) {
		f := newPoisson(1)
		f.inflation = func(float64) float64 { return 1 + *p.Scale }
		return f, nil
	},
	base:  Poisson,
	guess: func(ratio, _, _ float64) float64 { return max(ratio-1, leastExcess) },
}
