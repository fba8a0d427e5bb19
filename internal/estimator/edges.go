package estimator

import (
	"math"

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
	y := curve.mean
	for i := 2 * edgeReach; i+2*edgeReach <= len(y); i++ {
		jump := math.Abs(y[i] - y[i-1])
		abrupt := jump > steeper*math.Abs(y[i+1]-y[i]) && jump > steeper*math.Abs(y[i-1]-y[i-2])
		if abrupt && jump*jump*b.weights[i] >= leastJump*leastJump*b.law.VarianceAt((y[i]+y[i-1])/2) {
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
