package table

import (
	"slices"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// survey is the first pass over the rows, with what it remembers of those at the edges.
type survey struct {
	frame
	given       outline   // the columns as the first rows showed them
	anchor      *profile  // the first column of numbers or dates
	first, last records   // as they stood at the first and the last row of data
	apart       bool      // a blank row stands above the last
	footer      records   // at the first of the rows after it; its line is 0 if there is none
	sums        []float64 // of each column, at the last total
}

func frameOf(h headed) (frame, error) {
	const leadingRows = 32
	s := survey{frame: newFrame(h), given: h.outline}
	if err := s.profile(); err != nil {
		return frame{}, err
	}
	for r := s.body; len(s.leading) < leadingRows && r.nextRow(); {
		s.leading = append(s.leading, sampledRow{cells: slices.Clone(r.cells)})
	}
	return s.frame, nil
}

// profile passes over the rows. It is made again without each margin that only the whole table shows.
func (s *survey) profile() error {
	const mostMargins = 6
	if i := slices.IndexFunc(s.columns, func(p *profile) bool { return p.typed() && !p.optional }); i >= 0 {
		s.anchor = s.columns[i]
	}
	for round := 0; ; round++ {
		short, long, err := s.pass()
		if err != nil {
			return err
		}
		if round < mostMargins {
			if again, err := s.trim(); err != nil {
				return err
			} else if again {
				continue
			}
		}
		if long > 0 {
			return s.tooLong(long, len(s.columns))
		}
		if short > 0 {
			s.warn("short_rows", "%s %d has fewer cells than the table has columns; the missing ones are gaps. Check that the file is whole.", s.unit(), short)
		}
		break
	}
	for _, p := range s.columns {
		if p.settle(); p.kind == lex.NumberCell && p.point.line > 0 {
			s.shownMarks |= lex.PointMark
		}
		if p.kind == lex.NumberCell && p.comma.line > 0 {
			s.shownMarks |= lex.CommaMark
		}
	}
	return nil
}

// pass goes over the rows once. It returns the first line that is too short, and the first that is too long.
func (s *survey) pass() (short, long int, err error) {
	s.rows, s.innerBlank, s.first.line, s.last, s.footer.line, s.sums = 0, 0, 0, s.body, 0, nil
	s.last.line = 0
	simple := len(s.columns) < 3 // no role then depends on how the dates run
	for _, p := range s.columns {
		p.findings = findings{varies: simple, unsorted: simple}
	}
	r, width := s.body, s.given.typedWidth
	for blanks := 0; r.nextRow(); blanks = r.blanks {
		omitted, note := false, false
		if s.isOdd(&r) {
			if omitted, note, err = s.sortOut(&r); err != nil {
				return 0, 0, err
			} else if omitted {
				continue
			}
		}
		if s.rows++; s.rows > s.Points {
			return 0, 0, s.TooManyPoints(fault.Place{Line: r.line})
		} else if s.rows == 1 {
			s.first = r
		} else if s.innerBlank == 0 && r.blanks > blanks {
			s.innerBlank = r.line
		}
		if !note && (s.footer.line == 0 || len(r.cells) >= width && s.given.isData(sampledRow{cells: r.cells})) {
			s.last.start, s.last.line, s.apart, s.footer.line = r.start, r.line, r.blanks > blanks, 0
		} else if s.footer.line == 0 {
			s.footer = r
		}
		for i, cell := range r.cells {
			if i < len(s.columns) {
				s.columns[i].add(cell, r.line)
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

func (in *input) tooLong(line, columns int) error {
	return fault.At(fault.MalformedBody, fault.Place{Line: line, Column: columns + 1},
		"%s %d has more cells than the table's %d columns. Put quotes around a cell that holds the delimiter, or set delimiter.", in.unit(), line, columns)
}

func errNoRows() error {
	return fault.New(fault.NoData, "", "The table has no rows of data. Send at least one value.")
}
