package forecast

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/synth"
)

const eighty = 1.2816 // deviations

// times is a factor over some points, and 1 elsewhere.
func times(factor float64, from, to int) func(int) float64 {
	return func(i int) float64 {
		if i >= from && i < to {
			return factor
		}
		return 1
	}
}

func product(n int, mean float64, factors ...func(int) float64) []float64 {
	y := slices.Repeat([]float64{mean}, n)
	for i := range y {
		for _, factor := range factors {
			y[i] *= factor(i)
		}
	}
	return y
}

func week(i int) float64 { return []float64{1.1, 1.15, 1.15, 1.1, 1.05, 0.8, 0.65}[i%7] }

func hours(i int) float64 { return math.Exp(0.7*math.Sin(2*math.Pi*float64(i)/24)) * week(i/24) }

// counts has a gap for each NaN.
func counts(y []float64, periods ...float64) Series {
	s := Series{Totals: slices.Clone(y), Weights: product(len(y), 1), High: math.Inf(1), Unit: 1, Whole: true, Periods: periods}
	for i, x := range y {
		if math.IsNaN(x) {
			s.Totals[i], s.Weights[i] = 0, 0
		}
	}
	return s
}

func predict(t *testing.T, s Series, steps int) *Result {
	t.Helper()
	f, err := Predict(t.Context(), s, Request{Steps: steps, Deviations: eighty, Totals: []Stretch{{First: 1, Last: steps}}, Amounts: true})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func worstMiss(got, want []float64) (worst float64) {
	for i, x := range got {
		worst = max(worst, math.Abs(x/want[i]-1))
	}
	return worst
}

func within(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s = %.4g, want %.4g to %.4g", what, got, low, high)
	}
}

func TestForecastsFollowTheMeanAndNotItsIncidents(t *testing.T) {
	const n, steps = 300, 28
	none, daily := times(1, 0, 0), []float64{7, 365.25}
	season := func(i int) float64 { return 1 + 0.3*math.Sin(2*math.Pi*float64(i)/365.25) }
	for name, c := range map[string]struct {
		periods, truth []float64
		past           func(int) float64
		most           float64
	}{
		"a steady week":               {daily, product(n+steps, 2000, week), none, 0.03},
		"last week's outage":          {daily, product(n+steps, 2000, week), times(0.05, n-6, n-3), 0.03},
		"a dip in the last two days":  {daily, product(n+steps, 2000, week), times(0.05, n-2, n), 0.08},
		"a sale that has ended":       {daily, product(n+steps, 2000, week), times(5, n-12, n-4), 0.15},
		"a launch":                    {daily, product(500+steps, 2000), times(0, 0, 150), 0.1},
		"a shift of three weeks ago":  {daily, product(n+steps, 2000, week, times(1.5, n-21, n+steps)), none, 0.05},
		"a shift of six weeks ago":    {daily, product(n+steps, 2000, week, times(0.6, n-42, n+steps)), none, 0.05},
		"growth":                      {daily, product(n+steps, 2000, week, func(i int) float64 { return math.Pow(1.005, float64(i)) }), none, 0.06},
		"a season, in three years":    {daily, product(1080+steps, 2000, week, season), none, 0.05},
		"hours":                       {[]float64{24, 168}, product(840+steps, 2000, hours), none, 0.05},
		"months with a yearly season": {[]float64{12}, product(96+steps, 5000, func(i int) float64 { return week(i % 12) }), none, 0.04},
		"a straight line":             {nil, product(60+steps, 500, func(i int) float64 { return 10 + float64(i) }), none, 0.1},
	} {
		known := len(c.truth) - steps
		past := product(known, 1, c.past, func(i int) float64 { return c.truth[i] })
		f := predict(t, counts(synth.Poisson(synth.Source(20), past), c.periods...), steps)
		within(t, name, worstMiss(f.Expected, c.truth[known:]), 0, c.most)
	}
}

func TestRangesHoldValuesAndTotals(t *testing.T) {
	const n, steps, draws = 210, 28, 400
	holds := func(lower, x, upper float64) float64 {
		if lower <= x && x <= upper {
			return 1
		}
		return 0
	}
	for name, wander := range map[string]float64{"steady": 0, "wandering": 0.015} {
		var values, totals float64
		r := synth.Source(21)
		for range draws {
			drift := 0.0
			y := synth.Poisson(r, product(n+steps, 2000, week, func(int) float64 { drift += wander * r.NormFloat64(); return math.Exp(drift) }))
			f := predict(t, counts(y[:n], 7), steps)
			for i, x := range y[n:] {
				values += holds(f.Lower[i], x, f.Upper[i]) / steps / draws
			}
			totals += holds(f.Totals[0].Lower, floats.Sum(y[n:]), f.Totals[0].Upper) / draws
		}
		within(t, name+" values", values, 0.72, 0.9)
		within(t, name+" totals", totals, 0.7, 0.94)
	}
}

