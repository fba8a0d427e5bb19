package estimator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/normal"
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
	p.setTrendBand(trend)
	least, most := p.sent.extremes()
	vec.Clamp(trend.mean, trend.mean, 1, 0, max(least, p.data.low), min(most, p.data.high))
	trend = p.onAnswerGrid(trend)
	p.result.Trend, p.result.TrendLower, p.result.TrendUpper = trend.mean, trend.lower, trend.upper
	return nil
}

// medianFilter takes a running median of the trend under a cycle. In a trough a chance
// excess of a few events is a large share of the level, and the fit keeps some of those. Steps and slopes stay as they are.
func (p *pipeline) medianFilter(trend banded) {
	const width = 5 // points: a chance excess has up to two
	n := len(trend.mean)
	if p.season == nil || n < width {
		return
	}
	defer p.arena.Release(p.arena.Mark())
	y, moves := trend.mean, p.arena.Take(n)
	// The median of five is that of the middle one and the two inner ones of the other four.
	medians, low, high, other := moves[width/2:n-width/2], p.arena.Take(n-width+1), p.arena.Take(n-width+1), p.arena.Take(n-width+1)
	vec.Min(low, y, y[1:])
	vec.Min(other, y[3:], y[4:])
	vec.Max(low, low, other)
	vec.Max(high, y, y[1:])
	vec.Max(other, y[3:], y[4:])
	vec.Min(high, high, other)
	vec.Min(other, low, high)
	vec.Max(high, low, high)
	vec.Min(medians, y[2:], high)
	vec.Max(medians, medians, other)
	vec.Fill(moves[:width/2], medians[0])
	vec.Fill(moves[n-width/2:], medians[len(medians)-1])
	vec.Mix(moves, 1, moves, -1, y)
	for _, x := range trend.arrays() {
		vec.Mix(x, 1, x, 1, moves)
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
		case one.Kind == normal.Lasting:
			continue
		case p.season == nil:
			copy(added[from:to], brought[from:])
		case one.Kind == normal.Spike:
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
	vec.Clamp(added, added, 1, 0, math.Inf(-1), max(floats.Max(brought), 0))
	if sum, most := floats.Sum(added), max(floats.Sum(brought), 0); sum > most {
		floats.Scale(most/sum, added)
	}
}

// keepLocalTotals scales the trend where, over some whole cycles, it has clearly more or less than the curve.
// That is where bursts or an uneven cycle were taken for noise, and smoothed over more than that.
func (p *pipeline) keepLocalTotals(trend banded) {
	const (
		parts, fewestCycles, fewestPoints = 12, 2, 12
		tolerance                         = 0.05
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
	smooth(wanted, wanted)
	// Where next to nothing happens, a ratio says nothing.
	least := tolerance*floats.Sum(wanted)/float64(n) + vec.Tiny
	vec.Affine(wanted, wanted, 1, least)
	for range rounds {
		smooth(factor, trend.mean)
		vec.Affine(factor, factor, 1, least)
		vec.Div(factor, wanted, factor)
		if floats.Min(factor) > 1-tolerance && floats.Max(factor) < 1+tolerance {
			return
		}
		// An excess is taken off in proportion. A shortfall is added evenly, as the trend may be near zero there.
		for i, f := range factor {
			if beyond := f - min(max(f, 1-tolerance), 1+tolerance); beyond < 0 {
				trend.shift(i, beyond*trend.mean[i])
			} else {
				trend.shift(i, beyond*wanted[i]/f)
			}
		}
	}
}

// setTrendBand mends what a fit's band has wrong for a trend. It is too wide in a cycle's trough, whose points say
// little of a level that their neighbours show. And it lacks what a calm fit has smoothed away of the fine one.
func (p *pipeline) setTrendBand(trend banded) {
	const fewestPoints = 9 // over which the fine fit must stand off
	if trend.lower == nil {
		return
	}
	defer p.arena.Release(p.arena.Mark())
	n, period := len(trend.mean), 1.0
	if p.season != nil {
		period = p.season.Main()
	}
	margin, nearby, missed := p.arena.Take(n), p.arena.Take(n), p.arena.Take(n)
	vec.Mix(missed, 1, p.fine.mean, -1, trend.mean)
	p.level.localMean(missed, missed, max(period, fewestPoints))
	for side, limit := range [2][]float64{trend.lower, trend.upper} {
		direction := float64(2*side - 1)
		vec.Mix(margin, direction, limit, -direction, trend.mean)
		p.level.localMean(nearby, margin, period)
		for i, own := range margin {
			if p.data.weights[i] > 0 && nearby[i] > 0 {
				own = min(own, 2*nearby[i])
			}
			off := max(direction*missed[i], 0)
			limit[i] = trend.mean[i] + direction*math.Hypot(own, off)
			if p.followed.Ordinary[i] == 0 && p.data.weights[i] > 0 { // the level may well be as the fine fit has it
				limit[i] = direction * max(direction*limit[i], direction*p.fine.arrays()[side+1][i])
			}
		}
	}
}

// localMean sets dst to the weighted mean of x over a width about each point. It falls to zero in a long gap.
func (o *observations) localMean(dst, x []float64, width float64) {
	const rounding = 1e-9 // of the running sums
	defer o.arena.Release(o.arena.Mark())
	weights := o.arena.Take(len(x))
	vec.Mul(dst, x, o.weights)
	vec.Box(dst, dst, width, o.arena)
	vec.Box(weights, o.weights, width, o.arena)
	vec.Clamp(weights, weights, 1, 0, rounding*o.weight, math.MaxFloat64)
	vec.Div(dst, dst, weights)
}
