package table

import (
	"math"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// profile is what a pass over a whole column found.
type profile struct {
	index  int          // in its block
	column int          // in the file, from 1
	name   string       // the header, or else the column's number
	word   lex.TimeWord // that the header names
	kind   lex.Kind     // of most of its cells that are not gaps
	// duration is set for numbers that are written as a clock is.
	duration bool
	// Of the first rows: whether some cell is blank, and whether some number is a word or has a unit.
	optional, adorned bool
	findings
}

type findings struct {
	cells [lex.CellKinds]int

	// Evidence of the decimal mark: the first cell that allows only a point, only a comma, and either.
	point, comma, either witness
	lone                 byte    // the separator in either
	fractional           bool    // some cell with a point is more than a whole number and .0
	loneCount, loneZeros int     // such cells, and those of them that end in 0
	leastLone            float64 // of them, as decimals
	largestBare          float64 // of the numbers without a separator

	unit, otherUnit witness // the first number's unit, and the first that differs

	// How the numbers run, for telling times, keys and totals from values.
	first, last, least, most float64
	sum                      float64
	commaExcess              float64 // what the sum gains if the comma marks the decimals
	rises, falls             int
	step                     float64 // the last one
	evenSteps                int     // those that equal the one before
	padded                   bool    // some number has a leading zero

	withheld  witness // the first cell such as Suppressed
	withholds int
	words     int       // cells that are neither numerals nor gaps, such as true and +Inf
	texts     [3]string // the first different ones

	// How the dates run, as text.
	firstDate, lastDate string
	varies, unsorted    bool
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
		p.addDate(cell)
		return
	}
	x, plain := lex.SmallCount(cell)
	if !plain {
		var n int
		x, n = lex.ScanNumber(cell)
		plain = n > 0 && n == len(cell)
	}
	if n := len(cell); plain {
		// Only a point three places from the end could be a thousands separator.
		if n < 3 || strings.IndexByte(cell, '.') < 0 {
			if size := math.Abs(x); size > p.largestBare {
				p.largestBare = size
			}
			p.addNumber(x, line, cell, "")
			return
		} else if n < 4 || cell[n-4] != '.' {
			p.point.note(line, cell, "")
			p.fractional = p.fractional || cell[n-2:] != ".0"
			p.addNumber(x, line, cell, "")
			return
		}
	}
	if n, ok := lex.ParseNumeral(cell); ok {
		p.addNumeral(n, cell, line)
		return
	}
	kind := lex.KindOf(cell)
	p.cells[kind]++
	if _, ok := lex.Withheld(cell); ok {
		p.withheld.note(line, cell, "")
		p.withholds++
	} else if free := slices.Index(p.texts[:], ""); kind == lex.TextCell && free >= 0 && !slices.Contains(p.texts[:], cell) {
		p.texts[free] = cell
	} else if kind == lex.DateCell {
		p.varies, p.unsorted = true, true
	}
	p.words += tally(kind != lex.GapCell)
}

// addDate only compares: dates are read later, whole.
func (p *profile) addDate(cell string) {
	if p.cells[lex.DateCell]++; p.firstDate == "" {
		p.firstDate, p.lastDate = cell, cell
	} else if !p.unsorted || !p.varies {
		order := strings.Compare(cell, p.lastDate)
		p.varies, p.unsorted, p.lastDate = p.varies || order != 0, p.unsorted || order <= 0, cell
	}
}

func (p *profile) addNumeral(n lex.Numeral, cell string, line int) {
	x, _ := n.Value(n.Marks & -n.Marks)
	switch {
	case n.Marks == lex.PointMark:
		p.point.note(line, cell, "")
		p.fractional = true
	case n.Marks == lex.CommaMark:
		p.comma.note(line, cell, "")
	case n.Lone != 0:
		other, _ := n.Value(lex.CommaMark)
		if p.commaExcess += other - x; p.loneCount == 0 || min(x, other) < p.leastLone {
			p.leastLone = min(x, other)
		}
		p.either.note(line, cell, "")
		if p.lone, p.loneCount = n.Lone, p.loneCount+1; strings.HasSuffix(n.Digits, "0") {
			p.loneZeros++
		}
	default:
		p.largestBare, p.padded = max(p.largestBare, math.Abs(x)), p.padded || cell[0] == '0'
	}
	p.addNumber(x, line, cell, n.Unit)
}

func (p *profile) addNumber(x float64, line int, cell, unit string) {
	if p.unit.line == 0 {
		p.first, p.least, p.most, p.last = x, x, x, x
	}
	step := x - p.last
	p.rises, p.falls, p.evenSteps = p.rises+tally(step > 0), p.falls+tally(step < 0), p.evenSteps+tally(step == p.step)
	if p.step = step; x < p.least {
		p.least = x
	} else if x > p.most {
		p.most = x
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

// tally compiles without a branch, which noisy values would mislead.
func tally(holds bool) (n int) {
	if holds {
		n = 1
	}
	return n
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
	// A column that is mostly marks in place of numbers must not be passed over for the next one.
	marked := p.kind == lex.TextCell && p.texts[0] != "" && (p.texts[2] == "" && p.rises+p.falls >= 3 || p.texts[1] == "" && p.cells[lex.NumberCell] > 0)
	if marked || p.kind == lex.GapCell && p.withholds > 0 && p.withholds == p.cells[lex.GapCell] {
		p.kind = lex.NumberCell
	}
}

// whole reports whether the column holds only plain whole numbers in a range.
func (p *profile) whole(least, most float64) bool {
	return p.kind == lex.NumberCell && p.cells[lex.NumberCell] > 0 && p.cells[lex.TextCell] == 0 && !p.fractional && p.comma.line+p.either.line == 0 && p.least >= least && p.most <= most
}

func (p *profile) mostlyBlank(rows int) bool { return 2*p.cells[lex.GapCell] > rows }

// even reports whether nearly all the numbers follow each other at one step.
func (p *profile) even() bool {
	return p.ordered() && 5*p.evenSteps >= 4*(p.cells[lex.NumberCell]-1) && 2*(p.rises+p.falls) > p.cells[lex.NumberCell]
}

// ordered reports whether the numbers run one way, as times do.
func (p *profile) ordered() bool {
	return max(p.rises, p.falls) > 0 && min(p.rises, p.falls) <= max(p.rises, p.falls)/4
}

func (p *profile) place(line int) fault.Place { return fault.Place{Line: line, Column: p.column} }
