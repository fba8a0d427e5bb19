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

// over words the geometric mean of the ratios to a peer's errors, and the worst of them.
func (e errorsByCase) over(peer errorsByCase) string {
	names, sum := slices.Sorted(maps.Keys(e)), 0.0
	worst := names[0]
	for _, name := range names {
		if sum += math.Log(e[name] / peer[name]); e[name]/peer[name] > e[worst]/peer[worst] {
			worst = name
		}
	}
	return fmt.Sprintf("%.2f | %.2f (%s)", math.Exp(sum/float64(len(names))), e[worst]/peer[worst], worst)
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
