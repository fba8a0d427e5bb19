// Package window finds and undoes the overlap of values that are each a mean or a
// sum over the last k steps, as rate() and rolling averages are.
//
// The noise of such values has the autocorrelation 1 − lag/k. So their first
// differences are uncorrelated, but for a trough of −½ at lag k, where what
// entered the window leaves it. Independent values have that trough at lag 1.
package window

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// Overlap is how the values of a series share their data.
type Overlap struct {
	// Width is the k in force, in points. It is 1 for independent values.
	Width float64
	// Nugget is the variance that a value has of its own, over that of one step in its window.
	Nugget float64
	// Hold is how many points in a row repeat one value, as when the step is shorter than the scrape interval.
	Hold int
}

// Independent is no overlap.
var Independent = Overlap{Width: 1, Hold: 1}

const (
	// glance is how many points are enough to see that most series are independent.
	glance = 256
	// sampled is the most points that are looked at, unless a stated window needs more.
	sampled = 2048
	// widest is the largest k that is found without being stated.
	widest = 320
	// independentBelow is a correlation of neighbouring differences that no k from 1.3 up gives.
	independentBelow = -0.36
)

// Find measures the overlap of a series; a gap has weight zero. A stated width
// above zero is an upper bound, because Prometheus's windows lose a scrape interval.
func Find(totals, weights []float64, stated float64, arena *vec.Arena) Overlap {
	defer arena.Release(arena.Mark())
	n := len(totals)
	if stated > 0 && stated < 1.1 {
		return Independent
	}
	if stated == 0 && n > glance {
		if c := newCorrelogram(totals, weights, 1, glance, arena); c.count > glance/2 && c.at(1) < independentBelow-0.04 {
			return Independent
		}
	}
	// Repeats say nothing new, so only every hold-th value is looked at.
	hold := holdOf(totals, weights)
	if stated > 0 {
		hold = min(hold, int(stated+0.5))
	}
	stated = min(stated, float64(n)) / float64(hold)
	c := newCorrelogram(totals, weights, hold, max(sampled, int(8*stated)), arena)
	o := Overlap{Width: 1}
	if stated == 0 {
		o = c.search()
	} else if stated >= 1.1 {
		o = c.within(stated)
	}
	o.Width, o.Hold = o.Width*float64(hold), hold
	return o
}

// correlogram is the autocorrelation of first differences, worked out as it is asked for.
type correlogram struct {
	z     []float64 // the differences, clipped and scaled to an even size; zero in gaps
	count int       // of those that are not zero
	known []float64 // by lag
	arena *vec.Arena
}

// newCorrelogram looks at up to so many points a stride apart, from the middle of the series.
func newCorrelogram(totals, weights []float64, stride, most int, arena *vec.Arena) *correlogram {
	n := min(len(totals)/stride, most)
	from := (len(totals) - n*stride) / 2
	c := &correlogram{z: arena.Take(n), known: arena.Take(n + 8)[:0], arena: arena}
	values := arena.Take(n)
	if vec.Div(values, totals[from:], weights[from:]); stride > 1 {
		for i := range values {
			values[i] = totals[from+i*stride] / weights[from+i*stride]
		}
	}
	z, size := c.z, arena.Take(n)
	z[0] = 0
	for i := 1; i < n; i++ {
		d := values[i] - values[i-1]
		if z[i] = 0; math.Abs(d) > 1e-12*math.Abs(values[i]) && d-d == 0 { // neither rounding nor a gap
			z[i] = d
			c.count++
		}
	}
	copy(values, z)
	if c.level(size); c.at(1) > independentBelow-0.04 && c.dropEdges(values, size) {
		copy(z, values)
		c.level(size)
	}
	// Where the curve's slopes stand out of the noise, their local median is taken off first.
	if c.at(1)+c.at(2) > 0.4 {
		const reach = 4
		for i := range z {
			near := size[:copy(size, values[max(i-reach, 0):min(i+reach+1, n)])]
			middle := min(i, reach)
			near[middle] = near[len(near)-1] // without the point itself, which would often be left as zero
			near = near[:len(near)-1]
			if z[i] = values[i]; z[i] != 0 && len(near) > 0 {
				z[i] -= (vec.Quantile(near, 0.499) + vec.Quantile(near, 0.501)) / 2
			}
		}
		c.level(size)
	}
	return c
}

// neighbourhood is the points over which the size of the noise is taken to be even.
const neighbourhood = 65

