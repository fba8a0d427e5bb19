package window

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// evidence is twice the logarithm of the likelihood ratio of an overlap to none.
// Under both, the rest is any smooth spectrum.
func (c *correlogram) evidence(a averaging) float64 {
	const (
		enoughPoints, enoughWindows = 512, 8
		highestOrder                = 8
		clippingNugget              = 0.1 // the noise that clipping adds
	)
	defer c.arena.Release(c.arena.Mark())
	z := c.z[:min(len(c.z), max(enoughPoints, enoughWindows*int(a.width)))]
	z[0] = 0
	order := min(max(int(a.width/2)-1, 0), highestOrder) // too low to imitate the window
	a.nugget += clippingNugget
	white := c.arena.Take(len(z))
	a.innovations(white, z)
	observed := float64(c.count) * float64(len(z)) / float64(len(c.z))
	return observed * math.Log(c.unpredicted(z, max(order, 1))/c.unpredicted(white, order))
}

// innovations sets dst to what each value adds to those before it, if they are such a moving average.
func (a averaging) innovations(dst, values []float64) {
	taps := a.taps()
	for i, x := range values {
		for lag := 1; lag < len(taps) && lag <= i; lag++ {
			x -= taps[lag] * dst[i-lag]
		}
		dst[i] = x
	}
}

// taps are those of the invertible moving average with the window's autocovariance, newest first. The first is 1.
func (a averaging) taps() []float64 {
	const (
		// damping is the weight of a window's oldest step beside its newest. At 1 the inverse would never forget an error.
		damping     = 0.8
		stepsPerTap = 20 // of Schur's recursion, by which it has settled
	)
	whole, part := math.Modf(a.width)
	box := make([]float64, int(math.Ceil(a.width)))
	for j := range box {
		box[j] = math.Pow(damping, float64(j)/a.width)
	}
	// Windows of a broken width are a mixture of the two whole ones, which adds to the nugget.
	if part > 0 {
		box[int(whole)] *= part
	}
	covariance := autocovariance(make([]float64, len(box)), box)
	covariance[0] += (a.nugget + part*(1-part)) * damping
	taps := schur(covariance, stepsPerTap*len(covariance))
	floats.Scale(1/taps[0], taps)
	return taps
}

// unpredicted is the sum of squares that the best of a few ARMA(order, 1) models leaves.
func (c *correlogram) unpredicted(z []float64, order int) float64 {
	defer c.arena.Release(c.arena.Mark())
	least, x := math.Inf(1), c.arena.Take(len(z))
	for _, pole := range [...]float64{0, 0.5, 0.8, 0.95} {
		before := 0.0
		for i := range x {
			before = z[i] + pole*before
			x[i] = before
		}
		least = min(least, schur(autocovariance(c.arena.Take(order+1), x), order)[0])
	}
	return least
}

func autocovariance(dst, x []float64) []float64 {
	for lag := range dst {
		dst[lag] = floats.Dot(x[lag:], x[:len(x)-lag])
	}
	return dst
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
