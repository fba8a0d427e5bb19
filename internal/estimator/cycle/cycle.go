// Package cycle finds the periods of a series, and the profile that repeats with them.
//
// A series is its level times the profile, or plus it. For each period the data
// are folded by phase, in a few groups of consecutive cycles (fold.go). A period is
// in force if the other groups predict each one better than the level alone does
// (validate.go, search.go). How well they agree on a harmonic tells how far to shrink it
// (shape.go). What then still repeats from one cycle to the next is the profile's drift (drift.go).
package cycle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/vec"
)

// Scale is how a profile acts, and how the noise grows with the mean.
type Scale int

// The scales.
const (
	Counts  Scale = iota // a factor; the variance grows as the mean
	Ratios               // a factor; the variance grows as its square
	Offsets              // a term; the variance is even
)

// Data is a series of totals and weights. A gap has both zero.
type Data struct {
	Totals, Weights []float64
	Scale           Scale
	Unit            float64 // the size of one count, or 0
	Clock           Clock
}

// Cycle is the periods of a series and their joint profile. Its arrays are the arena's.
type Cycle struct {
	// Profile has a factor of mean 1 for each point, or on the scale of Offsets a term of mean 0.
	Profile []float64
	// Level is the curve without the cycle that the profile was measured against.
	Level []float64

	Data
	shapes []shape // shortest first
	drift  float64 // its degrees of freedom
	arena  *vec.Arena
}

// leastFactor keeps a phase that is always zero from dividing by it.
const leastFactor = 1e-9

func newCycle(d Data, arena *vec.Arena) *Cycle {
	c := &Cycle{Data: d, Profile: arena.Take(len(d.Totals)), Level: arena.Take(len(d.Totals)), arena: arena}
	vec.Fill(c.Profile, c.neutral())
	return c
}

// Periods lists the periods in points, shortest first. That of the calendar's months is their average length.
func (c *Cycle) Periods() []float64 {
	const averageMonth = 365.2425 / 12
	periods := c.foldedBy()
	if at := slices.Index(periods, c.Clock.Month()); at >= 0 {
		periods[at] = averageMonth * float64(c.Clock.Day)
	}
	return periods
}

func (c *Cycle) foldedBy() []float64 {
	periods := make([]float64, len(c.shapes))
	for i, s := range c.shapes {
		periods[i] = s.period
	}
	return periods
}

// Main is the shortest period that has a large part in the profile.
func (c *Cycle) Main() float64 {
	const largePart = 0.25 // of the largest
	size := func(s shape) float64 { return stat.StdDev(s.change, nil) }
	largest := size(slices.MaxFunc(c.shapes, func(a, b shape) int { return cmp.Compare(size(a), size(b)) }))
	return c.shapes[slices.IndexFunc(c.shapes, func(s shape) bool { return !(size(s) < largePart*largest) })].period
}

// DegreesOfFreedom is about how many numbers the profile rests on.
func (c *Cycle) DegreesOfFreedom() float64 {
	sum := c.drift
	for _, s := range c.shapes {
		sum += s.kept
	}
	return sum
}

// Seen has a zero for each point in a gap whose phase no cycle has data for. It is nil if there is no such phase, and otherwise the arena's.
func (c *Cycle) Seen() (seen []float64) {
	for _, s := range c.shapes {
		if s.information == nil {
			continue
		}
		own := c.arena.Take(len(c.Profile))
		s.lay(own, s.information)
		vec.Max(own, own, c.Weights)
		if seen != nil {
			vec.Min(own, own, seen)
		}
		seen = own
	}
	return seen
}

func (d *Data) neutral() float64 {
	if d.Scale == Offsets {
		return 0
	}
	return 1
}

