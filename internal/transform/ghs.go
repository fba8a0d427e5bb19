package transform

import "math"

// GHS is the generalised hyperbolic secant family. It has V = r + μ²/r and
// H = √r asinh(X/(rm − ½)). Its mean takes either sign.
var GHS = &Spec{
	Name: "ghs", Use: "Values of either sign, with heavy tails and noise that grows with their size.",
	Variance: "shape + μ²/shape", Domain: "any number", Estimate: "the mean", Kind: Measurements,
	Params: []Param{{Name: "shape", Meaning: "r, the variance at mean zero"}},
	build: func(p Params) (Family, error) {
		q := quadratic{a0: *p.Shape, a2: 1 / *p.Shape}
		return q.matched(hyperbolicLaw{q}, -inf, inf), nil
	},
	base: Gaussian,
	// Two shapes give the same variance at one mean. The larger has the lighter
	// tails; a variance below the family's least, 2|μ|, gives the shape of that least.
	guess: func(variance, mean, _ float64) float64 {
		half := max(variance/2, math.Abs(mean))
		return half + math.Sqrt((half-mean)*(half+mean))
	},
}

type hyperbolicLaw struct{ quadratic }

func (l hyperbolicLaw) Forward(dst, mean []float64) {
	scale := math.Sqrt(l.a0)
	for i, m := range mean[:len(dst)] {
		dst[i] = scale * math.Asinh(m*l.a2)
	}
}

func (l hyperbolicLaw) Inverse(dst, z []float64) {
	scale := math.Sqrt(l.a2)
	for i, x := range z[:len(dst)] {
		dst[i] = l.a0 * math.Sinh(x*scale)
	}
}
