package ingest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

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
