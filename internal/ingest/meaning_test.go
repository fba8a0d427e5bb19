package ingest

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/timeaxis"
)

var gap = math.NaN()

func dayOf(i int) time.Time { return time.Date(2026, 1, 5+i, 0, 0, 0, 0, time.UTC) }

// byDay is a table of the counts, with a header and a row made of each date and count.
func byDay(header, row string) string {
	return header + "\n" + lines(len(counts), func(i int) string {
		return strings.NewReplacer("DATE", dayOf(i).Format(time.DateOnly), "COUNT", fmt.Sprint(counts[i]), "ROW", fmt.Sprint(i+1)).Replace(row)
	})
}

const orders = "time,product,amount\n2026-01-05 09:10,tea,4\n2026-01-05 17:00,jam,2.5\n2026-01-07 23:59,tea,3\n2026-01-05 11:00,tea,1\n2026-01-08 00:00,jam,\n2026-01-09 08:00,jam,7\n"

func TestRowsAreAddedUpOrCounted(t *testing.T) {
	one(t, "family=auto&step=1d&aggregate=sum", orders).want(t, []float64{7.5, 0, 3, 0, 7}, "unused_columns")
	one(t, "family=auto&step=1d&aggregate=sum&missing=gap", orders).want(t, []float64{7.5, gap, 3, gap, 7}, "unused_columns")
	one(t, "family=auto&step=1d&aggregate=count", orders).want(t, []float64{3, 0, 1, 1, 1}, "unused_columns")
	one(t, "family=auto&step=1d&aggregate=count&timezone=UTC", `{"times":[86400,90000,260000]}`).want(t, []float64{2, 0, 1})
	one(t, "family=auto&step=1d&aggregate=mean", orders).want(t, []float64{7.5, gap, 3, gap, 7}, "unused_columns")
	if l := one(t, "family=auto&step=1d&aggregate=sum&missing=gap", orders); !slices.Equal(l.grid.Weights, []float64{1, 0, 1, 0, 1}) || texts(l.Times)[1] != "2026-01-06 00:00:00" {
		t.Errorf("weights %v at %v", l.grid.Weights, texts(l.Times))
	}
	if l := one(t, "family=auto&step=1d&series_column=none", orders); !strings.Contains(fmt.Sprint(l.Warnings), "aggregate=sum") {
		t.Errorf("the warning on pooled rows: %v", l.Warnings)
	}
	refuses(t, options.Smooth, []refusal{
		{"family=auto&aggregate=sum", "[1,2]", fault.NotApplicable, "/aggregate", "with times"},
		{"family=auto&aggregate=sum", `{"times":[1,18,19,60,310,311,700],"values":[1,1,1,1,1,1,1]}`, fault.MissingField, "/step", "Set step"},
		{poisson, "time,user\n2026-01-05 09:10,a\n2026-01-05 09:12,b\n2026-01-05 09:30,c\n", fault.NoData, "", "aggregate=count"},
	})
}

func TestEventsWithCoarseTimesFillEveryBin(t *testing.T) {
	dates := lines(300, func(i int) string { return dayOf(i / 30).Format(time.DateOnly) })
	one(t, poisson+"&events_column=1", dates).want(t, slices.Repeat([]float64{30}, 10))
	l := one(t, poisson+"&events_column=1&bins=4", dates)
	if l.want(t, []float64{90, 90, 90, 30}); !same(l.grid.Weights, []float64{1, 1, 1, 1.0 / 3}) {
		t.Errorf("the last bin has one day of three: %v", l.grid.Weights)
	}
	one(t, poisson, `{"events":[`+strings.Repeat("60,120,240,", 20)+"240]}").want(t, []float64{20, 20, 0, 21})
	one(t, poisson+"&events_column=1", lines(60, func(i int) string { return fmt.Sprintf("2025-%02d-01", 1+i/10) })).want(t, slices.Repeat([]float64{10}, 6))
	refuses(t, options.Smooth, []refusal{{poisson + "&events_column=1&step=6h", dates, fault.InvalidOption, "/step", "whole days"}})
}

