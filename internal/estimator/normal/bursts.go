package normal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/scan"
	"ratecurve/internal/vec"
)

// From many on, departures are something that the series does all the time.
const many = 20

// scoreAmongBursts judges the rises of a series of bursts among zeros against one another. Its
// median is zero, which makes each a departure, and says nothing of those that come all the time.
func (f *finder) scoreAmongBursts(all []Departure) {
	s := f.Sent
	if len(all) < many || scan.MedianOf(s.Totals, s.Weights).Origin > s.Low {
		return
	}
	defer f.arena.Release(f.arena.Mark())
	sizes := f.arena.Take(len(all))[:0]
	for _, d := range all {
		if d.Score > 0 {
			sizes = append(sizes, floats.Sum(s.Totals[d.From:d.To]))
		}
	}
	if len(sizes) < many {
		return
	}
	dispersion := vec.Median(sizes) // they are counted as events of the usual size
	totals, weights := f.arena.Take(f.n+1), f.arena.Take(f.n+1)
	vec.Cumulate(totals, s.Totals)
	vec.Cumulate(weights, s.Weights)
	for i, d := range all {
		inside := func(running []float64) float64 { return running[d.To] - running[d.From] }
		around := func(running []float64) float64 {
			return running[min(d.To+f.Horizon, f.n)] - running[max(d.From-f.Horizon, 0)] - inside(running)
		}
		total, usual := inside(totals), inside(weights)*around(totals)/around(weights)
		if d.Score > 0 && usual > 0 {
			total = max(total, usual)
			deviance := 2 * (total*math.Log(total/usual) - total + usual) / dispersion
			all[i].Score = min(d.Score, math.Sqrt(max(deviance, 0))+vec.Tiny)
		}
	}
}
