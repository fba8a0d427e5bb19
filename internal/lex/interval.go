package lex

import (
	"regexp"
	"strconv"
	"strings"
)

// weekOf stands before the date that names a week.
var weekOf = regexp.MustCompile(`^(?i:(week|wk\.?) (of|starting|beginning|commencing|ending|ended)|w/[cbe]):? +`)

// IntervalStart returns the start of an interval such as 2026-03-02/2026-03-08, "Mar 2 - Mar 8" or 09:00-09:59, and any other text as it is.
func IntervalStart(text string) string {
	const shortest, longest = len("0:00-1:00"), 100
	if len(text) < shortest || len(text) > longest {
		return text
	}
	if text[0]|0x20 == 'w' {
		text = text[len(weekOf.FindString(text)):]
	}
	for _, mark := range [...]string{" - ", "–", " to "} {
		if from, to, found := strings.Cut(text, mark); found {
			return startOf(text, strings.TrimSpace(from), strings.TrimSpace(to))
		}
	}
	// A bare mark stands inside dates too, so it must be in the middle.
	if i := (len(text) - 1) / 2; len(text) >= shortest && (text[i] == '-' || text[i] == '/') && strings.ContainsAny(text[:i], ":-/.") && i > len("1/2") {
		if _, ok := parseInstant(text[:i]); ok {
			return startOf(text, text[:i], text[i+1:])
		}
	}
	return text
}

// startOf returns from if the two ends are times of one kind, and otherwise whole.
func startOf(whole, from, to string) string {
	first, firstOK := parseInstant(from)
	last, lastOK := parseInstant(to)
	if firstOK && lastOK && first.HasClock == last.HasClock && (first.HasDay || !last.HasDay) {
		return from
	}
	switch y := parseYearlessInstant(from); {
	case y.Form != MonthAndNumber && (y.Form != TwoNumbers || y.Mark != '/'):
	case y.Form == MonthAndNumber && lastOK && last.HasDay && !last.Open && !last.Short: // only the end has the year
		year := last.Parts[0]
		if y.Month > last.Parts[1] {
			year--
		}
		return from + " " + strconv.Itoa(year)
	case parseYearlessInstant(to).Form == y.Form:
		return from
	}
	return whole
}
