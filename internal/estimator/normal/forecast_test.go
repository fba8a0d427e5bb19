package normal

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/synth"
)

// weeks is a calendar of days that start on a Monday, some of which are occasions.
type weeks struct {
	perDay    int
	occasions map[int]Occasion
}

func (w weeks) Day(point int) Day {
	number := point / w.perDay
	return Day{Number: number, End: (number + 1) * w.perDay, ToRest: (6 - number%7) * w.perDay, Occasions: [5]Occasion{w.occasions[number]}}
}

// worstMiss forecasts the last steps of a mean from counts before them, and gives the largest relative error. past is a factor on those counts alone.
func worstMiss(t *testing.T, spec Spec, truth []float64, steps int, past func(int) float64) (worst float64) {
	t.Helper()
	n := len(truth) - steps
	m, _ := follow(t, spec, even(synth.Poisson(synth.Source(20), tabulate(n, func(i int) float64 { return truth[i] * past(i) }))))
	m.Forecast(steps, nil, func(i int, p Prediction) { worst = max(worst, math.Abs(p.Mean/truth[n+i]-1)) })
	return worst
}

func TestForecasts(t *testing.T) {
	const n, steps = 300, 28
	none, monthly := times(1, 0, 0), Spec{High: math.Inf(1), Unit: 1, Window: 1, Horizon: 15, Periods: []float64{12}, Sensitivity: 1}
	season := func(i int) float64 { return 1 + 0.3*math.Sin(2*math.Pi*float64(i)/365.25) }
	for name, c := range map[string]struct {
		spec  Spec
		truth []float64
		past  func(int) float64
		most  float64
	}{
		"a steady week":               {daily, product(n+steps, 2000, week), none, 0.03},
		"last week's outage":          {daily, product(n+steps, 2000, week), times(0.05, n-6, n-3), 0.03},
		"a dip in the last two days":  {daily, product(n+steps, 2000, week), times(0.05, n-2, n), 0.08},
		"a shift of three weeks ago":  {daily, product(n+steps, 2000, week, times(1.5, n-21, n+steps)), none, 0.05},
		"a shift of six weeks ago":    {daily, product(n+steps, 2000, week, times(0.6, n-42, n+steps)), none, 0.05},
		"growth":                      {daily, product(n+steps, 2000, week, func(i int) float64 { return math.Pow(1.005, float64(i)) }), none, 0.06},
		"a season, in three years":    {daily, product(1080+steps, 2000, week, season), none, 0.05},
		"hours":                       {hourly, product(840+steps, 2000, hours), none, 0.05},
		"months with a yearly season": {monthly, product(96+steps, 5000, func(i int) float64 { return week(i % 12) }), none, 0.04},
	} {
		within(t, name, worstMiss(t, c.spec, c.truth, steps, c.past), 0, c.most)
	}
}

func TestRangesHoldValuesAndTotals(t *testing.T) {
	const n, steps, draws, deviations = 210, 28, 100, 1.2816
	r := synth.Source(21)
	for name, wander := range map[string]float64{"steady": 0, "wandering": 0.015} {
		var values, totals float64
		for range draws {
			drift := 0.0
			y := synth.Poisson(r, product(n+steps, 2000, week, func(int) float64 { drift += wander * r.NormFloat64(); return math.Exp(drift) }))
			m, _ := follow(t, daily, even(y[:n]))
			holds := func(p Prediction, x float64) float64 {
				if lower, upper := m.Range(p, deviations); lower <= x && x <= upper {
					return 1
				}
				return 0
			}
			whole, weight := m.Forecast(steps, nil, func(i int, p Prediction) { values += holds(p, y[n+i]) / steps / draws })
			totals += holds(whole, floats.Sum(y[n:])/weight) / draws
		}
		within(t, name+" values", values, 0.72, 0.9)
		within(t, name+" totals", totals, 0.7, 0.94)
	}
}

func TestSlowMoversKeepTheirMean(t *testing.T) {
	y := synth.Poisson(synth.Source(22), product(700, 0.1))
	m, _ := follow(t, daily, even(y))
	whole, weight := m.Forecast(30, nil, func(int, Prediction) {})
	lower, upper := m.Range(whole, 1.2816)
	within(t, "events in a month", whole.Mean*weight, 2, 4.5)
	within(t, "the range of their number", (upper-lower)*weight, 3, 8)
}

func TestABacktestSeesOnlyItsPastAndLeavesTheModelAsItIs(t *testing.T) {
	for _, n := range []int{100, 400} { // within the first points, and after them
		s := even(synth.Poisson(synth.Source(23), product(n, 2000, week)))
		m := Start(daily, s)
		b, err := m.FollowAndTest(t.Context(), s, nil, 14, 7, 1.2816)
		if err != nil || b.Origins != 3 || b.Steps != 14 {
			t.Fatalf("%+v, %v", b, err)
		}
		within(t, "the error, where the noise alone gives 36", b.Error, 28, 50)
		within(t, "over the naive error", b.Error/b.NaiveError, 0.6, 0.95)
		if untested, _ := follow(t, daily, s); m.Update(2000, 1) != untested.Update(2000, 1) {
			t.Error("the backtest changed the model")
		}
	}
}

