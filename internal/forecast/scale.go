package forecast

import (
	"math"

	"ratecurve/internal/vec"
)

// scale takes values to the members', which are not negative: x = offset + sign × y.
type scale struct{ offset, sign float64 }

// scaleOf measures a series that is nearer to its upper bound from there, as a success rate is by its failures. One with negative
// values is lifted well clear of zero, where the members' factors act as terms.
func scaleOf(s *Series, arena *vec.Arena) scale {
	const clearance = 4 // ranges
	defer arena.Release(arena.Mark())
	values := arena.Take(len(s.Totals))
	vec.Div(values, s.Totals, s.Weights)
	least, most := vec.Extremes(values)
	switch {
	case s.High-most < least-s.Low:
		return scale{s.High, -1}
	case least < 0:
		return scale{clearance*(most-least) - 2*least, 1}
	}
	return scale{0, 1}
}

func (s scale) inward(y []float64) { vec.Affine(y, y, s.sign, s.offset) }

func (s scale) outward(x float64) float64 { return s.sign * (x - s.offset) }

// interval takes a mean and its margins back to the series' scale, into its range, and to whole counts.
func (j *job) interval(mean float64, margins [2]float64, weight float64) Interval {
	lower, upper := mean-margins[0], mean+margins[1]
	if j.Low > 0 && j.scale.sign > 0 && mean > 0 { // a value that cannot be zero nears it in proportion
		lower = max(lower, mean*math.Exp(-2*margins[0]/mean))
	}
	if lower*weight < j.smallest { // there is nothing between that and zero
		lower = min(lower, 0)
	}
	inRange := func(x float64) float64 { return min(max(j.scale.outward(x), j.Low), j.High) }
	mean, lower, upper = inRange(mean), inRange(lower), inRange(upper)
	lower, upper = min(lower, upper), max(lower, upper)
	if j.Whole && weight > 0 {
		const slack = 1e-9
		event := j.Unit / weight
		lower = event * min(math.Round(lower/event), math.Floor(mean/event+slack))
		upper = min(event*max(math.Round(upper/event), math.Ceil(mean/event-slack)), j.High)
	}
	return Interval{min(max(mean, lower), upper), lower, upper}
}

// smallestEvent is the least value above zero, if many of the values are zero. Otherwise it is 0.
func smallestEvent(values []float64) float64 {
	const many = 0.25
	least, zeros := math.Inf(1), 0.0
	for _, y := range values {
		if y == 0 {
			zeros++
		} else if y < least {
			least = y
		}
	}
	if zeros < many*float64(len(values)) || math.IsInf(least, 1) {
		return 0
	}
	return least
}
