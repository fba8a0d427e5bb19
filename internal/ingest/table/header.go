package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"

	"gonum.org/v1/gonum/stat"
)

// outline is a table whose columns have names, and kinds that its first rows suggest.
type outline struct {
	header     []string // nil if there is none
	columns    []*profile
	typedWidth int     // the cells that a row needs to reach the last column of numbers or dates
	body       records // at the first row of data
	joined     bool    // the names are made of several rows
}

// headed is what the search for the header hands on.
type headed struct {
	input
	outline
}

// headerSearch is an outline on its way.
type headerSearch struct {
	grid
	outline
}

func headerOf(g grid, rows []sampledRow) (headed, error) {
	h := headerSearch{grid: g}
	err := h.findHeader(rows)
	return headed{h.input, h.outline}, err
}

// findHeader finds the first row of data and the header above it, and sets up the columns.
func (h *headerSearch) findHeader(rows []sampledRow) error {
	if len(rows) == 0 {
		r := h.records(h.delimiter)
		if r.scan(); r.err != nil {
			return r.err
		}
		return errNoRows()
	}
	if only := rows[0].cells; len(rows) == 1 && h.pointer == "" && (len(only) > 8 || len(only[0]) > 24 && strings.Trim(only[0], "0123456789.") == "") {
		return fault.At(fault.MalformedBody, fault.Place{Line: rows[0].line, Column: 1},
			"The table is one long line, as if it had lost its line endings. Put one row on each line; with curl, use --data-binary, not -d.")
	}
	if wide := slices.IndexFunc(rows, func(row sampledRow) bool { return len(row.cells) > h.Series+otherColumns }); wide >= 0 {
		return tooWide(rows[wide].line, h.Series+otherColumns, len(rows) == 1)
	}
	if body := aboveNotes(rows); body != nil {
		h.guessKinds(body)
	} else {
		h.guessKinds(lowerHalf(rows))
	}
	first := slices.IndexFunc(rows, h.isData)
	if h.named && len(rows) > 1 {
		// Some answers have the columns' names as their first record.
		if cells := rows[1].cells; first == 2 && count(h.columns, (*profile).typed) > 1 && count(cells, isText) == len(cells) {
			rows = rows[1:]
		}
		h.body = rows[1].before
		h.name(rows[0])
		return nil
	}
	if first < 0 {
		last := rows[len(rows)-1]
		code := fault.NoData
		if len(rows) > 1 || len(last.cells) == 1 {
			code = fault.MalformedBody
		}
		if h.delimiter == 0 && len(rows) > 2 && h.options.Delimiter == "" && slices.ContainsFunc(strings.Fields(last.cells[0]), lex.IsPlain) {
			return fault.At(code, fault.Place{Line: last.line, Column: 1},
				"Line %d is %s, with a number among other text. Set delimiter=space if spaces stand between the columns, or put commas there.", last.line, fault.Quote(last.cells[0]))
		}
		return fault.At(code, fault.Place{Line: last.line, Column: 1},
			"No row of numbers was found; line %d is %s. Send JSON, or a table with one row on each line; with curl, use --data-binary, not -d.", last.line, fault.Quote(strings.Join(last.cells, string(max(h.delimiter, ' ')))))
	}
	// A row of data with a bad cell must be refused, not taken for a title.
	for first > 0 && (h.isPartlyData(rows[first-1]) || h.isLeadingTotal(rows[first-1])) {
		first--
	}
	if first+1 < len(rows) && (h.options.Header == "true" && first == 0 || h.options.Header == "" && (h.isNumbering(rows[first:]) || headsTimes(rows[first:]))) {
		first++
	}
	h.body = rows[first].before
	titles := h.widenHeader(rows[:first], rows[first:])
	if header := h.headerAbove(titles); header >= 0 {
		var joined sampledRow
		joined, titles = joinLevels(titles[:header+1])
		h.name(joined)
		h.joined = len(titles) < header
	}
	h.warnOfTitles(titles)
	return nil
}

