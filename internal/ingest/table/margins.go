package table

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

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

// isOdd is a quick test for the rows that deserve a closer look.
func (s *survey) isOdd(r *records) bool {
	if s.anchor == nil {
		return false
	}
	cell := r.get(s.anchor.index)
	if cell == "" || !lex.IsDigit(cell[0]) || r.delimiter == ' ' && countsRows(r.cells) {
		return true
	}
	// 2024 Total, 40 rows. A date may end in Z.
	last := cell[len(cell)-1]
	return last > 'Z' || last == ')' || last == 'L' || last == '.' || s.anchor.index > 0 && len(r.cells[0]) > 4 && strings.EqualFold(r.cells[0][len(r.cells[0])-5:], "total")
}

// sortOut omits an odd row that is plainly a margin, and reports whether the row is one, or may start the notes at the foot.
func (s *survey) sortOut(r *records) (omitted, note bool, err error) {
	cell := r.get(s.anchor.index)
	kind := lex.KindOf(cell)
	// Among the labels of the rows, as "January total" is. In a table with dates it names a series.
	label := s.anchor.index > 0 && s.columns[0].kind == lex.TextCell && s.anchor.index == s.given.typedWidth-1 && isTotalLabel(r.cells[0]) && s.isSum(r)
	switch {
	case !label && kind == s.anchor.kind && !rowCount.MatchString(cell) && !countsRows(r.cells) && !isTotalLabel(cell):
	case slices.Equal(r.cells, s.given.header):
		return true, false, s.omit(r, false)
	case label, isTotalLabel(cell) && len(s.columns) > 1 && s.isTotalRow(r), s.anchor.kind == lex.DateCell && s.isSubtotal(r):
		s.sums = s.sums[:0]
		for _, p := range s.reached(r) {
			s.sums = append(s.sums, p.sum)
		}
		return true, false, s.omit(r, true)
	case strings.HasPrefix(r.cells[0], "#") && kind != lex.GapCell && s.anchor.kind == lex.DateCell, strings.HasPrefix(r.cells[0], "#default"):
		return true, false, s.omit(r, false)
	default:
		return false, s.isNote(r), nil
	}
	return false, false, nil
}

// reached is the columns in which a row has cells.
func (s *survey) reached(r *records) []*profile { return s.columns[:min(len(s.columns), len(r.cells))] }

func (s *survey) isTotalRow(r *records) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return lex.KindOf(cell) == lex.NumberCell })
}

// isSubtotal reports whether a row without a time has the label of a total or a statistic, or adds up the rows since the last total, or all of them.
func (s *survey) isSubtotal(r *records) bool {
	return slices.ContainsFunc(r.cells, isTotalLabel) || slices.Contains(statistics, strings.ToLower(r.get(s.anchor.index))) || s.isSum(r)
}

func (s *survey) isSum(r *records) bool {
	return s.rows > 1 && slices.ContainsFunc(s.reached(r), func(p *profile) bool {
		x, ok := lex.PlainNumber(r.get(p.index))
		return ok && x != 0 && (x == p.sum || p.index < len(s.sums) && x == p.sum-s.sums[p.index])
	})
}

// isNote reports whether a row is prose: it has no figure where the table has them, and starts in their place or stops short of them.
func (s *survey) isNote(r *records) bool {
	start := slices.IndexFunc(r.cells, isFilled)
	if start < 0 {
		return false
	}
	text := r.cells[start]
	if rowCount.MatchString(text) || countsRows(r.cells[start:]) || s.anchor.kind == lex.DateCell && start == s.anchor.index && strings.Contains(text, ": ") {
		return true
	}
	if lex.KindOf(text) != lex.TextCell || slices.ContainsFunc(s.reached(r), func(p *profile) bool { return p.typed() && lex.KindOf(r.get(p.index)) == p.kind }) {
		return false
	}
	return len(r.cells) < s.given.typedWidth || isProse(text) && (start >= len(s.columns) || s.columns[start].kind != lex.TextCell)
}

// isProse reports whether a text has several words, or ends as a label does. Some scripts have no spaces, but marks of their own, and long runs of letters.
func isProse(text string) bool {
	const longestWord = 24 // bytes: eight Chinese or Thai letters
	return strings.ContainsAny(text, " \u3000：，。、※") || strings.HasSuffix(text, ":") || len(text) > longestWord && text[len(text)/2] >= utf8.RuneSelf
}

