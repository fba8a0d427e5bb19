package bench

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/ingest"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
	"ratecurve/internal/vec"
)

// readAll takes a body as far as the estimator's door.
func readAll(b *testing.B, body []byte, memory quota.Memory) {
	readWith(b, "family=poisson", body, memory)
}

func readWith(b *testing.B, text string, body []byte, memory quota.Memory) {
	query, err := series.ParseQuery(text, options.Batch)
	must(b, err)
	budget := quota.NewBudget(b.Context(), limits, memory)
	request, err := ingest.Read(body, ingest.Media{}, query, options.Batch, budget)
	must(b, err)
	for _, s := range request.Series {
		_, err := s.Plan(options.Batch, budget)
		must(b, err)
	}
}

// rows writes n minutes of counts. The format gets the time in a layout, the count, and the row's number.
func rows(n int, layout, format, between string) string {
	all := make([]string, n)
	for i, count := range counts(n) {
		all[i] = fmt.Sprintf(format, time.Unix(1_800_000_000+60*int64(i), 0).UTC().Format(layout), count, i)
	}
	return strings.Join(all, between)
}

// BenchmarkTenTimesTheRows reports how the time and the allocations of reading grow from 10,000 rows to 100,000.
func BenchmarkTenTimesTheRows(b *testing.B) {
	for _, c := range []struct{ name, before, layout, row, between, after string }{
		{"total", "time,n\n", time.RFC3339, "%[1]s,%[2]v", "\n", "\nTotal,1\n(many rows)"},
		{"box", "┌─time─┬─n─┐\n", time.DateTime, "│ %[1]s │ %[2]v │", "\n", "\n└──┴──┘"},
		{"compact_times", "time,n\n", "200601021504", "%[1]s,%[2]v", "\n", ""},
		{"yearless_times", "time,n\n", "Jan 2 15:04", "%[1]s,%[2]v", "\n", ""},
		{"split_times", "year,month,day,hour,minute,n\n", "2006,1,2,15,4", "%[1]s,%[2]v", "\n", ""},
		{"numeric_key", "time,status,n\n", time.RFC3339, "%[1]s,200,%[2]v\n%[1]s,500,1", "\n", ""},
		{"wide", "name,2001,2002,2003,2004,2005\n", "", "s%[3]d,%[2]v,1,2,3,4", "\n", ""},
		{"json_rows", `{"data":[`, time.RFC3339, `{"time":%[1]q,"n":%[2]v}`, ",", "]}"},
		{"json_lines", "", time.RFC3339, `[%[1]q,%[2]v]`, "\n", ""},
		{"json_map", `{"n":{`, time.RFC3339, `%[1]q:%[2]v`, ",", "}}"},
	} {
		b.Run(c.name, func(b *testing.B) {
			var spent, allocated [2]float64
			var bodies [2][]byte
			for i, n := range []int{10_000, 100_000} {
				if c.name == "wide" {
					n /= 10 // each is a series
				}
				bodies[i] = []byte(c.before + rows(n, c.layout, c.row, c.between) + c.after)
			}
			for b.Loop() {
				for i, body := range bodies {
					var before, after runtime.MemStats
					runtime.ReadMemStats(&before)
					start := time.Now()
					readAll(b, body, nil)
					spent[i] += time.Since(start).Seconds()
					runtime.ReadMemStats(&after)
					allocated[i] += float64(after.TotalAlloc - before.TotalAlloc)
				}
			}
			b.ReportMetric(spent[1]/spent[0], "times-time")
			b.ReportMetric(allocated[1]/allocated[0], "times-memory")
		})
	}
}

// BenchmarkChosenRows reports the time of reading order lines with an option, over that without it. The two take turns.
func BenchmarkChosenRows(b *testing.B) {
	const plain = "family=auto&aggregate=sum&step=1d&series_column=none&value_column=Quantity"
	body := []byte("Time,Quantity,Price,Country\n" + rows(100_000, time.DateTime, "%[1]s,%[2]v,2.55,France", "\n"))
	for name, more := range map[string]string{"where_number": "&where=Quantity>0", "where_text": "&where=Country=France", "where_date": "&where=Time>=2027-01-16", "product": "*Price"} {
		b.Run(name, func(b *testing.B) {
			var ratios []float64
			for b.Loop() {
				start := time.Now()
				readWith(b, plain, body, nil)
				without := time.Since(start)
				readWith(b, plain+more, body, nil)
				ratios = append(ratios, float64(time.Since(start)-without)/float64(without))
			}
			b.ReportMetric(vec.Median(ratios), "times")
		})
	}
}
