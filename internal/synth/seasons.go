package synth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// season draws a history's seasonal factors.
func (d *drawing) season() []float64 {
	factors := slices.Repeat([]float64{1}, d.size)
	human := d.long > d.short
	if d.short > 1 && (human && d.chance(0.85) || !human && d.chance(0.65)) {
		d.shortSeason(factors)
	}
	if d.long > 360 && d.long < 370 && (d.chance(0.3) || d.known > 400 && d.chance(0.6)) {
		d.year(factors, d.long)
	}
	if d.short > 52 && d.short < 53 && d.chance(0.15) {
		d.year(factors, d.short)
	}
	if d.short == 7 && d.known > 40 && d.chance(0.03) {
		d.weeklyReports(factors)
	}
	return factors
}

// shape is one cycle of so many cells, with standard deviation 1: some harmonics, and now and then a peak.
func (d *drawing) shape(cells int) []float64 {
	x, fall := make([]float64, cells), 2*d.Float64()
	for k := 1.0; k <= float64(min(cells/2, 12)); k++ {
		size, phase := d.NormFloat64()*math.Pow(k, -fall), 2*math.Pi*d.Float64()
		for i := range x {
			x[i] += size * math.Sin(2*math.Pi*k*float64(i)/float64(cells)+phase)
		}
	}
	if d.chance(0.3) {
		x[d.IntN(cells)] += 3 * stat.PopStdDev(x, nil) * d.NormFloat64()
	}
	floats.Scale(1/(stat.PopStdDev(x, nil)+1e-9), x)
	return x
}

func cellOf(t int, period float64, cells int) int {
	_, phase := math.Modf((float64(t) + 0.5) / period)
	return int(phase * float64(cells))
}

// shortSeason has a shape that may change from cycle to cycle. Days have weekends, and some times are closed.
func (d *drawing) shortSeason(factors []float64) {
	cells, ofDays := int(d.short), d.long == 7*d.short
	usual, other, weekend := d.shape(cells), d.shape(cells), d.shape(cells)
	change := d.autoregression(d.size/cells+1, 30)
	floats.Scale(d.spread(0.01, 0.25), change)
	if d.steady || d.chance(0.2) {
		clear(change)
	}
	strength := d.spread(0.02, 0.6)
	if cells == 7 && d.chance(0.6) {
		week, first := [...]float64{0.5, 0.6, 0.6, 0.6, 0.4, -1.3, -1.5}, d.IntN(7)
		for k := range usual {
			usual[k] = week[(k+first)%7] + 0.2*usual[k]
		}
	}
	weekendSize, monday := 0.0, d.IntN(7*cells)
	if ofDays {
		strength *= 2.5
		if d.chance(0.7) {
			weekendSize = d.spread(0.1, 1)
		}
	}
	heights := make([]float64, 7) // of the days of a week
	if ofDays && d.chance(0.4) {
		floats.AddScaled(heights, d.spread(0.03, 0.3), d.shape(7))
	}
	closes := d.chance(0.08)
	for t := range factors {
		k := cellOf(t, d.short, cells)
		x := usual[k] + change[t/cells]*other[k]
		if (t+monday)/cells%7 >= 5 {
			x += weekendSize * (weekend[k] - 1)
		}
		factors[t] = math.Exp(strength*x + heights[(t+monday)/cells%7])
		if closes && usual[k] < -0.7 {
			factors[t] = 0
		}
	}
}

// year multiplies in a smooth season, or a high or low one with sharp ends.
func (d *drawing) year(factors []float64, period float64) {
	const cells = 73
	year, strength := d.shape(cells), d.spread(0.03, 0.6)
	if d.chance(0.45) {
		floats.Scale(0.2*d.Float64(), year)
		first, height := d.IntN(cells), 2.5
		if d.chance(0.3) {
			height = -height
		}
		for k := range 1 + d.IntN(20) {
			year[(first+k)%cells] += height
		}
	}
	for t := range factors {
		factors[t] *= math.Exp(strength * year[cellOf(t, period, cells)])
	}
}

// weeklyReports moves, from some time on, the amounts of some weekdays to the next day that has a report.
func (d *drawing) weeklyReports(factors []float64) {
	silent, first, held := 1+d.IntN(6), d.IntN(7), 0.0
	for t := d.known - int(d.spread(10, float64(d.known)/2)); t < d.size; t++ {
		held += factors[t]
		factors[t] = 0
		if (t+first)%7 >= silent {
			factors[t], held = held, 0
		}
	}
}
