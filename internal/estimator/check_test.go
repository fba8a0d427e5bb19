package estimator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// eventful is a series with bursts and outages, and the deviance of a mean under its true noise.
type eventful struct {
	Series
	window   int
	deviance func(value, mean float64) float64 // for a weight of 1
}

func xLogXOverY(x, y float64) float64 {
	if x == 0 {
		return 0
	}
	return x * math.Log(x/max(y, 1e-3*x)) // a curve of zero under a few events is no infinite falsehood
}

func drawEventful(r *rand.Rand) eventful {
	n, k := 200+r.IntN(1500), []int{1, 1, 3, 4, 7, 19}[r.IntN(6)]
	period, depth := []float64{24, 100, 900}[r.IntN(3)], 0.8*r.Float64()
	factor := tabulate(n+k-1, func(i int) float64 { return 1 + depth*math.Sin(2*math.Pi*float64(i)/period) })
	for range 1 + r.IntN(4) {
		copy(factor[r.IntN(n):], constant([]int{1, 1, 2, 5, 30}[r.IntN(5)], []float64{0.01, 4, 30}[r.IntN(3)]))
	}
	weights := constant(len(factor), 1)
	if r.IntN(2) == 0 {
		weights = tabulate(len(factor), func(i int) float64 { return math.Round(60 + 50*math.Sin(float64(i)/70)) })
	}
	c, level := eventful{window: k}, math.Pow(10, 4*r.Float64()-2)
	var steps []float64
	switch r.IntN(4) {
	case 0:
		c.Family, steps = transform.Poisson, synth.Poisson(r, floats.MulTo(factor, scaled(factor, level), weights))
		c.deviance = func(y, m float64) float64 { return 2 * (xLogXOverY(y, m) - y + m) }
	case 1:
		weights = scaled(weights, 10)
		c.Family, steps = transform.Binomial, synth.Binomial(r, scaled(factor, 0.03), weights)
		c.deviance = func(y, m float64) float64 { return 2 * (xLogXOverY(y, m) + xLogXOverY(1-y, 1-m)) }
	case 2:
		weights = constant(len(factor), 1)
		c.Family, c.Params.Shape, steps = transform.Gamma, new(8.0), synth.Gamma(r, scaled(factor, level), 8)
		c.deviance = func(y, m float64) float64 { return 2 * 8 * (y/m - 1 - math.Log(y/m)) }
	default:
		weights = constant(len(factor), 1)
		c.Family, steps = transform.Gaussian, synth.Gaussian(r, scaled(factor, level), 1)
		c.deviance = func(y, m float64) float64 { return (y - m) * (y - m) }
	}
	c.Totals, c.Weights = synth.Rolling(steps, k), synth.Rolling(weights, k)
	for range r.IntN(3) {
		from := r.IntN(n)
		to := min(from+1+r.IntN(n/8), n)
		clear(c.Totals[from:to])
		clear(c.Weights[from:to])
	}
	return c
}

// furthest is the largest distance of any run of windows that do not overlap from the curve, in standard deviations.
func (c eventful) furthest(curve []float64) (most float64) {
	for width := 1; width*c.window <= len(curve); width *= 2 {
		for from := 0; from+width*c.window <= len(curve); from += 1 + width/8 {
			var total, fitted, weight, peak float64
			for i := from; i < from+width*c.window; i += c.window {
				total, fitted, weight = total+c.Totals[i], fitted+curve[i]*c.Weights[i], weight+c.Weights[i]
				peak = max(peak, curve[i]*c.Weights[i])
			}
			// In the gamma family a sum that one burst rules is as noisy as that burst.
			if weight > 0 && (c.Family != transform.Gamma || peak*float64(width) < 3*fitted) {
				most = max(most, math.Sqrt(weight*c.deviance(total/weight, fitted/weight)))
			}
		}
	}
	return most
}

func TestTheCurveNeverContradictsItsData(t *testing.T) {
	for seed := range uint64(400) {
		r := synth.Source(seed)
		c, o := drawEventful(r), Options{Confidence: 0.95}
		if c.window > 1 {
			o.Window = float64(c.window + r.IntN(2))
		}
		if r.IntN(4) == 0 {
			o.Periods = []float64{24} // right or wrong
		}
		f := fit(t, c.Series, o)
		least, most := layer{Series: c.Series}.extremes()
		if z := c.furthest(f.Estimate); z > 6 || slices.Max(f.Estimate) > most || slices.Min(f.Estimate) < least {
			t.Errorf("seed %d, %s under a window of %d: %.1f standard deviations off, and from %g to %g for values from %g to %g",
				seed, c.Family.Name, c.window, z, slices.Min(f.Estimate), slices.Max(f.Estimate), least, most)
		}
	}
}

