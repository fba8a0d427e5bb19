package table

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"ratecurve/internal/lex"
)

// partCells are the cells of one row's parts.
type partCells [lex.Moment + 1]string

// take moves on to a row. A pivot table writes a year or a date only where it changes, so in a mostly blank column the one above holds.
func (c *partCells) take(f *timeParts, r *records, rows int) {
	for part, p := range f {
		if p != nil && (r.get(p.index) != "" || !p.mostlyBlank(rows)) {
			c[part] = r.get(p.index)
		}
	}
}

// join writes a row's parts as one time. If one is no number, they stand as they are, to be refused by name.
func (f *timeParts) join(cells *partCells) string {
	var n [lex.Moment + 1]int
	for part, p := range f {
		if p == nil || p.kind == lex.DateCell || p.kind == lex.TextCell && part == int(lex.Day) {
			continue
		}
		var err error
		if n[part], err = strconv.Atoi(strings.Trim(strings.TrimSuffix(lex.Narrow(cells[part]), ".0"), "'年度日년일")); err != nil {
			y := lex.ParseYearless(cells[part])
			if n[part] = cmp.Or(y.Month, y.First); y.Form == lex.NoForm {
				return p.name + " " + strconv.Quote(cells[part])
			}
		}
	}
	if p := f[lex.Year]; p != nil && p.most < 100 {
		n[lex.Year] = lex.FullYear(n[lex.Year])
	}
	if p := f[lex.Month]; p != nil && p.kind == lex.DateCell {
		d, _ := lex.ParseDate(cells[lex.Month])
		n[lex.Year], n[lex.Month] = d.Year, d.Number
	}
	if p := f[lex.Moment]; p != nil && p.kind == lex.NumberCell {
		n[lex.Hour], n[lex.Minute] = p.clockOf(n[lex.Moment])
	}
	clock := ""
	if p := f[lex.Moment]; p != nil && p.kind == lex.DateCell {
		clock = " " + lex.IntervalStart(cells[lex.Moment])
	} else if f[lex.Second] != nil {
		clock = fmt.Sprintf(" %02d:%02d:%02d", n[lex.Hour], n[lex.Minute], n[lex.Second])
	} else if p != nil || f[lex.Hour] != nil {
		clock = fmt.Sprintf(" %02d:%02d", n[lex.Hour], n[lex.Minute])
	}
	return strings.TrimSpace(f.joinDay(&n, cells) + clock)
}

// clockOf reads a number as 0805, or as one of the half or quarter hours of the day if the column counts those.
func (p *profile) clockOf(n int) (hour, minute int) {
	for _, perHour := range [...]int{2, 4} {
		if first := int(p.least); first <= 1 && math.Abs(p.most-float64(24*perHour)) <= float64(perHour) { // a clock change adds an hour
			return (n - first) / perHour, (n - first) % perHour * 60 / perHour
		}
	}
	return n / 100, n % 100
}

func (f *timeParts) joinDay(n *[lex.Moment + 1]int, cells *partCells) string {
	year, day := f[lex.Year], f[lex.Day]
	switch {
	case f[lex.WholeDate] != nil:
		return cells[lex.WholeDate]
	case day != nil && day.kind == lex.TextCell && year != nil:
		return cells[lex.Day] + " " + strconv.Itoa(n[lex.Year])
	case day != nil && day.kind == lex.TextCell:
		return cells[lex.Day]
	case day != nil && f[lex.Month] != nil && n[lex.Year] > 0:
		return fmt.Sprintf("%d-%02d-%02d", n[lex.Year], n[lex.Month], n[lex.Day])
	case day != nil && f[lex.Month] != nil:
		return fmt.Sprintf("%.3s %d", time.Month(n[lex.Month]), n[lex.Day])
	case day != nil: // of the year, or counted from the start of Unix time if there is none
		return time.Date(cmp.Or(n[lex.Year], 1970), 1, n[lex.Day], 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	case f[lex.Weekday] != nil:
		monday := time.Unix(int64(lex.Monday(n[lex.Year], n[lex.Week])), 0).UTC()
		return monday.AddDate(0, 0, n[lex.Weekday]-int(min(f[lex.Weekday].least, 1))).Format(time.DateOnly)
	case f[lex.Week] != nil:
		return fmt.Sprintf("%d-W%02d", n[lex.Year], n[lex.Week])
	case f[lex.Month] != nil:
		return fmt.Sprintf("%d-%02d", n[lex.Year], n[lex.Month])
	case year != nil:
		return fmt.Sprintf("%d-Q%d", n[lex.Year], n[lex.Quarter])
	}
	return ""
}
