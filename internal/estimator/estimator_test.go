package estimator

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"ratecurve/internal/fault"
	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // a seed on the command line still wins
	_ = flag.Set("rapid.checks", "1500")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

// anySeries draws a valid series of any family, with awkward values, weights and gaps.
func anySeries(t *rapid.T) Series {
	s := Series{Family: rapid.SampledFrom(transform.Specs).Draw(t, "family")}
	switch name := s.Family.Estimable(); {
	case s.Family == transform.Tweedie:
		s.Params.Power = new(rapid.SampledFrom([]float64{1, 1.2, 1.9, 2, 2.5, 4}).Draw(t, "power"))
	case s.Family == transform.Custom:
		s.Params.Variance = rapid.SampledFrom([][]float64{{2}, {0, 1, 0.5}, {0, 0, 0, 1}, {1, 0, 0, 0, 1}, {0, 1, 1, 1}}).Draw(t, "variance")
	case name != "" && rapid.Bool().Draw(t, "given"):
		*s.Params.Scalar(name) = new(rapid.SampledFrom([]float64{0.05, 0.5, 1, 40}).Draw(t, name))
	}
	family, _ := s.Family.Provisional(s.Params)
	r := synth.Source(rapid.Uint64().Draw(t, "seed"))
	n := rapid.OneOf(rapid.IntRange(1, 40), rapid.IntRange(1, 1400)).Draw(t, "n")
	size := rapid.SampledFrom([]float64{1e-9, 0.05, 3, 1e4, 1e12}).Draw(t, "size")
	wild, gaps := rapid.SampledFrom([]float64{0, 0.3, 4}).Draw(t, "wild"), rapid.SampledFrom([]float64{0, 0.1, 0.95}).Draw(t, "gaps")
	uneven, whole := rapid.SampledFrom([]float64{0, 3}).Draw(t, "uneven"), rapid.Bool().Draw(t, "whole")
	s.Totals, s.Weights = make([]float64, n), make([]float64, n)
	for i := range n {
		x, w := size*math.Exp(wild*r.NormFloat64()), 1.0
		if s.Family.Trials || s.Family.Kind == transform.Counts {
			w = math.Ceil(3 * math.Exp(uneven*r.NormFloat64()))
		}
		if whole && !family.Open || s.Family == transform.Bernoulli {
			x = math.Floor(x)
		}
		if s.Family.Kind == transform.Proportions {
			x = min(x, w)
		} else if family.Low < 0 && r.IntN(3) == 0 {
			x = -x
		}
		if r.Float64() >= gaps || i == n/2 {
			s.Totals[i], s.Weights[i] = x, w
		}
	}
	return s
}

func anyOptions(t *rapid.T) Options {
	o := Options{
		Method: rapid.SampledFrom([]Method{Adaptive, Adaptive, BlockJS, NeighCoeff, VisuShrink}).Draw(t, "method"), Confidence: 0.95, Residuals: true,
		Dispersion: rapid.SampledFrom([]float64{0, AutoDispersion, 3}).Draw(t, "dispersion"),
		Smoothing:  rapid.SampledFrom([]float64{0, 1e-6, 1e6}).Draw(t, "smoothing"),
		BinSize:    rapid.SampledFrom([]int{0, 0, 1, 7}).Draw(t, "bin size"),
	}
	if o.Method == Adaptive {
		o.Window, o.Trend = rapid.SampledFrom([]float64{0, 0, 1, 2.5, 40, 1e9}).Draw(t, "window"), rapid.Bool().Draw(t, "trend")
		o.Incidents = rapid.Bool().Draw(t, "incidents")
		o.Periods = rapid.SampledFrom([][]float64{nil, nil, {2}, {7.3}, {4, 28}, {7, 7, 365.25}}).Draw(t, "periods")
	} else {
		o.Wavelet = wavelet.Lookup(rapid.SampledFrom(wavelet.Names()).Draw(t, "wavelet"))
		o.Boundary = rapid.SampledFrom([]wavelet.Boundary{wavelet.Symmetric, wavelet.Periodic}).Draw(t, "boundary")
		o.VST = rapid.SampledFrom(transform.VSTs).Draw(t, "vst")
	}
	return o
}

