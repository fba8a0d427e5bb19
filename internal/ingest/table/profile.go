package table

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/series"
)

// profile is what a pass over a whole column found.
type profile struct {
	index int
	name  string   // the header, or else the column's number
	kind  lex.Kind // of most of its cells that are not gaps
	cells [lex.CellKinds]int

	// Evidence of the decimal mark: the first cell that allows only a point, only a comma, and either.
	point, comma, either witness
	lone                 byte    // the separator in either
	loneCount, loneZeros int     // such cells, and those of them that end in 0
	largestBare          float64 // of the numbers without a separator

	unit, otherUnit witness // the first number's unit, and the first that differs

	// How the numbers run, for telling times from values.
	first, last, sum float64
	rises, falls     int
}

// witness is a cell that shows something.
type witness struct {
	line       int
	cell, unit string
}

func (w *witness) note(line int, cell, unit string) {
	if w.line == 0 {
		*w = witness{line, cell, unit}
	}
}

func (p *profile) add(cell string, line int) {
	if p.kind == lex.DateCell && cell != "" {
		p.cells[lex.DateCell]++ // dates are read later, whole
		return
	}
	if x, n := lex.ScanNumber(cell); n > 0 && n == len(cell) {
		// Only a point three places from the end could be a thousands separator.
		if i := strings.IndexByte(cell, '.'); i < 0 {
			p.largestBare = max(p.largestBare, math.Abs(x))
			p.addNumber(x, line, cell, "")
			return
		} else if i != n-4 {
			p.point.note(line, cell, "")
			p.addNumber(x, line, cell, "")
			return
		}
	}
	n, ok := lex.ParseNumeral(cell)
	if !ok {
		p.cells[lex.KindOf(cell)]++
		return
	}
	x, _ := n.Value(n.Marks & -n.Marks)
	switch {
	case n.Marks == lex.PointMark:
		p.point.note(line, cell, "")
	case n.Marks == lex.CommaMark:
		p.comma.note(line, cell, "")
	case n.Lone != 0:
		p.either.note(line, cell, "")
		if p.lone, p.loneCount = n.Lone, p.loneCount+1; strings.HasSuffix(n.Digits, "0") {
			p.loneZeros++
		}
	default:
		p.largestBare = max(p.largestBare, math.Abs(x))
	}
	p.addNumber(x, line, cell, n.Unit)
}

func (p *profile) addNumber(x float64, line int, cell, unit string) {
	switch {
	case p.unit.line == 0:
		p.first = x
	case x > p.last:
		p.rises++
	case x < p.last:
		p.falls++
	}
	p.cells[lex.NumberCell]++
	p.last, p.sum = x, p.sum+x
	// A zero is the same in any unit, and is often written without one.
	if p.unit.line == 0 || p.unit.cell == "0" {
		p.unit = witness{line, cell, unit}
	} else if unit != p.unit.unit && cell != "0" {
		p.otherUnit.note(line, cell, unit)
	}
}

// settle sets the column's kind from the counts.
func (p *profile) settle() {
	p.kind = lex.GapCell
	most := 0
	for _, kind := range [...]lex.Kind{lex.NumberCell, lex.DateCell, lex.TextCell} {
		if p.cells[kind] > most {
			p.kind, most = kind, p.cells[kind]
		}
	}
}

// ordered reports whether the numbers run one way, as times do.
func (p *profile) ordered() bool {
	return max(p.rises, p.falls) > 0 && min(p.rises, p.falls) <= max(p.rises, p.falls)/4
}

func (p *profile) place(line int) fault.Place { return fault.Place{Line: line, Column: p.index + 1} }

func (p *profile) fault(code fault.Code, line int, format string, args ...any) error {
	l := series.Locator{Name: p.name, Lines: []int32{int32(line)}, Column: p.index + 1}
	return l.Fault(code, 0, format, args...)
}

