package ingest

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
)

// bookOf has rows of text, in which a leading = marks a formula, and merges such as A2:A3.
func bookOf(rows string, merges ...string) string {
	f := excelize.NewFile()
	for i, row := range strings.Split(rows, "\n") {
		for k, cell := range strings.Split(row, ",") {
			at, _ := excelize.CoordinatesToCellName(k+1, i+1)
			if formula, ok := strings.CutPrefix(cell, "="); ok {
				_ = f.SetCellFormula("Sheet1", at, formula)
			} else {
				_ = f.SetCellDefault("Sheet1", at, cell)
			}
		}
	}
	for _, merge := range merges {
		from, to, _ := strings.Cut(merge, ":")
		_ = f.MergeCell("Sheet1", from, to)
	}
	out, _ := f.WriteToBuffer()
	return out.String()
}

// edited is a workbook with a text replaced in every part, and one part more.
func edited(book, old, replacement, name, content string) string {
	var out bytes.Buffer
	in, _ := zip.NewReader(strings.NewReader(book), int64(len(book)))
	archive := zip.NewWriter(&out)
	for _, f := range in.File {
		r, _ := f.Open()
		text, _ := io.ReadAll(r)
		w, _ := archive.Create(f.Name)
		_, _ = io.WriteString(w, strings.Replace(string(text), old, replacement, 1))
	}
	w, _ := archive.Create(name)
	_, _ = io.WriteString(w, content)
	_ = archive.Close()
	return out.String()
}

// renamed is a workbook whose parts all have other names.
func renamed(book string) string {
	names := strings.NewReplacer("xl/workbook.xml", "data/main.xml", "xl/_rels/workbook.xml", "data/_rels/main.xml", "xl/", "data/",
		"worksheets/sheet1.xml", "first", "sharedStrings.xml", "words.xml", "styles.xml", "looks.xml")
	var out bytes.Buffer
	in, _ := zip.NewReader(strings.NewReader(book), int64(len(book)))
	archive := zip.NewWriter(&out)
	for _, f := range in.File {
		r, _ := f.Open()
		text, _ := io.ReadAll(r)
		w, _ := archive.Create(names.Replace(f.Name))
		_, _ = names.WriteString(w, string(text))
	}
	_ = archive.Close()
	return out.String()
}

func datedBook() string {
	f := excelize.NewFile()
	_ = f.SetSheetRow("Sheet1", "A1", &[]string{"day", "calls"})
	for i, day := range []int{2, 3, 5} {
		_ = f.SetCellValue("Sheet1", fmt.Sprint("A", i+2), time.Date(2026, 3, day, 0, 0, 0, 0, time.UTC))
		_ = f.SetCellValue("Sheet1", fmt.Sprint("B", i+2), day)
	}
	out, _ := f.WriteToBuffer()
	return out.String()
}

