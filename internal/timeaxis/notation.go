package timeaxis

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// notation is one way to read times that do not say what they are, such as 202552 or Jan 12.
// Of those that can read a whole column, the one that spaces it most evenly wins, and then the first.
type notation struct {
	parse  func(text string) (seconds float64, ok bool)
	sample lex.Date
	layout string  // for new times, if ISO 8601 would add what is not known
	round  round   // after which the times start again
	grain  float64 // the shortest step that it can write; a caller who states a shorter one means something else
	words  string  // for the warning that plain numbers were read so
	plain  bool    // it stands for plain numbers
}

// tryNotations sets the timeline's notation and seconds, if one suits.
func (t *Times) tryNotations(l *timeline, o *Options) error {
	if o.Unit != "" {
		return nil
	}
	first := t.bare(0)
	candidates := slices.DeleteFunc(t.notations(first, o), func(n *notation) bool {
		_, ok := n.parse(first)
		return !ok || n.words != "" && o.Step.Seconds > 0 && o.Step.Seconds < n.grain
	})
	if !slices.ContainsFunc(candidates, func(n *notation) bool { return !n.plain }) {
		return nil
	}
	if err := t.budget.Charge(16 * t.Len()); err != nil {
		return err
	}
	var best *notation
	fewest, spare := math.MaxInt, make([]float64, t.Len())
	for _, n := range candidates {
		if fewest > 0 && t.parseAll(spare, n) {
			if count := breaks(spare); count < fewest {
				best, fewest = n, count
			}
		}
	}
	if best == nil || best.plain || !t.parseAll(l.seconds, best) {
		return cmp.Or(t.budget.Ended(), t.refuseOddPeriod(candidates[0]))
	}
	if l.notation, l.sample = best, best.sample; best.words != "" && lex.IsPlain(first) {
		l.warnings = append(l.warnings, t.inferred(best.words))
	}
	return nil
}

// refuseOddPeriod names a number such as 202499 in a column that is otherwise the weeks or months that its heading says.
func (t *Times) refuseOddPeriod(n *notation) error {
	const rowsForEachOdd = 10
	if n.plain || t.Hints.Word != lex.Week && t.Hints.Word != lex.Month || !lex.IsPlain(t.bare(0)) {
		return nil
	}
	first, odd := 0, 0
	for i := t.Len() - 1; i > 0; i-- {
		if _, ok := n.parse(t.bare(i)); !ok {
			first, odd = i, odd+1
		}
	}
	if odd == 0 || rowsForEachOdd*odd > t.Len() {
		return nil
	}
	return t.Fault(fault.InvalidTime, first, "is %s, which is no week or month like the others. Remove that row if it stands for an unknown time, or set time_unit=s if the times are plain numbers.", t.quote(first))
}

// bare is a time without the .0 that a data frame gives to whole numbers.
func (t *Times) bare(i int) string {
	text, _ := t.At(i)
	return strings.TrimSuffix(text, ".0")
}

func (t *Times) inferred(words string) fault.Warning {
	return fault.Warn("time_format_inferred", "Times such as %s were read as %s. If they are plain numbers, set time_unit=s.", t.quote(0), words)
}

func (t *Times) parseAll(seconds []float64, n *notation) (ok bool) {
	for i := range seconds {
		if seconds[i], ok = n.parse(t.bare(i)); !ok || t.budget.Tick() != nil {
			return false
		}
	}
	return true
}

// breaks counts the steps between times that are not the usual one. It sorts the times.
func breaks(seconds []float64) (count int) {
	slices.Sort(seconds)
	steps := Differences(slices.Compact(seconds))
	if len(steps) == 0 {
		return 0
	}
	usual := Median(steps)
	for _, step := range steps {
		if math.Abs(step-usual) > usual/4 {
			count++
		}
	}
	return count
}

// notations lists the candidates for a column that starts so, in the order in which they win a tie.
func (t *Times) notations(first string, o *Options) []*notation {
	d, isDate := lex.ParseDate(first)
	plain := &notation{parse: lex.PlainNumber, plain: true}
	switch _, err := strconv.ParseUint(first, 10, 64); {
	case err != nil && isDate && d.Year > 0 && d.Mark == '.':
		return slices.Concat([]*notation{plain}, t.monthsOrWeeks(d.Weekly), dotted)
	case err != nil && isDate && d.Year > 0:
		return t.monthsOrWeeks(d.Weekly)
	case err != nil && lex.IsPlain(first) && (t.Hints.Word == lex.Moment || t.Hints.Word == lex.Hour):
		return []*notation{plain, dottedClock}
	case err != nil && (isDate || lex.IsPlain(first)):
		return nil
	case err != nil:
		return t.yearless(lex.ParseYearless(first), o)
	case len(first) == 8:
		return append([]*notation{compact(8, "")}, yearLast(o.DateOrder)...)
	case len(first) == 10:
		return []*notation{compact(10, "year, month, day and hour")}
	case len(first) == 12:
		return []*notation{compact(12, "year, month, day, hour and minute")}
	case len(first) == 14:
		return []*notation{compact(14, "")}
	case len(first) == 7:
		return append([]*notation{plain, dayOfYear}, yearLast(o.DateOrder)...)
	}
	all := []*notation{plain}
	if len(first) == 6 {
		all = append(t.monthsOrWeeks(false), plain)
	}
	switch word := t.Hints.Word; {
	case word == lex.Quarter:
		all = append([]*notation{yearAndQuarter}, all...)
	case word == lex.Month || word == lex.Week:
		all = append(all, t.shortMonthsOrWeeks())
	case word == lex.WholeDate || word == lex.Day:
		all = append(all, shortDate)
	case t.Hints.Padded && (word == lex.Moment || word == lex.Hour):
		all = append([]*notation{clock(4), clock(6)}, all...)
	case t.Hints.Padded || word >= lex.Hour:
		all = append(all, clock(4), clock(6))
	}
	return all
}

