package members

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// origin is the members as they stood after one point.
type origin struct {
	at           int
	level, slope [levelled]float64
	// gained is the point's value less the one a cycle before, and cycleGained the same for the means of whole cycles.
	gained, cycleGained float64
}

// ladder lists how many steps before the present each origin is: every step at first, and then a tenth more each time.
func ladder(n int) (backs []int) {
	for back := 0; back < n; back += 1 + back/10 {
		backs = append(backs, back)
	}
	return backs
}

// cycle is the steps that a memory in cycles counts by. It is a few even without a season.
func (p *Pool) cycle() float64 {
	const fewest = 6
	return max(p.short, fewest)
}

// smooth runs the members through the history, and keeps their states at the origins.
func (p *Pool) smooth(arena *vec.Arena) {
	backs := ladder(p.n)
	p.origins = make([]origin, len(backs))
	for r, back := range backs {
		p.origins[r].at = p.n - 1 - back
	}
	p.filled = arena.Take(p.n)
	defer arena.Release(arena.Mark())
	exposure, pace := arena.Take(p.n), arena.Take(p.n)
	for profile, factors := range p.profiles {
		// A closed hour says little of the level, and so makes little forgotten.
		const fullPace = 0.3
		vec.Mul(exposure, p.weights, factors)
		vec.Clamp(pace, exposure, 1/fullPace, 0, 0, 1)
		for k, s := range smoothers {
			switch {
			case int(s.profile) != profile:
			case s.trend == constant:
				p.fitLevel(k, exposure, pace)
			default:
				p.fitLine(k, exposure, pace)
			}
		}
	}
	p.derive(arena)
}

// gain is the share of its past that a smoother forgets at each step. It stays under 1, so that a level outlasts a step without exposure.
func (p *Pool) gain(s smoother) float64 {
	const most = 0.995
	return min(1/(s.steps+s.cycles*p.cycle()), most)
}

// fitLevel is level = Σ λᵃᵍᵉ total / Σ λᵃᵍᵉ exposure.
func (p *Pool) fitLevel(k int, exposure, pace []float64) {
	totals, gain := p.totals[smoothers[k].source], p.gain(smoothers[k])
	var total, weight float64
	t := 0
	for r := range slices.Backward(p.origins) {
		o := &p.origins[r]
		for ; t <= o.at; t++ {
			keep := 1 - gain*pace[t]
			total = keep*total + totals[t]
			weight = keep*weight + exposure[t]
		}
		o.level[k] = total / (weight + 1e-9)
	}
}

// fitLine solves the normal equations of a line in x = −age, with the weights λᵃᵍᵉ × exposure.
func (p *Pool) fitLine(k int, exposure, pace []float64) {
	const ridge = 0.05 // keeps the slope of one point at zero
	totals, gain := p.totals[smoothers[k].source], p.gain(smoothers[k])
	var w, wx, wxx, y, yx float64
	t := 0
	for r := range slices.Backward(p.origins) {
		o := &p.origins[r]
		for ; t <= o.at; t++ {
			keep := 1 - gain*pace[t]
			wxx = keep * (wxx + (w - 2*wx))
			wx = keep * (wx - w)
			yx = keep * (yx - y)
			w = keep*w + exposure[t]
			y = keep*y + totals[t]
		}
		o.slope[k] = (w*yx - wx*y) / (w*wxx - wx*wx + ridge*w*w + 1e-9)
		o.level[k] = (y - o.slope[k]*wx) / (w + 1e-9)
	}
}

// derive fills the gaps, and sets the members that are made from others.
func (p *Pool) derive(arena *vec.Arena) {
	exposure, adjusted := arena.Take(p.n), arena.Take(p.n)
	vec.Mul(exposure, p.weights, p.profiles[steady])
	// Both hold a level from the points so far, so that no origin sees what follows it.
	var total, weight float64
	for t, q := range exposure {
		const quickGain = 0.4
		keep := 1 - quickGain*min(q, 1)
		total = keep*total + p.totals[raw][t]
		weight = keep*weight + q
		adjusted[t] = total / (weight + 1e-9)
		p.filled[t] = adjusted[t] * p.profiles[steady][t]
		if p.weights[t] > 0 {
			p.filled[t] = p.totals[raw][t] / p.weights[t]
		}
		if q > faint {
			adjusted[t] = p.totals[raw][t] / q
		}
	}
	lag := int(p.short + 0.5)
	for r := range p.origins {
		o := &p.origins[r]
		o.level[drift], o.slope[drift] = o.level[seasonalLevel], o.slope[regression]
		o.level[localDrift], o.slope[localDrift] = o.level[seasonalLevel], o.slope[slowLine]
		o.level[holt], o.slope[holt] = o.level[quickLevel], o.slope[middleLine]
		o.level[shortMedian] = trailingMedian(adjusted[:o.at+1], 5, 1)
		o.level[longMedian] = trailingMedian(adjusted[:o.at+1], mostInMedian, int(p.cycle()/6))
		if end := o.at + 1; o.at >= lag {
			o.gained = p.filled[o.at] - p.filled[o.at-lag]
			pairs := min(lag, end-lag)
			o.cycleGained = (floats.Sum(p.filled[end-pairs:end]) - floats.Sum(p.filled[end-lag-pairs:end-lag])) / float64(pairs)
		}
	}
}

const mostInMedian = 25

// trailingMedian is that of the last so many values, a stride apart.
func trailingMedian(x []float64, count, stride int) float64 {
	var room [mostInMedian]float64
	values := room[:0]
	for t := len(x) - 1; t >= 0 && len(values) < count; t -= stride {
		values = append(values, x[t])
	}
	return vec.Median(values)
}

// addLevels adds each levelled member's forecast at a lead, under the given seasonal factors.
func (o *origin) addLevels(out *Forecasts, lead float64, factors *[profiles]float64) {
	var levels [levelled]float64
	vec.Mix(levels[:], 1, o.level[:], lead, o.slope[:])
	for _, k := range geometrics {
		levels[k] = grown(o.level[k], o.slope[k]*lead)
	}
	vec.Clamp(levels[:], levels[:], 1, 0, 0, math.MaxFloat64)
	for k := range levels {
		out[k] += levels[k] * factors[profileOf[k]]
	}
}

// profileOf has each levelled member's, and geometrics lists those with that trend.
var profileOf, geometrics = func() (all [levelled]profile, some []int) {
	for k := range all {
		all[k] = steady
	}
	for k, s := range smoothers {
		all[k] = s.profile
		if s.trend == geometric {
			some = append(some, k)
		}
	}
	return all, some
}()

// grown is about level × exp(change/level). A rise turns straight once it has doubled the level a few times.
func grown(level, change float64) float64 {
	if level <= 0 {
		return 0
	}
	x := change / level
	if x < 0 {
		return level / (1 - x + x*x/2)
	}
	return level * (1 + x + x*x/(2+x/2))
}
