package cycle

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// fold is scores and information summed by phase, in groups of consecutive cycles.
type fold struct {
	period             float64
	phases             int
	nested             int         // how many of a shorter period in force fit in this one, if that is a whole number
	score, information [][]float64 // by group, then by phase
	weighting          float64     // the scores' variance for counts of unit 1, once they are equalised
	arena              *vec.Arena
}

// newFold folds the points from a first one on into at most so many groups. Phase q holds the points nearest to q × period/phases.
func (c *Cycle) newFold(score, information []float64, first int, period float64, mostPhases, mostGroups int) *fold {
	n, phases, arena := len(score), phasesFor(period, mostPhases), c.arena
	const nearlyWhole = 0.75 // of a cycle is a group too
	groups := min(max(int(float64(n)/period+1-nearlyWhole), 2), mostGroups)
	f := &fold{period: period, phases: phases, nested: c.nested(period), arena: arena}
	for g := range groups {
		s, d := arena.Take(phases), arena.Take(phases)
		clear(s)
		clear(d)
		for r := range runs(c.Clock.jumpsFor(period), first+g*n/groups, first+(g+1)*n/groups) {
			from, to := r.from-first, r.to-first
			f.add(s, d, score[from:to], information[from:to], from+r.ahead)
		}
		f.score, f.information = append(f.score, s), append(f.information, d)
	}
	return f
}

// add sums some points by phase, into s and d. The first stands at a position on the clock.
func (f *fold) add(s, d, score, information []float64, position int) {
	pace, end := float64(f.phases)/f.period, float64(f.phases)
	if pace == 1 && f.phases >= fewPhases {
		for i, q := 0, int(wrap(float64(position), end)); i < len(score); q = 0 {
			run := min(f.phases-q, len(score)-i)
			vec.Mix(s[q:q+run], 1, s[q:], 1, score[i:])
			vec.Mix(d[q:q+run], 1, d[q:], 1, information[i:])
			i += run
		}
		return
	}
	at := wrap(float64(position)*pace+0.5, end)
	for i, x := range score {
		s[int(at)] += x
		d[int(at)] += information[i]
		at += pace
		if at >= end {
			at -= end
		}
	}
}

// total adds up the groups, by phase.
func (f *fold) total() (score, information []float64) {
	score, information = f.arena.Copy(f.score[0]), f.arena.Copy(f.information[0])
	for g := 1; g < len(f.score); g++ {
		floats.Add(score, f.score[g])
		floats.Add(information, f.information[g])
	}
	return score, information
}

// wrap takes x into the range from 0 up to end.
func wrap(x, end float64) float64 {
	if x < 0 {
		x = math.Mod(x, end) + end
	}
	return math.Mod(x, end)
}

// Below fewPhases, a phase for each point is too coarse for a period that is not whole, and too short for a vector.
const fewPhases = 16

// phasesFor is how many phases resolve a period: its own points if it is whole, and otherwise a length that transforms quickly.
func phasesFor(period float64, most int) int {
	const small = 64 // up to here any length does
	phases := int(math.Ceil(period))
	if float64(phases) != period && period < fewPhases {
		phases *= 3
	}
	for phases = min(phases, most); phases > small && !smooth(phases); {
		phases++
	}
	return phases
}

func smooth(n int) bool {
	for _, factor := range [...]int{2, 3, 5, 7} {
		for n%factor == 0 {
			n /= factor
		}
	}
	return n == 1
}

// spectrum is the change of the profile that a fold asks for, by harmonic.
type spectrum struct {
	raw           []float64    // by phase, from its own points alone
	information   []float64    // by phase
	change, scale []float64    // by phase; their product has about even noise
	variance      []float64    // by phase, of that product
	harmonics     []complex128 // of that product
	noise         []float64    // each harmonic's variance, from the disagreement of the groups
	white         float64      // the least that it is taken to be: its mean over the harmonics
}

