package ingest

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"ratecurve/internal/fault"
	"ratecurve/internal/transform"
)

// FuzzRequest checks that any request is refused in words, or laid out consistently.
func FuzzRequest(f *testing.F) {
	for _, seed := range [][2]string{
		{poisson, "sep=;\nReport\nTime;a;b\n01.03.2024 10:00;1,5;\"2.000\"\n01.03.2024 10:05;NA;3 K\n"},
		{poisson + "&counter=true&grid=regular", "Series,Time,Value\na,1,3\nb,1,4\na,3,5\n"},
		{"family=auto&step=1mo&missing=zero", timed("2024-01-31", "3/31/24 1:00 PM")},
		{poisson + "&step=1w&start=2024-01-01", `{"events":["2024-W02","Jan 9 2024"]}`},
		{"family=binomial&units=scale", "t\tv\ttrials\n1\t5%\t9\n"},
		{"", `{"family":"custom","params":{"variance":[0,1]},"series":[{"name":"a","values":[1,null,"2"]},{"events":[1,2],"bins":3}]}`},
		{poisson, matrix(upSeries)},
	} {
		f.Add(seed[0], seed[1], uint8(0))
		f.Add(seed[0], seed[1], uint8(1))
	}
	f.Fuzz(func(t *testing.T, query, body string, route uint8) {
		all, err := ingest(1<<(route%3), query, body)
		checkFault(t, err)
		for _, l := range all {
			if checkFault(t, l.err); l.err == nil && !l.Inverse() {
				checkLaid(t, l)
			}
		}
	})
}

func checkFault(t *testing.T, err error) {
	if f, ok := errors.AsType[*fault.Error](err); err != nil && (!ok || f.Detail == "" || len(f.Detail) > 8000) {
		t.Fatalf("not a usable fault: %#v", err)
	}
}

func checkLaid(t *testing.T, l laid) {
	if len(l.grid.Totals) != l.Steps || l.Steps < 1 || l.Steps > testLimits.Points || slices.ContainsFunc(l.grid.Totals, math.IsNaN) {
		t.Fatalf("%d steps, totals %v", l.Steps, l.grid.Totals)
	}
	if l.grid.Weights != nil && !(slices.Min(l.grid.Weights) >= 0 && slices.Max(l.grid.Weights) > 0) {
		t.Fatalf("weights %v", l.grid.Weights)
	}
	shown := l.Show(l.grid, l.Grid(), transform.BinsOfSize(l.Steps, 1), true)
	if n := len(l.InRowOrder(l.grid.Totals)); len(shown.Values) != n || shown.Times != nil && shown.Times.Len() != n {
		t.Fatalf("%d estimates for %d values", n, len(shown.Values))
	}
	for i := range min(shown.Times.Len(), 100) {
		if text, number := shown.Times.At(i); number && !json.Valid([]byte(text)) {
			t.Fatalf("time %q is no JSON number", text)
		}
	}
}

// FuzzScanner compares the JSON scanner, and its fast path for numbers, with encoding/json.
func FuzzScanner(f *testing.F) {
	for _, seed := range []string{`[1,22, 333,-0.5e-3,01,4]`, `{"a":[true,null,"\u00e9"]}`, `[0.1,123456789012345678,1.7976931348623157e308,5e-324]`, `[1,]`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\x00NI") || strings.Count(text, "[")+strings.Count(text, "{") >= maxDepth {
			t.Skip() // decodeText refuses the first two, and the rest differ by design
		}
		s := scanner{text: text}
		if err := errors.Join(s.skip(), s.end()); (err == nil) != json.Valid([]byte(text)) {
			t.Fatalf("the scanner says %v", err)
		}
		all, err := ingest(Smooth, gaussian, text)
		if !strings.HasPrefix(text, "[") || strings.ContainsAny(text, `"ntf`) {
			return
		}
		var want []float64
		if valid := json.Unmarshal([]byte(text), &want) == nil && len(want) > 0; valid != (err == nil) || valid && !slices.Equal(all[0].grid.Totals, want) {
			t.Fatalf("%v, want %v", err, want)
		}
	})
}

// FuzzNumber compares the readers of numbers with strconv.
func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"0", "-12.5", "1e22", "0.000000000000001", "999999999999999.9", "+.5", "1,234.5", "1 234,5 €"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, n := scanNumber(text)
		if want, _ := strconv.ParseFloat(text[:n], 64); math.Float64bits(got) != math.Float64bits(want) || n > 0 && !json.Valid([]byte(text[:n])) {
			t.Fatalf("scanned %v from %q, want %v", got, text[:n], want)
		}
		want, err := strconv.ParseFloat(text, 64)
		if got, ok := plainNumber(text); ok && (err != nil || got != want) {
			t.Fatalf("read %v, want %v", got, want)
		}
		if cell, ok := parseNumeral(text); ok && err == nil && cell.unit == "" {
			if got, ok := cell.value(pointMark); ok && got != want {
				t.Fatalf("the cell is %v, want %v", got, want)
			}
		}
	})
}

// FuzzDate compares the reader of dates with package time, on any text and on any moment.
func FuzzDate(f *testing.F) {
	f.Add("2024-03-21T15:04:05.25+05:30", int64(1711033445), int8(4))
	f.Add("Thu, 21 Mar 24 3:04 PM EST", int64(-1), int8(-20))
	f.Fuzz(func(t *testing.T, text string, unix int64, quarters int8) {
		if d, ok := parseDate(text); ok {
			got, _ := d.unix("dmy")
			if want, err := time.Parse(time.RFC3339Nano, text); err == nil && math.Abs(got-float64(want.UnixMicro())/1e6) > 1e-3 {
				t.Fatalf("%v, want %v", got, want)
			}
		}
		moment := time.Unix(unix%3e10, 0).In(time.FixedZone("", int(quarters%56)*900))
		for _, layout := range []string{time.RFC3339, time.RFC1123Z, time.RubyDate, "02/01/2006 3:04:05 PM -07:00"} {
			d, ok := parseDate(moment.Format(layout))
			if got, _ := d.unix("dmy"); !ok || got != float64(moment.Unix()) {
				t.Fatalf("%s: %v", moment.Format(layout), got)
			}
		}
	})
}

// FuzzRecords compares the reader of rows with encoding/csv, on the files that that one accepts.
func FuzzRecords(f *testing.F) {
	f.Add("a,\"b,\"\"c\"\"\nd\"\n\n1, 2\n")
	f.Fuzz(func(t *testing.T, text string) {
		r := csv.NewReader(strings.NewReader(text))
		r.FieldsPerRecord = -1
		rows, err := r.ReadAll()
		ours := newRecords(text, 1, ',', Limits{Series: len(text)})
		var got, want [][]string
		for ours.scan() {
			if strings.Join(ours.cells, "") != "" {
				got = append(got, slices.Clone(ours.cells))
			}
		}
		for _, row := range rows {
			for i := range row {
				row[i] = strings.TrimSpace(row[i])
			}
			if strings.Join(row, "") != "" {
				want = append(want, row)
			}
		}
		if err == nil && !strings.Contains(text, "\r") && !strings.Contains(text, "---") && !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("%q, want %q", got, want)
		}
	})
}
