package table

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/transform"
)

// decimalMark settles the mark from the column, then from the rest of the table.
func (f *frame) decimalMark(p *profile) (lex.Marks, error) {
	switch {
	case f.options.Decimal == "comma":
		return lex.CommaMark, nil
	case f.options.Decimal == "point":
		return lex.PointMark, nil
	case p.point.line > 0 && p.comma.line > 0:
		early, late := p.point, p.comma
		if early.line > late.line {
			early, late = late, early
		}
		return 0, f.blame(p, fault.Ambiguous, late.line, "is %s, but line %d has %s, with the other decimal mark. Write all numbers in one way.", fault.Quote(late.cell), early.line, fault.Quote(early.cell))
	case p.comma.line > 0:
		return lex.CommaMark, nil
	case p.point.line > 0 || p.either.line == 0 || f.pointer != "":
		return lex.PointMark, nil
	}
	// Every separator has three digits after it. Decimals would be written so
	// only in a fixed format, which leaves no bare whole numbers beside them.
	grouped := p.largestBare > 0 && p.largestBare < 1000 && (p.loneCount >= 30 || p.largestBare >= 100 && p.loneCount > 1 || p.loneZeros > 0)
	// 1.900 beside 840 is out of place as a decimal, and so is any decimal among counts with German dates.
	misplaced := p.lone == '.' && p.largestBare < 1000 && (p.largestBare >= 100 && 20*p.leastLone < p.largestBare || f.countsWithDottedDates())
	switch {
	case f.shownMarks == lex.CommaMark && p.largestBare < 1000: // one table has one mark
		return lex.CommaMark, nil
	case misplaced && p.largestBare >= 100 && p.loneZeros > 0 && f.shownMarks != lex.PointMark:
		return lex.CommaMark, nil
	case misplaced && f.body.delimiter != ';' && f.shownMarks == 0:
	case p.lone == '.' && f.body.delimiter == ',' && !misplaced:
		return lex.PointMark, nil
	case p.largestBare >= 1000 && p.lone == '.', grouped && p.lone == ',':
		return lex.PointMark, nil
	case p.largestBare >= 1000, grouped && f.body.delimiter == ';':
		return lex.CommaMark, nil
	case f.shownMarks == lex.PointMark || f.shownMarks == lex.CommaMark:
		return f.shownMarks, nil
	case p.lone == '.' && f.body.delimiter != ';' && !grouped:
		return lex.PointMark, nil
	}
	err := f.blame(p, fault.Ambiguous, p.either.line, "is %s, and nothing in the table tells whether %q marks decimals or thousands. Set decimal=point or decimal=comma.", fault.Quote(p.either.cell), string(p.lone))
	return 0, fault.Guessing(err, "decimal", "point")
}

func (f *frame) countsWithDottedDates() bool {
	spec := transform.Lookup(f.Query.Options.Family)
	return spec != nil && spec.Kind == transform.Counts && slices.ContainsFunc(f.columns, func(p *profile) bool {
		d, ok := lex.ParseDate(p.firstDate)
		return ok && d.Open && d.Mark == '.'
	})
}

// numberReader turns the cells of one column into numbers.
type numberReader struct {
	*profile
	input *input
	mark  lex.Marks
	scale bool
}

func (f *frame) newNumberReader(p *profile) (numberReader, error) {
	mark, err := f.decimalMark(p)
	r := numberReader{p, &f.input, mark, f.options.Units == "scale"}
	_, multiple := lex.Multiples[p.unit.unit]
	switch unclear := cmp.Or(p.otherUnit, p.unit); {
	case err != nil || f.options.Units != "" || p.unit.unit == "" && p.otherUnit.line == 0:
	case p.otherUnit.line > 0 || multiple && p.unit.unit != "%":
		if unclear.unit == "" {
			unclear = p.unit
		}
		err = f.blame(p, fault.Ambiguous, unclear.line, "is %s, with a unit that may change its size. Export plain numbers, or set units=scale to convert multiples, times and bytes, or units=ignore to drop the units.", fault.Quote(unclear.cell))
		err = fault.Guessing(err, "units", "ignore")
	default:
		f.warn("unit_dropped", "Every number in column %s has the unit %s, so the curve is in that unit too. Set units=ignore to confirm it, or units=scale to convert.", fault.Quote(p.name), fault.Quote(p.unit.unit))
	}
	if p.duration && f.options.Units == "" {
		f.warn("unit_dropped", "Column %s holds durations such as %s, so the curve is in seconds. Set units=scale to confirm it.", fault.Quote(p.name), fault.Quote(f.firstCell(p)))
	}
	if p.withholds > 0 {
		f.warn("withheld_values", "Column %s has %d cells such as %s. A bound such as <5 was read as half of it, and any other mark as a gap. If the small values are the ones withheld, the curve is too high there; put in your own estimates.",
			fault.Quote(p.name), p.withholds, fault.Quote(p.withheld.cell))
	}
	return r, err
}

func (r *numberReader) read(cell string, line int) (float64, error) {
	if x, ok := lex.SmallCount(cell); ok {
		return x, nil
	}
	if x, n := lex.ScanNumber(cell); n > 0 && n == len(cell) && r.mark == lex.PointMark && !math.IsInf(x, 0) {
		return x, nil
	}
	if x, ok := lex.Word(cell); ok {
		return x, nil
	}
	if x, ok := lex.Withheld(cell); ok {
		return x, nil
	}
	if r.duration {
		if x, ok := lex.Duration(cell); ok {
			return x, nil
		}
	}
	n, _ := lex.ParseNumeral(cell)
	x, ok := n.Value(r.mark)
	if !ok || n.Marks&r.mark == 0 {
		return 0, r.input.blame(r.profile, fault.InvalidValue, line, "is %s, which is not a finite number like the others. Correct it, or leave it empty for a gap.", fault.Quote(cell))
	}
	if !r.scale {
		return x, nil
	}
	if x *= lex.UnitFactor(n.Unit); math.IsNaN(x - x) {
		return 0, r.input.blame(r.profile, fault.InvalidValue, line, "is %s, whose unit cannot be converted. Export plain numbers, or set units=ignore.", fault.Quote(cell))
	}
	return x, nil
}

// readTime returns a time cell as a date or a plain number.
func (r *numberReader) readTime(cell string) (text string, number bool) {
	if r.kind == lex.DateCell && len(cell) > 4 && cell[4] == '-' {
		return cell, false
	}
	if n := lex.NumberLength(cell); n > 0 && n == len(cell) && (r.mark != lex.CommaMark || !strings.Contains(cell, ".")) {
		return cell, true
	}
	if r.kind != lex.NumberCell || isMonthAndYear(cell) {
		return cell, false
	}
	if n, ok := lex.ParseNumeral(cell); ok && n.Unit == "" {
		if x, ok := n.Value(r.mark); ok {
			return strconv.FormatFloat(x, 'f', -1, 64), true
		}
	}
	return cell, false
}

// isMonthAndYear recognises 06.2020, which as a number would lose its last zero.
func isMonthAndYear(cell string) bool {
	d, ok := lex.ParseDate(cell)
	return ok && d.Year >= 1900 && d.Mark == '.'
}
