package normal

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// blocksInHorizon is how finely the running median is taken.
const blocksInHorizon = 12

// blocks are the means of a stretch of the level's data, in the arena. A block in a gap has weight zero, and a mean between its neighbours'.
type blocks struct {
	transform.Bins
	means, weights []float64
	reach          int // the blocks in a horizon
}

func (f *finder) blocksOf(totals, weights []float64) blocks {
	size := max(f.Horizon/blocksInHorizon, 1)
	b := blocks{Bins: transform.EvenBins(len(totals), max(len(totals)/size, 1)), reach: f.Horizon / size}
	b.means, b.weights = f.arena.Take(b.Count), f.arena.Take(b.Count)
	b.Sum(b.means, totals)
	b.Sum(b.weights, weights)
	vec.Div(b.means, b.means, b.weights)
	vec.Bridge(b.means, b.weights)
	return b
}

// runningMedian is the median of the observed blocks within a horizon on each side. It follows a step, and passes over anything shorter.
func (b blocks) runningMedian(arena *vec.Arena) []float64 {
	medians := arena.Take(b.Count)
	defer arena.Release(arena.Mark())
	observed, known := arena.Take(b.Count)[:0], arena.Take(b.Count)[:0]
	for k, w := range b.weights {
		if w > 0 {
			observed = append(observed, b.means[k])
		}
	}
	known = known[:len(observed)]
	medianAlong(known, observed, b.reach, arena)
	followEnds(known, observed, b.reach, arena)
	for k, w := range b.weights {
		if w > 0 {
			medians[k], known = known[0], known[1:]
		}
	}
	vec.Bridge(medians, b.weights)
	return medians
}

// interpolate draws straight lines through a value for each block, and runs them on to the ends.
func (b blocks) interpolate(dst, y []float64) {
	b.Interpolate(dst, y)
	if b.Count < 2 {
		return
	}
	size := b.MeanSize()
	first, last := (y[0]-y[1])/size, (y[b.Count-1]-y[b.Count-2])/size
	for k, beyond := 0, (size-1)/2; beyond > 0; k, beyond = k+1, beyond-1 {
		dst[k], dst[len(dst)-1-k] = dst[k]+first*beyond, dst[len(dst)-1-k]+last*beyond
	}
}

// medianAlong sets dst to the median of x within a reach, or over the nearest whole window.
func medianAlong(dst, x []float64, reach int, arena *vec.Arena) {
	defer arena.Release(arena.Mark())
	width := min(2*reach+1, len(x))
	sorted := arena.Copy(x[:width])
	slices.Sort(sorted)
	for i := range dst {
		if entering := i + reach; i > reach && entering < len(x) {
			replace(sorted, x[entering-width], x[entering])
		}
		dst[i] = (sorted[(width-1)/2] + sorted[width/2]) / 2
	}
}

// replace puts a value in place of an old one, and keeps the order. The list is too short for a binary search to pay.
func replace(sorted []float64, old, value float64) {
	at := 0
	for sorted[at] < old {
		at++
	}
	for ; at > 0 && sorted[at-1] > value; at-- {
		sorted[at] = sorted[at-1]
	}
	for ; at+1 < len(sorted) && sorted[at+1] < value; at++ {
		sorted[at] = sorted[at+1]
	}
	sorted[at] = value
}

// followEnds lets the last horizon at each end follow the data, as far as the slope before it leads: Tukey's rule for end points.
func followEnds(medians, x []float64, reach int, arena *vec.Arena) {
	const steepening = 2 // growth may speed up by so much
	n := len(x)
	run := min(reach, n-1-2*reach)
	if run < 1 {
		return
	}
	defer arena.Release(arena.Mark())
	near := arena.Take(n)
	medianAlong(near, x, 1, arena)
	near[0], near[n-1] = x[0], x[n-1]
	for _, end := range [2]struct{ at, outwards int }{{reach, -1}, {n - 1 - reach, 1}} {
		edge := medians[end.at]
		slope := steepening * (edge - medians[end.at-run*end.outwards]) / float64(run)
		for k := 1; k <= reach; k++ {
			i, furthest := end.at+k*end.outwards, edge+slope*float64(k)
			medians[i] = min(max(near[i], min(edge, furthest)), max(edge, furthest))
		}
	}
}

// baseline sets a first level for each point: the running median between one shift and the next, without some departures.
func (f *finder) baseline(level []float64, shifts []Shift, leftOut []Departure) {
	defer f.arena.Release(f.arena.Mark())
	totals, weights := f.without(f.LevelTotals, f.LevelWeights, leftOut)
	for k, from := 0, 0; from < f.n; k++ {
		to := f.n
		if k < len(shifts) {
			to = shifts[k].At
		}
		mark := f.arena.Mark()
		t, w := totals[from:to], weights[from:to]
		if floats.Sum(w) == 0 {
			t, w = f.LevelTotals[from:to], f.LevelWeights[from:to]
		}
		b := f.blocksOf(t, w)
		b.interpolate(level[from:to], b.runningMedian(f.arena))
		f.arena.Release(mark)
		from = to
	}
	// Among rare events the median is zero, against which each would be infinitely surprising. Half an event in a horizon is not.
	halfEvent := 2 * f.law.A * float64(f.n) / float64(f.Horizon) / floats.Sum(f.LevelWeights)
	halfEvent = min(halfEvent, (f.Sent.High-f.Sent.Low)/2)
	vec.Clamp(level, level, 1, 0, f.Sent.Low+halfEvent, f.Sent.High-halfEvent)
}
