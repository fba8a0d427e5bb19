package synth

import "math"

// The four test curves of Donoho and Johnstone (1994).

var (
	knots        = [...]float64{0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81}
	blockHeights = [...]float64{4, -5, 3, -4, 5, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2}
	bumpHeights  = [...]float64{4, 5, 3, 4, 5, 4.2, 2.1, 4.3, 3.1, 5.1, 4.2}
	bumpWidths   = [...]float64{0.005, 0.005, 0.006, 0.01, 0.01, 0.03, 0.01, 0.01, 0.005, 0.008, 0.005}
)

// Doppler swings ever faster towards zero.
func Doppler(t float64) float64 { return math.Sqrt(t*(1-t)) * math.Sin(2.1*math.Pi/(t+0.05)) }

// HeaviSine is a sine with two jumps.
func HeaviSine(t float64) float64 { return 4*math.Sin(4*math.Pi*t) - sign(t-0.3) - sign(0.72-t) }

// Blocks is constant between eleven jumps.
func Blocks(t float64) (y float64) {
	for i, at := range knots {
		y += blockHeights[i] * (1 + sign(t-at)) / 2
	}
	return y
}

// Bumps is eleven sharp peaks.
func Bumps(t float64) (y float64) {
	for i, at := range knots {
		y += bumpHeights[i] * math.Pow(1+math.Abs(t-at)/bumpWidths[i], -4)
	}
	return y
}

func sign(x float64) float64 {
	if x == 0 {
		return 0
	}
	return math.Copysign(1, x)
}
