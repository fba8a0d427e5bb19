package table

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// findTime finds the column of times, or the columns over which they are split.
func (r *casting) findTime() error {
	if r.options.Time != "" && r.time == nil {
		return nil // none
	}
	if r.time == nil {
		if err := r.findDates(); err != nil {
			return err
		}
	}
	if r.parts == nil {
		r.findParts()
	}
	if r.time == nil {
		r.findYearless()
	}
	if r.time == nil && (r.spareNumbers() || r.countsRows()) {
		if err := r.findNumericTime(); err != nil {
			return err
		}
	}
	// A column of times under a telling name, even if its cells could not be read as such.
	if i := slices.IndexFunc(r.keys, func(p *profile) bool { return p.called("time", "timestamp", "date", "datetime") }); r.time == nil && i >= 0 && r.options.Series == "" {
		r.time, r.keys = r.keys[i], slices.Delete(r.keys, i, i+1)
	}
	if r.time == nil && r.options.Series == "" {
		r.findUnreadDates()
	}
	// Row numbers, as data frames write them.
	if r.spareNumbers() {
		r.claim(lex.NumberCell, func(p *profile) bool { return p.called(indexNames...) && p.rises == r.rows-1 })
	}
	if r.time != nil {
		r.setAside(func(p *profile) bool { return p.isCalendarPart() || r.repeatsTime(p, r.time) || p.isBookkeeping() })
	}
	return nil
}

func (r *casting) findDates() error {
	// The weeks or months of a season such as 2024-25 run on without it.
	dates := slices.DeleteFunc(r.freeOf(lex.DateCell), func(p *profile) bool {
		d, _ := lex.ParseDate(r.firstCell(p))
		return d.IsSeason() && p.unsorted && (r.hasPart(lex.Week) || r.hasPart(lex.Month))
	})
	// Beside a date and its time of day, another column that looks like a clock holds durations.
	if len(dates) > 2 && dates[1].word != lex.NoTime {
		dates = append(dates[:2], slices.DeleteFunc(dates[2:], r.holdsDurations)...)
	}
	if len(dates) == 2 {
		first, _ := lex.ParseDate(dates[0].firstDate)
		second, _ := lex.ParseDate(dates[1].firstDate)
		if first.HasDay && !first.HasClock && !second.HasDay {
			r.time, r.parts = r.claim(lex.DateCell, nil), &timeParts{lex.WholeDate: dates[0], lex.Moment: r.claim(lex.DateCell, nil)}
			return nil
		}
	}
	// The range of a query stands in each row of some exports, and an interval stands for its start.
	for _, prefer := range [...]func(p *profile) bool{
		func(p *profile) bool { return p.varies },
		func(p *profile) bool { return r.values != nil && r.endsWith(p, r.values[0]) },
		func(p *profile) bool {
			return p.cells[lex.GapCell] == 0 || r.values == nil && p.index+1 < len(r.columns) && r.endsWith(p, r.columns[p.index+1])
		},
		func(p *profile) bool { return p.called("_time", "time", "timestamp", "@timestamp", "date", "datetime") },
		func(p *profile) bool { return p.says("start", "starting", "begin", "beginning", "from") },
	} {
		if count(dates, prefer) > 0 {
			dates = slices.DeleteFunc(dates, func(p *profile) bool { return !prefer(p) })
		}
	}
	if len(dates) > 1 && !slices.ContainsFunc(dates[1:], func(p *profile) bool { return !r.sameTimes(p, dates[0]) }) {
		dates = dates[:1]
	}
	if len(dates) > 1 {
		return fault.At(fault.Ambiguous, dates[1].place(r.body.next), "Columns %s all hold times. Set time_column to one of them.", listNames(dates)).Trying("time_column", dates[0].number())
	} else if len(dates) == 1 {
		r.time = dates[0]
		r.take(r.time)
	}
	return nil
}

// endsWith reports whether a column of dates and one of numbers are filled from the top, and stop together above the last row. They are then a table beside a longer one.
func (f *frame) endsWith(dates, numbers *profile) bool {
	blank, filled := dates.cells[lex.GapCell], dates.cells[lex.DateCell]
	cells := f.leadingCells(dates)
	return blank > 0 && numbers.kind == lex.NumberCell && numbers.cells[lex.GapCell] == blank && !slices.Contains(cells[:min(filled, len(cells))], "")
}

// sameTimes reports whether two columns of dates begin with the same ones, however they are written.
func (f *frame) sameTimes(p, q *profile) bool {
	return slices.EqualFunc(f.leadingCells(p), f.leadingCells(q), func(a, b string) bool {
		x, xOK := lex.ParseDate(a)
		y, yOK := lex.ParseDate(b)
		return xOK && yOK && slices.ContainsFunc(lex.DateOrders, func(order string) bool {
			first, _ := x.Unix(order)
			second, ok := y.Unix(order)
			return ok && first == second
		})
	})
}

// yearlessForm is the form of dates without a year that the first rows of a column of text all have.
func (f *frame) yearlessForm(p *profile) (form lex.Form) {
	if p.kind != lex.TextCell || lex.ParseYearless(f.firstCell(p)).Form == lex.NoForm {
		return lex.NoForm
	}
	const rowsForEachOdd = 10 // a few odd ones, such as a month 13, do not hide the times; they are refused by name
	cells := f.leadingCells(p)
	form = lex.ParseYearless(cells[0]).Form
	odd := count(cells, func(cell string) bool {
		y := lex.ParseYearless(cell)
		// 5-9 is more often an age than a date.
		return y.Form != form || y.Form == lex.TwoNumbers && p.word == lex.NoTime && !y.HasClock && (y.Mark != '/' || p.index > 0)
	})
	if rowsForEachOdd*odd > len(cells) {
		return lex.NoForm
	}
	return form
}

