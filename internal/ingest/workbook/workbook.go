// Package workbook reads a sheet of an xlsx file as CSV, with the cells' values and not their formatted text.
package workbook

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/packed"
	"ratecurve/internal/lex"
	"ratecurve/internal/quota"
)

// Is reports whether an archive is a workbook.
func Is(a *packed.Archive) bool { return a.Has("xl/workbook.xml") }

// Read returns the sheet that is named, or else the one with the table. A row's number is its line.
func Read(body []byte, a *packed.Archive, name string, budget *quota.Budget) (csv string, warnings []fault.Warning, err error) {
	if err := charge(a, budget); err != nil {
		return "", nil, err
	}
	defer func() {
		if cause := recover(); cause != nil { // the library trusts some of a file's indices
			err = packed.Damaged(fmt.Errorf("%v", cause))
		}
	}()
	// With the second limit as high as the first, nothing goes to a temporary file.
	f, err := excelize.OpenReader(bytes.NewReader(body), excelize.Options{UnzipSizeLimit: budget.Bytes, UnzipXMLSizeLimit: budget.Bytes})
	if err != nil {
		return "", nil, packed.Damaged(err)
	}
	defer f.Close()
	b := &book{File: f, budget: budget}
	if err := b.markDates(); err != nil {
		return "", nil, packed.Damaged(err)
	}
	sheets, err := b.sheets(name)
	if err != nil {
		return "", nil, err
	}
	chosen, warnings, err := choose(sheets)
	if err != nil {
		return "", nil, err
	}
	csv, err = chosen.padded(budget)
	return csv, warnings, err
}

// charge accounts for what the library will hold: every part unpacked, and a struct for each element of those that it does not stream.
func charge(a *packed.Archive, budget *quota.Budget) error {
	const streamedTag, heldTag = 8, 160 // bytes
	size, err := a.Size(a.Files...)
	if err = cmp.Or(err, budget.Charge(2*size)); err != nil {
		return err
	}
	piece := make([]byte, 32<<10)
	for _, f := range a.Files {
		r, err := f.Open()
		if err != nil {
			return packed.Damaged(err)
		}
		perTag := heldTag
		if strings.HasPrefix(f.Name, "xl/worksheets/sheet") || !strings.Contains(f.Name, ".xml") && !strings.HasSuffix(f.Name, ".rels") {
			perTag = streamedTag
		}
		for err == nil {
			var n int
			n, err = r.Read(piece)
			if refused := budget.Charge(perTag * bytes.Count(piece[:n], []byte("<"))); refused != nil {
				return refused
			}
		}
		_ = r.Close() // it has only been read
		if !errors.Is(err, io.EOF) {
			return packed.Damaged(err)
		}
	}
	return nil
}

type book struct {
	*excelize.File
	budget *quota.Budget
	epoch  float64 // the Unix time of day 0
	bytes  int     // of all the sheets' text so far
}

// sheet is a sheet as lines of CSV, which are as yet of any width.
type sheet struct {
	name    string
	text    []byte
	widths  []int // of each line, in cells
	figures int   // rows with a number
}

// sheets reads the one that is named, or all that are not hidden.
func (b *book) sheets(name string) (all []*sheet, err error) {
	names := b.GetSheetList()
	for _, own := range names {
		visible, _ := b.GetSheetVisible(own) // the name is the library's own
		if name == "" && !visible || name != "" && !strings.EqualFold(own, name) {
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

func (b *book) read(name string) (*sheet, error) {
	rows, err := b.Rows(name)
	if err != nil {
		return nil, packed.Damaged(err)
	}
	defer rows.Close()
	s := &sheet{name: name}
	for rows.Next() {
		cells, err := rows.Columns()
		if err != nil {
			return nil, packed.Damaged(err)
		}
		if err := b.add(s, cells); err != nil {
			return nil, err
		}
	}
	if err := rows.Error(); err != nil {
		return nil, packed.Damaged(err)
	}
	return s, nil
}

var escapes = strings.NewReplacer(`"`, `""`, "\n", " ", "\r", " ")

func (b *book) add(s *sheet, cells []string) (err error) {
	if s.widths, err = quota.Grow(b.budget, s.widths, 1); err != nil {
		return err
	}
	before, hasNumber := len(s.text), false
	for i, cell := range cells {
		cell = b.unmarked(cell)
		hasNumber = hasNumber || lex.IsPlain(cell)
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
	return b.budget.Tick()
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