// The arena is full of junk and of exactly the promised size. So this also shows that
// nothing of an earlier request reaches a later one, and that ScratchBytes holds.
func TestEveryFitIsFiniteOrderedAndInRange(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		s, o := anySeries(rt), anyOptions(rt)
		if o.Method == Adaptive {
			o.Forecast = rapid.OneOf(rapid.IntRange(0, min(2, len(s.Totals))), rapid.IntRange(1, len(s.Totals))).Draw(rt, "steps ahead")
		}
		size := ScratchBytes(len(s.Totals), o, true)
		memory, left := constant(int(size/8), math.NaN()), math.NaN()
		arena, before := vec.NewArena(memory), slices.Clone(s.Totals)
		o.Results = func(n int) []float64 { return constant(n, left) }
		r, err := Smooth(t.Context(), s, o, arena)
		if f, ok := errors.AsType[*fault.Error](err); ok && f.Pointer == "/bin_size" {
			return
		} else if err != nil {
			rt.Fatal(err)
		}
		family, _ := s.Family.Provisional(s.Params)
		if len(r.Estimate) != len(s.Totals) || !slices.Equal(before, s.Totals) || int64(arena.Bytes()) > size {
			rt.Fatalf("%d estimates for %d points, in %d of %d bytes", len(r.Estimate), len(s.Totals), arena.Bytes(), size)
		}
		for i, x := range r.Estimate {
			if !slices.IsSorted([]float64{-math.MaxFloat64, max(family.Low, -math.MaxFloat64), r.Lower[i], x, r.Upper[i], min(family.High, math.MaxFloat64)}) {
				rt.Fatalf("point %d: %g, %g, %g", i, r.Lower[i], x, r.Upper[i])
			}
			if o.Trend && !slices.IsSorted([]float64{max(family.Low, -math.MaxFloat64), r.TrendLower[i], r.Trend[i], r.TrendUpper[i], min(family.High, math.MaxFloat64)}) {
				rt.Fatalf("trend at %d: %g, %g, %g", i, r.TrendLower[i], r.Trend[i], r.TrendUpper[i])
			}
			if o.Incidents && !slices.IsSorted([]float64{max(family.Low, -math.MaxFloat64), r.ExpectedLower[i], r.Expected[i], r.ExpectedUpper[i], min(family.High, math.MaxFloat64)}) {
				rt.Fatalf("expected at %d: %g, %g, %g", i, r.ExpectedLower[i], r.Expected[i], r.ExpectedUpper[i])
			}
		}
		for i := range o.Forecast {
			if f := r.Forecast; !slices.IsSorted([]float64{max(family.Low, -math.MaxFloat64), f.Lower[i], f.Expected[i], f.Upper[i], min(family.High, math.MaxFloat64)}) || family.Open && f.Lower[i] == family.Low {
				rt.Fatalf("forecast at %d: %g, %g, %g", i, f.Lower[i], f.Expected[i], f.Upper[i])
			}
		}
		for k, one := range r.Incidents {
			inOrder := k == 0 || r.Incidents[k-1].First <= one.First
			if sum := one.Observed + one.Expected + one.Score; !inOrder || one.Last < one.First || one.Last >= len(s.Totals) || !(one.Score > 0) || math.IsNaN(sum-sum) {
				rt.Fatalf("incident %d: %+v", k, one)
			}
		}
		left = 1e300
		vec.Fill(memory, left)
		again, _ := Smooth(t.Context(), s, o, arena)
		if !slices.Equal(again.Upper, r.Upper) || !slices.Equal(again.TrendUpper, r.TrendUpper) || !reflect.DeepEqual(again.Diagnostics, r.Diagnostics) {
			rt.Fatal("the answer depends on what the arena held")
		}
	})
}

