package estimator

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
)

// coverage is the share of the truth inside a band.
func coverage(truth, lower, upper []float64) (share float64) {
	for i, x := range truth {
		if lower[i] <= x && x <= upper[i] {
			share += 1 / float64(len(truth))
		}
	}
	return share
}

func TestRatesOverOverlappingWindows(t *testing.T) {
	r := synth.Source(11)
	var logRatio, covered, found, cases float64
	for _, panel := range synth.Panels {
		for _, shape := range synth.Shapes {
			high := []float64{0.1, 2, 50}[r.IntN(3)]
			c := panel.Rates(r, shape.Draw(r), 1440, high/4, high)
			f := fit(t, seriesOf(c), Options{Confidence: 0.95})
			logRatio, covered, cases = logRatio+math.Log(meanSquare(f.Estimate, c.Truth)/bestMovingAverage(c)), covered+coverage(c.Truth, f.Lower, f.Upper), cases+1
			if math.Abs(f.Diagnostics.Window*float64(panel.Step)/float64(panel.Window-panel.Scrape)-1) < 0.2 {
				found++
			}
		}
	}
	within(t, "error over the best moving average's", math.Exp(logRatio/cases), 0, 0.68)
	within(t, "coverage", covered/cases, 0.93, 0.985)
	within(t, "share of windows found", found/cases, 0.88, 1)
}

func TestIndependentSeriesAreNotTakenForWindowed(t *testing.T) {
	r, taken := synth.Source(12), 0.0
	const cases = 600
	for range cases {
		if fit(t, seriesOf(synth.RandomCase(r, 30, 1000)), Options{NoCycle: true}).Diagnostics.Window > 1 {
			taken++
		}
	}
	within(t, "share", taken/cases, 0, 0.02)
}

func TestRollingMeansOfEveryKindLoseTheirNoise(t *testing.T) {
	const n, k = 900, 7
	r := synth.Source(13)
	uneven := tabulate(n+k-1, func(i int) float64 { return math.Round(60 + 50*math.Sin(float64(i)/40)) })
	gaps := tabulate(n, func(i int) float64 { return float64(min(i%37, 1) * min(i/20%15+i/400, 1)) })
	mean := func(x []float64) []float64 { return scaled(synth.Rolling(x, k), 1.0/k) }
	flat := func(x float64) []float64 { return constant(n+k-1, x) }
	const draws = 6
	left := map[string]float64{}
	for range draws {
		for name, s := range map[string]Series{
			"sums":     counts(synth.Rolling(synth.Poisson(r, flat(20)), k)),
			"bursty":   counts(synth.Rolling(synth.NegativeBinomial(r, flat(200), 5), k)),
			"gaps":     {Family: transform.Poisson, Totals: floats.MulTo(constant(n, 0), gaps, mean(synth.Poisson(r, flat(20)))), Weights: gaps},
			"exposure": {Family: transform.Poisson, Totals: synth.Rolling(synth.Poisson(r, scaled(uneven, 0.3)), k), Weights: synth.Rolling(uneven, k)},
			"trials":   {Family: transform.Binomial, Totals: synth.Rolling(synth.Binomial(r, flat(0.1), uneven), k), Weights: synth.Rolling(uneven, k)},
			"gamma":    {Family: transform.Gamma, Totals: mean(synth.Gamma(r, flat(80), 3))},
			"gaussian": {Family: transform.Gaussian, Totals: mean(synth.Gaussian(r, flat(-4), 2))},
		} {
			f, values := fit(t, s, Options{Residuals: true}), s.Totals
			if s.Weights != nil {
				values = tabulate(n, func(i int) float64 { return s.Totals[i] / (s.Weights[i] + 1e-300) })
			}
			left[name] += stat.Variance(f.Estimate, nil) / stat.Variance(values, s.Weights) / draws
			within(t, name+": window", f.Diagnostics.Window, k-0.6, k+0.6)
			within(t, name+": residual variance", f.Diagnostics.ResidualVariance, 0.65, 1.4)
			within(t, name+": degrees of freedom", f.Diagnostics.EffectiveDF, 1, 10)
		}
	}
	for name, share := range left {
		within(t, name+": share of the noise left", share, 0, 0.05)
	}
}

