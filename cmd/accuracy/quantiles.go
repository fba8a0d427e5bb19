package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"time"

	"ratecurve/internal/launch"
	"ratecurve/internal/promtest"
	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

// trafficLevels are in requests a second.
var trafficLevels = []float64{0.3, 5, 200}

// quantiles compares the data source with Prometheus's own engine, on six hours of latencies with a regression of half an hour.
func (s study) quantiles(ctx context.Context, out io.Writer, binary string) error {
	const scrapes, regression = 12 * 240, 120
	prometheus, r := promtest.New(), synth.Source(s.seed)
	for _, level := range trafficLevels {
		for i := range s.draws {
			medians := synth.Curve(func(t float64) float64 { return math.Sin(15 * t) }).Sample(scrapes, 0.05, 0.07)
			slow := medians[scrapes/2+r.IntN(scrapes/2-regression):][:regression]
			vec.Affine(slow, slow, 3, 0)
			err := prometheus.AddLatencies("seconds", fmt.Sprintf(`level="%g",draw="%d"`, level, i), synth.SiteScrape*time.Second, slices.Repeat([]float64{level * synth.SiteScrape}, scrapes), medians, r)
			if err != nil {
				return err
			}
		}
	}
	upstream := httptest.NewServer(prometheus)
	defer upstream.Close()
	server, err := launch.Start(ctx, binary, "-prometheus-url", upstream.URL)
	if err != nil {
		return err
	}
	fmt.Fprint(out, "\n| Requests a second | Quantile | Error over the raw answer's | Worst case | 95% bands cover | Worst case |\n|---|---|---|---|---|---|\n")
	for _, level := range trafficLevels {
		for _, quantile := range []float64{0.5, 0.99} {
			query := func(prefix, parts string) (map[string][]float64, error) {
				return panel(ctx, server.Addr, fmt.Sprintf(`histogram_quantile(%g, rate(%sseconds_bucket{level="%g",__smooth__=~%q}[2m]))`, quantile, prefix, level, parts))
			}
			ours, err := query("", "curve|lower|upper|raw")
			truth, other := query(promtest.TruePrefix, "raw")
			if err = errors.Join(err, other); err != nil {
				return err
			}
			fmt.Fprintf(out, "| %g | %g | %s |\n", level, quantile, s.scoreQuantiles(ours, truth))
		}
	}
	return server.Stop()
}

// scoreQuantiles words the root mean squared error of the logarithm, and the coverage.
func (s study) scoreQuantiles(ours, truth map[string][]float64) string {
	curves, raw, covered := errorsByCase{}, errorsByCase{}, coverage{}
	for i := range s.draws {
		name := strconv.Itoa(i)
		for k, x := range truth[name+"raw"] {
			curves[name] += math.Pow(math.Log(ours[name+"curve"][k]/x), 2)
			raw[name] += math.Pow(math.Log(ours[name+"raw"][k]/x), 2)
		}
		curves[name], raw[name] = math.Sqrt(curves[name]), math.Sqrt(raw[name])
		covered.add(name, truth[name+"raw"], ours[name+"lower"], ours[name+"upper"])
	}
	mean, worst, _ := curves.ratios(raw)
	return fmt.Sprintf("%.2f | %.2f | %s", mean, worst, covered)
}

// panel asks for the last six of the twelve hours, and gives the values by draw and part.
func panel(ctx context.Context, addr, query string) (map[string][]float64, error) {
	var a struct {
		Data struct {
			Result []struct {
				Metric struct{ Draw, Smooth string }
				Values [][2]json.Number
			}
		}
	}
	err := launch.Post(ctx, "http://"+addr+"/prometheus/api/v1/query_range?start=21600&end=43140&step=30&query="+url.QueryEscape(query), nil, &a)
	lines := map[string][]float64{}
	for _, s := range a.Data.Result {
		for _, point := range s.Values {
			x, _ := point[1].Float64() // the decoder has checked it
			lines[s.Metric.Draw+s.Metric.Smooth] = append(lines[s.Metric.Draw+s.Metric.Smooth], x)
		}
	}
	return lines, err
}
