package timeaxis

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/lex"
)

// yearAnd makes a parser of a function of a year and the one number beside it.
func yearAnd(read func(year, number int) (float64, bool)) func(string) (float64, bool) {
	return func(text string) (float64, bool) {
		d, ok := lex.ParseDate(text)
		if !ok || d.Year == 0 || lex.IsPlain(text) && !plausible(d.Year) {
			return 0, false
		}
		return read(d.Year, d.Number)
	}
}

// monthsOrWeeks are the readings of 202512 and 2025-12.
func (t *Times) monthsOrWeeks(weekly bool) []*notation {
	months := &notation{sample: daily, parse: yearAnd(func(year, month int) (float64, bool) { return lex.Midnight(year, month, 1) })}
	isoWeeks := &notation{words: "year and week", grain: day, sample: daily, parse: yearAnd(func(year, number int) (float64, bool) {
		return lex.Monday(year, number), number >= 1 && lex.Monday(year, number) < lex.Monday(year+1, 1)
	})}
	switch counted := t.countedWeeks(); {
	case weekly:
		return []*notation{isoWeeks, counted}
	case t.Hints.Word == lex.Week:
		return []*notation{isoWeeks, counted, months}
	case t.Hints.Word == lex.Month: // so that a thirteenth is refused
		return []*notation{months}
	default:
		return []*notation{seasons, months, isoWeeks, counted}
	}
}

// seasons reads 2024-25 as its first year.
var seasons = &notation{sample: daily, layout: "2006", parse: func(text string) (float64, bool) {
	d, _ := lex.ParseDate(text)
	start, _ := lex.Midnight(d.Year, 1, 1)
	return start, d.IsSeason()
}}

// shortMonthsOrWeeks reads 2512 as the heading says.
func (t *Times) shortMonthsOrWeeks() *notation {
	long := t.monthsOrWeeks(false)[0]
	return &notation{words: "a short year with its month or week", grain: day, sample: daily, parse: digits(3, 4, func(n int) (float64, bool) {
		return long.parse(strconv.Itoa(100*fullYear(n/100) + n%100))
	})}
}

// dotted are the further readings of 2025.1: a quarter, or an October that has lost its zero by being taken for a number.
var dotted = []*notation{
	{words: "year and quarter", grain: day, sample: daily, parse: yearAnd(func(year, quarter int) (float64, bool) { return lex.Midnight(year, 3*quarter-2, 1) })},
	{words: "year and month", grain: day, sample: daily, parse: hundredths(func(year, month int) (float64, bool) { return lex.Midnight(year, month, 1) })},
}

// countedWeeks gives a year a week 53, or a week 0, if the column has one. Health
// agencies and databases count them in other years than ISO 8601 does.
func (t *Times) countedWeeks() *notation {
	var starts map[int]float64 // of each year's week 1
	survey := func() {
		seen, first, last := map[[2]int]bool{}, 9999, 0
		for i := 0; i < t.Len() && t.budget.Tick() == nil; i++ {
			text, _ := t.At(i)
			d, _ := lex.ParseDate(text)
			if !plausible(d.Year) {
				break
			}
			if first, last = min(first, d.Year), max(last, d.Year); d.Number == 0 || d.Number == 53 {
				seen[[2]int{d.Year, d.Number}] = true
			}
		}
		starts = map[int]float64{}
		for year, start := first, lex.Monday(first, 1); year <= last; year++ {
			starts[year], start = start, start+52*week
			for _, extra := range [2][2]int{{year, 53}, {year + 1, 0}} {
				if seen[extra] {
					start += week
				}
			}
		}
	}
	return &notation{words: "year and week", grain: day, sample: daily, parse: yearAnd(func(year, number int) (float64, bool) {
		if starts == nil {
			survey()
		}
		start, known := starts[year]
		return start + float64(number-1)*week, known && number <= 53
	})}
}

