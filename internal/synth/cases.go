package synth

import (
	"math"
	"math/rand/v2"

	"ratecurve/internal/transform"
)

// Case is a generated series and the curve behind it.
type Case struct {
	Shape, Noise    string
	Family          *transform.Spec
	Params          transform.Params
	Truth           []float64
	Rough           bool      // the truth moves at every point, partly below the noise
	Totals, Weights []float64 // a gap has total and weight zero
}

// Noise is a way to observe a curve.
type Noise struct {
	Name string
	// Share is how often it is drawn, relative to the others.
	Share   int
	observe func(r *rand.Rand, c *Case, curve Curve, n int)
}

// Noises are the kinds of data that the default method is tuned and tested on.
var Noises = []Noise{
	{"counts", 12, func(r *rand.Rand, c *Case, curve Curve, n int) {
		c.Truth = intensity(r, curve, n)
		c.Totals = Poisson(r, c.Truth)
	}},
	{"counts with alarms", 3, func(r *rand.Rand, c *Case, curve Curve, n int) {
		high := between(r, 3, 500)
		c.Truth = alarms(r, curve.Sample(n, high/(1+between(r, 0.01, 10)), high))
		c.Totals = Poisson(r, c.Truth)
	}},
	{"rare events", 3, func(r *rand.Rand, c *Case, curve Curve, n int) {
		high := between(r, 30, 600+float64(n)/10) / float64(n)
		if c.Truth = curve.Sample(n, high/between(r, 1.5, 30), high); r.IntN(2) == 0 {
			alarms(r, c.Truth)
		}
		c.Totals = Poisson(r, c.Truth)
	}},
	{"counts with gaps", 1, func(r *rand.Rand, c *Case, curve Curve, n int) {
		c.Truth = intensity(r, curve, n)
		c.Totals = Poisson(r, c.Truth)
		lost, from := r.Float64()*0.3, r.IntN(n)
		to := from + int(float64(n)*between(r, 0.005, 0.05))
		for i := 1; i < n-1; i++ {
			if r.Float64() < lost || i >= from && i < to {
				c.Totals[i], c.Weights[i] = 0, 0
			}
		}
	}},
	{"exposure", 1, func(r *rand.Rand, c *Case, curve Curve, n int) {
		c.Truth, c.Weights = intensity(r, curve, n), traffic(r, n, 1)
		c.Totals = Poisson(r, each(c.Truth, func(i int, mean float64) float64 { return mean * c.Weights[i] }))
	}},
	{"bursty counts", 2, func(r *rand.Rand, c *Case, curve Curve, n int) {
		high := between(r, 5, 300)
		c.Truth = curve.Sample(n, high/between(r, 2, 30), high)
		if r.IntN(3) == 0 {
			c.Totals = GammaPoisson(r, c.Truth, between(r, 0.7, 8))
		} else {
			c.Totals = NegativeBinomial(r, c.Truth, between(r, 1.5, 30))
		}
	}},
	{"error rate", 1, func(r *rand.Rand, c *Case, curve Curve, n int) {
		high := between(r, 0.02, 0.6)
		c.Family, c.Truth = transform.Binomial, curve.Sample(n, high/between(r, 2, 40), high)
		c.Weights = Poisson(r, traffic(r, n, between(r, 10, 1000)))
		c.Weights[0]++
		c.Totals = Binomial(r, c.Truth, c.Weights)
	}},
	{"outcomes", 1, func(r *rand.Rand, c *Case, curve Curve, n int) {
		c.Family, c.Truth = transform.Bernoulli, curve.Sample(n, between(r, 0.02, 0.25), between(r, 0.4, 0.95))
		c.Totals = Binomial(r, c.Truth, nil)
	}},
	{"durations", 2, func(r *rand.Rand, c *Case, curve Curve, n int) {
		c.Family, c.Params.Shape, c.Truth = transform.Gamma, new(between(r, 1, 12)), curve.Sample(n, 1, between(r, 2, 20))
		c.Totals = Gamma(r, c.Truth, *c.Params.Shape)
	}},
	{"measurements", 1, func(r *rand.Rand, c *Case, curve Curve, n int) {
		c.Family, c.Truth = transform.Gaussian, curve.Sample(n, 0, between(r, 1, 100))
		c.Totals = Gaussian(r, c.Truth, 1)
	}},
	{"chatter", 3, func(r *rand.Rand, c *Case, curve Curve, n int) {
		c.Truth, c.Rough = chatter(r, curve.Sample(n, 1, between(r, 1.5, 8))), true
		c.Totals = NegativeBinomial(r, c.Truth, between(r, 4, 200))
	}},
	{"busy days", 1, func(r *rand.Rand, c *Case, _ Curve, n int) {
		high, drift := between(r, 30, 30000), wander(r, between(r, 0.02, 0.2))
		days := harmonics(r, float64(n)/between(r, 16, 300)).Sample(n, high/between(r, 2, 12), high)
		c.Truth, c.Rough = each(days, func(_ int, x float64) float64 { return x * drift() }), true
		c.Totals = Poisson(r, c.Truth)
	}},
}