func TestTheCheckSeldomActsOnUsualData(t *testing.T) {
	r := synth.Source(31)
	acted := average(400, func(uint64) float64 {
		c := synth.RandomCase(r, 100, 2000)
		for c.Rough || c.Noise == "rare events" {
			c = synth.RandomCase(r, 100, 2000)
		}
		return float64(min(fit(t, seriesOf(c), Options{}).Diagnostics.Corrected, 1))
	})
	within(t, "share of series with a point moved", acted, 0, 0.1)
}

func TestABurstKeepsItsHeightWhateverTheStatedWindow(t *testing.T) {
	y := constant(500, 0)
	copy(y[200:], constant(3, 1000))
	for _, window := range []float64{0, 1, 3, 4, 6, 50} {
		e := fit(t, counts(y), Options{Window: window}).Estimate
		within(t, "height", slices.Min(e[200:203]), 950, 1000)
		within(t, "beside it", max(slices.Max(e[:200]), slices.Max(e[203:])), 0, 20)
	}
}

func TestAnOutageEndsWhenItEnds(t *testing.T) {
	const n, k = 1000, 19
	share, trials := constant(n+k-1, 0.002), constant(n+k-1, 3000)
	copy(share[500:], constant(8, 1))
	s := Series{Family: transform.Binomial, Totals: synth.Rolling(synth.Binomial(synth.Source(32), share, trials), k), Weights: synth.Rolling(trials, k)}
	within(t, "the most afterwards", slices.Max(fit(t, s, Options{Window: k + 1}).Estimate[508:]), 0, 0.003)
}

func TestAMissedJobIsNotDrawn(t *testing.T) {
	truth := tabulate(96*9, func(i int) float64 { return 24 * float64(1-min(i%96, 1)) })
	truth[96*4] = 0
	f := fit(t, counts(synth.Poisson(synth.Source(33), truth)), Options{Calendar: []float64{96}})
	within(t, "the missed night", f.Estimate[96*4], 0, 2.4)
	within(t, "the next", f.Estimate[96*5], 15, 33)
}

func TestBurstsDoNotLiftAPlateauOrFillASilence(t *testing.T) {
	r := synth.Source(34)
	y := tabulate(3000, func(int) float64 {
		if r.Float64() < 0.4 {
			return 0
		}
		return 1e6 * min(synth.Gamma(r, []float64{60}, 0.4)[0], 550)
	})
	copy(y[1000:], synth.Gaussian(r, constant(12, 630e6), 20e6))
	clear(y[2000:2040])
	f := fit(t, counts(y), Options{})
	within(t, "the plateau", floats.Sum(f.Estimate[1002:1010])/floats.Sum(y[1002:1010]), 0.74, 1.1)
	within(t, "the silence", slices.Max(f.Estimate[2000:2040]), 0, 1)
	within(t, "the total", floats.Sum(f.Estimate)/floats.Sum(y), 0.98, 1.02)
}

func TestALonePeakOverBurstyNoiseIsKept(t *testing.T) {
	y := synth.NegativeBinomial(synth.Source(35), constant(4000, 20), 0.7)
	y[1234] = 450
	f := fit(t, counts(y), Options{Confidence: 0.95})
	within(t, "height", f.Estimate[1234], 320, 450)
	within(t, "the band's top", f.Upper[1234], 450, math.Inf(1))
	within(t, "points moved", float64(f.Diagnostics.Corrected), 1, 10)
}

func TestAFewLoneEventsComeBackAsTheyAre(t *testing.T) {
	y := constant(5000, 0)
	y[700], y[3000] = 1, 1
	if e := fit(t, Series{Family: transform.Bernoulli, Totals: y}, Options{}).Estimate; !floats.EqualApprox(e, y, 1e-9) {
		t.Errorf("%g at an event, and %g beside it", e[700], e[701])
	}
	// One failure among many trials is a rate.
	e := fit(t, Series{Family: transform.Binomial, Totals: y, Weights: constant(5000, 3)}, Options{}).Estimate
	within(t, "a ratio at one failure in three", e[700], 0, 0.01)
}

// expiring ends after it has been asked so many times.
type expiring struct {
	context.Context //nolint:containedctx // it is one
	left, asked     int
}

func (c *expiring) Err() error {
	c.asked++
	if c.asked > c.left {
		return context.DeadlineExceeded
	}
	return nil
}

func TestAFitEndsAtWhicheverStepItsDeadlinePasses(t *testing.T) {
	s, o := counts(synth.Poisson(synth.Source(36), weeks(700, func(int) float64 { return 50 }))), daily
	whole := &expiring{Context: t.Context(), left: math.MaxInt}
	if _, err := Smooth(whole, s, o, new(vec.Arena)); err != nil || whole.asked < len(steps) {
		t.Fatalf("asked %d times: %v", whole.asked, err)
	}
	for left := range whole.asked {
		if _, err := Smooth(&expiring{Context: t.Context(), left: left}, s, o, new(vec.Arena)); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("after %d of %d looks at the deadline: %v", left, whole.asked, err)
		}
	}
}