func plausible(year int) bool { return year >= 1900 && year <= 2100 }

// digits makes a parser of a function of a whole number.
func digits(fewest, most int, read func(n int) (float64, bool)) func(string) (float64, bool) {
	return func(text string) (float64, bool) {
		n, err := strconv.Atoi(text)
		if err != nil || len(text) < fewest || len(text) > most || !lex.IsDigit(text[0]) {
			return 0, false
		}
		return read(n)
	}
}

func clockSeconds(hhmmss int) (float64, bool) {
	hours, minutes, seconds := hhmmss/10000, hhmmss/100%100, hhmmss%100
	return float64(3600*hours + 60*minutes + seconds), hhmmss <= 240000 && minutes < 60 && seconds < 60
}

// compact reads the first digits of 20260112094000.
func compact(length int, words string) *notation {
	scale := int(lex.PowersOfTen[14-length])
	return &notation{words: words, grain: 60, sample: lex.Date{HasDay: true, HasClock: length > 8, Spaced: true}, parse: digits(length, length, func(n int) (float64, bool) {
		n *= scale
		midnight, isDay := lex.Midnight(n/1e10, n/1e8%100, n/1e6%100)
		clock, isClock := clockSeconds(n % 1e6)
		return midnight + clock, isDay && isClock && plausible(n/1e10)
	})}
}

// yearLast are the readings of 31012026 and 01312026, with or without a leading zero.
func yearLast(order string) (all []*notation) {
	if order != "mdy" {
		all = append(all, &notation{words: "day, month and year", grain: day, sample: daily, parse: digits(7, 8, func(n int) (float64, bool) {
			midnight, ok := lex.Midnight(n%1e4, n/1e4%100, n/1e6)
			return midnight, ok && plausible(n%1e4)
		})})
	}
	if order != "dmy" {
		all = append(all, &notation{words: "month, day and year", grain: day, sample: daily, parse: digits(7, 8, func(n int) (float64, bool) {
			midnight, ok := lex.Midnight(n%1e4, n/1e6, n/1e4%100)
			return midnight, ok && plausible(n%1e4)
		})})
	}
	return all
}

// hundredths makes a parser of a function of the parts before and after the point, in a number of up to two decimals.
func hundredths(read func(before, after int) (float64, bool)) func(string) (float64, bool) {
	return func(text string) (float64, bool) {
		x, ok := lex.PlainNumber(text)
		if n := math.Round(100 * x); ok && n/100 == x && x >= 0 && x < 1e4 {
			return read(int(n)/100, int(n)%100)
		}
		return 0, false
	}
}

// clock reads 0805 or 080500, with or without the leading zeros.
func clock(length int) *notation {
	scale := int(lex.PowersOfTen[6-length])
	return &notation{words: "times of day", grain: 60, round: round{length: day}, parse: digits(1, length, func(n int) (float64, bool) { return clockSeconds(n * scale) })}
}

var (
	daily     = lex.Date{HasDay: true, Spaced: true}
	dayOfYear = &notation{words: "year and day of the year", grain: day, sample: daily, parse: digits(7, 7, func(n int) (float64, bool) {
		start, _ := lex.Midnight(n/1000, 1, 1)
		return start + float64(n%1000-1)*day, plausible(n/1000) && n%1000 >= 1 && n%1000 <= 366
	})}
	dottedClock = &notation{words: "times of day", grain: 60, round: round{length: day}, parse: hundredths(func(hour, minute int) (float64, bool) {
		return clockSeconds(10000*hour + 100*minute)
	})}
	yearAndQuarter = &notation{words: "year and quarter", grain: day, sample: daily, parse: digits(5, 5, func(n int) (float64, bool) {
		return lex.Midnight(n/10, 3*(n%10)-2, 1)
	})}
	shortDate = &notation{words: "year, month and day", grain: day, sample: daily, parse: digits(5, 6, func(n int) (float64, bool) {
		return lex.Midnight(fullYear(n/10000), n/100%100, n%100)
	})}
)

func fullYear(twoDigits int) int { return 1969 + (twoDigits+31)%100 }

// areSerialDates reports whether numbers are a spreadsheet's days from 1970 to 2100: under the heading
// of a date, or under that of a time if their step is a part of a day that clocks use and decimals do not.
func (t *Times) areSerialDates(x []float64, o *Options) bool {
	if !t.Hints.InTable || slices.Min(x) < 25569 || slices.Max(x) > 73050 || o.Step.Seconds > 0 && o.Step.Seconds < 60 {
		return false
	}
	if word := t.Hints.Word; word == lex.WholeDate || word == lex.Day || word == lex.Week || word == lex.Month {
		return true
	}
	step := math.Abs(Median(append(Differences(x[:min(len(x), 64)]), 1)))
	return step < 1 && step*day > 30 && math.Abs(math.Remainder(step*day, 60)) < 1 && math.Abs(math.Remainder(step, 0.005)) > 1e-6
}