// yearless are the readings of dates without a year. They get one that has a 29th of February only if they need it.
func (t *Times) yearless(first lex.Yearless, o *Options) (all []*notation) {
	add := func(layout string, r round, read func(y lex.Yearless) (float64, bool)) {
		if first.HasClock {
			layout += " 15:04:05"
		}
		all = append(all, &notation{sample: daily, layout: layout, round: r, parse: func(text string) (float64, bool) {
			y := lex.ParseYearless(text)
			seconds, ok := read(y)
			return seconds + y.Clock, ok && y.Form == first.Form
		}})
	}
	days := func(place func(y lex.Yearless) (month, day int)) {
		for leap := range 2 {
			add("Jan 2", round{length: float64(365+leap) * day}, func(y lex.Yearless) (float64, bool) {
				month, day := place(y)
				return lex.Midnight(2001-leap, month, day)
			})
		}
	}
	switch first.Form {
	case lex.MonthAlone:
		add("Jan", round{length: 12 * month}, func(y lex.Yearless) (float64, bool) { return lex.Midnight(2001, y.Month, 1) })
	case lex.WeekAlone:
		add("Jan 2", round{length: 52 * week, longest: 54 * week}, func(y lex.Yearless) (float64, bool) { return lex.Monday(2001, y.First), true })
	case lex.MonthAndNumber:
		if t.numberIsYear() {
			add("Jan 2006", round{}, func(y lex.Yearless) (float64, bool) { return lex.Midnight(fullYear(y.First), y.Month, 1) })
		}
		days(func(y lex.Yearless) (int, int) { return y.Month, y.First })
	case lex.TwoNumbers:
		if o.DateOrder == "mdy" || o.DateOrder == "" && first.Mark != '.' && !t.secondChangesLess() {
			days(func(y lex.Yearless) (int, int) { return y.First, y.Other })
		}
		if o.DateOrder != "mdy" {
			days(func(y lex.Yearless) (int, int) { return y.Other, y.First })
		}
		add("Jan 2006", round{}, func(y lex.Yearless) (float64, bool) { return lex.Midnight(fullYear(y.Other), y.First, 1) })
		add("Jan 2006", round{}, func(y lex.Yearless) (float64, bool) { return lex.Midnight(fullYear(y.First), y.Other, 1) })
	case lex.NoForm:
		text, _ := t.At(0)
		if words := labelledYear.FindStringSubmatch(text); words != nil {
			all = append(all, yearAfter(strings.Clone(words[1])))
		}
	case lex.QuarterAlone:
	}
	return all
}

// labelledYear is a year with words before it or a footnote after it, as in FY2019, "FY 2019/20" and "2019 (p)".
var labelledYear = regexp.MustCompile(`^(\D*)(\d{4})(?:[/-]\d{2,4})?\D*$`)

// yearAfter reads such years if they all have the same words before them.
func yearAfter(words string) *notation {
	return &notation{sample: daily, layout: "2006", parse: func(text string) (float64, bool) {
		parts := labelledYear.FindStringSubmatch(text)
		if parts == nil || parts[1] != words || len(lex.Words(text)) > len(lex.Words(words)) && !strings.ContainsAny(text, "([") {
			return 0, false
		}
		year, _ := strconv.Atoi(parts[2])
		start, _ := lex.Midnight(year, 1, 1)
		return start, plausible(year)
	}}
}

// leadingYearless parses enough of the column to see how it runs.
func (t *Times) leadingYearless() (rows []lex.Yearless) {
	for i := range min(t.Len(), 2000) {
		text, _ := t.At(i)
		rows = append(rows, lex.ParseYearless(text))
	}
	return slices.Compact(rows)
}

// numberIsYear tells Jan-24, Feb-24 from Jan 24, Jan 25: the month changes in each row, and the number only with the year.
func (t *Times) numberIsYear() bool {
	rows := t.leadingYearless()
	agree, constant := 0, !slices.ContainsFunc(rows, func(y lex.Yearless) bool { return y.First != rows[0].First })
	for i := 1; i < len(rows); i++ {
		a, b := rows[i-1], rows[i]
		if months := 12*(fullYear(b.First)-fullYear(a.First)) + b.Month - a.Month; !a.HasClock && months != 0 && max(months, -months) <= 6 {
			agree++
		} else if constant && a.First <= 31 {
			return false // Dec 1, Jan 1
		}
	}
	return 5*agree > 4*(len(rows)-1) || slices.ContainsFunc(rows, func(y lex.Yearless) bool { return y.First > 31 || y.First == 0 })
}

// secondChangesLess reports whether, in dates such as 3/1, the second number is the slower one, and so the month.
func (t *Times) secondChangesLess() bool {
	rows, lead := t.leadingYearless(), 0
	for i := 1; i < len(rows); i++ {
		if rows[i].First != rows[i-1].First {
			lead++
		}
		if rows[i].Other != rows[i-1].Other {
			lead--
		}
	}
	return lead > 0
}
