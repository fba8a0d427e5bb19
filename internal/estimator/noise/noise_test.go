package noise

import (
	"math"
	"slices"
	"testing"

	"ratecurve/internal/estimator/window"
	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

func measure(spec *transform.Spec, totals []float64) Measure {
	return Estimate(totals, slices.Repeat([]float64{1}, len(totals)), spec.Reference(), window.Independent, new(vec.Arena))
}

func TestTheRatioIsThatOfTheNoiseWhateverTheCurve(t *testing.T) {
	r := synth.Source(1)
	for _, shape := range synth.Shapes {
		truth := shape.Draw(r).Sample(4000, 20, 200)
		for want, totals := range map[float64][]float64{1: synth.Poisson(r, truth), 5: synth.GammaPoisson(r, truth, 4)} {
			if m := measure(transform.Poisson, totals); math.Abs(m.Ratio/want-1) > 0.12 || m.Exceeds(1) != (want > 1) || m.FallsShort(want) || !m.FallsShort(2*want) {
				t.Errorf("%s: ratio %.2f, want %g", shape.Name, m.Ratio, want)
			}
		}
	}
}

func TestTheRatioIsThatOfOneValueUnderOverlappingWindows(t *testing.T) {
	r := synth.Source(3)
	for _, k := range []int{2, 5, 19} {
		sums := synth.Rolling(synth.GammaPoisson(r, slices.Repeat([]float64{30}, 4000), 2), k)
		m := Estimate(sums, slices.Repeat([]float64{1}, len(sums)), transform.Poisson.Reference(), window.Overlap{Width: float64(k), Hold: 1}, new(vec.Arena))
		if math.Abs(m.Ratio/3-1) > 0.12 {
			t.Errorf("sums of %d: ratio %.2f, want 3", k, m.Ratio)
		}
	}
}

func TestGrowthTellsTheTwoKindsOfExcess(t *testing.T) {
	r := synth.Source(2)
	truth := synth.Curve(func(t float64) float64 { return math.Exp(4 * t) }).Sample(4000, 5, 500)
	// μ + μ²/10 has the ratio 1 + μ/10, and 5μ the ratio 5.
	if a, b := measure(transform.Poisson, synth.NegativeBinomial(r, truth, 10)).Growth(1, ByMean); a > 3 || math.Abs(b-0.1) > 0.03 {
		t.Errorf("negative binomial: %.2f + %.3f μ", a, b)
	}
	if a, b := measure(transform.Poisson, synth.GammaPoisson(r, truth, 4)).Growth(1, ByMean); math.Abs(a-5) > 1 || b > 0.01 {
		t.Errorf("gamma-Poisson: %.2f + %.3f μ", a, b)
	}
}

func TestAFewBurstsAmongZerosAreNotNoise(t *testing.T) {
	totals := make([]float64, 1000)
	totals[100], totals[700] = 40, 90
	if m := measure(transform.Poisson, totals); !m.Lone || m.Exceeds(1) {
		t.Errorf("%+v", m)
	}
	if m := measure(transform.Poisson, []float64{4}); m.Known || m.Ratio != 1 {
		t.Errorf("one point: %+v", m)
	}
}

func TestUnit(t *testing.T) {
	for want, totals := range map[float64][]float64{1: {3, 0, 1e17}, 1.0 / 60: {5.0 / 60, 4.0 / 60, 0, 90.0 / 60}, 0: {0.31, 0.77, 0.2, 1.13}} {
		if got := Unit(totals); math.Abs(got-want) > 1e-12 {
			t.Errorf("%v: %g, want %g", totals, got, want)
		}
	}
}
