package bench

import (
	"fmt"
	"testing"
	"time"

	"ratecurve/internal/synth"
)

// BenchmarkExplain is the time of /explain over that of /smooth/batch, on a long table of 90 days with six labels.
func BenchmarkExplain(b *testing.B) {
	for _, count := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(count, " series"), func(b *testing.B) {
			body, r, s := []byte("day,a,b,c,d,e,f,orders\n"), synth.Source(1), service(2)
			for day := range 90 {
				date := time.Date(2026, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
				for i := range count {
					body = fmt.Appendf(body, "%s,a%d,b%d,c%d,d%d,e%d,f%d,%g\n", date, i%2, i/2%5, i/10%4, i/40%5, i/200%5, i/1000, synth.Poisson(r, []float64{20})[0])
				}
			}
			var spent [2]time.Duration
			for b.Loop() {
				for k, target := range [...]string{"/explain?family=poisson&since=7d", "/smooth/batch?family=poisson"} {
					start := time.Now()
					postTo(b, s, target, body)
					spent[k] += time.Since(start)
				}
			}
			b.ReportMetric(float64(spent[0])/float64(spent[1]), "x-batch")
			b.ReportMetric(float64(spent[0].Nanoseconds())/float64(b.N*90*count), "ns/row")
		})
	}
}
