package estimator

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

var (
	workWeek = [7]float64{1.25, 1.3, 1.25, 1.2, 1.1, 0.5, 0.4}
	daily    = Options{Calendar: []float64{7, 365.2425}, Day: 1, Span: 24.5, Trend: true}
)

// weeks is n days of a level times the week.
func weeks(n int, level func(day int) float64) []float64 {
	return tabulate(n, func(i int) float64 { return level(i) * workWeek[i%7] })
}

// echo is the size of what a curve repeats each week, over its mean.
func echo(y []float64) float64 {
	var byDay [7]float64
	for i := 3; i < len(y)-3; i++ {
		byDay[i%7] += y[i] - floats.Sum(y[i-3:i+4])/7
	}
	return (floats.Max(byDay[:]) - floats.Min(byDay[:])) * 7 / floats.Sum(y)
}

func TestNoCycleIsFoundWhereThereIsNone(t *testing.T) {
	r := synth.Source(21)
	for name, draw := range map[string]func(n int) []float64{
		"noise": func(n int) []float64 { return constant(n, []float64{3, 20, 2000}[r.IntN(3)]) },
		"a random walk": func(n int) []float64 {
			level := 1000.0
			return tabulate(n, func(int) float64 { level *= math.Exp(0.05 * r.NormFloat64()); return level })
		},
		"a hump": func(n int) []float64 {
			at, width := r.Float64(), 0.03+0.2*r.Float64()
			return synth.Curve(func(t float64) float64 { return math.Exp(-(t - at) * (t - at) / (width * width)) }).Sample(n, 5, 300)
		},
	} {
		found := average(600, func(i uint64) float64 {
			o := Options{Calendar: [][]float64{nil, {7, 365.2425}}[i%2]}
			return float64(min(len(fit(t, counts(synth.Poisson(r, draw(40+r.IntN(600)))), o).Diagnostics.Periods), 1))
		})
		within(t, "share of cycles in "+name, found, 0, 0.025)
	}
}

func TestPeriodsAreFound(t *testing.T) {
	r := synth.Source(22)
	hours := scaled(synth.Weekly(r, 24*35, 24), 60)
	sine := func(n int, period float64) []float64 {
		return tabulate(n, func(i int) float64 { return 80 + 40*math.Sin(2*math.Pi*float64(i)/period) })
	}
	for _, c := range []struct{ truth, calendar, want []float64 }{
		{weeks(91, func(int) float64 { return 30 }), daily.Calendar, []float64{7}},
		{weeks(91, func(int) float64 { return 30 }), nil, []float64{7}},
		{hours, []float64{1, 24, 168, 8765.82}, []float64{24, 168}},
		{hours, nil, []float64{24, 168}},
		{sine(260, 52.1775), []float64{1, 52.1775}, []float64{52.1775}},
		{sine(60, 8.5), nil, []float64{8.5}},
		{sine(9000, 613.7), nil, []float64{613.7}},
	} {
		y := counts(synth.Poisson(r, c.truth))
		f := fit(t, y, Options{Calendar: c.calendar})
		if got := f.Diagnostics; len(got.Periods) != len(c.want) || !floats.EqualApprox(got.Periods, c.want, 0.01) || got.Window != 1 {
			t.Errorf("periods %v and window %v, want %v", got.Periods, got.Window, c.want)
		}
		within(t, fmt.Sprint(c.want, ": error over that without the cycle"), meanSquare(f.Estimate, c.truth)/meanSquare(fit(t, y, Options{NoCycle: true}).Estimate, c.truth), 0, 0.85)
	}
}

func TestAnIncidentStaysOutOfTheCycleAndKeepsItsHeight(t *testing.T) {
	for _, day := range []int{72, 76} { // a Wednesday and a Sunday
		for _, by := range []float64{0.2, 4} {
			truth := weeks(140, func(int) float64 { return 500 })
			truth[day] *= by
			f := fit(t, counts(synth.Poisson(synth.Source(23), truth)), daily)
			name := fmt.Sprintf("day %d × %v: ", day, by)
			within(t, name+"height", (f.Estimate[day]-truth[day-7])/(truth[day]-truth[day-7]), 0.88, 1.1)
			within(t, name+"a week on", f.Estimate[day+7]/truth[day+7], 0.94, 1.06)
			within(t, name+"the trend two days on", f.Trend[day+2]/500, 0.95, 1.05)
		}
	}
}

func TestALaunchIsAStepInTheTrend(t *testing.T) {
	level := func(day int) float64 { return 1000 + 600*float64(min(day/80, 1)) }
	f := fit(t, counts(synth.Poisson(synth.Source(24), weeks(161, level))), daily)
	within(t, "worst error", floats.Distance(f.Trend, tabulate(161, level), math.Inf(1)), 0, 70)
}

