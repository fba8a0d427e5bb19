package cycle

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"ratecurve/internal/vec"
)

const (
	// fewestCycles is how often a period must fit in the series to be found.
	fewestCycles      = 2.75
	shortestCandidate = 4 // points; an hour of two says nothing to a reader
	mostPeriods       = 3 // that the data alone can suggest
	// calendarLevel is the chance that some candidate of the calendar passes without a cycle.
	calendarLevel = 0.01
	// Bounds on the work of one test.
	testPhases, testGroups = 64, 16
)

// Stated measures the profile of the given periods. Each is at least 2, and fits twice.
func Stated(d Data, periods []float64, arena *vec.Arena) *Cycle {
	c := newCycle(d, arena)
	for _, period := range slices.Sorted(slices.Values(periods)) {
		c.movingLevel(period)
		c.add(period)
	}
	return c
}

// Find tests the candidates, shortest first. If none holds, it tests what the
// periodogram suggests. It returns nil, and keeps no memory, if there is no cycle.
func Find(d Data, candidates []float64, arena *vec.Arena) *Cycle {
	mark, n := arena.Mark(), float64(len(d.Totals))
	c := newCycle(d, arena)
	unfit := func(period float64) bool { return period < shortestCandidate || n < fewestCycles*period }
	candidates = slices.DeleteFunc(slices.Clone(candidates), unfit)
	try := func(period float64) {
		if !unfit(period) {
			c.movingLevel(period)
			if v := c.test(period, 0, len(c.Level), false); v.chance < calendarLevel/float64(max(len(candidates), 1)) {
				c.add(period / float64(v.repeats))
			}
		}
	}
	for _, period := range candidates {
		try(period)
	}
	for search := len(c.shapes) == 0; search && len(c.shapes) < mostPeriods; {
		period := c.discover()
		if search = period > 0; search {
			c.add(period)
			try(7 * period) // in case it is the day
		}
	}
	if len(c.shapes) == 0 {
		arena.Release(mark)
		return nil
	}
	return c
}

// verdict is the outcome of a test.
type verdict struct {
	chance  float64 // of so much agreement between cycles, if there were no cycle
	period  float64 // the nearby one that agrees best, if that was asked for
	repeats int     // how often the shape repeats within the period, as a job each quarter does within an hour
}

// test compares the cycles among the given points. Level must be the moving average over about that period.
func (c *Cycle) test(period float64, from, to int, tune bool) verdict {
	defer c.arena.Release(c.arena.Mark())
	part := Cycle{Data: Data{Totals: c.Totals[from:to], Weights: c.Weights[from:to], Scale: c.Scale}, Level: c.Level[from:to], Profile: c.Profile[from:to]}
	score, information := c.arena.Take(to-from), c.arena.Take(to-from)
	part.scores(score, information)
	phases := testPhases
	if period <= 2*testPhases { // phases of one or two points would alias a short repeat
		phases *= 2
	}
	f := c.newFold(score, information, period, phases, testGroups)
	f.equalise()
	s := f.spectrum()
	v := verdict{chance: 1, period: period, repeats: 1}
	// A cycle of the size of rounding, or of what a moving average leaves of a smooth curve, is none.
	const slightest = 2e-3
	size := 1.0
	if c.Scale == Offsets {
		size = floats.Max(part.Level) - floats.Min(part.Level) + 1e-9*math.Abs(part.Level[0])
	}
	if s.groups < 3 || !(floats.Max(s.change)-floats.Min(s.change) > slightest*size) {
		return v
	}
	// Fisher's method over the first 1, 2, 4, … harmonics, and a charge for choosing among those.
	var sum, count, choices, sharpness float64
	nested, last := f.nested, min(len(s.harmonics)-1, int(period/2))
	for m := 1; m <= last; m++ {
		if nested == 0 || m%nested != 0 {
			ratio, freedom := s.ratio(m)
			if 2*m == f.phases {
				ratio /= 2 // it has no imaginary part
			}
			sum, count = sum+freedom/2*math.Log1p(2*ratio/freedom), count+1
			sharpness += float64(m*m) * max(ratio-3, 0)
		}
		if (m&(m-1) == 0 || m == last) && count > 0 && !math.IsNaN(sum) {
			v.chance, choices = min(v.chance, mathext.GammaIncRegComp(count, min(sum, 1e4))), choices+1
		}
	}
	if v.chance *= math.Sqrt(choices); v.chance < 0.2 {
		if tune {
			v.period = f.bestPeriod(to-from, sharpness)
		}
		if len(c.shapes) == 0 {
			v.repeats = s.repeats(last)
		}
	}
	return v
}

// repeats is the first strong harmonic if all the power lies in its multiples, and otherwise 1.
func (s *spectrum) repeats(last int) int {
	const strong, fewest = 30, 3
	first, strongest, other := 0, 0.0, 0.0
	for m := 1; m <= last; m++ {
		ratio, _ := s.ratio(m)
		strongest = max(strongest, ratio)
	}
	for m := 1; m <= last; m++ {
		ratio, _ := s.ratio(m)
		if first == 0 && ratio > max(strong, strongest/3) {
			first = m
		}
		if first == 0 || m%first != 0 {
			other = max(other, ratio)
		}
	}
	if first < fewest || other > 6+strongest/4 {
		return 1
	}
	return first
}

