package forecast

import (
	"math"
	"slices"

	"ratecurve/internal/calendar"
	"ratecurve/internal/effect"
	"ratecurve/internal/vec"
)

// baseline is what the days would be without their occasions: a running median of the ordinary ones, times a profile.
type baseline struct {
	*job
	days    []span    // those that have begun
	totals  []float64 // on the members' scale
	levels  []float64
	profile []float64
	seen    []float64 // each phase's weight among the ordinary days
}

// phase is a point's place in the week, or in the year if steps are months.
func (b *baseline) phase(day *span, point int) int {
	return (point + day.Ahead) % len(b.profile)
}

// bases are the profile at a phase, and at that of the same time on a day of rest if that has been seen.
func (b *baseline) bases(own, rest int) [effect.Bases]float64 {
	if b.seen[rest] == 0 {
		rest = own
	}
	return [...]float64{b.profile[own], b.profile[rest]}
}

func (j *job) newBaseline(days []span, arena *vec.Arena) *baseline {
	const week, fewestMonths = 7, 1.0 / 28
	begun, _ := slices.BinarySearchFunc(days, j.n, func(d span, n int) int { return d.from - n })
	cells := 1.0
	if j.Day >= 1 {
		cells = week * j.Day
	} else if j.Day < fewestMonths {
		cells = j.short
	}
	if cells > float64(j.n) {
		cells = min(max(j.Day, 1), float64(j.n))
	}
	b := &baseline{job: j, days: days[:begun], levels: slices.Repeat([]float64{1}, begun)}
	b.profile, b.seen = make([]float64, int(cells+0.5)), make([]float64, int(cells+0.5))
	b.totals = arena.Take(j.n)
	vec.Mix(b.totals, j.scale.sign, j.Series.Totals, j.scale.offset, j.Series.Weights)
	for range 2 {
		b.fitProfile()
		b.fitLevels()
	}
	return b
}

func isOrdinary(day *span) bool {
	return day.Occasions[0].Kind == 0 || day.Occasions[0].Kind > calendar.Eve
}

// points gives the weights and the totals of a day, or of as much as has passed.
func (b *baseline) points(day *span) (weights, totals []float64) {
	end := min(day.End, b.n)
	return b.Series.Weights[day.from:end], b.totals[day.from:end]
}

// next is the phase after one.
func (b *baseline) next(phase int) int {
	if phase+1 == len(b.profile) {
		return 0
	}
	return phase + 1
}

// fitProfile is Σ total / Σ weight × level at each phase, scaled to a mean of 1.
func (b *baseline) fitProfile() {
	clear(b.profile)
	clear(b.seen)
	for k, level := range b.levels {
		day := &b.days[k]
		if !isOrdinary(day) {
			continue
		}
		weights, totals := b.points(day)
		phase := b.phase(day, day.from)
		for i, w := range weights {
			b.profile[phase] += totals[i]
			b.seen[phase] += w * level
			phase = b.next(phase)
		}
	}
	var sum, count float64
	for phase, weight := range b.seen {
		if weight > 0 {
			b.profile[phase] /= weight
			sum += b.profile[phase]
			count++
		}
	}
	for phase, weight := range b.seen {
		b.profile[phase] *= count / sum
		if weight == 0 || sum == 0 {
			b.profile[phase] = 1
		}
	}
}

// fitLevels passes over anything shorter than the days from Christmas to New Year, and follows a longer season to the day.
func (b *baseline) fitLevels() {
	const reach, reachInMonths, faint = 10, 3, 0.2
	own, places := make([]float64, 0, len(b.days)), make([]int, len(b.days))
	for k := range b.days {
		places[k] = len(own)
		day := &b.days[k]
		if !isOrdinary(day) {
			continue
		}
		weights, totals := b.points(day)
		phase := b.phase(day, day.from)
		var total, exposure, weight float64
		for i, w := range weights {
			total += totals[i]
			exposure += w * b.profile[phase]
			weight += w
			phase = b.next(phase)
		}
		if exposure > faint*weight {
			own = append(own, total/exposure)
		}
	}
	if len(own) == 0 {
		clear(b.levels)
		return
	}
	medians := make([]float64, len(own))
	if b.Day >= 1 {
		vec.RunningMedian(medians, own, reach)
	} else {
		vec.RunningMedian(medians, own, reachInMonths)
	}
	for k, place := range places {
		b.levels[k] = medians[min(place, len(own)-1)]
	}
}

// dates has what each day showed, or the zero value if that is of no use. The noise of a day is that of the ordinary ones, and at least that of counting.
func (b *baseline) dates() []effect.Date {
	const share, deviations = 0.85, 1.44 // so many of a normal law's values lie within so many standard deviations
	tallies := make([]effect.Tally, len(b.days))
	misses, sizes := make([]float64, 0, len(b.days)), make([]float64, 0, len(b.days))
	for k := range b.days {
		day, tally := &b.days[k], &tallies[k]
		*tally = b.tally(day, b.levels[k])
		if isOrdinary(day) && tally.Size() > 0 {
			misses, sizes = append(misses, math.Abs(tally.Change())), append(sizes, tally.Size())
		}
	}
	dates := make([]effect.Date, len(b.days))
	if len(misses) == 0 {
		return dates
	}
	usual, size := math.Pow(vec.Quantile(misses, share)/deviations, 2), vec.Median(sizes)
	for k := range tallies {
		own := tallies[k].Size()
		if date, useful := tallies[k].Date(max(usual*max(size/own, 1), b.Unit/own)); useful {
			dates[k] = date
		}
	}
	return dates
}

// tally adds up a day's points beside their means under a level.
func (b *baseline) tally(day *span, level float64) (sums effect.Tally) {
	weights, _ := b.points(day)
	own, rest := b.phase(day, day.from), b.phase(day, day.from+day.ToRest)
	for i, w := range weights {
		if w > 0 && b.seen[own] > 0 {
			base := b.bases(own, rest)
			means := [...]float64{level * base[effect.Own], level * base[effect.Rest]}
			sums.Add(b.values[day.from+i], w, &means, &means)
		}
		own, rest = b.next(own), b.next(rest)
	}
	return sums
}
