package estimator

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
)

// The tests here are what a dashboard's reader needs from the default method.

func TestSpikesAndStepsSurviveWithoutRinging(t *testing.T) {
	const base = 20.0
	for _, n := range []int{120, 1000} {
		for _, at := range []int{0, n / 3, n - 5, n - 3, n - 2, n - 1} {
			for _, event := range []struct {
				name   string
				length int
				level  float64
			}{{"spike", 1, 100}, {"huge spike", 1, 1e5}, {"short spike", 3, 80}, {"step", n, 70}} {
				truth := constant(n, base)
				end := min(at+event.length, n)
				copy(truth[at:end], constant(end-at, event.level))
				var height, ringing float64
				const draws = 20
				for seed := range uint64(draws) {
					y := synth.Poisson(synth.Source(seed), truth)
					e := fit(t, counts(y), Options{}).Estimate
					height += (e[at] - base) / (event.level - base) / draws
					var worst float64
					for _, x := range slices.Concat(e[max(at-12, 0):at], e[end:min(end+12, n)]) {
						worst = max(worst, math.Abs(x-base))
					}
					ringing += worst / draws
				}
				name := fmt.Sprintf("%s at %d of %d", event.name, at, n)
				within(t, name+": share of the height", height, 0.88, 1.08)
				within(t, name+": worst error beside it, in noise sd", ringing/math.Sqrt(base), 0, 1.5)
			}
		}
	}
}

func TestABurstAmongZerosIsNotTakenForNoise(t *testing.T) {
	for _, n := range []int{12, 60, 1440, 100_000} {
		for _, c := range []struct {
			series Series
			total  float64
			trials float64
		}{
			{Series{Family: transform.Poisson}, 40, 1},
			{Series{Family: transform.Poisson}, 1e6, 1},
			{Series{Family: transform.Poisson}, 0.7, 1}, // a rate
			{Series{Family: transform.Binomial, Weights: constant(n, 500)}, 40, 500},
			{Series{Family: transform.Tweedie, Params: transform.Params{Power: new(1.5)}}, 40, 1},
		} {
			c.series.Totals = constant(n, 0)
			c.series.Totals[7] = c.total
			e := scaled(fit(t, c.series, Options{}).Estimate, c.trials/c.total)
			name := fmt.Sprintf("%s, %g in %d", c.series.Family.Name, c.total, n)
			within(t, name+": share of the height", e[7], 0.9, 1.01)
			within(t, name+": beside it", max(e[6], e[8]), 0, 0.03)
		}
	}
}

func TestASpikeDoesNotFillAGapNearby(t *testing.T) {
	s := Series{Family: transform.Poisson, Totals: synth.Poisson(synth.Source(1), constant(500, 20)), Weights: constant(500, 1)}
	s.Totals[200] = 1e5
	clear(s.Totals[190:198])
	clear(s.Weights[190:198])
	within(t, "most in the gap", slices.Max(fit(t, s, Options{}).Estimate[190:198]), 10, 35)
}

func TestTrendIsNotFlattenedAtTheEnds(t *testing.T) {
	for _, n := range []int{60, 500, 5000} {
		truth := tabulate(n, func(i int) float64 { return 20 + 80*float64(i)/float64(n-1) })
		rise := average(30, func(seed uint64) float64 {
			e := fit(t, counts(synth.Poisson(synth.Source(seed), truth)), Options{}).Estimate
			return (e[n-1] - e[n-1-n/10]) / (truth[n-1] - truth[n-1-n/10])
		})
		within(t, fmt.Sprint("share of the last tenth's rise at n = ", n), rise, 0.75, 1.3)
	}
}

func TestNoiseComesBackFlat(t *testing.T) {
	for _, mean := range []float64{0.2, 5, 1000} {
		for _, n := range []int{100, 2000} {
			left := average(30, func(seed uint64) float64 {
				y := synth.Poisson(synth.Source(seed), constant(n, mean))
				return stat.Variance(fit(t, counts(y), Options{}).Estimate, nil) / mean
			})
			within(t, fmt.Sprintf("degrees of freedom of noise left at mean %v, n = %d", mean, n), left*float64(n), 0, 2.5)
		}
	}
}

