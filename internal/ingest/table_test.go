package ingest

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

func encoded(e encoding.Encoding, text string) string {
	out, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return out
}

func TestFilesAsTheyAreSaved(t *testing.T) {
	const clean = "time,durée\n2024-03-01 10:00,1200.5\n2024-03-01 10:05,\n2024-03-01 10:10,7\n2024-03-01 10:15,0.25\n"
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for name, c := range map[string]struct{ body, warning string }{
		"clean":                  {body: clean},
		"byte-order mark":        {body: "\uFEFF" + clean},
		"UTF-16LE":               {body: encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(",", "\t", "\n", "\r\n"))},
		"UTF-16BE":               {body: encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean)},
		"UTF-16 without a mark":  {body: encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean)},
		"Windows-1252":           {body: encoded(charmap.Windows1252, clean)},
		"CRLF":                   {body: swap("\n", "\r\n")},
		"CR":                     {body: swap("\n", "\r")},
		"no last line ending":    {body: strings.TrimSpace(clean)},
		"tabs":                   {body: swap(",", "\t")},
		"semicolons":             {body: swap(",", ";")},
		"pipes":                  {body: swap(",", "|")},
		"spaces":                 {body: swap("time,", "date time  ", ",\n", " NA\n", ",", "  ")},
		"ruled, as by psql":      {body: swap("durée\n", "durée\n------+----\n", ",", " | ")},
		"spaces after commas":    {body: swap(",", ", ")},
		"sep= line":              {body: "sep=;\r\n" + swap(",", ";")},
		"quoted sep= line":       {body: "\"sep=,\"\n" + clean},
		"all quoted":             {body: `"` + strings.TrimSuffix(swap(",", `","`, "\n", "\"\n\""), `"`)},
		"trailing delimiters":    {body: swap("\n", ",,\n")},
		"decimal commas":         {body: swap(",", ";", ".", ",")},
		"quoted decimal commas":  {body: swap("1200.5", `"1200,5"`, "0.25", `"0,25"`)},
		"thousands commas":       {body: swap("1200.5", `"1,200.5"`)},
		"thousands points":       {body: swap("1200.5", "1.200,5", ",", ";", ".", ",")},
		"thousands spaces":       {body: swap("1200.5", "1\u202f200,5", ",", ";", ".", ",")},
		"thousands apostrophes":  {body: swap("1200.5", "1'200.5")},
		"exponents":              {body: swap("1200.5", "1.2005E+03", "0.25", "2.5e-1")},
		"blank rows":             {body: "\n" + swap("\n", "\n\n,\n")},
		"NA":                     {body: swap(",\n", ",NA\n")},
		"null":                   {body: swap(",\n", ",null\n")},
		"NaN":                    {body: swap(",\n", ",NaN\n")},
		"#N/A":                   {body: swap(",\n", ",#N/A\n")},
		"row numbers of R":       {body: "\"\",time,durée\n\"1\",2024-03-01 10:00,1200.5\n\"2\",2024-03-01 10:05,NA\n\"3\",2024-03-01 10:10,7\n\"4\",2024-03-01 10:15,0.25\n"},
		"date and clock apart":   {body: swap("time,", "date,time,", " 10", ",10")},
		"value first":            {body: "durée,time\n1200.5,2024-03-01 10:00\n,2024-03-01 10:05\n7,2024-03-01 10:10\n0.25,2024-03-01 10:15\n"},
		"newest first":           {body: "time,durée\n2024-03-01 10:15,0.25\n2024-03-01 10:10,7\n2024-03-01 10:00,1200.5\n"},
		"long, with one series":  {body: swap("time,", "Series;Time;", "2024", "api;2024", ",", ";")},
		"title":                  {body: "Latency report\nExported 1 March 2024\n\n" + clean, warning: "skipped_lines"},
		"title padded by a grid": {body: "Latency, all hosts;\n;\n" + swap(",", ";"), warning: "skipped_lines"},
		"comment lines":          {body: "# exported by a job\n" + clean, warning: "skipped_lines"},
		"one unit throughout":    {body: swap(".5\n", ".5 ms\n", "7\n", "7 ms\n", ".25\n", ".25 ms\n"), warning: "unit_dropped"},
		"a column of notes":      {body: swap("durée\n", "durée,note\n", ".5\n", ".5,\"a, \"\"b\"\"\nc\"\n", ".25\n", ".25,ok\n"), warning: "unused_columns"},
	} {
		t.Run(name, func(t *testing.T) {
			l := one(t, gaussian, c.body)
			l.want(t, []float64{1200.5, math.NaN(), 7, 0.25}, strings.Fields(c.warning)...)
			if r := l.Reading(); r.Step.Seconds != 300 || r.Columns.Value != "durée" {
				t.Errorf("read as %+v", r)
			}
		})
	}
}

