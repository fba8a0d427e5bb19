package cycle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// shape is one period's part of the profile: a relative change, or a term, for each phase.
type shape struct {
	period      float64
	jumps       []Jump
	change      []float64
	information []float64 // of each phase, if some phase has none; otherwise nil
	kept        float64   // degrees of freedom
	broad       bool      // it has only its first few harmonics, and no drift
}

// lay repeats a value for each phase along dst.
func (s *shape) lay(dst, byPhase []float64) {
	for r := range runs(s.jumps, 0, len(dst)) {
		s.layRun(dst[r.from:r.to], byPhase, r.from+r.ahead)
	}
}

// layRun does so for points between two jumps, of which the first stands at a position on the clock.
func (s *shape) layRun(dst, byPhase []float64, position int) {
	q := len(byPhase)
	pace := float64(q) / s.period
	at := wrap(float64(position)*pace, float64(q))
	if pace == 1 {
		n := copy(dst, byPhase[int(at):])
		for n += copy(dst[n:], byPhase[:int(at)]); n < len(dst); n *= 2 {
			copy(dst[n:], dst[:n])
		}
		return
	}
	round := slices.Concat(byPhase, byPhase[:1])
	for i := range dst {
		k := int(at)
		dst[i] = round[k] + (at-float64(k))*(round[k+1]-round[k])
		at += pace
		if at >= float64(q) {
			at -= float64(q)
		}
	}
}

// Bounds on the work of measuring a shape.
const shapePhases, shapeGroups = 1 << 14, 13

// measure folds the data by a period, and shrinks each harmonic of the result.
func (c *Cycle) measure(period float64) shape {
	defer c.arena.Release(c.arena.Mark())
	score, information := c.arena.Take(len(c.Level)), c.arena.Take(len(c.Level))
	c.scores(score, information, 0)
	// The level is least sure at the ends, so they count half where there are enough cycles without them.
	const enoughCycles = 3.5
	if edge := int(period / 2); float64(len(score)) > enoughCycles*period {
		for _, x := range [...][]float64{score[:edge], information[:edge], score[len(score)-edge:], information[len(score)-edge:]} {
			floats.Scale(0.5, x)
		}
	}
	f := c.newFold(score, information, 0, period, shapePhases, shapeGroups)
	f.discountIncidents(c.Scale, c.Unit)
	s, out := f.spectrum(), shape{period: period, jumps: c.Clock.jumpsFor(period), change: make([]float64, f.phases), broad: c.beatsAgainstShorter(period)}

	ratios := c.arena.Take(len(s.harmonics))
	for m := 1; m < len(ratios); m++ {
		ratios[m] = s.ratio(m)
	}
	s.harmonics[0] = 0
	for m := 1; m < len(ratios); m++ {
		gain := harmonicGain(ratios, m, f.nested)
		if out.broad && m > broadHarmonics {
			gain = 0
		}
		s.harmonics[m] *= complex(gain/float64(f.phases), 0)
		out.kept += 2 * gain
	}
	withFFT(f.phases, func(fft *fourier.FFT) { fft.Sequence(out.change, s.harmonics) })
	vec.Div(out.change, out.change, s.scale)
	mean := 0.0
	for i, scale := range s.scale {
		mean += scale * scale * (s.change[i] - out.change[i])
	}
	floats.AddConst(mean/floats.Dot(s.scale, s.scale), out.change)
	vec.Bridge(out.change, s.information) // a phase that is never seen is like its neighbours
	if out.broad {
		return out
	}
	c.keepSpikes(&out, s)
	if floats.Min(s.information) == 0 {
		out.information = slices.Clone(s.information)
	}
	return out
}

// nested is how many of a shorter period in force fit in this one, if that is a whole number; otherwise 0.
func (c *Cycle) nested(period float64) (times int) {
	for _, s := range c.shapes {
		if k := period / s.period; isWhole(k) && math.Round(k) > 1 {
			times = int(math.Round(k))
		}
	}
	return times
}

func isWhole(x float64) bool {
	const rounding = 1e-6
	return math.Abs(x-math.Round(x)) < rounding
}

// broadHarmonics draw seasons, and no single days.
const broadHarmonics = 5

// beatsAgainstShorter reports whether a period is much longer than one in force, and no multiple of it,
// as a year is of a week. Holidays then move within it, and belong to the trend.
func (c *Cycle) beatsAgainstShorter(period float64) bool {
	const muchLonger = 20
	return slices.ContainsFunc(c.shapes, func(s shape) bool { return period > muchLonger*s.period && !isWhole(period/s.period) })
}