func TestAChangingCycleDoesNotLeakIntoTheTrend(t *testing.T) {
	const n, draws = 364, 12
	o := daily
	o.Incidents = true
	for name, profile := range map[string]func(i int) float64{
		"drifts": func(i int) float64 { return 1 + 0.4*math.Sin(2*math.Pi*(float64(i)/7+0.3*float64(i)/n)) },
		"grows":  func(i int) float64 { return 1 + (workWeek[i%7]-1)*(0.2+float64(i)/n) },
		"stops":  func(i int) float64 { return 1 + (workWeek[i%7]-1)*float64(1-i/210) },
	} {
		strays, deviations, echoes := 0.0, make([]float64, draws), make([]float64, draws)
		for seed := range uint64(draws) {
			f := fit(t, counts(synth.Poisson(synth.Source(25+seed), scaled(tabulate(n, profile), 2000))), o)
			// A cycle that stops is reported until it has done so twice, and the trend shows what is reported.
			for _, one := range f.Incidents {
				if name != "stops" || one.Last < 210 || one.Last > 224 {
					strays++
				}
				vec.Fill(f.Trend[one.First:one.Last+1], 2000)
			}
			// The last weekend is followed by no busy weekdays. Those days do lack events, and the trend shows it.
			deviations[seed] = stat.StdDev(slices.Concat(f.Trend[:208], f.Trend[210:]), nil) / 2000
			echoes[seed] = max(echo(f.Trend[:n/3]), echo(f.Trend[2*n/3:]))
		}
		within(t, name+": false incidents in a year", strays/draws, 0, 0.25)
		within(t, name+": the trend's deviation", slices.Max(deviations), 0, 0.015)
		within(t, name+": its weekly part", slices.Max(echoes), 0, 0.01)
	}
}

func TestGapsAreFilledWithTheCycle(t *testing.T) {
	truth := weeks(210, func(int) float64 { return 200 })
	for name, c := range map[string]struct{ absent, zero func(i int) bool }{
		"a long gap":             {absent: func(i int) bool { return i >= 90 && i < 125 }},
		"the last two weeks":     {absent: func(i int) bool { return i >= 196 }},
		"Sundays never reported": {absent: func(i int) bool { return i%7 == 6 }},
		"closed at weekends":     {zero: func(i int) bool { return i%7 >= 5 }},
	} {
		s := Series{Family: transform.Poisson, Totals: synth.Poisson(synth.Source(26), truth), Weights: constant(210, 1)}
		want := slices.Clone(truth)
		for i := range want {
			if c.absent != nil && c.absent(i) {
				s.Totals[i], s.Weights[i] = 0, 0
			} else if c.zero != nil && c.zero(i) {
				s.Totals[i], want[i] = 0, 0
			}
		}
		f := fit(t, s, daily)
		if name == "Sundays never reported" { // nothing tells what they would have held
			for i := 6; i < 210; i += 7 {
				within(t, name+": a Sunday", f.Estimate[i], 90, 260)
				want[i] = f.Estimate[i]
			}
		}
		within(t, name+": worst error", floats.Distance(f.Estimate, want, math.Inf(1)), 0, 16)
		within(t, name+": the trend's range", (slices.Max(f.Trend)-slices.Min(f.Trend))/200, 0, 0.06)
	}
}

func TestAnHourThatWasNeverSeenHasAWideBand(t *testing.T) {
	open := func(i int) bool { return i%24 >= 8 && i%24 < 20 }
	truth := tabulate(24*30, func(i int) float64 { return 2000 + 1000*math.Sin(float64(i%24-8)*math.Pi/11) })
	s := Series{Family: transform.Poisson, Totals: synth.Poisson(synth.Source(30), truth), Weights: constant(len(truth), 1)}
	for i := range truth {
		if !open(i) {
			s.Totals[i], s.Weights[i] = 0, 0
		}
	}
	f := fit(t, s, Options{Calendar: []float64{24, 168}, Confidence: 0.95})
	within(t, "the night's curve", slices.Max(f.Estimate[260:272])/slices.Min(f.Estimate[260:272]), 1, 1.05)
	within(t, "the band at night", f.Upper[266]-f.Lower[266], 500, 4000)
	within(t, "the band at noon", f.Upper[276]-f.Lower[276], 0, 150)
}

func TestACycleOfUnevenShiftsDoesNoHarm(t *testing.T) {
	r := synth.Source(20)
	for range 20 {
		var truth []float64
		for k := range 18 {
			truth = append(truth, constant(55+r.IntN(9), []float64{30, 12, 4}[k%3]*(0.85+0.3*r.Float64()))...)
		}
		y := counts(synth.Poisson(r, truth))
		with, without := fit(t, y, Options{Periods: []float64{float64(len(truth)) / 6}}), fit(t, y, Options{NoCycle: true})
		within(t, "error over that without the cycle", meanSquare(with.Estimate, truth)/meanSquare(without.Estimate, truth), 0, 1.15)
	}
}

