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

// These did best on generated rates, smooth and rough.
const (
	roundingWidth, judgedOver = 0.75, 16 // windows
	// Corners are half kept where rounding would move the curve by so many standard deviations of one value, in the root mean square.
	clearCorners = 0.6
)

// roundCorners averages the curve over most of a window, except at corners that are clear of the noise. Overlapping
// windows make a ramp of each jump, and the coefficients that draw its corners keep the noise along it.
func (b *binned) roundCorners(curve banded) {
	if !b.overlap.Exists() || b.bins.Size != 1 {
		return
	}
	defer b.arena.Release(b.arena.Mark())
	by, energy := b.arena.Take(len(curve.mean)), b.arena.Take(len(curve.mean))
	vec.Box(by, curve.mean, roundingWidth*b.overlap.Width, b.arena)
	vec.Mix(by, 1, by, -1, curve.mean)
	ends := min(int(math.Ceil(b.overlap.Width/2)), len(by)) // have no window around them
	clear(by[:ends])
	clear(by[len(by)-ends:])
	b.law.Variance(energy, curve.mean)
	vec.Clamp(energy, energy, clearCorners*clearCorners/b.meanWeight(), 0, vec.Tiny, math.MaxFloat64)
	vec.Div(energy, by, energy)
	vec.Mul(energy, energy, by)
	const mostEnergy = 100 // so that no corner swamps the running sum
	vec.Clamp(energy, energy, 1, 0, 0, mostEnergy)
	vec.Box(energy, energy, judgedOver*b.overlap.Width, b.arena)
	vec.Quadratic(energy, energy, 1, 0, 1)
	vec.Div(by, by, energy)
	for _, x := range curve.arrays() {
		vec.Mix(x, 1, x, 1, by)
		vec.Clamp(x, x, 1, 0, b.low, b.high)
	}
}
