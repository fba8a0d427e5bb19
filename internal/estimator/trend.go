package estimator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// composeTrend makes the trend: the normal level, with each departure on its own points.
func (p *pipeline) composeTrend() error {
	if !p.options.Trend {
		return nil
	}
	trend, l := p.newCurve(), p.levels
	defer p.arena.Release(p.arena.Mark())
	// Where the level does not wander, its fine fit is calm enough, and is the sharper.
	n := len(trend.mean)
	share := p.arena.Take(n)
	vec.Fill(share, 1)
	vec.Div(share, share, l.wander)
	vec.Mul(share, share, share)
	for _, d := range l.events.Departures {
		vec.Fill(share[d.From:d.To], 1)
	}
	for k, x := range trend.arrays() {
		vec.Mix(x, 1, l.fine.arrays()[k], -1, l.normal.arrays()[k])
		vec.Mul(x, x, share)
		vec.Mix(x, 1, x, 1, l.normal.arrays()[k])
	}
	p.dropBlips(trend)
	p.placeDepartures(trend)
	p.keepLocalTotals(trend)
	p.setTrendBand(trend)
	least, most := p.sent.extremes()
	vec.Clamp(trend.mean, trend.mean, 1, 0, max(least, p.data.low), min(most, p.data.high))
	trend = p.onAnswerGrid(trend)
	p.result.Trend, p.result.TrendLower, p.result.TrendUpper = trend.mean, trend.lower, trend.upper
	return nil
}

// dropBlips takes a running median of the trend under a cycle, outside the clear departures. In a trough a chance
// excess of a few events is a large share of the level, and the fit keeps some of those. Steps and slopes stay as they are.
func (p *pipeline) dropBlips(trend banded) {
	const (
		width        = 5   // points: a blip has up to two
		beyondChance = 5.5 // a score; about one series in fifty has a weaker departure by chance
	)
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
	for _, d := range p.levels.events.Departures {
		if math.Abs(d.Score) >= beyondChance {
			clear(moves[max(d.From-width, 0):min(d.To+width, n)])
		}
	}
	for _, x := range trend.arrays() {
		vec.Mix(x, 1, x, 1, moves)
	}
}

// placeDepartures sets what each departure adds to the normal level.
func (p *pipeline) placeDepartures(trend banded) {
	l, n := p.levels, len(trend.mean)
	if len(l.events.Departures) == 0 {
		return
	}
	defer p.arena.Release(p.arena.Mark())
	brought, added, echoes := p.arena.Copy(l.normal.mean), p.arena.Take(n), p.arena.Take(n+1)
	p.season.restore(brought)
	vec.Mix(brought, 1, p.curve.mean, -1, brought)
	vec.Mix(added, 1, trend.mean, -1, l.normal.mean)
	clear(echoes) // as changes from one point to the next
	for _, d := range l.events.Departures {
		switch {
		case d.Echo > 0:
			// It is a cycle that the profile lacks, as when daily reports turn weekly, so it is spread over its period.
			length := min(int(math.Round(d.Echo)), n)
			from, each := min(max((d.From+d.To-length)/2, 0), n-length), floats.Sum(brought[d.From:d.To])/float64(length)
			echoes[from], echoes[from+length] = echoes[from]+each, echoes[from+length]-each
			clear(added[d.From:d.To])
		case p.season == nil:
			copy(added[d.From:d.To], brought[d.From:])
		case d.Score > 0:
			beside := int(p.season.Main() / 4) // a trough's light points let the level run on so far
			from, to := max(d.From-beside, 0), min(d.To+beside, n)
			limitRise(added[from:to], brought[from:to])
		}
	}
	spread := 0.0
	for i, by := range added {
		spread += echoes[i]
		trend.shift(i, l.normal.mean[i]+by+spread-trend.mean[i])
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
	n, period := len(trend.mean), slices.Max(append(p.season.periods(), 1))
	width := max(float64(n)/parts, fewestCycles*period, fewestPoints)
	smooth := func(dst, x []float64) {
		vec.Box(dst, x, period, p.arena)
		vec.Box(dst, dst, width, p.arena)
	}
	wanted, factor := p.arena.Take(n), p.arena.Take(n)
	smooth(wanted, p.curve.mean)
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
		for i, f := range factor {
			factor[i] = 1 + f - min(max(f, 1-tolerance), 1+tolerance)
		}
		for _, x := range trend.arrays() {
			vec.Mul(x, x, factor)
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
	vec.Mix(missed, 1, p.levels.fine.mean, -1, trend.mean)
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
