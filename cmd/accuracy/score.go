package main

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// errorsByCase sums the squared errors of each case's draws.
type errorsByCase map[string]float64

func score(draws []draw, curves [][]float64) errorsByCase {
	e := errorsByCase{}
	for i, d := range draws {
		e[d.name] += math.Pow(floats.Distance(curves[i], d.truth, 2), 2)
	}
	return e
}

// ratios gives the geometric mean of the ratios to a peer's errors, the worst of them, and its case.
func (e errorsByCase) ratios(peer errorsByCase) (mean, worst float64, worstCase string) {
	for _, name := range slices.Sorted(maps.Keys(e)) {
		ratio := e[name] / peer[name]
		mean += math.Log(ratio) / float64(len(e))
		if ratio > worst {
			worst, worstCase = ratio, name
		}
	}
	return math.Exp(mean), worst, worstCase
}

func (e errorsByCase) over(peer errorsByCase) string {
	mean, worst, worstCase := e.ratios(peer)
	return fmt.Sprintf("%.2f | %.2f (%s)", mean, worst, worstCase)
}

// coverage holds, for each case, the true values that were inside the band and all of them.
type coverage map[string][2]float64

func (c coverage) add(name string, truth, lower, upper []float64) {
	inside := c[name][0]
	for i, x := range truth {
		if lower[i] <= x && x <= upper[i] {
			inside++
		}
	}
	c[name] = [2]float64{inside, c[name][1] + float64(len(truth))}
}

// String words the mean over the cases, and the worst.
func (c coverage) String() string {
	mean, worst := 0.0, 1.0
	for _, counts := range c {
		mean, worst = mean+counts[0]/counts[1]/float64(len(c)), min(worst, counts[0]/counts[1])
	}
	return fmt.Sprintf("%.0f%% | %.0f%%", 100*mean, 100*worst)
}

// bestMovingAverage gives each case the centred window that does best in hindsight. For a trend the windows are whole periods.
func bestMovingAverage(draws []draw, trend bool) errorsByCase {
	best := errorsByCase{}
	for k := 1; k < 600; k += 1 + k/4 {
		curves := make([][]float64, len(draws))
		for i, d := range draws {
			width := 2*k - 1
			if trend {
				width = k * d.periods[0]
			}
			curves[i] = movingAverage(d.values, width)
		}
		for name, e := range score(draws, curves) {
			if old, tried := best[name]; !tried || e < old {
				best[name] = e
			}
		}
	}
	return best
}

// movingAverage shortens its window at the ends.
func movingAverage(y []float64, width int) []float64 {
	sums, out := make([]float64, len(y)+1), make([]float64, len(y))
	vec.Cumulate(sums, y)
	for i := range out {
		from, to := max(i-width/2, 0), min(i-width/2+width, len(y))
		out[i] = (sums[to] - sums[from]) / float64(to-from)
	}
	return out
}
