package estimator

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

var hourly = Options{Calendar: []float64{24, 168}, Day: 24, Span: 84, Incidents: true, Trend: true}

func dayShape(hour int) float64 { return math.Exp(0.9 * math.Sin(2*math.Pi*float64(hour)/24)) }

func TestEveryKindOfSeriesHasItsIncidentAndWhatWasExpected(t *testing.T) {
	const n, k, from, to = 1000, 4, 600, 612
	r := synth.Source(41)
	usual, trials := tabulate(n+k-1, dayShape), tabulate(n, func(i int) float64 { return math.Round(900 * dayShape(i+5)) })
	truth := slices.Clone(usual)
	floats.Scale(3, truth[from:to])
	gaps := tabulate(n, func(i int) float64 { return float64(min(i%11, 1) * min(i/30%14, 1)) })
	for name, c := range map[string]struct {
		Series
		expected []float64
	}{
		"counts":   {counts(synth.Poisson(r, scaled(truth[:n], 30))), scaled(usual, 30)},
		"gaps":     {Series{Family: transform.Poisson, Totals: synth.Poisson(r, floats.MulTo(constant(n, 0), gaps, scaled(truth[:n], 30))), Weights: gaps}, scaled(usual, 30)},
		"exposure": {Series{Family: transform.Poisson, Totals: synth.Poisson(r, floats.MulTo(constant(n, 0), trials, scaled(truth[:n], 0.1))), Weights: trials}, scaled(usual, 0.1)},
		"trials":   {Series{Family: transform.Binomial, Totals: synth.Binomial(r, scaled(truth[:n], 0.05), trials), Weights: trials}, scaled(usual, 0.05)},
		"bursty":   {counts(synth.NegativeBinomial(r, scaled(truth[:n], 900), 50)), scaled(usual, 900)},
		"gamma":    {Series{Family: transform.Gamma, Totals: synth.Gamma(r, truth[:n], 40)}, usual},
		"gaussian": {Series{Family: transform.Gaussian, Totals: synth.Gaussian(r, truth[:n], 0.1)}, usual},
		"windows":  {counts(synth.Rolling(synth.Poisson(r, scaled(truth, 30)), k)), synth.Rolling(scaled(usual, 30), k)},
	} {
		f := fit(t, c.Series, hourly)
		if len(f.Incidents) != 1 {
			t.Errorf("%s: %+v", name, f.Incidents)
			continue
		}
		one := f.Incidents[0]
		if one.Kind != detector.Spike || one.Ongoing {
			t.Errorf("%s: %+v", name, one)
		}
		within(t, name+": first", float64(one.First), from-k, from+1)
		within(t, name+": last", float64(one.Last), to-k, to)
		within(t, name+": size", one.Observed/one.Expected, 2.4, 3.4)
		within(t, name+": expected under it", floats.Sum(f.Expected[from:to])/floats.Sum(c.expected[from:to]), 0.92, 1.08)
	}
}

func TestExpectedPassesOverAnOutageAndFollowsAShift(t *testing.T) {
	usual := tabulate(1000, func(i int) float64 { return 200 * dayShape(i) * float64(1+i/700) })
	truth := slices.Clone(usual)
	clear(truth[300:348])
	f := fit(t, counts(synth.Poisson(synth.Source(42), truth)), hourly)
	if len(f.Incidents) != 2 || f.Incidents[0].Kind != detector.Dip || f.Incidents[1].Kind != detector.Lasting || f.Incidents[1].First != 700 {
		t.Fatalf("%+v", f.Incidents)
	}
	within(t, "the shift", f.Incidents[1].Observed/f.Incidents[1].Expected, 1.9, 2.1)
	floats.Div(f.Expected, usual)
	within(t, "least expected", slices.Min(f.Expected), 0.88, 1)
	within(t, "most expected", slices.Max(f.Expected), 1, 1.12)
	within(t, "the trend in the outage", slices.Max(f.Trend[302:346]), 0, 10)
}

func TestThinTrafficIsAllowedFor(t *testing.T) {
	trials := tabulate(1000, func(i int) float64 { return []float64{3, 3000}[min(i%24/6, 1)] })
	s := Series{Family: transform.Binomial, Totals: synth.Binomial(synth.Source(43), constant(1000, 0.01), trials), Weights: trials}
	s.Totals[482], s.Totals[732] = 1, 120
	f := fit(t, s, hourly)
	if len(f.Incidents) != 1 || f.Incidents[0].First != 732 {
		t.Errorf("%+v", f.Incidents)
	}
	within(t, "the normal range at night", f.ExpectedUpper[482], 1.0/3, 1)
	within(t, "and by day", f.ExpectedUpper[492], 0.013, 0.018)
}

