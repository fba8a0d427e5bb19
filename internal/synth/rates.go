package synth

import (
	"math"
	"math/rand/v2"

	"ratecurve/internal/transform"
)

// Panel is how a dashboard asks for rate(): all in seconds.
type Panel struct{ Window, Step, Scrape int }

// Panels are usual ones.
var Panels = []Panel{
	{300, 60, 15}, {60, 15, 15}, {300, 15, 15}, {120, 30, 30}, {300, 120, 30}, {600, 60, 60},
	{240, 30, 60}, {120, 60, 15}, {300, 20, 30}, {3600, 30, 30},
}

// Rates simulates n points of rate() over a counter whose events follow a curve
// from low to high a second. The truth is the true rate's mean over each window.
func (p Panel) Rates(r *rand.Rand, curve Curve, n int, low, high float64) Case {
	const tick = 5 // seconds; every length above is a multiple
	window, step, scrape := p.Window/tick, p.Step/tick, p.Scrape/tick
	expected := curve.Sample(window+n*step, low*tick, high*tick)
	truth, counter := make([]float64, len(expected)+1), make([]float64, len(expected)+1)
	for i, events := range Poisson(r, expected) {
		truth[i+1], counter[i+1] = truth[i]+expected[i], counter[i]+events
	}
	c, phase := Case{Noise: "rate()", Family: transform.Poisson}, r.IntN(scrape)
	for i := range n {
		end := window + i*step
		last := end - (end+phase)%scrape
		first := last - window + scrape
		c.Totals = append(c.Totals, (counter[last]-counter[first])/float64(tick*(last-first)))
		c.Truth, c.Weights = append(c.Truth, (truth[end]-truth[end-window])/float64(p.Window)), append(c.Weights, 1)
	}
	return c
}

// Rolling returns the sums of x over each k elements in a row.
func Rolling(x []float64, k int) []float64 {
	sums := make([]float64, len(x)-k+1)
	for i := range sums {
		for _, v := range x[i : i+k] {
			sums[i] += v
		}
	}
	return sums
}

// Weekly draws the profile of n points of a week of working days, with so many points a day. Its mean is 1.
func Weekly(r *rand.Rand, n, perDay int) []float64 {
	weekend, depth, shift := between(r, 0.3, 0.85), between(r, 0.4, 1.2), r.IntN(7)
	workday, holiday := harmonics(r, 1), harmonics(r, 1)
	week, sum := make([]float64, 7*perDay), 0.0
	for i := range week {
		t := float64(i%perDay) / float64(perDay)
		if week[i] = math.Exp(depth * workday(t)); (i/perDay+shift)%7 >= 5 {
			week[i] = weekend * math.Exp(depth*(workday(t)+holiday(t)*min(float64(perDay-1), 0.3)))
		}
		sum += week[i]
	}
	profile := make([]float64, n)
	for i := range profile {
		profile[i] = week[i%len(week)] / sum * float64(len(week))
	}
	return profile
}
