package table

import (
	"slices"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// profile is the first pass. It is made again without each margin that only the whole table shows.
func (t *table) profile() error {
	const mostMargins = 6
	if i := slices.IndexFunc(t.columns, func(p *profile) bool { return p.typed() && !p.optional }); i >= 0 {
		t.anchor = t.columns[i]
	}
	for round := 0; ; round++ {
		short, long, err := t.survey()
		if err != nil {
			return err
		}
		if round < mostMargins {
			if again, err := t.trim(); err != nil {
				return err
			} else if again {
				continue
			}
		}
		if long > 0 {
			return t.tooLong(long, len(t.columns))
		}
		if short > 0 {
			t.warn("short_rows", "%s %d has fewer cells than the table has columns; the missing ones are gaps. Check that the file is whole.", t.unit(), short)
		}
		break
	}
	for _, p := range t.columns {
		if p.settle(); p.kind == lex.NumberCell && p.point.line > 0 {
			t.shownMarks |= lex.PointMark
		}
		if p.kind == lex.NumberCell && p.comma.line > 0 {
			t.shownMarks |= lex.CommaMark
		}
	}
	return nil
}

// survey passes over the rows once. It returns the first line that is too short, and the first that is too long.
func (t *table) survey() (short, long int, err error) {
	t.rows, t.innerBlank, t.first.line, t.last, t.footer.line, t.sums = 0, 0, 0, t.body, 0, nil
	t.last.line = 0
	simple := len(t.columns) < 3 // no role then depends on how the dates run
	for _, p := range t.columns {
		p.findings = findings{varies: simple, unsorted: simple}
	}
	r, width := t.body, t.typedWidth
	for blanks := 0; t.nextRow(&r); blanks = r.blanks {
		omitted, note := false, false
		if t.isOdd(&r) {
			if omitted, note, err = t.sortOut(&r); err != nil {
				return 0, 0, err
			} else if omitted {
				continue
			}
		}
		if t.rows++; t.rows > t.Points {
			return 0, 0, t.TooManyPoints(fault.Place{Line: r.line})
		} else if t.rows == 1 {
			t.first = r
		} else if t.innerBlank == 0 && r.blanks > blanks {
			t.innerBlank = r.line
		}
		if !note && (t.footer.line == 0 || len(r.cells) >= width && t.isData(sampledRow{cells: r.cells})) {
			t.last.start, t.last.line, t.apart, t.footer.line = r.start, r.line, r.blanks > blanks, 0
		} else if t.footer.line == 0 {
			t.footer = r
		}
		for i, cell := range r.cells {
			if i < len(t.columns) {
				t.columns[i].add(cell, r.line)
			} else if cell != "" && long == 0 {
				long = r.line
			}
		}
		if short == 0 && len(r.cells) < width {
			short = r.line
		}
	}
	return short, long, r.err
}

func (t *table) tooLong(line, columns int) error {
	return fault.At(fault.MalformedBody, fault.Place{Line: line, Column: columns + 1},
		"%s %d has more cells than the table's %d columns. Put quotes around a cell that holds the delimiter, or set delimiter.", t.unit(), line, columns)
}

func errNoRows() error {
	return fault.New(fault.NoData, "", "The table has no rows of data. Send at least one value.")
}
