package table

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// The margins of a table are the rows that are not data: totals, repeated headers, comments and the notes at its foot.

var (
	totalWords = strings.Fields("total totals totale totaal totaux totales subtotal sum summe gesamt gesamtsumme gesamtergebnis insgesamt somme suma totalt razem итого всего 合計 合计 总计 overall all average avg mean median")
	statistics = strings.Fields("min max minimum maximum std stdev stddev sd count")
	rowCount   = regexp.MustCompile(`(?i)^[(\[]?\d[\d,]* (rows?|records?|lines?|zeilen?|lignes?|filas?)\b`)
)

// isTotalLabel recognises Total, Grand total, 2024 Total and the like.
func isTotalLabel(cell string) bool {
	words := lex.Words(cell)
	return len(words) > 0 && len(words) <= 4 && (slices.Contains(totalWords, words[0]) || slices.Contains(totalWords, words[len(words)-1]))
}

// countsRows recognises a count of rows that was split at its spaces.
func countsRows(cells []string) bool {
	return len(cells) > 1 && cells[1] >= "A" && rowCount.MatchString(cells[0]+" "+cells[1])
}

// margins is what the first pass remembers of the rows at the edges.
type margins struct {
	anchor      *profile  // the first column of numbers or dates
	first, last records   // as they stood at the first and the last row of data
	apart       bool      // a blank row stands above the last
	footer      records   // at the first of the rows after it; its line is 0 if there is none
	sums        []float64 // of each column, at the last total
	total       witness   // the first that was left out
	totals      int
}

// nextRow moves to the next row of data.
func (t *table) nextRow(r *records) bool {
	for r.scan() {
		if len(t.omitted) == 0 || !t.omitted[r.line] {
			return true
		}
	}
	return false
}

func (t *table) omit(r *records, isTotal bool) error {
	if t.omitted == nil {
		t.omitted = map[int]bool{}
	}
	if t.omitted[r.line] = true; isTotal {
		if t.totals++; t.total.line == 0 || r.line < t.total.line {
			t.total = witness{line: r.line, cell: strings.Join(r.cells[:min(len(r.cells), 8)], " ")}
		}
	}
	const entryBytes = 48
	return t.Charge(entryBytes)
}

// isOdd is a quick test for the rows that deserve a closer look.
func (t *table) isOdd(r *records) bool {
	if t.anchor == nil {
		return false
	}
	cell := r.get(t.anchor.index)
	if cell == "" || !lex.IsDigit(cell[0]) || t.delimiter == ' ' && countsRows(r.cells) {
		return true
	}
	// 2024 Total, 40 rows. A date may end in Z.
	last := cell[len(cell)-1]
	return last > 'Z' || last == ')' || last == 'L' || last == '.' || t.anchor.index > 0 && len(r.cells[0]) > 4 && strings.EqualFold(r.cells[0][len(r.cells[0])-5:], "total")
}

// sortOut omits an odd row that is plainly a margin, and reports whether the row is one, or may start the notes at the foot.
func (t *table) sortOut(r *records) (omitted, note bool, err error) {
	cell := r.get(t.anchor.index)
	kind := lex.KindOf(cell)
	// Among the labels of the rows, as "January total" is. In a table with dates it names a series.
	label := t.anchor.index > 0 && t.columns[0].kind == lex.TextCell && t.anchor.index == t.typedWidth-1 && isTotalLabel(r.cells[0]) && t.isSum(r)
	switch {
	case !label && kind == t.anchor.kind && !rowCount.MatchString(cell) && !countsRows(r.cells) && !isTotalLabel(cell):
	case slices.Equal(r.cells, t.header):
		return true, false, t.omit(r, false)
	case label, isTotalLabel(cell) && len(t.columns) > 1 && t.isTotalRow(r), t.anchor.kind == lex.DateCell && t.isSubtotal(r):
		t.sums = t.sums[:0]
		for _, p := range t.reached(r) {
			t.sums = append(t.sums, p.sum)
		}
		return true, false, t.omit(r, true)
	case strings.HasPrefix(r.cells[0], "#") && kind != lex.GapCell && t.anchor.kind == lex.DateCell, strings.HasPrefix(r.cells[0], "#default"):
		return true, false, t.omit(r, false)
	default:
		return false, t.isNote(r), nil
	}
	return false, false, nil
}

