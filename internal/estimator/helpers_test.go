package estimator

import (
	"math"
	"testing"

	"ratecurve/internal/fault"
	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

func fit(t testing.TB, s Series, o Options) *Result {
	t.Helper()
	r, err := Smooth(t.Context(), s, o, new(vec.Arena))
	if err != nil {
		t.Fatalf("%s, %+v: %v", s.Family.Name, o, err)
	}
	return r
}

func counts(totals []float64) Series { return Series{Family: transform.Poisson, Totals: totals} }

func seriesOf(c synth.Case) Series {
	return Series{Family: c.Family, Params: c.Params, Totals: c.Totals, Weights: c.Weights}
}

func tabulate(n int, f func(i int) float64) []float64 {
	y := make([]float64, n)
	for i := range y {
		y[i] = f(i)
	}
	return y
}

func constant(n int, x float64) []float64 { return tabulate(n, func(int) float64 { return x }) }

func scaled(x []float64, by float64) []float64 {
	return tabulate(len(x), func(i int) float64 { return by * x[i] })
}

// wave is a few slow cycles between low and high.
func wave(n int, low, high float64) []float64 {
	return synth.Curve(func(t float64) float64 { return math.Sin(14 * t) }).Sample(n, low, high)
}

func meanSquare(a, b []float64) (sum float64) {
	for i := range a {
		sum += (a[i] - b[i]) * (a[i] - b[i]) / float64(len(a))
	}
	return sum
}

// average is the mean of a measure over seeded draws.
func average(draws int, measure func(seed uint64) float64) (mean float64) {
	for seed := range uint64(draws) {
		mean += measure(seed) / float64(draws)
	}
	return mean
}

func warned(warnings []fault.Warning, code string) bool {
	for _, w := range warnings {
		if w.Code == code {
			return true
		}
	}
	return false
}

func within(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s = %.4g, want %.4g to %.4g", what, got, low, high)
	}
}
