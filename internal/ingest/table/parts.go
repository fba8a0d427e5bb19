package table

import (
	"cmp"
	"slices"
	"strings"

	"ratecurve/internal/lex"
)

// timeParts are the columns over which a time is split. The one at Moment is a time of day.
type timeParts [lex.Moment + 1]*profile

// ranges are the numbers that each part can take.
var ranges = map[lex.TimeWord][2]float64{
	lex.Year: {1000, 2200}, lex.Quarter: {1, 4}, lex.Month: {1, 12}, lex.Week: {0, 53}, lex.Day: {1, 366}, lex.Weekday: {0, 7},
	lex.Hour: {0, 24}, lex.Minute: {0, 59}, lex.Second: {0, 60},
}

// isCalendarPart reports whether a column of numbers is a part of a time by its heading and its range.
func (p *profile) isCalendarPart() bool {
	span, known := ranges[p.word]
	return known && p.whole(span[0], span[1])
}

// partOf tells which part a column holds: by its heading, or by its cells and the part to its left.
func (f *frame) partOf(p *profile, left lex.TimeWord) lex.TimeWord {
	counts := p.whole(0, 53) && p.ordered()
	switch form := f.yearlessForm(p); {
	case form == lex.MonthAlone:
		return lex.Month
	case form == lex.WeekAlone:
		return lex.Week
	case form == lex.QuarterAlone:
		return lex.Quarter
	case form == lex.MonthAndNumber:
		return lex.Day
	case p.isCalendarPart(), form == lex.TwoNumbers && p.word == lex.Hour: // 9-10
		return p.word
	case (p.word == lex.Week || p.word == lex.Month) && left == lex.Year && p.whole(0, 99) && p.least <= 12 && p.most == 99: // a code for "unknown", to be refused by name
		return p.word
	case p.word == lex.Year && p.whole(0, 99):
		return lex.Year
	case p.word == lex.Day && p.whole(0, 1e5):
		return lex.Day
	case p.word == lex.WholeDate && p.whole(19000101, 21001231):
		return lex.WholeDate
	case (p.word == lex.Moment || p.word == lex.Hour) && p.whole(0, 2400) && (left == lex.WholeDate || left == lex.Day) && p.ordered():
		if p.most <= 24 {
			return lex.Hour
		}
		return lex.Moment
	case p.whole(1900, 2100) && p.index <= 1 && left == lex.NoTime && p.rises+p.falls < f.rows/2:
		return lex.Year
	case !counts:
	case left == lex.Year && p.most == 12:
		return lex.Month
	case left == lex.Year && p.most >= 52:
		return lex.Week
	case left == lex.Month && p.most >= 28 && p.most <= 31:
		return lex.Day
	case (left == lex.WholeDate || left == lex.Day) && p.most-p.least == 23 && p.least <= 1:
		return lex.Hour
	}
	return lex.NoTime
}

// hasPart reports whether a free column of numbers holds the part.
func (r *casting) hasPart(part lex.TimeWord) bool {
	return slices.ContainsFunc(r.free, func(p *profile) bool { return p.word == part && p.isCalendarPart() })
}

// findParts finds a time that is split over columns. A column of times that is known already must be one of them.
func (r *casting) findParts() {
	var found timeParts
	open, left := map[*profile]bool{r.time: true}, lex.NoTime
	for _, p := range slices.Concat(r.free, r.textColumns()) {
		open[p] = true
	}
	for _, p := range r.columns {
		part := lex.NoTime
		d, _ := lex.ParseDate(r.firstCell(p))
		switch dates := p == r.time && p.kind == lex.DateCell; {
		case dates && !d.HasDay:
			part = lex.Moment
		case dates && d.Year > 0 && d.Number <= 12 && p.unsorted && r.hasPart(lex.Day):
			part = lex.Month // with its year
		case dates && !d.HasClock:
			part = lex.WholeDate
		case open[p]:
			part = r.partOf(p, left)
		}
		if left = part; part != lex.NoTime && found[part] == nil {
			found[part] = p
		}
	}
	parts := found.needed(r.rows)
	columns := parts.columns()
	numbers := count(columns, func(p *profile) bool { return p.kind == lex.NumberCell && p != r.time })
	if len(columns) < 2 || r.time != nil && !slices.Contains(columns, r.time) || numbers > 0 && numbers >= len(r.freeOf(lex.NumberCell))+len(r.values) {
		return
	}
	for _, p := range found {
		if p != nil && (p.kind == lex.TextCell || slices.Contains(columns, p)) {
			r.take(p)
		}
	}
	r.time, r.parts = columns[0], parts
}

// needed keeps the parts that make up one time.
func (f *timeParts) needed(rows int) *timeParts {
	var keep []lex.TimeWord
	has := func(part lex.TimeWord) bool { return f[part] != nil }
	clock := []lex.TimeWord{lex.Moment}
	if has(lex.Hour) && !has(lex.Moment) {
		if clock = []lex.TimeWord{lex.Hour}; has(lex.Minute) {
			clock = append(clock, lex.Minute, lex.Second)
		}
	}
	withClock := func(date ...lex.TimeWord) []lex.TimeWord { return slices.Concat(clock, date) }
	switch {
	case has(lex.WholeDate):
		if date := f[lex.WholeDate]; date.kind == lex.NumberCell || date.unsorted || date.mostlyBlank(rows) || rows == 1 {
			keep = withClock(lex.WholeDate)
		}
	case has(lex.Day) && has(lex.Month) && f[lex.Day].most <= 31:
		keep = withClock(lex.Year, lex.Month, lex.Day)
	case has(lex.Day) && has(lex.Year) && (f[lex.Day].kind == lex.TextCell || f[lex.Day].most > 31 && f[lex.Day].most <= 366):
		keep = withClock(lex.Year, lex.Day)
	case has(lex.Year) && has(lex.Week) && (f[lex.Week].most > 6 || !has(lex.Month)):
		keep = []lex.TimeWord{lex.Year, lex.Week}
		if day := f[lex.Weekday]; day != nil && day.rises > f[lex.Week].rises {
			keep = withClock(lex.Year, lex.Week, lex.Weekday)
		}
	case has(lex.Year) && has(lex.Month):
		keep = []lex.TimeWord{lex.Year, lex.Month}
	case has(lex.Year):
		keep = []lex.TimeWord{lex.Year, lex.Quarter}
	default:
		keep = withClock(lex.Day)
	}
	var kept timeParts
	for _, part := range keep {
		kept[part] = f[part]
	}
	return &kept
}

// columns lists them from left to right.
func (f *timeParts) columns() []*profile {
	all := slices.DeleteFunc(slices.Clone(f[:]), func(p *profile) bool { return p == nil })
	slices.SortFunc(all, func(a, b *profile) int { return cmp.Compare(a.index, b.index) })
	return all
}

func (f *timeParts) name() string {
	if f[lex.WholeDate] != nil && f[lex.Moment] != nil {
		return f[lex.WholeDate].name
	}
	var names []string
	for _, p := range f.columns() {
		names = append(names, p.name)
	}
	return strings.Join(names, " ")
}
