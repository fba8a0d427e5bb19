package ingest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/fault"
	"ratecurve/internal/series"
)

// The files here all hold the same thirty made-up counts.
const sampleLength = 30

func count(i int) int { return 50 + i*i*7%23 }

var counts, countsTotal = func() (y []float64, total string) {
	sum := 0
	for i := range sampleLength {
		y, sum = append(y, float64(count(i))), sum+count(i)
	}
	return y, strconv.Itoa(sum)
}()

// repeat writes a pattern for each count. In it, # is the count, @ its index, and <layout> its time.
func repeat(pattern, between string, step series.Step) string {
	var rows []string
	for i := range sampleLength {
		at := time.Date(2027, 12, 31, 22, 0, 0, 0, time.UTC).Add(time.Duration(i) * time.Duration(step.Seconds) * time.Second)
		if step.Months > 0 {
			at = time.Date(2027, time.Month(10+i*step.Months), 1, 0, 0, 0, 0, time.UTC)
		} else if step.Seconds >= day {
			at = at.Add(-22*time.Hour).AddDate(0, 0, -10)
		}
		year, number := at.ISOWeek()
		parts := strings.Split(strings.ReplaceAll(pattern, ">", "<"), "<")
		for k := range parts {
			if k%2 == 0 {
				parts[k] = strings.NewReplacer("#", strconv.Itoa(count(i)), "@", strconv.Itoa(i)).Replace(parts[k])
				continue
			}
			special := map[string]string{
				"s": fmt.Sprint(at.Unix()), "ms": fmt.Sprint(at.UnixMilli()), "Y": fmt.Sprint(year), "W": fmt.Sprint(number), "WW": fmt.Sprintf("%02d", number), "H": fmt.Sprint(at.Hour()),
				"Q": fmt.Sprint(int(at.Month()+2) / 3), "serial": fmt.Sprintf("%.11g", 25569+float64(at.Unix())/day), "iso": at.Format(time.RFC3339), "day": at.Format(time.DateOnly),
			}
			parts[k] = cmp.Or(special[parts[k]], at.Format(parts[k]))
		}
		rows = append(rows, strings.Join(parts, ""))
	}
	return strings.Join(rows, between)
}

var (
	untimed, numbered                  = series.Step{}, series.Step{Seconds: 1}
	fiveMinutes, hourly, daily, weekly = series.Step{Seconds: 300}, series.Step{Seconds: 3600}, series.Step{Seconds: day}, series.Step{Seconds: week}
)

// shape is a file. What stands between « and » is repeated with commas, and between ‹ and › on lines.
type shape struct {
	file     string
	step     series.Step
	warnings string
}

func (s shape) body() string {
	text := strings.ReplaceAll(s.file, "TOTAL", countsTotal)
	for _, marks := range [][3]string{{"«", "»", ","}, {"‹", "›", "\n"}} {
		for strings.Contains(text, marks[0]) {
			before, rest, _ := strings.Cut(text, marks[0])
			pattern, after, _ := strings.Cut(rest, marks[1])
			text = before + repeat(pattern, marks[2], s.step) + after
		}
	}
	return text
}

func (s shape) check(t *testing.T, l laid) {
	t.Helper()
	if l.want(t, counts, strings.Fields(s.warnings)...); l.Reading().Step != s.step {
		t.Errorf("a step of %+v", l.Reading().Step)
	}
}

func readAll(t *testing.T, shapes []shape) {
	for _, s := range shapes {
		t.Run(s.file, func(t *testing.T) { s.check(t, one(t, poisson, s.body())) })
	}
}

// readPairs checks files of two series, of which the first has the counts and the given name.
func readPairs(t *testing.T, shapes map[string]shape) {
	for name, s := range shapes {
		t.Run(name, func(t *testing.T) {
			all := batch(t, poisson, s.body())
			if len(all) != 2 || all[0].Name != name || all[1].err != nil {
				t.Fatalf("%d series, the first called %q", len(all), all[0].Name)
			}
			s.check(t, all[0])
		})
	}
}

