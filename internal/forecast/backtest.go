package forecast

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// Backtest is how the same forecast did from earlier times.
type Backtest struct {
	// Error and NaiveError are mean absolute errors: the forecast's, and that of repeating the last cycle.
	Error, NaiveError float64
	// Covered is the share of the values in the range.
	Covered float64
	// Origins is how many forecasts were made, each of so many Steps. With none, the rest is zero.
	Origins, Steps int
}

// PredictAndTest is Predict, and a forecast of so many steps from each of a few earlier origins, which sees only its own past.
// The naive forecast repeats a cycle of the given length.
func PredictAndTest(ctx context.Context, s Series, r Request, steps int, cycle float64) (*Result, Backtest, error) {
	const origins, fewest = 3, 8
	n, days, arena := len(s.Totals), daysOf(s, r.Steps), new(vec.Arena)
	result, err := newJob(s, r).run(ctx, days, arena)
	if err != nil {
		return nil, Backtest{}, err
	}
	b, points := Backtest{Steps: min(steps, n/3)}, 0.0
	for k := 0; k < origins && b.Steps > 0; k++ {
		origin, past := n-b.Steps-k*max(b.Steps, n/20), s
		if origin < max(n/2, fewest, int(cycle)+1) || floats.Sum(s.Weights[:origin]) == 0 {
			continue
		}
		past.Totals, past.Weights = s.Totals[:origin], s.Weights[:origin]
		f, err := newJob(past, Request{Steps: b.Steps, Weights: s.Weights[origin:], Deviations: r.Deviations}).run(ctx, days, arena)
		if err != nil {
			return nil, Backtest{}, err
		}
		b.Origins++
		for i, mean := range f.Expected {
			t := origin + i
			before := t - int(math.Round(cycle*math.Ceil(float64(i+1)/cycle)))
			if s.Weights[t] == 0 || before < 0 || s.Weights[before] == 0 {
				continue
			}
			y := s.Totals[t] / s.Weights[t]
			points++
			b.Error += math.Abs(y - mean)
			b.NaiveError += math.Abs(y - s.Totals[before]/s.Weights[before])
			if slack := 1e-9 * math.Abs(y); f.Lower[i] <= y+slack && y-slack <= f.Upper[i] {
				b.Covered++
			}
		}
	}
	if points == 0 {
		return result, Backtest{}, nil
	}
	b.Error, b.NaiveError, b.Covered = b.Error/points, b.NaiveError/points, b.Covered/points
	return result, b, nil
}
