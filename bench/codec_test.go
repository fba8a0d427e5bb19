package bench

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/decimal"
	"ratecurve/internal/ingest"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
)

func read(b *testing.B, body []byte) {
	query, _ := series.ParseQuery("family=poisson", options.Smooth)
	budget := quota.NewBudget(b.Context(), limits, nil)
	request, err := ingest.Read(body, ingest.Media{}, query, options.Smooth, budget)
	if err == nil {
		_, err = request.Series[0].Plan(options.Smooth, budget)
	}
	if err != nil {
		b.Fatal(err)
	}
}

func BenchmarkCodec(b *testing.B) {
	const n = 16384
	body, estimate, buffer := marshal(counts(n)), curve(n), []byte(nil)
	for _, c := range []struct {
		name string
		run  func(b *testing.B)
	}{
		{"read/ours", func(b *testing.B) { read(b, body) }},
		{"read/encoding_json", func(*testing.B) { _ = json.Unmarshal(body, new([]float64)) }},
		{"write/ours", func(*testing.B) { r := decimal.NewRounder(estimate); buffer = r.AppendAll(buffer[:0], estimate) }},
		{"write/encoding_json", func(*testing.B) { marshal(estimate) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run(b)
			}
			perPoint(b, n)
		})
	}
}

// BenchmarkRead shows that time and memory grow in step with the rows. B/op is all that is allocated.
func BenchmarkRead(b *testing.B) {
	date := func(i int, layout string) string { return time.Unix(1.7e9+60*int64(i), 0).UTC().Format(layout) }
	for _, c := range []struct {
		name, head, tail string
		row              func(i int) string
	}{
		{"csv", "time,value\n", "", func(i int) string { return fmt.Sprintf("%s,%d\n", date(i, time.RFC3339), i%97) }},
		{"csv_german", "Zeit;Wert\n", "", func(i int) string { return fmt.Sprintf("%s;1.%03d,5\n", date(-i, "02.01.2006 15:04"), i%997) }},
		{"prometheus", `{"status":"success","data":{"resultType":"matrix","result":[{"values":[`, `[1e9,"1"]]}]}}`, func(i int) string { return fmt.Sprintf(`[%d,"%d"],`, 1e9-60*(i+1), i%97) }},
	} {
		for _, n := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprint(c.name, "/", n), func(b *testing.B) {
				var text strings.Builder
				for i := range n {
					text.WriteString(c.row(i))
				}
				body := []byte(c.head + text.String() + c.tail)
				b.ReportAllocs()
				for b.Loop() {
					read(b, body)
				}
				perPoint(b, n)
			})
		}
	}
}