func TestAnIncidentIsAsSharpAsItsWindow(t *testing.T) {
	for _, k := range []int{2, 5, 20} {
		steps := constant(1000+k-1, 50)
		copy(steps[400:], constant(100, 400))
		truth := synth.Rolling(steps, k)
		f := fit(t, counts(synth.Rolling(synth.Poisson(synth.Source(14), steps), k)), Options{})
		within(t, fmt.Sprint("worst error over the height, at k = ", k), floats.Distance(f.Estimate, truth, math.Inf(1))/float64(350*k), 0, 0.09)
	}
}

func TestRampsLoseTheirNoise(t *testing.T) {
	within(t, "error over the data's", average(20, func(seed uint64) float64 {
		c := synth.Panel{Window: 900, Step: 60, Scrape: 60}.Rates(synth.Source(seed), synth.Blocks, 1440, 0.03, 0.3)
		return meanSquare(fit(t, seriesOf(c), Options{}).Estimate, c.Truth) / meanSquare(c.Totals, c.Truth)
	}), 0, 0.33)
}

func TestJumpsCloserThanAWindowAreNotRoundedAway(t *testing.T) {
	const k = 16
	steps := tabulate(1500, func(i int) float64 { return []float64{3, 9, 2, 14, 6}[(i*i/9000+i/140)%5] })
	truth := synth.Rolling(steps, k)
	within(t, "error over the data's", average(20, func(seed uint64) float64 {
		y := synth.Rolling(synth.Poisson(synth.Source(seed), steps), k)
		return meanSquare(fit(t, counts(y), Options{}).Estimate, truth) / meanSquare(y, truth)
	}), 0, 0.9)
}

func TestAStatedWindowIsAnUpperBoundAndNoneIsNone(t *testing.T) {
	y := counts(synth.Rolling(synth.Poisson(synth.Source(15), constant(800, 9)), 4))
	for stated, want := range map[float64]float64{5: 4, 4: 4, 1: 1} {
		within(t, fmt.Sprint("window in force for ", stated), fit(t, y, Options{Window: stated}).Diagnostics.Window, want, want)
	}
}

func TestWanderingNoiseIsNamedAndTheTrendCuresIt(t *testing.T) {
	r, x := synth.Source(16), 0.0
	s := Series{Family: transform.Gaussian, Totals: tabulate(1000, func(int) float64 { x = 0.8*x + r.NormFloat64(); return x })}
	if f := fit(t, s, Options{}); !warned(f.Warnings, "little_smoothing") {
		t.Errorf("%.0f degrees of freedom, and %v", f.Diagnostics.EffectiveDF, f.Warnings)
	}
	f := fit(t, s, Options{Trend: true})
	if !warned(f.Warnings, "little_smoothing") {
		t.Errorf("beside the trend the curve's band is as narrow, and there is only %v", f.Warnings)
	}
	within(t, "share of the variance in the trend", stat.Variance(f.Trend, nil)/stat.Variance(s.Totals, nil), 0, 0.15)
}

func TestInterpolatedPointsAreNotTakenForTheNoise(t *testing.T) {
	const history, n, width = 660, 900, 20
	y := synth.Rolling(synth.Poisson(synth.Source(8), constant(n+width-1, 10.5)), width)
	for i := range history {
		before := i / 10 * 10
		y[i] = y[before] + (y[before+10]-y[before])*float64(i-before)/10
	}
	f := fit(t, Series{Family: transform.Gamma, Totals: y, Interpolated: history}, Options{Window: width})
	truth := constant(n-history, 10.5*width)
	within(t, "error over the values'", meanSquare(f.Estimate[history:], truth)/meanSquare(y[history:], truth), 0, 0.3)
}
