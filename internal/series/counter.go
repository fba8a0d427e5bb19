package series

import (
	"math"
	"slices"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/vec"
)

// readings are a counter's values by time, without its gaps, and the grid point of each.
type readings struct{ values, slots []float64 }

// addIncreases gives each reading its increase since the one before, weighted by the steps between them.
func (p *Plan) addIncreases(s estimator.Series, arena *vec.Arena) {
	defer arena.Release(arena.Mark())
	r := readings{arena.Take(p.Rows())[:0], arena.Take(p.Rows())[:0]}
	for i := range p.Values.X {
		if row := p.layout.Row(i); !math.IsNaN(p.Values.X[row]) {
			r.values, r.slots = append(r.values, p.Values.X[row]), append(r.slots, float64(p.layout.Slot(row)))
		}
	}
	var resets, falls, repeats int
	fall := 0 // the reading at which the counter last fell, until it is back
	for i := 1; i < len(r.values); i++ {
		from := i - 1
		stale := r.staleFrom(i)
		i, repeats = i+stale, repeats+stale
		increase, steps := r.values[i]-r.values[from], r.slots[i]-r.slots[from]
		switch {
		case increase < 0 && r.values[i] <= r.plausible(i):
			increase, fall, resets = r.values[i], i, resets+1
		case increase < 0:
			fall, falls = i, falls+1
			continue
		case fall > 0 && r.isBack(fall, i):
			fall, falls = 0, falls+1
			continue
		}
		if slot := int(r.slots[i]); r.slots[i] != r.slots[0] { // the first step has no reading before it
			s.Totals[slot], s.Weights[slot] = s.Totals[slot]+increase, s.Weights[slot]+steps
		}
	}
	for slot, steps := range s.Weights {
		if steps == 0 {
			s.Totals[slot] = 0
		}
	}
	p.warnOfCounter(resets, falls, repeats)
}

func (p *Plan) warnOfCounter(resets, falls, repeats int) {
	if resets > 0 {
		p.Warnings = append(p.Warnings, fault.Warn("counter_resets",
			"The counter fell to near zero %d times; each was taken for a restart. If the values are not cumulative, remove counter.", resets))
	}
	if falls > 0 {
		p.Warnings = append(p.Warnings, fault.Warn("counter_falls",
			"%d steps are gaps, because the counter fell without going near zero, or jumped back. Either its total was corrected, or it is a sum of counters of which one restarted: send those apart, or the sum of their rates. If the values are not cumulative, remove counter.", falls))
	}
	if repeats > 0 {
		p.Warnings = append(p.Warnings, fault.Warn("repeated_readings",
			"%d readings repeat the one before, and the next makes up for them, as after a missed scrape. The increase was shared among their steps. From Prometheus, a raw range such as x[6h] has no repeats.", repeats))
	}
}

// nearby is how many readings on each side show how fast a counter usually rises.
const nearby = 8

// pace is the mean and the median increase in a step among the readings before from and after to.
func (r readings) pace(from, to int) (mean, median float64) {
	var room [2 * nearby]float64
	rises, sum, steps := room[:0], 0.0, 0.0
	for k := 1; k <= nearby; k++ {
		for _, i := range [2]int{from + 1 - k, to + k} {
			if i > 0 && i < len(r.values) && r.values[i] >= r.values[i-1] {
				rise, span := r.values[i]-r.values[i-1], r.slots[i]-r.slots[i-1]
				if sum, steps = sum+rise, steps+span; rise > 0 {
					rises = append(rises, rise/max(span, 1))
				}
			}
		}
	}
	if len(rises) == 0 {
		return 0, 0
	}
	return sum / max(steps, 1), vec.Quantile(rises, 0.499)
}

// plausible is the most that the counter may have risen by reading i, going by the others near it.
func (r readings) plausible(i int) float64 {
	_, usual := r.pace(i-1, i)
	if usual == 0 {
		return max(r.values[i-1]/20, 10)
	}
	return 4*usual*max(r.slots[i]-r.slots[i-1], 1) + 10
}

// isBack reports whether the rise to reading i only gives back what an earlier fall took: the low reading was
// wrong, or a part of a sum was absent. Such a rise has the size of what was missing, which a burst seldom has.
func (r readings) isBack(fall, i int) bool {
	const least, most = 0.7, 1.5 // of what was missing
	before, low := r.values[fall-1], r.values[fall]
	_, usual := r.pace(fall-1, fall+1)
	missing := before - low + usual*(r.slots[fall]-r.slots[fall-1])
	absentPart := (before - low) / before * max(r.values[i-1]-low, 0) // its rise meanwhile
	rise := r.values[i] - r.values[i-1]
	excess := rise - usual*(r.slots[i]-r.slots[i-1])
	if excess < least*missing || excess > most*(missing+absentPart) {
		return false
	}
	// Later on, only a rise beyond all usual ones can be told from those. A restart is never undone so late.
	restart := low <= r.plausible(fall)
	return i == fall+1 || rise > 2*r.plausible(i) && (!restart || i-fall <= nearby)
}

// staleFrom counts the readings from i on that only repeat the one before. A
// counter that stood still goes on at its usual pace; one that was not read catches up.
func (r readings) staleFrom(i int) int {
	if r.values[i] != r.values[i-1] || i > 1 && r.values[i-1] == r.values[i-2] {
		return 0
	}
	next := i + slices.IndexFunc(r.values[i:], func(x float64) bool { return x != r.values[i] })
	if next < i {
		return 0
	}
	const unlikely = 7 // so many expected events are absent once in a thousand times
	pace, _ := r.pace(i-1, next)
	missed, last := pace*(r.slots[next-1]-r.slots[i-1]), pace*(r.slots[next]-r.slots[next-1])
	if rise := r.values[next] - r.values[i]; missed > unlikely && rise > last+0.4*missed && rise < 2*(last+missed) {
		return next - i
	}
	return 0
}

// WarningsOn says what a fit shows about the way its series was sampled.
func (p *Plan) WarningsOn(d *estimator.Diagnostics) []fault.Warning {
	const longestBeat = 20 // points
	if !p.Options.Counter || p.Fit.Periods != nil || len(d.Periods) == 0 || d.Periods[0] > longestBeat || slices.Contains(p.Fit.Calendar, d.Periods[0]) {
		return nil
	}
	return []fault.Warning{fault.Warn("beating_counter",
		"The increases repeat every %.3g steps, as they do when the step is no multiple of the scrape interval. Use such a step, or a raw range such as x[6h]; trend=true gives the curve without the beat.", d.Periods[0])}
}
