package estimator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// keepLevel sets the fit of the level aside for the trend, before the cycle is put back into it.
func (p *pipeline) keepLevel() error {
	if p.options.Trend {
		p.fine = newBanded(len(p.curve.mean), p.options, p.arena)
		p.fine.copyFrom(p.curve)
	}
	return nil
}

// fitCalmLevel fits the level again without its incidents and the calendar's effects, and with its wander added to its noise.
func (p *pipeline) fitCalmLevel(out banded) error {
	defer p.arena.Release(p.arena.Mark())
	wander := p.arena.Take(len(out.mean))
	wanders := p.measureWander(wander)
	calm := p.level.discounted(wander)
	if left := p.leaveOut(calm); !wanders && !left {
		out.copyFrom(p.fine)
	} else if err := calm.bin(p.binned.bins).fit(p.ctx, out, p.unseen(calmDayToDay), p.options, new(Diagnostics)); err != nil {
		return err
	}
	calm.conserve(out)
	calm.straighten(out)
	return nil
}

// leaveOut makes gaps of the points that are not ordinary, unless nothing else is there. It reports whether there are any.
func (p *pipeline) leaveOut(m *model) bool {
	kept := p.followed.Ordinary
	// A strong cycle that the model has learnt lately, as when daily reports turn weekly, is no part of the trend either.
	if p.season == nil && p.followed.strongPeriod() > 0 {
		for i, factor := range p.followed.Profile {
			if factor > strongFactor || strongFactor*factor < 1 {
				kept[i] = 0
			}
		}
	}
	// The profile was measured against a level that spreads an incident to the points beside it, so it is off there.
	const beside, longCycle = 2, 16 // points; a shorter cycle cannot spare them
	spared := p.season != nil && p.season.Main() > longCycle
	for _, one := range p.followed.incidents {
		if spared && one.Kind != detector.Lasting {
			clear(kept[max(one.First-beside, 0):min(one.Last+1+beside, len(kept))])
		}
	}
	if vec.Least(kept) == 1 || floats.Dot(kept, m.weights) == 0 {
		return false
	}
	vec.Mul(m.totals, m.totals, kept)
	vec.Mul(m.weights, m.weights, kept)
	m.total, m.weight = floats.Sum(m.totals), floats.Sum(m.weights)
	m.survey()
	return true
}

// discounted is a copy of the model, in the arena, with each point's variance multiplied by a factor.
func (m *model) discounted(factor []float64) *model {
	out := *m
	out.totals, out.weights = m.arena.Take(len(factor)), m.arena.Take(len(factor))
	vec.Div(out.totals, m.totals, factor)
	vec.Div(out.weights, m.weights, factor)
	out.total, out.weight, out.even = floats.Sum(out.totals), floats.Sum(out.weights), m.even && vec.Most(factor) == 1
	return &out
}

// conserve scales a curve of counts, or of the rarer outcome, to the observations' total.
func (o *observations) conserve(curve banded) {
	fitted := floats.Dot(curve.mean, o.weights)
	scale, shift := o.total/fitted, 0.0
	if o.events() < o.total {
		scale = o.events() / (o.weight - fitted)
		shift = 1 - scale
	}
	if o.kind == transform.Measurements || math.IsNaN(scale-scale) {
		return
	}
	for _, x := range curve.arrays() {
		vec.Clamp(x, x, scale, shift, o.low, o.high)
	}
}

// measureWander sets each point's variance with the wander of the level, over its noise alone. It reports whether that matters.
func (p *pipeline) measureWander(factor []float64) bool {
	const (
		// What moves within a lag wanders: three points, or a sixth of a cycle but no more than a hundredth of the series.
		usualLag, lagsInCycle, fewestLags = 3, 6, 100
		// Over many points, such a wander adds up to the variance of so many lags of it. More makes the trend calmer, and less sharp.
		memory = 6
		uneven = 0.3 // unsteadiness
		slight = 0.1 // of the noise's variance
		// leastShape is that of the wildest gamma law that wander is taken for.
		leastShape = 0.05
	)
	m, lag := p.level, usualLag
	if p.season != nil {
		lag = max(min(int(p.season.Main()/lagsInCycle), len(factor)/fewestLags), 1)
	}
	m.localWander(factor, p.fine.mean, lag)
	vec.Affine(factor, factor, memory*float64(lag), 0)
	if p.unsteadiness > uneven {
		// The cycle's length varies, so the level has to swing with it.
		half, swing := int(p.season.Main()/2), p.arena.Take(len(factor))
		m.localWander(swing, p.fine.mean, half)
		vec.Affine(swing, swing, float64(half), 0)
		vec.Max(factor, factor, swing)
	}
	if m.law.Open { // on the scale of logarithms, a fit of values that count for next to nothing runs away
		vec.Clamp(factor, factor, 1, 0, 0, 1/leastShape)
	}
	vec.Mul(factor, factor, m.weights)
	vec.Affine(factor, factor, 1, 1)
	if floats.Sum(factor)-float64(len(factor)) < slight*float64(m.observed) {
		vec.Fill(factor, 1)
		return false
	}
	return true
}

// localWander sets dst to the local variance, on the stabilised scale, of what a fit does over a
// few times the lag. Fourth differences leave out smooth movement, and a low quantile the edges.
func (m *model) localWander(dst, mean []float64, lag int) {
	const (
		fewestLags, lagsInBlock, leastBlock = 16, 24, 48
		share, atShare                      = 0.35, 70 * 0.206 // the taps' energy, times that quantile of a squared normal
	)
	n := len(mean)
	if n < fewestLags*lag {
		clear(dst)
		return
	}
	defer m.arena.Release(m.arena.Mark())
	z, inner := m.arena.Take(n), dst[2*lag:n-2*lag]
	m.law.Forward(z, mean)
	vec.Filter(inner, z, []float64{1, -4, 6, -4, 1}, lag)
	vec.Mul(inner, inner, inner)
	vec.LocalQuantile(inner, inner, max(lagsInBlock*lag, leastBlock), share, m.arena)
	// One block's quantile is rough, and to err on the calm side costs less.
	sample := z[:0]
	for i := 0; i < len(inner); i += leastBlock / 2 {
		sample = append(sample, inner[i])
	}
	vec.Clamp(inner, inner, 1/atShare, 0, vec.Median(sample)/atShare, math.MaxFloat64)
	vec.Fill(dst[:2*lag], inner[0])
	vec.Fill(dst[n-2*lag:], inner[len(inner)-1])
}