// reached is the columns in which a row has cells.
func (t *table) reached(r *records) []*profile { return t.columns[:min(len(t.columns), len(r.cells))] }

func (t *table) isTotalRow(r *records) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return lex.KindOf(cell) == lex.NumberCell })
}

// isSubtotal reports whether a row without a time has the label of a total or a statistic, or adds up the rows since the last total, or all of them.
func (t *table) isSubtotal(r *records) bool {
	return slices.ContainsFunc(r.cells, isTotalLabel) || slices.Contains(statistics, strings.ToLower(r.get(t.anchor.index))) || t.isSum(r)
}

func (t *table) isSum(r *records) bool {
	return t.rows > 1 && slices.ContainsFunc(t.reached(r), func(p *profile) bool {
		x, ok := lex.PlainNumber(r.get(p.index))
		return ok && x != 0 && (x == p.sum || p.index < len(t.sums) && x == p.sum-t.sums[p.index])
	})
}

// isNote reports whether a row is prose: it has no figure where the table has them, and starts in their place or stops short of them.
func (t *table) isNote(r *records) bool {
	start := slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
	if start < 0 {
		return false
	}
	text := r.cells[start]
	if rowCount.MatchString(text) || countsRows(r.cells[start:]) || t.anchor.kind == lex.DateCell && start == t.anchor.index && strings.Contains(text, ": ") {
		return true
	}
	if lex.KindOf(text) != lex.TextCell || slices.ContainsFunc(t.reached(r), func(p *profile) bool { return p.typed() && lex.KindOf(r.get(p.index)) == p.kind }) {
		return false
	}
	return len(r.cells) < t.typedWidth || (strings.Contains(text, " ") || strings.HasSuffix(text, ":")) && (start >= len(t.columns) || t.columns[start].kind != lex.TextCell)
}

// isLeadingTotal recognises a total between the header and the data.
func (t *table) isLeadingTotal(row sampledRow) bool {
	figures := count(t.columns, func(p *profile) bool {
		return p.kind == lex.NumberCell && p.index > 0 && p.index < len(row.cells) && lex.KindOf(row.cells[p.index]) == lex.NumberCell
	})
	return figures > 0 && (isTotalLabel(row.cells[0]) || lex.KindOf(row.cells[0]) == lex.GapCell && row.cells[1] != "0")
}

// trim takes off the notes at the foot, or else a total at either end, and reports whether it did.
func (t *table) trim() (bool, error) {
	if f := t.footer; f.line > 0 && t.last.line > 0 {
		t.body.text = t.body.text[:f.start]
		f.rewind()
		text := f.cells[slices.IndexFunc(f.cells, func(cell string) bool { return cell != "" })]
		t.warn("skipped_lines", "%s %d, %s, and any below it were taken for notes under the table. If they hold data, correct them.", t.unit(), f.line, fault.Quote(text))
		return true, nil
	}
	if t.rows < 3 {
		return false, nil
	}
	for i, r := range [2]records{t.last, t.first} {
		if r.rewind(); t.isEndTotal(&r, i == 0 && t.apart) {
			return true, t.omit(&r, true)
		}
	}
	return false, nil
}

// rewind reads the current row again, into cells of its own.
func (r *records) rewind() {
	r.at, r.next, r.cells = r.start, r.line, nil
	r.scan()
}

