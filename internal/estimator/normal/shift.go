package normal

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/vec"
)

const (
	// leastShift is the score from which a step is a shift.
	leastShift = 5.5
	// A step must show at least abruptShare of its size within a quarter of the distance, where a slope shows a quarter.
	// The running median must move by as much, or the step does not last.
	abruptShare = 0.6
	// medianOfAbsNormal is the median size of a standard normal value.
	medianOfAbsNormal = 0.6745
)

// contrasts compares the blocks on the two sides of any border, on the stabilised scale and without their spikes.
type contrasts struct {
	blocks
	medians       []float64
	sums, weighed []float64 // running, of the weighted blocks and of their weights
}

// step is the change at a border, over so many blocks on each side.
type step struct {
	border, reach int
	before, after float64
	score         float64
}

// shifts finds the steps that are abrupt, that last, and that stand out of the series' other changes over the same distance.
func (f *finder) shifts() (shifts []Shift) {
	defer f.arena.Release(f.arena.Mark())
	c := f.newContrasts()
	steps := c.steps(f.Sent.Noise(f.Horizon), f.arena)
	slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(math.Abs(b.score), math.Abs(a.score)) })
	taken := f.arena.Take(c.Count + 1) // 1 near a shift
	clear(taken)
	for _, s := range steps {
		reach := max(s.reach, c.reach)
		if slices.Contains(taken[max(s.border-reach+1, 0):min(s.border+reach, len(taken))], 1) {
			continue
		}
		taken[s.border] = 1
		shifts = append(shifts, f.place(s, c))
	}
	slices.SortFunc(shifts, func(a, b Shift) int { return cmp.Compare(a.At, b.At) })
	return slices.CompactFunc(shifts, func(a, b Shift) bool { return a.At == b.At })
}

func (f *finder) newContrasts() contrasts {
	const spike = 4 // standard deviations of a block from the running median
	c := contrasts{blocks: f.blocksOf(f.LevelTotals, f.LevelWeights)}
	vec.Clamp(c.means, c.means, 1, 0, f.Sent.Low, f.Sent.High)
	f.law.Forward(c.means, c.means)
	c.medians = c.runningMedian(f.arena)
	off, sizes := f.arena.Take(c.Count), f.arena.Take(c.Count)[:0]
	for k, w := range c.weights {
		off[k] = math.Abs(c.means[k]-c.medians[k]) * math.Sqrt(w)
		if w > 0 {
			sizes = append(sizes, off[k])
		}
	}
	sd := max(vec.Quantile(sizes, 0.5)/medianOfAbsNormal, math.Sqrt(f.Sent.Noise(int(c.MeanSize()))))
	for k := range off {
		if off[k] > spike*sd {
			c.means[k] = c.medians[k]
		}
	}
	c.sums, c.weighed = f.arena.Take(c.Count+1), f.arena.Take(c.Count+1)
	vec.Mul(off, c.means, c.weights)
	vec.Cumulate(c.sums, off)
	vec.Cumulate(c.weighed, c.weights)
	return c
}

// at is the step at a border, scored against independent noise. Beside a gap it is NaN.
func (c contrasts) at(border, reach int) step {
	from, to := max(border-reach, 0), min(border+reach, c.Count)
	left, right := c.weighed[border]-c.weighed[from], c.weighed[to]-c.weighed[border]
	s := step{border: border, reach: reach, before: (c.sums[border] - c.sums[from]) / left, after: (c.sums[to] - c.sums[border]) / right}
	s.score = (s.after - s.before) / math.Sqrt(1/left+1/right)
	return s
}

