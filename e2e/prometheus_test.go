package e2e

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

// prometheus is a real server that holds two hours of generated counters.
type prometheus struct {
	url        string
	start, end int64
	scrape     int64 // seconds
}

// history writes the counters. Each region serves 120 requests a minute and fails
// 6 more. The exporter of us is down for 15 minutes, and restarts.
func (p prometheus) history() string {
	var out strings.Builder
	r := synth.Source(1)
	for _, region := range []string{"eu", "us"} {
		for i, mean := range []float64{2, 0.1} {
			total := 0.0
			for at := p.start - 600; at <= p.end; at += p.scrape {
				if since := at - p.start; region == "us" && since > 1800 && since < 2700 {
					total = 0
					continue
				}
				total += synth.Poisson(r, []float64{mean * float64(p.scrape)})[0]
				fmt.Fprintf(&out, "http_requests_total{region=%q,code=\"%d\"} %g %d\n", region, 200+300*i, total, at)
			}
		}
	}
	return out.String() + "# EOF\n"
}

// past is a range that ended some hours ago, and so lies in Prometheus's blocks.
func past(hours, scrape int64) prometheus {
	end := time.Now().Add(-4 * time.Hour).Truncate(time.Hour).Unix()
	return prometheus{start: end - 3600*hours, end: end, scrape: scrape}
}

func startPrometheus(t *testing.T, config string) prometheus {
	t.Helper()
	p := past(2, 15)
	return p.holding(t, p.history(), config)
}

func (p prometheus) holding(t *testing.T, history, config string) prometheus {
	t.Helper()
	need(t, "prometheus")
	need(t, "promtool")
	base, server, err := launch.Prometheus(t.Context(), t.TempDir(), history, config)
	must(t, err)
	t.Cleanup(func() { _ = server.Wait() })
	p.url = base
	return p
}

// ask returns an answer as it comes. The times of a range have a fraction.
func (p prometheus) ask(t *testing.T, route, query string) string {
	t.Helper()
	_, answer := call(t, fmt.Sprintf("%s/api/v1/%s?query=%s&start=%d.781&end=%d&step=60", p.url, route, url.QueryEscape(query), p.start, p.end), "")
	return answer
}

type curves struct {
	Series []struct {
		Labels          map[string]string
		Estimate, Times []float64
		Diagnostics     struct{ Missing int }
	}
}

func TestAnswersOfARealPrometheus(t *testing.T) {
	t.Parallel()
	p, base := startPrometheus(t, ""), "http://"+serve(t).Addr
	for _, c := range []struct {
		query, options string
		mean           float64
		gapsInEU       bool
	}{
		{"sum by (region) (increase(http_requests_total[1m]))", "family=poisson", 126, false},
		{"sum by (region) (rate(http_requests_total[1m]))", "family=poisson", 2.1, false},
		{`http_requests_total{code="200"}`, "family=poisson&counter=true", 120, false},
		// Every tenth minute this is zero over zero, which is NaN.
		{"sum by (region) (rate(http_requests_total[1m])) * scalar(minute() % 10) / scalar(minute() % 10)", "family=poisson", 2.1, true},
	} {
		_, answer := call(t, base+"/smooth/batch?"+c.options, p.ask(t, "query_range", c.query))
		var got curves
		if err := json.Unmarshal([]byte(answer), &got); err != nil || len(got.Series) != 2 {
			t.Fatalf("%s: %.300s", c.query, answer)
		}
		for _, s := range got.Series {
			region, ratio := s.Labels["region"], stat.Mean(s.Estimate, nil)/c.mean
			if !(ratio > 0.93 && ratio < 1.04) || len(s.Times) != len(s.Estimate) || s.Times[0] != float64(p.start)+0.781 || (s.Diagnostics.Missing > 5) != (region == "us" || c.gapsInEU) {
				t.Errorf("%s in %q: %.3f of the true mean, with %d gaps", c.query, region, ratio, s.Diagnostics.Missing)
			}
		}
	}
	for _, c := range []struct {
		route, query, target string
		status               int
		says                 string
	}{
		{"query_range", "no_such_metric", "/smooth/batch", 200, "empty_result"},
		{"query_range", "no_such_metric", "/smooth", 422, "found no series"},
		{"query_range", "sum(", "/smooth/batch", 422, "parse error"},
		{"query", "vector(1)", "/smooth/batch", 422, "query_range"},
		{"query", "1", "/smooth", 422, "query_range"},
		{"query_range", "http_requests_total", "/smooth", 422, "/smooth/batch"},
		{"query_range", "sum(http_requests_total)", "/vst", 200, "transformed"},
	} {
		if status, answer := call(t, base+c.target+"?family=poisson", p.ask(t, c.route, c.query)); status != c.status || !strings.Contains(answer, c.says) {
			t.Errorf("%s of %s: %d %.300s", c.route, c.query, status, answer)
		}
	}
}

// Each query must find data in what a real Prometheus scraped from the service.
func TestDashboardAndAlertQueriesFindTheMetrics(t *testing.T) {
	t.Parallel()
	s := serve(t, "-prometheus-url", generatedUpstream(t), "-metrics-addr=127.0.0.1:0")
	root, _ := os.Getwd()
	p := startPrometheus(t, fmt.Sprintf(`{global: {scrape_interval: 1s}, rule_files: [%q], scrape_configs: [{job_name: ratecurve, static_configs: [{targets: [%q]}]}]}`,
		root+"/deploy/monitoring/alerts.yaml", s.MetricsAddr))
	if out, err := exec.CommandContext(t.Context(), "promtool", "test", "rules", "deploy/monitoring/alerts_test.yaml").CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}

	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	must(t, json.Unmarshal([]byte(read(t, "deploy/monitoring/dashboard.json")), &dashboard))
	var queries []string
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, strings.NewReplacer("$job", "ratecurve", "$instance", ".*", "$__rate_interval", "1m").Replace(target.Expr))
		}
	}
	var loaded struct {
		Data struct {
			Groups []struct{ Rules []struct{ Query string } }
		}
	}
	_, answer := call(t, p.url+"/api/v1/rules", "")
	must(t, json.Unmarshal([]byte(answer), &loaded))
	for _, rule := range loaded.Data.Groups[0].Rules {
		if answer := p.ask(t, "query", rule.Query); !strings.Contains(answer, `"success"`) {
			t.Errorf("%s: %s", rule.Query, answer)
		}
		// A healthy service fires none, so each is run without its condition too.
		queries = append(queries, regexp.MustCompile(`^absent| > [\d.]+$`).ReplaceAllString(rule.Query, ""))
	}
	if len(queries) != 25 {
		t.Errorf("%d queries", len(queries))
	}
	for _, query := range queries {
		await(t, "this has data: "+query, func() bool {
			call(t, "http://"+s.Addr+"/smooth?family=poisson", "[1,2,3]")
			for _, route := range []string{"label/down/values", "query?time=7000&smooth=expected&query=rate(x[5m])"} {
				call(t, "http://"+s.Addr+"/prometheus/api/v1/"+route, "")
			}
			return strings.Contains(p.ask(t, "query", query), `"value"`)
		})
	}
}