// equalise scales down the groups that move more than the median one, and clips
// single cells, so that no incident decides a test.
func (f *fold) equalise() {
	sizes := f.arena.Take(len(f.score))
	for g, score := range f.score {
		sizes[g] = math.Sqrt(floats.Dot(score, score) / float64(f.phases))
	}
	typical := vec.Quantile(f.arena.Copy(sizes), 0.5)
	for g, score := range f.score {
		if weight := min(typical/sizes[g], 1); weight > 0 {
			vec.Clamp(score, score, weight, 0, -4*typical, 4*typical)
			floats.Scale(weight, f.information[g])
		}
	}
}

// bestPeriod turns the groups' harmonics against each other, to find the period
// at which they line up. It rounds to a whole one within the error of that.
func (f *fold) bestPeriod(points int, sharpness float64) float64 {
	const harmonics, steps, span = 6, 24, 0.75 // turns of the first harmonic over all the points
	var powers [2*steps + 1]float64
	count, all := min(harmonics, int(f.period/2), f.phases/2), make([]complex128, f.phases/2+1)
	byHarmonic := make([]complex128, count*len(f.score))
	for g, score := range f.score {
		for m, z := range transform(all[:count+1], score)[1:] {
			byHarmonic[m*len(f.score)+g] = z
		}
	}
	for m := 1; m <= count; m++ {
		groups := byHarmonic[(m-1)*len(f.score):][:len(f.score)]
		// The power at a turn is a sum over the products of groups so many apart.
		for lag := 1; lag < len(groups); lag++ {
			var product complex128
			for g, z := range groups[lag:] {
				product += z * cmplx.Conj(groups[g])
			}
			turn, each := complex(1, 0), cmplx.Rect(1, -2*math.Pi*float64(m*lag)*span/steps/float64(len(groups)))
			powers[steps] += real(product)
			for k := 1; k <= steps; k++ {
				turn *= each
				even, odd := real(product)*real(turn), imag(product)*imag(turn)
				powers[steps+k], powers[steps-k] = powers[steps+k]+even-odd, powers[steps-k]+even+odd
			}
		}
	}
	k := min(max(floats.MaxIdx(powers[:]), 1), 2*steps-1)
	frequency := 1/f.period + (float64(k-steps)+vertex(powers[k-1], powers[k], powers[k+1]))*span/steps/float64(points)
	tolerance := (3*math.Sqrt(6/(sharpness+1))/(2*math.Pi) + 0.02) / float64(points)
	if whole := math.Round(1 / frequency); math.Abs(1/whole-frequency) < tolerance {
		return whole
	}
	return max(1/frequency, 2)
}

// vertex is where the parabola through three evenly spaced values peaks, within half a step of the middle one.
func vertex(left, middle, right float64) float64 {
	if bend := 2*middle - left - right; bend > 0 {
		return min(max((right-left)/(2*bend), -0.5), 0.5)
	}
	return 0
}

// discover returns a period that the periodogram suggests and a test confirms, or 0. Level is then its moving average.
func (c *Cycle) discover() float64 {
	n := len(c.Level)
	for _, view := range views(n) {
		period := c.suggest(view)
		if period == 0 {
			continue
		}
		c.movingLevel(period)
		from, to := view.from, view.to
		v := c.test(period, from, to, true)
		if v.period != period {
			v = c.test(v.period, from, to, true)
		}
		// Shorter periods are more, so each gets a smaller part of the chance of a false one.
		if cycles := float64(to-from) / v.period; v.chance > 0.001/math.Pow(cycles, 1.3)/(1+300/float64(n)) || cycles < fewestCycles {
			continue
		}
		for to-from < n { // each longer stretch pins the period down further
			from, to = max(from-(to-from), 0), min(to+(to-from), n)
			v = c.test(v.period, from, to, true)
		}
		if period = c.multiple(v.period); !c.covers(period) {
			c.movingLevel(period)
			return period
		}
	}
	return 0
}

// multiple rounds a period to a multiple of one in force, if it is nearly that.
func (c *Cycle) multiple(period float64) float64 {
	for _, s := range c.shapes {
		if whole := math.Round(period/s.period) * s.period; math.Abs(1/whole-1/period)*float64(len(c.Level)) < 0.25 {
			return whole
		}
	}
	return period
}

// covers reports whether a period is, within the reach of a drift, a harmonic of one in force.
func (c *Cycle) covers(period float64) bool {
	return slices.ContainsFunc(c.shapes, func(s shape) bool {
		m := s.period / period
		return m > 0.5 && math.Abs(m-math.Round(m)) < max(1.5*s.period/float64(len(c.Level)), 0.1)
	})
}
