package calendar

import (
	"slices"
	"strings"
	"time"
)

// minor has parts of the names of holidays on which most businesses are open. The list is model-labelled, and only sets what is assumed of one that has not been seen.
var minor = []string{"Veterans", "Columbus", "Washington", "Presidents", "Luther King", "Juneteenth", "Remembrance", "Reconciliation", "Indigenous"}

// eves are the days beside a holiday that many take off.
var eves = []string{"Day before Christmas Day", "Day after Christmas Day", "Day before New Year's Day", "Day after Thanksgiving Day"}

func (h holiday) occasion() Occasion {
	if slices.ContainsFunc(minor, func(part string) bool { return strings.Contains(h.name, part) }) {
		return Occasion{h.name, MinorHoliday}
	}
	return Occasion{h.name, Holiday}
}

// between lists the holidays from one day up to another.
func (t *table) between(from, to int) []holiday {
	if t == nil {
		return nil
	}
	first, _ := slices.BinarySearchFunc(t.holidays, from, func(h holiday, day int) int { return h.day - day })
	end := first
	for end < len(t.holidays) && t.holidays[end].day < to {
		end++
	}
	return t.holidays[first:end]
}

// on is what a day has to do with the holidays, or the zero value.
func (t *table) on(number int) Occasion {
	near, weekend := t.between(number-2, number+3), []time.Weekday(nil)
	if len(near) > 0 {
		weekend = t.weekendOn(number)
	}
	isOff := func(day int) bool { return slices.Contains(weekend, weekdayOf(day)) }
	for _, away := range [...]int{0, 1, -1, 2, -2} {
		at := slices.IndexFunc(near, func(h holiday) bool { return h.day == number+away })
		if at < 0 {
			continue
		}
		one := Occasion{Kind: NearHoliday}
		switch {
		case away == 0:
			return near[at].occasion()
		case away == 1:
			one.Name = "Day before " + near[at].name
		case away == -1:
			one.Name = "Day after " + near[at].name
		case isOff(number) && !isOff(number+away):
			one.Name = "Weekend of " + near[at].name
		default:
			continue
		}
		if slices.Contains(eves, one.Name) {
			one.Kind = Eve
		}
		return one
	}
	return Occasion{}
}

// moving is the first holiday of some months that falls outside them in some of the years around, or the zero value.
func (t *table) moving(start time.Time, months int) Occasion {
	const yearsAround = 8 // Easter comes in March at least once in so many on each side
	within := func(years int) []holiday {
		return t.between(dayNumber(start.AddDate(years, 0, 0)), dayNumber(start.AddDate(years, months, 0)))
	}
	for _, h := range within(0) {
		same := func(other holiday) bool { return other.name == h.name }
		for years := -yearsAround; years <= yearsAround && !strings.Contains(h.name, "observed"); years++ {
			middle := dayNumber(dateOf(h.day).AddDate(years, 0, 0))
			if !slices.ContainsFunc(within(years), same) && slices.ContainsFunc(t.between(middle-183, middle+183), same) {
				return Occasion{h.name, MovingHoliday}
			}
		}
	}
	return Occasion{}
}

var usualWeekend, fridayWeekend = []time.Weekday{time.Sunday, time.Saturday}, []time.Weekday{time.Friday, time.Saturday}

// weekendOn lists the days of the week that are off at a day, with the day of rest first.
func (t *table) weekendOn(number int) []time.Weekday {
	if t == nil {
		return usualWeekend
	}
	at := 0
	for at+1 < len(t.weekends) && t.weekends[at+1].From <= number {
		at++
	}
	if len(t.weekends[at].Days) == 0 {
		return usualWeekend
	}
	return t.weekends[at].Days
}

// isLastBusinessDay reports whether a day is one, and none of those left in its month is.
func (t *table) isLastBusinessDay(number, left int, weekend []time.Weekday) bool {
	for k := left; k >= 0; k-- {
		if !slices.Contains(weekend, weekdayOf(number+k)) && len(t.between(number+k, number+k+1)) == 0 {
			return k == 0
		}
	}
	return false
}

func dayNumber(t time.Time) int {
	return int(time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC).Unix() / day)
}

func dateOf(number int) time.Time { return time.Unix(int64(number)*day, 0).UTC() }

func weekdayOf(number int) time.Weekday { return time.Weekday((number%7 + 7 + int(time.Thursday)) % 7) }