// decimalMark settles the mark from the column, then from the rest of the table.
func (t *table) decimalMark(p *profile) (lex.Marks, error) {
	switch {
	case t.options.Decimal == "comma":
		return lex.CommaMark, nil
	case t.options.Decimal == "point":
		return lex.PointMark, nil
	case p.point.line > 0 && p.comma.line > 0:
		early, late := p.point, p.comma
		if early.line > late.line {
			early, late = late, early
		}
		return 0, p.fault(fault.Ambiguous, late.line, "is %s, but line %d has %s, with the other decimal mark. Write all numbers in one way.", fault.Quote(late.cell), early.line, fault.Quote(early.cell))
	case p.comma.line > 0:
		return lex.CommaMark, nil
	case p.point.line > 0 || p.either.line == 0:
		return lex.PointMark, nil
	}
	// Every separator has three digits after it. Decimals would be written so
	// only in a fixed format, which leaves no bare whole numbers beside them.
	grouped := p.largestBare > 0 && p.largestBare < 1000 && (p.loneCount >= 30 || p.largestBare >= 100 && p.loneCount > 1 || p.loneZeros > 0)
	switch {
	case p.lone == '.' && t.delimiter == ',':
		return lex.PointMark, nil
	case p.largestBare >= 1000 && p.lone == '.', grouped && p.lone == ',':
		return lex.PointMark, nil
	case p.largestBare >= 1000, grouped && t.delimiter == ';':
		return lex.CommaMark, nil
	case t.shownMarks == lex.PointMark || t.shownMarks == lex.CommaMark:
		return t.shownMarks, nil
	case p.lone == '.' && t.delimiter != ';' && !grouped:
		return lex.PointMark, nil
	}
	return 0, p.fault(fault.Ambiguous, p.either.line, "is %s, and nothing in the table tells whether %q marks decimals or thousands. Set decimal=point or decimal=comma.", fault.Quote(p.either.cell), string(p.lone))
}

// numberReader turns the cells of one column into numbers.
type numberReader struct {
	*profile
	mark  lex.Marks
	scale bool
}

func (t *table) newNumberReader(p *profile) (numberReader, error) {
	mark, err := t.decimalMark(p)
	r := numberReader{p, mark, t.options.Units == "scale"}
	_, multiple := lex.Multiples[p.unit.unit]
	switch unclear := cmp.Or(p.otherUnit, p.unit); {
	case err != nil || t.options.Units != "" || p.unit.unit == "" && p.otherUnit.line == 0:
	case p.otherUnit.line > 0 || multiple && p.unit.unit != "%":
		if unclear.unit == "" {
			unclear = p.unit
		}
		err = p.fault(fault.Ambiguous, unclear.line, "is %s, with a unit that may change its size. Export plain numbers, or set units=scale to convert multiples, times and bytes, or units=ignore to drop the units.", fault.Quote(unclear.cell))
	default:
		t.warn("unit_dropped", "Every number in column %s has the unit %s, so the curve is in that unit too. Set units=ignore to confirm it, or units=scale to convert.", fault.Quote(p.name), fault.Quote(p.unit.unit))
	}
	return r, err
}

func (r *numberReader) read(cell string, line int) (float64, error) {
	if x, n := lex.ScanNumber(cell); n > 0 && n == len(cell) && r.mark == lex.PointMark && !math.IsInf(x, 0) {
		return x, nil
	}
	if x, ok := lex.Word(cell); ok {
		return x, nil
	}
	n, _ := lex.ParseNumeral(cell)
	x, ok := n.Value(r.mark)
	if !ok || n.Marks&r.mark == 0 {
		return 0, r.fault(fault.InvalidValue, line, "is %s, which is not a finite number like the others. Correct it, or leave it empty for a gap.", fault.Quote(cell))
	}
	if !r.scale {
		return x, nil
	}
	if x *= lex.UnitFactor(n.Unit); math.IsNaN(x - x) {
		return 0, r.fault(fault.InvalidValue, line, "is %s, whose unit cannot be converted. Export plain numbers, or set units=ignore.", fault.Quote(cell))
	}
	return x, nil
}

// readTime returns a time cell as a date or a plain number.
func (r *numberReader) readTime(cell string) (text string, number bool) {
	if _, n := lex.ScanNumber(cell); n > 0 && n == len(cell) && (r.mark != lex.CommaMark || !strings.Contains(cell, ".")) {
		return cell, true
	}
	if r.kind != lex.NumberCell {
		return cell, false
	}
	if n, ok := lex.ParseNumeral(cell); ok && n.Unit == "" {
		if x, ok := n.Value(r.mark); ok {
			return strconv.FormatFloat(x, 'f', -1, 64), true
		}
	}
	return cell, false
}
