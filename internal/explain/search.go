package explain

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/series"
	"ratecurve/internal/vec"
)

// Cell is one series over the time in question.
type Cell struct {
	Observed, Expected float64
	// Precision is the mean over the variance. Where changes add, it is one over the variance.
	Precision float64
}

// Search finds the slices that changed otherwise than the rest.
type Search struct {
	*Slices
	Cells []Cell
	// Adds tells that a change is a term, as where values may be negative, and not a factor.
	Adds bool
	// Before has the cells at some earlier times. A slice that often strays needs more to stand out.
	Before [][]Cell
}

// Slice is some series that have labels in common.
type Slice struct {
	Labels []series.Label
	// Members are its series, but for those of an earlier cause.
	Members []int
	Score   float64 // in standard deviations
}

// sums are those of some cells, each weighted by its precision.
type sums struct{ observed, expected float64 }

func (s *Search) sumsOf(c Cell) sums {
	if s.Adds {
		return sums{c.Precision * (c.Observed - c.Expected), c.Precision}
	}
	return sums{c.Precision * c.Observed, c.Precision * c.Expected}
}

func (a *sums) add(b sums) { a.observed, a.expected = a.observed+b.observed, a.expected+b.expected }

// fit is twice the log-likelihood that cells gain from a change of their own, but for terms that cancel.
func (s *Search) fit(a sums) float64 {
	switch {
	case s.Adds:
		return a.observed * a.observed / a.expected
	case a.observed <= 0:
		return 0
	}
	return 2 * a.observed * math.Log(a.observed/a.expected)
}

// gain is the deviance that a slice explains with a change of its own, beside one for the rest. It is
// zero if the rest has changed more, since then the rest is the cause.
func (s *Search) gain(slice, all sums, onlyIfFurther bool) float64 {
	const rounding = 1e-9
	rest := sums{all.observed - slice.observed, all.expected - slice.expected}
	if !(slice.expected > 0 && rest.expected > rounding*all.expected) {
		return 0
	}
	own, others := slice.observed/slice.expected, rest.observed/rest.expected
	if !s.Adds { // half an event keeps none, where hardly any were expected, from being a vast change
		own, others = math.Log((slice.observed+0.5)/(slice.expected+0.5)), math.Log((max(rest.observed, 0)+0.5)/(rest.expected+0.5))
	}
	if onlyIfFurther && math.Abs(own) < math.Abs(others) {
		return 0
	}
	return s.fit(slice) + s.fit(rest) - s.fit(all)
}

type candidate struct {
	grouping *grouping
	id       int32
	gain     float64
	size     float64 // of its difference from what was expected
	merit    float64 // the gain, less the cost of its labels
}

// bar is what a later cause must pass: a gain, or else a size. A small slice that falls to zero has a vast gain, and must hide no larger one.
type bar struct{ gain, size float64 }

// Threshold is the score that a cause needs. Chance gives the best of n slices about √(2 ln n), and the margin leaves a false cause in a few searches of a hundred.
func (s *Slices) Threshold() float64 {
	const margin = 1.1
	return math.Sqrt(2*math.Log(float64(s.count+1))) + margin
}

// Causes lists the slices, the weightiest first. Each is taken out before the next is looked for.
func (s *Search) Causes() (causes []Slice) {
	const (
		mostCauses = 5
		// A later cause must have this share of the first one's gain, or it is lost beside that.
		leastShare = 0.2
		// Or else it must have this share of its size.
		leastSize = 0.8
	)
	least, needed := s.Threshold()*s.Threshold(), bar{}
	taken := make([]bool, len(s.Cells))
	for len(causes) < mostCauses {
		var found Slice
		best := s.best(taken, needed, 0)
		if best != nil && !s.Adds {
			best = s.best(taken, needed, s.unevenness(best[0], taken))
		}
		for _, c := range best {
			members := c.members(taken)
			if score := c.gain / s.usualGain(members, taken); score > least {
				found, needed = Slice{Members: members, Score: math.Sqrt(score)}, cmp.Or(needed, bar{leastShare * c.gain, leastSize * c.size})
				for _, name := range c.grouping.names {
					found.Labels = append(found.Labels, series.Label{Name: name, Value: series.ValueOf(s.labels[members[0]], name)})
				}
				break
			}
		}
		if found.Members == nil {
			break
		}
		for _, i := range found.Members {
			taken[i] = true
		}
		causes = append(causes, found)
	}
	return causes
}

