package estimator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// restoreCycle turns the curve of the level into the whole curve, and uses the cycle only as far as it helps.
func (p *pipeline) restoreCycle() error {
	if p.season == nil {
		return nil
	}
	defer p.arena.Release(p.arena.Mark())
	curve, d, o := p.curve, &p.result.Diagnostics, p.levelOptions()
	whole := *p.level
	whole.observations, whole.raw = p.level.observe(p.sent), p.sent
	unsteady := p.season.unsteadiness(curve.mean)
	for _, x := range curve.arrays() {
		p.season.restore(x)
		vec.Clamp(x, x, 1, 0, whole.low, whole.high)
	}
	d.EffectiveDF += p.season.DegreesOfFreedom()
	if unsteady > doubtfulFrom {
		plain, its := newBanded(len(curve.mean), o, p.arena), new(Diagnostics)
		if err := whole.fit(p.ctx, plain, dayToDay, o, its); err != nil {
			return err
		}
		share := whole.share(curve.mean, plain.mean, its.EffectiveDF-d.EffectiveDF, unsteady/(1+unsteady))
		for k, x := range curve.arrays() {
			vec.Mix(x, 1-share, x, share, plain.arrays()[k])
		}
		d.EffectiveDF += share * (its.EffectiveDF - d.EffectiveDF)
	}
	if o.BinSize == 1 {
		whole.keepOutliers(curve, o.Smoothing)
	}
	return nil
}

// doubtfulFrom is the unsteadiness from which a fit without the cycle may be as good, and is worth its time.
const doubtfulFrom = 0.2

// unsteadiness is how far the level moves within a period, over how far the cycle does.
func (c *seasonal) unsteadiness(level []float64) float64 {
	defer c.arena.Release(c.arena.Mark())
	slow, swing := c.arena.Take(len(level)), c.arena.Take(len(level))
	vec.Box(slow, level, c.Main(), c.arena)
	copy(swing, slow)
	c.restore(swing)
	return floats.Distance(level, slow, 2) / (floats.Distance(swing, slow, 2) + 1e-300)
}

// share is how much of another curve to mix into one, by Stein's unbiased estimate
// of the risk. The other has so many more degrees of freedom.
func (o *observations) share(curve, other []float64, moreFreedom, prior float64) float64 {
	defer o.arena.Release(o.arena.Mark())
	n := len(curve)
	own, gap := o.arena.Take(n), o.arena.Take(n)
	vec.Mix(gap, 0.5, curve, 0.5, other)
	o.law.Variance(own, gap)
	vec.Affine(own, own, 1, floats.Sum(own)/float64(n)/50+1e-300)
	vec.Mix(gap, 1, other, -1, curve)
	vec.Div(own, gap, own) // each point's gap over its variance
	vec.Mul(gap, gap, o.weights)
	moreFreedom *= o.overlap.Inflation()
	mass, gain := floats.Dot(own, gap), floats.Dot(own, o.totals)
	vec.Mul(gap, curve, o.weights)
	gain -= floats.Dot(own, gap)
	// A degree of freedom costs more than 1, because the gains follow the noise too. The estimate is
	// rough, so it is drawn towards a prior share: a mixture is seldom much worse than the better curve.
	const penalty, priorWeight = 1.2, 0.6
	if share := (1-priorWeight)*(gain-penalty*moreFreedom)/mass + priorWeight*prior; share > 0 {
		return min(share, 1)
	}
	return 0
}

// keepOutliers moves the curve to the data where they are far from it, as at an incident in a faint phase.
func (o *observations) keepOutliers(curve banded, smoothing float64) {
	z := o.arena.Take(len(curve.mean))
	o.pearson(z, curve.mean, 0)
	far := (2*math.Log(float64(len(z))) + 6) * max(smoothing, 1)
	pair := make([]float64, 2)
	for i, pearson := range z {
		if pearson*pearson < far {
			continue
		}
		// On the stabilised scale a long tail is no surprise.
		value := min(max(o.totals[i]/o.weights[i], o.low), o.high)
		pair[0], pair[1] = value, curve.mean[i]
		o.law.Forward(pair, pair)
		if z2 := (pair[0] - pair[1]) * (pair[0] - pair[1]) * o.weights[i]; z2 > far {
			curve.move(i, (value-curve.mean[i])*(1-far*far/(z2*z2)))
		}
	}
}
