package e2e

import (
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"ratecurve/internal/launch"
	"ratecurve/internal/promtest"
	"ratecurve/internal/synth"
)

// latencies is so many services with five requests a second: their buckets, and ten counters each.
func latencies(services int, start, end int64) string {
	var out strings.Builder
	r := synth.Source(1)
	for service := range services {
		cells := make([]float64, len(promtest.Bounds))
		var pods [10]float64
		for at := start; at <= end; at += synth.SiteScrape {
			for pod := range pods {
				pods[pod] += synth.Poisson(r, []float64{0.5 * synth.SiteScrape})[0]
				fmt.Fprintf(&out, "requests_total{service=\"%d\",pod=\"%d\"} %.0f %d\n", service, pod, pods[pod], at)
			}
			total, below := 0.0, 0.0
			for k, bound := range promtest.Bounds {
				share := distuv.UnitNormal.CDF(math.Log(bound / 0.06))
				cells[k] += synth.Poisson(r, []float64{5 * synth.SiteScrape * (share - below)})[0]
				total, below = total+cells[k], share
				fmt.Fprintf(&out, "seconds_bucket{service=\"%d\",le=\"%g\"} %.0f %d\n", service, bound, total, at)
			}
		}
	}
	return out.String() + "# EOF\n"
}

// BenchmarkPanel asks a real Prometheus for a panel in turn directly, through the data source, and under a moving average.
func BenchmarkPanel(b *testing.B) {
	p := past(24, synth.SiteScrape)
	upstream, process, err := launch.Prometheus(b.Context(), b.TempDir(), latencies(20, p.start-3600, p.end), "")
	if err != nil {
		b.Fatal(err)
	}
	service, err := launch.Start(b.Context(), binary, "-prometheus-url", upstream)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _, _ = process.Wait(), service.Cmd.Wait() })
	const (
		rates = `rate(requests_total[5m])`
		sums  = `sum by (service) (rate(requests_total[5m]))`
		p99   = `histogram_quantile(0.99, sum by (le, service) (rate(seconds_bucket[5m])))`
	)
	for _, c := range []struct {
		name, query string
		hours, step int64
	}{{"hour_of_200_rates", rates, 1, 15}, {"hour_of_20_sums", sums, 1, 15}, {"day_of_200_rates", rates, 24, 60}, {"day_of_20_sums", sums, 24, 60}, {"six_hours_of_20_p99", p99, 6, 60}} {
		b.Run(c.name, func(b *testing.B) {
			route := fmt.Sprintf("/api/v1/query_range?start=%d&end=%d&step=%d&query=", p.end-3600*c.hours, p.end, c.step)
			var raw, smoothed, averaged time.Duration
			for b.Loop() {
				raw += timed(b, upstream+route+url.QueryEscape(c.query))
				smoothed += timed(b, "http://"+service.Addr+"/prometheus"+route+url.QueryEscape(c.query))
				averaged += timed(b, upstream+route+url.QueryEscape(fmt.Sprintf("avg_over_time((%s)[30m:%ds])", c.query, c.step)))
			}
			b.ReportMetric(float64(smoothed)/float64(raw), "times-raw")
			b.ReportMetric(float64(smoothed)/float64(averaged), "times-average")
		})
	}
}

func timed(b *testing.B, target string) time.Duration {
	start := time.Now()
	request, _ := http.NewRequestWithContext(b.Context(), http.MethodGet, target, nil)
	request.Header.Set("Accept-Encoding", "identity")
	reply, err := http.DefaultClient.Do(request)
	if err != nil || reply.StatusCode != http.StatusOK {
		b.Fatal(reply, err)
	}
	_, err = io.Copy(io.Discard, reply.Body)
	if err = errors.Join(err, reply.Body.Close()); err != nil {
		b.Fatal(err)
	}
	return time.Since(start)
}
