// Package calendar tells what day each point is on: the public holidays
// of a region, the caller's own dates, and the days of the month and of the year.
package calendar

import (
	"math"
	"sort"
	"strconv"
	"sync"
	"time"
)

const day = 86400

// Calendar is the Days of evenly spaced points.
type Calendar struct {
	// Local gives what the local clock shows at a point, in seconds as if it were UTC, and how far that is ahead of UTC.
	Local func(point int) (local, offset float64)
	// Step is the seconds from one point to the next.
	Step float64

	Holidays Region
	Dates    *Dates // may be nil
	// Recurring adds the days of the month and of the year.
	Recurring bool

	once  sync.Once
	table *table // nil without a region
}

// Day describes the day of a point.
func (c *Calendar) Day(point int) Day {
	const thursday, week = 3 * day, 7 * day // the first day of 1970, from a Monday
	if c.Holidays != "" {
		c.once.Do(func() { c.table = c.Holidays.table() })
	}
	now, offset := c.Local(point)
	number := int(math.Floor(now/day + 1e-9))
	d := Day{End: point + 1}
	from, to := float64(number)*day, float64(number+1)*day
	if c.Step <= day {
		sinceMonday := now + thursday - week*math.Floor((now+thursday)/week)
		d.Ahead = int(sinceMonday/c.Step+1e-6) - point
		d.ToRest = int(math.Round(float64((c.table.weekendOn(number)[0]-weekdayOf(number)+7)%7) * day / c.Step))
	}
	if c.Step >= day {
		now, to = from, from+math.Round(c.Step/day)*day
	}
	occasions := d.Occasions[:0]
	before, next := c.Dates.around(now)
	switch {
	case next.name == "" || next.from >= to:
	case next.from <= now || c.Step >= day:
		occasions, from, to = append(occasions, Occasion{Name: next.name, Kind: OwnDate}), max(from, next.from), min(to, next.to)
	default:
		to = next.from
	}
	if before.name != "" {
		from = max(from, before.to)
	}
	if d.Number = int(from); c.Step < day {
		d.End = c.pointAt(point, now, to)
	}
	if len(occasions) == 0 && c.Step > time.Hour.Seconds() && c.Step <= day { // one step is longer or shorter than the others
		if _, later := c.Local(d.End); later != offset {
			d.Occasions[0] = Occasion{Name: map[bool]string{true: "Clocks go back", false: "Clocks go forward"}[later < offset], Kind: ClockChange}
			return d
		}
	}
	if len(occasions) == 0 {
		copy(d.Occasions[:], c.addOccasions(occasions, number, to-from >= day))
	}
	return d
}

// pointAt is the first point at a later local time, or at a change of the clocks before that.
func (c *Calendar) pointAt(point int, now, later float64) int {
	steps := int(min(max(math.Ceil((later-now)/c.Step-1e-6), 1), math.MaxInt32))
	changed := func(k int) bool {
		then, _ := c.Local(point + k)
		return math.Abs(then-now-float64(k)*c.Step) > time.Minute.Seconds()
	}
	if changed(steps - 1) {
		steps = sort.Search(steps, changed)
	}
	return point + steps
}

func (c *Calendar) addOccasions(occasions []Occasion, number int, whole bool) []Occasion {
	const shortestMonth = 28
	date, days := dateOf(number), int(math.Round(c.Step/day))
	year, month, dayOfMonth := date.Date()
	switch {
	case days >= shortestMonth && c.table != nil:
		return append(occasions, c.table.moving(date.AddDate(0, 0, 1-dayOfMonth), (days+15)/30))
	case c.Step > day: // a step of some days has the first holiday in it
		if all := c.table.between(number, number+days); len(all) > 0 {
			return append(occasions, all[0].occasion())
		}
		return nil
	}
	if one := c.table.on(number); one.Kind != 0 {
		occasions = append(occasions, one)
	}
	if !c.Recurring || !whole {
		return occasions
	}
	occasions = append(occasions, Occasion{dateNames[month][dayOfMonth], DayOfYear}, Occasion{dateNames[0][dayOfMonth], DayOfMonth})
	const earliest = 22 // that a month's last business day can be
	if dayOfMonth < earliest {
		return occasions
	}
	left := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day() - dayOfMonth
	if c.table.isLastBusinessDay(number, left, c.table.weekendOn(number)) {
		occasions = append(occasions, Occasion{"Last business day of the month", DayOfMonth})
	}
	// Without a region the weekend is not known, and the data choose.
	if c.table == nil && c.table.isLastBusinessDay(number, left, fridayWeekend) {
		occasions = append(occasions, Occasion{"Last business day of the month, from Sunday to Thursday", DayOfMonth})
	}
	if left == 0 {
		occasions = append(occasions, Occasion{"Last day of the month", DayOfMonth})
	}
	return occasions
}

// dateNames is by month and day. Month 0 stands for any.
var dateNames = func() (names [13][32]string) {
	for date := range names[0] {
		names[0][date] = "Day " + strconv.Itoa(date) + " of the month"
		for month := time.January; month <= time.December; month++ {
			names[month][date] = strconv.Itoa(date) + " " + month.String()
		}
	}
	return names
}()