func TestAColumnOfTextIsAKeyOnlyIfItExplainsWhyTimesRepeat(t *testing.T) {
	body := "date,weekday,promo,store,region,note,n\n" + lines(2*len(counts), func(i int) string {
		return fmt.Sprintf("%s,%c,%v,%s,note %d,%v", dayOf(i/2).Format(time.DateOnly), "abcdefg"[i/2%7], []string{"on", "off", "off"}[i%3], []string{"A,north", "B,south"}[i%2], i, counts[i/2])
	})
	all := batch(t, poisson, body)
	if len(all) != 2 || all[0].Name != "A north" {
		t.Fatalf("%d series, the first called %q", len(all), all[0].Name)
	}
	all[1].want(t, counts, "unused_columns")
	one(t, poisson, "date,weekday,n\n2026-01-05,Mo,1\n2026-01-05,Mo,2\n2026-01-06,Tu,3\n2026-01-06,Tu,4\n").want(t, []float64{3, 7}, "unused_columns", "pooled_rows")
}

func TestTimesAreReadOrRefused(t *testing.T) {
	written := func(header string, text func(i int) string) string {
		return header + ",n\n" + lines(len(counts), func(i int) string { return fmt.Sprintf("%q,%v", text(i), counts[i]) })
	}
	for body, step := range map[string]timeaxis.Step{
		written("when", func(i int) string { return dayOf(7 * i).Format("Week of Jan 2, 2006") }): {Seconds: week},
		written("when", func(i int) string { return dayOf(7 * i).Format("w/c 2 January 2006") }):  {Seconds: week},
		written("vintage", func(i int) string { return fmt.Sprint(1990 + i) }):                    {Seconds: 1},
		written("when", func(i int) string { return fmt.Sprint("FY", 1990+i) }):                   months(12),
		written("Month", func(i int) string { return fmt.Sprintf("%d-%02d", 1+i/12, 1+i%12) }):    months(1),
	} {
		l := one(t, poisson, body)
		if l.want(t, counts); l.Reading().Step != step {
			t.Errorf("%.40q has a step of %v", body, l.Reading().Step)
		}
	}
	weeks := "geo,2025W02,2025W01,2024W99,2024W52,2024W51,2024W50,2024W49\nAA,6,5,:,4,3,2,1\n"
	one(t, poisson, weeks).want(t, []float64{1, 2, 3, 4, 5, 6}, "unused_columns")
	refuses(t, options.Smooth, []refusal{
		{poisson, written("term", func(i int) string { return fmt.Sprint([]string{"Spring ", "Autumn "}[i%2], 2000+i/2) }), fault.InvalidTime, "2:1", "time_column=none"},
		{poisson, "week,n\n" + lines(20, func(i int) string { return fmt.Sprint(202401+i+79*(i/19), ",3") }), fault.InvalidTime, "21:1", "202499"},
		{poisson, "year,week,n\n" + lines(20, func(i int) string { return fmt.Sprint("2024,", 1+i+79*(i/19), ",3") }), fault.InvalidTime, "21:1", "W99"},
		{poisson, "year,period,n\n" + lines(26, func(i int) string { return fmt.Sprintf("%d,M%02d,3", 2020+i/13, 1+i%13) }), fault.InvalidTime, "14:1", "M13"},
		{poisson, "geo,2020,2021,2020Q1,2020Q2,2020Q3\nA,9,8,1,2,3\n", fault.InvalidTime, "1:4", "2020Q1"},
		{poisson, "period,n\n2024 Q3,9\n2024 Q4,8\n2024 JUL,3\n2024 AUG,3\n2024 SEP,3\n", fault.InvalidTime, "4:1", "quarters and months"},
	})
}