func TestTotalIsKept(t *testing.T) {
	r := synth.Source(1)
	for range 100 {
		c := synth.RandomCase(r, 5, 600)
		if total := floats.Sum(c.Totals); c.Family.Kind != transform.Measurements && total > 0 {
			within(t, c.Noise+": fitted total", floats.Dot(fit(t, seriesOf(c), Options{}).Estimate, c.Weights)/total, 0.995, 1.005)
		}
	}
}

func TestRescalingChangesNothingElse(t *testing.T) {
	truth := wave(500, 2, 9)
	truth[200] = 60
	y := synth.Gamma(synth.Source(1), truth, 6)
	for _, s := range []Series{
		{Family: transform.Gamma},
		{Family: transform.Gamma, Params: transform.Params{Shape: new(6.0)}},
		{Family: transform.Exponential},
		{Family: transform.Gaussian},
		{Family: transform.InverseGaussian},
		{Family: transform.Tweedie, Params: transform.Params{Power: new(1.5)}},
	} {
		s.Totals = y
		want := fit(t, s, Options{Confidence: 0.9})
		for _, by := range []float64{1e-9, 1e9} {
			s.Totals = scaled(y, by)
			got := fit(t, s, Options{Confidence: 0.9})
			if !floats.EqualApprox(scaled(got.Estimate, 1/by), want.Estimate, 1e-7) || !floats.EqualApprox(scaled(got.Upper, 1/by), want.Upper, 1e-7) {
				t.Errorf("%s × %g: off by %g", s.Family.Name, by, floats.Distance(scaled(got.Estimate, 1/by), want.Estimate, math.Inf(1)))
			}
		}
	}
}

func TestRatesAreSmoothedAsWellAsTheirCounts(t *testing.T) {
	for _, high := range []float64{0.5, 10, 2000} {
		truth := wave(800, high/10, high)
		var whole, divided, extrapolated float64
		for seed := range uint64(10) {
			r := synth.Source(seed)
			y := synth.Poisson(r, truth)
			whole += meanSquare(fit(t, counts(y), Options{}).Estimate, truth)
			divided += meanSquare(scaled(fit(t, counts(scaled(y, 1.0/60)), Options{}).Estimate, 60), truth)
			uneven := tabulate(len(y), func(i int) float64 { return y[i] / (60 + 0.05*r.NormFloat64()) })
			extrapolated += meanSquare(scaled(fit(t, counts(uneven), Options{}).Estimate, 60), truth)
		}
		within(t, fmt.Sprint("error of counts/60 at ", high), divided/whole, 0.99, 1.01)
		within(t, fmt.Sprint("error of counts over uneven minutes at ", high), extrapolated/whole, 0, 1.25)
	}
}

