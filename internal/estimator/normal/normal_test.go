package normal

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"ratecurve/internal/estimator/scan"
	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

const points, day = 2000, 100

func tabulate(f func(i int) float64) []float64 {
	y := make([]float64, points)
	for i := range y {
		y[i] = f(i)
	}
	return y
}

// times is a factor over some points, and 1 elsewhere.
func times(factor float64, from, to int) func(int) float64 {
	return func(i int) float64 {
		if i >= from && i < to {
			return factor
		}
		return 1
	}
}

// counts draws Poisson counts of a mean times some factors.
func counts(mean float64, factors ...func(int) float64) []float64 {
	return synth.Poisson(synth.Source(1), tabulate(func(i int) float64 {
		x := mean
		for _, factor := range factors {
			x *= factor(i)
		}
		return x
	}))
}

func sent(totals, curve []float64) scan.Scanner {
	return scan.Scanner{
		Totals: totals, Weights: slices.Repeat([]float64{1}, len(totals)), Curve: curve, Family: transform.Poisson.Reference(), High: math.Inf(1),
		Noise: func(int) float64 { return 1 }, Arena: new(vec.Arena),
	}
}

// incidentsOf words the incidents of counts, to the nearest ten points. They may have a known profile.
func incidentsOf(t *testing.T, totals, profile []float64, sensitivity float64) (words []string) {
	if profile == nil {
		profile = slices.Repeat([]float64{1}, points)
	}
	scanner := sent(totals, make([]float64, points))
	restore := func(level []float64) { vec.Mul(level, level, profile) }
	events, err := Find(t.Context(), Series{
		Sent: scanner, LevelTotals: totals, LevelWeights: profile, Restore: restore, Counted: true, Window: 1, Horizon: 150, Periods: []float64{day},
	}, scanner.Curve)
	if err != nil {
		t.Fatal(err)
	}
	restore(scanner.Curve)
	for _, one := range events.Incidents(&scanner, sensitivity) {
		words = append(words, fmt.Sprintf("%s %d-%d%s", one.Kind, (one.First+5)/10*10, (one.Last+5)/10*10, map[bool]string{true: " on"}[one.Ongoing]))
	}
	return words
}

func TestIncidents(t *testing.T) {
	r, drift := synth.Source(2), 0.0
	wandering := tabulate(func(int) float64 { drift = 0.9*drift + 0.04*r.NormFloat64(); return math.Exp(drift) })
	wander := func(i int) float64 { return wandering[i] }
	nightly := func(i int) float64 { return times(10, 50+i/day%3, 51+i/day%3)(i % day) }
	for name, c := range map[string]struct {
		totals []float64
		want   []string
	}{
		"noise":                        {counts(50), nil},
		"rare events":                  {counts(0.02), nil},
		"fast growth":                  {counts(100, func(i int) float64 { return math.Exp(float64(i) / 300) }), nil},
		"a slow wave":                  {counts(1e5, func(i int) float64 { return 2 + math.Sin(float64(i)/200) }), nil},
		"wander":                       {counts(1e4, wander), nil},
		"a spike beyond the wander":    {counts(1e4, wander, times(2.5, 700, 710)), []string{"spike 700-710"}},
		"a long, shallow dip":          {counts(2, times(0.25, 900, 1000)), []string{"dip 900-1000"}},
		"a spike with a pause":         {counts(50, times(3, 500, 520), times(3, 523, 540)), []string{"spike 500-540"}},
		"a spike inside a dip":         {counts(200, times(0.5, 500, 580), times(8, 540, 541)), []string{"dip 500-540", "spike 540-540", "dip 540-580"}},
		"a shift":                      {counts(50, times(1.5, 1200, points)), []string{"shift 1200-1200"}},
		"a shift and its return":       {counts(50, times(0.5, 600, 1100)), []string{"shift 600-600", "shift 1100-1100"}},
		"a change too young to last":   {counts(50, times(2, 1940, points)), []string{"spike 1940-2000 on"}},
		"a spike that has just ended":  {counts(50, times(4, 1950, 1990)), []string{"spike 1950-1990"}},
		"an outage beside a burst":     {counts(50, times(1e7, 300, 301), times(0, 900, 910)), []string{"spike 300-300", "dip 900-910"}},
		"a job that jitters":           {counts(50, nightly), nil},
		"and the same at another time": {counts(50, nightly, times(10, 1010, 1011)), []string{"spike 1010-1010"}},
	} {
		if got := incidentsOf(t, c.totals, nil, 1); !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestAMorningThatComesEarlyIsNoIncidentAndAMissedJobIs(t *testing.T) {
	job := func(start int) func(int) float64 { return times(40, start, start+2) }
	profile := tabulate(func(i int) float64 { return job(50)(i % day) })
	for name, c := range map[string]struct {
		start int
		want  []string
	}{"early": {48, nil}, "missed": {day, []string{"dip 1050-1050"}}} {
		totals := counts(20, func(i int) float64 {
			if i/day == 10 {
				return job(c.start)(i % day)
			}
			return profile[i]
		})
		if got := incidentsOf(t, totals, profile, 1); !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestBurstsThatComeAllTheTimeAreNoIncidents(t *testing.T) {
	r := synth.Source(3)
	totals := tabulate(func(int) float64 { return math.Floor(r.Float64()+0.05) * (20 + math.Round(20*r.Float64())) })
	totals[1500] = 900
	if got := incidentsOf(t, totals, nil, 1); !slices.Equal(got, []string{"spike 1500-1500"}) {
		t.Errorf("%q", got)
	}
}

func TestSensitivityDividesTheThreshold(t *testing.T) {
	totals := counts(100)
	totals[800] = 200 // nine standard deviations
	if usual, less := incidentsOf(t, totals, nil, 1), incidentsOf(t, totals, nil, 0.5); len(usual) != 1 || less != nil {
		t.Errorf("%q, and %q at a half", usual, less)
	}
}

func TestTheRangeHoldsItsShareOfTheValues(t *testing.T) {
	for name, c := range map[string]struct {
		totals      []float64
		mean        float64
		least, most float64
	}{
		"few counts":              {counts(1.5), 1.5, 0.95, 0.995},
		"many":                    {counts(1000), 1000, 0.94, 0.965},
		"more than Poisson noise": {synth.NegativeBinomial(synth.Source(4), slices.Repeat([]float64{1000}, points), 5), 1000, 0.945, 0.955},
	} {
		scanner, lower, upper := sent(c.totals, slices.Repeat([]float64{c.mean}, points)), make([]float64, points), make([]float64, points)
		Range(lower, upper, &scanner, nil, 1.96)
		inside := 0.0
		for i, x := range c.totals {
			if lower[i] <= x && x <= upper[i] {
				inside += 1.0 / points
			}
		}
		if inside < c.least || inside > c.most {
			t.Errorf("%s: %g to %g holds %.3f", name, lower[0], upper[0], inside)
		}
	}
}

func TestTheRunningMedianFollowsAStepAndPassesOverASpike(t *testing.T) {
	x, got := []float64{1, 1, 9, 9, 1, 1, 1, 5, 5, 5, 0, 5}, make([]float64, 12)
	medianAlong(got, x, 2, new(vec.Arena))
	if want := []float64{1, 1, 1, 1, 1, 1, 1, 5, 5, 5, 5, 5}; !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}
