// Package workbook reads a sheet of an xlsx file as CSV, with the cells' values and not their formatted text.
package workbook

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/packed"
	"ratecurve/internal/lex"
	"ratecurve/internal/quota"
)

// Read returns the sheet that is named, or else the one with the table. A row's number is its line.
func Read(a *packed.Archive, name string, budget *quota.Budget) (csv string, warnings []fault.Warning, err error) {
	p, err := partsOf(a, budget)
	if err != nil {
		return "", nil, err
	}
	defer func() {
		if cause := recover(); cause != nil { // the library trusts some of a file's indices
			err = packed.Damaged(fmt.Errorf("%v", cause))
		}
	}()
	// With the second limit as high as the first, nothing goes to a temporary file.
	f, err := excelize.OpenReader(bytes.NewReader(p.zipped), excelize.Options{UnzipSizeLimit: budget.Bytes, UnzipXMLSizeLimit: budget.Bytes})
	if err != nil {
		return "", nil, packed.Damaged(err)
	}
	defer f.Close()
	for name, text := range p.texts { // which spares the library a copy
		f.Pkg.Store(name, text)
	}
	b := &book{File: f, budget: budget, marks: p.sheets}
	if err := b.markDates(); err != nil {
		return "", nil, packed.Damaged(err)
	}
	sheets, err := b.sheets(p.listed, name)
	if err != nil {
		return "", nil, err
	}
	chosen, warnings, err := choose(sheets)
	if err != nil {
		return "", nil, err
	}
	if chosen.strayRow > 0 {
		warnings = append(warnings, fault.Warn("unused_columns", "Cells far to the right of the table, first in row %d, were left out. Move them beside it if they are data.", chosen.strayRow))
	}
	if chosen.unsaved {
		warnings = append(warnings, fault.Warn(UnsavedFormulas, "Formulas in sheet %s have no saved results, so they read as zero or as gaps. Open the workbook in a spreadsheet, and save it.", fault.Quote(chosen.name)))
	}
	csv, err = chosen.padded(budget)
	return csv, warnings, err
}

// UnsavedFormulas is the code of the warning that formulas have no results.
const UnsavedFormulas = "unsaved_formulas"

type book struct {
	*excelize.File
	budget *quota.Budget
	marks  map[string]marks
	epoch  float64 // the Unix time of day 0
	bytes  int     // of all the sheets' text so far
}

// sheet is a sheet as lines of CSV, which are as yet of any width.
type sheet struct {
	name     string
	text     []byte
	widths   []int // of each line, in cells
	figures  int   // rows with a number
	widest   int
	strayRow int // the first from which cells were left out
	unsaved  bool
	dated    bool // one of its first rows has a date
}

// sheets reads the one that is named, or all that are not hidden.
func (b *book) sheets(listed []listed, name string) (all []*sheet, err error) {
	var names []string
	for _, own := range listed {
		names = append(names, own.Name)
		if name == "" && strings.Contains(strings.ToLower(own.State), "hidden") || name != "" && !strings.EqualFold(own.Name, name) {
			continue
		}
		s, err := b.read(own)
		if err != nil {
			return nil, err
		}
		all = append(all, s)
	}
	if all == nil {
		return nil, fault.New(fault.InvalidOption, "", "table is %s, but the workbook has no such sheet. Use one of %s.", fault.Quote(name), fault.List(names))
	}
	return all, nil
}

func (b *book) read(own listed) (*sheet, error) {
	rows, err := b.Rows(own.alias)
	if err != nil {
		return nil, packed.Damaged(err)
	}
	defer rows.Close()
	marks := b.marks[own.alias]
	s, merged := &sheet{name: own.Name, unsaved: marks.unsaved}, filler{merges: marks.merges}
	for rows.Next() {
		cells, err := rows.Columns()
		if err != nil {
			return nil, packed.Damaged(err)
		} else if len(cells) == 1 && cells[0] == lastCell {
			return s, nil
		}
		if err := b.add(s, merged.fill(len(s.widths)+1, s.withoutStrays(cells), func(cell string) bool { return !lex.IsPlain(cell) })); err != nil {
			return nil, err
		}
	}
	if err := rows.Error(); err != nil || marks.hasRows {
		return nil, packed.Damaged(cmp.Or(err, fmt.Errorf("the XML of sheet %s breaks off at about row %d", fault.Quote(own.Name), len(s.widths))))
	}
	return s, nil
}

