package cycle

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/vec"
)

// dropRipple takes off the level what it has in every period. A moving average leaves some of a step in the first profile, and
// a fit of large counts puts the reverse into the level. The ripple is read from the level's increments, among which a step is one outlier.
func (c *Cycle) dropRipple(period float64) {
	const (
		fewest, most = 4, 40 // cycles: fewer do not outvote a step, and more have averaged it away
		faintest     = 1e-3  // of the highest level, whose logarithm still counts
	)
	n := len(c.Level)
	if cycles := float64(n) / period; cycles < fewest || cycles > most || !isWhole(period) {
		return
	}
	defer c.arena.Release(c.arena.Mark())
	z, increments, ones := c.arena.Copy(c.Level), c.arena.Take(n), c.arena.Take(n)
	if c.Scale != Offsets {
		vec.Clamp(z, z, 1, 0, faintest*vec.Most(z)+vec.Tiny, math.MaxFloat64)
		vec.Log(z, z)
	}
	vec.Mix(increments[1:], 1, z[1:], -1, z)
	vec.Fill(ones, 1)
	increments[0], ones[0] = 0, 0
	f := c.newFold(increments, ones, 0, period, shapePhases, shapeGroups)
	f.discountIncidents(Offsets, 0)
	ripple, counts := f.total()
	floats.AddConst(vec.Tiny, counts)
	vec.Div(ripple, ripple, counts)
	floats.AddConst(-stat.Mean(ripple, nil), ripple) // growth is the level's
	floats.CumSum(ripple, ripple)
	floats.AddConst(-stat.Mean(ripple, nil), ripple)
	(&shape{period: period, jumps: c.Clock.jumpsFor(period)}).lay(z, ripple)
	if c.Scale == Offsets {
		vec.Mix(c.Level, 1, c.Level, -1, z)
	} else {
		vec.Exp(z, z)
		vec.Div(c.Level, c.Level, z)
	}
}
