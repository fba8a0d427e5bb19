package scan

import (
	"maps"
	"math"
	"slices"
	"testing"

	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

func constant(n int, x float64) []float64 { return slices.Repeat([]float64{x}, n) }

func poissonAgainst(totals []float64, mean float64) *Scanner {
	return &Scanner{
		Totals: totals, Weights: constant(len(totals), 1), Curve: constant(len(totals), mean),
		Family: transform.Poisson.Reference(), High: math.Inf(1), Noise: func(int) float64 { return 1 }, Arena: new(vec.Arena),
	}
}

// found takes each stretch out of the data, as a caller does.
func found(s *Scanner, limit float64) (all []Stretch) {
	for stretch := range s.Beyond(limit) {
		all = append(all, stretch)
		clear(s.Totals[stretch.From:stretch.To])
		clear(s.Weights[stretch.From:stretch.To])
	}
	return all
}

func TestAStretchIsFoundWithItsEndsAndItsScore(t *testing.T) {
	for _, n := range []int{64, 333, 1025} {
		for _, length := range []int{1, 2, 3, 11, 24, 47} {
			for _, from := range []int{0, 5, 17, n - length} {
				// The data are just far enough off for the whole stretch, and for no part of it.
				totals, score := constant(n, 1e6), 5.2*float64(1-2*(from%2))
				copy(totals[from:], constant(length, 1e6+score*1e3/math.Sqrt(float64(length))))
				got := found(poissonAgainst(totals, 1e6), 5.15)
				if len(got) != 1 || got[0].From != from || got[0].Len() != length || math.Abs(got[0].Score-score) > 0.01 {
					t.Errorf("%d points from %d of %d: %+v", length, from, n, got)
				}
			}
		}
	}
}

func TestNoiseIsNoStretchHoweverFewTheCounts(t *testing.T) {
	for _, mean := range []float64{0.001, 0.1, 7, 1000} {
		if got := found(poissonAgainst(synth.Poisson(synth.Source(1), constant(20_000, mean)), mean), 5.2); got != nil {
			t.Errorf("at a mean of %g: %+v", mean, got)
		}
	}
}

func TestZerosAreScoredByTheirChance(t *testing.T) {
	totals := constant(100, 4)
	clear(totals[40:44])
	// No event where 16 are expected has the chance exp(−16), though its Pearson residual is only −4.
	if got := found(poissonAgainst(totals, 4), 5); len(got) != 1 || got[0].From != 40 || got[0].To != 44 || math.Abs(got[0].Score+math.Sqrt(32)) > 1e-9 {
		t.Errorf("%+v", got)
	}
}

func TestCorrelatedNoiseAllowsMore(t *testing.T) {
	totals := constant(100, 100)
	copy(totals[40:], constant(16, 120))
	s := poissonAgainst(totals, 100)
	s.Noise = func(points int) float64 { return float64(min(points, 4)) }
	if got := found(s, 4.5); got != nil || math.Abs(s.Score(40, 56)-3.88) > 0.01 {
		t.Errorf("%+v, with the score %g", got, s.Score(40, 56))
	}
}

func TestPeaks(t *testing.T) {
	usual := synth.Gamma(synth.Source(2), constant(2000, 10), 1)
	with := func(base []float64, values map[int]float64) []float64 {
		base = slices.Clone(base)
		for i, x := range values {
			base[i] = x
		}
		return base
	}
	for name, c := range map[string]struct {
		totals, weights, want []float64
	}{
		"a long tail":             {usual, constant(2000, 1), nil},
		"a value beyond it":       {with(usual, map[int]float64{77: 200}), constant(2000, 1), []float64{77}},
		"the same on few trials":  {with(usual, map[int]float64{77: 20}), with(constant(2000, 1), map[int]float64{77: 0.1}), nil},
		"one that another dwarfs": {with(usual, map[int]float64{77: 200, 90: 5000}), constant(2000, 1), []float64{90}},
		"lone events":             {with(constant(2000, 0), map[int]float64{5: 1, 1900: 1}), constant(2000, 1), []float64{5, 1900}},
		"rare events":             {synth.Binomial(synth.Source(3), constant(2000, 0.02), nil), constant(2000, 1), nil},
	} {
		tail := Tail{Totals: c.totals, Weights: c.weights, Centre: MedianOf(c.totals, c.weights), Direction: 1, Share: 0.01, Inflation: 1, LoneEvents: true, Family: poissonAgainst(c.totals, 1).Family}
		peaks := maps.Collect(tail.Peaks(slices.Max(c.totals), new(vec.Arena)))
		if !slices.EqualFunc(slices.Sorted(maps.Keys(peaks)), c.want, func(i int, want float64) bool { return float64(i) == want && peaks[i] >= keptShare*c.totals[i] }) {
			t.Errorf("%s: %v, want peaks at %v", name, peaks, c.want)
		}
		tail.Lumpy = true
		for i, height := range tail.Peaks(slices.Max(c.totals), new(vec.Arena)) {
			if height < 0.85*c.totals[i] {
				t.Errorf("%s: a lump of %v keeps %v", name, c.totals[i], height)
			}
		}
	}
}

func TestNoiseSeldomReachesTheLimit(t *testing.T) {
	const series, n = 200, 2000
	beyond := 0
	for seed := range uint64(series) {
		beyond += min(len(found(poissonAgainst(synth.Poisson(synth.Source(seed), constant(n, 50)), 50), Limit(n))), 1)
	}
	if beyond < 1 || beyond > series/15 {
		t.Errorf("%d of %d series have a stretch", beyond, series)
	}
}

func TestNoiseOnAPlateauIsNoPeak(t *testing.T) {
	const shape, spike = 2, 5000
	means := constant(8000, 1)
	vec.Fill(means[3000:3040], 12)
	y, ones := synth.Gamma(synth.Source(1), means, shape), constant(len(means), 1)
	y[spike] = slices.Max(y)
	gamma, _ := transform.Gamma.New(transform.Params{Shape: new(float64(shape))})
	tail := Tail{Totals: y, Weights: ones, Centre: MedianOf(y, ones), Direction: 1, Share: 0.01, Inflation: 1, Family: gamma}
	if peaks := maps.Collect(tail.Peaks(y[spike], new(vec.Arena))); len(peaks) != 1 || peaks[spike] == 0 {
		t.Errorf("peaks %v, want the lone one at %d", peaks, spike)
	}
}
