package table

import (
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/series"
)

// findHeader finds the first row of data and the header above it, and sets up the columns.
func (t *table) findHeader() error {
	rows := t.sample(t.delimiter)
	if len(rows) == 0 {
		r := newRecords(t.Text, t.firstLine, t.delimiter, t.Budget)
		if r.scan(); r.err != nil {
			return r.err
		}
		return fault.New(fault.NoData, "", "The table has no rows. Send at least one value.")
	}
	if only := rows[0].cells; len(rows) == 1 && (len(only) > 8 || len(only[0]) > 24 && strings.Trim(only[0], "0123456789.") == "") {
		return fault.At(fault.MalformedBody, fault.Place{Line: rows[0].line, Column: 1},
			"The table is one long line, as if it had lost its line endings. Put one row on each line; with curl, use --data-binary, not -d.")
	}
	t.guessKinds(rows[len(rows)/2:])
	first := slices.IndexFunc(rows, t.isData)
	if first < 0 {
		last := rows[len(rows)-1]
		code := fault.NoData
		if len(rows) > 1 || len(last.cells) == 1 {
			code = fault.MalformedBody
		}
		return fault.At(code, fault.Place{Line: last.line, Column: 1},
			"No row of numbers was found; line %d is %s. Send JSON, or a table with one row on each line; with curl, use --data-binary, not -d.", last.line, fault.Quote(strings.Join(last.cells, string(max(t.delimiter, ' ')))))
	}
	// A row of data with a bad cell must be refused, not taken for a title.
	for first > 0 && t.isPartlyData(rows[first-1]) {
		first--
	}
	t.body = rows[first].before
	titles := rows[:first]
	if first > 0 && len(rows[first-1].cells) >= t.typedWidth() {
		titles = rows[:first-1]
		t.name(rows[first-1])
	}
	if len(titles) > 0 {
		t.warn("skipped_lines", "Lines %d to %d stand above the table and were taken for a title, starting with %s. Remove them if they are one; if they hold data, correct them.",
			titles[0].line, titles[len(titles)-1].line, fault.Quote(titles[0].cells[0]))
	}
	return nil
}

// guessKinds makes the columns, each of the kind of most of its cells in the given rows.
func (t *table) guessKinds(rows []sampledRow) {
	widths := make([]float64, len(rows))
	for i, row := range rows {
		widths[i] = -float64(len(row.cells))
	}
	for i := range int(-series.Median(widths)) {
		p := t.addColumn()
		for _, row := range rows {
			if i < len(row.cells) {
				p.cells[lex.KindOf(row.cells[i])]++
			}
		}
		p.settle()
		p.cells = [lex.CellKinds]int{}
	}
}

func (t *table) addColumn() *profile {
	p := &profile{index: len(t.columns), name: strconv.Itoa(len(t.columns) + 1)}
	t.columns = append(t.columns, p)
	return p
}

func (p *profile) typed() bool { return p.kind == lex.NumberCell || p.kind == lex.DateCell }

// typedWidth is how many cells a row needs to reach the last column of numbers or dates.
func (t *table) typedWidth() (width int) {
	for i, p := range t.columns {
		if p.typed() {
			width = i + 1
		}
	}
	return width
}

// isData reports whether a row has numbers and dates where the table has them.
func (t *table) isData(row sampledRow) bool {
	found := false
	for i, p := range t.columns[:min(len(t.columns), len(row.cells))] {
		switch kind := lex.KindOf(row.cells[i]); {
		case p.kind == lex.DateCell && kind != lex.DateCell, p.kind == lex.NumberCell && kind > lex.NumberCell:
			return false
		case kind == lex.NumberCell && (p.kind == lex.NumberCell || p.kind == lex.GapCell), kind == lex.DateCell && p.kind == lex.DateCell:
			found = true
		}
	}
	return found && len(row.cells) >= t.typedWidth()
}

// isPartlyData reports whether a row starts as data do, or holds only gaps.
func (t *table) isPartlyData(row sampledRow) bool {
	i := slices.IndexFunc(t.columns, (*profile).typed)
	if i >= 0 && i < len(row.cells) && len(row.cells) > 1 && lex.KindOf(row.cells[i]) == t.columns[i].kind {
		return true
	}
	return !slices.ContainsFunc(row.cells, func(cell string) bool { return lex.KindOf(cell) != lex.GapCell })
}

func (t *table) name(header sampledRow) {
	t.headed = true
	for i, cell := range header.cells {
		if i == len(t.columns) {
			t.addColumn()
		}
		// Some programs write the header as a comment.
		if t.columns[i].name = strings.Clone(fault.ClipTo(strings.TrimPrefix(cell, "# "), series.MaxNameBytes)); cell == "" && i > 0 {
			t.columns[i].name = strconv.Itoa(i + 1)
		}
	}
	if len(t.columns) == 1 && strings.ContainsAny(t.columns[0].name[:min(1, len(t.columns[0].name))], "0123456789") {
		t.warn("skipped_lines", "Line %d, %s, was taken for the header. If it is a value, correct it.", header.line, fault.Quote(header.cells[0]))
	}
}
