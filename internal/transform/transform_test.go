package transform

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"ratecurve/internal/fault"
)

func build(t *testing.T, spec *Spec, p Params) Family {
	t.Helper()
	f, err := spec.New(p)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func at(apply func(dst, src []float64), x float64) float64 {
	y := []float64{x}
	apply(y, y)
	return y[0]
}

// sampled is a family with a mean, and the exact law of its sums.
type sampled struct {
	family       Family
	mean, trials float64
	sum          expectation
}

// errorOf returns the bias of H for bins of m, and its variance over the stated φ/m.
func (s sampled) errorOf(m float64, v VST) (bias, variance float64) {
	f, phi := s.family, s.family.Inflation(s.trials)
	off := func(x float64) float64 {
		h := []float64{0}
		f.Stabilise(h, []float64{x / phi}, []float64{m * s.trials / phi}, v, f.Low, f.High)
		return math.Sqrt(s.trials) * (h[0] - at(f.Forward, s.mean))
	}
	bias = s.sum(m, off)
	return bias, s.sum(m, func(x float64) float64 { return (off(x) - bias) * (off(x) - bias) }) * m / phi
}

func TestMeanMatchingHasBiasOfOrderOneOverMSquared(t *testing.T) {
	for name, s := range map[string]sampled{
		"poisson":           {build(t, Poisson, Params{}), 2, 1, poissonSum(2)},
		"bernoulli":         {build(t, Bernoulli, Params{}), 0.3, 1, binomialSum(1, 0.3)},
		"binomial":          {build(t, Binomial, Params{}), 0.85, 10, binomialSum(10, 0.85)},
		"negative_binomial": {build(t, NegativeBinomial, Params{Size: new(3.0)}), 2, 1, negativeBinomialSum(2, 3)},
		"gamma":             {build(t, Gamma, Params{Shape: new(2.5)}), 7, 1, gammaSum(7, 2.5)},
		"exponential":       {build(t, Exponential, Params{}), 0.1, 1, gammaSum(0.1, 1)},
		"ghs":               {build(t, GHS, Params{Shape: new(2.0)}), 1.5, 1, ghsSum(1.5, 2)},
		"ghs below zero":    {build(t, GHS, Params{Shape: new(2.0)}), -3, 1, ghsSum(-3, 2)},
		"gamma_poisson":     {build(t, GammaPoisson, Params{Scale: new(2.0)}), 4, 1, negativeBinomialSum(4, 4.0/2)},
		"beta_binomial":     {build(t, BetaBinomial, Params{Concentration: new(5.0)}), 0.2, 10, betaBinomialSum(10, 0.2, 5)},
		"tweedie at 1":      {build(t, Tweedie, Params{Power: new(1.0)}), 2, 1, poissonSum(2)},
		"tweedie at 2":      {build(t, Tweedie, Params{Power: new(2.0), Scale: new(0.5)}), 3, 1, gammaSum(3, 2)},
		"custom quadratic":  {build(t, Custom, Params{Variance: []float64{0, 1, 0.25}}), 2, 1, negativeBinomialSum(2, 4)},
	} {
		t.Run(name, func(t *testing.T) {
			bias, _ := s.errorOf(60, MeanMatching)
			half, variance := s.errorOf(120, MeanMatching)
			if fall := bias / half; !(fall > 3.6 && fall < 4.6) || math.Abs(variance-1) > 0.012 {
				t.Errorf("doubling m takes the bias from %.3g to %.3g; the variance is %.4f of the stated", bias, half, variance)
			}
			if s.family.A == 0 {
				return
			}
			for _, other := range []VST{Anscombe, Bartlett} {
				bias, _ := s.errorOf(60, other)
				if theirs, _ := s.errorOf(120, other); math.Abs(bias/theirs-2) > 0.15 || math.Abs(theirs) < 10*math.Abs(half) {
					t.Errorf("%s should have a larger bias, of order 1/m: %.3g, then %.3g", other, bias, theirs)
				}
			}
		})
	}
}

func TestOtherTransformsHaveTheStatedVariance(t *testing.T) {
	if bias, variance := (sampled{build(t, Gaussian, Params{SD: new(3.0)}), -2, 1, gaussianSum(-2, 3)}).errorOf(5, MeanMatching); math.Abs(bias) > 1e-12 || math.Abs(variance-1) > 1e-9 {
		t.Errorf("gaussian: bias %g, variance %g", bias, variance)
	}
	// A variance that is not quadratic has no mean matching, and keeps a bias of order 1/m.
	for _, f := range []Family{
		build(t, InverseGaussian, Params{Shape: new(4.0)}),
		build(t, Tweedie, Params{Power: new(3.0), Scale: new(0.25)}),
		build(t, Custom, Params{Variance: []float64{0, 0, 0, 0.25}}),
	} {
		s := sampled{f, 2, 1, inverseGaussianSum(2, 4)}
		bias, _ := s.errorOf(60, MeanMatching)
		if half, variance := s.errorOf(120, MeanMatching); math.Abs(bias/half-2) > 0.1 || math.Abs(variance-1) > 0.012 {
			t.Errorf("%s: bias %.3g, then %.3g; variance %.4f", f.Spec.Name, bias, half, variance)
		}
	}
}

func TestThePapersBetaBinomialConstantIsBiased(t *testing.T) {
	const trials, mean, concentration, m = 10, 0.2, 5, 20
	s := sampled{build(t, BetaBinomial, Params{Concentration: new(float64(concentration))}), mean, trials, betaBinomialSum(trials, mean, concentration)}
	ours, _ := s.errorOf(m, MeanMatching)
	const phi = 1 + mean*(1-mean)/(concentration+1)
	papers := 2 * math.Sqrt(trials) * (s.sum(m, func(x float64) float64 { return math.Asin(math.Sqrt((x + phi/4) / (trials*m + phi/2))) }) - math.Asin(math.Sqrt(mean)))
	if !scalar.EqualWithinRel(papers, -8.9e-3, 0.02) || !scalar.EqualWithinRel(ours, -1.2e-5, 0.05) {
		t.Errorf("the paper's bias is %.3g, and ours %.3g", papers, ours)
	}
}

func TestStabilisersHaveTheRightSlopeAndInverse(t *testing.T) {
	families := []Family{build(t, Tweedie, Params{Power: new(1.5), Scale: new(3.0)})}
	for _, v := range [][]float64{{4}, {0, 2}, {0, 1, -1}, {1, 0, 1}, {0, 1, 1, 1}, {0, 0, 1, 0, 2}} {
		families = append(families, build(t, Custom, Params{Variance: v}))
	}
	for _, spec := range Specs {
		if f, err := spec.Provisional(Params{}); err == nil {
			families = append(families, f)
		}
	}
	for _, f := range families {
		for _, mean := range []float64{-30, -0.5, 1e-6, 0.02, 0.7, 0.999, 12, 4000} {
			if mean <= f.Low || mean >= f.High {
				continue
			}
			h := 1e-4 * min(math.Abs(mean), f.High-mean)
			slope := (at(f.Forward, mean+h) - at(f.Forward, mean-h)) / (2 * h)
			back := at(f.Inverse, at(f.Forward, mean))
			if !scalar.EqualWithinRel(slope, 1/math.Sqrt(f.VarianceAt(mean)), 1e-4) || !scalar.EqualWithinAbsOrRel(back, mean, 1e-12, 1e-6) {
				t.Errorf("%s %v at %g: slope %g for variance %g; back at %g", f.Spec.Name, f.Params.Variance, mean, slope, f.VarianceAt(mean), back)
			}
		}
		for _, z := range []float64{-1e9, 1e9} {
			if x := at(f.Inverse, z); !(x >= f.Low && x <= f.High) {
				t.Errorf("%s %v: the inverse of %g is %g", f.Spec.Name, f.Params.Variance, z, x)
			}
		}
	}
}

func TestBadParametersAreRefused(t *testing.T) {
	for _, c := range []struct {
		spec   *Spec
		params Params
		name   string
	}{
		{Poisson, Params{Size: new(1.0)}, "size"},
		{NegativeBinomial, Params{Size: new(0.0)}, "size"},
		{Gamma, Params{Shape: new(1e200)}, "shape"},
		{Exponential, Params{Shape: new(2.0)}, "shape"},
		{GHS, Params{}, "shape"},
		{Gaussian, Params{SD: new(-1.0)}, "sd"},
		{GammaPoisson, Params{Scale: new(-0.1)}, "scale"},
		{BetaBinomial, Params{Concentration: new(0.0)}, "concentration"},
		{InverseGaussian, Params{Shape: new(math.NaN())}, "shape"},
		{Tweedie, Params{Power: new(0.5)}, "power"},
		{Tweedie, Params{Power: new(11.0)}, "power"},
		{Custom, Params{Variance: []float64{0, 0}}, "variance"},
		{Custom, Params{Variance: []float64{-1, 0, -1}}, "variance"},
	} {
		_, err := c.spec.New(c.params)
		if f, ok := errors.AsType[*fault.Error](err); !ok || f.Pointer != "/params/"+c.name {
			t.Errorf("%s with a bad %s: %v", c.spec.Name, c.name, err)
		}
	}
}

func TestBins(t *testing.T) {
	x := []float64{0, 1, 2, 3, 4, 5, 6}
	for _, c := range []struct {
		bins        Bins
		sums, means []float64
		lines       []float64
	}{
		{BinsOfSize(7, 3), []float64{3, 12, 6}, []float64{1, 4, 6}, []float64{1, 1, 2, 3, 4, 5, 6}},
		{EvenBins(7, 2), []float64{3, 18}, []float64{1, 4.5}, []float64{1, 1, 2, 3, 4, 4.5, 4.5}},
		{BinsOfSize(7, 99), []float64{21}, []float64{3}, []float64{3, 3, 3, 3, 3, 3, 3}},
	} {
		sums, lines := make([]float64, c.bins.Count), make([]float64, len(x))
		c.bins.Sum(sums, x)
		if c.bins.Interpolate(lines, c.means); !slices.Equal(sums, c.sums) || !floats.EqualApprox(lines, c.lines, 1e-14) {
			t.Errorf("%+v: sums %v, lines %v", c.bins, sums, lines)
		}
	}
}