// isEndTotal judges the first or the last row. It is a total if it alone has no time or an interval, if it has the
// label of one and no time, or if it is the sum of the rest and that cannot well be chance.
func (t *table) isEndTotal(r *records, apart bool) bool {
	a := t.anchor
	if a == nil {
		return false
	}
	numbers := count(t.columns, func(p *profile) bool { return p.kind == lex.NumberCell })
	timed := a.kind == lex.DateCell || numbers > 1 && (a.ordered() || a.word != lex.NoTime)
	if a.mostlyBlank(t.rows) && (a.kind == lex.DateCell || a.word != lex.NoTime) { // the outer part of a pivot table's times
		return slices.ContainsFunc(r.cells, isTotalLabel)
	}
	if cell := r.get(a.index); timed && lex.KindOf(cell) == lex.GapCell || isInterval(cell) && !isInterval(t.secondCell(a)) {
		return t.isTotalRow(r)
	}
	dated := slices.ContainsFunc(t.columns, func(p *profile) bool {
		cell := r.get(p.index)
		return p.kind == lex.DateCell && !isTotalLabel(cell) && !strings.HasPrefix(cell, "1970-01-01")
	})
	if dated && !apart {
		return false
	}
	if label := slices.IndexFunc(r.cells, isTotalLabel); label >= 0 && label < len(t.columns) && t.standsOnce(label, r.cells[label]) {
		return true
	}
	const mostTried = 8 // as each may take a pass
	values := slices.DeleteFunc(slices.Clone(t.columns), func(p *profile) bool { return p.kind != lex.NumberCell })
	return slices.ContainsFunc(values[:min(len(values), mostTried)], func(p *profile) bool { return t.addsUp(p, r, apart || r.cells[0] == "") })
}

func isInterval(cell string) bool { return lex.IntervalStart(cell) != cell }

// secondCell is a column's cell in the second row of data.
func (t *table) secondCell(p *profile) string {
	r := t.body
	r.cells = nil
	t.nextRow(&r)
	t.nextRow(&r)
	return r.get(p.index)
}

// standsOnce tells a total's label from the name of a series.
func (t *table) standsOnce(column int, label string) bool {
	seen := 0
	for r := t.body; seen < 2 && t.nextRow(&r); {
		seen += tally(r.get(column) == label)
	}
	return seen == 1
}

// addsUp reports whether a row's number is the sum of the column's others. Unless the row
// is set apart, it must also be well above each of them, and they must be more than a few.
func (t *table) addsUp(p *profile, r *records, apart bool) bool {
	n, ok := lex.ParseNumeral(r.get(p.index))
	if !ok {
		return false
	}
	for i, mark := range [...]lex.Marks{lex.PointMark, lex.CommaMark} {
		sum := p.sum + float64(i)*p.commaExcess
		x, ok := n.Value(mark)
		rounding := 0.0
		if p.point.line+p.comma.line > 0 && t.rows > 8 {
			rounding = 2e-3
		}
		if ok && x > 0 && math.Abs(sum-2*x) <= (rounding+1e-12)*x && (apart && t.rows > 3 || t.towers(p, mark, x, rounding > 0)) {
			return true
		}
	}
	return false
}

func (t *table) towers(p *profile, mark lex.Marks, x float64, rounded bool) bool {
	high, positive, ratio := 0, 0, 2.5
	if rounded {
		ratio = 6
	}
	for r := t.body; high < 2 && t.nextRow(&r); {
		n, _ := lex.ParseNumeral(r.get(p.index))
		y, _ := n.Value(mark)
		high, positive = high+tally(ratio*y > x), positive+tally(y > 0)
	}
	return high < 2 && positive > 5 && x >= 20
}

func (t *table) warnOfTotals() {
	if t.totals > 0 {
		t.warn("total_row", "%s %d, %s, was taken for a total and left out (%d in all). If it is data, give it a time like the other rows.", t.unit(), t.total.line, fault.Quote(t.total.cell), t.totals)
	}
}
