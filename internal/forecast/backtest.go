package forecast

import (
	"context"
	"math"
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

// PredictAndTest is Predict, and a forecast of so many steps from each of a few earlier origins. That sees only its own
// past, but for the scale and the weekly profile against which past holidays were measured. The naive forecast repeats a cycle of the given length.
func PredictAndTest(ctx context.Context, s Series, r Request, steps int, cycle float64) (*Result, Backtest, error) {
	const origins, fewest = 3, 8
	n, arena := len(s.Totals), borrowArena()
	defer returnArena(arena)
	whole := newJob(s, r, scaleOf(&s, arena), arena)
	a := whole.newAlmanac(arena)
	t := trial{Backtest: Backtest{Steps: min(steps, n/3)}, cycle: cycle}
	for k := origins - 1; k >= 0 && t.Steps > 0; k-- {
		origin, past := n-t.Steps-k*max(t.Steps, n/20), s
		if origin < max(n/2, fewest, int(cycle)+1) || lastObserved(s.Weights[:origin]) < 0 {
			continue
		}
		past.Totals, past.Weights = s.Totals[:origin], s.Weights[:origin]
		mark := arena.Mark()
		f, err := newJob(past, Request{Steps: t.Steps, Weights: s.Weights[origin:], Deviations: r.Deviations}, whole.scale, arena).run(ctx, a, arena)
		if err != nil {
			return nil, Backtest{}, err
		}
		arena.Release(mark)
		t.add(&s, origin, f)
	}
	result, err := whole.answer(ctx, a, arena)
	return result, t.means(), err
}

// trial has a backtest's sums over so many points.
type trial struct {
	Backtest
	cycle, points float64
}

func (t *trial) add(s *Series, origin int, f *Result) {
	t.Origins++
	for i, mean := range f.Expected {
		at := origin + i
		before := at - int(math.Round(t.cycle*math.Ceil(float64(i+1)/t.cycle)))
		if s.Weights[at] == 0 || before < 0 || s.Weights[before] == 0 {
			continue
		}
		y := s.Totals[at] / s.Weights[at]
		t.points++
		t.Error += math.Abs(y - mean)
		t.NaiveError += math.Abs(y - s.Totals[before]/s.Weights[before])
		if slack := 1e-9 * math.Abs(y); f.Lower[i] <= y+slack && y-slack <= f.Upper[i] {
			t.Covered++
		}
	}
}

func (t *trial) means() Backtest {
	if t.points == 0 {
		return Backtest{}
	}
	return Backtest{t.Error / t.points, t.NaiveError / t.points, t.Covered / t.points, t.Origins, t.Steps}
}