var marginShapes = []shape{
	{"day,n\n‹<day>,#›\nGrand Total,TOTAL\n", daily, "total_row"},
	{"day,n\nTotals,TOTAL\n‹<day>,#›\n", daily, "total_row"},
	{"day,n\n,TOTAL\n‹<day>,#›\n", daily, "total_row"},
	{"day,n\n‹<day>,#›\nSumme,TOTAL\nAverage,61.5\n", daily, "total_row"},
	{"day,n\n‹<day>,#›\n2028 Total,TOTAL\n", daily, "total_row"},
	{"day,n\n‹<day>,#›\nYhteensä,TOTAL\n", daily, "total_row"},
	{"day,users\n‹<day>,#›\n,700\n", daily, "total_row"},
	{"day\tn\n‹<day>\t#›\n\\N\tTOTAL\n", daily, "total_row"},
	{"day\tn\n‹<day>\t#›\n\n1970-01-01\tTOTAL\n", daily, "total_row"},
	{"ts,n\n‹<s>,#›\nALL,TOTAL\n", hourly, "total_row"},
	{"hour,n\n‹@,#›\n99,TOTAL\n", numbered, "total_row"},
	{"label,n\n‹item @,#›\nTotal,TOTAL\n", untimed, "total_row unused_columns"},
	{"label,n\nAll items,TOTAL\n‹item @,#›\n", untimed, "total_row unused_columns"},
	{"‹#›\nTOTAL\n", untimed, "total_row"},
	{"n\nTOTAL\n‹#›\n", untimed, "total_row"},
	{"n\n‹#›\nTotal: TOTAL\n", untimed, "skipped_lines"},
	{"‹# <day>›\nTOTAL total\n", daily, "total_row"},
	{"day,n\n‹<day>,#›\nTotal,TOTAL\n\nSource: made up, 2028\n* provisional\n", daily, "skipped_lines total_row"},
	{"Notes\tDay\tDeaths\n‹\t<day>\t#›\nTotal\t\tTOTAL\n\"---\"\n‹\"Note @: see the source, and its terms\"›\n‹\"More on @\"›\n", daily, "skipped_lines total_row"},
	{"+-----+---+\n| day | n |\n+-----+---+\n‹| <day> | # |›\n+-----+---+\n30 rows in set (0.01 sec)\n", daily, "skipped_lines"},
	{"day        n\n---------- ----\n‹<day>   #›\n\n(30 rows affected)\n", daily, "skipped_lines"},
	{" n\n---\n‹ #›\n(30 rows)\n", untimed, "skipped_lines"},
	{"┌──────┬───┐\n│ day │ n │\n│ date │ int64 │\n├──────┼───┤\n‹│ <day> │ # │›\n├──────┴───┤\n│ 30 rows   2 columns │\n└──────────┘\n", daily, "skipped_lines"},
	{"    ┌──day─┬─n─┐\n‹ @. │ <day> │ # │›\n    └──────┴───┘\n", daily, ""},
	{"shape: (30, 2)\n┌──┬──┐\n│ day ┆ n │\n│ --- ┆ --- │\n│ date ┆ i64 │\n╞══╪══╡\n‹│ <day> ┆ # │›\n└──┴──┘\n", daily, "skipped_lines"},
	{"| day | n |\n|:---|---:|\n‹| <day> | # |›\n| **Total** | TOTAL |\n", daily, "total_row"},
	{"day,n\n‹<day>,#›\nday,n\n", daily, ""},
	{"day,n\n‹<day>,#›\n2027-12-21 - 2028-01-19,700\n", daily, "total_row"},
	{"day,n\n‹<day>,#›\nmean,61.5\nstd,6.5\nmax,72\n", daily, "total_row"},
	{"      day  n\n‹@  <day>  #›\n\n[30 rows x 2 columns]\n", daily, "skipped_lines"},
	{"           n\nday\n‹<day>  #›\n", daily, ""},
	{"# A table: 30 × 2\n  day n\n  <date> <int>\n‹@ <day> #›\n", daily, "skipped_lines"},
	{"name: made up\ntime n\n---- -\n‹<ms> #›\n", hourly, "skipped_lines"},
	{"DAY  N\n---- --\n‹<02-Jan-06> #›\n\n30 rows selected.\n", daily, "skipped_lines"},
	{"‹<day>    #›\nFreq: D, Name: n, dtype: int64\n", daily, "skipped_lines"},
}

func TestTotalsAndFootersAreLeftOut(t *testing.T) {
	readAll(t, marginShapes)
	one(t, poisson, "day,n\n2028-01-30,3\n2028-01-31,4\n,7\n2028-02-01,5\n2028-02-02,9\n,14\n,21\n").want(t, []float64{3, 4, 5, 9}, "total_row")
	one(t, gaussian, "n\n"+strings.Repeat("1.24\n2.37\n", 10)+"36.11\n").want(t, slices.Repeat([]float64{1.24, 2.37}, 10), "total_row")
}

func TestRowsThatOnlyLookLikeTotalsStay(t *testing.T) {
	for _, y := range [][]float64{{1, 2, 3}, {0, 0, 1, 0, 0, 0, 0, 1}, {1, 1, 2, 4, 8, 16, 32, 64}, {5, 6, 5, 4, 6, 5, 4, 90}} {
		one(t, poisson, lines(len(y), func(i int) string { return fmt.Sprint(y[i]) })).want(t, y)
	}
	if l := one(t, poisson, shape{file: "day,n\n‹<day>,#›\n2028-01-20,TOTAL\n", step: daily}.body()); l.Steps != sampleLength+1 {
		t.Errorf("a spike on the next day leaves %d steps", l.Steps)
	}
	readPairs(t, map[string]shape{"Total": {"region,day,n\n‹Total,<day>,#\nEU,<day>,7›", daily, ""}})
}