func TestScratchBytesBoundsLongSeries(t *testing.T) {
	const n = 100_001
	y := synth.Gamma(synth.Source(1), wave(n, 5, 50), 2)
	gaps := tabulate(n, func(i int) float64 { return float64(min(i%50, 1)) })
	for _, method := range []Method{Adaptive, NeighCoeff} {
		for _, s := range []Series{counts(y), {Family: transform.Poisson, Totals: floats.MulTo(make([]float64, n), y, gaps), Weights: gaps}} {
			for _, o := range []Options{
				{BinSize: 1}, {BinSize: 1, Confidence: 0.9}, {BinSize: 2}, {Bins: n - 1, Confidence: 0.9},
				{Window: 1, NoCycle: true}, {Window: 5, NoCycle: true, Confidence: 0.9}, {Window: 1, NoCycle: true, Trend: true, Confidence: 0.9},
				{Window: 1, Periods: []float64{24, 40000}}, {Window: 5, Periods: []float64{24, 168}, Trend: true, Confidence: 0.9},
				{NoCycle: true, Incidents: true}, {Periods: []float64{24}, Trend: true, Incidents: true, Confidence: 0.9, PerBin: true}, {PerBin: true, BinSize: 1, Confidence: 0.9},
			} {
				o.Method, o.Dispersion, o.Trend, o.Incidents = method, AutoDispersion, o.Trend && method == Adaptive, o.Incidents && method == Adaptive
				size := ScratchBytes(n, o, s.Weights != nil)
				arena := vec.NewArena(make([]float64, size/8))
				if _, err := Smooth(t.Context(), s, o, arena); err != nil || int64(arena.Bytes()) > size {
					t.Errorf("%+v, weighted %v: %d bytes of %d; %v", o, s.Weights != nil, arena.Bytes(), size, err)
				}
			}
		}
	}
}

func TestWorkStopsWithTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range Methods {
		if _, err := Smooth(ctx, counts(constant(5000, 9)), Options{Method: method}, new(vec.Arena)); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", method, err)
		}
	}
}

func TestOverflowIsRefused(t *testing.T) {
	for _, method := range Methods {
		_, err := Smooth(t.Context(), counts(constant(50, 1e308)), Options{Method: method}, new(vec.Arena))
		if f, ok := errors.AsType[*fault.Error](err); !ok || f.Code != fault.Overflow {
			t.Errorf("%s: %v", method, err)
		}
	}
}

func TestThinPointsCountForLess(t *testing.T) {
	// Every other point has 3 trials at 33%; those between have 3,000 at 1%. That is a cycle too, so none is sought.
	s := Series{Family: transform.Binomial, Weights: tabulate(400, func(i int) float64 { return []float64{3, 3000}[i%2] })}
	s.Totals = tabulate(400, func(i int) float64 { return []float64{1, 30}[i%2] })
	for _, method := range Methods {
		e := fit(t, s, Options{Method: method, BinSize: 1, NoCycle: true}).Estimate
		within(t, string(method)+": least", slices.Min(e), 0.009, 0.012)
		within(t, string(method)+": most", slices.Max(e), 0.009, 0.013)
	}
}

func TestGapsAreBridged(t *testing.T) {
	truth := wave(1000, 20, 60)
	s := Series{Family: transform.Poisson, Totals: synth.Poisson(synth.Source(1), truth), Weights: constant(1000, 1)}
	for i := range truth {
		if i%7 == 3 || i >= 440 && i < 480 {
			s.Totals[i], s.Weights[i] = 0, 0
		}
	}
	for _, method := range Methods {
		r := fit(t, s, Options{Method: method, Residuals: true})
		within(t, string(method)+": worst error", floats.Distance(r.Estimate, truth, math.Inf(1)), 0, 7)
		if r.Diagnostics.Missing != 177 || !math.IsNaN(r.Residuals[3]) {
			t.Errorf("%s: %d missing, residual %v in a gap", method, r.Diagnostics.Missing, r.Residuals[3])
		}
	}
}

func TestOneEndDoesNotLeakIntoTheOther(t *testing.T) {
	for _, n := range []int{100, 256, 777} {
		truth := tabulate(n, func(i int) float64 { return 10 + 490*float64(2*i/n) })
		for _, method := range Methods {
			e := fit(t, counts(truth), Options{Method: method}).Estimate
			within(t, fmt.Sprintf("%s, n = %d: first", method, n), e[0], 8, 12)
			within(t, fmt.Sprintf("%s, n = %d: last", method, n), e[n-1], 485, 515)
		}
	}
}

