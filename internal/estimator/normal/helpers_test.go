package normal

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/estimator/normal/filter"
	"ratecurve/internal/synth"
)

const points, day = 2000, 100

func tabulate(n int, f func(i int) float64) []float64 {
	y := make([]float64, n)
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

func product(n int, mean float64, factors ...func(int) float64) []float64 {
	return tabulate(n, func(i int) float64 {
		x := mean
		for _, factor := range factors {
			x *= factor(i)
		}
		return x
	})
}

// counts draws Poisson counts of a mean times some factors.
func counts(mean float64, factors ...func(int) float64) []float64 {
	return synth.Poisson(synth.Source(1), product(points, mean, factors...))
}

func even(totals []float64) Series {
	return Series{Totals: totals, Weights: slices.Repeat([]float64{1}, len(totals))}
}

var (
	plain  = specOf(filter.Spec{High: math.Inf(1), Unit: 1, Whole: true, Window: 1, Span: 150, Periods: []float64{day}})
	hourly = specOf(filter.Spec{High: math.Inf(1), Unit: 1, Whole: true, Window: 1, Span: 84, Periods: []float64{24, 168}, Day: 24})
	daily  = specOf(filter.Spec{High: math.Inf(1), Unit: 1, Whole: true, Window: 1, Span: 24, Periods: []float64{7}, Day: 1})
)

func week(i int) float64 { return []float64{1.1, 1.15, 1.15, 1.1, 1.05, 0.8, 0.65}[i%7] }

func hours(i int) float64 { return math.Exp(0.7*math.Sin(2*math.Pi*float64(i)/24)) * week(i/24) }

func follow(t *testing.T, spec Spec, s Series) (*Model, *Track) {
	t.Helper()
	m, track := Start(spec, s), NewTrack(len(s.Totals))
	if err := m.Follow(t.Context(), s, len(s.Totals), track); err != nil {
		t.Fatal(err)
	}
	return m, track
}

// incidentsOf words them, to the nearest so many points.
func incidentsOf(t *testing.T, spec Spec, s Series, nearest int) (words []string) {
	t.Helper()
	m, _ := follow(t, spec, s)
	round := func(i int) int { return (i + nearest/2) / nearest * nearest }
	for _, one := range m.Incidents() {
		words = append(words, fmt.Sprintf("%s %d-%d%s", one.Kind, round(one.First), round(one.Last), map[bool]string{true: " on"}[one.Ongoing]))
	}
	return words
}

// inDraws words the incidents of so many Poisson draws, all together.
func inDraws(t *testing.T, draws uint64, spec Spec, means []float64) (words []string) {
	t.Helper()
	for seed := range draws {
		words = append(words, incidentsOf(t, spec, even(synth.Poisson(synth.Source(seed), means)), 1)...)
	}
	return words
}

func within(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s = %.4g, want %.4g to %.4g", what, got, low, high)
	}
}

func specOf(s filter.Spec) Spec { return Spec{s, detector.Rules{Sensitivity: 1}, 1.96} }
