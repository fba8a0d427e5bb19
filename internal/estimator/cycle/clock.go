package cycle

import "iter"

// Clock says where people's clocks and calendars run ahead of a series' even steps. The zero value never does.
type Clock struct {
	// Day is the points in a day.
	Day int
	// Changes are those of summer time. They move the phase of a day, of its parts and of its multiples.
	Changes []Jump
	// Months give each month DaysInMonth days, by jumping over those that it lacks. They move the phase of the period Month.
	Months []Jump
}

// Jump says that from one point on, the clock is so many points ahead.
type Jump struct{ At, Ahead int }

// DaysInMonth is the length of the longest month.
const DaysInMonth = 31

// Month is the period that stands for the calendar's months, or 0 if the clock does not follow them.
func (c Clock) Month() float64 {
	if c.Months == nil {
		return 0
	}
	return float64(DaysInMonth * c.Day)
}

func (c Clock) jumpsFor(period float64) []Jump {
	day := float64(c.Day)
	switch {
	case period == c.Month():
		return c.Months
	case day > 0 && (isWhole(period/day) || isWhole(day/period)):
		return c.Changes
	}
	return nil
}

// run is some points between two jumps.
type run struct{ from, to, ahead int }

// runs cuts the points from one to another at the jumps.
func runs(jumps []Jump, from, to int) iter.Seq[run] {
	return func(yield func(run) bool) {
		r := run{from: from, to: to}
		for _, j := range jumps {
			if j.At >= to {
				break
			} else if j.At > r.from && !yield(run{r.from, j.At, r.ahead}) {
				return
			}
			r.from, r.ahead = max(r.from, j.At), j.Ahead
		}
		yield(r)
	}
}