// widenHeader returns the rows above the data, with a heading for the first column where a data frame prints none, or prints it a line lower.
func (h *headerSearch) widenHeader(above, data []sampledRow) []sampledRow {
	short := func(i int) bool {
		return i >= 0 && len(above[i].cells) == len(h.columns)-1 && count(above[i].cells, isText) == len(above[i].cells)
	}
	last := len(above) - 1
	if h.delimiter == ' ' && short(last-1) && len(above[last].cells) == 1 && h.columns[0].kind == lex.DateCell {
		above[last-1].cells = slices.Concat(above[last].cells, above[last-1].cells)
		return above[:last]
	}
	numbered := len(data) > 2 && (data[0].cells[0] == "0" || data[0].cells[0] == "1") && evenlySpaced(data[:3])
	for i := last; i > last-2 && numbered && len(h.columns) > 2 && short(i); i-- { // the names, and perhaps their types
		above[i].cells = slices.Insert(above[i].cells, 0, "")
	}
	return above
}

func (in *input) warnOfTitles(titles []sampledRow) {
	if len(titles) > 0 {
		in.warn("skipped_lines", "%ss %d to %d stand above the table and were taken for a title, starting with %s. Remove them if they are one; if they hold data, correct them.",
			in.unit(), titles[0].line, titles[len(titles)-1].line, fault.Quote(titles[0].cells[0]))
	}
}

var typeName = regexp.MustCompile(`(?i)^<?(nullable\()?(u?int|[iuf]\d|float|double|dbl|decimal|bigint|hugeint|varchar|str|chr|bool|date|dttm|timestamp)`)

// headerAbove is the last of the rows above the data, or the one before a row of types. It is −1 if there is none.
func (h *headerSearch) headerAbove(above []sampledRow) int {
	last := len(above) - 1
	if last < 0 || len(above[last].cells) < h.typedWidth || h.options.Header == "false" {
		return -1
	}
	if cells := above[last].cells; last > 0 && count(cells, typeName.MatchString) == count(cells, isFilled) && count(above[last-1].cells, isFilled) == count(cells, isFilled) && len(cells) > 1 {
		return last - 1
	}
	return last
}

// headsTimes recognises a header such as Month,2024,2025, whose other names are numbers.
func headsTimes(rows []sampledRow) bool {
	first := rows[0].cells[0]
	return len(rows[0].cells) > 1 && len(first) > len("Mon") && lex.TimeWordOf(first) != lex.NoTime && !strings.ContainsAny(first, "0123456789") && lex.TimeWordOf(rows[1].cells[0]) == lex.NoTime
}