func TestTablesWithoutAHeaderOrTimes(t *testing.T) {
	for _, c := range []struct {
		query, body string
		want        []float64
	}{
		{"", "3\n5\n4\n", []float64{3, 5, 4}},
		{"", "7", []float64{7}},
		{"", "requests\n3\nNA\n4\n", []float64{3, math.NaN(), 4}},
		{"", "NA\n3\n4\n", []float64{math.NaN(), 3, 4}},
		{"", "x\n3\n\"\"\n4\n", []float64{3, math.NaN(), 4}},
		{"", "3, 5, 4", []float64{3, 5, 4}},
		{"", "3 5 4\n", []float64{3, 5, 4}},
		{"", "3,,,4", []float64{3, math.NaN(), math.NaN(), 4}},
		{"", "ok\ntrue\nFALSE\ntrue\n", []float64{1, 0, 1}},
		{"", "wert\n1,5\n2,25\n3\n", []float64{1.5, 2.25, 3}},
		{"", "1,5\n2\n3,75\n", []float64{1.5, 2, 3.75}},
		{"", "hits\n950\n1,020\n12,345\n", []float64{950, 1020, 12345}},
		{"", "hits\n1,234,567\n1,020\n", []float64{1234567, 1020}},
		{"", "1709287200,3\n1709287260,5\n1709287380,4\n", []float64{3, 5, math.NaN(), 4}},
		{"", "2024-03-01,3\n2024-03-02,5\n", []float64{3, 5}},
		{"", "1,30\n2,50\n3,40\n", []float64{30, 50, 40}},
		{"", "      3 2024-03-01\n     12 2024-03-03\n     5 2024-03-04\n", []float64{3, math.NaN(), 12, 5}},
		{"", "hits\n1 300\n2 500\n", []float64{1300, 2500}},
		{"&delimiter=space", "1 300\n2 500\n", []float64{300, 500}},
		{"", "v\n−3\n+4\n-.5\n", []float64{-3, 4, -0.5}},
		{"&decimal=comma", "v\n1,234\n2,345\n", []float64{1.234, 2.345}},
		{"&decimal=point", "v\n1,234\n2,345\n", []float64{1234, 2345}},
		{"&value_column=2", "9,30\n2,50\n7,40\n", []float64{30, 50, 40}},
		{"&value_column=B", "a,b\n9,30\n2,50\n", []float64{30, 50}},
		{"&units=scale", "v\n1.2 K\n950\n3 Mil\n", []float64{1200, 950, 3e6}},
		{"&units=scale", "v\n1.5 s\n950 ms\n", []float64{1.5, 0.95}},
		{"&units=ignore", "v\n$1.5\n2 USD\n", []float64{1.5, 2}},
	} {
		t.Run(c.body, func(t *testing.T) { one(t, gaussian+c.query, c.body).want(t, c.want) })
	}
}

func TestOddRowsAreReported(t *testing.T) {
	one(t, poisson, "3\n\n5\n").want(t, []float64{3, 5}, "blank_rows")
	one(t, poisson, "t,v\n1,3\n2,5\n3").want(t, []float64{3, 5, math.NaN()}, "short_rows")
	one(t, poisson, "time,value,other\n1,3,9\n2,5,9\n").want(t, []float64{3, 5}, "unused_columns")
}