const inferred = "time_format_inferred"

var timeShapes = []shape{
	{"epiweek,n\n‹<Y><WW>,#›", weekly, inferred},
	{"period,n\n‹<Y>-<WW>,#›", weekly, ""},
	{"period,n\n‹<WW>/<Y>,#›", weekly, ""},
	{"period,n\n‹<Y> week <W>,#›", weekly, ""},
	{"period,n\n‹KW <W> <Y>,#›", weekly, ""},
	{"period,n\n‹<200601>,#›", months(1), ""},
	{"period,n\n‹<2006>M<01>,#›", months(1), ""},
	{"period,n\n‹<Jan>-<06>,#›", months(1), ""},
	{"month,n\n‹<01>/<06>,#›", months(1), ""},
	{"month,n\n‹<January>,#›", months(1), ""},
	{"quarter,n\n‹<2006><Q>,#›", months(3), inferred},
	{"stamp,n\n‹<2006010215>,#›", hourly, inferred},
	{"stamp,n\n‹<200601021504>,#›", fiveMinutes, inferred},
	{"date,n\n‹<2006002>,#›", daily, inferred},
	{"date,n\n‹<060102>,#›", daily, inferred},
	{"time,n\n‹<1504>,#›", fiveMinutes, inferred},
	{"time,n\n‹<150405>,#›", fiveMinutes, inferred},
	{"time,n\n‹<15:04>,#›", fiveMinutes, ""},
	{"time,n\n‹<3 PM>,#›", hourly, ""},
	{"Datum,n\n‹<serial>,#›", daily, inferred},
	{"time,n\n‹<serial>,#›", hourly, inferred},
	{"when,n\n‹<Jan 2>,#›", daily, ""},
	{"when,n\n‹<2 Jan>,#›", daily, ""},
	{"when,n\n‹<02-Jan>,#›", daily, ""},
	{"when,n\n‹<Mon Jan 2>,#›", weekly, ""},
	{"when,n\n‹<Jan _2 15:04:05>,#›", hourly, ""},
	{"when,n\n‹<1/2>,#›", daily, ""},
	{"when,n\n‹<02/01 15:04>,#›", hourly, ""},
	{"when,n\n‹Week <W>,#›", weekly, ""},
	{"week,n\n‹<W>,#›", numbered, "wrapped_times"},
	{"hour,n\n‹<H>,#›", hourly, "wrapped_times"},
	{"n,created\n‹#,<ms>›", hourly, ""},
	{"a,n\n‹<20060102>,#›", daily, ""},
	{"date,n\n‹<02012006>,#›", daily, inferred},
	{"date,n\n‹<01022006>,#›", daily, inferred},
	{"month,n\n‹<0601>,#›", months(1), inferred},
	{"month,n\n‹<200601>.0,#›", months(1), ""},
	{"Uhrzeit;n\n‹<15>.<04>;#›", fiveMinutes, inferred},
	{"heure;n\n‹<15>h<04>;#›", fiveMinutes, ""},
	{"Periodo;n\n‹<2006>T<Q>;#›", months(3), ""},
	{"label,day,n\n‹<2-Jan-2006>,<day>,#›", daily, "unused_columns"},
	{"n,a\n‹#,<Y><WW>›", weekly, inferred},
	{"month,n\n‹<2006>.<01>,#›", months(1), ""},
	{"Monat;n\n‹<01>.<2006>;#›", months(1), ""},
	{"time,n\n‹<2006>.<Q>,#›", months(3), inferred},
	{"week,n\n‹<Y>.<WW>,#›", weekly, inferred},
	{"a,n\n‹<2006>MM<01>,#›", months(1), ""},
	{"a,n\n‹<2006>年<1>月<2>日,#›", daily, ""},
	{"a,n\n‹<2006>년 <1>월,#›", months(1), ""},
	{"a,n\n‹<day>/<day>,#›", weekly, ""},
	{"a,n\n‹<1/2/2006> - <1/2/2006>,#›", daily, ""},
	{"a,n\n‹<Jan 2> – <Jan 2>,#›", weekly, ""},
	{"a,n\n‹<day> <15:04> to <15>:59,#›", hourly, ""},
	{"end,start,n\n‹<day> <15>:59,<day> <15:04>,#›", hourly, "unused_columns"},
	{"a,b,n\n‹<s>,<s>,#›", hourly, "unused_columns"},

	{"MMWR Year,MMWR Week,n\n‹<Y>,<W>,#›", weekly, ""},
	{"week,n,year\n‹W<WW>,#,<Y>›", weekly, ""},
	{"Jahr;Monat;n\n‹<2006>;<1>;#›", months(1), ""},
	{"year,period,n\n‹<2006>,M<01>,#›", months(1), ""},
	{"a,b,n\n‹<2006>,<Jan>,#›", months(1), ""},
	{"‹<2006>,<1>,#›", months(1), ""},
	{"year,qtr,n\n‹<2006>,<Q>,#›", months(3), ""},
	{"year,quarter,month,n\n‹<2006>,Q<Q>,<1>,#›", months(1), ""},
	{"yr,mo,dy,hr,n\n‹<2006>,<1>,<2>,<H>,#›", hourly, ""},
	{"year,month,day,hour,minute,n\n‹<2006>,<01>,<02>,<15>,<04>,#›", fiveMinutes, ""},
	{"year,day of year,n\n‹<2006>,<002>,#›", daily, ""},
	{"month,day,n\n‹<1>,<2>,#›", daily, ""},
	{"date,hour,n\n‹<1/2/2006>,<H>,#›", hourly, ""},
	{"date,hour,n\n‹<day>,<15>:00-<15>:59,#›", hourly, ""},
	{"date,hour,n\n‹<day>,<15>-<15>,#›", hourly, ""},
	{"Datum;Uhrzeit;n\n‹<02.01.2006>;<15:04> Uhr;#›", fiveMinutes, ""},
	{"year,month,n\n‹<2006>.0,<1>.0,#›", months(1), ""},
	{"month,day,n\n‹<2006-01>,<2>,#›", daily, ""},
	{"date,time,n\n‹<20060102>,<1504>,#›", fiveMinutes, ""},
	{"year,month,day,time,n\n‹<2006>,<1>,<2>,<15:04>,#›", fiveMinutes, ""},
	{"date,year,month,n\n‹<day>,<2006>,<1>,#›", daily, "unused_columns"},
}

