package transform

import (
	"fmt"
	"math"
)

// Check finds the first value outside the family's range, and says why and what
// to do. It returns −1 if there is none. NaN is a gap. weight gives a value's trials.
func (f Family) Check(values []float64, weight func(i int) float64) (index int, why string) {
	if f.Spec.Kind == Proportions {
		return f.checkSuccesses(values, weight)
	}
	low, high := f.Low, f.High
	if f.Open {
		low, high = math.Nextafter(low, inf), math.Nextafter(high, -inf)
	}
	for i, x := range values {
		if x < low || x > high {
			return i, f.outside(x)
		}
	}
	return -1, ""
}

func (f Family) outside(x float64) string {
	domain, cure := f.Spec.Domain, "Correct it, or send null for a gap."
	switch {
	case f.Spec == Custom:
		domain = fmt.Sprintf("the range from %g to %g, where its variance is positive", f.Low, f.High)
	case x == 0:
		cure = "Send null for a gap, or use family tweedie with a power below 2, which takes zeros."
	case x < 0:
		cure = "Correct it, send null for a gap, or use family gaussian, which takes either sign."
	}
	return fmt.Sprintf("is %g, but family %s takes %s. %s", x, f.Spec.Name, domain, cure)
}

func (f Family) checkSuccesses(values []float64, trials func(i int) float64) (index int, why string) {
	for i, x := range values {
		switch {
		case math.IsNaN(x):
		case !f.Spec.Trials && x != 0 && x != 1:
			return i, fmt.Sprintf("is %g, but family bernoulli takes 0 or 1. For successes out of several trials use family binomial, with trials.", x)
		case x < 0:
			return i, fmt.Sprintf("is %g, but a count of successes is 0 or more. Correct it, or send null for a gap.", x)
		case x > trials(i):
			return i, fmt.Sprintf("is %g, more than its %g trials. Send successes as the values, and all attempts as the trials.", x, trials(i))
		}
	}
	return -1, ""
}

// Provisional builds the family with 1 for a parameter that is left to be
// estimated. No estimable parameter changes the range, so it can Check values.
func (s *Spec) Provisional(p Params) (Family, error) {
	if name := s.Estimable(); name != "" && *p.Scalar(name) == nil {
		*p.Scalar(name) = new(1.0)
	}
	return s.New(p)
}

// Choose picks the family that suits values with no other clue: 0 and 1 are
// Bernoulli, whole numbers and anything with zeros are counts, other positive
// numbers are gamma, and negative ones are Gaussian.
func Choose(values []float64) *Spec {
	whole, least, most := true, inf, -inf
	for _, x := range values {
		if !math.IsNaN(x) {
			whole, least, most = whole && x == math.Floor(x), min(least, x), max(most, x)
		}
	}
	switch {
	case least < 0:
		return Gaussian
	case whole && most == 1:
		return Bernoulli
	case whole || least == 0:
		return Poisson
	}
	return Gamma
}
