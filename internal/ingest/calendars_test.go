package ingest

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"ratecurve/internal/timeaxis"
)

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
	for times, step := range map[string]timeaxis.Step{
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