// dropEdges clears the differences that are far larger than those around them, and
// reports whether there were any. An edge lasts for a window, and would fill its trough.
func (c *correlogram) dropEdges(differences, size []float64) (dropped bool) {
	defer c.arena.Release(c.arena.Mark())
	const far = 4.5
	moves := c.arena.Take(len(differences))
	for range 3 { // a large edge hides a smaller one
		vec.Abs(size, differences)
		vec.Clamp(moves, size, 1e300, 0, 0, 1)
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

// level gives the differences an even size and a local mean of zero. It clips
// the curve's edges twice, because each raises the local size.
func (c *correlogram) level(scratch []float64) {
	const clip = 3.5
	for range 2 {
		vec.Abs(scratch, c.z)
		vec.Box(scratch, scratch, neighbourhood, c.arena)
		vec.Clamp(scratch, scratch, 1, 0, 1e-300, math.MaxFloat64)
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

// baseline is what the curve adds to the correlations at a lag and the next: the median of those around them.
func (c *correlogram) baseline(lag int) float64 {
	around := [...]float64{c.at(lag + 2), c.at(lag + 3), c.at(lag + 4), c.at(lag + 5)}
	if lag >= 3 {
		around[3] = c.at(lag - 1)
	}
	if lag >= 4 {
		around[2] = c.at(lag - 2)
	}
	return (floats.Sum(around[:]) - floats.Min(around[:]) - floats.Max(around[:])) / 2
}

// trough is the dip that a window between lag and lag + 1 would leave.
type trough struct {
	lag         int
	depth, part float64 // ½ at most; and the share of it at lag + 1
	score       float64 // in standard errors
}

// promise ranks troughs. Chance makes more of them at the many longer lags.
func (t trough) promise() float64 { return t.score + t.depth - 0.6*math.Log(float64(t.lag)) }

func (c *correlogram) trough(lag int) trough {
	base := c.baseline(lag)
	near, far := max(base-c.at(lag), 0), max(base-c.at(lag+1), 0)
	t := trough{lag: lag, depth: (near + far) / (1 - min(base, 0.8)), part: far / (near + far + 1e-12)}
	if lag == 1 { // independent noise makes this one
		near = 0
		t.depth = far / (1 - min(base, 0.8))
		t.part = min(2*t.depth, 1)
	}
	t.score = math.Hypot(near, far) / c.error(lag) / (1 - min(base, 0.8))
	return t
}

// error is the standard error of a correlation.
func (c *correlogram) error(lag int) float64 {
	return math.Sqrt(1.3 / (float64(c.count) * max(1-float64(lag)/float64(len(c.z)), 0.1)))
}

// overlap rounds a trough to a whole width if it may be one.
func (c *correlogram) overlap(t trough) Overlap {
	o := Overlap{Width: float64(t.lag) + t.part}
	if min(t.part, 1-t.part)*t.depth < 1.5*c.error(t.lag) {
		o.Width = math.Round(o.Width)
	}
	if o.Width >= 2 {
		o.Nugget = max(c.baseline(1)-c.at(1)-2*c.error(1), 0) / max(t.depth, 0.1)
	}
	return o
}

// search looks for a trough that is deep, beyond chance, and alone. One that
// is less than plain must also make the differences easier to predict.
func (c *correlogram) search() Overlap {
	const (
		fewest, leastDepth     = 8, 0.17
		leastScore, plainScore = 2, 7
		leastEvidence          = 6 // twice the logarithm of a likelihood ratio
		tries                  = 4
	)
	n := len(c.z)
	if n < 24 || c.count < fewest || c.at(1) < independentBelow || c.at(1) > 0.4 {
		return Independent
	}
	var troughs []trough
	for lag, last := 1, min(n/3, widest); lag <= last; lag++ {
		t := c.trough(lag)
		if t.depth < leastDepth || t.score < leastScore || lag > n/12 && t.score < 2.5*leastScore {
			continue
		}
		if t.score >= plainScore {
			last = min(last, lag+1)
		}
		troughs = append(troughs, t)
	}
	slices.SortFunc(troughs, func(a, b trough) int { return cmp.Compare(b.promise(), a.promise()) })
	best, most := Independent, float64(leastEvidence)
	for _, t := range troughs[:min(len(troughs), tries)] {
		if !c.alone(t) || t.lag > 2 && c.at(1) < -0.25 && t.score < plainScore {
			continue
		}
		o := c.overlap(t)
		if t.score >= plainScore && t.depth >= 0.35 {
			return o
		}
		for _, part := range [...]float64{0, 0.25, 0.5, 0.75, 1} {
			if o.Width = float64(t.lag) + part; math.Abs(part-t.part) < 0.4 && o.Width > 1.3 {
				// Wider windows are more, so each needs more evidence.
				evidence := c.evidence(o) - 4*math.Log(o.Width)
				if evidence > most {
					best, most = o, evidence
				}
			}
		}
	}
	return best
}

// alone tells a window from a cycle, which has troughs too, but also peaks and further troughs.
func (c *correlogram) alone(t trough) bool {
	if twice := 2*t.lag + int(2*t.part); (c.at(twice)+c.at(twice+1))/2 > max(t.depth/4, 1.5*c.error(twice)) {
		return false
	}
	for lag := 2; lag <= min(max(2*t.lag+4, 50), len(c.z)/2); lag++ {
		sides := (c.at(lag+1) + c.at(lag+2)) / 2
		if lag > t.lag+3 {
			sides = (c.at(lag-2) + c.at(lag+2)) / 2
		}
		if (lag+2 < t.lag || lag > t.lag+1) && math.Abs(c.at(lag)-sides) > t.depth/4+4*c.error(lag) || lag > t.lag && c.at(lag) > 0.2+3*c.error(lag) {
			return false
		}
	}
	return true
}

// evidence is twice the logarithm of the likelihood ratio of an overlap to none.
// Under both, the rest is any smooth spectrum.
func (c *correlogram) evidence(o Overlap) float64 {
	defer c.arena.Release(c.arena.Mark())
	z := c.z[:min(len(c.z), max(512, 8*int(o.Width)))]
	order := min(max(int(o.Width/2)-1, 0), 8) // too low to imitate the window
	f := NewFilter(o.Width, o.Nugget+0.1)     // clipping adds some noise
	white := c.arena.Take(len(z) + f.Lead())
	z[0] = 0
	f.Whiten(white, z)
	newest := f.taps[f.Lead()]
	return float64(c.count) * float64(len(z)) / float64(len(c.z)) * math.Log(c.innovations(z, max(order, 1))/(c.innovations(white[f.Lead():], order)*newest*newest))
}

// innovations is the sum of squares that the best of a few ARMA(order, 1) models leaves.
func (c *correlogram) innovations(z []float64, order int) float64 {
	defer c.arena.Release(c.arena.Mark())
	least, x := math.Inf(1), c.arena.Take(len(z))
	for _, pole := range [...]float64{0, 0.5, 0.8, 0.95} {
		before := 0.0
		for i := range x {
			before = z[i] + pole*before
			x[i] = before
		}
		covariance := c.arena.Take(order + 1)
		for lag := range covariance {
			covariance[lag] = floats.Dot(x[lag:], x[:len(x)-lag])
		}
		least = min(least, schur(covariance, order)[0])
	}
	return least
}

// within takes the deepest trough from half of the stated width up. Without one it
// takes that width, unless the values are clearly independent.
func (c *correlogram) within(stated float64) Overlap {
	if c.count < 4 {
		return Overlap{Width: stated}
	}
	var best trough
	for lag := max(int(stated/2), 1); float64(lag) < stated && lag < len(c.z)/2; lag++ {
		if t := c.trough(lag); t.score > best.score {
			best = t
		}
	}
	switch {
	case best.score >= 2.5 && best.depth >= 0.1:
	case c.at(1)+2*c.error(1) < independentBelow+0.1, stated <= 2 && c.at(1) < independentBelow:
		return Independent
	default:
		o := c.overlap(trough{lag: int(stated), depth: 0.25})
		o.Width = stated
		return o
	}
	o := c.overlap(best)
	o.Width = min(o.Width, stated)
	return o
}

// holdOf is the number of points for which nearly every value lasts. Many must
// last just that long: rare events, or a curve of a few steps, repeat values too.
func holdOf(totals, weights []float64) int {
	const fewest, most = 16, 200
	var room [most]float64
	runs, start := room[:0], 0
	for i := 1; i < len(totals) && len(runs) < most; i++ {
		if totals[i]*weights[i-1] != totals[i-1]*weights[i] {
			if start > 0 {
				runs = append(runs, float64(i-start))
			}
			start = i
		}
	}
	if len(runs) < fewest {
		return 1
	}
	if hold := vec.Quantile(runs, 0.03); vec.Quantile(runs, 0.4) <= hold+1 && (hold > 2 || vec.Quantile(runs, 0.4) == hold) {
		return int(hold)
	}
	return 1
}