func TestTimesAreReadSoThatTheyAreRegular(t *testing.T) {
	for _, s := range timeShapes {
		t.Run(s.file, func(t *testing.T) {
			body := s.body()
			if s.warnings == "wrapped_times" { // numbers have no unit
				if s.step == numbered {
					s.step = weekly
				}
				body, s.step = s.body(), numbered
			}
			s.check(t, one(t, poisson+"&missing=zero", body))
		})
	}
}

func TestOtherCalendars(t *testing.T) {
	y, gap := []float64{1, 2, 3, math.NaN(), 4}, 3
	for times, step := range map[string]series.Step{
		"Monat|Oktober 2027|November 2027|Dezember 2027|Februar 2028":                         months(1),
		"mois|déc.-27|janv.-28|févr.-28|avr.-28":                                              months(1),
		"fecha|30 de marzo de 2028|31 de marzo de 2028|1 de abril de 2028|3 de abril de 2028": daily,
		"year|1998/99|1999/00|2000/01|2002/03":                                                months(12),
		"year;week;weekday|2027;52;6|2027;52;7|2028;1;1|2028;1;3":                             daily,
		"season;week|2027-28;7|2027-28;8|2027-28;9|2027-28;11":                                numbered,
	} {
		rows := strings.Split(times, "|")
		l := one(t, poisson, rows[0]+";n\n"+lines(4, func(i int) string { return fmt.Sprint(rows[i+1], ";", i+1) }))
		if got := l.values(); len(got) != len(y) || !math.IsNaN(got[gap]) || got[gap+1] != y[gap+1] || l.Reading().Step != step {
			t.Errorf("%s: %v at a step of %+v", times, got, l.Reading().Step)
		}
	}
	halves := one(t, poisson, "date,period,n\n"+lines(96, func(i int) string { return fmt.Sprintf("2028-01-%02d,%d,%d", 1+i/48, 1+i%48, count(i)) }))
	if halves.Steps != 96 || halves.Reading().Step.Seconds != 1800 {
		t.Errorf("half hours: %d steps of %+v", halves.Steps, halves.Reading().Step)
	}
}

func TestAnOctoberWithoutItsZero(t *testing.T) {
	l := one(t, poisson, "month,n\n2027.08,1\n2027.09,2\n2027.1,3\n2027.11,4\n2027.12,5\n2028.01,6\n")
	if l.want(t, []float64{1, 2, 3, 4, 5, 6}, inferred); l.Reading().Step != months(1) {
		t.Errorf("a step of %+v", l.Reading().Step)
	}
}

func TestAnIntervalTakesItsYearFromItsEnd(t *testing.T) {
	one(t, poisson, "week;n\nDec 20 - Dec 26, 2027;1\nDec 27 - Jan 2, 2028;2\nJan 3 - Jan 9, 2028;3\nJan 17 - Jan 23, 2028;4\n").want(t, []float64{1, 2, 3, math.NaN(), 4})
}