func (r *casting) textColumns() []*profile {
	if r.options.Series != "" {
		return r.freeOf(lex.TextCell)
	}
	return slices.Clone(r.keys)
}

func (r *casting) findYearless() {
	for _, p := range r.textColumns() {
		if form := r.yearlessForm(p); form != lex.NoForm && form != lex.QuarterAlone && p.texts[1] != "" {
			r.time = p
			r.take(p)
			return
		}
	}
}

var yearInText = regexp.MustCompile(`(^|\D)(18|19|20)\d\d(\D|$)`)

// findUnreadDates takes a column of text for the times if each row has its own, with a year in it. It is then read or refused, but not passed over.
func (r *casting) findUnreadDates() {
	for _, p := range r.keys {
		cells := r.leadingCells(p)
		if len(cells) > 3 && count(cells, yearInText.MatchString) == len(cells) && (p.word != lex.NoTime || p.index == 0 && len(slices.Compact(slices.Sorted(slices.Values(cells)))) == len(cells)) {
			r.time = p
			r.take(p)
			return
		}
	}
}

// holdsYears reports whether a column runs through years, whatever its heading.
func (p *profile) holdsYears() bool {
	const fewestSteps = 4
	return p.whole(1500, 2200) && p.ordered() && max(p.rises, p.falls) >= fewestSteps && (p.even() || min(p.rises, p.falls) == 0 && p.most-p.least <= 2*float64(p.rises+p.falls))
}

// unixLike reports whether the numbers are large and close together, as Unix times and compact dates are.
func (p *profile) unixLike() bool { return p.least > 1e8 && p.most-p.least < p.least }

// holdsCompactDates reports whether the first rows are all like 20260302 or 202609, which counts are not by chance.
func (f *frame) holdsCompactDates(p *profile) bool {
	days := p.whole(19000101, 21001231) && f.rows >= 5
	if !days && (!p.whole(190001, 210053) || f.rows < 12 || !p.ordered()) {
		return false
	}
	return p.least < p.most && !slices.ContainsFunc(f.leadingCells(p), func(cell string) bool {
		d, _ := lex.ParseDate(cell)
		_, isDay := d.Unix("")
		return !d.HasDay || days && !isDay || !days && (d.Number < 1 || d.Number > 53)
	})
}

func (r *casting) findNumericTime() error {
	counts := func(p *profile) bool {
		return p.index == 0 && p.rises == r.rows-1 && p.most-p.least == float64(r.rows-1) && p.least <= 1 && r.rows > 4
	}
	for _, fits := range [...]func(p *profile) bool{
		func(p *profile) bool { return lex.FormatIn(p.name) != lex.NoTime && p.whole(190001, math.Inf(1)) },
		func(p *profile) bool {
			named := p.called(timeNames...) || strings.Contains(strings.ToLower(p.name), "timestamp")
			return named && (p.unixLike() || p.ordered() || len(r.keys) > 0) || p.index == 0 && p.ordered() && (p.unixLike() || r.headless && p.rises == r.rows-1)
		},
		func(p *profile) bool {
			return p.word != lex.NoTime && (p.unixLike() || p.even() || p.index == 0 && p.ordered())
		},
		func(p *profile) bool { return p.unixLike() && p.ordered() && (p.even() || r.headless) },
		r.holdsCompactDates,
		(*profile).holdsYears,
		func(p *profile) bool { return p.index == 0 && p.isCalendarPart() },
		func(p *profile) bool { return counts(p) && !p.called(indexNames...) },
		func(p *profile) bool { return p.index == 0 && r.headless && p.even() && r.rows > 4 },
	} {
		if r.time = r.claim(lex.NumberCell, fits); r.time != nil {
			return nil
		}
	}
	// Out of order, a column called time may hold durations.
	p := r.claim(lex.NumberCell, func(p *profile) bool { return p.called("time", "timestamp", "t") })
	switch numbers := r.freeOf(lex.NumberCell); {
	case p == nil || p.index == 0 || r.values != nil:
		r.time = p
	case len(numbers) == 1 && counts(numbers[0]):
		r.free = append(r.free, p)
	case p.whole(0, math.Inf(1)):
		r.time = p
	default:
		return fault.At(fault.Ambiguous, p.place(r.body.next), "Column %s is in no order, and may hold durations and not times. Set value_column or time_column to it.", fault.Quote(p.name))
	}
	return nil
}

// isBookkeeping recognises constants that are no series: a store's own fields, such as _score, and a place.
func (p *profile) isBookkeeping() bool {
	field := p.name[strings.LastIndexByte(p.name, '.')+1:]
	return p.least == p.most && (strings.HasPrefix(field, "_") && !p.called(valueNames...) || p.called("lat", "latitude", "lon", "lng", "longitude"))
}

// repeatsTime reports whether a column holds the same times again, as Unix times.
func (f *frame) repeatsTime(p, time *profile) bool {
	if !p.unixLike() {
		return false
	}
	if span := time.most - time.least; time.unixLike() && math.Abs(p.most-p.least-span) < span/20 && math.Abs(p.least/time.least-1) < 0.02 {
		return true // the end of each interval
	}
	d, ok := lex.ParseDate(f.firstCell(time))
	seconds, _ := d.Unix("")
	x := p.first
	for x > 1e11 && !math.IsInf(x, 0) {
		x /= 1000
	}
	const zones = 15 * 3600
	return p.word != lex.NoTime || ok && math.Abs(x-seconds) <= zones
}