// Draw makes a case of n points with this noise.
func (noise Noise) Draw(r *rand.Rand, shape Shape, n int) Case {
	c := Case{Shape: shape.Name, Noise: noise.Name, Family: transform.Poisson, Weights: make([]float64, n)}
	for i := range c.Weights {
		c.Weights[i] = 1
	}
	noise.observe(r, &c, shape.Draw(r), n)
	return c
}

// RandomCase draws a shape, a noise and a length between shortest and longest.
func RandomCase(r *rand.Rand, shortest, longest float64) Case {
	var hat []Noise
	for _, noise := range Noises {
		for range noise.Share {
			hat = append(hat, noise)
		}
	}
	return hat[r.IntN(len(hat))].Draw(r, Shapes[r.IntN(len(Shapes))], int(between(r, shortest, longest)))
}

// intensity scales a curve to a peak of 1.5 to 400 counts, over a floor from near zero to half of that.
func intensity(r *rand.Rand, curve Curve, n int) []float64 {
	high := between(r, 1.5, 400)
	if r.IntN(2) == 0 {
		high = between(r, 2, 20)
	}
	return curve.Sample(n, high/math.Pow(between(r, 1.4, 50), 1+r.Float64()), high)
}

// alarms adds what a dashboard must not miss: a spike or a step of a few points,
// well beyond the noise, and often at the very end.
func alarms(r *rand.Rand, y []float64) []float64 {
	for range 1 + r.IntN(2) {
		at, length := r.IntN(len(y)), int(between(r, 1, 6))
		if r.IntN(3) == 0 {
			at = max(len(y)-1-r.IntN(6), 0)
		}
		rise := between(r, 3, 20)
		if r.IntN(5) == 0 {
			rise = -rise
		}
		for i := at; i < min(at+length, len(y)); i++ {
			root := max(math.Sqrt(y[i])+rise/2, 0.1)
			y[i] = root * root
		}
	}
	return y
}

// traffic is a load that cycles about the given mean, with noise of its own.
func traffic(r *rand.Rand, n int, mean float64) []float64 {
	depth, rough := between(r, 1.5, 30), r.Float64()
	return each(cycle(r).Sample(n, 2*mean/(1+depth), 2*mean*depth/(1+depth)), func(_ int, x float64) float64 {
		return x * math.Exp(rough*r.NormFloat64())
	})
}

// chatter roughens a curve as mentions and traffic are rough: a wandering
// factor, and bursts that decay within a few points.
func chatter(r *rand.Rand, base []float64) []float64 {
	level, drift := between(r, 0.1, 60), wander(r, between(r, 0.1, 0.6))
	often, decay := between(r, 0.003, 0.04), between(r, 0.15, 0.85)
	var burst float64
	return each(base, func(_ int, x float64) float64 {
		if burst *= decay; r.Float64() < often {
			burst += math.Exp(0.3 + 1.2*r.NormFloat64())
		}
		return level * x * (drift() + burst)
	})
}

// wander returns a source of factors whose logarithm is autoregressive, with the given spread.
func wander(r *rand.Rand, spread float64) func() float64 {
	memory, x := 1-between(r, 0.02, 0.5), 0.0
	return func() float64 {
		x = memory*x + spread*math.Sqrt(1-memory*memory)*r.NormFloat64()
		return math.Exp(x)
	}
}