// trim takes off the notes at the foot, or else a total at either end, and reports whether it did.
func (s *survey) trim() (bool, error) {
	if f := s.footer; f.line > 0 && s.last.line > 0 {
		s.body.text = s.body.text[:f.start]
		f.rewind()
		text := f.cells[slices.IndexFunc(f.cells, isFilled)]
		s.warn("skipped_lines", "%s %d, %s, and any below it were taken for notes under the table. If they hold data, correct them.", s.unit(), f.line, fault.Quote(text))
		return true, nil
	}
	if s.rows < 3 {
		return false, nil
	}
	for i, r := range [2]records{s.last, s.first} {
		if r.rewind(); s.isEndTotal(&r, i == 0 && s.apart) {
			return true, s.omit(&r, true)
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
func (s *survey) isEndTotal(r *records, apart bool) bool {
	a := s.anchor
	if a == nil {
		return false
	}
	numbers := count(s.columns, func(p *profile) bool { return p.kind == lex.NumberCell })
	timed := a.kind == lex.DateCell || numbers > 1 && (a.ordered() || a.word != lex.NoTime)
	if a.mostlyBlank(s.rows) && (a.kind == lex.DateCell || a.word != lex.NoTime) { // the outer part of a pivot table's times
		return slices.ContainsFunc(r.cells, isTotalLabel)
	}
	if cell := r.get(a.index); timed && lex.KindOf(cell) == lex.GapCell || isInterval(cell) && !isInterval(s.secondCell(a)) {
		return s.isTotalRow(r)
	}
	dated := slices.ContainsFunc(s.columns, func(p *profile) bool {
		cell := r.get(p.index)
		return p.kind == lex.DateCell && !isTotalLabel(cell) && !strings.HasPrefix(cell, "1970-01-01")
	})
	if dated && !apart {
		return false
	}
	if label := slices.IndexFunc(r.cells, isTotalLabel); label >= 0 && label < len(s.columns) && s.standsOnce(label, r.cells[label]) {
		return true
	}
	const mostTried = 8 // as each may take a pass
	values := slices.DeleteFunc(slices.Clone(s.columns), func(p *profile) bool { return p.kind != lex.NumberCell })
	return slices.ContainsFunc(values[:min(len(values), mostTried)], func(p *profile) bool { return s.addsUp(p, r, apart || r.cells[0] == "") })
}

func isInterval(cell string) bool { return lex.IntervalStart(cell) != cell }

// secondCell is a column's cell in the second row of data.
func (s *survey) secondCell(p *profile) string {
	r := s.body
	r.cells = nil
	r.nextRow()
	r.nextRow()
	return r.get(p.index)
}

// standsOnce tells a total's label from the name of a series.
func (s *survey) standsOnce(column int, label string) bool {
	seen := 0
	for r := s.body; seen < 2 && r.nextRow(); {
		seen += tally(r.get(column) == label)
	}
	return seen == 1
}

// addsUp reports whether a row's number is the sum of the column's others. Unless the row
// is set apart, it must also be well above each of them, and they must be more than a few.
func (s *survey) addsUp(p *profile, r *records, apart bool) bool {
	n, ok := lex.ParseNumeral(r.get(p.index))
	if !ok {
		return false
	}
	for i, mark := range [...]lex.Marks{lex.PointMark, lex.CommaMark} {
		sum := p.sum + float64(i)*p.commaExcess
		x, ok := n.Value(mark)
		rounding := 0.0
		if p.point.line+p.comma.line > 0 && s.rows > 8 {
			rounding = 2e-3
		}
		if ok && x > 0 && math.Abs(sum-2*x) <= (rounding+1e-12)*x && (apart && s.rows > 3 || s.towers(p, mark, x, rounding > 0)) {
			return true
		}
	}
	return false
}

func (s *survey) towers(p *profile, mark lex.Marks, x float64, rounded bool) bool {
	high, positive, ratio := 0, 0, 2.5
	if rounded {
		ratio = 6
	}
	for r := s.body; high < 2 && r.nextRow(); {
		n, _ := lex.ParseNumeral(r.get(p.index))
		y, _ := n.Value(mark)
		high, positive = high+tally(ratio*y > x), positive+tally(y > 0)
	}
	return high < 2 && positive > 5 && x >= 20
}
