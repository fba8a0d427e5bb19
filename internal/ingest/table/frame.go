package table

import (
	"hash/maphash"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/series"
)

// frame is a table of which each whole column is known.
type frame struct {
	input
	columns    []*profile
	body       records // at the first row of data; it passes over the margins
	headless   bool
	joined     bool // the columns' names are made of several rows
	rows       int
	leading    []sampledRow // the first rows of data
	shownMarks lex.Marks    // the decimal marks that some column shows beyond doubt
	innerBlank int          // the line after the first blank row among the data
	total      witness      // the first that was left out
	totals     int
}

// newFrame has no rows yet, and columns of its own.
func newFrame(h headed) frame {
	f := frame{input: h.input, columns: copies(h.columns), body: h.body, headless: h.header == nil, joined: h.joined}
	f.body.omitted = map[int]bool{}
	return f
}

func copies(columns []*profile) []*profile {
	all := make([]*profile, len(columns))
	for i, p := range columns {
		all[i] = new(*p)
	}
	return all
}

func (f *frame) omit(r *records, isTotal bool) error {
	if f.body.omitted[r.line] = true; isTotal {
		if f.totals++; f.total.line == 0 || r.line < f.total.line {
			f.total = witness{line: r.line, cell: strings.Join(r.cells[:min(len(r.cells), 8)], " ")}
		}
	}
	const entryBytes = 48
	return f.Charge(entryBytes)
}

func (f *frame) warnOfTotals() {
	if f.totals > 0 {
		f.warn("total_row", "%s %d, %s, was taken for a total and left out (%d in all). If it is data, give it a time like the other rows.", f.unit(), f.total.line, fault.Quote(f.total.cell), f.totals)
	}
}

// leadingCells are a column's cells in the first rows of data. There is at least one.
func (f *frame) leadingCells(p *profile) []string {
	cells := make([]string, max(len(f.leading), 1))
	for i, row := range f.leading {
		if p.index < len(row.cells) {
			cells[i] = row.cells[p.index]
		}
	}
	return cells
}

func (f *frame) firstCell(p *profile) string { return f.leadingCells(p)[0] }

// distinct counts the different rows of some columns.
func (f *frame) distinct(columns []*profile, hashes []uint64) int {
	var h maphash.Hash
	hashes = hashes[:0]
	for r := f.body; r.nextRow(); h.Reset() {
		for _, p := range columns {
			_, _ = h.WriteString(r.get(p.index)) // it cannot fail
			_ = h.WriteByte(0)
		}
		hashes = append(hashes, h.Sum64())
	}
	slices.Sort(hashes)
	return len(slices.Compact(hashes))
}

// answer adds the warnings that are known only once all is read.
func (f *frame) answer(all []*series.Series, unused []*profile, receipt *series.Receipt) *series.Request {
	f.warnOfTotals()
	if unused = slices.DeleteFunc(unused, func(p *profile) bool { return p.kind == lex.GapCell }); len(unused) > 0 && f.options.Value == "" {
		f.warn("unused_columns", "Columns %s were not used. Give them a role with a _column option if they have one.", listNames(unused))
	}
	return &series.Request{Options: f.Query.Options, Series: all, Warnings: f.notes, Read: receipt}
}
