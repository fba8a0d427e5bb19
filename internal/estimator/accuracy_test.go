package estimator

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
)

// bestMovingAverage is the error of the weighted moving average whose window is chosen in hindsight.
func bestMovingAverage(c synth.Case) float64 {
	n, best := len(c.Totals), math.Inf(1)
	totals := append([]float64{0}, floats.CumSum(make([]float64, n), c.Totals)...)
	weights := append([]float64{0}, floats.CumSum(make([]float64, n), c.Weights)...)
	for radius := 0; radius < 2*n; radius += 1 + radius/3 {
		e := meanSquare(c.Truth, tabulate(n, func(i int) float64 {
			from, to := around(i, radius, n)
			return (totals[to] - totals[from]) / (weights[to] - weights[from])
		}))
		if e < best { // NaN, from a window inside a gap, is not
			best = e
		}
	}
	return best
}

// The seeds differ from those that cmd/tune draws. Run with -v for the figures.
func TestAccuracyAndCoverageDoNotRegress(t *testing.T) {
	// About 4% above what was measured.
	bars := map[string]float64{
		"counts": 0.73, "counts with alarms": 0.166, "rare events": 0.67, "counts with gaps": 0.56, "exposure": 0.61, "bursty counts": 0.76,
		"error rate": 0.65, "outcomes": 0.955, "durations": 0.79, "measurements": 0.415, "chatter": 0.74, "busy days": 0.955,
	}
	for _, noise := range synth.Noises {
		r := synth.Source(2026)
		var logRatio, cases float64
		var rough bool
		covered := map[Method]float64{}
		for _, shape := range slices.Repeat(synth.Shapes, 4) {
			c := noise.Draw(r, shape, 200+r.IntN(1300))
			for _, method := range []Method{Adaptive, NeighCoeff} {
				f := fit(t, seriesOf(c), Options{Method: method, Confidence: 0.95, Dispersion: AutoDispersion})
				for i, mean := range c.Truth {
					if f.Lower[i] <= mean && mean <= f.Upper[i] {
						covered[method] += 1 / float64(len(c.Truth))
					}
				}
				if method == Adaptive {
					logRatio += math.Log(meanSquare(f.Estimate, c.Truth) / bestMovingAverage(c))
				}
			}
			cases, rough = cases+1, c.Rough
		}
		ratio := math.Exp(logRatio / cases)
		t.Logf("%-18s error %.3f of the best moving average's; bands cover %.3f (neighcoeff %.3f)", noise.Name, ratio, covered[Adaptive]/cases, covered[NeighCoeff]/cases)
		within(t, noise.Name+": error", ratio, 0, bars[noise.Name])
		if !rough { // no band covers movement that is below the noise
			within(t, noise.Name+": coverage", covered[Adaptive]/cases, 0.91, 0.985)
			within(t, noise.Name+": coverage of neighcoeff", covered[NeighCoeff]/cases, 0.87, 0.99)
		}
	}
}

func TestBandWidensWhereDataAreThin(t *testing.T) {
	const n = 1000
	for name, middle := range map[string]float64{"gap": 0, "thin traffic": 5} {
		trials := constant(n, 500)
		copy(trials[450:], constant(100, middle))
		for _, method := range Methods {
			ratio := average(10, func(seed uint64) float64 {
				y := tabulate(n, func(int) float64 { return 0 })
				r := synth.Source(seed)
				for i, w := range trials {
					y[i] = floats.Sum(synth.Binomial(r, constant(int(w), 0.1), nil))
				}
				f := fit(t, Series{Family: transform.Binomial, Totals: y, Weights: trials}, Options{Method: method, Confidence: 0.95})
				return (f.Upper[500] - f.Lower[500]) / (f.Upper[200] - f.Lower[200])
			})
			within(t, name+", "+string(method)+": width over that elsewhere", ratio, 1.5, 60)
		}
	}
}

func TestBandOnZeroCountsAllowsAFewEvents(t *testing.T) {
	for _, method := range Methods {
		r := fit(t, counts(constant(1000, 0)), Options{Method: method, Confidence: 0.95})
		// No event in 1,000 points leaves a mean of 3/1000 plausible.
		within(t, string(method)+": upper limit", r.Upper[500], 0.0028, 0.1)
	}
}

func TestHigherConfidenceIsWider(t *testing.T) {
	y := counts(synth.Poisson(synth.Source(1), wave(300, 1, 20)))
	narrow, wide := fit(t, y, Options{Confidence: 0.5}), fit(t, y, Options{Confidence: 0.999})
	for i := range narrow.Upper {
		if wide.Upper[i] <= narrow.Upper[i] || wide.Lower[i] >= narrow.Lower[i] || wide.Estimate[i] != narrow.Estimate[i] {
			t.Fatalf("point %d", i)
		}
	}
}
