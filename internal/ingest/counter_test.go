package ingest

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"ratecurve/internal/estimator"
	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

// counter is 300 readings of a counter that starts at a million and rises by about 120 a step.
func counter(change func(i int, before, reading float64) float64) string {
	r, total, before := synth.Source(1), 1e6, 0.0
	return lines(300, func(i int) string {
		total += synth.Poisson(r, []float64{120})[0]
		before = change(i, before, total)
		return fmt.Sprintf("%.0f", before)
	})
}

func TestACounterInventsNoIncident(t *testing.T) {
	from := func(start, end int, by float64) func(int, float64, float64) float64 {
		return func(i int, _, x float64) float64 {
			if i >= start && i < end {
				return max(x+by, 0)
			}
			return x
		}
	}
	repeat := func(when func(i int) bool) func(int, float64, float64) float64 {
		return func(i int, before, x float64) float64 {
			if when(i) {
				return before
			}
			return x
		}
	}
	for name, c := range map[string]struct {
		change   func(int, float64, float64) float64
		warnings []string
	}{
		"a correction":                {from(100, 300, -200), []string{"counter_falls"}},
		"one of three restarts":       {from(100, 300, -333_000), []string{"counter_falls"}},
		"one of three is not scraped": {from(100, 102, -333_000), []string{"counter_falls"}},
		"one is absent for an hour":   {from(20, 260, -333_000), []string{"counter_falls"}},
		"one low reading":             {from(150, 151, -125), []string{"counter_falls"}},
		"a restart":                   {from(100, 300, -1_012_400), []string{"counter_resets"}},
		"a zero in error":             {from(100, 101, -2e6), []string{"counter_resets", "counter_falls"}},
		"missed scrapes":              {repeat(func(i int) bool { return i == 50 || i >= 200 && i < 203 }), []string{"repeated_readings"}},
		"a step of a quarter scrape":  {repeat(func(i int) bool { return i%4 != 0 && i < 296 }), []string{"repeated_readings"}},
	} {
		l := one(t, poisson+"&counter=true", counter(c.change))
		var least, most = math.Inf(1), 0.0
		for i, w := range l.grid.Weights {
			if w > 0 && (i < 100 || i > 104) {
				least, most = min(least, l.grid.Totals[i]/w), max(most, l.grid.Totals[i]/w)
			}
		}
		if least < 80 || most > 165 || l.grid.Totals[100] > 165*l.grid.Weights[100] || !slices.Equal(l.warnings, c.warnings) {
			t.Errorf("%s: increases from %g to %g, %g at the fall, with %v", name, least, most, l.grid.Totals[100], l.warnings)
		}
	}
}

func TestARestartHidesNoLaterBurst(t *testing.T) {
	l := one(t, poisson+"&counter=true", lines(600, func(i int) string {
		if i < 100 {
			return fmt.Sprint(5 * i)
		}
		return fmt.Sprint(5*(i-99) + 600*min(i/500, 1))
	}))
	if got := l.values()[499:502]; !same(got, []float64{5, 605, 5}) {
		t.Errorf("the increases around the burst are %v", got)
	}
}

func TestACounterThatStandsStillIsAnOutage(t *testing.T) {
	l := one(t, poisson+"&counter=true", lines(60, func(i int) string { return fmt.Sprint(100 * (min(i, 30) + max(i-34, 0))) }))
	if got := l.values()[30:36]; !same(got, []float64{100, 0, 0, 0, 0, 100}) || l.warnings != nil {
		t.Errorf("%v, with %v", got, l.warnings)
	}
}

func TestACounterThatBeatsAgainstItsStepIsNamed(t *testing.T) {
	total, scrapes := 0.0, synth.Poisson(synth.Source(1), slices.Repeat([]float64{200}, 1300))
	for i, events := range scrapes {
		total += events
		scrapes[i] = total
	}
	for step, beats := range map[int]bool{20: true, 25: true, 50: true, 30: false, 60: false} {
		l := one(t, poisson+"&counter=true", lines(300, func(i int) string { return fmt.Sprint(i*step, " ", scrapes[i*step/15]) }))
		fit, err := estimator.Smooth(t.Context(), l.grid, l.Fit, new(vec.Arena))
		if err != nil || (l.WarningsOn(&fit.Diagnostics) != nil) != beats {
			t.Errorf("a step of %d s over scrapes of 15 s: periods %v; %v", step, fit.Diagnostics.Periods, err)
		}
	}
}
