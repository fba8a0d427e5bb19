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
	days    []span // those that have begun
	levels  []float64
	profile []float64
	seen    []float64 // each phase's weight among the ordinary days
}

// phase is a point's place in the week, or in the year if steps are months.
func (b *baseline) phase(day *span, point int) int {
	return (point + day.Ahead) % len(b.profile)
}

// bases are a point's means under a level: on its own day, and on a day of rest.
func (b *baseline) bases(day *span, point int, level float64) [effect.Bases]float64 {
	own, rest := b.phase(day, point), b.phase(day, point+day.ToRest)
	if b.seen[rest] == 0 {
		rest = own
	}
	return [...]float64{level * b.profile[own], level * b.profile[rest]}
}

func (j *job) newBaseline(days []span) *baseline {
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
	for range 2 {
		b.fitProfile()
		b.fitLevels()
	}
	return b
}

func isOrdinary(day *span) bool {
	return day.Occasions[0].Kind == 0 || day.Occasions[0].Kind > calendar.Eve
}

// each visits the observed points of a day.
func (b *baseline) each(day *span, visit func(t, phase int, weight float64)) {
	phase := b.phase(day, day.from)
	for t := day.from; t < min(day.End, b.n); t++ {
		if w := b.Series.Weights[t]; w > 0 {
			visit(t, phase, w)
		}
		if phase++; phase == len(b.profile) {
			phase = 0
		}
	}
}

// fitProfile is Σ total / Σ weight × level at each phase, scaled to a mean of 1.
func (b *baseline) fitProfile() {
	clear(b.profile)
	clear(b.seen)
	for k := range b.days {
		if level := b.levels[k]; isOrdinary(&b.days[k]) {
			b.each(&b.days[k], func(t, phase int, w float64) {
				b.profile[phase] += w * b.values[t]
				b.seen[phase] += w * level
			})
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
	var own []float64
	places := make([]int, len(b.days))
	for k := range b.days {
		var total, exposure, weight float64
		places[k] = len(own)
		if isOrdinary(&b.days[k]) {
			b.each(&b.days[k], func(t, phase int, w float64) {
				total += w * b.values[t]
				exposure += w * b.profile[phase]
				weight += w
			})
		}
		if exposure > faint*weight {
			own = append(own, total/exposure)
		}
	}
	if own == nil {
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

// dates has what each day showed, or nil if that is of no use. The noise of a day is that of the ordinary ones, and at least that of counting.
func (b *baseline) dates() []*effect.Date {
	const share, deviations = 0.85, 1.44 // so many of a normal law's values lie within so many standard deviations
	tallies := make([]effect.Tally, len(b.days))
	var misses, sizes []float64
	for k := range b.days {
		day, tally := &b.days[k], &tallies[k]
		b.each(day, func(t, phase int, w float64) {
			if b.seen[phase] > 0 {
				base := b.bases(day, t, b.levels[k])
				tally.Add(b.values[t], w, base, base)
			}
		})
		if isOrdinary(day) && tally.Size() > 0 {
			misses, sizes = append(misses, math.Abs(tally.Change())), append(sizes, tally.Size())
		}
	}
	dates := make([]*effect.Date, len(b.days))
	if misses == nil {
		return dates
	}
	usual, size := math.Pow(vec.Quantile(misses, share)/deviations, 2), vec.Median(sizes)
	for k := range tallies {
		own := tallies[k].Size()
		if date, useful := tallies[k].Date(max(usual*max(size/own, 1), b.Unit/own)); useful {
			dates[k] = &date
		}
	}
	return dates
}
