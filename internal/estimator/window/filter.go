package window

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// Filter is the moving average that turns independent noise into that of an
// overlap. Its inverse takes windowed values back to about what each step added.
type Filter struct {
	taps []float64 // oldest first; they sum to 1
	// Inflation is the variance of a whitened value over that of a windowed one.
	Inflation float64
}

// damping is the weight of a window's oldest step beside its newest. At 1 the
// inverse would be exact, and would never forget an error; less keeps it stable
// when the width is not quite right.
const damping = 0.8

// NewFilter makes the filter of a window of the given width and nugget.
func NewFilter(width, nugget float64) Filter {
	whole, part := math.Modf(width)
	box := make([]float64, int(math.Ceil(width)))
	for j := range box {
		box[j] = math.Pow(damping, float64(j)/width)
	}
	// Windows of a broken width are a mixture of the two whole ones, which adds to the nugget.
	if part > 0 {
		box[int(whole)] *= part
	}
	covariance := make([]float64, len(box))
	for lag := range covariance {
		covariance[lag] = floats.Dot(box[lag:], box[:len(box)-lag])
	}
	covariance[0] += (nugget + part*(1-part)) * damping
	taps := schur(covariance, 20*len(covariance))
	floats.Scale(1/floats.Sum(taps), taps)
	slices.Reverse(taps)
	return Filter{taps: taps, Inflation: width * width / (width + nugget)}
}

// schur runs Schur's recursion on an autocovariance. After p steps the first element is
// the variance that p autoregressive terms leave. After many, the elements are in
// proportion to the taps of the invertible moving average with that autocovariance.
func schur(covariance []float64, steps int) []float64 {
	taps, rest := slices.Clone(covariance), append(slices.Clone(covariance[1:]), 0)
	for range steps {
		k := rest[0] / taps[0]
		for j := range len(taps) - 1 {
			taps[j], rest[j] = taps[j]-k*rest[j], rest[j+1]-k*taps[j+1]
		}
	}
	return taps
}

// Lead is how many steps before the first value lie in its window.
func (f Filter) Lead() int { return len(f.taps) - 1 }

// Whiten inverts Apply. dst has Lead more elements than values, and starts level.
func (f Filter) Whiten(dst, values []float64) {
	lead := f.Lead()
	vec.Fill(dst[:lead], values[0])
	scale := 1 / f.taps[lead]
	for i, x := range values {
		past := dst[i : i+lead]
		for j, tap := range f.taps[:lead] {
			x -= tap * past[j]
		}
		dst[i+lead] = x * scale
	}
}

// Apply averages x over each window. x has Lead more elements than dst.
func (f Filter) Apply(dst, x []float64) { vec.Filter(dst, x, f.taps, 1) }
