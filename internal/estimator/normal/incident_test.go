package normal

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/estimator/normal/filter"
	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

func TestIncidents(t *testing.T) {
	r, drift := synth.Source(2), 0.0
	wandering := tabulate(points, func(int) float64 { drift = 0.9*drift + 0.04*r.NormFloat64(); return math.Exp(drift) })
	wander := func(i int) float64 { return wandering[i] }
	nightly := func(i int) float64 { return times(10, 50+i/day%3, 51+i/day%3)(i % day) }
	job := func(i int) float64 { return times(40, 50, 52)(i % day) }
	for name, c := range map[string]struct {
		totals []float64
		want   []string
	}{
		"noise":                        {counts(50), nil},
		"rare events":                  {counts(0.02), nil},
		"fast growth":                  {counts(100, func(i int) float64 { return math.Exp(float64(i) / 300) }), nil},
		"fast decay":                   {counts(1e5, func(i int) float64 { return math.Exp(float64(-i) / 300) }), nil},
		"a slow wave":                  {counts(1e5, func(i int) float64 { return 2 + math.Sin(float64(i)/200) }), nil},
		"wander":                       {counts(1e4, wander), nil},
		"a spike beyond the wander":    {counts(1e4, wander, times(2.5, 700, 710)), []string{"spike 700-710"}},
		"a long, shallow dip":          {counts(2, times(0.25, 900, 1000)), []string{"dip 900-1000"}},
		"a spike inside a dip":         {counts(200, times(0.5, 500, 580), times(8, 540, 541)), []string{"dip 500-540", "spike 540-540", "dip 540-580"}},
		"a shift":                      {counts(50, times(1.5, 1200, points)), []string{"shift 1200-1200"}},
		"a shift and its return":       {counts(50, times(0.5, 600, 1100)), []string{"shift 600-600", "shift 1100-1100"}},
		"the end of a long outage":     {counts(50, times(0, 1700, 1970)), []string{"shift 1700-1700", "shift 1970-1970"}},
		"a change too young to last":   {counts(50, times(2, 1940, points)), []string{"spike 1940-2000 on"}},
		"a spike that has just ended":  {counts(50, times(4, 1950, 1990)), []string{"spike 1950-1990"}},
		"an outage beside a burst":     {counts(50, times(1e7, 300, 301), times(0, 900, 910)), []string{"spike 300-300", "dip 900-910"}},
		"a job that jitters":           {counts(50, nightly), nil},
		"and the same at another time": {counts(50, nightly, times(10, 1010, 1011)), []string{"spike 1010-1010"}},
		"a steady job that is missed":  {counts(20, job, times(1.0/40, 1050, 1052)), []string{"dip 1050-1050"}},
	} {
		if got := incidentsOf(t, plain, even(c.totals), 10); !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestFailuresOfAServiceThatMostlySucceedsAreADip(t *testing.T) {
	spec, trials := plain, slices.Repeat([]float64{500}, points)
	spec.Scale, spec.High = law.Proportions, 1
	s := Series{Totals: synth.Binomial(synth.Source(5), product(points, 0.99, times(0.9, 1500, 1520)), trials), Weights: trials}
	if got := incidentsOf(t, spec, s, 10); !slices.Equal(got, []string{"dip 1500-1520"}) {
		t.Errorf("%q", got)
	}
}

func TestBurstsThatComeAllTheTimeAreSeldomIncidents(t *testing.T) {
	const draws = 20
	others := 0.0
	for seed := range uint64(draws) {
		r := synth.Source(seed)
		totals := tabulate(points, func(int) float64 { return math.Floor(r.Float64()+0.05) * (20 + math.Round(20*r.Float64())) })
		totals[1500] = 900
		m, track := follow(t, hourly, even(totals))
		if !slices.ContainsFunc(m.Incidents(), func(one detector.Incident) bool { return one.First <= 1500 && one.Last >= 1500 }) {
			t.Errorf("seed %d: the one large burst is not in %+v", seed, m.Incidents())
		}
		others += float64(len(m.Incidents())-1) / draws
		within(t, "the mean of expected, where that of the bursts is 1.5", floats.Sum(track.Expected)/points, 1, 2)
	}
	within(t, "other incidents among a hundred bursts", others, 0, 0.5)
}

func TestClosedHoursAreNoLevelOfZero(t *testing.T) {
	const n = 21 * 24
	for first := 0; first < 168; first += 7 {
		truth := tabulate(n+168, func(i int) float64 {
			return 80 * (1 - times(0, 9, 18)((i+first)%24)) * times(0, 120, 168)((i+first)%168)
		})
		m, track := follow(t, hourly, even(synth.Poisson(synth.Source(4), truth)))
		missed := floats.Distance(track.Expected[n:], truth[n:], 1) / floats.Sum(truth[n:])
		if all := m.Incidents(); len(all) > 0 || !(missed < 0.08) {
			t.Errorf("from hour %d of the week: the last week is off by %.2f, with incidents %+v", first, missed, all)
		}
	}
}

func TestSensitivityDividesTheThreshold(t *testing.T) {
	totals, less := counts(100), plain
	totals[800], less.Sensitivity = 200, 0.5 // nine standard deviations
	if usual, fewer := incidentsOf(t, plain, even(totals), 1), incidentsOf(t, less, even(totals), 1); len(usual) != 1 || fewer != nil {
		t.Errorf("%q, and %q at a half", usual, fewer)
	}
}

func TestWhatWasSaidStandsWhenMorePointsCome(t *testing.T) {
	y := synth.NegativeBinomial(synth.Source(6), product(900, 200, hours, times(3, 600, 606), times(0.1, 700, 730), times(2, 820, 821)), 100)
	whole, all := follow(t, hourly, even(y))
	if len(whole.Incidents()) < 2 {
		t.Fatalf("%+v", whole.Incidents())
	}
	for n := hourly.Warmup(); n < len(y); n += 13 {
		m, track := follow(t, hourly, even(y[:n]))
		if !slices.Equal(track.Expected, all.Expected[:n]) || !slices.Equal(track.Upper, all.Upper[:n]) {
			t.Fatalf("expected differs after %d points", n)
		}
		for k, one := range m.Incidents() {
			if later := whole.Incidents()[k]; one.First != later.First || one.Last > later.Last || !one.Ongoing && one != later {
				t.Errorf("%+v after %d points, and later %+v", one, n, later)
			}
		}
	}
}

func TestThreeDaysAfterTheFirstWeekAreNotLearnt(t *testing.T) {
	for first := 147; first < 430; first += 47 {
		m, _ := follow(t, hourly, even(synth.Poisson(synth.Source(7), product(504, 200, hours, times(1.3, first, first+72)))))
		if all := m.Incidents(); len(all) != 1 || all[0].Kind != detector.Spike || all[0].Last-all[0].First < 60 {
			t.Errorf("from %d: %+v", first, all)
		}
	}
}

func TestTwoDeadDaysOnANoisyLineAreFound(t *testing.T) {
	weekdays := func(i int) float64 { return times(0, 5, 7)(i % 7) }
	y := synth.NegativeBinomial(synth.Source(8), product(364, 150, weekdays, times(0, 281, 283)), 8)
	if m, _ := follow(t, daily, even(y)); len(m.Incidents()) != 1 || m.Incidents()[0].First != 281 {
		t.Errorf("%+v", m.Incidents())
	}
}

func TestTheModelCatchesUpWithARiseThatPausesEachWeek(t *testing.T) {
	// Sundays fall to zero as the rest goes up, so no one incident lasts for the horizon.
	truth := product(400, 1000, week, times(20, 200, 400), func(i int) float64 { return times(0, 6, 7)(i % 7 * min(i/200, 1)) })
	_, track := follow(t, daily, even(synth.Poisson(synth.Source(9), truth)))
	within(t, "expected over the truth, seven weeks on", track.Expected[252]/truth[252], 0.7, 1.3)
}

func TestAGapEndsAnIncident(t *testing.T) {
	s := even(synth.Poisson(synth.Source(10), product(200, 100, times(0.1, 80, 112))))
	clear(s.Totals[81:111])
	clear(s.Weights[81:111])
	if got := incidentsOf(t, daily, s, 1); len(got) != 2 || got[0] != "dip 80-80" {
		t.Errorf("%q", got)
	}
	if got := incidentsOf(t, daily, Series{Totals: s.Totals[:100], Weights: s.Weights[:100]}, 1); !slices.Equal(got, []string{"dip 80-80 on"}) {
		t.Errorf("before gaps at the end: %q", got)
	}
}

func TestTheRangeHoldsItsShareOfTheValues(t *testing.T) {
	for name, c := range map[string]struct {
		totals      []float64
		least, most float64
	}{
		"few counts":              {counts(1.5), 0.95, 0.995},
		"many":                    {counts(1000), 0.94, 0.97},
		"more than Poisson noise": {synth.NegativeBinomial(synth.Source(4), product(points, 1000), 5), 0.93, 0.97},
	} {
		_, track := follow(t, plain, even(c.totals))
		inside := 0.0
		for i, x := range c.totals {
			if track.Lower[i] <= x && x <= track.Upper[i] {
				inside += 1.0 / points
			}
		}
		within(t, name, inside, c.least, c.most)
	}
}

func TestAWildStretchDoesNotWidenTheRangeBeforeIt(t *testing.T) {
	calm := counts(1000)
	wild := slices.Concat(calm[:1500], synth.NegativeBinomial(synth.Source(11), product(500, 1000), 20))
	_, before := follow(t, plain, even(calm))
	_, after := follow(t, plain, even(wild))
	if !slices.Equal(before.Upper[:1500], after.Upper[:1500]) {
		t.Error("the earlier range differs")
	}
	within(t, "the later range, over the calm one", (after.Upper[1999]-after.Lower[1999])/(before.Upper[1999]-before.Lower[1999]), 2, 9)
}

func TestACloneGoesOnByItselfAndTheStateStaysSmall(t *testing.T) {
	spec := hourly
	spec.Calendar = weeks{24, nil}
	s := even(synth.Poisson(synth.Source(12), product(60_000, 50, hours)))
	m, _ := follow(t, spec, Series{Totals: s.Totals[:600], Weights: s.Weights[:600]})
	twin, _ := follow(t, spec, Series{Totals: s.Totals[:600], Weights: s.Weights[:600]})
	clone := m.Clone()
	if err := clone.Follow(t.Context(), s, len(s.Totals), nil); err != nil {
		t.Fatal(err)
	}
	for i := 600; i < 900; i++ {
		if a, b := m.Update(s.Totals[i], 1), twin.Update(s.Totals[i], 1); !reflect.DeepEqual(a, b) {
			t.Fatalf("the clone changed its source: %+v, want %+v", a, b)
		}
	}
	within(t, "bytes after seven years", float64(clone.Bytes()), 0, 200<<10)
}

func TestAnHoursTableDoesNotFollowTheDay(t *testing.T) {
	const day = 288
	r, s := synth.Source(1), Series{Weights: slices.Repeat([]float64{1}, 25*day)}
	for i := range s.Weights {
		mean := 10000 * math.Exp(0.6*math.Sin(2*math.Pi*float64(i)/day))
		if i/day%7 >= 5 {
			mean *= 0.7
		}
		s.Totals = append(s.Totals, math.Round(mean+math.Sqrt(mean)*r.NormFloat64()))
	}
	m := Start(specOf(filter.Spec{High: math.Inf(1), Unit: 1, Window: 1, Day: day, Periods: []float64{12, day, 7 * day}, Span: 3.5 * day}), s)
	if err := m.Follow(t.Context(), s, len(s.Totals), nil); err != nil || len(m.Incidents()) > 0 {
		t.Errorf("%v, %v", m.Incidents(), err)
	}
}

func TestNoEarlierTroubleHidesAnOutage(t *testing.T) {
	const n = 24 * 35
	daysBefore := func(factor float64, days ...int) func(int) float64 {
		return func(i int) float64 {
			if slices.Contains(days, (n-1-i)/24) && (n-1-i)%24 < 3 {
				return factor
			}
			return 1
		}
	}
	for name, y := range map[string][]float64{
		"after larger bursts":    product(n, 500, hours, daysBefore(30, 2, 4, 6), daysBefore(10, 0)),
		"on its fourth day":      product(n, 500, hours, daysBefore(0, 0, 1, 2, 3)),
		"soon after a long one":  product(n, 500, hours, times(0, n-80, n-27), daysBefore(0, 0)),
		"in very bursty traffic": synth.Gamma(synth.Source(1), product(n, 60, times(0, n-12, n)), 1.3),
	} {
		m, _ := follow(t, hourly, even(synth.Poisson(synth.Source(2), y)))
		if one, open := m.Ongoing(); !open || one.First < n-14 {
			t.Errorf("%s: %+v", name, m.Incidents())
		}
	}
}

func TestWhatIsPassedOverIsListedWithItsReason(t *testing.T) {
	picky, r := plain, synth.Source(3)
	picky.MinChange = new(0.5)
	for reason, c := range map[detector.Reason]struct {
		spec Spec
		y    []float64
	}{
		detector.Small:  {picky, counts(3000, times(1.25, 900, 903))},
		detector.Habit:  {plain, counts(50, func(i int) float64 { return times(10, 50+i/day%3, 51+i/day%3)(i % day) })},
		detector.Common: {plain, counts(500, func(int) float64 { return times(2, 0, 1)(r.IntN(30)) })},
	} {
		m, track := follow(t, c.spec, even(c.y))
		_, passed := track.Describe(m, even(c.y))
		if !slices.ContainsFunc(passed, func(one detector.Incident) bool { return one.Reason == reason && one.Observed > 1.1*one.Expected }) {
			t.Errorf("%s: %+v", reason, passed)
		}
	}
}

func TestAnIncidentEndsWhenItHasBecomeMild(t *testing.T) {
	y := synth.Poisson(synth.Source(4), product(740, 3000, hours, times(0, 700, 703), times(0.8, 703, 714)))
	if got := incidentsOf(t, hourly, even(y), 1); len(got) != 1 || got[0] != "dip 700-703" && got[0] != "dip 700-702" {
		t.Errorf("%q", got)
	}
}

func TestAClosureLeavesNoTrace(t *testing.T) {
	truth := product(1100, 300, hours)
	_, track := follow(t, hourly, even(synth.Poisson(synth.Source(5), product(1100, 300, hours, times(0, 700, 900)))))
	within(t, "the error from the next day on", floats.Distance(track.Expected[924:], truth[924:], 1)/floats.Sum(truth[924:]), 0, 0.03)
}

func TestAShiftCanBeAcceptedSooner(t *testing.T) {
	spec := hourly
	spec.ShortestShift = 6
	y := synth.Poisson(synth.Source(6), product(672, 3000, hours, times(0.6, 600, 672), times(0, 630, 632)))
	if got := incidentsOf(t, spec, even(y), 5); !slices.Equal(got, []string{"shift 600-600", "dip 630-630"}) {
		t.Errorf("%q", got)
	}
}

func TestThreeHighPointsAmongTwelve(t *testing.T) {
	spec := plain
	spec.Span, spec.Periods = 3, nil
	if m, _ := follow(t, spec, even([]float64{4, 6, 3, 5, 7, 4, 31, 28, 35, 6, 4, 5})); len(m.Incidents()) == 0 || m.Incidents()[0].First != 6 {
		t.Errorf("%+v", m.Incidents())
	}
}

func TestRareEventsMakeNoCycle(t *testing.T) {
	spec := specOf(filter.Spec{High: math.Inf(1), Unit: 1, Window: 1, Span: 672, Periods: []float64{12, 288}, Day: 288})
	var swings []float64
	for seed := range uint64(9) {
		_, track := follow(t, spec, even(synth.Poisson(synth.Source(seed), product(4032, 0.05))))
		swings = append(swings, floats.Max(track.Expected[2000:2288])/floats.Min(track.Expected[2000:2288]))
	}
	within(t, "the median swing in a day", vec.Median(swings), 1, 1.3)
}

func TestTheRangeWidensAfterMissesAndThenNarrowsAgain(t *testing.T) {
	c := newConformal(2.576)
	c.learn(12, 5, 10)
	c.learn(12, 5, 10)
	within(t, "the upper factor", c.above.factor, 2, 2.6)
	within(t, "the lower one", c.below.factor, 1, 1)
	for range 200 {
		c.learn(7, 5, 10)
	}
	within(t, "the upper factor later", c.above.factor, 1, 1)
}
