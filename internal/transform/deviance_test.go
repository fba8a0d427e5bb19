package transform

import (
	"math"
	"testing"

	"ratecurve/internal/vec"
)

func TestDevianceHasItsClosedForms(t *testing.T) {
	for _, c := range []struct {
		family            Family
		value, mean, want float64
	}{
		{Poisson.Reference(), 0, 7, 14},
		{Poisson.Reference(), 30, 2, 2 * (30*math.Log(15) - 28)},
		{Binomial.Reference(), 0.5, 0.01, math.Log(50) + math.Log(0.5/0.99)},
		{Binomial.Reference(), 1, 0.9, -2 * math.Log(0.9)},
		{newGamma(4), 40, 2, 8 * (19 - math.Log(20))},
		{newGamma(4), 0.02, 2, 8 * (math.Log(100) - 0.99)},
		{Gaussian.Reference(), -3, 2, 25},
	} {
		if got := c.family.Deviance(c.value, c.mean, new(vec.Arena)); math.Abs(got/c.want-1) > 0.005 {
			t.Errorf("%g from %g: %g, want %g", c.value, c.mean, got, c.want)
		}
	}
}
