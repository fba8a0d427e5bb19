package ingest

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/jsonscan"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/transform"
)

// FuzzRequest checks that any request is refused in words, or laid out consistently.
func FuzzRequest(f *testing.F) {
	for _, seed := range [][2]string{
		{poisson, "sep=;\nReport\nTime;a;b\n01.03.2024 10:00;1,5;\"2.000\"\n01.03.2024 10:05;NA;3 K\n"},
		{poisson + "&counter=true&grid=regular", "Series,Time,Value\na,1,3\nb,1,4\na,3,5\n"},
		{"family=auto&step=1mo&missing=zero", timed("2024-01-31", "3/31/24 1:00 PM")},
		{poisson + "&step=1w&start=2024-01-01", `{"events":["2024-W02","Jan 9 2024"]}`},
		{poisson, "day,n,,month,m,,\n,(kg),,,,Top,4\n2026-03-02,1,,2026-01,7\n2026-03-03,2,,2026-02,8\n2026-03-04,3\n"},
		{poisson, "年,１月,２月,３月,４月\nNorth\n1990年,1,2,3,4\nSouth,,\n1990年,1,2,3,4\n"},
		{poisson, "month,n\n2025,\nNov,4\nDec,5\n2026\nJan,6\nFeb,7\n"},
		{"family=binomial&units=scale", "t\tv\ttrials\n1\t5%\t9\n"},
		{"", `{"family":"custom","params":{"variance":[0,1]},"series":[{"name":"a","values":[1,null,"2"]},{"events":[1,2],"bins":3}]}`},
		{poisson, matrix(upSeries)},
		{"family=auto&aggregate=sum&step=1d&timezone=America/Santiago&as_of=2026-01-09T12:00", orders},
		{"family=auto&period=1mo&table=2", "a,b\n1,2\n\n# c\nday,took\n2026-01-30T00:00+01:00,0:01:02\n2026-01-31T00:00+02:00,-999\n"},
		{poisson + "&bins=3&end=2026-02-01", `{"events":["Week of Jan 5, 2026","Week of Jan 5, 2026","w/c 19 Jan 2026"]}`},
	} {
		f.Add(seed[0], seed[1], uint8(0))
		f.Add(seed[0], seed[1], uint8(1))
	}
	for i, s := range slices.Concat(marginShapes, timeShapes, jsonShapes) {
		f.Add(poisson, s.body(), uint8(i%2))
	}
	f.Add(poisson, "name,1990,1991,1992,1993\na,1,<5,,4\nb,1,2,3,4\n", uint8(1))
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
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\x00NI") || strings.Count(text, "[")+strings.Count(text, "{") >= jsonscan.MaxDepth {
			t.Skip() // decodeText refuses the first two, and the rest differ by design
		}
		s := jsonscan.New(text, quota.NewBudget(t.Context(), testLimits, nil))
		if err := errors.Join(s.Skip(), s.End()); (err == nil) != json.Valid([]byte(text)) {
			t.Fatalf("the scanner says %v", err)
		}
		all, err := ingest(options.Smooth, gaussian, text)
		if !strings.HasPrefix(text, "[") || strings.ContainsAny(text[1:], `"ntf[{`) {
			return
		}
		var want []float64
		if valid := json.Unmarshal([]byte(text), &want) == nil && len(want) > 0; valid != (err == nil) || valid && !slices.Equal(all[0].grid.Totals, want) {
			t.Fatalf("%v, want %v", err, want)
		}
	})
}