// sizes sets dst to the size of the score that at gives for each border.
func (c contrasts) sizes(dst []float64, reach int, arena *vec.Arena) {
	defer arena.Release(arena.Mark())
	n, reach := len(dst), min(reach, c.Count)
	// sides turns running sums into the sums over the reach before each border, and after it.
	sides := func(running []float64) (before, after []float64) {
		spans := arena.Take(n + reach)
		copy(spans, running[:reach])
		vec.Mix(spans[reach:n], 1, running[reach:], -1, running)
		vec.Affine(spans[n:], running[n-reach:], -1, running[n-1])
		return spans[:n], spans[reach:]
	}
	sumBefore, sumAfter := sides(c.sums)
	left, right := sides(c.weighed)
	spread, product := arena.Take(n), arena.Take(n)
	vec.Mul(dst, sumAfter, left)
	vec.Mul(product, sumBefore, right)
	vec.Mix(dst, 1, dst, -1, product)
	vec.Abs(dst, dst)
	vec.Mix(spread, 1, left, 1, right)
	vec.Mul(product, left, right)
	vec.Mul(spread, spread, product)
	vec.Sqrt(spread, spread)
	vec.Div(dst, dst, spread)
}

// steps lists the candidates at each reach, from a quarter of a horizon to several. noise is the least variance of a score.
func (c contrasts) steps(noise float64, arena *vec.Arena) (all []step) {
	const (
		furthest      = 8   // horizons: a small step shows only over a long distance
		fewestWindows = 10  // from which the usual size of a change can be read; longer reaches keep the last that could
		sampled       = 400 // borders are enough to read it from; neighbours say much the same
	)
	defer arena.Release(arena.Mark())
	scores, sample := arena.Take(c.Count+1), arena.Take(c.Count)
	sd, nearest := math.Sqrt(noise), max(c.reach/4, 1)
	for reach := nearest; reach <= furthest*c.reach; reach *= 2 {
		c.sizes(scores, reach, arena)
		sample, every := sample[:0], c.Count/sampled|1
		for border := 1; border < c.Count; border += every {
			if !math.IsNaN(scores[border]) {
				sample = append(sample, scores[border])
			}
		}
		if len(sample) > 0 && (every*len(sample) >= fewestWindows*reach || reach == nearest) {
			sd = max(sd, vec.Quantile(sample, 0.5)/medianOfAbsNormal)
		}
		for border := c.reach; border <= c.Count-c.reach; border++ {
			size := scores[border]
			if !(size > leastShift*sd) || slices.ContainsFunc(scores[max(border-reach, 0):min(border+reach, c.Count)], func(other float64) bool { return other > size }) {
				continue
			}
			s := c.at(border, reach)
			s.score /= sd
			if c.isShift(s) {
				all = append(all, s)
			}
		}
	}
	return all
}

// isShift reports whether a step is abrupt and lasts.
func (c contrasts) isShift(s step) bool {
	reach := max(s.reach, c.reach)
	near, far := c.at(s.border, max(reach/4, 1)), c.at(s.border, reach)
	size := far.after - far.before
	lasting := c.medians[min(s.border+c.reach/2, c.Count-1)] - c.medians[max(s.border-1-c.reach/2, 0)]
	return (near.after-near.before)/size > abruptShare && lasting/(s.after-s.before) > abruptShare && size/(s.after-s.before) > abruptShare
}

// place finds the point near a step's border from which the data are nearer to the later level.
func (f *finder) place(s step, c contrasts) Shift {
	levels := f.arena.Take(3)
	levels[0], levels[1], levels[2] = s.before, (s.before+s.after)/2, s.after
	f.law.Inverse(levels, levels)
	shift, reach := Shift{Before: levels[0], After: levels[2], Score: math.Abs(s.score)}, max(s.reach/4, 2)
	from, to := max(c.Start(max(s.border-reach, 0)), 1), c.Start(min(s.border+reach, c.Count))
	sum, least := 0.0, math.Inf(1)
	for i := from; i < to; i++ {
		if sum < least && f.LevelWeights[i] > 0 {
			shift.At, least = i, sum
		}
		sum += math.Copysign(1, s.score) * (f.LevelTotals[i] - levels[1]*f.LevelWeights[i])
	}
	return shift
}
