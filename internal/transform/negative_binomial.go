package transform

import "math"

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

func (l hyperbolicRootLaw) Forward(dst, mean []float64) {
	scale := 2 / math.Sqrt(l.a2)
	for i, m := range mean[:len(dst)] {
		dst[i] = scale * math.Asinh(math.Sqrt(m*l.a2))
	}
}

func (l hyperbolicRootLaw) Inverse(dst, z []float64) {
	scale := math.Sqrt(l.a2) / 2
	for i, x := range z[:len(dst)] {
		s := math.Sinh(max(x, 0) * scale)
		dst[i] = s * s / l.a2
	}
}