func TestTablesAsPeopleKeepThem(t *testing.T) {
	const year = "1,2,3,4,5,6,7,8,9,10,11,12"
	for name, c := range map[string]struct{ query, body, want string }{
		"merged dates":    {"", bookOf("day,shop,n\n2026-03-02,a,1\n,b,2\n2026-03-03,a,3\n,b,4", "A2:A3", "A4:A5"), "a [1 3]; b [2 4]"},
		"two levels":      {"", "day,North,,South,\n,in,out,in,out\n2026-03-02,1,2,3,4\n2026-03-03,5,6,7,8\n", "North in [1 5]; North out [2 6]; South in [3 7]; South out [4 8]"},
		"three levels":    {"", "Price,Close,Open\nTicker,X,X\nDate,,\n2026-03-02,1,2\n2026-03-03,3,4\n", "Close X [1 3]; Open X [2 4]"},
		"units":           {"", "day,a,b\n,[ms],[kB]\n2026-03-02,1,2\n2026-03-03,3,4\n", "a [ms] [1 3]; b [kB] [2 4]"},
		"a short year":    {"&step=1mo", "month,n\nDec '22,1\nJan '23,2\nMar '23,3\n", "n [1 2 NaN 3]"},
		"a fence":         {"", "```csv\nday,n\n2026-03-02,1\n2026-03-03,2\n```\n", "n [1 2]"},
		"an error":        {"", "day,n\n2026-03-02,1\n2026-03-03,#DIV/0!\n2026-03-04,3\n", "n [1 NaN 3] withheld_values"},
		"a bare clock":    {"&aggregate=sum&step=1d", "time,n\n2026-03-02 5:8:54,1\n2026-03-03 15:18:4,2\n", "n [1 2]"},
		"an end of a day": {"&aggregate=sum&step=12h&end=2026-03-03", "time,n\n2026-03-02 05:00,1\n2026-03-03 04:00,2\n", "n [1 0 2 0]"},
		"one grid":        {"&aggregate=sum&step=1d", "day,kind,n\n2026-03-02,a,1\n2026-03-02,b,2\n2026-03-03,a,3\n2026-03-03,c,5\n2026-03-04,a,4\n2026-03-04,c,6\n", "a [1 3 4]; b [2 0 0]; c [0 5 6]"},
		"order numbers":   {"&aggregate=sum&step=1d", "2026-03-02,1001,7\n2026-03-02,1002,5\n2026-03-02,1003,9\n2026-03-03,1004,2\n2026-03-03,1005,4\n2026-03-03,1006,1\n", "3 [21 7] unused_columns"},
		"side by side":    {"&value_column=m", "day,d,,month,m\n2026-03-02,1,,2026-01-01,7\n2026-03-03,2,,2026-02-01,8\n2026-03-04,3,,2026-03-01,9\n2026-03-05,4,,,\n", "m [7 8 9]"},
		"a duration too":  {"&aggregate=count&step=1d", "Date,Time,Talk\n2026-03-02,09:35:49,00:01:10\n2026-03-02,09:50:08,00:02:46\n2026-03-03,10:58:02,00:06:55\n", "Date [2 1] unused_columns"},
		"a quoted blank":  {"&value_column=n", "day,n,note\n2026-03-02,1,\"a\n\nb,c\"\n2026-03-03,2,\n", "n [1 2]"},
		"a column of years": {"", "shop,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Year\na," + year + ",2025\na," + year + ",2026\n",
			"a [" + strings.ReplaceAll(year+","+year, ",", " ") + "]"},
		"formulas":      {"&value_column=n", bookOf("day,n,twice\n2026-03-02,1,=2*B2\n2026-03-03,2,=2*B3"), "n [1 2] unsaved_formulas"},
		"other names":   {"&step=1d", renamed(datedBook()), "calls [2 3 NaN 5]"},
		"a pivot cache": {"", edited(bookOf("day,n\n2026-03-02,1\n2026-03-03,2"), "", "", "xl/pivotCache/records.xml", strings.Repeat("<r/>", 2<<20)), "n [1 2]"},
	} {
		all, err := ingest(options.Batch, "family=poisson"+c.query, c.body)
		var got []string
		for _, l := range all {
			if l.err != nil {
				t.Fatal(name, l.err)
			}
			got = append(got, strings.TrimSpace(fmt.Sprint(l.Name, " ", l.values(), " ", strings.Join(l.warnings, " "))))
		}
		if err != nil || strings.Join(got, "; ") != c.want {
			t.Errorf("%s: got %q, %v; want %s", name, got, err, c.want)
		}
	}
}

func TestAVastCellIsRefusedUnread(t *testing.T) {
	cell := `<sheetData><row><c t="inlineStr"><is>` + strings.Repeat("<r><rPr/></r>", 200_000) + "</is></c></row>"
	_, err := ingest(options.Smooth, "family=poisson", edited(bookOf("1\n2"), "<sheetData>", cell, "x", ""))
	refusal{code: fault.BodyTooLarge, cure: "formatted text"}.matches(t, err)
}

func TestXMLThatNoSpreadsheetWritesIsRefusedUnread(t *testing.T) {
	for _, row := range []string{"<row " + strings.Repeat(`a="" `, 1000) + "/>", strings.Repeat("<row>", 100) + strings.Repeat("</row>", 100)} {
		_, err := ingest(options.Smooth, "family=poisson", edited(bookOf("1\n2"), "<sheetData>", "<sheetData>"+row, "x", ""))
		refusal{code: fault.MalformedBody, cure: "as a spreadsheet writes"}.matches(t, err)
	}
}
