package ingest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/options"
)

const orderLines = `InvoiceNo,Quantity,UnitPrice,InvoiceDate,Country
536365,2,1.5,2026-01-05 09:10,France
536365,1,4,2026-01-05 09:10,France
C536366,-1,4,2026-01-05 12:00,France
536367,3,2,2026-01-06 10:00,Spain
536368,5,1,2026-01-06 11:00,France
A536369,1,10,2026-01-07 18:00,Italy
`

func TestRowsAreChosenMultipliedAndToldApart(t *testing.T) {
	const revenue = "&aggregate=sum&value_column=Quantity*UnitPrice"
	for query, want := range map[string][]float64{
		revenue:                       {3, 11, 10},
		revenue + "&where=Quantity>0": {7, 11, 10},
		revenue + "&where=Quantity>0&where=Country=France|Italy": {7, 5, 10},
		revenue + "&where=InvoiceDate<=2026-01-06":               {3, 11},
		revenue + "&where=Country!=France":                       {6, 10},
		"&aggregate=distinct&value_column=InvoiceNo":             {2, 2, 1},
	} {
		if got := one(t, "family=auto&step=1d&series_column=none&end=2026-01-07T23:59&as_of=2026-01-08"+query, orderLines).values(); !same(got[:len(want)], want) {
			t.Errorf("%s: got %v, want %v", query, got, want)
		}
	}
	for query, cure := range map[string]string{"where=Land=France": `"Country"`, "where=Country=Frnace": `"France"`, "where=Country>3": "numbers"} {
		if _, err := ingest(options.Smooth, "family=auto&step=1d&"+query+revenue, orderLines); err == nil || !strings.Contains(err.Error(), cure) {
			t.Errorf("%s: %v", query, err)
		}
	}
}

// monthly dates each of 30 months by its first working day. In one, a holiday puts that off by some days.
func monthly(layout string, late int) string {
	return "date,n\n" + lines(30, func(i int) string {
		day := time.Date(2023, time.Month(1+i), 1, 0, 0, 0, 0, time.UTC)
		if i == 9 {
			day = day.AddDate(0, 0, late)
		}
		for day.Weekday() == time.Saturday || day.Weekday() == time.Sunday {
			day = day.AddDate(0, 0, 1)
		}
		return fmt.Sprint(day.Format(layout), ",", 40+i)
	})
}

func TestKindsOfFiles(t *testing.T) {
	var months []float64
	for i := range 30 {
		months = append(months, float64(40+i))
	}
	for name, c := range map[string]struct {
		body string
		want []float64
	}{
		"first working days":                {monthly(time.DateOnly, 0), months},
		"first working days, one very late": {monthly("2 Jan 2006", 8), months},
		"a format in the heading":           {"YYYYMMDDHH,n\n2026010502,7\n2026010500,5\n2026010503,8\n2026010501,6\n", []float64{5, 6, 7, 8}},
		"another format there":              {"n;month (yyyymm)\n7;202603\n5;202601\n8;202604\n6;202602\n", []float64{5, 6, 7, 8}},
		"one decimal mark":                  {"date;value;share\n2026-01-05;141.264;0,24%\n2026-01-06;139.001;0,31%\n", []float64{141264, 139001}},
		"the other decimal mark":            {"date\tvalue\tshare\n2026-01-05\t141,264\t0.24\n2026-01-06\t139,001\t0.3\n", []float64{141264, 139001}},
		"a second date that starts empty":   {"date,value,paid\n2026-01-05,5,\n2026-01-06,6,2026-02-01\n2026-01-07,7,2026-01-20\n", []float64{5, 6, 7}},
		"a longer list beside the table":    {"date,value,region\n2026-01-05,5,a\n2026-01-06,6,b\n2026-01-07,7,c\n,,d\n,,e\n", []float64{5, 6, 7}},
		"a footnote without spaces":         {"date,n\n2026-01-05,5\n2026-01-06,6\n2026-01-07,7\n注：数据来源于统计局的每日报告，\n", []float64{5, 6, 7}},
	} {
		if all, err := ingest(options.Smooth, "family=poisson", c.body); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if !same(all[0].values(), c.want) {
			t.Errorf("%s: %v", name, all[0].values())
		}
	}
}
