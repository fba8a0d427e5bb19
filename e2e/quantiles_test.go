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

// latencies is the buckets of so many services, each with five requests a second.
func latencies(services int, start, end int64) string {
	var out strings.Builder
	r := synth.Source(1)
	for service := range services {
		cells := make([]float64, len(promtest.Bounds))
		for at := start; at <= end; at += synth.SiteScrape {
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

// BenchmarkQuantilePanel asks for six hours of the p99 of 20 services with 12 buckets, of a real Prometheus and through the data source in turn.
func BenchmarkQuantilePanel(b *testing.B) {
	p := past(6, synth.SiteScrape)
	base, process, err := launch.Prometheus(b.Context(), b.TempDir(), latencies(20, p.start-3600, p.end), "")
	if err != nil {
		b.Fatal(err)
	}
	service, err := launch.Start(b.Context(), binary, "-prometheus-url", base)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _, _ = process.Wait(), service.Cmd.Wait() })
	route := fmt.Sprintf("/api/v1/query_range?start=%d&end=%d&step=60&query=%s", p.start, p.end, url.QueryEscape("histogram_quantile(0.99, sum by (le, service) (rate(seconds_bucket[5m])))"))
	var spent [2]time.Duration
	for b.Loop() {
		for i, base := range []string{base, "http://" + service.Addr + "/prometheus"} {
			start := time.Now()
			request, _ := http.NewRequestWithContext(b.Context(), http.MethodGet, base+route, nil)
			request.Header.Set("Accept-Encoding", "identity")
			reply, err := http.DefaultClient.Do(request)
			if err != nil || reply.StatusCode != http.StatusOK {
				b.Fatal(reply, err)
			}
			_, err = io.Copy(io.Discard, reply.Body)
			if err = errors.Join(err, reply.Body.Close()); err != nil {
				b.Fatal(err)
			}
			spent[i] += time.Since(start)
		}
	}
	b.ReportMetric(float64(spent[1])/float64(spent[0]), "×raw")
}
