package ingest

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
	"ratecurve/internal/synth"
)

// workbookOf has a sheet of notes, and then sheets with the counts under a title. The formats hide most of each value.
func workbookOf(from1904 bool, dateFormat string, sheets ...string) string {
	f := excelize.NewFile()
	_ = f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904})
	_ = f.SetSheetRow("Sheet1", "A1", &[]string{"Generated", "for a test"})
	dates, _ := f.NewStyle(&excelize.Style{CustomNumFmt: &dateFormat})
	thousands, _ := f.NewStyle(&excelize.Style{CustomNumFmt: new(`0.0,"k days"`)})
	for _, name := range sheets {
		_, _ = f.NewSheet(name)
		_ = f.SetCellValue(name, "B1", "Orders,\nby day")
		_ = f.SetSheetRow(name, "B3", &[]string{"Date", "Orders"})
		for i, x := range counts {
			serial := 46027 + i
			if from1904 {
				serial -= 1462
			}
			_ = f.SetSheetRow(name, fmt.Sprint("B", 4+i), &[]float64{float64(serial), x})
		}
		_ = f.SetCellStyle(name, "B4", "B99", dates)
		_ = f.SetCellStyle(name, "C4", "C99", thousands)
	}
	out, _ := f.WriteToBuffer()
	return out.String()
}

func TestAWorkbookIsReadByItsValues(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		for _, format := range []string{"mmm", "d/m/yy", `[$-F800]dddd\,\ mmmm\ dd\,\ yyyy`} {
			l := one(t, poisson, workbookOf(from1904, format, "Data"))
			if l.want(t, counts, "skipped_lines"); texts(l.Times)[0] != "2026-01-05" || l.Values.Lines[0] != 4 {
				t.Errorf("%s: starts at %s, on line %d", format, texts(l.Times)[0], l.Values.Lines[0])
			}
		}
	}
	two := workbookOf(false, "d", "A", "B")
	one(t, poisson+"&table=b", two).want(t, counts, "skipped_lines")
	one(t, poisson+"&table=B", synth.Zip("book.xlsx", two)).want(t, counts, "skipped_lines")
	refuses(t, options.Smooth, []refusal{
		{poisson, two, fault.Ambiguous, "", `"A", "B"`},
		{poisson + "&table=C", two, fault.InvalidOption, "", `"Sheet1", "A", "B"`},
		{poisson, two[:len(two)/2], fault.MalformedBody, "", "cut short"},
	})
}

func TestAnArchiveGivesItsOneTable(t *testing.T) {
	table := byDay("date,n", "DATE,COUNT")
	one(t, poisson, synth.Zip("data/", "", "data/a.csv", table, "__MACOSX/._a.csv", "x")).want(t, counts)
	one(t, poisson, synth.Zip("README.txt", "Hello", "Metadata.csv", "a,b", "a.csv", table)).want(t, counts, "unused_tables")
	one(t, poisson+"&table=b.json", synth.Zip("a.csv", table, "b.json", "[1,2]")).want(t, []float64{1, 2})
	refuses(t, options.Smooth, []refusal{
		{poisson, synth.Zip("a.csv", table, "b.csv", table), fault.Ambiguous, "", "Set table"},
		{poisson, synth.Zip(), fault.NoData, "", "no file"},
		{poisson, synth.Zip("mimetype", "x", "META-INF/manifest.xml", "x"), fault.MalformedBody, "", "OpenDocument"},
		{poisson, synth.Zip("a.csv", strings.Repeat("1\n", 3<<20)), fault.BodyTooLarge, "", "after decompression"},
		{poisson, synth.Zip("xl/workbook.xml", strings.Repeat(" ", 5<<20)), fault.BodyTooLarge, "", "after decompression"},
	})
}

var errFull = errors.New("full")

// smallMemory refuses more than a megabyte.
type smallMemory struct{ held int64 }

func (*smallMemory) Floats(n int) []float64 { return make([]float64, n) }

func (m *smallMemory) Charge(bytes int64) error {
	if m.held += bytes; m.held > 1<<20 {
		return errFull
	}
	return nil
}

func TestTheElementsOfAWorkbookAreChargedBeforeTheyAreRead(t *testing.T) {
	body := synth.Zip("xl/workbook.xml", "<workbook/>", "xl/sharedStrings.xml", strings.Repeat("<si/>", 20_000))
	if _, err := Read([]byte(body), Media{}, new(series.Query), options.Smooth, quota.NewBudget(t.Context(), testLimits, new(smallMemory))); !errors.Is(err, errFull) {
		t.Error(err)
	}
}

func uploadOf(fields ...string) []byte {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	_ = form.SetBoundary("edge")
	for i := 0; i < len(fields); i += 2 {
		_ = form.WriteField(fields[i], fields[i+1])
	}
	_ = form.Close()
	return body.Bytes()
}

func TestAnUploadHasAFileAndOptions(t *testing.T) {
	read := func(fields ...string) (*series.Request, error) {
		return Read(uploadOf(fields...), Media{Boundary: "edge"}, new(series.Query), options.Smooth, quota.NewBudget(t.Context(), testLimits, nil))
	}
	r, err := read("family", "gamma", "file", workbookOf(false, "d", "Data"), "format", "csv")
	if err != nil || r.Options.Format != options.CSVFormat || r.Series[0].Options.Family != "gamma" || !same(r.Series[0].Values.X, counts) {
		t.Errorf("%+v, %v", r, err)
	}
	if _, err := read("famly", "gamma", "file", "1\n2\n"); !strings.Contains(fmt.Sprint(err), `"famly"`) {
		t.Error(err)
	}
}

// FuzzPacked holds that any sheet, format or upload is read or refused with a fault.
func FuzzPacked(f *testing.F) {
	book := workbookOf(false, "d", "Data")
	parts, _ := zip.NewReader(strings.NewReader(book), int64(len(book)))
	var files []string
	for _, part := range parts.File {
		r, _ := part.Open()
		text, _ := io.ReadAll(r)
		f.Add(uint8(len(files)/2), string(text))
		files = append(files, part.Name, string(text))
	}
	f.Add(uint8(0), string(uploadOf("file", synth.Zip("a.csv", "1\n2\n"))))
	f.Fuzz(func(t *testing.T, part uint8, text string) {
		changed := append([]string(nil), files...)
		changed[(2*int(part)+1)%len(changed)] = text
		for boundary, body := range map[string]string{"": synth.Zip(changed...), "edge": text} {
			_, err := Read([]byte(body), Media{Boundary: boundary}, new(series.Query), options.Smooth, quota.NewBudget(t.Context(), testLimits, nil))
			if _, isFault := errors.AsType[*fault.Error](err); err != nil && !isFault {
				t.Fatal(err)
			}
		}
	})
}
