package estimator

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/cycle"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// trend is the level's calm view: a fit in which whatever wanders for a few
// points counts as noise. fine is the usual fit, and period the shortest, or 0.
func (m *model) trend(ctx context.Context, fine banded, period float64, bins transform.Bins, o Options) (banded, error) {
	n := len(m.totals)
	out := newBanded(n, o, m.arena)
	defer m.arena.Release(m.arena.Mark())
	lag := 3
	if period > 0 {
		lag = min(max(int(period/6), 1), max(n/100, 1))
	}
	wander := m.wander(fine.mean, lag)
	// Over many points, a wander of that length adds up to so much variance.
	memory := calm * float64(lag)
	factor := m.arena.Take(n)
	vec.Mul(factor, wander, m.weights)
	if floats.Sum(factor)*memory < 0.1*float64(m.observed) {
		out.copyFrom(fine)
		m.withoutEchoes(out, period)
		m.straighten(out)
		return out, nil
	}
	vec.Affine(factor, factor, memory, 1)
	quiet := *m
	quiet.totals, quiet.weights = m.arena.Take(n), m.arena.Take(n)
	vec.Div(quiet.totals, m.totals, factor)
	vec.Div(quiet.weights, m.weights, factor)
	quiet.total, quiet.weight, quiet.even = floats.Sum(quiet.totals), floats.Sum(quiet.weights), false
	if err := quiet.bin(bins).fit(ctx, out, 0, o, new(Diagnostics)); err != nil {
		return out, err
	}
	m.withoutEchoes(out, period)
	quiet.straighten(out)
	m.keepIncidents(out, fine, int(period+0.5), max(24*lag, 48))
	return out, nil
}

// calm trades the trend's calm for its sharpness.
const calm = 6

// wander is the local variance, on the stabilised scale, of what a fit does over
// a few times the lag. Fourth differences leave out smooth movement, and a low
// quantile the edges.
func (m *model) wander(mean []float64, lag int) []float64 {
	n := len(mean)
	wander := m.arena.Take(n)
	if clear(wander); n < 16*lag {
		return wander
	}
	defer m.arena.Release(m.arena.Mark())
	z, inner := m.arena.Take(n), wander[2*lag:n-2*lag]
	m.law.Forward(z, mean)
	vec.Filter(inner, z, []float64{1, -4, 6, -4, 1}, lag)
	vec.Mul(inner, inner, inner)
	const share, atShare = 0.35, 70 * 0.206 // the taps' energy, times that quantile of a squared normal
	vec.LocalQuantile(inner, inner, max(24*lag, 48), share, m.arena)
	vec.Affine(inner, inner, 1/atShare, 0)
	// One block's quantile is rough, and to err on the calm side costs less.
	typical := vec.Quantile(m.arena.Copy(inner), 0.5)
	vec.Clamp(inner, inner, 1, 0, typical, math.MaxFloat64)
	vec.Fill(wander[:2*lag], inner[0])
	vec.Fill(wander[n-2*lag:], inner[len(inner)-1])
	return wander
}

// withoutEchoes takes off the trend what it repeats in the periods before and
// after: the part of a sudden change of the cycle that the profile has not followed.
func (m *model) withoutEchoes(trend banded, period float64) {
	n, lag := len(trend.mean), int(period+0.5)
	if lag == 0 || n < 5*lag {
		return
	}
	defer m.arena.Release(m.arena.Mark())
	off, smooth := m.arena.Take(n), m.arena.Take(n)
	// Twice the moving average less the average of that follows the curve's bends, and still has no cycle.
	vec.Box(smooth, trend.mean, period, m.arena)
	vec.Mix(off, 1, trend.mean, -1, smooth)
	vec.Box(smooth, off, period, m.arena)
	vec.Mix(off, 1, off, -1, smooth)
	for i, x := range off {
		before, after := i-lag, i+lag
		if before < 0 {
			before = after + lag
		} else if after >= n {
			after = before - lag
		}
		if a, b := off[before]/x, off[after]/x; a > 0.25 && b > 0.25 {
			trend.move(i, -x*min(a+b-0.5, 1))
		}
	}
}

// keepIncidents moves the trend to the fine fit where that is far from it, as on
// a holiday. What recurs a period away is a change of the cycle, and stays out.
func (m *model) keepIncidents(trend, fine banded, period, block int) {
	n := len(fine.mean)
	off, size := m.arena.Take(n), m.arena.Take(n)
	m.law.Forward(off, fine.mean)
	m.law.Forward(size, trend.mean)
	vec.Mix(off, 1, off, -1, size)
	vec.Abs(size, off)
	vec.LocalQuantile(size, size, block, 0.7, m.arena) // about a standard deviation
	const from, whole = 4, 6
	for i, x := range off {
		z := math.Abs(x) / math.Sqrt(size[i]*size[i]+0.5/(m.weights[i]+1e-300))
		if !(z > from) {
			continue
		}
		recurs := 0
		for k := -2; k <= 2 && period > 0; k++ {
			if at := i + k*period; k != 0 && at >= 0 && at < n && off[at]/x > 0.3 {
				recurs++
			}
		}
		if share := min((z-from)/(whole-from), 1); recurs < 2 {
			trend.move(i, share*(fine.mean[i]-trend.mean[i]))
		}
	}
}

// confirm holds the trend to what the whole curve shows. Where a cycle starts, stops or
// changes at once, the profile follows only within a few periods, and the level makes up for
// it. But such a point is just like those a period or two away on one side; an incident or a step is not.
func (c *seasonal) confirm(trend banded, level []float64) {
	const longest = 14 // points; a longer cycle's changes are smoothed away like any wander
	period := c.Main()
	n, lag := len(level), int(period+0.5)
	if n < 5*lag || lag > longest {
		return
	}
	defer c.arena.Release(c.arena.Mark())
	swing, mean, usual := c.arena.Copy(level), c.arena.Take(n), c.arena.Take(n)
	c.restore(swing)
	vec.Box(mean, swing, period, c.arena)
	vec.Mix(swing, 1, swing, -1, mean)
	vec.Mix(usual, 1, trend.mean, -1, mean)
	vec.Abs(usual, usual)
	vec.LocalQuantile(usual, usual, 12*lag, 0.5, c.arena)
	factor := c.Scale != cycle.Offsets
	for i := 2 * lag; i < n-2*lag; i++ {
		off := trend.mean[i] - mean[i]
		if math.Abs(off) <= 3*usual[i] {
			continue
		}
		// shown is the point's distance from its like at another, over the trend's from the mean.
		shown := func(at int) float64 {
			if factor && !c.flipped {
				return (swing[i] - swing[at]*mean[i]/(mean[at]+1e-300)) / min(c.Profile[i], 1) / off
			}
			return (swing[i] - swing[at]) / off
		}
		if share := min(max(shown(i-lag), shown(i-2*lag)), max(shown(i+lag), shown(i+2*lag))); share < 0.5 {
			trend.move(i, (2*max(share, 0)-1)*off)
		}
	}
}
