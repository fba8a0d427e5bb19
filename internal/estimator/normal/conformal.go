package normal

import (
	"math"

	"ratecurve/internal/estimator/law"
)

// conformal lets the normal range check itself (Gibbs and Candès, 2021). Each side's deviations are multiplied by exp(l), where
//
//	l ← max(0, keep × l + gain × (missed − the share that it should miss))
type conformal struct {
	deviations, tail, gain float64
	below, above           margin
}

// margin is l, and about its exponential.
type margin struct{ log, factor float64 }

func newConformal(deviations float64) conformal {
	// A miss is the more telling the rarer it should be. For a range of 99% the gain is 0.45.
	const surprise = 0.032
	tail := math.Erfc(deviations/math.Sqrt2) / 2
	return conformal{deviations, tail, min(surprise/math.Sqrt(tail), 1), margin{factor: 1}, margin{factor: 1}}
}

func (c *conformal) limits(l *law.Law, m *law.Moments) (lower, upper float64) {
	return l.Range(m, c.deviations*c.below.factor, c.deviations*c.above.factor)
}

// learn takes a usual value beside its limits.
func (c *conformal) learn(y, lower, upper float64) {
	const rounding = 1e-9
	c.adjust(&c.below, y < lower-rounding*math.Abs(lower))
	c.adjust(&c.above, y > upper+rounding*math.Abs(upper))
}

func (c *conformal) adjust(m *margin, missed bool) {
	const keep, most = 0.99, 3
	x := keep*m.log - c.gain*c.tail
	if missed {
		x += c.gain
	}
	x = law.Clamp(x, 0, most)
	m.log, m.factor = x, 1+x+x*x/2
}