func TestABusyNightAddsNoMoreThanItBrought(t *testing.T) {
	r := synth.Source(44)
	for range 40 {
		truth := tabulate(24*40, func(i int) float64 {
			return 30 + 3000*max(math.Sin(float64(i%24-7)/15*math.Pi), 0)*float64(min(i%24/7, 1))
		})
		floats.AddConst(600, truth[481:485])
		trend := fit(t, counts(synth.NegativeBinomial(r, truth, 150)), hourly).Trend
		within(t, "the rise", slices.Max(trend)-trend[300], 300, 750)
	}
}

func TestAnEpidemicsWavesAreItsTrend(t *testing.T) {
	truth := tabulate(2000, func(day int) (mean float64) {
		for i, height := range []float64{800, 70, 125, 22, 9, 4} {
			mean += height * math.Exp(-math.Pow(float64(day-40-310*i)/25, 2)/2)
		}
		return mean + 3
	})
	f := fit(t, counts(synth.Poisson(synth.Source(45), truth)), daily)
	floats.Div(f.Trend, truth)
	within(t, "least", slices.Min(f.Trend), 0.6, 1)
	within(t, "most", slices.Max(f.Trend), 1, 1.6)
}

func TestTheTrendFollowsTheLevelUnderAnUnevenCycle(t *testing.T) {
	r := synth.Source(46)
	var truth, level []float64
	for len(truth) < 300 {
		for i, length := 0, 9+r.IntN(6); i < length; i++ {
			level = append(level, 90+50*math.Sin(float64(len(truth))/15))
			truth = append(truth, 2*level[len(truth)]*math.Pow(math.Sin(math.Pi*float64(i)/float64(length)), 2))
		}
	}
	trend := fit(t, counts(synth.Poisson(r, truth)), Options{Trend: true}).Trend
	within(t, "its error", math.Sqrt(meanSquare(trend, level)), 0, 12)
	ours, theirs := synth.Rolling(trend, 35), synth.Rolling(level, 35)
	floats.Div(ours, theirs)
	within(t, "least", slices.Min(ours), 0.75, 1)
	within(t, "most", slices.Max(ours), 1, 1.3)
}

func TestReportsThatTurnWeeklyLeaveTheTrendLevel(t *testing.T) {
	truth := tabulate(364, func(day int) float64 {
		if day < 280 {
			return 1000 * workWeek[day%7]
		}
		return 7000 * float64(1-min(day%7, 1))
	})
	trend := fit(t, counts(synth.Poisson(synth.Source(47), truth)), daily).Trend
	within(t, "least", slices.Min(trend[294:357]), 900, 1100)
	within(t, "most", slices.Max(trend[294:357]), 1000, 1200)
}

func TestTheTrendsBandCoversSmoothWavesAndTheLastPoint(t *testing.T) {
	r, o := synth.Source(48), daily
	o.Confidence = 0.95
	var waves, last float64
	const draws = 60
	for range draws {
		period, phase := 25+60*r.Float64(), 7*r.Float64()
		level := func(day int) float64 { return 2e4 * (2 + math.Sin(2*math.Pi*float64(day)/period+phase)) }
		f := fit(t, counts(synth.Poisson(r, weeks(300, level))), o)
		waves += coverage(tabulate(300, level), f.TrendLower, f.TrendUpper) / draws
		// Bursty counts on a level that wanders: the trend as it is known later on.
		drift := 0.0
		y := synth.NegativeBinomial(r, weeks(330, func(int) float64 { drift += 0.01 * r.NormFloat64(); return 2e3 * math.Exp(drift) }), 300)
		now, later := fit(t, counts(y[:300]), o), fit(t, counts(y), o)
		last += coverage(later.Trend[299:300], now.TrendLower[299:], now.TrendUpper[299:]) / draws
	}
	within(t, "coverage of waves", waves, 0.9, 1)
	within(t, "coverage of the last point's later value", last, 0.92, 1.001)
}

