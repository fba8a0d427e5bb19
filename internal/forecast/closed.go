package forecast

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"ratecurve/internal/calendar"
)

// closeTimes takes the weight from each step ahead whose time has had no value of late, and names those times.
func (j *job) closeTimes(days []span) string {
	const week = 7
	if !slices.Contains(j.Series.Weights, 0) {
		return ""
	}
	var names []string
	periods := []float64{j.short}
	if j.Day >= 1 {
		periods = []float64{week * j.Day, j.Day}
	}
	phaseOf := func(point int) int { return point }
	if days != nil {
		phaseOf = func(point int) int {
			at, _ := slices.BinarySearchFunc(days, point+1, func(d span, end int) int { return d.End - end })
			return point + days[at].Ahead
		}
	}
	for _, period := range periods {
		if period < 2 || period != math.Floor(period) || 2*period > float64(j.n) {
			continue
		}
		closed, found := j.closedPhases(int(period), phaseOf), false
		for i := range j.ahead {
			if closed[phaseOf(j.n+i)%len(closed)] {
				j.ahead[i], found = 0, true
			}
		}
		if found && days != nil && j.Day >= 1 {
			names = append(names, nameTimes(closed, int(j.Day)))
		} else if found {
			names = append(names, fmt.Sprintf("the same steps of every %g", period))
		}
		break
	}
	return strings.Join(append(names, j.closeHolidays(days)...), "; ")
}

// closedPhases finds those whose latest visits were all gaps, and more of them than the other phases' gaps would make by chance.
func (j *job) closedPhases(period int, phaseOf func(point int) int) []bool {
	const (
		mostChance = 0.005
		// So many visits are needed if the phase has never had a value, and if it has.
		fewest, fewestOnceOpen = 2, 4
	)
	missed, opened := make([]int, period), make([]bool, period)
	var gaps, values float64
	for from := j.n % period; from < j.n; from += period {
		cycle := j.Series.Weights[from : from+period]
		if slices.Max(cycle) == 0 { // an outage says nothing of any phase
			continue
		}
		for k, w := range cycle {
			phase := phaseOf(from+k) % period
			missed[phase]++
			if w > 0 {
				gaps += float64(missed[phase] - 1)
				values++
				missed[phase], opened[phase] = 0, true
			}
		}
	}
	closed := make([]bool, period)
	for phase, count := range missed {
		enough := count >= fewestOnceOpen || count >= fewest && !opened[phase]
		closed[phase] = enough && math.Pow(gaps/(gaps+values), float64(count)) < mostChance
	}
	return closed
}

// closeHolidays does the same for each holiday that had no value on its last date, in a series that has values on the days around.
func (j *job) closeHolidays(days []span) (names []string) {
	const around = 7 // days
	shut := map[string]bool{}
	for k, day := range days {
		name := day.Occasions[0].Name
		if kind := day.Occasions[0].Kind; kind != calendar.Holiday && kind != calendar.MinorHoliday || j.Day < 1 {
			continue
		}
		hasValue := func(k int) bool {
			return k >= 0 && k < len(days) && days[k].End <= j.n && slices.Max(j.Series.Weights[days[k].from:days[k].End]) > 0
		}
		switch {
		case day.End <= j.n && (hasValue(k) || hasValue(k-around) && hasValue(k+around)):
			shut[name] = !hasValue(k)
		case day.from >= j.n && day.from < j.n+j.Steps && shut[name]:
			clear(j.ahead[day.from-j.n : min(day.End-j.n, j.Steps)])
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// nameTimes words the closed phases of a day, or of a week from Monday. Days with the same hours stand together.
func nameTimes(closed []bool, perDay int) string {
	var hours []string
	weekdays := map[string][]string{}
	for k, day := range slices.Collect(slices.Chunk(closed, perDay)) {
		if own := nameHours(day); slices.Contains(day, true) {
			if weekdays[own] == nil {
				hours = append(hours, own)
			}
			weekdays[own] = append(weekdays[own], time.Weekday((k+1)%7).String()+"s")
		}
	}
	for k, own := range hours {
		if days := weekdays[own]; len(days) == len(closed)/perDay {
			hours[k] = "each day" + own
		} else {
			hours[k] = strings.Join(days, ", ") + own
		}
	}
	return strings.Join(hours, "; ")
}

// nameHours is empty for a whole day.
func nameHours(closed []bool) string {
	const mostRuns = 3
	clock := func(step int) string {
		minutes := step * 24 * 60 / len(closed)
		return fmt.Sprintf("%02d:%02d", minutes/60, minutes%60)
	}
	var runs []string
	for from, to := 0, 0; from < len(closed); from = to + 1 {
		for to = from; to < len(closed) && closed[to]; {
			to++
		}
		if to-from == len(closed) {
			return ""
		} else if to > from {
			runs = append(runs, clock(from)+" to "+clock(to))
		}
	}
	if len(runs) > mostRuns {
		runs = append(runs[:mostRuns], "other times")
	}
	return " from " + strings.Join(runs, " and ")
}
