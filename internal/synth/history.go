package synth

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// History is a series to forecast, with its future. The forecaster's network learns from these alone:
// a kind of series that is forecast badly is added here, in movements.go or in seasons.go, and the network is fitted again.
type History struct {
	// Values and Weights have NaN and zero in a gap. Means are the values without their noise, spikes and outages.
	Values, Weights, Means []float64
	// Known is how many of them are the past.
	Known       int
	Short, Long float64 // the periods that its step suggests
	Unit        float64 // what one event adds to a value, or 0
}

// frequency is a kind of step.
type frequency struct {
	share       float64 // of all series
	short, long float64
	longest     float64 // history
	lead        float64 // the usual one
	pace        float64 // how far the level moves in a step, beside a day's
}

var frequencies = [...]frequency{
	{0.10, 1, 1, 60, 6, 12},            // years
	{0.10, 4, 4, 120, 8, 5},            // quarters
	{0.17, 12, 12, 300, 14, 3},         // months
	{0.09, 52.18, 52.18, 500, 16, 2.5}, // weeks
	{0.06, 1, 1, 400, 10, 2},           // no times
	{0.14, 7, 365.25, 1500, 24, 1},     // years of days
	{0.15, 7, 365.25, 300, 16, 1},      // months of days
	{0.13, 24, 168, 1400, 70, 0.35},    // hours
	{0.02, 96, 672, 3000, 150, 0.2},    // quarters of an hour
	{0.04, 288, 2016, 4500, 150, 0.1},  // five minutes
}

// drawing is a history on its way.
type drawing struct {
	*rand.Rand
	frequency
	known, size int
	tails       float64   // the degrees of freedom of its shocks
	move        float64   // the size of the level's, on the log scale
	log         []float64 // the level
	steady      bool      // its level and its seasons keep to their course, and nothing disturbs it
	count       float64   // events at a usual point, or 0 for measurements
}

// DrawHistory draws a history.
func DrawHistory(r *rand.Rand) History {
	d := &drawing{Rand: r}
	at := r.Float64()
	for _, d.frequency = range frequencies {
		if at -= d.share; at < 0 {
			break
		}
	}
	shortest := d.longest / 6
	if d.chance(0.2) {
		shortest = 2
	}
	d.known = int(d.spread(shortest, d.longest))
	lead := d.lead * d.spread(0.5, 3)
	if d.chance(0.06) {
		lead = d.spread(lead, lead+float64(d.known))
	}
	d.size = d.known + max(min(int(lead), d.known), 1)
	d.tails = d.spread(2.5, 20)
	d.move = d.pace * d.spread(0.002, 0.04)
	d.log = make([]float64, d.size)
	if d.chance(0.45) {
		d.count = d.spread(0.03, 30)
		if d.chance(0.55) {
			d.count = d.spread(10, 20000)
		}
	}
	d.steady = d.chance(0.03) || d.pace < 2.6 && (d.chance(0.06) || d.count > 0 && d.chance(0.36))
	means := d.level()
	floats.Mul(means, d.season())
	d.gauge(means)
	h := History{Means: means, Values: slices.Clone(means), Known: d.known, Short: d.short, Long: d.long}
	d.disturb(h.Values)
	d.observe(&h)
	d.leaveGaps(&h)
	return h
}

func (d *drawing) chance(p float64) bool { return d.Float64() < p }

