package transform

import (
	"math"

	"ratecurve/internal/fault"
)

// maxPower keeps μ^p finite for the means that occur in practice.
const maxPower = 10

// Tweedie has V = scale × μ^p and H = (X/m)^(1 − p/2) / ((1 − p/2)√scale). At
// p = 1 and p = 2 it takes the mean-matching Poisson and gamma forms.
var Tweedie = &Spec{
	Name: "tweedie", Use: "Amounts whose variance is a power of their mean; below power 2 they may be zero.",
	Variance: "scale × μ^power", Domain: "0 or more; more than 0 from power 2", Estimate: "the mean", Kind: Measurements,
	Params: []Param{
		{Name: "power", Meaning: "p, from 1 to 10", Min: 1, MinAllowed: true},
		{Name: "scale", Meaning: "the variance at mean 1", Default: 1},
	},
	build: func(p Params) (Family, error) {
		switch {
		case *p.Power > maxPower:
			return Family{}, fault.New(fault.InvalidParameter, "/params/power", "params.power is %g; send at most %d.", *p.Power, maxPower)
		case *p.Power == 1:
			return newPoisson(*p.Scale), nil
		case *p.Power == 2:
			return newGamma(1 / *p.Scale), nil
		}
		return newPower(*p.Power, *p.Scale), nil
	},
}

type powerLaw struct {
	power, scale     float64
	exponent, factor float64 // G = μ^exponent / factor
}

func newPower(power, scale float64) Family {
	e := 1 - power/2
	return Family{Law: powerLaw{power, scale, e, e * math.Sqrt(scale)}, High: inf, Open: power > 2}
}

func (l powerLaw) Variance(dst, mean []float64) {
	for i, m := range mean[:len(dst)] {
		dst[i] = l.scale * math.Pow(m, l.power)
	}
}

func (l powerLaw) Forward(dst, mean []float64) {
	for i, m := range mean[:len(dst)] {
		dst[i] = math.Pow(m, l.exponent) / l.factor
	}
}

func (l powerLaw) Inverse(dst, z []float64) {
	for i, x := range z[:len(dst)] {
		dst[i] = math.Pow(max(x*l.factor, 0), 1/l.exponent)
	}
}
