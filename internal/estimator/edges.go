package estimator

import (
	"math"

	"ratecurve/internal/vec"

	"gonum.org/v1/gonum/floats"
)

// A jump keeps the finest wavelet coefficients around it, and their noise with them. So the first points
// on each side of one are about three times as noisy as the rest, and a flat incident is drawn with horns.

const (
	// edgeReach is how many points from a jump that noise shows.
	edgeReach = 8
	// A jump is leastJump standard deviations of one value, and steeper times the moves next to it.
	leastJump, steeper = 2.5, 3
	// A horn stays if the data under it are so many standard deviations from the level behind it.
	evidentHorn = 3.5
)

// levelEdges carries the level on each side of a jump up to that jump, unless the data there show otherwise.
// Overlapping windows and bins make ramps of jumps, and those are left alone.
func (b *binned) levelEdges(curve banded) {
	if b.overlap.Exists() || b.bins.Size != 1 {
		return
	}
	y, n := curve.mean, len(curve.mean)
	if n < 4*edgeReach {
		return
	}
	defer b.arena.Release(b.arena.Mark())
	// Element i is for the move from point i to the next: its square times the weight, and the variance halfway.
	squares, variances := b.arena.Take(n-1), b.arena.Take(n-1)
	vec.Mix(variances, 0.5, y, 0.5, y[1:])
	b.law.Variance(variances, variances)
	vec.Mix(squares, 1, y[1:], -1, y)
	vec.Mul(squares, squares, squares)
	vec.Mul(squares, squares, b.weights[1:])
	for i := 2 * edgeReach; i+2*edgeReach <= n; i++ {
		if squares[i-1] <= leastJump*leastJump*variances[i-1] {
			continue
		}
		if jump := math.Abs(y[i] - y[i-1]); jump > steeper*math.Abs(y[i+1]-y[i]) && jump > steeper*math.Abs(y[i-1]-y[i-2]) {
			b.levelSide(curve, i, 1)
			b.levelSide(curve, i-1, -1)
		}
	}
}

// levelSide does so from the first point beside a jump, in the direction away from it.
func (o *observations) levelSide(curve banded, first, away int) {
	near, far := first+away*edgeReach/2, first+away*(3*edgeReach/2-1)
	level := floats.Sum(curve.mean[min(near, far):max(near, far)+1]) / edgeReach
	residual, weight, limit := 0.0, 0.0, evidentHorn*evidentHorn*o.law.VarianceAt(level)
	for k := range 2 * edgeReach {
		i := first + away*k
		residual, weight = residual+o.totals[i]-level*o.weights[i], weight+o.weights[i]
		if residual*residual > limit*weight {
			return
		}
	}
	for k := range edgeReach {
		i, share := first+away*k, min(2-2*float64(k)/edgeReach, 1) // the outer half fades into the curve
		by := share * (level - curve.mean[i])
		for _, x := range curve.arrays() {
			x[i] = min(max(x[i]+by, o.low), o.high)
		}
	}
}
