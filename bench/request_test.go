package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"ratecurve/internal/handler"
	"ratecurve/internal/launch"
	"ratecurve/internal/pool"
	"ratecurve/internal/process"
	"ratecurve/internal/quota"
	"ratecurve/internal/synth"
)

var limits = quota.Limits{Points: 2_000_000, Series: 10_000, Bytes: 64 << 20}

// The benchmarks run on a heap like the server's.
func TestMain(m *testing.M) {
	defer runtime.KeepAlive(process.TuneHeap(1 << 30))
	m.Run()
}

func curve(n int) []float64 { return synth.Curve(synth.Doppler).Sample(n, 3, 20) }

func counts(n int) []float64 { return synth.Poisson(synth.Source(1), curve(n)) }

func marshal(values []float64) []byte {
	text, _ := json.Marshal(values)
	return text
}

func must(b *testing.B, err error) {
	if err != nil {
		b.Helper()
		b.Fatal(err)
	}
}

func perPoint(b *testing.B, n int) {
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/point")
}

func service(workers int) http.Handler {
	config := handler.Config{Limits: limits, Timeout: time.Minute, ReadTimeout: time.Minute, WriteTimeout: time.Minute}
	return handler.New(config, pool.New(pool.Config{Workers: workers, Queue: 64, Memory: 1 << 30}), zerolog.New(io.Discard)).Public()
}

func post(b *testing.B, service http.Handler, query string, body []byte) {
	postTo(b, service, "/smooth?"+query, body)
}

func postTo(b *testing.B, service http.Handler, target string, body []byte) {
	answer := httptest.NewRecorder()
	answer.Body = nil
	if service.ServeHTTP(answer, httptest.NewRequestWithContext(b.Context(), http.MethodPost, target, bytes.NewReader(body))); answer.Code != http.StatusOK {
		b.Error(target, answer.Code)
	}
}

// BenchmarkRequest is all of a request but the network.
func BenchmarkRequest(b *testing.B) {
	for _, c := range []struct {
		name, query string
		lengths     []int
	}{
		{"default", "family=poisson", []int{1024, 16384, 100_000, 1_000_000}},
		{"band", "family=poisson&confidence=0.95", []int{1440, 16384}},
		{"binomial", "family=binomial&trials=100", []int{16384}},
		{"negative_binomial", "family=negative_binomial", []int{16384}},
		{"neighcoeff", "family=poisson&method=neighcoeff&bin_size=1", []int{16384, 1 << 20}},
	} {
		for _, n := range c.lengths {
			b.Run(fmt.Sprint(c.name, "/", n), func(b *testing.B) {
				s, body := service(1), marshal(counts(n))
				post(b, s, c.query, body)
				for b.Loop() {
					post(b, s, c.query, body)
				}
				perPoint(b, n)
			})
		}
	}
}

// BenchmarkTwoWorkers reports the fits a second of two workers over those of one, under four callers.
func BenchmarkTwoWorkers(b *testing.B) {
	services, body := []http.Handler{service(1), service(2)}, marshal(counts(16384))
	var spent [2]time.Duration
	for b.Loop() {
		for i, s := range services {
			start := time.Now()
			var callers sync.WaitGroup
			for range 4 {
				callers.Go(func() {
					for range 25 {
						post(b, s, "family=poisson", body)
					}
				})
			}
			callers.Wait()
			spent[i] += time.Since(start)
		}
	}
	b.ReportMetric(spent[0].Seconds()/spent[1].Seconds(), "times")
}

// BenchmarkPeakMemory reports the resident peak of a fresh server after one request of a million points.
func BenchmarkPeakMemory(b *testing.B) {
	binary, err := launch.Build(b.Context(), b.TempDir())
	must(b, err)
	for b.Loop() {
		server, err := launch.Start(b.Context(), binary)
		must(b, err)
		request, err := http.NewRequestWithContext(b.Context(), http.MethodPost, "http://"+server.Addr+"/smooth?family=poisson", bytes.NewReader(marshal(counts(1_000_000))))
		must(b, err)
		answer, err := http.DefaultClient.Do(request)
		must(b, err)
		if _, err := io.Copy(io.Discard, answer.Body); err != nil || answer.StatusCode != http.StatusOK {
			b.Fatal(answer.Status, err)
		}
		must(b, answer.Body.Close())
		peak, err := server.PeakMiB()
		must(b, err)
		must(b, server.Stop())
		b.ReportMetric(peak, "peak-MiB")
	}
}