func TestANamedDayHasItsFactorAndAnOutageOnItIsFound(t *testing.T) {
	fair := Occasion{"fair", Holiday}
	spec, effect := daily, func(i int) float64 { return times(0.3, 94, 95)(i % 98) }
	spec.Calendar = weeks{1, map[int]Occasion{94: fair, 192: fair, 290: fair, 388: fair, 486: fair}}
	within(t, "the forecast of its fifth date", worstMiss(t, spec, product(500, 2000, week, effect), 28, times(1, 0, 0)), 0, 0.06)
	m, _ := follow(t, spec, even(synth.Poisson(synth.Source(24), product(450, 2000, week, effect, times(0.2, 388, 389)))))
	if all := m.Incidents(); len(all) != 1 || all[0].First != 388 || all[0].Occasion != "fair" {
		t.Errorf("%+v", all)
	}
	if all := m.Effects(); len(all) != 1 || all[0].Dates != 4 || math.Abs(all[0].Factor-0.3) > 0.03 {
		t.Errorf("%+v", all)
	}
}

func TestAHolidayInHoursTakesASundaysShape(t *testing.T) {
	const n = 24 * 70
	occasions := map[int]Occasion{30: {"one", Holiday}, 45: {"two", Holiday}, 52: {"three", Holiday}, 71: {"four", Holiday}}
	shape := func(i int) float64 {
		peak := 8.0
		if _, off := occasions[i/24]; off || i/24%7 == 6 {
			peak = 15
		}
		return 1 + 5*math.Exp(-math.Pow(float64(i%24)-peak, 2)/8)
	}
	spec := hourly
	spec.Calendar = weeks{24, occasions}
	within(t, "the worst hour", worstMiss(t, spec, product(n+72, 1000, shape), 72, times(1, 0, 0)), 0, 0.15)
}

func TestADayOfTheMonthNeedsEvidence(t *testing.T) {
	occasions := map[int]Occasion{}
	for i := range 500 {
		occasions[i] = Occasion{string(rune('A' + i%30)), DayOfMonth}
	}
	spec := daily
	spec.Calendar = weeks{1, occasions}
	m, _ := follow(t, spec, even(synth.Poisson(synth.Source(25), product(500, 2000, week, func(i int) float64 { return times(2.5, 27, 28)(i % 30) }))))
	if all := m.Effects(); len(m.Incidents()) > 0 || !slices.EqualFunc(all, []float64{2.5}, func(e Effect, want float64) bool { return math.Abs(e.Factor-want) < 0.1 }) {
		t.Errorf("%+v, %+v", all, m.Incidents())
	}
}

func TestSmoothHoursAreForecastAsWellAsByRepeatingThem(t *testing.T) {
	const n, steps = 720, 48
	spec := hourly
	spec.Scale, spec.Unit, spec.Whole = Positive, 0, false
	for name, c := range map[string]struct{ drift, morphing, most float64 }{"a drift in the sum": {0.01, 0, 0.1}, "a shape that keeps its changes": {0, 0.1, 1.1}} {
		r := synth.Source(26)
		y := tabulate(n+steps, func(i int) float64 { return 20 + 8*math.Sin(2*math.Pi*float64(i)/24) })
		for i := 24; i < len(y); i++ {
			y[i] = y[i-24] + 24*c.drift + c.morphing*r.NormFloat64()
		}
		m, _ := follow(t, spec, even(y[:n]))
		var ours, repeated float64
		m.Forecast(steps, nil, func(i int, p Prediction) {
			ours, repeated = ours+math.Abs(p.Mean-y[n+i]), repeated+math.Abs(y[n-24+i%24]-y[n+i])
		})
		within(t, name+": error over that of the last day again", ours/repeated, 0, c.most)
	}
}

func TestALoneEventIsNotForecastToComeAgainInAWeek(t *testing.T) {
	y := make([]float64, 400)
	y[20], y[90], y[397] = 1, 1, 1
	m, _ := follow(t, daily, even(y))
	m.Forecast(7, nil, func(_ int, p Prediction) { within(t, "mean", p.Mean, 0, 0.1) })
}

func TestAForecastOfFineDataBeginsAtThePresent(t *testing.T) {
	const n, draws = 4000, 40
	spec := Spec{Scale: Real, Low: math.Inf(-1), High: math.Inf(1), Window: 1, Horizon: 1000, Sensitivity: 1}
	for memory, most := range map[float64]float64{0.98: 0.35, 0: 1.1} { // the best possible are 0.2 and 1
		r, squared := synth.Source(27), 0.0
		for range draws {
			x := 0.0
			y := tabulate(n+1, func(int) float64 { x = memory*x + math.Sqrt(1-memory*memory)*r.NormFloat64(); return x })
			m, _ := follow(t, spec, even(y[:n]))
			m.Forecast(1, nil, func(_ int, p Prediction) {
				squared += (math.Pow(p.Mean-memory*y[n-1], 2) + 1 - memory*memory) / draws
			})
		}
		within(t, "the first step's error", math.Sqrt(squared), 0, most)
	}
}