func TestAPivotTableWritesEachOuterLabelOnce(t *testing.T) {
	for _, s := range []shape{
		{"Year,Month,n\n‹<2006>,<January>,#›\n", months(1), ""},
		{"Date,Hour,n\n‹<day>,<H>,#›\n", hourly, ""},
		{"Year,Month,n\n‹<2006>,<Jan>,#›\nGrand Total,,TOTAL\n", months(1), "total_row"},
	} {
		rows, above := strings.Split(s.body(), "\n"), ""
		for i, row := range rows {
			outer, _, _ := strings.Cut(row, ",")
			if outer == above {
				rows[i] = row[len(outer):]
			}
			above = outer
		}
		s.check(t, one(t, poisson, strings.Join(rows, "\n")))
	}
	readPairs(t, map[string]shape{"North": {"region,day,n\nNorth‹,<day>,#›\nSouth‹,<day>,@›", daily, ""}})
	// A name that repeats leaves the blanks as they are.
	if all := batch(t, poisson, shape{file: "state,country,day,n\n‹A,X,<day>,#\n,Y,<day>,1\n,Z,<day>,2›", step: daily}.body()); len(all) != 3 || all[1].Name != " Y" {
		t.Errorf("%d series, the second called %q", len(all), all[1].Name)
	}
}

func TestYearsOfFiftyThreeWeeks(t *testing.T) {
	// ISO 8601 gives 2026 a week 53, and 2025 none. American health reports do the opposite.
	for _, weeks := range []string{"202552 202553 202601 202602", "202651 202652 202701 202702", "2026-52 2026-53 2027-01 2027-02", "2025-W52 2025-W53 2026-W01 2026-W02", "2025-51 2025-52 2026-00 2026-01"} {
		l := one(t, poisson, "week,n\n"+strings.ReplaceAll(weeks, " ", ",1\n")+",1\n")
		if l.Steps != 4 || l.Reading().Step != weekly || slices.Contains(l.warnings, "pooled_rows") {
			t.Errorf("%s: %d steps of %v, with %v", weeks, l.Steps, l.Reading().Step, l.warnings)
		}
	}
	one(t, poisson, "week,n\n51,1\n52,2\n53,3\n1,4\n3,5\n4,6\n").want(t, []float64{1, 2, 3, 4, math.NaN(), 5, 6}, "wrapped_times")
}

func TestPlainNumbersStayPlain(t *testing.T) {
	for _, first := range []int{0, 95, 1990, 46000, 200050, 1768210800} {
		l := one(t, poisson, "time,n\n"+lines(120, func(i int) string { return fmt.Sprint(first+i, ",", count(i)) }))
		if l.Steps != 120 || l.Reading().Step != numbered || l.warnings != nil {
			t.Errorf("from %d: %d steps of %v, with %v", first, l.Steps, l.Reading().Step, l.warnings)
		}
	}
	tenths := one(t, poisson, "time,n\n"+lines(40, func(i int) string { return fmt.Sprintf("%.1f,%d", 2000.1+float64(i)/10, count(i)) }))
	if tenths.Steps != 40 || tenths.warnings != nil {
		t.Errorf("tenths: %d steps, with %v", tenths.Steps, tenths.warnings)
	}
	one(t, poisson, "hour,n\n3,4\n0,1\n2,3\n1,2\n").want(t, []float64{1, 2, 3, 4})
	one(t, poisson+"&time_unit=s", "hour,n\n22,1\n23,2\n0,3\n1,4\n").want(t, slices.Concat([]float64{3, 4}, slices.Repeat([]float64{math.NaN()}, 20), []float64{1, 2}))
	all := batch(t, poisson, "site,hour,n\n"+lines(48, func(i int) string { return fmt.Sprintf("s%d,%d,1", i/24, (i+12)%24) }))
	if len(all) != 2 || all[1].Steps != 24 {
		t.Errorf("%d series", len(all))
	}
}

