package ingest

import (
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
)

var delimiters = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "pipe": '|', "none": 0}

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

func (t *table) sample(delimiter byte) (rows []sampledRow) {
	r, cells := newRecords(t.text, t.firstLine, delimiter, t.limits), 0
	for before := r; len(rows) < sampleRows && cells < sampleCells && r.scan(); before = r {
		before.cells = nil
		rows, cells = append(rows, sampledRow{slices.Clone(r.cells), r.line, before}), cells+len(r.cells)
	}
	return rows
}

// findDelimiter takes the caller's, or Excel's sep= line, or the first mark that
// splits most rows. The comma comes last, because it stands inside numbers too.
func (t *table) findDelimiter() error {
	t.firstLine = 1
	declared := false
	if head := strings.TrimPrefix(t.text, `"`); len(head) > 5 && strings.EqualFold(head[:4], "sep=") && head[4] != '\n' && head[4] != '\r' && head[4] < 0x80 {
		t.delimiter, declared = head[4], true
		if i := strings.IndexAny(t.text, "\r\n"); i >= 0 {
			t.text = t.text[i:] // its line ending stays, and counts the line
		}
	}
	if t.options.delimiter != "" {
		t.delimiter = delimiters[t.options.delimiter]
		return nil
	}
	for _, d := range [...]byte{'\t', ';', '|', ','} {
		if declared {
			break
		}
		rows := t.sample(d)
		body := rows[len(rows)/2:] // below any title
		split := 0
		for _, row := range body {
			if len(row.cells) > 1 {
				split++
			}
		}
		if split > 0 && 2*split >= len(body) || len(rows) == 0 && strings.IndexByte(t.text, d) >= 0 {
			if t.delimiter = d; d == ',' {
				return t.doubtComma(rows)
			}
			break
		}
	}
	return nil
}

// doubtComma tells a table split by commas from one column of numbers such as 1,5 or 12,345.
func (t *table) doubtComma(rows []sampledRow) error {
	if len(rows) < 2 {
		return nil
	}
	lines := t.sample(0)
	first := len(lines)
	for first > 0 && kindOf(lines[first-1].cells[0]) <= numberCell {
		first--
	}
	if first > len(lines)/2 || len(lines) != len(rows) {
		return nil
	}
	body := rows[first:]
	switch uneven := slices.ContainsFunc(body, func(r sampledRow) bool { return len(r.cells) != len(body[0].cells) }); {
	case first > 0 && len(rows[first-1].cells) > 1:
	case first > 0 || uneven || t.options.decimal == "comma":
		t.delimiter = 0
	case t.options.value == "" && t.options.time == "" && !evenlySpaced(body):
		return fault.At(fault.Ambiguous, fault.Place{Line: body[0].line, Column: 1},
			"Line %d is %s, which may be one number or two columns. Set delimiter=none or delimiter=comma, or add a header.", body[0].line, fault.Quote(lines[first].cells[0]))
	}
	return nil
}

// evenlySpaced reports whether the first cells count up like row numbers or Unix times.
func evenlySpaced(rows []sampledRow) bool {
	x := make([]float64, len(rows))
	for i, row := range rows {
		x[i], _ = plainNumber(row.cells[0])
	}
	steps := differences(x)
	return x[0] > 1e8 || len(steps) > 1 && steps[0] > 0 && slices.Min(steps) == slices.Max(steps)
}

// findHeader finds the first row of data and the header above it, and sets up the columns.
func (t *table) findHeader() error {
	rows := t.sample(t.delimiter)
	if len(rows) == 0 {
		r := newRecords(t.text, t.firstLine, t.delimiter, t.limits)
		if r.scan(); r.err != nil {
			return r.err
		}
		return fault.New(fault.NoData, "", "The table has no rows. Send at least one value.")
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
	for i := range int(-median(widths)) {
		p := t.addColumn()
		for _, row := range rows {
			if i < len(row.cells) {
				p.cells[kindOf(row.cells[i])]++
			}
		}
		p.settle()
		p.cells = [cellKinds]int{}
	}
}

func (t *table) addColumn() *profile {
	p := &profile{index: len(t.columns), name: strconv.Itoa(len(t.columns) + 1)}
	t.columns = append(t.columns, p)
	return p
}

func (p *profile) typed() bool { return p.kind == numberCell || p.kind == dateCell }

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
		switch kind := kindOf(row.cells[i]); {
		case p.kind == dateCell && kind != dateCell, p.kind == numberCell && kind > numberCell:
			return false
		case kind == numberCell && (p.kind == numberCell || p.kind == gapCell), kind == dateCell && p.kind == dateCell:
			found = true
		}
	}
	return found && len(row.cells) >= t.typedWidth()
}

// isPartlyData reports whether a row starts as data do, or holds only gaps.
func (t *table) isPartlyData(row sampledRow) bool {
	i := slices.IndexFunc(t.columns, (*profile).typed)
	if i >= 0 && i < len(row.cells) && len(row.cells) > 1 && kindOf(row.cells[i]) == t.columns[i].kind {
		return true
	}
	return !slices.ContainsFunc(row.cells, func(cell string) bool { return kindOf(cell) != gapCell })
}

func (t *table) name(header sampledRow) {
	t.headed = true
	for i, cell := range header.cells {
		if i == len(t.columns) {
			t.addColumn()
		}
		// Some programs write the header as a comment.
		if t.columns[i].name = strings.Clone(fault.ClipTo(strings.TrimPrefix(cell, "# "), maxNameBytes)); cell == "" && i > 0 {
			t.columns[i].name = strconv.Itoa(i + 1)
		}
	}
	if len(t.columns) == 1 && strings.ContainsAny(t.columns[0].name[:min(1, len(t.columns[0].name))], "0123456789") {
		t.warn("skipped_lines", "Line %d, %s, was taken for the header. If it is a value, correct it.", header.line, fault.Quote(header.cells[0]))
	}
}