func TestTheNoiseIsMeasuredWithTheCycleOut(t *testing.T) {
	truth := weeks(120, func(int) float64 { return 3000 })
	y := synth.NegativeBinomial(synth.Source(27), truth, 300)
	f := fit(t, counts(y), daily)
	within(t, "dispersion", f.Diagnostics.DispersionUsed, 7, 16)
	within(t, "error over the data's", meanSquare(f.Estimate, truth)/meanSquare(y, truth), 0, 0.15)
}

func TestEveryKindOfSeriesHasACycleAndATrend(t *testing.T) {
	const n = 280
	r, level := synth.Source(28), func(day int) float64 { return 1 + float64(day)/n }
	truth, uneven := weeks(n+2, level), tabulate(n, func(i int) float64 { return math.Round(900 + 600*math.Sin(float64(i)/9)) })
	rolled, truth := synth.Rolling(synth.Poisson(r, scaled(truth, 300)), 3), truth[:n]
	for name, c := range map[string]struct {
		Series
		size float64
	}{
		"exposure": {Series{Family: transform.Poisson, Totals: synth.Poisson(r, floats.MulTo(constant(n, 0), uneven, scaled(truth, 0.1))), Weights: uneven}, 0.1},
		"trials":   {Series{Family: transform.Binomial, Totals: synth.Binomial(r, scaled(truth, 0.1), uneven), Weights: uneven}, 0.1},
		"bursty":   {Series{Family: transform.NegativeBinomial, Totals: synth.NegativeBinomial(r, scaled(truth, 90), 60)}, 90},
		"gamma":    {Series{Family: transform.Gamma, Totals: synth.Gamma(r, scaled(truth, 80), 50)}, 80},
		"gaussian": {Series{Family: transform.Gaussian, Totals: synth.Gaussian(r, scaled(truth, -5), 0.5)}, -5},
		"windows":  {counts(rolled), 900},
	} {
		o := daily
		o.Confidence = 0.95
		f, want := fit(t, c.Series, o), scaled(tabulate(n, level), c.size)
		if !slices.Equal(f.Diagnostics.Periods, []float64{7}) {
			t.Errorf("%s: periods %v", name, f.Diagnostics.Periods)
		}
		within(t, name+": the trend's error", math.Sqrt(meanSquare(f.Trend, want))/math.Abs(c.size), 0, 0.05)
		within(t, name+": its coverage", coverage(want, f.TrendLower, f.TrendUpper), 0.8, 1.001)
		within(t, name+": its weekly part", math.Abs(echo(f.Trend)), 0, 0.005)
	}
}

// The series are like real ones: large counts whose level and whose days both wander.
func TestTheTrendIsCalmAndKeepsTheTotal(t *testing.T) {
	r := synth.Source(29)
	roughness := func(y []float64) float64 {
		steps := tabulate(len(y)-1, func(i int) float64 { return math.Abs(y[i+1] - y[i]) })
		slices.Sort(steps)
		return stat.Mean(steps[:len(steps)*9/10], nil) // between incidents
	}
	for _, perDay := range []int{1, 24} {
		for _, shape := range synth.Shapes {
			n, wander := 300+700*(perDay/24), 0.0
			level, profile := shape.Draw(r).Sample(n, 2e4, 5e4), synth.Weekly(r, n, perDay)
			y := synth.Poisson(r, tabulate(n, func(i int) float64 {
				wander = 0.5*wander + 0.04*r.NormFloat64()
				return level[i] * profile[i] * math.Exp(wander)
			}))
			trend := fit(t, counts(y), Options{Trend: true, Calendar: []float64{float64(perDay), 7 * float64(perDay)}}).Trend
			name := fmt.Sprintf("%s, %d a day: ", shape.Name, perDay)
			within(t, name+"highest", slices.Max(trend)/slices.Max(y), 0, 1)
			within(t, name+"total", floats.Sum(trend)/floats.Sum(y), 0.97, 1.03)
			within(t, name+"roughness over the level's and a moving average's", roughness(trend)/(roughness(level)+roughness(synth.Rolling(y, 7*perDay))/float64(7*perDay)), 0, 2.2)
		}
	}
}

func TestOneVastValueUnderAStatedPeriodIsFitted(t *testing.T) {
	for seed := range uint64(60) {
		r := synth.Source(seed)
		fit(t, counts(tabulate(273, func(int) float64 { return 1e-9 * math.Exp(5*r.NormFloat64()) })), Options{Periods: []float64{4, 28}})
	}
}
