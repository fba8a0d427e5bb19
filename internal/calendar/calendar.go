// Package calendar tells the model of what is normal what day each point is on: the public holidays
// of a region, the caller's own dates, and the days of the month and of the year.
package calendar

import (
	"math"
	"sort"
	"strconv"
	"time"

	"ratecurve/internal/estimator/normal"
)

const day = 86400

// Calendar is a normal.Calendar for evenly spaced points.
type Calendar struct {
	// Local gives what the local clock shows at a point, in seconds as if it were UTC, and how far that is ahead of UTC.
	Local func(point int) (local, offset float64)
	// Step is the seconds from one point to the next.
	Step float64

	Holidays Region
	Dates    *Dates // may be nil
	// Recurring adds the days of the month and of the year.
	Recurring bool
}

// Day describes the day of a point.
func (c *Calendar) Day(point int) normal.Day {
	const thursday, week = 3 * day, 7 * day // the first day of 1970, from a Monday
	now, offset := c.Local(point)
	number := int(math.Floor(now/day + 1e-9))
	d := normal.Day{End: point + 1}
	from, to := float64(number)*day, float64(number+1)*day
	if c.Step <= day {
		sinceMonday := now + thursday - week*math.Floor((now+thursday)/week)
		d.Ahead, d.ToRest = int(sinceMonday/c.Step+1e-6)-point, int(math.Round((6-math.Floor(sinceMonday/day))*day/c.Step))
	}
	if c.Step >= day {
		now, to = from, from+math.Round(c.Step/day)*day
	}
	occasions := d.Occasions[:0]
	before, next := c.Dates.around(now)
	switch {
	case next.name == "" || next.from >= to:
	case next.from <= now || c.Step >= day:
		occasions, from, to = append(occasions, normal.Occasion{Name: next.name, Kind: normal.OwnDate}), max(from, next.from), min(to, next.to)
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
			d.Occasions[0] = normal.Occasion{Name: map[bool]string{true: "Clocks go back", false: "Clocks go forward"}[later < offset], Kind: normal.NearHoliday}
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

func (c *Calendar) addOccasions(occasions []normal.Occasion, number int, whole bool) []normal.Occasion {
	date := dateOf(number)
	year, month, dayOfMonth := date.Date()
	holidays := c.Holidays.occasionsIn(year)
	if c.Step > day { // a step of some days has the first holiday in it
		for k := range int(math.Round(c.Step / day)) {
			if holidays[number+k].Named() {
				return append(occasions, holidays[number+k])
			}
		}
		return nil
	}
	if one, ok := holidays[number]; ok {
		occasions = append(occasions, one)
	}
	if !c.Recurring || !whole {
		return occasions
	}
	occasions = append(occasions, normal.Occasion{Name: dateNames[month][dayOfMonth], Kind: normal.DayOfYear}, normal.Occasion{Name: dateNames[0][dayOfMonth], Kind: normal.DayOfMonth})
	const earliest = 22 // that a month's last business day can be
	if dayOfMonth < earliest {
		return occasions
	}
	left := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day() - dayOfMonth
	isBusiness := func(k int) bool {
		weekday := (date.Weekday() + time.Weekday(k)) % 7
		return weekday != time.Saturday && weekday != time.Sunday && !holidays[number+k].Named()
	}
	lastBusiness := left
	for lastBusiness >= 0 && !isBusiness(lastBusiness) {
		lastBusiness--
	}
	if lastBusiness == 0 {
		occasions = append(occasions, normal.Occasion{Name: "Last business day of the month", Kind: normal.DayOfMonth})
	}
	if left == 0 {
		occasions = append(occasions, normal.Occasion{Name: "Last day of the month", Kind: normal.DayOfMonth})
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
