package transform

// InverseGaussian has V = μ³/λ and H = −2√(λm/X).
var InverseGaussian = &Spec{
	Name: "inverse_gaussian", Use: "Durations whose relative noise grows with their mean.",
	Variance: "μ³/shape", Domain: "more than 0", Estimate: "the mean", Kind: Measurements,
	Params: []Param{{Name: "shape", Meaning: "λ; larger is less noisy"}},
	build:  func(p Params) (Family, error) { return newPower(3, 1 / *p.Shape), nil },
	guess:  func(ratio, _, _ float64) float64 { return 1 / ratio },
}
