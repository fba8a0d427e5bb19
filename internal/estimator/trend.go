package estimator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/vec"
)

// composeTrend makes the trend: the calm level, with each incident on its own points.
func (p *pipeline) composeTrend() error {
	if !p.options.Trend {
		return nil
	}
	trend := p.newCurve()
	if err := p.fitCalmLevel(trend); err != nil {
		return err
	}
	p.medianFilter(trend)
	p.placeIncidents(trend)
	p.keepLocalTotals(trend)
	least, most := p.sent.extremes()
	vec.Clamp(trend.mean, trend.mean, 1, 0, max(least, p.data.low), min(most, p.data.high))
	p.setTrendBand(trend)
	trend = p.onAnswerGrid(trend)
	p.result.Trend, p.result.TrendLower, p.result.TrendUpper = trend.mean, trend.lower, trend.upper
	return nil
}

// medianFilter takes a running median of five points of the trend under a cycle. In a trough a chance excess of one or two
// values is a large share of the level, and the fit keeps some of those. Steps and slopes stay as they are, also at the ends.
func (p *pipeline) medianFilter(trend banded) {
	const reach, run = 2, 4 // beyond an end is where the line leads that runs through points clear of any excess there
	n := len(trend.mean)
	if p.season == nil || n <= 2*run {
		return
	}
	defer p.arena.Release(p.arena.Mark())
	y, padded := trend.mean, p.arena.Take(n+2*reach)
	copy(padded[reach:], y)
	vec.Fill(padded[:reach], y[run]+(y[run]-y[2*run])*(run+reach)/run)
	vec.Fill(padded[reach+n:], y[n-1-run]+(y[n-1-run]-y[n-1-2*run])*(run+reach)/run)
	// The median of five is that of the middle one and the two inner ones of the other four.
	low, high, other := p.arena.Take(n), p.arena.Take(n), p.arena.Take(n)
	vec.Min(low, padded, padded[1:])
	vec.Min(other, padded[3:], padded[4:])
	vec.Max(low, low, other)
	vec.Max(high, padded, padded[1:])
	vec.Max(other, padded[3:], padded[4:])
	vec.Min(high, high, other)
	vec.Min(other, low, high)
	vec.Max(high, low, high)
	vec.Min(high, y, high)
	vec.Max(high, high, other)
	vec.Mix(high, 1, high, -1, y)
	for _, x := range trend.arrays() {
		vec.Mix(x, 1, x, 1, high)
	}
}

// placeIncidents gives each spike and dip the fine fit of the level, on its own points.
func (p *pipeline) placeIncidents(trend banded) {
	defer p.arena.Release(p.arena.Mark())
	n := len(trend.mean)
	added, brought := p.arena.Take(n), p.arena.Copy(trend.mean)
	p.season.restore(brought)
	vec.Mix(brought, 1, p.curve.mean, -1, brought)
	vec.Mix(added, 1, p.fine.mean, -1, trend.mean)
	for _, one := range p.followed.incidents {
		from, to := one.First, one.Last+1
		switch {
		case one.Kind == detector.Lasting:
			continue
		case p.season == nil:
			copy(added[from:to], brought[from:])
		case one.Kind == detector.Spike:
			limitRise(added[from:to], brought[from:to])
		default:
			vec.Clamp(added[from:to], added[from:to], 1, 0, math.Inf(-1), 0)
		}
		for i := from; i < to; i++ {
			trend.shift(i, added[i])
		}
	}
}

// limitRise lets a rise add no more than it brought, at any point and in all. In a cycle's trough the level has it many times over.
func limitRise(added, brought []float64) {
	vec.Clamp(added, added, 1, 0, math.Inf(-1), max(vec.Most(brought), 0))
	if sum, most := floats.Sum(added), max(floats.Sum(brought), 0); sum > most {
		floats.Scale(most/sum, added)
	}
}

