package bench

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/estimator"
	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// lender lends the same arrays to each reading, as the server's pool does.
type lender struct{ vec.Arena }

func (*lender) Charge(int64) error       { return nil }
func (l *lender) Floats(n int) []float64 { return l.Take(n) }

func fitting(b *testing.B, s estimator.Series, o estimator.Options, check func(d *estimator.Diagnostics) bool) func() {
	arena := new(vec.Arena)
	o.Dispersion = estimator.AutoDispersion
	return func() {
		r, err := estimator.Smooth(b.Context(), s, o, arena)
		if must(b, err); !check(&r.Diagnostics) {
			b.Fatalf("the fit is not of the kind that is to be timed: %+v", r.Diagnostics)
		}
	}
}

func reading(b *testing.B, text string) func() {
	body, memory := []byte(text), new(lender)
	return func() {
		defer memory.Release(memory.Mark())
		readAll(b, body, memory)
	}
}

// prometheusAnswer has n points of rates in all, with every digit that Prometheus writes.
func prometheusAnswer(n, series int) string {
	samples := make([]string, n/series)
	for i, count := range counts(len(samples)) {
		samples[i] = fmt.Sprintf(`[%d,"%s"]`, 1_800_000_000+60*i, strconv.FormatFloat(count/45, 'f', -1, 64))
	}
	one := `{"metric":{"job":"api"},"values":[` + strings.Join(samples, ",") + `]}`
	return `{"status":"success","data":{"resultType":"matrix","result":[` + strings.Join(slices.Repeat([]string{one}, series), ",") + `]}}`
}

// BenchmarkOverPlainFit reports the time of some work over that of fitting as many plain Poisson counts. The two take turns.
func BenchmarkOverPlainFit(b *testing.B) {
	const n = 16384
	r, hours := synth.Source(2), estimator.Options{Calendar: []float64{1, 24, 168, 8766}}
	plain := func(d *estimator.Diagnostics) bool { return d.Window == 1 && len(d.Periods) == 0 }
	poisson := func(y []float64) estimator.Series { return estimator.Series{Family: transform.Poisson, Totals: y} }
	trials := synth.Poisson(r, synth.Curve(synth.HeaviSine).Sample(n, 20, 200))
	seasonal := synth.Curve(synth.HeaviSine).Sample(n, 20, 60)
	vec.Mul(seasonal, seasonal, synth.Weekly(r, n, 24))
	for _, c := range []struct {
		name string
		work func(b *testing.B) func()
	}{
		{"binomial_uneven_trials", func(b *testing.B) func() {
			errors := synth.Binomial(r, synth.Curve(synth.Doppler).Sample(n, 0.01, 0.2), trials)
			return fitting(b, estimator.Series{Family: transform.Binomial, Totals: errors, Weights: trials}, hours, plain)
		}},
		{"over_dispersed", func(b *testing.B) func() {
			return fitting(b, poisson(synth.NegativeBinomial(r, curve(n), 4)), hours, func(d *estimator.Diagnostics) bool { return plain(d) && d.DispersionUsed > 2 })
		}},
		{"gamma", func(b *testing.B) func() {
			return fitting(b, estimator.Series{Family: transform.Gamma, Totals: synth.Gamma(r, curve(n), 4)}, hours, plain)
		}},
		{"window", func(b *testing.B) func() {
			return fitting(b, poisson(synth.Rolling(counts(n+4), 5)), hours, func(d *estimator.Diagnostics) bool { return d.Window > 4 })
		}},
		{"two_cycles_and_trend", func(b *testing.B) func() {
			return fitting(b, poisson(synth.Poisson(r, seasonal)), estimator.Options{Calendar: hours.Calendar, Day: 24, Span: 84, Trend: true}, func(d *estimator.Diagnostics) bool { return len(d.Periods) == 2 })
		}},
		{"reading_csv", func(b *testing.B) func() { return reading(b, "time,n\n"+rows(n, time.RFC3339, "%[1]s,%[2]v", "\n")) }},
		{"reading_prometheus", func(b *testing.B) func() { return reading(b, prometheusAnswer(n, 1)) }},
		{"reading_prometheus_16_series", func(b *testing.B) func() { return reading(b, prometheusAnswer(n, 16)) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			jobs := [2]func(){fitting(b, poisson(counts(n)), hours, plain), c.work(b)}
			var spent [2][]time.Duration
			for b.Loop() {
				for i, job := range jobs {
					start := time.Now()
					job()
					spent[i] = append(spent[i], time.Since(start))
				}
			}
			median := func(i int) float64 { return slices.Sorted(slices.Values(spent[i]))[len(spent[i])/2].Seconds() }
			b.ReportMetric(median(1)/median(0), "times")
			b.ReportMetric(1e9*median(0)/n, "plain-ns/point")
		})
	}
}
