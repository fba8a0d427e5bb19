package normal

import (
	"math"

	"ratecurve/internal/estimator/law"
)

// conformal lets the normal range check itself (Gibbs and Candès, 2021). Each side's deviations are multiplied by exp(l), where
//
//	l ← max(0, keep × l + gain × (missed − the share that it should miss))
type conformal struct {
	deviations, tail float64
	log, factor      [2]float64 // below, and above
}

func newConformal(deviations float64) conformal {
	return conformal{deviations: deviations, tail: math.Erfc(deviations/math.Sqrt2) / 2, factor: [2]float64{1, 1}}
}

func (c *conformal) limits(l *law.Law, m *law.Moments) (lower, upper float64) {
	return l.Range(m, c.deviations*c.factor[0], c.deviations*c.factor[1])
}

// learn takes a usual value beside its limits.
func (c *conformal) learn(y, lower, upper float64) {
	const (
		keep, most = 0.98, 3
		// A miss is the more telling the rarer it should be. For a range of 99% the gain is 0.45.
		surprise = 0.032
		rounding = 1e-9
	)
	for side, missed := range [...]bool{y < lower-rounding*math.Abs(lower), y > upper+rounding*math.Abs(upper)} {
		if !missed && c.log[side] == 0 {
			continue
		}
		step := -c.tail
		if missed {
			step++
		}
		x := law.Clamp(keep*c.log[side]+min(surprise/math.Sqrt(c.tail), 1)*step, 0, most)
		c.log[side], c.factor[side] = x, 1+x+x*x/2
	}
}
