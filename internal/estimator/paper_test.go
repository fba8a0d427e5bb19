package estimator

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/fault"
	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

func TestRulesFollowTheirFormulas(t *testing.T) {
	const n = 100
	neigh, visu := 2*math.Log(n), 2*math.Log(5)
	energy := []float64{1, 30, 2, 0, 12}
	for _, c := range []struct {
		method   Method
		periodic bool
		want     []float64
	}{
		{BlockJS, false, []float64{1 - 2*4.50524/31, 1 - 2*4.50524/31, 0, 0, 1 - 4.50524/12}},
		{NeighCoeff, false, []float64{1 - neigh/33, 1 - neigh/33, 1 - neigh/32, 1 - neigh/14, 1 - neigh/14}},
		{NeighCoeff, true, []float64{1 - neigh/43, 1 - neigh/33, 1 - neigh/32, 1 - neigh/14, 1 - neigh/13}},
		{VisuShrink, false, []float64{0, 1 - math.Sqrt(visu/30), 0, 0, 1 - math.Sqrt(visu/12)}},
	} {
		got := append([]float64(nil), energy...)
		rules[c.method](got, ruleParams{points: n, bins: 5, block: 2, periodic: c.periodic})
		if !floats.EqualApprox(got, c.want, 1e-12) {
			t.Errorf("%s: %v, want %v", c.method, got, c.want)
		}
	}
}

func TestVisuShrinkByHand(t *testing.T) {
	// Two bins of two: sums 6 and 56 give H = 2√(6.25/2) and 2√(56.25/2), with s² = ½.
	low, high := 5/math.Sqrt2, 15/math.Sqrt2
	half := ((high-low)/math.Sqrt2 - math.Sqrt(0.5*2*math.Ln2)) / math.Sqrt2
	want := []float64{math.Pow((low+high)/2-half, 2) / 4, math.Pow((low+high)/2+half, 2) / 4}
	r := fit(t, counts([]float64{2, 4, 26, 30}), Options{Method: VisuShrink, BinSize: 2, Wavelet: wavelet.Lookup("haar"), CoarseLevel: new(0), PerBin: true})
	if !floats.EqualApprox(r.Estimate, want, 1e-12) {
		t.Errorf("%v, want %v", r.Estimate, want)
	}
}

func TestDefaultBinSizesFollowTheGuidelines(t *testing.T) {
	const n = 4096
	r := synth.Source(1)
	for _, c := range []struct {
		series    Series
		low, high float64
	}{
		{counts(synth.Poisson(r, constant(n, 0.5))), 10, 20},
		{counts(synth.Poisson(r, constant(n, 40))), 1, 1},
		{Series{Family: transform.Bernoulli, Totals: synth.Binomial(r, constant(n, 0.9), nil)}, 50, 100},
		{Series{Family: transform.Gamma, Totals: synth.Gamma(r, constant(n, 1), 2)}, 8, 8},
		{Series{Family: transform.InverseGaussian, Totals: synth.Gamma(r, constant(n, 1), 9)}, 64, 64},
	} {
		within(t, c.series.Family.Name+": bin size", fit(t, c.series, Options{Method: NeighCoeff}).Diagnostics.BinSize, c.low, c.high)
	}
}

func TestBinsTooLightForTheTransform(t *testing.T) {
	s := Series{Family: transform.Gamma, Params: transform.Params{Shape: new(0.1)}, Totals: constant(64, 2)}
	if size := fit(t, s, Options{Method: BlockJS}).Diagnostics.BinSize; size*0.1 <= 0.5 {
		t.Errorf("the default bin size %v has rm ≤ ½", size)
	}
	_, err := Smooth(t.Context(), s, Options{Method: BlockJS, BinSize: 5}, new(vec.Arena))
	if f, ok := errors.AsType[*fault.Error](err); !ok || f.Pointer != "/bin_size" {
		t.Errorf("a caller's rm = ½: %v", err)
	}
}

func TestNoTailIsDropped(t *testing.T) {
	y := constant(103, 20)
	copy(y[100:], constant(3, 500))
	for _, method := range Methods {
		within(t, string(method)+": last estimate", fit(t, counts(y), Options{Method: method, BinSize: 10}).Estimate[102], 120, 510)
	}
}

func TestStabiliseAndInvert(t *testing.T) {
	s := Series{
		Family: transform.BetaBinomial, Params: transform.Params{Concentration: new(5.0)},
		Totals: []float64{2, 3, 0, 0, 9}, Weights: []float64{10, 10, 0, 0, 10},
	}
	r, err := Stabilise(s, Options{BinSize: 2}, new(vec.Arena))
	if err != nil {
		t.Fatal(err)
	}
	const phi = 1 + 9.0/6
	got := []float64{r.Transformed[0], r.SD[0], r.SD[2], r.Sums[2], r.A, r.B}
	want := []float64{2 * math.Sqrt(10) * math.Asin(math.Sqrt((5+phi/4)/(20+phi/2))), math.Sqrt(phi / 2), math.Sqrt(phi), 9, phi / 4, phi / 20}
	if !floats.EqualApprox(got, want, 1e-12) || !math.IsNaN(r.Transformed[1]) {
		t.Errorf("%v, want %v; empty bin %v", got, want, r.Transformed[1])
	}
	family, _ := s.Family.New(s.Params)
	means, bad := Invert(family, []float64{r.Transformed[0], -1, 99}, 10)
	if bad >= 0 || !floats.EqualApprox(means, []float64{(5 + phi/4) / (20 + phi/2), 0, 1}, 1e-12) {
		t.Errorf("inverse: %v, %d", means, bad)
	}
}