// movingLevel sets Level to the moving average, over a period, of the data without the profile so far.
func (c *Cycle) movingLevel(period float64) {
	defer c.arena.Release(c.arena.Mark())
	dst, n, weights := c.Level, len(c.Level), c.arena.Take(len(c.Level))
	vec.Mul(weights, c.Weights, c.Profile)
	if c.Scale == Offsets {
		vec.Mix(dst, 1, c.Totals, -1, weights)
		copy(weights, c.Weights)
	} else {
		copy(dst, c.Totals)
	}
	// A share of the mean fills long gaps, and outweighs the rounding of running sums.
	const share = 1e-7
	total, weight := floats.Sum(dst)*share/float64(n), floats.Sum(weights)*share/float64(n)
	vec.Box(dst, dst, period, c.arena)
	vec.Box(weights, weights, period, c.arena)
	vec.Affine(dst, dst, 1, total)
	vec.Affine(weights, weights, 1, weight)
	vec.Div(dst, dst, weights)

	// The outer half periods continue the slope of the next, or growth would pass for a sawtooth cycle.
	half, run := int(period/2), int(period)
	for _, end := range [2]struct{ at, inwards int }{{half, 1}, {n - 1 - half, -1}} {
		edge := dst[end.at]
		slope := (edge - dst[end.at+run*end.inwards-end.inwards]) / float64(run)
		if c.Scale != Offsets {
			slope = min(max(slope, -edge/period), edge/period)
		}
		for k := 1; k <= half; k++ {
			dst[end.at-k*end.inwards] = edge + slope*float64(k)
		}
	}
}

// scores sets, for each point from the given one on, the score of a change of the profile
// there and its information: their ratio is the change that the point asks for.
func (c *Cycle) scores(score, information []float64, from int) {
	totals, weights, level, profile := c.Totals[from:], c.Weights[from:], c.Level[from:], c.Profile[from:]
	if c.Scale == Offsets {
		vec.Mix(score, 1, level, 1, profile)
		vec.Mul(score, score, weights)
		vec.Mix(score, 1, totals, -1, score)
		copy(information, weights)
		return
	}
	vec.Mul(information, level, profile)
	vec.Clamp(information, information, 1, 0, vec.Tiny, math.MaxFloat64)
	if c.Scale == Ratios {
		vec.Div(score, totals, information)
		copy(information, weights)
	} else {
		vec.Mul(information, information, weights)
		copy(score, totals)
	}
	vec.Mix(score, 1, score, -1, information)
}

// change applies relative changes, or terms, to the profile.
func (c *Cycle) change(by []float64) {
	if c.Scale == Offsets {
		vec.Mix(c.Profile, 1, c.Profile, 1, by)
		return
	}
	vec.Clamp(by, by, 1, 1, leastFactor, math.MaxFloat64)
	vec.Mul(c.Profile, c.Profile, by)
}

// add measures the shape of one more period, against Level and the profile so far.
func (c *Cycle) add(period float64) {
	defer c.arena.Release(c.arena.Mark())
	s := c.measure(period)
	by := c.arena.Take(len(c.Profile))
	s.lay(by, s.change)
	c.change(by)
	c.shapes = append(c.shapes, s)
	slices.SortFunc(c.shapes, func(a, b shape) int { return cmp.Compare(a.period, b.period) })
}

// Refine measures the profile again, against a level that the caller has fitted
// with it, and lets it drift. A moving average blurs steps, and this level does not.
func (c *Cycle) Refine(ctx context.Context, level []float64) {
	periods := c.foldedBy()
	copy(c.Level, level)
	c.dropRipple(periods[len(periods)-1])
	vec.Fill(c.Profile, c.neutral())
	c.shapes = c.shapes[:0]
	for _, period := range periods {
		c.add(period)
	}
	for _, s := range c.shapes {
		if !s.broad && s.period != c.Clock.Month() { // a drift is measured at one lag, and months have several
			c.follow(ctx, s.period)
		}
	}
	c.centre(periods[len(periods)-1])
}

// centre gives the profile its mean over each period, so that it holds none of the level.
func (c *Cycle) centre(period float64) {
	defer c.arena.Release(c.arena.Mark())
	mean := c.arena.Take(len(c.Profile))
	vec.Box(mean, c.Profile, period, c.arena)
	vec.Box(mean, mean, period, c.arena)
	if c.Scale == Offsets {
		vec.Mix(c.Profile, 1, c.Profile, -1, mean)
		vec.Mix(c.Level, 1, c.Level, 1, mean)
	} else {
		vec.Div(c.Profile, c.Profile, mean)
		vec.Mul(c.Level, c.Level, mean)
	}
}
