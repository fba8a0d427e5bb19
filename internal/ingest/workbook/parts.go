package workbook

import (
	"archive/zip"
	"bytes"
	"cmp"
	"io"
	"regexp"
	"slices"

	"github.com/xuri/excelize/v2"

	"ratecurve/internal/ingest/packed"
	"ratecurve/internal/quota"
)

// parts is a workbook cut down to what holds cells, and what the library does not tell of its sheets as it streams them.
type parts struct {
	zipped []byte            // with empty sheets
	texts  map[string][]byte // of the sheets, by their parts' names
	sheets map[string]marks  // by the sheet's alias
	listed []listed
}

type marks struct {
	merges []merge // by their first rows
	// unsaved is set if some formulas have no result, or none has one that can be trusted.
	unsaved bool
	hasRows bool
}

// merge is some rows of one column that share the first one's cell. Rows and columns count from 1.
type merge struct{ column, first, last int }

// partsOf charges what the library will hold: every part unpacked, and a struct for each element that it does not stream.
// The library looks for parts under their usual names, so they are given those.
func partsOf(a *packed.Archive, budget *quota.Budget) (*parts, error) {
	l, err := layoutOf(a, budget)
	if err != nil {
		return nil, err
	}
	size, small := 0, len(l.book)+len(l.links)
	for _, own := range l.parts {
		n := int(min(own.file.UncompressedSize64, uint64(budget.Bytes)))
		if size += n; own.sheet == "" {
			small += n
		}
	}
	if int64(size) > budget.Bytes {
		return nil, budget.BodyTooLarge()
	} else if err := budget.Charge(2 * small); err != nil {
		return nil, err
	}
	const headerBytes = 256
	kept := bytes.NewBuffer(make([]byte, 0, small+headerBytes*(len(l.parts)+3)))
	out, p, stale := zip.NewWriter(kept), &parts{sheets: map[string]marks{}, texts: map[string][]byte{}, listed: l.sheets}, l.stale
	err = cmp.Or(store(out, "_rels/.rels", []byte(rootLinks)), store(out, usualBook, l.book), store(out, "xl/_rels/workbook.xml.rels", l.links))
	for _, own := range l.parts {
		text, err := unpack(a, own.file, own.sheet != "", budget)
		if own.sheet != "" && err == nil {
			p.sheets[own.sheet], p.texts[own.name], text = marksOf(text, stale), withLastRow(text), nil
		}
		if err = cmp.Or(err, store(out, own.name, text)); err != nil {
			return nil, err
		}
	}
	err = cmp.Or(err, out.Close())
	p.zipped = kept.Bytes()
	return p, err
}

// unpack charges for a part, and for what the library will make of it.
func unpack(a *packed.Archive, f *zip.File, isSheet bool, budget *quota.Budget) ([]byte, error) {
	size, err := a.Size(f)
	if err = cmp.Or(err, budget.Charge(size)); err != nil {
		return nil, err
	}
	r, err := f.Open()
	if err != nil {
		return nil, packed.Damaged(err)
	}
	text := make([]byte, size, size+len(lastRow))
	if _, err = io.ReadFull(r, text); err == nil {
		_, err = io.Copy(io.Discard, io.LimitReader(r, 1)) // the checksum is tested at the end
	}
	if err = cmp.Or(err, r.Close()); err != nil {
		return nil, packed.Damaged(err)
	}
	return text, chargeElements(text, isSheet, budget)
}

// The library stops at an error in a sheet's XML as if the sheet ended there. So each gets a last row, which shows that all was read.
const (
	lastCell = "ratecurve: end of sheet"
	lastRow  = `<row><c t="str"><v>` + lastCell + `</v></c></row>`
)

func withLastRow(sheet []byte) []byte {
	end := bytes.LastIndex(sheet, []byte("sheetData>"))
	if at := bytes.LastIndexByte(sheet[:max(end, 0)], '<'); at >= 0 && sheet[at+1] == '/' {
		return slices.Insert(sheet, at, []byte(lastRow)...)
	}
	return sheet
}

// store adds a part as it is, which spares the library unpacking it again.
func store(out *zip.Writer, name string, text []byte) error {
	w, err := out.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

var (
	asksToRecalculate = regexp.MustCompile(`fullCalcOnLoad="(1|true)"`)
	emptyText         = regexp.MustCompile(`t="str"[^>]*><f[^>]*>[^<]*</f><v(></v>| ?/>)`) // is a result
	mergedRange       = regexp.MustCompile(`mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"`)
)

func marksOf(sheet []byte, stale bool) (m marks) {
	for _, found := range mergedRange.FindAllSubmatch(sheet, -1) {
		column, first, err := excelize.CellNameToCoordinates(string(found[1]))
		if _, last, _ := excelize.CellNameToCoordinates(string(found[2])); err == nil && last > first {
			m.merges = append(m.merges, merge{column, first, last})
		}
	}
	slices.SortFunc(m.merges, func(a, b merge) int { return a.first - b.first })
	count := func(text string) int { return bytes.Count(sheet, []byte(text)) }
	m.hasRows = bytes.Contains(sheet, []byte("row>"))
	formulas := count("</f>")
	if formulas == 0 {
		return m
	}
	without := count("</f></c>") + count("</f><v></v>") + count("</f><v/>") + count("</f><v />")
	m.unsaved = without > 0 && without > len(emptyText.FindAllIndex(sheet, -1)) || stale && without+count("</f><v>0</v>") == formulas
	return m
}

// filler repeats a merged label or date in the rows that it spans. A number counts once.
type filler struct {
	merges []merge
	open   []spanned
}

type spanned struct {
	merge
	cell string
}

func (f *filler) fill(row int, cells []string, isLabel func(cell string) bool) []string {
	f.open = slices.DeleteFunc(f.open, func(s spanned) bool { return s.last < row })
	for _, s := range f.open {
		if s.column <= len(cells) && cells[s.column-1] == "" {
			cells[s.column-1] = s.cell
		}
	}
	for ; len(f.merges) > 0 && f.merges[0].first <= row; f.merges = f.merges[1:] {
		if m := f.merges[0]; m.column <= len(cells) && len(f.open) < len(cells) && isLabel(cells[m.column-1]) {
			f.open = append(f.open, spanned{m, cells[m.column-1]})
		}
	}
	return cells
}