func TestEachRowUnderAHeaderOfTimesIsASeries(t *testing.T) {
	readAll(t, []shape{
		{"«<day>»\n«#»\n", daily, ""},
		{"«X<2006.01.02>»\n«#»\n", daily, ""},
		{"date,«<Jan 2>»\ncount,«#»\n", daily, ""},
		{"Made up\n\nName,«<Jan-06>»,Total\neu,«#»,TOTAL\nSource: nowhere\n", months(1), "skipped_lines skipped_lines unused_columns"},
	})
	years := strings.Join(strings.Fields(lines(sampleLength, func(i int) string { return fmt.Sprint(1990 + i) })), ",")
	readPairs(t, map[string]shape{
		"North N": {"Region,Code,Lat,«<1/2/06>»\nNorth,N,1.5,«#»\nSouth,S,2.5,«@»\n", daily, "unused_columns"},
		"Alpha":   {"Country," + years + ",\nAlpha,«#»,\nBeta,«@»,\n", numbered, ""},
		"item":    {"id,«d_@»\nitem,«#»\nother,«@»\n", numbered, ""},
		"plain":   {"Name,«@»,Total\nplain,«#»,TOTAL\nother,«@»,435\n", numbered, "unused_columns"},
		"unix":    {"Name,«<s>»\nunix,«#»\nother,«@»\n", hourly, ""},
		"dots":    {"Name,«<2006>.<01>»\ndots,«#»\nother,«@»\n", months(1), ""},
		"2024":    {"Month,2024,2025\n‹<Jan 2>,#,@›", daily, ""},
		"sensor":  {"label,sensor,other\n‹run @,#,@›", untimed, "unused_columns"},
		"7":       {"store,«<15:04>»\n7,«#»\n9,«@»\n", fiveMinutes, ""},
	})
	stacked := one(t, poisson, "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Total\n2027,1,2,3,4,5,6,7,8,9,10,11,12,78\n2028,13,14,,,,,,,,,,,27\n")
	if y := stacked.values(); len(y) != 24 || y[13] != 14 || stacked.Reading().Step != months(1) {
		t.Errorf("years of months: %v", y)
	}
	if all := batch(t, poisson, "week,2024,2025,2026,2027\n1,5,6,7,8\n2,5,6,7,8\n3,4,6,7,8\n"); len(all) != 4 || all[0].Name != "2024" || all[0].Steps != 3 {
		t.Errorf("a column for each year gives %d series", len(all))
	}
	wide := "name,2028-01-01,2028-01-02,2028-01-03,2028-01-04\na,1,2,oops,4\nb,1,2,3,4\n"
	refusal{code: fault.InvalidValue, where: "2:4"}.matches(t, batch(t, poisson, wide)[0].err)
	refuses(t, series.Smooth, []refusal{{poisson, wide, fault.Ambiguous, "1:2", "/smooth/batch"}})
}

func TestTheRightColumnAndNumber(t *testing.T) {
	readAll(t, []shape{
		{"0\n‹#›", untimed, "skipped_lines"},
		{",0\n‹@,#›", untimed, ""},
		{",0\n‹<day>,#›", daily, ""},
		{"0,1\n‹<day>,#›", daily, ""},
		{"trial,time\n‹@,#›", numbered, ""},
		{"day,store_id,n\n‹<day>,12,#›", daily, "unused_columns"},
	})
	readPairs(t, map[string]shape{
		"503":   {"time,code,n\n‹<iso>,503,#\n<iso>,200,9#›", hourly, ""},
		"false": {"time,failed,n\n‹<iso>,false,#\n<iso>,true,9#›", hourly, ""},
		"0.5":   {"time,le,n\n‹<iso>,0.5,#\n<iso>,+Inf,9#›", hourly, ""},
		"4":     {"time,machine,n\n‹<iso>,4,#›\n‹<iso>,5,9#›", hourly, ""},
		"web 1": {"n,time,job,lane\n‹#,<s>,web,1\n9#,<s>,web,2›", hourly, ""},
	})
	one(t, poisson+"&header=false", "0\n50\n51\n49\n50\n52\n50\n51\n49\n").want(t, []float64{0, 50, 51, 49, 50, 52, 50, 51, 49})
	one(t, poisson+"&header=true", "2028\n50\n51\n").want(t, []float64{50, 51})
	one(t, poisson, "0\n2\n1\n3\n2\n2\n1\n3\n2\n").want(t, []float64{0, 2, 1, 3, 2, 2, 1, 3, 2})
	one(t, poisson, "t,n\n1,840\n2,1.900\n3,2.045\n").want(t, []float64{840, 1900, 2045})
	one(t, gaussian, "t,n\n1,0\n2,1.900\n3,2.045\n").want(t, []float64{0, 1.9, 2.045})
	one(t, poisson, "t,n\n1,<5\n2,*\n3,Suppressed\n4,8\n5,<5\n").want(t, []float64{2.5, math.NaN(), math.NaN(), 8, 2.5}, "withheld_values")
	hidden := func(mark string) string {
		return "year,cases,people\n" + lines(20, func(i int) string {
			return fmt.Sprint(2000+i, ",", []string{mark, mark, fmt.Sprint(i)}[i%3], ",", 9000+i*i)
		})
	}
	refuses(t, series.Smooth, []refusal{
		{poisson, hidden("Suppressed"), fault.Ambiguous, "1:3", `"cases"`},
		{poisson, "year,cases,people\n2000,DS,900\n2001,DS,910\n2002,12,925\n2003,DS,930\n2004,DS,950\n", fault.Ambiguous, "1:3", `"cases"`},
		{poisson, hidden("geheim"), fault.Ambiguous, "1:3", `"cases"`},
		{poisson + "&value_column=cases", hidden("geheim"), fault.InvalidValue, "2:2", "leave it empty"},
		{poisson, "a b 1\nc d 2\ne f 3\n", fault.MalformedBody, "3:1", "delimiter=space"},
		{poisson, "t,n\n1,840\n2,1.901\n", fault.Ambiguous, "3:2", "decimal=comma"},
		{poisson, "Tag,n\n13.01.28,1.201\n14.01.28,1.901\n", fault.Ambiguous, "2:2", "decimal=comma"},
		{gaussian, "size,time\n30,1.5\n10,0.4\n20,2.5\n15,0.9\n", fault.Ambiguous, "2:2", "value_column"},
		{poisson + "&value_column=n", "t,status,n\n1,200,5\n1,500,1\n2,200,6\n2,500,2\n", fault.Ambiguous, "3:2", "/smooth/batch"},
	})
}