func (f *fold) spectrum() spectrum {
	take := func(n int) []float64 { x := f.arena.Take(n); clear(x); return x }
	q := f.phases
	s := spectrum{raw: take(q), change: take(q), scale: take(q), variance: take(q), noise: take(q/2 + 1)}
	score, information := f.total()
	z, groups := take(q), 0
	for g := range f.score {
		if floats.Sum(f.information[g]) > 0 {
			groups++
		}
	}
	s.information = information
	f.even(&s, score, information)

	residual, unbias := make([]complex128, q/2+1), float64(groups)/float64(max(groups-1, 1))
	for g := range f.score {
		vec.Mul(z, f.information[g], s.raw)
		vec.Mix(z, 1, f.score[g], -1, z)
		vec.Div(z, z, s.scale)
		for i, x := range z {
			s.variance[i] += unbias * x * x
		}
		for m, r := range transform(residual, z) {
			s.noise[m] += unbias * power(r)
		}
	}
	const meanOverMedian = 1.3 // of white noise; where the mean is more, a few harmonics have raised it
	s.white = min(floats.Sum(s.noise[1:])/float64(q/2), meanOverMedian*vec.Quantile(f.arena.Copy(s.noise[1:]), 0.5))
	vec.Mul(z, s.change, s.scale)
	vec.Mix(z, 1, z, -floats.Dot(z, s.scale)/floats.Dot(s.scale, s.scale), s.scale) // the mean belongs to the level
	s.harmonics = transform(residual, z)
	return s
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// ratio is harmonic m's power over its noise. Neighbours pool theirs, except the lowest, whose noise may differ much.
func (s *spectrum) ratio(m int) float64 {
	const widestPool = 4 // on each side
	reach := min(m/2, widestPool)
	pool := s.noise[m-reach : min(m+reach+1, len(s.noise))]
	return power(s.harmonics[m]) / (max(floats.Sum(pool)/float64(len(pool)), s.white) + vec.Tiny)
}

// A profile is taken to change little within one of hoursInDay parts of its cycle.
const hoursInDay = 24

// even sets each phase's change, and a scale that evens out their noise.
//
// With many phases the scale must be smooth, or its own roughness would spread the
// profile over all harmonics. A phase then moves a local estimate by its share of the information.
func (f *fold) even(s *spectrum, score, information []float64) {
	const (
		few       = 48   // phases in a cycle, or in the one nested in it
		narrowest = 3    // phases in a local estimate
		thin      = 0.25 // of the usual information
		least     = 1e-4 // of the mean information
	)
	q, ownPhases := f.phases, f.phases/max(f.nested, 1)
	width, usual := max(float64(ownPhases)/hoursInDay, narrowest), floats.Sum(information)/float64(q)
	near, local := f.aroundCircle(information, width), f.aroundCircle(score, width)
	vec.Div(local, local, near)
	vec.Bridge(local, near)
	vec.Div(s.raw, score, information)
	patchy := float64(q) != f.period && floats.Min(information) < thin*usual // the points fall on a few of the phases
	switch {
	case !patchy && q <= few:
		copy(s.scale, information)
	case !patchy && ownPhases <= few && floats.Min(information) > 0:
		vec.Affine(near, near, thin, 0)
		vec.Max(s.scale, information, near)
	default:
		copy(s.scale, f.aroundCircle(near, 2*width))
	}
	vec.Clamp(s.scale, s.scale, 1, 0, least*usual+vec.Tiny, math.MaxFloat64)
	for i, d := range information {
		s.change[i] = local[i] + (score[i]-d*local[i])/s.scale[i]
		if d == 0 {
			s.raw[i] = local[i]
		}
	}
	vec.Sqrt(s.scale, s.scale)
}

// aroundCircle returns the moving average of a value for each phase.
func (f *fold) aroundCircle(x []float64, width float64) []float64 {
	q := len(x)
	reach := min(int(width/2)+1, q)
	wrapped := f.arena.Take(q + 2*reach)
	copy(wrapped[copy(wrapped, x[q-reach:]):], x)
	copy(wrapped[q+reach:], x)
	vec.Box(wrapped, wrapped, width, f.arena)
	return wrapped[reach : reach+q]
}
