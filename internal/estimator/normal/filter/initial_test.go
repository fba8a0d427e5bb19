package filter

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/synth"
)

func TestTheRunningMedianFollowsAStepAndPassesOverASpike(t *testing.T) {
	x := []float64{1, 1, 1, 1, 9, 9, 1, 1, 1, 5, 5, 5, 0, 5, 5, 5, 5}
	if got, want := runningMedian(x, 2), []float64{1, 1, 1, 1, 1, 1, 1, 1, 1, 5, 5, 5, 5, 5, 5, 5, 5}; !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}

// initialOf reads some positive values with a little noise, in spans of 80 points.
func initialOf(n int, mean func(i int) float64, periods ...float64) *Initial {
	y := make([]float64, n)
	for i := range y {
		y[i] = mean(i)
	}
	spec := Spec{Scale: law.Positive, High: math.Inf(1), Window: 1, Span: 80, Periods: periods}
	p := &Initial{Filter: &Filter{Spec: spec}, totals: synth.Gamma(synth.Source(1), y, 400), weights: slices.Repeat([]float64{1}, n)}
	p.Law = law.Law{Scale: spec.Scale, High: spec.High}
	p.read()
	return p
}

func TestABumpLiesBetweenTwoEdges(t *testing.T) {
	raised := func(i, from, to int) float64 { return map[bool]float64{true: 1.2, false: 1}[i >= from && i < to] }
	for name, c := range map[string]struct {
		mean        func(i int) float64
		first, last int
	}{
		"on a slope":             {func(i int) float64 { return math.Exp(float64(i)/1000) * raised(i, 200, 280) }, 200, 280},
		"a shift":                {func(i int) float64 { return raised(i, 200, 480) }, -1, -1},
		"two shifts":             {func(i int) float64 { return raised(i, 150, 350) }, -1, -1},
		"one in every cycle":     {func(i int) float64 { return raised(i%96, 20, 60) }, -1, -1},
		"a job at several times": {func(i int) float64 { return 1 + 10*(raised(i%96-i/96%2, 50, 51)-1) }, -1, -1},
	} {
		p := initialOf(480, c.mean, 96)
		p.findBumps(make([]bool, len(p.y)))
		first, last := slices.Index(p.outlying, true), -1
		if first >= 0 {
			last = first + slices.Index(p.outlying[first:], false)
		}
		if math.Abs(float64(first-c.first)) > 5 || math.Abs(float64(last-c.last)) > 5 {
			t.Errorf("%s: %d to %d, want %d to %d", name, first, last, c.first, c.last)
		}
	}
}

func TestAFirstPointTeachesAtMostThreeDeviations(t *testing.T) {
	p := initialOf(3, func(i int) float64 { return []float64{100, 500, 1}[i] })
	p.Law.Excess, p.baseline, p.initial = 0.01, []float64{100, 100, 100}, []float64{1, 1, 1}
	if got, want := p.winsorised(), []float64{p.y[0], 130, 70}; !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("%v, want %v", got, want)
	}
}
