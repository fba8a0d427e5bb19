package table

import (
	"math"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// span is some columns, from 0. Its zero value is all of them.
type span struct{ from, to int }

// strip is a run of columns between empty ones, as the first rows show it.
type strip struct {
	span
	rows  int      // with a figure
	first []string // their first cells
}

// blocksOf cuts a grid into the tables that stand side by side in it, without any small summary among them.
func blocksOf(g grid, rows []sampledRow) []grid {
	strips := stripsOf(rows)
	if len(strips) < 2 || g.pointer != "" {
		return []grid{g}
	}
	longest := slices.MaxFunc(strips, func(a, b strip) int { return a.rows - b.rows })
	var blocks []grid
	var last *strip // the one that the next may belong to
	for i, s := range strips {
		end := math.MaxInt
		if i+1 < len(strips) {
			end = strips[i+1].from
		}
		switch {
		case s.isSummaryOf(longest):
			g.warn("unused_tables", "The small table in columns %d to %d was taken for a summary, and left out. Set value_column to read it.", s.from+1, s.to)
			last = nil
		case last == nil || last.isTimed() && s.isTimed() && !slices.Equal(s.first, last.first):
			blocks, last = append(blocks, grid{span: span{s.from, end}}), &strips[i]
		default:
			blocks[len(blocks)-1].to = end
		}
	}
	if blocks[0].span == (span{strips[0].from, math.MaxInt}) {
		return []grid{g}
	}
	for i, b := range blocks {
		blocks[i], blocks[i].span = g, b.span
	}
	return blocks
}

func stripsOf(rows []sampledRow) (strips []strip) {
	var filled []bool
	for _, row := range rows {
		filled = append(filled, make([]bool, max(len(row.cells)-len(filled), 0))...)
		for i, cell := range row.cells {
			filled[i] = filled[i] || cell != ""
		}
	}
	for i := range filled {
		if filled[i] && (i == 0 || !filled[i-1]) {
			strips = append(strips, strip{span: span{from: i}})
		}
		if filled[i] {
			strips[len(strips)-1].to = i + 1
		}
	}
	if len(strips) < 2 || len(strips) > otherColumns {
		return nil
	}
	for i := range strips {
		s := &strips[i]
		for _, row := range rows {
			if cells := s.of(row.cells); hasFigure(sampledRow{cells: cells}) {
				s.rows, s.first = s.rows+1, append(s.first, cells[0])
			}
		}
	}
	return strips
}

func (s span) of(cells []string) []string {
	return cells[min(s.from, len(cells)):min(s.to, len(cells))]
}

// isTimed reports whether the strip is a table by itself, with times down its first column.
func (s *strip) isTimed() bool {
	times := slices.DeleteFunc(slices.Clone(s.first), func(cell string) bool { return headingTime(cell) == "" })
	return s.to-s.from > 1 && 2*len(times) > s.rows && (!lex.IsPlain(times[0]) || evenlyOrdered(times))
}

func (s *strip) isSummaryOf(longest strip) bool {
	return s.to-s.from > 1 && s.rows > 0 && 2*s.rows <= longest.rows && !s.isTimed() && s.isLabelled() && (longest.isTimed() || longest.isLabelled())
}

func (s *strip) isLabelled() bool { return 2*count(s.first, isText) > s.rows }

// chosenBlocks are those that the request reads. A column that the caller names chooses its table.
func chosenBlocks(g grid, blocks []grid) ([]grid, error) {
	o := g.options
	named := slices.DeleteFunc([]string{o.Value, o.Time, o.Events, o.Trials, o.Exposure, o.Series, o.Weight}, func(name string) bool { return name == "" || name == "none" })
	if len(named) == 0 && (len(blocks) == 1 || g.Route.Many()) {
		return blocks, nil
	}
	var values []*profile
	blocks = slices.DeleteFunc(slices.Clone(blocks), func(b grid) bool {
		h, err := headerOf(b, b.sample(b.delimiter))
		if err != nil || slices.ContainsFunc(named, func(name string) bool { return len(find(h.columns, h.joined, name)) == 0 }) {
			return true
		}
		if o.Value != "" {
			values = append(values, find(h.columns, h.joined, o.Value)...)
		} else {
			values = append(values, slices.DeleteFunc(h.columns, func(p *profile) bool { return p.kind != lex.NumberCell || p.index == 0 })...)
		}
		return false
	})
	switch {
	case len(blocks) == 0:
		return []grid{g}, nil
	case len(blocks) == 1 || g.Route.Many() || len(values) == 0:
		return blocks, nil
	}
	return nil, fault.New(fault.Ambiguous, "", "Tables stand side by side, with numbers in columns %s. Set value_column to one of them, or send the file to /smooth/batch for all.", listNames(values)).
		Trying("value_column", values[0].number())
}

// underHeadings moves headings such as North, which stand alone above their rows, into a last column of those rows. Lines keep their numbers.
func underHeadings(g grid, rows []sampledRow) (grid, error) {
	if g.delimiter == 0 || g.delimiter == ' ' || g.pointer != "" || g.to > 0 {
		return g, nil
	}
	top := slices.IndexFunc(rows, func(row sampledRow) bool { return count(row.cells, isFilled) > 1 })
	if top < 0 || !slices.ContainsFunc(rows[top:len(rows)-1], func(row sampledRow) bool { return loneCell(row.cells) != "" }) {
		return g, nil
	}
	width, start := len(slices.MaxFunc(rows, func(a, b sampledRow) int { return len(a.cells) - len(b.cells) }).cells), rows[top].before
	headings, name, err := headingsOf(start)
	if len(headings) == 0 || err != nil {
		return g, err
	}
	out, from, cell, last := []byte(nil), 0, name, ""
	for r := start; r.scan(); {
		line := strings.TrimRight(g.text[r.start:r.at], "\r\n")
		if heading, isHeading := headings[r.line]; isHeading {
			out, from, last = append(out, g.text[from:r.start]...), r.start+len(line), `"`+strings.ReplaceAll(heading, `"`, `""`)+`"`
			continue
		} else if loneCell(r.cells) != "" {
			continue
		} else if r.line > rows[top].line && hasFigure(sampledRow{cells: r.cells[1:]}) && !slices.Equal(r.cells, rows[top].cells) {
			cell = last
		}
		pad := strings.Repeat(string(g.delimiter), max(width-len(r.cells), 0)+1)
		if err := g.Charge(2 * (r.at - from + len(pad) + len(cell))); err != nil {
			return g, err
		}
		out, from, cell = append(append(out, g.text[from:r.start+len(line)]...), pad+cell...), r.start+len(line), name
	}
	g.text = lex.View(append(out, g.text[from:]...))
	g.warn("section_headings", "%d lines that hold one cell were taken for headings of the rows below them, and are in the column %s. If one is a row without values, write NA in it.", len(headings), fault.Quote(name))
	return g, nil
}

func isFilled(cell string) bool { return cell != "" }

// loneCell is a row's only cell, if that may be a heading.
func loneCell(cells []string) string {
	at := slices.IndexFunc(cells, isFilled)
	if at < 0 || slices.ContainsFunc(cells[at+1:], isFilled) || cells[at][0] == '#' || !isText(cells[at]) && !yearHeading.MatchString(cells[at]) {
		return ""
	}
	return cells[at]
}

// headingsOf finds them by their lines below a header, and names their column. A lone cell may also be a
// row without values. So they count only if the rows' own names repeat, or if they part the whole table into groups.
func headingsOf(r records) (headings map[int]string, name string, err error) {
	const fewestRows, entryBytes = 2, 64
	headings = map[int]string{}
	under := map[string]int{} // the heading of the first row with a name
	lone, loneLine, rows, years := "", 0, 0, 0
	repeats, parted := false, true
	for r.scan(); r.scan(); {
		if cell := loneCell(r.cells); cell != "" {
			lone, loneLine = cell, r.line
			continue
		} else if len(r.cells) < 2 || !hasFigure(sampledRow{cells: r.cells[1:]}) {
			continue
		} else if err := r.budget.Charge(entryBytes); err != nil {
			return nil, "", err
		}
		if isYear := yearHeading.MatchString(lone); lone != "" && (!isYear || isText(r.cells[0])) {
			parted = parted && (rows >= fewestRows) == (len(headings) > 0) && (rows == 0 || len(headings) > 0)
			headings[loneLine], rows, years = strings.Join(strings.Fields(lone), " "), 0, years+tally(isYear)
		}
		own := r.cells[slices.IndexFunc(r.cells, isFilled)]
		if first, seen := under[own]; !seen {
			under[own] = len(headings)
		} else if first != len(headings) && first > 0 {
			repeats = true
		}
		lone, rows = "", rows+1
	}
	switch {
	case len(headings) < 2 || !repeats && (!parted || rows < fewestRows):
		return nil, "", r.err
	case years == len(headings):
		return headings, "year", r.err
	}
	return headings, "section", r.err
}
