package synth

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// level draws a history's mean without its seasons. It is about 1 in the past.
func (d *drawing) level() []float64 {
	coarse := d.pace > 2.6 // months and longer, which mostly grow
	odds := func(ofCoarse, ofFine float64) bool {
		return coarse && d.chance(ofCoarse) || !coarse && d.chance(ofFine)
	}
	if d.count > 0 && d.count < 3 && odds(0.6, 0.3) {
		d.lifeCycle()
	}
	if d.chance(0.7) {
		floats.AddScaled(d.log, d.move*d.spread(0.2, 1.5), d.autoregression(d.size, d.spread(30, 3000)))
	}
	if d.chance(0.6) {
		floats.AddScaled(d.log, d.move*d.spread(0.3, 3), d.autoregression(d.size, d.spread(1, 20)))
	}
	if d.chance(0.45) {
		d.driftingSlope()
	}
	for range d.events(0.4) {
		d.shift(d.IntN(d.size), d.NormFloat64()*d.spread(0.05, 1), d.spread(0.5, 10))
	}
	if d.steady {
		clear(d.log)
	} else if odds(0.1, 0.08) { // little moves
		floats.Scale(d.spread(0.01, 0.3), d.log)
	}
	if odds(0.8, 0.25) && !(d.steady && d.chance(0.3)) {
		d.growth()
	}
	if d.chance(0.1) { // a clear shift, or a collapse, not long ago
		d.shift(d.known-int(d.spread(2, 3+float64(d.known)/3)), d.NormFloat64()*d.spread(0.2, 1.5), d.spread(0.5, 6))
	}
	if d.chance(0.025) { // a deep fall that takes some steps, as a lockdown does and an outage does not
		d.shift(d.known-int(d.spread(3, 12)), -d.spread(0.7, 3), d.spread(2, 6))
	}
	if !d.steady && d.chance(0.12) { // what the past gives no hint of
		d.shift(d.known+d.IntN(d.size-d.known), d.NormFloat64()*d.move*d.spread(2, 15), d.spread(0.5, 10))
	}
	if !d.steady && odds(0.1, 0.35) { // or a calm past ends
		floats.AddScaled(d.log[d.known:], d.move*d.spread(0.3, 2), d.walk(d.size-d.known))
	}
	if d.chance(0.08) {
		d.closure()
	}
	floats.AddConst(-stat.Mean(d.log[d.known/2:d.known], nil), d.log)
	for t, x := range d.log {
		d.log[t] = math.Exp(min(max(x, -9), 6))
	}
	if odds(0.03, 0.04) {
		d.straightLine()
	}
	return d.log
}

// lifeCycle is that of a rare thing, which comes into use and goes out of it.
func (d *drawing) lifeCycle() {
	peak, steepness := 1.5*d.Float64()-0.5, d.spread(0.3, 4)
	for t := range d.log {
		d.log[t] -= steepness * math.Abs(float64(t)/float64(d.size)-peak)
	}
	d.move *= 2
}

// driftingSlope makes, at its largest, the waves of an epidemic.
func (d *drawing) driftingSlope() {
	memory := d.spread(2, 30)
	size := d.move * d.spread(0.05, 1) / math.Sqrt(memory)
	if d.chance(0.15) {
		size *= 3
	}
	keep, now := 1-1/(memory*d.spread(2, 50)), 0.0
	for t, slope := range d.autoregression(d.size, memory) {
		now = keep*now + size*slope
		d.log[t] += now
	}
}

// growth is straight or exponential. One in five is a fall, and many slow down, stop or turn.
func (d *drawing) growth() {
	whole := d.spread(0.0001, 0.001) * d.pace * d.pace * float64(d.size)
	if d.pace < 2.6 && (d.steady || d.chance(0.4)) {
		whole = d.spread(0.1, 2)
	}
	sign, straight := 1.0, d.chance(0.65)
	if d.chance(0.2) {
		sign = -1
	}
	turn, after := 1.0, 1.0
	if !d.steady && d.chance(0.45) {
		turn, after = math.Sqrt(d.Float64()), 1.5*d.Float64()-0.6
	}
	for t := range d.log {
		along := float64(t) / float64(d.size)
		along = max(min(along, turn)+after*max(along-turn, 0), 0)
		if straight {
			d.log[t] += sign * math.Log1p(2*whole*along)
		} else {
			d.log[t] += sign * min(whole, 3) * along
		}
	}
}

func (d *drawing) shift(at int, height, width float64) {
	for t := max(at, 0); t < d.size; t++ {
		d.log[t] += height * min(float64(t-at+1)/width, 1)
	}
}

// closure is the time before a launch, or a stretch far below the rest that has ended.
func (d *drawing) closure() {
	first, depth := 0, d.spread(0.5, 9)
	if d.chance(0.55) {
		first = d.IntN(d.known)
	}
	for t := first; t < min(first+1+d.IntN(1+d.known/2), d.known-1); t++ {
		d.log[t] -= depth
	}
}

// straightLine replaces the level by a line that rises from near zero or falls towards it, with a little of the level's own movement.
func (d *drawing) straightLine() {
	from, to := d.spread(0.01, 1), 2.0
	if d.chance(0.45) {
		from, to = to, from
	}
	kept := d.spread(0.01, 0.5)
	for t, x := range d.log {
		d.log[t] = math.Pow(x, kept) * (from + (to-from)*float64(t)/float64(d.size))
	}
}

// gauge makes some fine series those of a disk: one that is emptied each cycle, unless that fails, or one that starts to run up or down.
func (d *drawing) gauge(means []float64) {
	fine := d.short >= 24 && d.pace < 1
	sawtooth := fine && d.chance(0.03) || d.pace < 0.3 && d.chance(0.15)
	running := d.chance(0.025) || d.pace < 0.3 && d.chance(0.3)
	if !sawtooth && !running {
		return
	}
	if d.chance(0.7) { // it has little else
		kept := d.spread(0.001, 0.1)
		for t, x := range means {
			means[t] = math.Pow(x+0.01, kept)
		}
		d.count, d.move = 0, d.move*d.spread(0.05, 1)
	}
	start := d.known - int(d.spread(3, 300))
	if !sawtooth {
		slope := d.spread(0.001, 0.05)
		if d.chance(0.35) { // what is left runs out, though not in the future that is drawn
			slope = -means[max(start, 0)] * d.spread(0.1, 0.9) / float64(d.size-start)
		}
		for t := max(start, 0); t < d.size; t++ {
			means[t] = max(means[t]+slope*float64(t-start), means[t]/20)
		}
		return
	}
	slope, period := d.spread(0.1, 3)/d.short, int(d.short)
	age, fails := d.IntN(period), d.chance(0.3)
	for t := range means {
		if age++; age >= period && (!fails || t < start) {
			age = 0
		}
		means[t] += slope * float64(age)
	}
}