func TestAmbiguousOrBrokenTablesAreRefused(t *testing.T) {
	refuses(t, options.Smooth, []refusal{
		{poisson, "time;v\n1;1,234\n2;2,345\n", fault.Ambiguous, "2:2", "decimal=comma"},
		{poisson, "time;v\n1;1.234\n2;2.345\n", fault.Ambiguous, "2:2", "decimal=point"},
		{poisson, "time;v\n1;1,5\n2;2.25\n", fault.Ambiguous, "3:2", "one way"},
		{poisson, "9,30\n2,50\n7,40\n", fault.Ambiguous, "1:1", "delimiter"},
		{poisson, "1 300\n2 500\n", fault.Ambiguous, "2:1", "delimiter=space"},
		{poisson, strings.Repeat("35412", 9), fault.MalformedBody, "1:1", "--data-binary"},
		{poisson, "time,v" + strings.Repeat("2024-03-01,3", 20), fault.MalformedBody, "1:1", "--data-binary"},
		{poisson, "time,a,b\n1,2,3\n2,3,4\n", fault.Ambiguous, "1:3", "value_column"},
		{poisson, "ordered,shipped,v\n2024-03-01,2024-03-02,3\n2024-03-02,2024-03-03,4\n", fault.Ambiguous, "2:2", "time_column"},
		{poisson, "time,v\n1,950\n2,1.2 K\n", fault.Ambiguous, "3:2", "units=scale"},
		{poisson, "time,v\n1,950 ms\n2,1.2 s\n", fault.Ambiguous, "3:2", "units=scale"},
		{poisson + "&units=scale", "time,v\n1,950\n2,3 cats\n", fault.InvalidValue, "3:2", "units=ignore"},
		{poisson, "date,v\n01/02/2024,3\n03/04/2024,4\n04/07/2024,4\n", fault.Ambiguous, "2:1", "date_order"},
		{poisson, "Series;Time;Value\na;1;3\nb;1;4\na;2;3\nb;2;4\n", fault.Ambiguous, "3:1", "/smooth/batch"},
		{poisson, "time,v\n1,3\n2,oops\n3,4\n4,4\n", fault.InvalidValue, "3:2", "leave it empty"},
		{poisson, "time,v\n2024-03-01,oops\n2024-03-02,3\n2024-03-03,4\n2024-03-04,4\n", fault.InvalidValue, "2:2", "leave it empty"},
		{poisson, "time,v\n1,3\n2,1e999\n3,4\n", fault.InvalidValue, "3:2", "finite"},
		{poisson, "time,v\n1,3\n\n2,-4\n", fault.OutOfRange, "4:2", "gaussian"},
		{poisson, "time,v\n2024-03-01,3\n2024-03-02,4\n2024-03-03,4\nsoon,12\n", fault.InvalidTime, "5:1", "ISO 8601"},
		{poisson, "time,v\n2024-03-01,3\n,4\n2024-03-03,4\n", fault.InvalidTime, "3:1", "ISO 8601"},
		{poisson, "time,v\n2024-02-28,3\n2024-02-30,4\n", fault.InvalidTime, "3:1", "does not exist"},
		{poisson, "time,v\n1,3\n2,4,5\n3,4\n4,4\n", fault.MalformedBody, "3:3", "quotes"},
		{poisson, "time,v\n1,3\n2,\"4\n3,4\n", fault.MalformedBody, "3:2", "never closed"},
		{poisson, "time,v\n", fault.NoData, "1:1", "No row of numbers"},
		{poisson, "<html>\n<body>Bad gateway</body>\n", fault.MalformedBody, "", "an HTML page"},
		{poisson, "Bad gateway\nTry again\n", fault.MalformedBody, "2:1", "Send JSON"},
		{poisson, "PK\x03\x04", fault.MalformedBody, "", "cut short"},
		{poisson, "\x89ABC\x00\x00", fault.MalformedBody, "", "not text"},
		{poisson, " \n", fault.MalformedBody, "", "empty"},
		{poisson + "&value_column=hits", "time,v\n1,3\n", fault.InvalidOption, "", `"time", "v"`},
		{poisson + "&value_column=v", "v,v\n1,3\n", fault.Ambiguous, "", "number"},
		{poisson + "&value_column=v&time_column=v", "t,v\n1,3\n", fault.Conflict, "", "another role"},
		{poisson + "&value_column=v", `{"values":[1]}`, fault.NotApplicable, "", "applies to a table"},
		{poisson, strings.Repeat("1\n", testLimits.Points+1), fault.TooManyPoints, "100001:0", "Split"},
		{"", "3\n4\n", fault.MissingField, "/family", "?family="},
	})
}

