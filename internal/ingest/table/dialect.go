package table

import (
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/timeaxis"
)

var delimiters = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "pipe": '|', "space": ' ', "none": 0}

// The dialect is judged from the first rows, or fewer if they hold many cells.
const (
	sampleRows  = 200
	sampleCells = 1 << 18
)

// sampledRow is a copy of a row, and the reader as it stood before it.
type sampledRow struct {
	cells  []string
	line   int
	before records
}

func (g *grid) sample(delimiter byte) (rows []sampledRow) {
	r, cells := g.records(delimiter), 0
	for before := r; len(rows) < sampleRows && cells < sampleCells && r.scan(); before = r {
		before.cells = nil
		rows, cells = append(rows, sampledRow{slices.Clone(r.cells), r.line, before}), cells+len(r.cells)
	}
	return rows
}

// findDelimiter takes the caller's, or Excel's sep= line, or the first mark that
// splits most rows. The comma comes last, because it stands inside numbers too.
func (g *grid) findDelimiter() error {
	declared := false
	if head := strings.TrimPrefix(g.text, `"`); len(head) > 5 && strings.EqualFold(head[:4], "sep=") && head[4] != '\n' && head[4] != '\r' && head[4] < 0x80 {
		g.delimiter, declared = head[4], true
		if i := strings.IndexAny(g.text, "\r\n"); i >= 0 {
			g.text = g.text[i:] // its line ending stays, and counts the line
		}
	}
	if g.options.Delimiter != "" {
		g.delimiter, declared = delimiters[g.options.Delimiter], true
	}
	if declared {
		return nil
	}
	const head = 1 << 20 // bytes, within which a delimiter must show
	for _, view := range [...]func([]sampledRow) []sampledRow{mostlyFigures, aboveNotes, lowerHalf} {
		for _, d := range [...]byte{'\t', ';', '|', ','} {
			if strings.IndexByte(g.text[:min(len(g.text), head)], d) < 0 {
				continue
			}
			rows := g.sample(d)
			body := view(rows)
			if split := count(body, func(row sampledRow) bool { return len(row.cells) > 1 }); split > 0 && 2*split >= len(body) || len(rows) == 0 {
				if g.delimiter = d; d == ',' {
					return g.doubtComma(rows)
				}
				return nil
			}
		}
	}
	return g.trySpaces()
}

func count[T any](all []T, holds func(T) bool) (n int) {
	for _, one := range all {
		if holds(one) {
			n++
		}
	}
	return n
}

// lowerHalf is the rows below any title.
func lowerHalf(rows []sampledRow) []sampledRow { return rows[len(rows)/2:] }

func hasFigure(row sampledRow) bool {
	return slices.ContainsFunc(row.cells, func(cell string) bool { return isFigure(lex.KindOf(cell)) })
}

func isText(cell string) bool { return lex.KindOf(cell) == lex.TextCell }

func isFigure(kind lex.Kind) bool { return kind == lex.NumberCell || kind == lex.DateCell }

// mostlyFigures is the lower half, if most of its rows hold a number or a date.
func mostlyFigures(rows []sampledRow) []sampledRow {
	if rows = lowerHalf(rows); 2*count(rows, hasFigure) < len(rows) {
		return nil
	}
	return rows
}

// aboveNotes is the lower half of the rows with figures, which long notes below a table do not hide.
func aboveNotes(rows []sampledRow) []sampledRow {
	if rows = slices.DeleteFunc(slices.Clone(rows), func(row sampledRow) bool { return !hasFigure(row) }); len(rows) < 3 {
		return nil
	}
	return lowerHalf(rows)
}

// trySpaces splits at spaces if that gives even rows of numbers and dates, as shell tools write them.
func (g *grid) trySpaces() error {
	rows, lines := g.sample(' '), g.sample(0)
	if len(rows) != len(lines) {
		return nil
	}
	for len(rows) > 2 && isMargin(lines[len(rows)-1].cells[0]) {
		rows = rows[:len(rows)-1]
	}
	if len(rows) < 2 {
		return nil
	}
	// What stands above the last line of a heading is passed over here.
	const tallestHeading = 4
	for range tallestHeading - 1 {
		if len(rows) > 3 && slices.ContainsFunc(rows[0].cells, isText) && slices.ContainsFunc(rows[1].cells, isText) {
			rows, lines = rows[1:], lines[1:]
		}
	}
	width, numerals := len(rows[1].cells), true
	for i, row := range rows[1:] {
		var kinds [lex.CellKinds]int
		for _, cell := range row.cells {
			kinds[lex.KindOf(cell)]++
		}
		whole := lines[i+1].cells[0]
		if d, _ := lex.ParseDate(whole); len(row.cells) != width || width < 2 || kinds[lex.TextCell] > 0 || kinds[lex.DateCell] == width || d.HasZone {
			return nil
		}
		numerals = numerals && lex.KindOf(whole) == lex.NumberCell
	}
	switch {
	case !numerals:
		g.delimiter = ' '
	case len(rows[0].cells) == width:
		return oneOrTwo(lines[1], "space")
	}
	return nil
}

// isMargin recognises a total, a count of rows or a note such as "dtype: int64", before the table's columns are known.
func isMargin(line string) bool {
	return isTotalLabel(line) || rowCount.MatchString(line) || line >= "A" && strings.Contains(line, ": ") || strings.HasPrefix(line, "# ")
}

func oneOrTwo(line sampledRow, delimiter string) error {
	return fault.At(fault.Ambiguous, fault.Place{Line: line.line, Column: 1},
		"Line %d is %s, which may be one number or two columns. Set delimiter=none or delimiter=%s.", line.line, fault.Quote(line.cells[0]), delimiter).Trying("delimiter", delimiter)
}

// doubtComma tells a table split by commas from one column of numbers such as 1,5 or 12,345.
func (g *grid) doubtComma(rows []sampledRow) error {
	if len(rows) < 2 {
		return nil
	}
	lines := g.sample(0)
	first := len(lines)
	for first > 0 && lex.KindOf(lines[first-1].cells[0]) <= lex.NumberCell {
		first--
	}
	if first > len(lines)/2 || len(lines) != len(rows) {
		return nil
	}
	body := rows[first:]
	switch uneven := slices.ContainsFunc(body, func(r sampledRow) bool { return len(r.cells) != len(body[0].cells) }); {
	case first > 0 && len(rows[first-1].cells) > 1, slices.Equal(rows[0].cells, []string{"", "0"}): // a header, or a data frame's
	case first > 0 || uneven || g.options.Decimal == "comma":
		g.delimiter = 0
	case g.options.Value == "" && g.options.Time == "" && !evenlySpaced(body):
		return oneOrTwo(lines[first], "comma")
	}
	return nil
}

// evenlySpaced reports whether the first cells count up like row numbers or Unix times.
func evenlySpaced(rows []sampledRow) bool {
	x := make([]float64, len(rows))
	for i, row := range rows {
		x[i], _ = lex.PlainNumber(row.cells[0])
	}
	steps := timeaxis.Differences(x)
	return x[0] > 1e8 || len(steps) > 1 && steps[0] > 0 && slices.Min(steps) == slices.Max(steps)
}
