package window

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// Correlations of neighbouring differences.
const (
	// independentBelow is one that no k from 1.3 up gives, and surelyIndependentBelow allows for a glance's error.
	independentBelow, surelyIndependentBelow = -0.36, -0.4
	// slopedAbove shows that the curve's slopes stand out of the noise.
	slopedAbove = 0.4
)

// neighbourhood is the points over which the size of the noise is taken to be even.
const neighbourhood = 65

// correlogram is the autocorrelation of first differences, worked out as it is asked for.
type correlogram struct {
	z     []float64 // the differences, clipped and scaled to an even size; zero in gaps
	count int       // of those that are not zero
	known []float64 // by lag
	// artefacts is the lag up to which taking out the slopes may have left a trough.
	artefacts int
	arena     *vec.Arena
}

// newCorrelogram looks at up to so many points a stride apart, where the series has most to show.
func newCorrelogram(totals, weights []float64, stride, most int, arena *vec.Arena) *correlogram {
	n := min(len(totals)/stride, most)
	from := vec.Busiest(totals, weights, n*stride)
	c := &correlogram{z: arena.Take(n), known: arena.Take(n + 8)[:0], arena: arena}
	differences, scratch := arena.Take(n), arena.Take(n)
	const rounding = 1e-12
	before := math.NaN()
	for i := range differences {
		value := totals[from+i*stride] / weights[from+i*stride] // NaN in a gap
		differences[i] = 0
		if d := value - before; math.Abs(d) > rounding*math.Abs(value) && !math.IsInf(d, 0) {
			differences[i] = d
			c.count++
		}
		before = value
	}
	copy(c.z, differences)
	c.standardise(scratch)
	if c.at(1) > surelyIndependentBelow && c.dropEdges(differences, scratch) {
		copy(c.z, differences)
		c.standardise(scratch)
	}
	if c.at(1)+c.at(2) > slopedAbove {
		withoutSlopes(c.z, differences)
		c.artefacts = slopeReach
		c.standardise(scratch)
	}
	return c
}

const slopeReach = 4

// withoutSlopes takes the median of its neighbours off each difference.
func withoutSlopes(dst, differences []float64) {
	const reach = slopeReach
	var room [2 * reach]float64
	for i, d := range differences {
		near := append(append(room[:0], differences[max(i-reach, 0):i]...), differences[i+1:min(i+reach+1, len(dst))]...)
		dst[i] = d
		if d != 0 && len(near) > 0 {
			dst[i] -= vec.Median(near)
		}
	}
}

// dropEdges clears the differences that are far larger than those around them, and
// reports whether there were any. An edge lasts for a window, and would fill its trough.
func (c *correlogram) dropEdges(differences, size []float64) (dropped bool) {
	defer c.arena.Release(c.arena.Mark())
	const (
		far    = 4.5 // times the mean size
		rounds = 3   // a large edge hides a smaller one
	)
	moves := c.arena.Take(len(differences))
	for range rounds {
		vec.Abs(size, differences)
		vec.Clamp(moves, size, 1/vec.Tiny, 0, 0, 1)
		vec.Box(moves, moves, neighbourhood, c.arena)
		vec.Box(size, size, neighbourhood, c.arena)
		before := c.count
		for i, d := range differences {
			if d != 0 && math.Abs(d)*moves[i] > far*size[i] {
				differences[i] = 0
				c.count--
			}
		}
		if c.count == before {
			break
		}
		dropped = true
	}
	return dropped
}

// standardise gives the differences an even size and a local mean of zero. It clips
// the curve's edges twice, because each raises the local size.
func (c *correlogram) standardise(scratch []float64) {
	const clip = 3.5 // times the mean size
	for range 2 {
		vec.Abs(scratch, c.z)
		vec.Box(scratch, scratch, neighbourhood, c.arena)
		vec.Clamp(scratch, scratch, 1, 0, vec.Tiny, math.MaxFloat64)
		vec.Div(c.z, c.z, scratch)
		vec.Clamp(c.z, c.z, 1, 0, -clip, clip)
	}
	vec.Box(scratch, c.z, neighbourhood, c.arena)
	vec.Mix(c.z, 1, c.z, -1, scratch)
	c.known = append(c.known[:0], floats.Dot(c.z, c.z))
}

func (c *correlogram) at(lag int) float64 {
	for n := len(c.z); len(c.known) <= lag; {
		next := min(len(c.known), n)
		c.known = append(c.known, floats.Dot(c.z[:n-next], c.z[next:])/float64(max(n-next, 1))*float64(n))
	}
	return c.known[lag] / c.known[0]
}

// standardError is that of the correlation at a lag.
func (c *correlogram) standardError(lag int) float64 {
	const (
		bartlett   = 1.3 // the differences' own correlations add this much variance
		leastShare = 0.1 // of the pairs, which long lags are taken to keep
	)
	return math.Sqrt(bartlett / (float64(c.count) * max(1-float64(lag)/float64(len(c.z)), leastShare)))
}

// baseline is what the curve adds to the correlations at a lag and the next: the median of those around them.
func (c *correlogram) baseline(lag int) float64 {
	around := [...]float64{c.at(lag + 2), c.at(lag + 3), c.at(lag + 4), c.at(lag + 5)}
	for before := 1; before <= 2 && lag-before >= 2; before++ {
		around[len(around)-before] = c.at(lag - before)
	}
	return (floats.Sum(around[:]) - floats.Min(around[:]) - floats.Max(around[:])) / 2
}
