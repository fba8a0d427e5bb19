package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"ratecurve/internal/lex"
	"ratecurve/internal/timeaxis"
)

// yearHeading takes 1990, and the X1990 and 1990 [YR1990] of some exports.
var yearHeading = regexp.MustCompile(`^[XY]?((?:1[89]|20)\d\d)(?: \[YR\d{4}\]|年度?|년)?$`)

// headingTime is the time in a heading, or "".
func headingTime(cell string) string {
	cell = lex.Narrow(cell)
	if m := yearHeading.FindStringSubmatch(cell); m != nil {
		return m[1]
	}
	if len(cell) > 5 && cell[0] == 'X' && lex.IsDigit(cell[1]) { // R puts it before a name that starts with a digit
		cell = cell[1:]
	}
	if len(cell) == 8 || len(cell) == 6 { // a compact date
		if d, ok := lex.ParseDate(cell); ok && d.Mark != '.' && d.Parts[0] >= 1990 && d.Parts[0] <= 2060 && d.Parts[1] <= 53 {
			return cell
		}
	}
	if kind := lex.KindOf(cell); kind == lex.DateCell || kind == lex.TextCell && isYearless(cell) {
		return cell
	}
	return ""
}

// sideTime is the year or the day beside a row, in a column with the given heading.
func sideTime(cell, heading string) string {
	if year, err := strconv.Atoi(strings.TrimPrefix(cell, "'")); err == nil && year >= 0 && year < 100 && lex.TimeWordOf(heading) == lex.Year {
		return strconv.Itoa(lex.FullYear(year))
	}
	return headingTime(cell)
}

// isYearless leaves out 5-9, which is more often an age than a date, and Q1, which may be a question.
func isYearless(cell string) bool {
	y := lex.ParseYearless(cell)
	return y.Form != lex.NoForm && y.Form != lex.QuarterAlone && (y.Form != lex.TwoNumbers || y.Mark != '-' || y.HasClock)
}

// timesIn finds the longest run of different times in a row.
func timesIn(cells []string) (from, to int) {
	start := 0
	for i, cell := range cells {
		switch {
		case headingTime(cell) == "":
			start = i + 1
		case i > start && cell == cells[i-1]:
			start = i
		case i+1-start > to-from:
			from, to = start, i+1
		}
	}
	return from, to
}

func between(from, to int) []int {
	all := make([]int, to-from)
	for i := range all {
		all[i] = from + i
	}
	return all
}

// shapeOf is a heading with 0 for each run of digits and a for each run of letters.
func shapeOf(heading string) string {
	return string(slices.Compact([]rune(strings.Map(func(r rune) rune {
		if unicode.IsDigit(r) {
			return '0'
		} else if unicode.IsLetter(r) {
			return 'a'
		}
		return r
	}, heading))))
}

// allTimes adds to a run of times those of the same shape elsewhere in the row, as a subtotal or a week 99 may
// stand between them. If a time comes again, the other runs hold another measure, and are left out.
func allTimes(cells []string, from, to int) (all []int) {
	shape, seen := shapeOf(cells[from]), map[string]bool{}
	for i, cell := range cells {
		if (i < from || i >= to) && (shapeOf(cell) != shape || headingTime(cell) == "") {
			continue
		} else if seen[cell] {
			return between(from, to)
		}
		seen[cell], all = true, append(all, i)
	}
	return all
}

// findWide returns nil unless a row near the top has a run of times, with none below them and no column of times beside them.
func (g *grid) findWide(rows []sampledRow) *wide {
	const fewest, depth = 4, 12
	if o := g.options; o.Value+o.Time+o.Events+o.Trials+o.Exposure != "" || o.Header == "false" {
		return nil
	}
	for i := 0; i+1 < len(rows) && i < depth; i++ {
		if len(rows[i].cells) < fewest {
			continue
		}
		from, to := timesIn(rows[i].cells)
		if to-from < fewest {
			if w := g.findNumbered(rows, i); w != nil {
				return w
			}
			continue
		}
		times, below := rows[i].cells[from:to], rows[i+1].cells
		numbers := count(times, lex.IsPlain) == len(times)
		if numbers && !evenlyOrdered(times) || len(below) <= from || count(below[from:], func(cell string) bool { return lex.KindOf(cell) >= lex.DateCell }) > len(times)/2 {
			return nil
		}
		w := g.wideAt(rows, i, allTimes(rows[i].cells, from, to), headingTime)
		from = w.times[0]
		if from > 0 {
			d, isDate := lex.ParseDate(times[0])
			side, word := cmp.Or(sideTime(below[0], rows[i].cells[0]), "?"), lex.TimeWordOf(rows[i].cells[0])
			ofYear := lex.ParseYearless(times[0]).Form == lex.MonthAlone && len(side) == 4
			w.stacked = from == 1 && (ofYear || isDate && !d.HasDay && lex.KindOf(side) == lex.DateCell)
			if !w.stacked && (!ofYear || word != lex.Year) && (side != "?" && !lex.IsPlain(side) || word != lex.NoTime && lex.IsPlain(below[0])) {
				return nil
			}
		}
		return w
	}
	return nil
}

// findNumbered reads row i as a header if it ends in evenly numbered headings, such as 1, 2, 3 or d_1, d_2, d_3, beside a column of names.
// As those may number sensors, they must say that they are times, or be more than the rows.
func (g *grid) findNumbered(rows []sampledRow, i int) *wide {
	const fewest = 8
	cells, name := rows[i].cells, rows[i+1].cells[0]
	to := len(cells) - tally(isTotalLabel(cells[len(cells)-1]) || cells[len(cells)-1] == "")
	prefix := strings.TrimRight(cells[to-1], "0123456789.")
	number := func(heading string) string { return strings.TrimPrefix(heading, prefix) }
	var x []float64
	for _, cell := range slices.Backward(cells[1:to]) {
		n, ok := lex.PlainNumber(number(cell))
		if !ok || !strings.HasPrefix(cell, prefix) || len(x) > 0 && n >= x[len(x)-1] {
			break
		}
		x = append(x, n)
	}
	if len(x) < fewest || !isText(name) || headingTime(name) != "" || !isText(cells[0]) && cells[0] != "" {
		return nil
	}
	steps := timeaxis.Differences(x)
	usual, word := timeaxis.Median(steps), strings.Join(lex.Words(prefix), " ")
	timed := lex.TimeWordOf(prefix) != lex.NoTime || word == "d" || word == "t" || x[0] > 1e8 || prefix != "" && x[0] < 2100 && x[len(x)-1] > 1800
	if 4*count(steps, func(step float64) bool { return math.Abs(step/usual-1) < 1e-6 }) < 3*len(steps) || !timed && len(x) < len(rows) {
		return nil
	}
	return g.wideAt(rows, i, between(to-len(x), to), number)
}

// wideAt takes row i for the header.
func (g *grid) wideAt(rows []sampledRow, i int, times []int, timeOf func(heading string) string) *wide {
	w := &wide{frame: newFrame(headed{g.input, outline{body: rows[i+1].before}}), heading: rows[i], times: times, timeOf: timeOf}
	w.warnOfTitles(rows[:i])
	return w
}

// evenlyOrdered tells years from counts of about two thousand.
func evenlyOrdered(cells []string) bool {
	p := new(profile)
	for _, cell := range cells {
		p.add(cell, 1)
	}
	return min(p.rises, p.falls) == 0 && 2*p.evenSteps >= len(cells)
}
