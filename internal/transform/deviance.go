package transform

import (
	"gonum.org/v1/gonum/integrate/quad"

	"ratecurve/internal/vec"
)

// devianceNodes keep the deviance within a few percent until a value is thousands of times its
// mean. Beyond that it comes out too small, and so stays finite for a mean of zero.
const devianceNodes = 6

var nodes, nodeWeights = func() (x, w [devianceNodes]float64) {
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	return x, w
}()

// Deviance is 2 ∫ (value − t)/V(t) dt from the mean to the value, for a weight of 1. It is
// integrated on the stabilised scale, where the integrand is nearly straight.
func (f Family) Deviance(value, mean float64, arena *vec.Arena) (deviance float64) {
	defer arena.Release(arena.Mark())
	means, sd := arena.Take(devianceNodes), arena.Take(devianceNodes)
	ends := sd[:2]
	ends[0], ends[1] = mean, value
	f.Forward(ends, ends)
	distance := ends[1] - ends[0]
	vec.Affine(means, nodes[:], distance, ends[0])
	f.Inverse(means, means)
	f.Variance(sd, means)
	vec.Sqrt(sd, sd)
	for i, t := range means {
		if sd[i] > 0 {
			deviance += 2 * distance * nodeWeights[i] * (value - t) / sd[i]
		}
	}
	return max(deviance, 0)
}