func TestDispersionIsMeasured(t *testing.T) {
	truth := wave(3000, 10, 60)
	for _, c := range []struct {
		name  string
		y     []float64
		ratio float64
	}{
		{"poisson", synth.Poisson(synth.Source(1), truth), 1},
		{"clustered", synth.GammaPoisson(synth.Source(2), truth, 3), 4},
		{"bursty", synth.NegativeBinomial(synth.Source(3), truth, 4), 1 + stat.Mean(truth, nil)/4},
	} {
		for _, method := range []Method{Adaptive, BlockJS} {
			r := fit(t, counts(c.y), Options{Method: method})
			within(t, c.name+": dispersion", r.Diagnostics.Dispersion/c.ratio, 0.88, 1.12)
			if warned(r.Warnings, "overdispersed") != (c.ratio > 1) || (r.Diagnostics.DispersionUsed != 1) != (c.ratio > 1 && method == Adaptive) {
				t.Errorf("%s, %s: used %v, warnings %v", c.name, method, r.Diagnostics.DispersionUsed, r.Warnings)
			}
		}
	}
}

func TestParametersAreEstimated(t *testing.T) {
	const n = 4000
	r, truth := synth.Source(1), wave(n, 10, 40)
	// Trials that share a probability drawn from a beta law of mean 0.3 and concentration 8.
	a, b := synth.Gamma(r, constant(n, 2.4), 2.4), synth.Gamma(r, constant(n, 5.6), 5.6)
	shared := synth.Binomial(r, tabulate(n, func(i int) float64 { return a[i] / (a[i] + b[i]) }), constant(n, 50))
	for _, c := range []struct {
		series Series
		want   float64
	}{
		{Series{Family: transform.Gamma, Totals: synth.Gamma(r, truth, 5)}, 5},
		{Series{Family: transform.Gamma, Totals: synth.Gamma(r, truth, 1)}, 1},
		{Series{Family: transform.Gaussian, Totals: synth.Gaussian(r, truth, 2.5)}, 2.5},
		{Series{Family: transform.GHS, Totals: synth.Gaussian(r, wave(n, -2, 2), 5)}, 25},
		{Series{Family: transform.NegativeBinomial, Totals: synth.NegativeBinomial(r, truth, 6)}, 6},
		{Series{Family: transform.GammaPoisson, Totals: synth.GammaPoisson(r, truth, 2)}, 2},
		{Series{Family: transform.BetaBinomial, Totals: shared, Weights: constant(n, 50)}, 8},
		{Series{Family: transform.InverseGaussian, Totals: synth.Gamma(r, constant(n, 10), 20)}, 200},
	} {
		d := fit(t, c.series, Options{}).Diagnostics
		within(t, c.series.Family.Name+" "+d.EstimatedParam, **d.Params.Scalar(d.EstimatedParam), 0.85*c.want, 1.18*c.want)
	}
}

func TestWarnings(t *testing.T) {
	noisy := synth.Poisson(synth.Source(1), constant(600, 30))
	averaged := tabulate(595, func(i int) float64 { return math.Round(floats.Sum(noisy[i:i+5]) / math.Sqrt(5)) })
	for code, r := range map[string]*Result{
		"low_counts":           fit(t, counts(synth.Poisson(synth.Source(1), constant(600, 0.5))), Options{Method: NeighCoeff, BinSize: 1}),
		"non_integer_counts":   fit(t, counts(scaled(noisy, 1.0/60)), Options{}),
		"short_series":         fit(t, counts(noisy[:5]), Options{}),
		"nothing_shrunk":       fit(t, counts(noisy), Options{Method: BlockJS, CoarseLevel: new(12)}),
		"same_transform":       fit(t, Series{Family: transform.Gamma, Totals: noisy}, Options{Method: BlockJS, VST: transform.Anscombe}),
		"correlated_residuals": fit(t, counts(synth.Poisson(synth.Source(1), wave(600, 10, 90))), Options{Smoothing: 1e4}),
		"overlapping_windows":  fit(t, counts(averaged), Options{Method: BlockJS, BinSize: 1, Smoothing: 0.01}),
		"period_unused":        fit(t, counts(noisy), Options{Periods: []float64{400}}),
		"mostly_gaps":          fit(t, Series{Family: transform.Poisson, Totals: slices.Concat(noisy[:50], constant(90, 0)), Weights: slices.Concat(constant(50, 1), constant(90, 0))}, Options{}),
	} {
		if len(r.Warnings) != 1 || r.Warnings[0].Code != code {
			t.Errorf("want only %s, got %v", code, r.Warnings)
		}
	}
	if r := fit(t, counts(noisy), Options{}); len(r.Warnings) > 0 {
		t.Errorf("clean data: %v", r.Warnings)
	}
}
