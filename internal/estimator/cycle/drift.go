package cycle

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// memories are the numbers of cycles over which a drift is averaged, tried in turn.
var memories = [...]float64{8, 3, 3, shortestMemory, shortestMemory, shortestMemory}

const (
	shortestMemory = 1.5
	// A drift needs so many cycles, and the longest memory must fit so many times.
	fewestToDrift, fewestMemories = 6, 3
	// In standard errors: the scores' correlation a period apart that is worth a look, and the gain from predicting them that is believed.
	repeatScore, gainScore = 2, 2.5
)

// follow lets the profile drift, as far as the same phase in neighbouring cycles predicts each point's residual.
func (c *Cycle) follow(ctx context.Context, period float64) {
	n := len(c.Level)
	cycles := float64(n) / period
	if cycles < fewestToDrift {
		return
	}
	defer c.arena.Release(c.arena.Mark())
	score, information, change := c.arena.Take(n), c.arena.Take(n), c.arena.Take(n)
	changed, repeating := true, false
	for k, memory := range memories {
		if k == 0 && cycles <= fewestMemories*memory {
			continue
		}
		if changed {
			repeating = c.evenScores(score, information, period)
		}
		if !repeating || ctx.Err() != nil {
			return
		}
		changed = c.driftOnce(score, information, change, period, memory)
		if !changed && memory == shortestMemory {
			return
		}
	}
}

// evenScores sets the scores and their information in units of the local noise,
// with incidents clipped. It reports whether they repeat after a period.
func (c *Cycle) evenScores(score, information []float64, period float64) bool {
	defer c.arena.Release(c.arena.Mark())
	const (
		// The local size is read from this quantile of so many cycles or points. A normal law has it at atQuantile standard deviations.
		quantile, atQuantile, cycles, points = 0.85, 1.44, 5, 40
		clip                                 = 3 // standard deviations
		// The least size is this share of the largest, or else one whose square can still be divided by.
		leastShare, least = 1e-6, 1e-150
	)
	n := len(score)
	c.scores(score, information, 0)
	root, z := c.arena.Take(n), c.arena.Take(n)
	vec.Sqrt(root, information)
	vec.Abs(z, score)
	vec.Div(z, z, root) // NaN in gaps
	vec.LocalQuantile(z, z, max(int(cycles*period), points), quantile, c.arena)
	vec.Clamp(z, z, 1/atQuantile, 0, max(math.Sqrt(c.Unit), leastShare*vec.Most(z), least), math.MaxFloat64) // the local standard deviation
	vec.Div(score, score, z)
	vec.Div(root, root, z)
	vec.Mul(information, root, root)
	vec.Affine(root, root, 1, least)
	vec.Div(score, score, z)
	vec.Div(z, score, root)
	vec.Clamp(z, z, 1, 0, -clip, clip)
	vec.Mul(score, z, root)

	// What the level misses is alike at any short lag, so half a period is the control.
	product := func(lag float64) float64 { k := int(lag + 0.5); return floats.Dot(z[k:], z[:n-k]) }
	return product(period)+product(2*period)-2*max(product(period/2), 0) > repeatScore*floats.Dot(z, z)*math.Sqrt(2/float64(n))
}

// driftOnce reports whether it found a drift.
func (c *Cycle) driftOnce(score, information, change []float64, period, memory float64) bool {
	defer c.arena.Release(c.arena.Mark())
	const (
		prior       = 0.01 // of a usual phase's information, so that one without any stays as it is
		rounding    = 1e-12
		deepestFall = -0.98 // in one round
	)
	n := len(score)
	own, ownInformation, others, mean := c.arena.Take(n), c.arena.Take(n), c.arena.Take(n), c.arena.Take(n)
	// Neighbouring phases drift alike.
	phases := max(period/hoursInDay, 1)
	vec.Box(own, score, phases, c.arena)
	vec.Box(ownInformation, information, phases, c.arena)
	keep := math.Exp(-1 / memory)
	c.sumOtherCycles(change, own, period, keep)
	c.sumOtherCycles(others, ownInformation, period, keep)
	vec.Box(mean, others, period, c.arena)
	vec.Mix(others, 1, others, prior, mean)
	vec.Clamp(others, others, 1, 0, rounding*floats.Sum(information)+vec.Tiny, math.MaxFloat64)
	vec.Mix(own, 1, own, 1, change)
	vec.Mix(ownInformation, 1, ownInformation, 1, others)

	// The prediction leaves each point's own cycle out, so its gain is cross-validated.
	vec.Div(change, change, others)
	c.withoutLevel(change, mean, period)
	vec.Mul(mean, change, information)
	agreement, size := floats.Dot(change, score), floats.Dot(change, mean)
	vec.Mul(mean, change, score)
	if !(agreement > gainScore*floats.Norm(mean, 2)) {
		return false
	}
	gain := min(agreement/size, 1)
	vec.Div(change, own, ownInformation)
	c.withoutLevel(change, mean, period)
	vec.Affine(change, change, gain, 0)
	if c.Scale != Offsets {
		vec.Clamp(change, change, 1, 0, deepestFall, math.MaxFloat64)
	}
	c.change(change)
	c.drift += gain * float64(n) / phases * (1 - keep) / (1 + keep)
	return true
}

// withoutLevel takes out of a change of the profile what it would add to each period's total.
func (c *Cycle) withoutLevel(change, scratch []float64, period float64) {
	copy(scratch, change)
	if c.Scale != Offsets {
		vec.Mul(scratch, scratch, c.Profile)
	}
	vec.Box(scratch, scratch, period, c.arena)
	vec.Mix(change, 1, change, -1, scratch)
}

// sumOtherCycles sets dst[i] to the sum over k ≠ 0 of keep^|k| × x[i + k × period].
func (c *Cycle) sumOtherCycles(dst, x []float64, period, keep float64) {
	defer c.arena.Release(c.arena.Mark())
	whole, part := math.Modf(period)
	n, lag, near, far := len(x), int(whole), keep*(1-part), keep*part
	after := c.arena.Copy(x)
	copy(dst, x)
	for i := lag; i < n; i++ {
		dst[i] += near*dst[i-lag] + far*dst[max(i-lag-1, 0)]
		k := n - 1 - i
		after[k] += near*after[k+lag] + far*after[min(k+lag+1, n-1)]
	}
	vec.Mix(dst, 1, dst, 1, after)
	vec.Mix(dst, 1, dst, -2, x)
}