func TestDegenerateSeries(t *testing.T) {
	gapped := constant(300, 1)
	clear(gapped[:60])
	clear(gapped[250:])
	for _, c := range []struct {
		name      string
		series    Series
		want, off float64
	}{
		{"zeros", counts(constant(200, 0)), 0, 0},
		{"all successes", Series{Family: transform.Binomial, Totals: constant(200, 7), Weights: constant(200, 7)}, 1, 0},
		{"constant counts", counts(constant(77, 12)), 12, 1e-9},
		{"constant durations", Series{Family: transform.Gamma, Totals: constant(77, 0.25)}, 0.25, 1e-9},
		{"constant gaussian", Series{Family: transform.Gaussian, Totals: constant(77, -3)}, -3, 1e-9},
		{"gaussian zeros", Series{Family: transform.Gaussian, Totals: constant(77, 0)}, 0, 0},
		{"tweedie zeros", Series{Family: transform.Tweedie, Params: transform.Params{Power: new(1.5)}, Totals: constant(77, 0)}, 0, 1e-12},
		{"one count", counts([]float64{5}), 5, 1e-9},
		{"one duration", Series{Family: transform.Gamma, Totals: []float64{3e-7}}, 3e-7, 1e-15},
		{"huge counts", counts(synth.Gaussian(synth.Source(1), constant(500, 1e12), 1e6)), 1e12, 5e5},
		{"leading and trailing gaps", Series{Family: transform.Poisson, Totals: scaled(gapped, 9), Weights: gapped}, 9, 1e-6},
		{"sparse", counts(synth.Poisson(synth.Source(1), constant(300_000, 0.004))), 0.004, 0.002},
	} {
		r := fit(t, c.series, Options{Confidence: 0.95})
		within(t, c.name+": least", slices.Min(r.Estimate), c.want-c.off, c.want+c.off)
		within(t, c.name+": most", slices.Max(r.Estimate), c.want-c.off, c.want+c.off)
		if c.series.Family.Kind != transform.Measurements && r.Upper[0] <= r.Lower[0] {
			t.Errorf("%s: the band has no width", c.name)
		}
	}
}

func TestErrorKeepsFallingWithLength(t *testing.T) {
	for name, curve := range map[string]synth.Curve{
		"smooth": func(t float64) float64 { return math.Sin(9 * t) },
		"broken": func(t float64) float64 { return math.Sin(40*t*t) + math.Copysign(1, t-0.7) },
	} {
		before := math.Inf(1)
		for _, n := range []int{1000, 10_000, 100_000, 1_000_000} {
			truth := curve.Sample(n, 3, 20)
			e := meanSquare(fit(t, counts(synth.Poisson(synth.Source(7), truth)), Options{}).Estimate, truth)
			within(t, fmt.Sprintf("%s: error at %d over that at a tenth", name, n), e/before, 0, 0.45)
			before = e
		}
	}
}

func TestFastMovementIsNotTakenForOverdispersion(t *testing.T) {
	for name, truthOf := range map[string]func(seed uint64) []float64{
		"fast cycle": func(uint64) []float64 {
			return tabulate(60, func(i int) float64 { return 300 + 250*math.Sin(float64(i)) })
		},
		"blocks": func(uint64) []float64 {
			return tabulate(60, func(i int) float64 { return []float64{40, 200, 90, 400, 20}[i/5%5] })
		},
		"bumps":   func(uint64) []float64 { return synth.Curve(synth.Bumps).Sample(60, 10, 300) },
		"doppler": func(uint64) []float64 { return synth.Curve(synth.Doppler).Sample(60, 10, 500) },
		"random walk": func(seed uint64) []float64 {
			r, level := synth.Source(seed+99), 1000.0
			return tabulate(60, func(int) float64 { level *= math.Exp(0.1 * r.NormFloat64()); return level })
		},
	} {
		var free, told float64
		for seed := range uint64(40) {
			truth := truthOf(seed)
			y := counts(synth.Poisson(synth.Source(seed), truth))
			free += meanSquare(fit(t, y, Options{}).Estimate, truth)
			told += meanSquare(fit(t, y, Options{Dispersion: 1}).Estimate, truth)
		}
		within(t, name+": error over that with the true dispersion", free/told, 0, 1.3)
	}
}

func TestSmoothingSmooths(t *testing.T) {
	y := counts(synth.Poisson(synth.Source(1), synth.Curve(synth.Doppler).Sample(1000, 5, 40)))
	for _, method := range Methods {
		before := math.Inf(1)
		for _, smoothing := range []float64{0.1, 1, 10, 1000} {
			df := fit(t, y, Options{Method: method, Smoothing: smoothing}).Diagnostics.EffectiveDF
			if df >= before {
				t.Errorf("%s: %.1f degrees of freedom at smoothing %v, %.1f before", method, df, smoothing, before)
			}
			before = df
		}
	}
}
