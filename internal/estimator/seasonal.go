package estimator

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/adaptive"
	"ratecurve/internal/estimator/cycle"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// seasonal is a series with its cycle taken out: what is left shows the level alone.
type seasonal struct {
	layer
	*cycle.Cycle
	source  layer            // with the cycle in
	family  transform.Family // provisional
	flipped bool             // the profile is that of the failures, which are the rarer outcome
	arena   *vec.Arena
}

// newSeasonal returns nil if the series has no cycle.
func newSeasonal(ctx context.Context, s layer, family transform.Family, o Options, arena *vec.Arena) *seasonal {
	if o.NoCycle {
		return nil
	}
	mark, n := arena.Mark(), len(s.Totals)
	c := &seasonal{layer: s, source: s, family: family, arena: arena}
	d := cycle.Data{Totals: s.Totals, Weights: s.Weights, Scale: cycle.Counts, Unit: s.Unit, Clock: o.Clock}
	switch {
	case family.Low != 0 || s.Family.Kind == transform.Measurements && !math.IsInf(family.High, 1):
		d.Scale = cycle.Offsets
	case family.Open:
		d.Scale = cycle.Ratios
	case s.Family.Kind == transform.Proportions && 2*floats.Sum(s.Totals) > floats.Sum(s.Weights):
		c.flipped, d.Totals = true, arena.Take(n)
		vec.Mix(d.Totals, 1, s.Weights, -1, s.Totals)
	}
	if d.Scale != cycle.Offsets && vec.Most(d.Totals) == 0 {
		arena.Release(mark)
		return nil
	}
	shorter := func(periods []float64) (out []float64) {
		for _, period := range periods {
			if period >= 2 && 2*period <= float64(n) {
				out = append(out, period)
			}
		}
		return out
	}
	if o.Periods == nil {
		c.Cycle = cycle.Find(ctx, d, o.Calendar, arena)
	} else if periods := shorter(o.Periods); periods != nil {
		c.Cycle = cycle.Stated(d, periods, arena)
	}
	if c.Cycle == nil {
		arena.Release(mark)
		return nil
	}
	c.layer.Totals, c.layer.Weights, c.even, c.cycleIsOut = arena.Take(n), arena.Take(n), false, true
	return c
}

// refine measures the profile against a first fit of the level, and takes it out of the series.
func (c *seasonal) refine(ctx context.Context, dispersion float64) error {
	defer c.arena.Release(c.arena.Mark())
	c.remove()
	m, err := newModel(c.layer, dispersion, c.arena)
	if err != nil {
		return err
	}
	// The level must not follow the errors of the profile, so it is smoother than usual.
	const smoothing = 4
	level, err := m.trimmed(func(d adaptive.Data) ([][]float64, error) {
		level, err := adaptive.Pilot(ctx, d, smoothing, &adaptive.Fitted, c.arena)
		return [][]float64{level}, err
	})
	if err != nil {
		return err
	}
	c.flip(level[0])
	if c.Scale != cycle.Offsets {
		vec.Clamp(level[0], level[0], 1, 0, floats.Sum(level[0])/float64(len(level[0]))*1e-6, math.MaxFloat64)
	}
	c.Refine(ctx, level[0])
	if m.estimated != "" && m.kind == transform.Counts {
		c.family = m.family // the weights depend on how the variance grows
	}
	c.remove()
	return nil
}

func (c *seasonal) flip(x []float64) {
	if c.flipped {
		vec.Affine(x, x, -1, 1)
	}
}

// faintest is the factor below which a phase says nothing of the level.
const faintest = 0.01

// remove sets the series' totals and weights to those of the level. A value y
// becomes y/p, and its weight is scaled to keep its variance right.
func (c *seasonal) remove() {
	totals, weights := c.layer.Totals, c.layer.Weights
	if c.Scale == cycle.Offsets {
		copy(weights, c.source.Weights)
		vec.Mul(totals, weights, c.Profile)
		vec.Mix(totals, 1, c.source.Totals, -1, totals)
		c.keepInRange()
		return
	}
	defer c.arena.Release(c.arena.Mark())
	// The factor on the weights is p² V(level)/V(p × level), which for Poisson counts is p.
	factor := c.arena.Take(len(totals))
	if c.family.Spec == transform.Poisson {
		copy(totals, c.Cycle.Totals)
		copy(factor, c.Profile)
		c.level = c.Level
	} else {
		high := min(0.9*c.family.High, math.MaxFloat64)
		vec.Clamp(factor, c.Level, 1, 0, 1e-100, high)
		vec.Mul(totals, factor, c.Profile)
		vec.Clamp(totals, totals, 1, 0, 1e-110, high)
		c.family.Variance(factor, factor)
		c.family.Variance(totals, totals)
		vec.Div(factor, factor, totals)
		vec.Mul(factor, factor, c.Profile)
		vec.Mul(totals, factor, c.Cycle.Totals)
		vec.Mul(factor, factor, c.Profile)
	}
	vec.Mul(weights, factor, c.source.Weights)
	c.dropFaintPhases()
	c.keepInRange()
	if c.flipped {
		vec.Mix(totals, 1, weights, -1, totals)
	}
}

// dropFaintPhases makes gaps of the phases that say nothing of the level.
func (c *seasonal) dropFaintPhases() {
	if vec.Least(c.Profile) >= faintest {
		return
	}
	// Beside one vast value the whole profile may be faint.
	least := faintest * min(floats.Dot(c.Profile, c.source.Weights)/floats.Sum(c.source.Weights), 1)
	for i, p := range c.Profile {
		if p < least {
			c.layer.Totals[i], c.layer.Weights[i] = 0, 0
		}
	}
}

// keepInRange carries what lies outside the family's range on to the next points.
func (c *seasonal) keepInRange() {
	low, high, carried := c.family.Low, c.family.High, 0.0
	if math.IsInf(high, 1) && (c.Scale != cycle.Offsets || math.IsInf(low, -1)) {
		return
	}
	for i, w := range c.layer.Weights {
		if w > 0 {
			x := c.layer.Totals[i] + carried
			c.layer.Totals[i] = min(max(x, low*w), high*w)
			carried = x - c.layer.Totals[i]
		}
	}
}

// restore puts the cycle back into a curve of the level, in place. Without a cycle it does nothing.
func (c *seasonal) restore(level []float64) {
	if c == nil {
		return
	}
	if c.Scale == cycle.Offsets {
		vec.Mix(level, 1, level, 1, c.Profile)
		return
	}
	c.flip(level)
	vec.Mul(level, level, c.Profile)
	c.flip(level)
}

// periods are those in force, or none without a cycle.
func (c *seasonal) periods() []float64 {
	if c == nil {
		return nil
	}
	return c.Periods()
}