func TestHeadersAndBlankColumns(t *testing.T) {
	for _, header := range []string{"No,date,n", "Yes,date,n", "1st,date,n", "2026,date,n"} {
		one(t, poisson+"&value_column=n", byDay(header, "ROW,DATE,COUNT")).want(t, counts)
	}
	one(t, poisson+"&value_column=7d", byDay("7d,date", "COUNT,DATE")).want(t, counts)
	either := "made,n,sent,lost\n" + lines(len(counts), func(i int) string {
		date := dayOf(i).Format(time.DateOnly)
		return fmt.Sprintf([]string{"%s,%v,%[1]s,", "%s,%v,,%[1]s"}[i%2], date, counts[i])
	})
	one(t, poisson, either).want(t, counts, "unused_columns")
	one(t, poisson, "closed,made,n\n"+lines(len(counts), func(i int) string {
		date := dayOf(i).Format(time.DateOnly)
		return fmt.Sprint(date[:len(date)*min(i%5, 1)], ",", date, ",", counts[i])
	})).want(t, counts, "unused_columns")
	one(t, "family=gamma", "date,time on page\n2026-01-05,0:01:05\n2026-01-06,26:00:00\n2026-01-07,0:00:09.5\n").want(t, []float64{65, 93600, 9.5}, "unit_dropped")
}

func TestAFileOfSeveralTables(t *testing.T) {
	body := "# Report\n\n# From: 1\nNth day,Users\n0,3\n1,4\n2,5\n\n# From: 1\nNth day,New users\n0,1\n1,x\n2,2\n\nNth day,Views\n0,7\n1,8\n2,9\n"
	one(t, poisson, body).want(t, []float64{3, 4, 5}, "skipped_lines", "unused_tables")
	one(t, poisson+"&value_column=Views", body).want(t, []float64{7, 8, 9}, "unused_tables")
	one(t, poisson+"&table=3", body).want(t, []float64{7, 8, 9})
	refuses(t, options.Smooth, []refusal{{poisson + "&table=2&value_column=2", body, fault.InvalidValue, "12:2", `"x"`}})
}

func TestARefusalNamesEveryChoiceAndTheFormat(t *testing.T) {
	body := "made;sent;a;b\n01/02/2026;02/02/2026;1.234;2.345\n02/03/2026;03/03/2026;1.235;2.346\n"
	_, err := ingest(options.Smooth, "", body)
	for _, option := range []string{"time_column", "value_column", "date_order", "decimal", "family"} {
		if !strings.Contains(fmt.Sprint(err), option) {
			t.Errorf("%s is not named in: %v", option, err)
		}
	}
	one(t, "family=gamma&time_column=made&value_column=a&date_order=dmy&decimal=point", body)
	refuses(t, options.Smooth, []refusal{
		{poisson, "PAR1\x15\x04\x15", fault.MalformedBody, "", "Parquet"},
		{poisson, "<!DOCTYPE html>\n<table><tr><td>1", fault.MalformedBody, "", "HTML"},
		{poisson, `10.0.0.1 - - [05/Jan/2026:10:00:00 +0000] "GET / HTTP/1.1" 200 5`, fault.MalformedBody, "", "web server's log"},
		{poisson, lines(5000, func(i int) string { return fmt.Sprintf(`{"time":%d,"k%d":1}`, 1_780_000_000+i, i%90) }), fault.TooManyPoints, "", "different names"},
	})
	one(t, poisson+"&aggregate=count&step=1h", "05/Jan/2026:10:00:00 +0000\n05/Jan/2026:10:20:00 +0000\n05/Jan/2026:11:50:00 +0000\n").want(t, []float64{2, 1})
}

func TestVeryWideTablesAndKeyedLines(t *testing.T) {
	const n = 30_000
	header := strings.ReplaceAll(lines(n, func(i int) string { return dayOf(i).Format(time.DateOnly) }), "\n", ",")
	one(t, poisson, "name,"+header+"\nAlpha"+strings.Repeat(",3", n)+"\n").want(t, slices.Repeat([]float64{3}, n))
	one(t, poisson, lines(2000, func(i int) string { return fmt.Sprintf(`{%q:3}`, dayOf(i).Format(time.DateOnly)) })).want(t, slices.Repeat([]float64{3}, 2000))
}