func TestUnderAStrongWeekOfHoursTheTrendHasNoRippleAndItsBandHolds(t *testing.T) {
	const n, draws = 1008, 8
	r, o := synth.Source(49), hourly
	o.Confidence = 0.95
	profile := tabulate(n, func(i int) float64 { return dayShape(i) * workWeek[i/24%7] })
	floats.Scale(n/floats.Sum(profile), profile)
	for name, c := range map[string]struct {
		level func(x, chance float64) float64
		most  float64 // relative error
	}{
		"two steps": {func(x, chance float64) float64 {
			return 1 + 0.5*math.Floor(x+0.5+0.2*chance) - 0.3*math.Floor(x+0.4-0.3*chance)
		}, 0.009},
		"a wave": {func(x, chance float64) float64 { return 1 + 0.3*math.Sin(2*math.Pi*x*(2+3*chance)) }, 0.03},
	} {
		var covered, squared float64
		for range draws {
			chance := r.Float64()
			truth := tabulate(n, func(i int) float64 { return 2e4 * c.level(float64(i)/n, chance) })
			f := fit(t, counts(synth.Poisson(r, floats.MulTo(constant(n, 0), truth, profile))), o)
			covered, squared = covered+coverage(truth, f.TrendLower, f.TrendUpper)/draws, squared+meanSquare(floats.DivTo(constant(n, 0), f.Trend, truth), constant(n, 1))/draws
		}
		within(t, name+": coverage", covered, 0.85, 1.001)
		within(t, name+": error", math.Sqrt(squared), 0, c.most)
	}
}

func TestTheTrendKeepsASlopeToItsEnds(t *testing.T) {
	level := func(day int) float64 { return 1e6 * (2 + math.Sin(float64(day)/10)) }
	trend := fit(t, counts(synth.Poisson(synth.Source(50), weeks(314, level))), daily).Trend
	within(t, "the last rise over the true one", (trend[313]-trend[311])/(level(313)-level(311)), 0.7, 1.3)
}

func TestAChanceBlipInATroughIsNoPartOfTheTrend(t *testing.T) {
	y := synth.Poisson(synth.Source(5), tabulate(24*28, func(i int) float64 { return []float64{30, 300, 30}[i%24/8] }))
	y[len(y)-1], y[290] = 10, 56 // each is about four standard deviations off
	f := fit(t, counts(y), Options{Calendar: []float64{24}, Trend: true})
	within(t, "the trend's highest over its lowest", slices.Max(f.Trend)/slices.Min(f.Trend), 1, 1.25)
}

func TestASecondWorkerChangesNoAnswer(t *testing.T) {
	truth := tabulate(1000, func(i int) float64 { return 30 * dayShape(i) })
	floats.Scale(3, truth[600:612])
	s, o, lent := counts(synth.Poisson(synth.Source(47), truth)), hourly, false
	o.Forecast, o.Confidence = 48, 0.9
	alone := fit(t, s, o)
	o.Beside = func(work func() error) func() error {
		var group errgroup.Group
		lent = true
		group.Go(work)
		return group.Wait
	}
	if beside := fit(t, s, o); !lent || len(alone.Incidents) != 1 || !reflect.DeepEqual(alone, beside) {
		t.Errorf("lent: %v; incidents alone %+v, and beside %+v", lent, alone.Incidents, beside.Incidents)
	}
}

func TestAFitThatFailsWaitsForItsSecondWorker(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o, waited := hourly, false
	o.Beside = func(func() error) func() error {
		cancel()
		return func() error { waited = true; return nil }
	}
	if _, err := Smooth(ctx, counts(constant(100, 5)), o, new(vec.Arena)); !errors.Is(err, context.Canceled) || !waited {
		t.Errorf("error %v; waited: %v", err, waited)
	}
}

func TestWanderLeavesMeasurementsEnoughWeightToBeFitted(t *testing.T) {
	const n = 1000
	r, arena := synth.Source(51), new(vec.Arena)
	y := tabulate(n, func(int) float64 { return math.Exp(4 * r.NormFloat64()) })
	level, err := newModel(newLayer(Series{Family: transform.Exponential, Totals: y}, arena), 1, arena)
	if err != nil {
		t.Fatal(err)
	}
	p, factor := pipeline{arena: arena, level: level, fine: banded{mean: y}}, make([]float64, n)
	p.measureWander(factor)
	within(t, "the most that a weight of 1 is divided by", floats.Max(factor), 10, 25)
}

func TestBurstsDoNotRaiseTheTrendOfAQuietStretchBesideThem(t *testing.T) {
	const n, quietFrom, quietTo = 4200, 2100, 2800
	r := synth.Source(3)
	y := synth.Poisson(r, tabulate(n, func(i int) float64 {
		if (i < quietFrom || i >= quietTo) && r.IntN(40) == 0 {
			return 1500
		}
		return 20
	}))
	f := fit(t, counts(y), Options{Trend: true})
	within(t, "after the bursts, whose mean is 57", stat.Mean(f.Trend[quietFrom+60:quietFrom+160], nil), 17, 26)
	within(t, "before the next", stat.Mean(f.Trend[quietTo-160:quietTo-60], nil), 17, 23)
}
