// Package synth generates curves and noisy data from them, for tests,
// benchmarks and examples. Everything is a function of the random source given.
package synth

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Curve is a function on [0, 1].
type Curve func(t float64) float64

// Sample evaluates the curve at t = 1/n, …, 1 and scales it to span low to high.
func (c Curve) Sample(n int, low, high float64) []float64 {
	y := make([]float64, n)
	for i := range y {
		y[i] = c(float64(i+1) / float64(n))
	}
	least, span := floats.Min(y), floats.Max(y)-floats.Min(y)
	for i := range y {
		if span == 0 {
			y[i] = (low + high) / 2
		} else {
			y[i] = low + (high-low)*(y[i]-least)/span
		}
	}
	return y
}

// Shape is a kind of curve, from which any number of different ones can be drawn.
type Shape struct {
	Name string
	Draw func(r *rand.Rand) Curve
}

// Shapes are the kinds of curve that the default method is tuned and tested on.
var Shapes = []Shape{
	{"peaks", peaks}, {"cusps", cusps}, {"bursts", bursts}, {"steps", steps}, {"ramps", ramps},
	{"chirp", chirp}, {"cycle", cycle}, {"wave", wave}, {"drift", drift}, {"trend", trend},
	{"broken wave", func(r *rand.Rand) Curve { return sum(wave(r), scaled(steps(r), between(r, 0.1, 0.5))) }},
	{"incident", func(r *rand.Rand) Curve { return sum(incident(r), scaled(wave(r), r.Float64()*r.Float64()*0.2)) }},
	{"cycle with incident", func(r *rand.Rand) Curve { return sum(incident(r), scaled(cycle(r), between(r, 0.1, 0.6))) }},
	{"blips", func(r *rand.Rand) Curve { return sum(blips(r), scaled(wave(r), r.Float64()*r.Float64()*0.3)) }},
	{"flat", func(*rand.Rand) Curve { return func(float64) float64 { return 0 } }},
}

// between draws a number whose logarithm is uniform.
func between(r *rand.Rand, low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }

func sum(parts ...Curve) Curve {
	return func(t float64) (y float64) {
		for _, part := range parts {
			y += part(t)
		}
		return y
	}
}

func scaled(c Curve, by float64) Curve { return func(t float64) float64 { return by * c(t) } }

// scatter adds up to most copies of a profile, at random places, widths and heights.
func scatter(r *rand.Rand, most int, narrow, wide float64, profile Curve) Curve {
	parts, typical := make([]Curve, 2+r.IntN(most-1)), between(r, narrow, wide)
	for i := range parts {
		at, width, height := r.Float64(), typical*between(r, 0.4, 2.5), between(r, 0.3, 1)
		parts[i] = func(t float64) float64 { return height * profile((t-at)/width) }
	}
	return sum(parts...)
}

func peaks(r *rand.Rand) Curve {
	return scatter(r, 8, 0.003, 0.04, func(x float64) float64 { return math.Exp(-x * x / 2) })
}

func cusps(r *rand.Rand) Curve {
	return scatter(r, 14, 0.005, 0.04, func(x float64) float64 { return math.Pow(1+math.Abs(x), -4) })
}

func bursts(r *rand.Rand) Curve {
	rise, power := between(r, 1.5, 12), between(r, 1, 1.6)
	return scatter(r, 6, 0.01, 0.1, func(x float64) float64 { return math.Exp(-math.Pow(max(x, -rise*x), power)) })
}

func steps(r *rand.Rand) Curve {
	parts := make([]Curve, 1+r.IntN(13))
	for i := range parts {
		at, height := r.Float64(), between(r, 0.3, 1)*float64(1-2*r.IntN(2))
		parts[i] = func(t float64) float64 { return height * (math.Copysign(0.5, t-at)) }
	}
	return sum(parts...)
}

func ramps(r *rand.Rand) Curve {
	return scatter(r, 5, 0.05, 0.3, func(x float64) float64 { return max(1-math.Abs(x), 0) })
}

func chirp(r *rand.Rand) Curve {
	start, turns, phase := between(r, 0.04, 0.3), between(r, 0.6, 2), r.Float64()
	return func(t float64) float64 {
		return math.Sqrt(t+0.02) * math.Sin(2*math.Pi*(phase+turns/(t+start)))
	}
}

func harmonics(r *rand.Rand, turns float64) Curve {
	parts := make([]Curve, 1+r.IntN(3))
	for i := range parts {
		k, phase := float64(i+1), r.Float64()
		height := between(r, 0.5, 1) / math.Pow(k, 1.5)
		parts[i] = func(t float64) float64 { return height * math.Sin(2*math.Pi*(k*turns*t+phase)) }
	}
	return sum(parts...)
}

func cycle(r *rand.Rand) Curve { return harmonics(r, between(r, 2.5, 10)) }
func wave(r *rand.Rand) Curve  { return harmonics(r, between(r, 0.5, 2.5)) }

// drift is a random curve with a power-law spectrum, from a random walk to smooth.
func drift(r *rand.Rand) Curve {
	parts, decay := make([]Curve, 60), between(r, 1, 2)
	for i := range parts {
		turns, phase := 0.4*math.Pow(1.11, float64(i)), r.Float64()
		height := r.NormFloat64() * math.Pow(turns, 0.5-decay)
		parts[i] = func(t float64) float64 { return height * math.Sin(2*math.Pi*(turns*t+phase)) }
	}
	return sum(parts...)
}

func trend(r *rand.Rand) Curve {
	sign, rate, middle := float64(1-2*r.IntN(2)), between(r, 0.2, 5), r.Float64()
	if r.IntN(3) == 0 {
		return func(t float64) float64 { return math.Tanh(sign * (2 + rate) * (t - middle)) }
	}
	return func(t float64) float64 { return math.Exp(sign * rate * t) }
}

// incident is one to three events: a plateau, or a jump that decays.
func incident(r *rand.Rand) Curve {
	parts := make([]Curve, 1+r.IntN(3))
	for i := range parts {
		at, length, height, decays := r.Float64(), between(r, 0.004, 0.12), between(r, 0.3, 1), r.IntN(3) == 0
		parts[i] = func(t float64) float64 {
			switch x := (t - at) / length; {
			case x >= 0 && decays:
				return height * math.Exp(-x)
			case x >= 0 && x < 1:
				return height
			}
			return 0
		}
	}
	return sum(parts...)
}

// blips is a few very short events: a point or two of a short series.
func blips(r *rand.Rand) Curve {
	return scatter(r, 4, 0.002, 0.012, func(x float64) float64 { return math.Exp(-x * x * x * x) })
}