// keepLocalTotals scales the trend where, over some whole cycles, it has clearly more or less than the curve.
// That is where bursts or an uneven cycle were taken for noise, and smoothed over more than that.
func (p *pipeline) keepLocalTotals(trend banded) {
	const (
		parts, fewestCycles, fewestPoints = 14, 2, 12
		tolerance                         = 0.05
		nearer                            = 4 // times narrower than the stretches are the places of a shortfall
		rounds                            = 3 // one leaves the bends of what was missing
	)
	if p.data.law.Low != 0 {
		return
	}
	defer p.arena.Release(p.arena.Mark())
	n, period := len(trend.mean), slices.Max(append(p.season.periods(), p.followed.strongPeriod(), 1))
	width := max(float64(n)/parts, fewestCycles*period, fewestPoints)
	smooth := func(dst, x []float64) {
		vec.Box(dst, x, period, p.arena)
		vec.Box(dst, dst, width, p.arena)
	}
	wanted, factor := p.arena.Take(n), p.arena.Take(n)
	// In a gap the curve may carry an incident on, so the trend has its own way there.
	copy(wanted, trend.mean)
	p.season.restore(wanted)
	for i, w := range p.sent.Weights {
		if w > 0 {
			wanted[i] = p.curve.mean[i]
		}
	}
	near := p.arena.Take(n)
	vec.Box(near, wanted, period, p.arena)
	vec.Box(wanted, near, width, p.arena)
	// Where next to nothing happens, a ratio says nothing.
	least := tolerance*floats.Sum(wanted)/float64(n) + vec.Tiny
	vec.Affine(wanted, wanted, 1, least)
	for round := range rounds {
		smooth(factor, trend.mean)
		vec.Affine(factor, factor, 1, least)
		vec.Div(factor, wanted, factor)
		if vec.Least(factor) > 1-tolerance && vec.Most(factor) < 1+tolerance {
			return
		}
		if round == 0 {
			vec.Box(near, near, max(width/nearer, fewestCycles*period), p.arena)
		}
		// An excess is taken off in proportion. A shortfall goes where the curve is high, as the trend may be near zero there.
		for i, f := range factor {
			if beyond := f - min(max(f, 1-tolerance), 1+tolerance); beyond < 0 {
				trend.shift(i, beyond*trend.mean[i])
			} else {
				trend.shift(i, beyond*near[i]/f)
			}
		}
	}
}

// setTrendBand adds what the calm fit cannot know. What the level does within the longest period may belong to the profile, by the
// standard error of a mean over the cycles. Where the fine fit stays to one side of it for a whole cycle, as under a slow wave, the
// level may well be there. And so it may where the calm fit left points out.
func (p *pipeline) setTrendBand(trend banded) {
	if trend.lower == nil {
		return
	}
	defer p.arena.Release(p.arena.Mark())
	n, variance := len(trend.mean), 0.0
	z, bias := p.arena.Take(n), p.arena.Take(n)
	clear(bias)
	if p.season != nil {
		period := slices.Max(p.season.periods())
		p.data.law.Forward(z, trend.mean)
		for range 2 { // one round leaves much of a slow wave
			vec.Box(bias, z, period, p.arena)
			vec.Mix(z, 1, z, -1, bias)
		}
		vec.Abs(z, z)
		variance = math.Pow(Deviations(p.options.Confidence)*vec.Median(z), 2) * period / float64(n)
		vec.Mix(bias, 1, p.fine.mean, -1, trend.mean)
		vec.Mul(bias, bias, p.followed.Ordinary)
		vec.Box(bias, bias, p.season.Main(), p.arena)
	}
	p.data.law.Variance(z, trend.mean)
	for i, mean := range trend.mean {
		below, above := mean-trend.lower[i], trend.upper[i]-mean
		trend.lower[i] = mean + min(bias[i], 0) - math.Sqrt(below*below+variance*z[i])
		trend.upper[i] = mean + max(bias[i], 0) + math.Sqrt(above*above+variance*z[i])
		if p.followed.Ordinary[i] == 0 && p.data.weights[i] > 0 {
			trend.lower[i], trend.upper[i] = min(trend.lower[i], p.fine.lower[i]), max(trend.upper[i], p.fine.upper[i])
		}
	}
}
