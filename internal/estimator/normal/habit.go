package normal

import (
	"math"
	"slices"
	"sort"

	"ratecurve/internal/estimator/scan"
)

// excuse marks the departures that are usual.
func (f *finder) excuse(e Events, s *scan.Scanner) {
	for i := range e.Departures {
		d := &e.Departures[i]
		habit := slices.IndexFunc(f.Periods, func(period float64) bool { return f.recurs(*d, period, e.Departures) })
		echo := slices.IndexFunc(f.Periods, func(period float64) bool { return f.echoes(*d, period, s) })
		if k := max(habit, echo); k >= 0 {
			d.Echo = f.Periods[k]
		}
		mistimed := slices.ContainsFunc(f.Periods, func(period float64) bool { return f.mistimed(*d, period, s) })
		d.Usual = habit >= 0 || mistimed || f.edgeOfShift(*d, e.Shifts)
	}
}

// edgeOfShift reports whether a departure is the way from one level to the next: short of the later one, or ahead of the earlier.
func (f *finder) edgeOfShift(d Departure, shifts []Shift) bool {
	reach := int(math.Ceil(f.Window))
	at := sort.Search(len(shifts), func(k int) bool { return shifts[k].At >= d.From-reach })
	if at == len(shifts) || shifts[at].At > d.To+reach {
		return false
	}
	rise := shifts[at].After - shifts[at].Before
	if d.From+d.To > 2*shifts[at].At {
		rise = -rise
	}
	return d.Peak/rise > 0 && d.Peak/rise < 1
}

// jitter is how many points early or late something may come in a cycle: half an hour in a day.
func jitter(period float64) int {
	const halfHoursInDay = 48
	return int(period / halfHoursInDay)
}

// mistimed reports whether over half of what a departure has too much is missing just before or after it, or the other way round.
func (f *finder) mistimed(d Departure, period float64, s *scan.Scanner) bool {
	slack := jitter(period)
	if d.Len() > 2*slack {
		return false
	}
	from, to := max(d.From-slack, 0), min(d.To+slack, f.n)
	data, curve, _ := s.Means(from, to)
	// The cycle must have something there to come early or late.
	swing := slices.Max(s.Curve[from:to]) - slices.Min(s.Curve[from:to])
	return swing > math.Abs(d.Excess)/2 && (data-curve)*float64(to-from)/d.mass() < 0.5
}

// echoes reports whether the data of a departure are nearer to those of both cycles before it, or of both after it, than
// to the baseline. Then the cycle has changed, and the profile takes some cycles to follow.
func (f *finder) echoes(d Departure, period float64, s *scan.Scanner) bool {
	own, _, _ := s.Means(d.From, d.To)
	alike := func(cycles float64) bool {
		lag := int(math.Round(cycles * period))
		if d.From+lag < 0 || d.To+lag > f.n {
			return false
		}
		other, _, _ := s.Means(d.From+lag, d.To+lag)
		return math.Abs(other-own) < math.Abs(d.Excess)/2
	}
	withinHorizon := float64(d.Len()) < period && period <= float64(f.Horizon)
	return withinHorizon && (alike(-1) && alike(-2) || alike(1) && alike(2))
}

// recurs reports whether half of the nearest cycles have a departure at the same time, of at least half the size.
func (f *finder) recurs(d Departure, period float64, all []Departure) bool {
	const nearest, fewest = 7, 2 // cycles on each side, and that must have it
	brief := func(d Departure) bool { return float64(d.Len()) <= period/2 }
	if !brief(d) {
		return false
	}
	var cycles, alike int
	for k := -nearest; k <= nearest; k++ {
		lag := int(math.Round(float64(k) * period))
		if k == 0 || d.From+lag < 0 || d.To+lag > f.n {
			continue
		}
		cycles++
		from := sort.Search(len(all), func(i int) bool { return all[i].To > d.From+lag-jitter(period) })
		to := sort.Search(len(all), func(i int) bool { return all[i].From >= d.To+lag+jitter(period) })
		if slices.ContainsFunc(all[from:max(from, to)], func(other Departure) bool { return brief(other) && other.mass()/d.mass() > 0.5 }) {
			alike++
		}
	}
	return alike >= fewest && 2*alike >= cycles
}