// unevenness is the relative variance, beyond their noise, with which a slice's cells scatter about its change.
// A real failure hits its series unequally. Without this, its largest or worst part would be named in its place.
func (s *Search) unevenness(c candidate, taken []bool) (excess float64) {
	var all sums
	members := c.members(taken)
	for _, i := range members {
		all.add(s.sumsOf(s.Cells[i]))
	}
	for range 4 {
		var sum, weight float64
		for _, i := range members {
			cell := s.Cells[i]
			if fitted := cell.Expected * all.observed / all.expected; fitted*cell.Precision > 0 {
				noise, miss := 1/(fitted*cell.Precision), cell.Observed/fitted-1
				w := 1 / (noise + excess) / (noise + excess)
				sum, weight = sum+w*(miss*miss-noise), weight+w
			}
		}
		if weight > 0 {
			excess = max(sum/weight, 0)
		}
	}
	return excess
}

// best lists the few slices with the most merit, among those that pass the threshold and a bar. Merit allows for an uneven change.
func (s *Search) best(taken []bool, needed bar, unevenness float64) (best []candidate) {
	const (
		tried = 8
		// A label is named only if it adds more than chance would, and a share of the gain: in real data some part of a slice is always a little further off.
		labelCost, labelShare = 4, 0.06
	)
	least, differences := s.Threshold()*s.Threshold(), make([]float64, len(s.Cells))
	var all [2]sums // as the noise weighs them, and as the unevenness does too
	cells, totals := make([][2]sums, len(s.Cells)), make([][2]sums, len(s.Cells))
	for i, c := range s.Cells {
		if !taken[i] {
			cells[i][0] = s.sumsOf(c)
			c.Precision /= 1 + unevenness*c.Precision*c.Expected
			cells[i][1] = s.sumsOf(c)
			all[0].add(cells[i][0])
			all[1].add(cells[i][1])
		}
	}
	for k := range s.groupings {
		w := &s.groupings[k]
		clear(totals[:w.count])
		clear(differences[:w.count])
		for i, id := range w.of {
			if !taken[i] && !s.Adds {
				differences[id] += s.Cells[i].Observed - s.Cells[i].Expected
			}
			totals[id][0].add(cells[i][0])
			totals[id][1].add(cells[i][1])
		}
		labels := float64(len(w.names))
		for id, slice := range totals[:w.count] {
			if gain, size := s.gain(slice[0], all[0], true), math.Abs(differences[id]); gain > least && (gain > needed.gain || size > needed.size) {
				c := candidate{w, int32(id), gain, size, s.gain(slice[1], all[1], false)*(1-labelShare*labels) - labelCost*labels}
				at, _ := slices.BinarySearchFunc(best, c, func(a, b candidate) int { return cmp.Or(cmp.Compare(b.merit, a.merit), -1) })
				best = slices.Insert(best, at, c)[:min(len(best)+1, tried)]
			}
		}
	}
	return best
}

func (c candidate) members(taken []bool) (members []int) {
	for i, id := range c.grouping.of {
		if id == c.id && !taken[i] {
			members = append(members, i)
		}
	}
	return members
}

// usualGain is what some series have gained at the earlier times, and at least the 1 of pure noise.
func (s *Search) usualGain(members []int, taken []bool) float64 {
	const medianOfNoise = 0.455                      // of a chi-square with one degree of freedom
	gains := []float64{medianOfNoise, medianOfNoise} // a prior
	for _, cells := range s.Before {
		var slice, all sums
		for i, c := range cells {
			if !taken[i] {
				all.add(s.sumsOf(c))
			}
		}
		for _, i := range members {
			slice.add(s.sumsOf(cells[i]))
		}
		gains = append(gains, s.gain(slice, all, false))
	}
	return max(vec.Median(gains), 1)
}