var jsonShapes = []shape{
	{`[«{"day":"<day>","n":#}»]`, daily, ""},
	{`[«{"x":<ms>,"y":"#"}»]`, hourly, ""},
	{`[«{"n":#}»]`, untimed, ""},
	{`[«[#]»]`, untimed, ""},
	{`[«["<day>",#]»]`, daily, ""},
	{`[["day","n"],«["<day>","#"]»]`, daily, ""},
	{`[[«<s>»],[«#»]]`, hourly, ""},
	{`‹{"at":{"$date":"<iso>"},"stats":{"n":#}}›`, hourly, ""},
	{`‹["<iso>", #]›`, hourly, ""},
	{`{«"<day>":#»}`, daily, ""},
	{`{"Meta":{"unit":"a"},"Daily":{«"<day>":{"n":"#"}»}}`, daily, ""},
	{`{«"@":{"day":"<day>","n":#}»}`, daily, ""},
	{`{"day":{«"@":<ms>»},"n":{«"@":#»}}`, daily, ""},
	{`{"counts":[«#»]}`, untimed, ""},
	{`{"dates":[«"<day>"»],"values":[«#»]}`, daily, ""},
	{`{"times":[«<s>»],"counts":[«#»]}`, hourly, ""},
	{`{"values":[«[<s>,"#"]»]}`, hourly, ""},
	{`{"metric":{"job":"a"},"values":[«#»],"timestamps":[«<ms>»]}`, hourly, ""},
	{`{"schema":{"fields":[{"name":"index"},{"name":"n"}],"primaryKey":["index"]},"data":[«{"index":"<iso>","n":#}»]}`, hourly, ""},
	{`{"columns":["day","n"],"index":[«@»],"data":[«["<day>",#]»]}`, daily, ""},
	{`{"name":"n","index":[«<ms>»],"data":[«#»]}`, daily, ""},
	{`{"meta":[{"name":"t","type":"Date"},{"name":"c","type":"UInt64"}],"data":[«["<day>","#"]»],"rows":30}`, daily, ""},
	{`{"meta":[{"name":"t"},{"name":"c"}],"data":[«{"t":"<day>","c":"#"}»],"totals":{"t":"1970-01-01","c":"TOTAL"}}`, daily, ""},
	{`{"schema":{"fields":[{"name":"d"},{"name":"n"}]},"rows":[«{"f":[{"v":"<day>"},{"v":"#"}]}»]}`, daily, ""},
	{`{"results":{"A":{"frames":[{"schema":{"fields":[{"name":"Time"},{"name":"Value"}]},"data":{"values":[[«<ms>»],[«#»]]}}]}}}`, hourly, ""},
	{`{"start":"2027-12-21","end":"2028-01-19","downloads":[«{"downloads":#,"day":"<day>"}»]}`, daily, ""},
	{`{"status":"ok","series":[{"metric":"m","start":1830290400000,"unit":[{"id":2},null],"pointlist":[«[<ms>.0,#.0]»]}]}`, hourly, ""},
	{`[{"metric":"m","tags":{},"dps":{«"<s>":#»}}]`, hourly, ""},
	{`{"labels":[«"<Jan 2>"»],"datasets":[{"label":"n","data":[«#»]}]}`, daily, ""},
	{`{"labels":["time","n"],"data":[«[<s>,#]»]}`, hourly, ""},
	{`{"Label":"n","Datapoints":[«{"Timestamp":"<iso>","Sum":#,"Unit":"Count"}»]}`, hourly, ""},
	{`{"items":[«{"project":"p","timestamp":"<2006010215>","views":#}»]}`, daily, inferred},
	{`[«{"year":<Y>,"week":<W>,"n":#}»,{"year":null,"week":null,"n":TOTAL}]`, weekly, "total_row"},
	{`{"results":[«[{"field":"t","value":"<iso>"},{"field":"n","value":"#"}]»]}`, hourly, ""},
	{`{"series":[[«#»]],"x":[«"<day>"»]}`, daily, ""},
	{`[«{"_score":1.0,"_source":{"at":"<iso>","n":#}}»]`, hourly, "unused_columns"},
	{`{"data":[«[<s>,[{"count":#}]]»]}`, hourly, ""},
	{`[{"page":1,"total":30},[«{"date":"<day>","value":#}»]]`, daily, ""},
	{`{"ranges":{"counts":[«"<iso>",#»],"gap":"+1HOUR"}}`, hourly, ""},
	{`{"Rows":[{"Data":[{"V":"day"},{"V":"n"}]},«{"Data":[{"V":"<day>"},{"V":"#"}]}»]}`, daily, ""},
	{`[{"region":"eu",«"<day>":#»}]`, daily, ""},
	{`{"timed_out":true,"aggregations":{"a":{"buckets":[«{"key":<ms>,"doc_count":#}»]}}}`, hourly, "partial_answer"},
	{`{"confidence":0.9,"rows":[«{"time":"<iso>","value":#}»],"levels":[«{"width":@}»]}`, hourly, "unused_tables unused_option"},
}

