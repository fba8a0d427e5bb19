package forecast

import (
	"math"
	"slices"

	"ratecurve/internal/calendar"
)

// span is a day, or the part of one, with its first point.
type span struct {
	calendar.Day
	from int
}

// daysOf lists the days of a series and of so many steps more. It is nil without dates.
func daysOf(s Series, steps int) (days []span) {
	if s.Days == nil {
		return nil
	}
	days = make([]span, 0, int(float64(len(s.Totals)+steps)/max(s.Day, 1))+2)
	for point := 0; point < len(s.Totals)+steps; point = days[len(days)-1].End {
		days = append(days, span{s.Days.Day(point), point})
	}
	return days
}

// clock counts steps on the local clock, from the last value. The members' cycles then keep their hours when the clocks change.
type clock struct {
	last  int
	jumps []jump
}

// jump says that from one point on, the local clock is so many steps ahead of what it is at the last value.
type jump struct{ at, ahead int }

func (j *job) clockOf(days []span) clock {
	c := clock{last: j.n - 1}
	if j.Day <= 1 || j.long < j.Day {
		return c
	}
	ahead, present := 0, 0
	for k := 1; k < len(days); k++ {
		if moved := int(math.Round(math.Remainder(float64(days[k].Ahead-days[k-1].Ahead), j.Day))); moved != 0 && j.Day == math.Floor(j.Day) {
			ahead += moved
			c.jumps = append(c.jumps, jump{days[k].from, ahead})
		}
		if days[k].from <= c.last {
			present = ahead
		}
	}
	c.jumps = slices.Insert(c.jumps, 0, jump{})
	for k := range c.jumps {
		c.jumps[k].ahead -= present
	}
	return c
}

// lead is how many steps a point is after the last value.
func (c clock) lead(point int) int {
	for _, j := range slices.Backward(c.jumps) {
		if j.at <= point {
			return point - c.last + j.ahead
		}
	}
	return point - c.last
}

// ahead is the lead of one of the forecast's steps, from 0.
func (c clock) ahead(step int) int { return max(c.lead(c.last+1+step), 1) }