func TestWeightsInTables(t *testing.T) {
	for _, c := range []struct{ query, header, warning string }{
		{"family=binomial", "errors,trials", ""},
		{"family=auto", "errors,trials", ""},
		{"family=binomial", "errors,requests", ""},
		{"family=binomial", "bad,all", "trials_inferred"},
		{"family=binomial&trials_column=all", "bad,all", ""},
		{"family=poisson", "claims,exposure", ""},
		{"family=poisson&exposure_column=3", "claims,years", ""},
	} {
		l := one(t, c.query, "time,"+c.header+"\n1,3,120\n2,0,0\n3,7,95\n")
		if l.want(t, []float64{3, math.NaN(), 7}, strings.Fields(c.warning)...); !same(l.grid.Weights, []float64{120, 0, 95}) {
			t.Errorf("%s: weights %v", c.header, l.grid.Weights)
		}
	}
}

func TestWideAndLongTablesGiveTheSameSeries(t *testing.T) {
	for name, body := range map[string]string{
		"wide":               "Time,eu,us\n2024-03-01,1,10\n2024-03-02,2,\n2024-03-03,3,30\n",
		"long, by series":    "Series;Time;Value\neu;2024-03-01;1\neu;2024-03-02;2\neu;2024-03-03;3\nus;2024-03-01;10\nus;2024-03-02;null\nus;2024-03-03;30\n",
		"long, by time":      "day,region,hits\n2024-03-01,eu,1\n2024-03-01,us,10\n2024-03-02,eu,2\n2024-03-02,us,\n2024-03-03,eu,3\n2024-03-03,us,30\n",
		"long, without time": "region,hits\neu,1\nus,10\neu,2\nus,\neu,3\nus,30\n",
	} {
		t.Run(name, func(t *testing.T) {
			all := batch(t, poisson, body)
			if len(all) != 2 || all[0].Name != "eu" || all[1].Name != "us" {
				t.Fatalf("%d series, the first called %q", len(all), all[0].Name)
			}
			all[0].want(t, []float64{1, 2, 3})
			all[1].want(t, []float64{10, math.NaN(), 30})
		})
	}
}

func TestLongTablesGiveLabels(t *testing.T) {
	all := batch(t, poisson, "time,host,code,n\n1,a,ok,5\n1,a,bad,1\n2,a,ok,6\n2,a,bad,2\n")
	if want := []series.Label{{Name: "host", Value: "a"}, {Name: "code", Value: "bad"}}; !slices.Equal(all[1].Labels, want) || all[1].Name != "a bad" {
		t.Errorf("%q with %v", all[1].Name, all[1].Labels)
	}
}

func TestABadColumnFailsAlone(t *testing.T) {
	all := batch(t, poisson, "time,a,b,c\n1,1,5,\n2,2,oops,\n3,3,6,\n")
	all[0].want(t, []float64{1, 2, 3})
	refusal{code: fault.InvalidValue, where: "3:3"}.matches(t, all[1].err)
	refusal{code: fault.NoData}.matches(t, all[2].err)
}

// Evidence that comes after the sampled rows counts too.
func TestColumnsAreSettledFromAllTheirRows(t *testing.T) {
	const n = 600
	l := one(t, gaussian, "t;v\n"+lines(n, func(i int) string { return fmt.Sprintf("%d;1,234", i) })+fmt.Sprintf("%d;0,5\n", n))
	if y := l.values(); y[0] != 1.234 || y[n] != 0.5 {
		t.Errorf("first %v, last %v", y[0], y[n])
	}
	l = one(t, poisson, "t,v\n"+lines(13*24, func(i int) string { return fmt.Sprintf("%02d/03/2024 %d:00,1", 1+i/24, i%24) }))
	if r := l.Reading(); r.DateOrder != "dmy" || l.Steps != 13*24 || len(l.warnings) > 0 {
		t.Errorf("%+v in %d steps, with %v", r, l.Steps, l.warnings)
	}
}