func TestRareEventsKeepTheirMeanAndHaveWholeLimits(t *testing.T) {
	f := predict(t, counts(synth.Poisson(synth.Source(22), product(700, 0.1)), 7), 30)
	total := f.Totals[0]
	within(t, "events in a month", total.Expected, 2, 4.5)
	within(t, "the range of their number", total.Upper-total.Lower, 3, 8)
	if f.Lower[0] != 0 || f.Upper[0] != 1 || math.Abs(math.Remainder(total.Upper, 1)) > 1e-9 {
		t.Error(f.Lower[0], f.Upper[0], total)
	}
}

func TestALoneEventIsNotForecastToComeAgainInAWeek(t *testing.T) {
	y := make([]float64, 400)
	y[20], y[90], y[397] = 1, 1, 1
	within(t, "the highest mean", floats.Max(predict(t, counts(y, 7), 7).Expected), 0, 0.1)
}

func TestAGaugeThatRunsGoesOnAndMayBeNegative(t *testing.T) {
	const n, steps = 2000, 24
	for _, slope := range []float64{0.8, -0.8} {
		truth := product(n+steps, 1, func(i int) float64 { return 20 + slope*max(float64(i-n+60), 0) })
		s := counts(synth.Gaussian(synth.Source(1), truth[:n], 0.05), 288)
		s.Low, s.Unit, s.Whole = math.Inf(-1), 0, false
		within(t, "the share of the rise", (predict(t, s, steps).Expected[steps-1]-truth[n-1])/(steps*slope), 0.5, 1.3)
	}
}

func TestASuccessRateIsForecastByItsFailures(t *testing.T) {
	const n = 280
	failing := product(n+7, 0.01, func(i int) float64 { return times(3, 5, 7)(i % 7) })
	s := Series{Weights: product(n, 5000), High: 1, Unit: 1, Periods: []float64{7}}
	s.Totals = floats.SubTo(make([]float64, n), s.Weights, synth.Binomial(synth.Source(2), failing[:n], s.Weights))
	f := predict(t, s, 7)
	within(t, "the failures' error", worstMiss(product(7, 1, func(i int) float64 { return 1 - f.Expected[i] }), failing[n:]), 0, 0.1)
	within(t, "the range at the weekend, over a weekday's", (f.Upper[6]-f.Lower[6])/(f.Upper[0]-f.Lower[0]), 1.3, 3)
}

func TestABacktestSeesOnlyItsPast(t *testing.T) {
	const n, steps = 900, 42
	test := func(factor float64) Backtest {
		y := synth.Poisson(synth.Source(23), product(n, 2000, week, times(factor, n-steps, n)))
		_, b, err := PredictAndTest(t.Context(), counts(y, 7), Request{Steps: steps, Deviations: eighty}, steps, 7)
		if err != nil || b.Origins != 3 || b.Steps != steps {
			t.Fatalf("%+v, %v", b, err)
		}
		return b
	}
	b := test(1)
	within(t, "the error, where the noise alone gives 36", b.Error, 28, 50)
	within(t, "over the naive error", b.Error/b.NaiveError, 0.6, 0.95)
	within(t, "covered", b.Covered, 0.7, 0.95)
	b = test(2)
	within(t, "the error if the last origin cannot foresee a doubling", b.Error, 2000/3.0, 2200/3.0)
	within(t, "covered then", b.Covered, 0.4, 2/3.0)
}

func TestEveryLeadOfEveryKindOfSeriesIsInRange(t *testing.T) {
	r := synth.Source(3)
	for draw := range 300 {
		h := synth.DrawHistory(r)
		n := min(h.Known, 1+draw*draw/20)
		s := counts(h.Values[:n], h.Short, h.Long)
		s.Unit, s.Whole = h.Unit, false
		f := predict(t, s, 1+r.IntN(n))
		for i, mean := range f.Expected {
			if limits := []float64{0, f.Lower[i], mean, f.Upper[i], 1e9}; !slices.IsSorted(limits) || floats.HasNaN(limits) {
				t.Fatalf("draw %d, step %d: %v", draw, i, limits)
			}
		}
		if total := f.Totals[0]; !(total.Lower <= total.Expected && total.Expected <= total.Upper) || math.Abs(total.Expected-floats.Sum(f.Expected)) > 1e-9*total.Expected {
			t.Fatalf("draw %d: %+v, with steps of %v", draw, total, stat.Mean(f.Expected, nil))
		}
	}
}

func BenchmarkPredict(b *testing.B) {
	for name, n := range map[string]int{"1,100 days": 1100, "11,000 days": 11_000} {
		s := counts(synth.Poisson(synth.Source(1), product(n, 500, week)), 7, 365.25)
		s.Day, s.Days = 1, weeks{perDay: 1, monthly: true}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, _, _ = PredictAndTest(b.Context(), s, Request{Steps: n / 39, Deviations: eighty}, n/39, 7)
			}
		})
	}
}

func TestMemoryDoesNotGrowWithTheStepsInADay(t *testing.T) {
	s := counts(product(500, 20))
	s.Day = 4e7 // steps of 2 ms
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	predict(t, s, 50)
	runtime.ReadMemStats(&after)
	within(t, "bytes", float64(after.TotalAlloc-before.TotalAlloc), 0, float64(Bytes(500, 50, false, s.Day)))
}
