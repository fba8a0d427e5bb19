package estimator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/normal"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// levels are the series without its cycle, as it is and as it usually is.
type levels struct {
	fine   banded // the fit that the curve has
	normal banded // the same without departures, and with whatever wanders for a few points taken for noise
	// wander is each point's variance with that, over its noise alone.
	wander []float64
	events normal.Events
}

// keepLevel sets the fit of the level aside, before the cycle is put back into it.
func (p *pipeline) keepLevel() error {
	if p.options.Trend || p.options.Incidents {
		n := len(p.curve.mean)
		p.levels = &levels{fine: newBanded(n, p.options, p.arena), normal: newBanded(n, p.options, p.arena), wander: p.arena.Take(n)}
		p.levels.fine.copyFrom(p.curve)
	}
	return nil
}

// findEvents finds the shifts and the departures. It leaves their baseline in the normal level.
func (p *pipeline) findEvents() (err error) {
	if p.levels == nil {
		return nil
	}
	// A habit recurs within a few horizons. What comes once a year in daily data is a holiday, and is reported.
	const habitHorizons = 5
	m, horizon := p.level, p.horizon()
	p.levels.events, err = normal.Find(p.ctx, normal.Series{
		Sent: p.data.scanner(nil, p.data.sumVariance), LevelTotals: m.totals, LevelWeights: m.weights, Restore: p.season.restore,
		Counted: m.kind != transform.Measurements && m.factor <= p.sent.Unit && !m.family.Inflated() && m.law.B >= 0,
		Window:  p.sent.overlap.Width, Horizon: horizon,
		Periods: slices.DeleteFunc(slices.Concat(p.season.periods(), p.options.Calendar), func(period float64) bool {
			return period < 2 || period > habitHorizons*float64(horizon)
		}),
	}, p.levels.normal.mean)
	return err
}

// horizon is how many points a change must last to be a shift.
func (p *pipeline) horizon() int {
	const (
		// Without the caller's, it is a share of the series, or some cycles. It leaves room for a level on each side of a change.
		usualShare, cycles, mostShare = 0.05, 3.5, 1.0 / 6
		fewest                        = 3
	)
	n, points := float64(len(p.sent.Totals)), p.options.Horizon
	if points == 0 && p.season != nil {
		points = max(usualShare*n, cycles*p.season.Main())
	} else if points == 0 {
		points = usualShare * n
	}
	return int(max(min(points, mostShare*n), fewest))
}

// fitNormalLevel fits the level again, with the baseline in place of each departure, and with its wander added to its noise.
func (p *pipeline) fitNormalLevel() error {
	l := p.levels
	if l == nil {
		return nil
	}
	defer p.arena.Release(p.arena.Mark())
	wanders := p.measureWander()
	calm := p.level.discounted(l.wander)
	if !wanders {
		calm.conserve(l.fine)
		calm.straighten(l.fine)
	}
	if !wanders && len(l.events.Departures) == 0 {
		l.normal.copyFrom(l.fine)
		return nil
	}
	for _, d := range l.events.Departures {
		vec.Mul(calm.totals[d.From:d.To], l.normal.mean[d.From:], calm.weights[d.From:])
	}
	calm.total = floats.Sum(calm.totals)
	if err := calm.bin(p.binned.bins).fit(p.ctx, l.normal, 0, p.options, new(Diagnostics)); err != nil {
		return err
	}
	calm.conserve(l.normal)
	calm.straighten(l.normal)
	return nil
}

// discounted is a copy of the model, in the arena, with each point's variance multiplied by a factor.
func (m *model) discounted(factor []float64) *model {
	out := *m
	out.totals, out.weights = m.arena.Take(len(factor)), m.arena.Take(len(factor))
	vec.Div(out.totals, m.totals, factor)
	vec.Div(out.weights, m.weights, factor)
	out.total, out.weight, out.even = floats.Sum(out.totals), floats.Sum(out.weights), m.even && floats.Max(factor) == 1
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

// measureWander reports whether the level wanders by enough to matter.
func (p *pipeline) measureWander() bool {
	const (
		// What moves within a lag wanders: three points, or a sixth of a cycle but no more than a hundredth of the series.
		usualLag, lagsInCycle, fewestLags = 3, 6, 100
		// Over many points, such a wander adds up to the variance of so many lags of it. More makes the trend calmer, and less sharp.
		memory = 6
		uneven = 0.3 // unsteadiness
		slight = 0.1 // of the noise's variance
	)
	m, factor, lag := p.level, p.levels.wander, usualLag
	if p.season != nil {
		lag = max(min(int(p.season.Main()/lagsInCycle), len(factor)/fewestLags), 1)
	}
	m.localWander(factor, p.levels.fine.mean, lag)
	vec.Affine(factor, factor, memory*float64(lag), 0)
	if p.unsteadiness > uneven {
		// The cycle's length varies, so the level has to swing with it.
		half, swing := int(p.season.Main()/2), p.arena.Take(len(factor))
		m.localWander(swing, p.levels.fine.mean, half)
		vec.Affine(swing, swing, float64(half), 0)
		vec.Max(factor, factor, swing)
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
