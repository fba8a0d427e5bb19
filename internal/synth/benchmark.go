package synth

import "math"

// Benchmark is the six curves of the Poisson study of Xing, Carbonetto and Stephens (2021).
// The default method is not tuned on them.
var Benchmark = []struct {
	Name  string
	Curve Curve
}{
	{"spikes", fiveSpikes}, {"angles", angles}, {"heavisine", HeaviSine}, {"bursts", threeBursts},
	{"clipped blocks", func(t float64) float64 { return max(Blocks(t), 0) }}, {"bumps", Bumps},
}

func fiveSpikes(t float64) (y float64) {
	for _, s := range [...]struct{ at, height, sharpness float64 }{{0.23, 0.75, 500}, {0.33, 1.5, 2000}, {0.47, 3, 8000}, {0.69, 2.25, 16000}, {0.83, 0.5, 32000}} {
		y += s.height * math.Exp(-s.sharpness*(t-s.at)*(t-s.at))
	}
	return y
}

func angles(t float64) float64 {
	corners := [...]struct{ t, y float64 }{{0, 0.5}, {0.15, 0.8}, {0.2, 0.2}, {0.5, 0.2}, {0.6, 0.8}, {0.65, 0.3}, {0.85, 0.2}, {1, 0.5}}
	i := 1
	for i < len(corners)-1 && t > corners[i].t {
		i++
	}
	a, b := corners[i-1], corners[i]
	return a.y + (b.y-a.y)*(t-a.t)/(b.t-a.t)
}

// threeBursts each fall three times as slowly as they rise.
func threeBursts(t float64) (y float64) {
	for i, height := range [...]float64{4, 3, 4.5} {
		since := t - 0.2 - 0.1*float64(i)
		y += height * math.Exp(-math.Pow(max(since/0.03, -since/0.01), 1.2))
	}
	return y
}
