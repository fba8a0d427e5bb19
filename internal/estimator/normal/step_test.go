package normal

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/estimator/normal/filter"
	"ratecurve/internal/synth"
)

// shareWith is that of some draws of hourly means that have an incident which fits.
func shareWith(t *testing.T, means func(seed uint64) []float64, fits func(detector.Incident) bool) (share float64) {
	t.Helper()
	const draws = 50
	for seed := range uint64(draws) {
		if m, _ := follow(t, hourly, even(synth.Poisson(synth.Source(seed), means(seed)))); slices.ContainsFunc(m.Incidents(), fits) {
			share += 1.0 / draws
		}
	}
	return share
}

func isShift(one detector.Incident) bool { return one.Kind == detector.Lasting }

func TestASmallShiftIsFoundThoughTheLevelHasLearntIt(t *testing.T) {
	means := func(uint64) []float64 { return product(1008, 5, hours, times(1.5, 700, 1008)) }
	within(t, "share found, with its place and size", shareWith(t, means, func(one detector.Incident) bool {
		return isShift(one) && one.First > 670 && one.First < 760 && math.Abs(one.Observed/one.Expected-1.5) < 0.3
	}), 0.88, 1.01)
}

func TestWanderAndGrowthAreNoSteps(t *testing.T) {
	wandering := func(seed uint64) []float64 {
		r, level := synth.Source(seed+100), 1.0
		return product(3000, 200, hours, func(int) float64 { level *= math.Exp(0.008 * r.NormFloat64()); return level })
	}
	growing := func(uint64) []float64 {
		return product(3000, 200, hours, func(i int) float64 { return 1 + float64(i)/3000 })
	}
	within(t, "share of random walks with a shift", shareWith(t, wandering, isShift), 0, 0.15)
	within(t, "share of growing series with a shift", shareWith(t, growing, isShift), 0, 0.03)
}

func TestALongDipAmongFewCountsEndsOnTime(t *testing.T) {
	means := func(uint64) []float64 { return product(1008, 2.5, hours, times(0.25, 700, 754)) }
	within(t, "share found", shareWith(t, means, func(one detector.Incident) bool { return one.Kind == detector.Dip && one.Last > 745 && one.Last < 760 }), 0.7, 1.01)
}

func TestADepartureOfAHundredthIsNoIncidentUnlessAskedFor(t *testing.T) {
	s, keen := even(counts(1e8, times(1.01, 900, 940))), plain
	keen.Sensitivity = 3
	if got := incidentsOf(t, plain, s, 10); got != nil {
		t.Error(got)
	}
	if got := incidentsOf(t, keen, s, 10); !slices.Contains(got, "spike 900-940") {
		t.Error(got)
	}
}

// The first points are each predicted from the other cycles, and the later ones from all. Those two must agree.
func TestThePredictionsGoOnSmoothlyAfterTheFirstPoints(t *testing.T) {
	const perDay = 96
	spec := specOf(filter.Spec{High: math.Inf(1), Unit: 1, Window: 1, Span: 336, Periods: []float64{perDay, 7 * perDay}, Day: perDay})
	for days, most := range map[int]float64{8: 0.01, 13: 0.005, 21: 0.001} {
		for firstDay := range 7 {
			truth := product((days+3)*perDay, 1e6, func(i int) float64 {
				return math.Exp(0.6*math.Sin(2*math.Pi*float64(i)/perDay)) * times(0.7, 5, 7)((i/perDay+firstDay)%7)
			})
			s := even(synth.Poisson(synth.Source(3), truth))
			m, track := Start(spec, Series{Totals: s.Totals[:days*perDay], Weights: s.Weights[:days*perDay]}), NewTrack(len(truth))
			if err := m.Follow(t.Context(), s, len(truth), track); err != nil {
				t.Fatal(err)
			}
			for from := days * perDay; from < len(truth); from += perDay {
				within(t, "a day's bias", floats.Sum(track.Expected[from:from+perDay])/floats.Sum(truth[from:from+perDay])-1, -most, most)
			}
		}
	}
}

func TestInOneWeekTwoLowDaysAreAWeekendOnlyAtItsEnd(t *testing.T) {
	spec := hourly
	spec.Calendar = weeks{perDay: 24}
	for first, want := range map[int][]string{2 * 24: {"dip 48-96"}, 5 * 24: nil} {
		s := even(synth.Poisson(synth.Source(1), product(9*24, 2000, times(0.6, first, first+48))))
		if got := incidentsOf(t, spec, s, 4); !slices.Equal(got, want) {
			t.Errorf("from hour %d: %q, want %q", first, got, want)
		}
	}
}

func TestAWeekendNeedNotBeginAtTheClocksMidnight(t *testing.T) {
	spec := hourly
	spec.Calendar = weeks{perDay: 24}
	for _, later := range []int{-7, 5, 8} {
		local := func(i int) float64 {
			hour := i + 168 - later
			return math.Exp(-0.9*math.Cos(2*math.Pi*float64(hour-3)/24)) * times(0.5, 5, 7)(hour/24%7)
		}
		if all := inDraws(t, 30, spec, product(9*24, 300, local)); len(all) > 2 {
			t.Errorf("midnight at hour %d: %q", later, all)
		}
	}
}