// spread is log-uniform.
func (d *drawing) spread(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func (d *drawing) events(mean float64) int { return int(distuv.Poisson{Lambda: mean, Src: d}.Rand()) }

// shock is standard normal, and now and then several times that: the more often, the fewer its degrees of freedom.
func (d *drawing) shock(tails float64) float64 {
	if u := d.Float64() * tails * 3; u < 1 {
		return d.NormFloat64() * min(1.5/math.Pow(u, 0.3), 12)
	}
	return d.NormFloat64()
}

// autoregression has shocks of size 1, and forgets them over a memory.
func (d *drawing) autoregression(n int, memory float64) []float64 {
	x, keep := make([]float64, n), math.Exp(-1/memory)
	now := d.NormFloat64() * min(1/math.Sqrt(1-keep*keep), 10)
	for t := range x {
		now = keep*now + d.shock(d.tails)
		x[t] = now
	}
	return x
}

// walk adds up shocks of size 1, from zero.
func (d *drawing) walk(n int) []float64 {
	x := make([]float64, n)
	for t := range x {
		x[t] = d.shock(d.tails)
	}
	return floats.CumSum(x, x)
}

// disturb adds spikes and outages, which no forecast should repeat. Some have only just ended, or are under way.
func (d *drawing) disturb(y []float64) {
	size := float64(d.size)
	one := func(first int, width, height float64) {
		fades := height > 0 && d.chance(0.5)
		for t := max(first, 0); t < d.size && float64(t-first) < 8*width; t++ {
			if age := float64(t - first); fades {
				y[t] *= math.Exp(min(height, 5) * math.Exp(-age/width))
			} else if age < width {
				y[t] *= math.Exp(min(height, 5))
			}
		}
	}
	for n := d.events(d.spread(0.2, 1+size/30)); n > 0 && !d.steady; n-- {
		one(d.IntN(d.size), d.spread(0.5, 1+size/50), d.NormFloat64()*d.spread(0.1, 2))
	}
	if d.chance(0.15) && !(d.steady && d.chance(0.4)) {
		width := d.spread(0.6, 1+size/12)
		one(d.known-int(width*d.spread(0.6, 2.5))-d.IntN(4), width, d.NormFloat64()*d.spread(0.3, 3))
	} else if d.pace < 2.6 && d.chance(0.03) { // an outage has only just begun
		age := d.spread(1, 2+min(size/100, d.short/3))
		one(d.known-int(age), age*d.spread(1, 3), -d.spread(1, 8))
	}
}

// observe adds the noise.
func (d *drawing) observe(h *History) {
	y := h.Values
	noise := d.spread(0.004, 0.25)
	if d.pace < 2.6 {
		noise = d.move * d.spread(0.1, 8)
	}
	if d.count > 0 && (d.chance(0.2) || d.steady && d.chance(0.8)) { // counting is all of it
		noise = 0
	}
	h.Weights = slices.Repeat([]float64{1}, d.size)
	if d.count > 0 && d.chance(0.08) { // trials or exposure
		for t, x := range d.autoregression(d.size, d.spread(0.3, 10)) {
			h.Weights[t] = math.Exp(min(max(0.25*x, -2), 2))
		}
	}
	lumpy := d.count > 0 && d.count < 3 && d.chance(0.3)
	sizes := distuv.Gamma{Alpha: d.spread(1, 20), Beta: 1, Src: d}
	for t := range y {
		if noise > 0 {
			y[t] *= math.Exp(min(noise*d.shock(2*d.tails), 3) - noise*noise/2)
		}
		if events := d.count * h.Weights[t]; events > 0 && y[t] > 0 {
			y[t] = float64(d.events(min(events*y[t], 1e8))) / events
		}
		if lumpy && y[t] > 0 {
			y[t] *= sizes.Rand() / sizes.Alpha
		}
	}
	if d.count > 0 && !d.chance(0.1) {
		h.Unit = 1 / d.count
	}
	if lumpy || d.chance(0.15) { // each event counts many times
		h.Unit /= d.spread(2, 100)
	}
	if d.pace < 2.6 && d.chance(0.04) { // overlapping windows
		width := 2 + d.IntN(9)
		for t := d.size - 1; t >= 0; t-- {
			from := max(t+1-width, 0)
			y[t], h.Means[t] = stat.Mean(y[from:t+1], nil), stat.Mean(h.Means[from:t+1], nil)
		}
		h.Unit /= float64(width)
	}
}

// leaveGaps takes out a stretch, scattered points, or the same times of each week.
func (d *drawing) leaveGaps(h *History) {
	gap := func(t int) { h.Values[t], h.Weights[t] = math.NaN(), 0 }
	if d.chance(0.1) {
		length := int(d.spread(1, 2+float64(d.known)/4))
		first := d.IntN(d.known)
		if d.chance(0.25) {
			first = d.known - int(d.spread(1, 1+float64(length)))
		}
		for t := max(first, 1); t < min(first+length, d.known); t++ {
			gap(t)
		}
	}
	if share := d.spread(0.01, 0.3); d.chance(0.12) {
		for t := 1; t < d.known; t++ {
			if d.chance(share) {
				gap(t)
			}
		}
	}
	if period := int(d.short); (period == 7 || period == 24) && d.chance(0.05) {
		closed, from := 1+d.IntN(period/2), 1+d.IntN(period/2)
		for t := range d.size {
			if phase := t % period; phase >= from && phase < from+closed {
				gap(t)
			}
		}
	}
}