// harmonicGain is a Wiener gain, for a signal judged from the harmonic's own
// ratio to its noise and from its relatives'. When days repeat within a week,
// those are the same sidebands of the day's other harmonics.
func harmonicGain(ratios []float64, m, nested int) float64 {
	relatives := []int{m - 2, m - 1, m + 1, m + 2}
	if nested > 0 {
		if m%nested == 0 {
			return 0 // the shorter period has it
		}
		mirror := m + nested - 2*(m%nested)
		relatives = []int{m - nested, m + nested, mirror, mirror - nested, mirror + nested}
	}
	const (
		mostOfRelative = 14   // ratio: one strong harmonic is evidence for its relatives only so far
		ownShare       = 0.35 // of the evidence
		// Higher harmonics are many, and fewer of them are real, so the ratio at which the gain begins grows with their logarithm.
		firstThreshold, thresholdBase, thresholdGrowth = 0.9, 0.6, 0.42
	)
	var sum, count float64
	for _, k := range relatives {
		if k >= 1 && k < len(ratios) && k != m {
			sum, count = sum+min(ratios[k], mostOfRelative), count+1
		}
	}
	evidence := ratios[m]
	if count > 0 {
		evidence = ownShare*evidence + (1-ownShare)*sum/count
	}
	order := float64(m) / float64(max(nested/3, 1)) // each harmonic of a day has about three sidebands in a week
	return max(1-max(thresholdBase+thresholdGrowth*math.Log(order+0.5), firstThreshold)/evidence, 0)
}

// keepSpikes restores the phases that shrinking has clearly missed: a job on the hour, or a day without reports.
func (c *Cycle) keepSpikes(out *shape, s spectrum) {
	const (
		margin    = 6    // on the squared score that chance gives among so many phases
		leastLeft = 0.25 // of a phase's own factor: ringing must not close a phase that has data
	)
	typical, threshold := floats.Sum(s.variance)/float64(len(s.variance)), 2*math.Log(float64(len(s.variance)))+margin
	for i, raw := range s.raw {
		variance, missed := typical, raw-out.change[i]
		if c.Scale == Counts {
			variance *= max(1+raw, 1+out.change[i])
		}
		if z2 := missed * missed * s.scale[i] * s.scale[i] / max(variance, s.variance[i]); z2 > threshold {
			out.change[i] += missed * (1 - threshold*threshold/(z2*z2))
			out.kept++
		}
		if c.Scale != Offsets {
			out.change[i] = max(out.change[i], leastLeft*(1+raw)-1)
		}
	}
}

// discountIncidents takes the weight off each cell that is far from its phase's median over the groups.
func (f *fold) discountIncidents(scale Scale, unit float64) {
	const (
		fewest    = 3   // groups, for a median
		fewEvents = 3   // are no incident
		far       = 3.2 // times the upper quartile of the distances, which is 1.15 standard deviations
	)
	groups := len(f.score)
	if groups < fewest {
		return
	}
	defer f.arena.Release(f.arena.Mark())
	distances, sample, cells := f.arena.Take(groups*f.phases), f.arena.Take(groups * f.phases)[:0], f.arena.Take(groups)
	for q := range f.phases {
		var score, information float64
		cells = cells[:0]
		for g := range groups {
			if d := f.information[g][q]; d > 0 {
				cells, score, information = append(cells, f.score[g][q]/d), score+f.score[g][q], information+d
			}
		}
		var median float64
		spread := 1.0
		if len(cells) >= fewest {
			median = vec.Median(cells)
			if factor := 1 + max(median, score/information); scale == Counts {
				spread = math.Sqrt(factor)
			} else if scale == Ratios {
				spread = factor
			}
		}
		for g := range groups {
			distance, d := 0.0, f.information[g][q]
			if off := math.Abs(f.score[g][q] - median*d); d > 0 && len(cells) >= fewest && spread > 0 {
				sample = append(sample, off/math.Sqrt(d)/spread)
				distance = (off - fewEvents*unit) / math.Sqrt(d) / spread
			}
			distances[g*f.phases+q] = distance
		}
	}
	if len(sample) == 0 {
		return
	}
	limit := far * vec.Quantile(sample, 0.75)
	for i, distance := range distances {
		if g, q := i/f.phases, i%f.phases; distance > limit && limit > 0 {
			weight := math.Pow(limit/distance, 4)
			f.score[g][q], f.information[g][q] = weight*f.score[g][q], weight*f.information[g][q]
		}
	}
}