// withoutStrays leaves out a few cells that stand hundreds of columns to the right of all others. Every row would be padded to reach them.
func (s *sheet) withoutStrays(cells []string) []string {
	const far, few = 256, 4
	for end, filled, empty := len(cells), 0, 0; end > far-empty && filled <= few; end-- {
		if empty++; cells[end-1] != "" {
			filled, empty = filled+1, 0
		}
		if empty == far && len(cells) > s.widest+far {
			s.strayRow = cmp.Or(s.strayRow, len(s.widths)+1)
			for end > 0 && cells[end-1] == "" {
				end--
			}
			return cells[:end]
		}
	}
	s.widest = max(s.widest, len(cells))
	return cells
}

var escapes = strings.NewReplacer(`"`, `""`, "\n", " ", "\r", " ")

func (b *book) add(s *sheet, cells []string) (err error) {
	if s.widths, err = quota.Grow(b.budget, s.widths, 1); err != nil {
		return err
	}
	const firstRows = 5
	before, hasNumber := len(s.text), false
	for i, cell := range cells {
		cell = b.unmarked(cell)
		hasNumber = hasNumber || lex.IsPlain(cell)
		s.dated = s.dated || s.figures < firstRows && lex.KindOf(cell) == lex.DateCell
		if strings.ContainsAny(cell, "\",\n\r") {
			cell = `"` + escapes.Replace(cell) + `"`
		}
		if s.text, err = quota.Grow(b.budget, s.text, len(cell)+2); err != nil {
			return err
		} else if int64(b.bytes+len(s.text)-before) > b.budget.Bytes { // a long text may stand in many cells
			return b.budget.BodyTooLarge()
		}
		if i > 0 {
			s.text = append(s.text, ',')
		}
		s.text = append(s.text, cell...)
	}
	s.text, s.widths = append(s.text, '\n'), append(s.widths, len(cells))
	b.bytes += len(s.text) - before
	if hasNumber {
		s.figures++
	}
	if s.figures > b.budget.Points {
		return b.budget.TooManyPoints(fault.Place{Line: len(s.widths)})
	}
	return b.budget.Ended()
}

// choose takes the sheet with by far the most rows of numbers. The others are notes, or summaries of it.
func choose(sheets []*sheet) (*sheet, []fault.Warning, error) {
	const fewestRows, farMore = 3, 4
	most := slices.MaxFunc(sheets, func(a, b *sheet) int { return a.figures - b.figures })
	if most.figures == 0 {
		most = slices.MaxFunc(sheets, func(a, b *sheet) int { return len(a.widths) - len(b.widths) })
	}
	var rivals, others []string
	for _, s := range sheets {
		if s != most && s.figures >= fewestRows && farMore*s.figures > most.figures {
			rivals = append(rivals, s.name)
		} else if s != most && s.figures >= fewestRows {
			others = append(others, s.name)
		}
	}
	switch {
	case rivals != nil:
		err := fault.New(fault.Ambiguous, "", "The sheets %s all hold tables. Set table to one of them.", fault.List(append([]string{most.name}, rivals...)))
		if at := slices.IndexFunc(sheets, func(s *sheet) bool { return s.dated && slices.Contains(rivals, s.name) }); at >= 0 && !most.dated {
			most = sheets[at]
		}
		return nil, nil, err.Trying("table", most.name)
	case others != nil:
		return most, []fault.Warning{fault.Warn("unused_tables", "Sheet %s was read, and not the far shorter %s. Set table to choose.", fault.Quote(most.name), fault.List(others))}, nil
	case len(bytes.TrimSpace(most.text)) == 0:
		return nil, nil, fault.New(fault.NoData, "", "The workbook has no values. If its cells hold formulas, open it in a spreadsheet and save it, so that their results are stored.")
	}
	return most, nil, nil
}

// padded gives every line that is not empty the same number of cells, as a spreadsheet's own CSV has.
func (s *sheet) padded(budget *quota.Budget) (string, error) {
	width, size := slices.Max(s.widths), float64(len(s.text))
	for _, own := range s.widths {
		size += float64(min(own, 1) * (width - own))
	}
	if size > math.Min(float64(budget.Bytes), math.MaxInt32) {
		return "", budget.BodyTooLarge()
	}
	if err := budget.Charge(int(size)); err != nil {
		return "", err
	}
	out, row := make([]byte, 0, int(size)), 0
	for line := range bytes.Lines(s.text) {
		out = append(out, line[:len(line)-1]...)
		for own := s.widths[row]; own > 0 && own < width; own++ {
			out = append(out, ',')
		}
		out, row = append(out, '\n'), row+1
	}
	return lex.View(out), nil
}