func TestAShiftAmongTheFirstCyclesIsNoPartOfTheProfile(t *testing.T) {
	means := func(seed uint64) []float64 { return product(1008, 200, hours, times(1.5, 175+3*int(seed), 1008)) }
	within(t, "share found", shareWith(t, means, func(one detector.Incident) bool { return isShift(one) && one.First > 170 }), 0.9, 1.01)
	within(t, "share with a shift in the first week", shareWith(t, means, func(one detector.Incident) bool { return isShift(one) && one.First < 168 }), -0.01, 0.05)
}

func TestALongOutageMakesNoHabitOfTheNext(t *testing.T) {
	y := synth.Poisson(synth.Source(1), product(430, 500, week, times(0, 400, 418), times(0, 427, 430)))
	m, _ := follow(t, daily, even(y))
	if one, ongoing := m.Ongoing(); !ongoing || one.First != 427 {
		t.Errorf("%+v", m.Incidents())
	}
}

func TestAnOutageWithSignsOfLifeIsNotItsOwnExcuse(t *testing.T) {
	spec := specOf(filter.Spec{High: math.Inf(1), Window: 1, Span: 700, Day: 288})
	y := synth.Gaussian(synth.Source(1), product(4200, 34), 2)
	for i := 3500; i < len(y); i++ {
		if y[i] = 0.3; i%40 == 0 {
			y[i] = 30
		}
	}
	m, _ := follow(t, spec, even(y))
	if all := m.Incidents(); len(all) == 0 || all[0].First != 3500 {
		t.Errorf("%+v", all)
	}
}

func TestAnAbruptFallIsFoundInTrafficThatDriftsFarButSmoothly(t *testing.T) {
	drift := func(i int) float64 { return math.Exp(0.35*math.Sin(float64(i)/3.3) + 0.3*math.Sin(float64(i)/7.1)) }
	want := []string{"dip 1500-1500"}
	if got := incidentsOf(t, hourly, even(counts(5000, hours, drift, times(0.3, 1497, 1500))), 100); !slices.Equal(got, want) {
		t.Errorf("%q, want %q", got, want)
	}
}

func TestAShiftBeginsWhereAMildDipCollapses(t *testing.T) {
	want := []string{"dip 1000-1019", "shift 1020-1020"}
	if got := incidentsOf(t, plain, even(counts(5000, times(0.85, 1000, 1020), times(0.05, 1020, points))), 1); !slices.Equal(got, want) {
		t.Errorf("%q, want %q", got, want)
	}
}

func TestADayThatWasSeenOnceHasTheShapeOfItsLike(t *testing.T) {
	const n, wednesday = 14 * 24, 2 * 24
	lateWeekend := func(i int) float64 { return hours(i%24 + 24 - 6*(i/24%7/5)) }
	truth := product(n, 3000, lateWeekend)
	s := even(synth.Poisson(synth.Source(3), truth))
	clear(s.Totals[168+wednesday:][:24])
	clear(s.Weights[168+wednesday:][:24])
	_, track := follow(t, hourly, s)
	off := 0.0
	for i := wednesday; i < wednesday+24; i++ {
		off += math.Abs(track.Expected[i]/truth[i]-1) / 24
	}
	within(t, "the mean error of the first Wednesday", off, 0, 0.06)
}

func TestAFewHoursOfASmoothWaveAreNoIncident(t *testing.T) {
	spec := specOf(filter.Spec{High: math.Inf(1), Unit: 1, Whole: true, Window: 1, Span: 3, Day: 24})
	for start := range 24 {
		y := synth.Poisson(synth.Source(4), product(12, 7000, func(i int) float64 { return hours(start + i) }))
		if got := incidentsOf(t, spec, even(y), 1); got != nil {
			t.Errorf("from hour %d: %q", start, got)
		}
	}
}

func TestHalfADayOfSlowAnswersIsFoundAmongThreeDays(t *testing.T) {
	const n, draws = 864, 40
	spec := specOf(filter.Spec{Scale: law.Positive, High: math.Inf(1), Window: 1, Span: 144, Periods: []float64{288}, Day: 288})
	r, found := synth.Source(5), 0.0
	for range draws {
		first, phase := 100+r.IntN(460), 7*r.Float64()
		wave := func(i int) float64 { return 1 + 0.25*math.Sin(2*math.Pi*float64(i)/288+phase) }
		if incidentsOf(t, spec, even(synth.Gamma(r, product(n, 90, wave, times(1.6, first, first+150)), 14)), 1) != nil {
			found++
		}
	}
	within(t, "the share that is found", found/draws, 0.8, 1)
}

func TestAJobThatComesEarlyOrLateIsNotTakenForAWeeklyOne(t *testing.T) {
	const perDay, days, draws = 96, 21, 20
	spec := specOf(filter.Spec{High: math.Inf(1), Unit: 1, Whole: true, Window: 1, Span: 3.5 * perDay, Periods: []float64{perDay, 7 * perDay}, Day: perDay})
	r, found := synth.Source(1), 0.0
	for range draws {
		means := product(days*perDay, 50)
		for day := range days {
			means[day*perDay+50+r.IntN(3)] *= 10
		}
		found += float64(len(incidentsOf(t, spec, even(synth.Poisson(r, means)), 1)))
	}
	within(t, "incidents in three weeks", found/draws, 0, 1.5)
}
