package ingest

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
)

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
	refuses(t, options.Smooth, []refusal{{poisson, wide, fault.Ambiguous, "1:2", "/smooth/batch"}})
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
	refuses(t, options.Smooth, []refusal{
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
