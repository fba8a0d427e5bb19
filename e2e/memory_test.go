//go:build linux

package e2e

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

// filled repeats an item until the text has about so many bytes.
func filled(bytes int, separator string, item func(i int) string) string {
	var text strings.Builder
	for i := 0; text.Len() < bytes; i++ {
		if i > 0 {
			text.WriteString(separator)
		}
		text.WriteString(item(i))
	}
	return text.String()
}

func digit(i int) string { return fmt.Sprint(i * 7 % 10) }

func minute(i int) time.Time { return time.Unix(1_700_000_000+60*int64(i), 0).UTC() }

// workbook is an empty one with one part of its own.
func workbook(name, text string) string {
	empty, _ := excelize.NewFile().WriteToBuffer()
	parts, _ := zip.NewReader(bytes.NewReader(empty.Bytes()), int64(empty.Len()))
	files := []string{name, text}
	for _, part := range parts.File {
		if r, _ := part.Open(); part.Name != name {
			content, _ := io.ReadAll(r)
			files = append(files, part.Name, string(content))
		}
	}
	return synth.Zip(files...)
}

// hungryBodies each make a body of about so many bytes, in a shape that costs much memory for its size.
var hungryBodies = map[string]func(bytes int) string{
	"numbers": func(n int) string { return "[" + filled(n, ",", digit) + "]" },
	"commas in a time": func(n int) string {
		return `{"series":[` + filled(n, ",", func(int) string { return `{"values":[1],"times":["` + strings.Repeat(",", n/8) + `"]}` }) + "]}"
	},
	"escapes":  func(n int) string { return `{"name":"` + strings.Repeat(`\n`, n/2) + `"}` },
	"one cell": func(n int) string { return "a,b\n1,\"" + strings.Repeat(`a""`, n/3) + "\"\n" },
	"labels": func(n int) string {
		labels := `{"labels":{` + filled(900, ",", func(i int) string { return fmt.Sprintf(`"%d":1`, i) }) + "}}"
		return `{"values":[1],"series":[` + filled(n, ",", func(int) string { return labels }) + "]}"
	},
	"events over a long range": func(n int) string { return fmt.Sprintf(`{"events":[0,1,2],"start":0,"end":%d,"step":1}`, n/8) },
	"Windows-1252": func(n int) string {
		return "v;note\n" + filled(n, "\n", func(i int) string { return digit(i) + ";" + strings.Repeat("\x80", 60) })
	},
	"a long table": func(n int) string {
		return "series,time,value\n" + filled(n, "\n", func(i int) string { return fmt.Sprint("s", i%500, ",", i/500, ",", digit(i)) })
	},
	"a wide table": func(n int) string { return filled(n, "\n", func(int) string { return filled(9000, ",", digit) }) },
	"dates in doubt, newest first": func(n int) string {
		return "t,v\n" + filled(n, "\n", func(i int) string { return minute(-i).Format("2/1/06 15:04,") + digit(i) })
	},
	"rows in JSON": func(n int) string {
		return "[" + filled(n, ",", func(i int) string { return fmt.Sprintf(`{"t":%d,"v%d":%s}`, i, i%40, digit(i)) }) + "]"
	},
	"maps in JSON": func(n int) string {
		return `{"v":{` + filled(n, ",", func(i int) string { return fmt.Sprintf(`"%d":%s`, i, digit(i)) }) + "}}"
	},
	"times across the header": func(n int) string {
		row := filled(2000, ",", digit)
		header := filled(len(row)/2*17, ",", func(i int) string { return minute(i).Format("2006-01-02 15:04") })
		return "name," + header + "\n" + filled(n, "\n", func(i int) string { return fmt.Sprint("s", i, ",", row) })
	},
	"dates in one header": func(n int) string {
		header := filled(min(n/2, 2<<20), ",", func(i int) string { return minute(i).Format("2006-01-02 15:04") })
		return "name," + header + "\n" + filled(n/8, "\n", func(i int) string { return fmt.Sprint("s", i, strings.Repeat(",1", strings.Count(header, ",")+1)) })
	},
	"an archive": func(n int) string { return synth.Zip("a.csv", filled(n, "\n", digit)) },
	"a workbook of empty strings": func(n int) string {
		return workbook("xl/sharedStrings.xml", "<sst>"+strings.Repeat("<si/>", n/5)+"</sst>")
	},
	"a workbook of one long row": func(n int) string {
		return workbook("xl/worksheets/sheet1.xml", "<worksheet><sheetData><row>"+strings.Repeat("<c><v>1</v></c>", n/15)+"</row></sheetData></worksheet>")
	},
	"a Prometheus answer": func(n int) string {
		return `{"status":"success","data":{"resultType":"matrix","result":[` + filled(n, ",", func(k int) string {
			return `{"metric":{},"values":[` + filled(n/20, ",", func(i int) string { return fmt.Sprintf(`[%d,"1"]`, i+k) }) + "]}"
		}) + "]}}"
	},
}

func TestWhateverTheBodyThePeakStaysWithinTheSetting(t *testing.T) {
	t.Parallel()
	const settingMiB = 128
	options := []string{"", "&confidence=0.9&residuals=true&format=rows", "&grid=regular&format=csv", "&format=png"}
	plain, err := launch.Build(t.Context(), t.TempDir(), "-race=false") // the detector's own memory is no part of the promise
	must(t, err)
	for name, body := range hungryBodies {
		s, err := launch.Start(t.Context(), plain, fmt.Sprint("-memory=", settingMiB, "MiB"), "-timeout=5m")
		must(t, err)
		status, r := 0, synth.Source(uint64(len(name)))
		// The sizes grow at random, so that some land just under whichever limit binds.
		for size := 1 << 18; size < 60<<20 && status != http.StatusRequestEntityTooLarge; size += size/2 + r.IntN(size) {
			var answer string
			status, answer = call(t, "http://"+s.Addr+"/smooth/batch?family=poisson"+pick(r, options), body(size))
			peak, err := s.PeakMiB()
			if must(t, err); peak > settingMiB || status == 0 || status >= http.StatusTooManyRequests {
				t.Fatalf("%s of %d bytes: a peak of %.0f MiB, and %d %.200q", name, size, peak, status, answer)
			}
			if strings.Contains(answer, "A picture shows") {
				status = 0 // that limit is not memory's
			}
		}
		must(t, s.Stop())
	}
}

func pick(r *rand.Rand, from []string) string { return from[r.IntN(len(from))] }
