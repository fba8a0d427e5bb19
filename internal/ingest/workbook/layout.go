package workbook

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/ingest/packed"
	"ratecurve/internal/quota"
)

// A workbook's parts may have any names. Relationships lead from the archive's root to the book, and from there to the rest (ECMA-376, part 2).

const (
	usualBook = "xl/workbook.xml"
	linkTypes = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
	linksOpen = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`
	rootLinks = linksOpen + `<Relationship Id="r" Type="` + linkTypes + `officeDocument" Target="` + usualBook + `"/></Relationships>`
)

// layout is the book, the parts that a cell's value depends on, and links to those under their usual names.
type layout struct {
	book, links []byte
	parts       []part
	sheets      []listed
	// stale tells that the book asks for its formulas to be worked out again.
	stale bool
}

type part struct {
	file  *zip.File
	name  string // the usual one
	sheet string // its alias, if the part is one
}

type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:",attr"`
	Target string `xml:",attr"`
}

// folder is an archive's files by their names in lower case.
type folder map[string]*zip.File

func folderOf(a *packed.Archive) folder {
	files := folder{}
	for _, f := range a.Files {
		files[strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(f.Name, `\`, "/"), "/"))] = f
	}
	return files
}

// linksOf gives a part's relationships, with their targets as names in the folder.
func (files folder) linksOf(owner string, a *packed.Archive, budget *quota.Budget) ([]link, error) {
	dir, base := path.Split(owner)
	f := files[dir+"_rels/"+base+".rels"]
	if f == nil {
		return nil, nil
	}
	text, err := unpack(a, f, false, budget)
	if err != nil {
		return nil, err
	}
	var all struct{ Relationship []link }
	if err := xml.Unmarshal(text, &all); err != nil {
		return nil, packed.Damaged(err)
	}
	for i := range all.Relationship {
		l := &all.Relationship[i]
		if l.Type, l.Target = path.Base(l.Type), strings.ToLower(strings.ReplaceAll(l.Target, `\`, "/")); !path.IsAbs(l.Target) {
			l.Target = path.Join(dir, l.Target)
		}
		l.Target = strings.TrimPrefix(l.Target, "/")
	}
	return all.Relationship, nil
}

// bookName is that of the main part, or "".
func (files folder) bookName(a *packed.Archive, budget *quota.Budget) string {
	links, _ := files.linksOf("", a, budget) // the usual name may do
	for _, l := range links {
		if l.Type == "officeDocument" && files[l.Target] != nil {
			return l.Target
		}
	}
	if files[usualBook] != nil {
		return usualBook
	}
	return ""
}

// Is reports whether an archive is a workbook: its main part is XML, and has sheets.
func Is(a *packed.Archive, budget *quota.Budget) bool {
	files := folderOf(a)
	name := files.bookName(a, budget)
	if name == "" || name == usualBook || strings.HasSuffix(name, ".bin") {
		return name == usualBook
	}
	links, _ := files.linksOf(name, a, budget)
	return slices.ContainsFunc(links, func(l link) bool { return l.Type == "worksheet" })
}

// listed is a sheet in the book. The library refuses names that other programs write, so it knows each by an alias.
type listed struct {
	Name  string `xml:"name,attr"`
	ID    string `xml:"id,attr"`
	State string `xml:"state,attr"`
	alias string
}

// rewriteBook replaces the book by one with only its sheets and its epoch, and gives each sheet's alias by its link.
func (l *layout) rewriteBook() (aliases map[string]string, err error) {
	var book struct {
		Properties struct {
			From1904 string `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []listed `xml:"sheets>sheet"`
	}
	decoder := xml.NewDecoder(bytes.NewReader(l.book))
	decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil }
	if err := decoder.Decode(&book); err != nil {
		return nil, packed.Damaged(err)
	}
	l.stale, l.sheets, aliases = asksToRecalculate.Match(l.book), book.Sheets, map[string]string{}
	from1904 := book.Properties.From1904 == "1" || book.Properties.From1904 == "true"
	l.book = fmt.Appendf(nil, `<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="%s"><workbookPr date1904="%t"/><sheets>`, strings.TrimSuffix(linkTypes, "/"), from1904)
	for i := range l.sheets {
		s := &l.sheets[i]
		s.alias = "s" + strconv.Itoa(i)
		aliases[s.ID] = s.alias
		l.book = fmt.Appendf(l.book, `<sheet name="%s" sheetId="%d" r:id="%s"/>`, s.alias, i+1, html.EscapeString(s.ID))
	}
	l.book = append(l.book, "</sheets></workbook>"...)
	return aliases, nil
}

func layoutOf(a *packed.Archive, budget *quota.Budget) (l layout, err error) {
	files := folderOf(a)
	name := files.bookName(a, budget)
	if name == "" {
		return l, cmp.Or(budget.Ended(), packed.Damaged(errors.New("it has no main part")))
	}
	links, err := files.linksOf(name, a, budget)
	if err != nil {
		return l, err
	} else if l.book, err = unpack(a, files[name], false, budget); err != nil {
		return l, err
	}
	sheets, err := l.rewriteBook()
	if err != nil {
		return l, err
	}
	for _, kind := range [...]string{"sharedStrings", "styles"} { // some programs link to neither
		if !slices.ContainsFunc(links, func(to link) bool { return to.Type == kind }) {
			links = append(links, link{ID: kind, Type: kind, Target: strings.ToLower("xl/" + kind + ".xml")})
		}
	}
	l.links = []byte(linksOpen)
	for i, to := range links {
		own := part{file: files[to.Target], name: to.Type + ".xml", sheet: sheets[to.ID]}
		if own.sheet != "" {
			to.Type, own.name = "worksheet", fmt.Sprintf("worksheets/sheet%d.xml", i+1)
		} else if to.Type != "sharedStrings" && to.Type != "styles" {
			continue
		}
		if own.file != nil {
			l.links = fmt.Appendf(l.links, `<Relationship Id="%s" Type="%s" Target="%s"/>`, html.EscapeString(to.ID), linkTypes+to.Type, own.name)
			own.name = "xl/" + own.name
			l.parts = append(l.parts, own)
		}
	}
	l.links = append(l.links, "</Relationships>"...)
	return l, nil
}