// isNumbering reports whether the first row is the 0, 1, 2 that a data frame writes for columns without names.
func (h *headerSearch) isNumbering(rows []sampledRow) bool {
	cells := rows[0].cells
	skip := 0
	if len(cells) > 1 && cells[0] == "" {
		skip = 1 // above the row numbers
	}
	for i, cell := range cells[skip:] {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	if skip > 0 || len(cells) > 3 {
		return true
	}
	// Otherwise it may be data, unless the next rows of some column are far from its number.
	const enough = 8
	for i := 0; i < len(cells) && len(rows) > enough; i++ {
		var next []float64
		for _, row := range rows[1 : 1+enough] {
			if x, ok := lex.PlainNumber(row.cells[min(i, len(row.cells)-1)]); ok {
				next = append(next, x)
			}
		}
		if mean, sd := stat.MeanStdDev(next, nil); math.Abs(mean-float64(i)) > 4.5*sd && sd > 0 && (mean > 10 || math.Trunc(next[0]) != next[0]) {
			h.warn("skipped_lines", "%s %d, %s, is far from the rows below, and was taken for a data frame's header. If it holds values, set header=false.", h.unit(), rows[0].line, fault.Quote(strings.Join(cells, ",")))
			return true
		}
	}
	return false
}

// guessKinds makes the columns, each of the kind of most of its cells in the given rows.
func (h *headerSearch) guessKinds(rows []sampledRow) {
	widths := make([]float64, len(rows))
	for i, row := range rows {
		widths[i] = -float64(len(row.cells))
	}
	for i := range int(-timeaxis.Median(widths)) {
		p := h.addColumn()
		for _, row := range rows {
			if i < len(row.cells) {
				p.cells[lex.KindOf(row.cells[i])]++
				p.adorned = p.adorned || isAdorned(row.cells[i])
			}
		}
		p.settle()
		if p.typed() {
			h.typedWidth = i + 1
		}
	}
	// A column may be blank if it is not the first of figures, or if another has a date in every row.
	first := slices.IndexFunc(h.columns, (*profile).typed)
	dated := slices.ContainsFunc(h.columns, func(p *profile) bool { return p.kind == lex.DateCell && p.cells[lex.GapCell] == 0 })
	for i, p := range h.columns {
		p.optional = p.cells[lex.GapCell] > 0 && (i > first || dated && p.kind == lex.DateCell && !p.mostlyBlank(len(rows)))
	}
}

func (h *headerSearch) addColumn() *profile {
	p := &profile{index: len(h.columns), column: h.from + len(h.columns) + 1}
	p.name = p.number()
	h.columns = append(h.columns, p)
	return p
}

func (p *profile) typed() bool { return isFigure(p.kind) }

// isAdorned reports whether a cell is a number that is more than its digits, as No and 7d are.
func isAdorned(cell string) bool {
	n, isNumeral := lex.ParseNumeral(cell)
	return lex.KindOf(cell) == lex.NumberCell && !lex.IsPlain(cell) && (!isNumeral || n.Unit != "")
}

// resembles reports whether a cell is a figure like those in the column.
func (p *profile) resembles(cell string) bool {
	return lex.KindOf(cell) == p.kind && p.typed() && (p.adorned || !isAdorned(cell))
}

// isData reports whether a row has numbers and dates where the table has them.
func (o *outline) isData(row sampledRow) bool {
	found := false
	for i, p := range o.columns[:min(len(o.columns), len(row.cells))] {
		switch kind := lex.KindOf(row.cells[i]); {
		case kind == lex.GapCell && p.optional:
		case p.kind == lex.DateCell && kind != lex.DateCell, p.kind == lex.NumberCell && kind > lex.NumberCell:
			return false
		case p.resembles(row.cells[i]), kind == lex.NumberCell && p.kind == lex.GapCell:
			found = true
		}
	}
	return found && len(row.cells) >= o.typedWidth
}

// isPartlyData reports whether a row starts as data do, or holds only gaps.
func (h *headerSearch) isPartlyData(row sampledRow) bool {
	i := slices.IndexFunc(h.columns, (*profile).typed)
	if i >= 0 && i < len(row.cells) && len(row.cells) > 1 && h.columns[i].resembles(row.cells[i]) {
		// One bad cell is a fault in the data. Words over all of several other columns are their headings.
		others := slices.DeleteFunc(slices.Clone(h.columns[i+1:]), func(p *profile) bool { return !p.typed() })
		return len(others) < 2 || slices.ContainsFunc(others, func(p *profile) bool { return p.index >= len(row.cells) || !isText(row.cells[p.index]) })
	}
	undated := i < 0 || h.columns[i].kind != lex.DateCell || h.columns[i].optional // among dates, dashes alone are a row of units
	return undated && !slices.ContainsFunc(row.cells, func(cell string) bool { return lex.KindOf(cell) != lex.GapCell })
}

func (h *headerSearch) name(header sampledRow) {
	h.header = header.cells
	for i, cell := range header.cells {
		if i == len(h.columns) {
			h.addColumn()
		}
		h.columns[i].head(cell)
	}
	if len(h.columns) == 1 && !lex.IsPlain(header.cells[0]) && strings.ContainsAny(h.columns[0].name[:min(1, len(h.columns[0].name))], "0123456789") {
		h.warn("skipped_lines", "Line %d, %s, was taken for the header. If it is a value, correct it.", header.line, fault.Quote(header.cells[0]))
	}
}

// head names a column. Some programs write the header as a comment.
func (p *profile) head(cell string) {
	p.name, p.word = strings.Clone(fault.ClipTo(strings.TrimPrefix(cell, "# "), series.MaxNameBytes)), lex.TimeWordOf(cell)
	if cell == "" && p.index > 0 {
		p.name = p.number()
	}
}

// isLeadingTotal recognises a total between the header and the data.
func (h *headerSearch) isLeadingTotal(row sampledRow) bool {
	figures := count(h.columns, func(p *profile) bool {
		return p.kind == lex.NumberCell && p.index > 0 && p.index < len(row.cells) && lex.KindOf(row.cells[p.index]) == lex.NumberCell
	})
	return figures > 0 && (isTotalLabel(row.cells[0]) || lex.KindOf(row.cells[0]) == lex.GapCell && row.cells[1] != "0")
}
