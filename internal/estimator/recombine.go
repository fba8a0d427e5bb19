package estimator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// restoreCycle turns the curve of the level into the whole curve.
func (p *pipeline) restoreCycle() error {
	if p.season == nil {
		return nil
	}
	p.unsteadiness = p.season.unsteadiness(p.curve.mean)
	for _, x := range p.curve.arrays() {
		p.season.restore(x)
		vec.Clamp(x, x, 1, 0, p.data.low, p.data.high)
	}
	p.result.Diagnostics.EffectiveDF += p.season.DegreesOfFreedom()
	return nil
}

// unsteadiness is how far the level moves within a period, over how far the cycle does.
func (c *seasonal) unsteadiness(level []float64) float64 {
	defer c.arena.Release(c.arena.Mark())
	slow, swing := c.arena.Take(len(level)), c.arena.Take(len(level))
	vec.Box(slow, level, c.Main(), c.arena)
	copy(swing, slow)
	c.restore(swing)
	return floats.Distance(level, slow, 2) / (floats.Distance(swing, slow, 2) + vec.Tiny)
}

// doubtfulFrom is the unsteadiness from which a fit without the cycle may be as good, and is worth its time.
const doubtfulFrom = 0.1

// temperCycle uses the cycle only as far as it helps, by blending the curve with one that was fitted without it.
func (p *pipeline) temperCycle() error {
	if p.unsteadiness <= doubtfulFrom {
		return nil
	}
	defer p.arena.Release(p.arena.Mark())
	d, plain, its := &p.result.Diagnostics, newBanded(len(p.curve.mean), p.options, p.arena), new(Diagnostics)
	if err := p.binned.fit(p.ctx, plain, dayToDay, p.options, its); err != nil {
		return err
	}
	// The estimate of the risk is rough, so it is drawn towards a prior share: a mixture is seldom much worse than the better curve.
	const priorWeight = 0.6
	byRisk := p.data.bestShare(p.curve.mean, plain.mean, its.EffectiveDF-d.EffectiveDF)
	share := (1-priorWeight)*byRisk + priorWeight*p.unsteadiness/(1+p.unsteadiness)
	// A cycle of steps whose times vary leaves the level to move each step, and that estimate misses
	// what it costs. It shows as a stepped curve that needs no more numbers without the cycle than with it.
	stepped := *its.SteppedShare
	share = max(share, stepped*stepped*min(d.EffectiveDF/its.EffectiveDF, 1))
	if !(share > 0) {
		return nil
	}
	share = min(share, 1)
	for k, x := range p.curve.arrays() {
		vec.Mix(x, 1-share, x, share, plain.arrays()[k])
	}
	d.EffectiveDF += share * (its.EffectiveDF - d.EffectiveDF)
	return nil
}

// bestShare is how much of another curve to mix into one, by Stein's unbiased estimate
// of the risk. The other has so many more degrees of freedom.
func (o *observations) bestShare(curve, other []float64, moreFreedom float64) float64 {
	const (
		penalty       = 1.2  // a degree of freedom costs more than 1, because the gains follow the noise too
		leastVariance = 0.02 // of the mean one, so that a point near zero does not decide
	)
	defer o.arena.Release(o.arena.Mark())
	n := len(curve)
	own, gap := o.arena.Take(n), o.arena.Take(n)
	vec.Mix(gap, 0.5, curve, 0.5, other)
	o.law.Variance(own, gap)
	vec.Affine(own, own, 1, leastVariance*floats.Sum(own)/float64(n)+vec.Tiny)
	vec.Mix(gap, 1, other, -1, curve)
	vec.Div(own, gap, own) // each point's gap over its variance
	vec.Mul(gap, gap, o.weights)
	mass, gain := floats.Dot(own, gap), floats.Dot(own, o.totals)
	vec.Mul(gap, curve, o.weights)
	gain -= floats.Dot(own, gap)
	return (gain - penalty*moreFreedom*o.overlap.Inflation()) / mass
}

// bridgeUnseenPhases draws straight across the phases that no cycle has data for. The band
// there allows as much as the curve usually moves over that distance.
func (p *pipeline) bridgeUnseenPhases() error {
	if p.season == nil {
		return nil
	}
	defer p.arena.Release(p.arena.Mark())
	seen := p.season.Seen()
	if seen == nil {
		return nil
	}
	for _, x := range p.curve.arrays() {
		vec.Bridge(x, seen)
	}
	if p.curve.lower == nil {
		return nil
	}
	law, n := p.data.law, len(seen)
	margin, limit := p.arena.Take(n), p.arena.Take(n)
	clear(margin)
	p.data.widenGaps(margin, p.curve.mean, seen)
	vec.Sqrt(margin, margin)
	for side, x := range [2][]float64{p.curve.lower, p.curve.upper} {
		law.Forward(limit, x)
		vec.Mix(limit, 1, limit, math.Copysign(Deviations(p.options.Confidence), float64(side)-0.5), margin)
		law.Inverse(x, limit)
	}
	return nil
}