func TestJSONThatHoldsATable(t *testing.T) {
	readAll(t, jsonShapes)
	readPairs(t, map[string]shape{
		"a":            {`[{"target":"a","datapoints":[«[#,<s>]»]},{"target":"b","datapoints":[«[@,<s>]»]}]`, hourly, ""},
		"eu":           {`{"eu":[«{"d":"<day>","n":#}»],"us":[«{"d":"<day>","n":@}»]}`, daily, ""},
		"200":          {`{"200":{«"<day>":#»},"500":{«"<day>":@»}}`, daily, ""},
		"web":          {`[«{"t":<s>,"job":"web","n":#},{"t":<s>,"job":"db","n":@}»]`, hourly, ""},
		"n":            {`{"series":[{"name":"n","rows":[«{"time":<s>,"value":#}»]},{"name":"m","rows":[«{"time":<s>,"value":@}»]}]}`, hourly, ""},
		"p":            {`{"series":[{"name":"p","data":[«#»]},{"name":"q","data":[«@»]}]}`, untimed, ""},
		"cpu":          {`{"results":[{"series":[{"name":"cpu","columns":["time","n"],"values":[«["<iso>",#]»]},{"name":"io","columns":["time","n"],"values":[«["<iso>",@]»]}]}]}`, hourly, ""},
		"x":            {`{"by":{"buckets":[{"key":"x","doc_count":9,"h":{"buckets":[«{"key":<ms>,"doc_count":#}»]}},{"key":"y","doc_count":9,"h":{"buckets":[«{"key":<ms>,"doc_count":@}»]}}]}}`, hourly, ""},
		"buckets.a.n":  {`[«{"key":<ms>,"buckets":[{"key":"a","n":#},{"key":"b","n":@}]}»]`, hourly, ""},
		"first_series": {"{\"metric\":{\"__name__\":\"first_series\"},\"values\":[«#»],\"timestamps\":[«<ms>»]}\n{\"metric\":{},\"values\":[«@»],\"timestamps\":[«<ms>»]}\n", hourly, ""},
	})
}

func TestOneOfSeveralJSONTables(t *testing.T) {
	s := shape{file: `{"clones":[«{"day":"<day>","n":@}»],"views":[«{"date":"<day>","all":#,"new":@}»]}`, step: daily}
	s.check(t, one(t, poisson+"&table=views&value_column=all", s.body()))
	refuses(t, series.Smooth, []refusal{
		{poisson, s.body(), fault.Ambiguous, "/views", "Set table"},
		{poisson + "&table=forks", s.body(), fault.InvalidOption, "", `"/clones", "/views"`},
		{poisson + "&table=/views", s.body(), fault.Ambiguous, "/views", "value_column"},
		{poisson, `{"time":[1,2,3],"value":[1,2]}`, fault.LengthMismatch, "/value", "one length"},
		{poisson, `{"rows":[{"t":1,"n":2},{"t":2,"n":"x"},{"t":3,"n":2},{"t":4,"n":3}]}`, fault.InvalidValue, "/rows", `Row 2 of column "n"`},
		{poisson, `[{"t":1,"n":2},7]`, fault.InvalidValue, "/1", "one way"},
		{poisson, shape{file: `[«[<s>,{"a":#,"b":@}]»]`, step: hourly}.body(), fault.NoData, "", "Unix times"},
		{poisson, `{"took":3,"hits":{"hits":[]}}`, fault.NoData, "", "no table"},
	})
}

func TestTheAPIsOwnFormStaysStrict(t *testing.T) {
	refuses(t, series.Smooth, []refusal{
		{poisson, `{"values":[1,2],"confidance":0.9}`, fault.UnknownField, "/confidance", `"confidence"`},
		{poisson, `{"valeus":[1,2]}`, fault.UnknownField, "/valeus", `"values"`},
		{poisson, `{"time":[1,2],"values":[1,2],"trails":[3,4]}`, fault.UnknownField, "/time", `"times"`},
		{poisson, `{"values":[1,2],"weights":[3,4]}`, fault.UnknownField, "/weights", "Remove it"},
		{poisson, `{"values":[1,2],"took":3}`, fault.UnknownField, "/took", "field. Remove"},
		{"family=banana", `[1]`, fault.InvalidOption, "/family", "family. Use one of"},
	})
	refusal{code: fault.UnknownField, where: "/series/0/valus"}.matches(t, batch(t, poisson, `{"series":[{"valus":[1,2]}]}`)[0].err)
}
