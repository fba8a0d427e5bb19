package e2e

import (
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/prometheus/client_golang/api"
	v1 "github.com/prometheus/client_golang/api/prometheus/v1"
	"github.com/prometheus/common/model"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

const errorRatio = `sum(rate(http_requests_total{region="eu",code="500"}[2m])) / sum(rate(http_requests_total{region="eu"}[2m]))`

// startSite is a Prometheus with eight hours of a generated site, of which the last six are asked for.
func startSite(t *testing.T) prometheus {
	p := past(6, synth.SiteScrape)
	return p.holding(t, synth.NewSite(1, p.end).History(p.start-7200), "")
}

func startVictoriaMetrics(t *testing.T) prometheus {
	p := past(6, synth.SiteScrape)
	addr, err := launch.FreeAddr(t.Context())
	must(t, err)
	server := exec.CommandContext(t.Context(), need(t, "victoria-metrics"), "-httpListenAddr="+addr, "-storageDataPath="+t.TempDir(), "-search.disableCache")
	must(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() })
	p.url = "http://" + addr
	must(t, launch.AwaitOK(t.Context(), p.url+"/health"))
	history := synth.NewSite(1, p.end).History(p.start - 7200)
	call(t, p.url+"/api/v1/import/prometheus", history)
	await(t, "the samples can be read", func() bool {
		call(t, p.url+"/internal/force_flush", "")
		_, answer := call(t, fmt.Sprintf(`%s/api/v1/query?query=sum(count_over_time({job="site"}[1d]))&time=%d`, p.url, p.end), "")
		return strings.Contains(answer, fmt.Sprintf(`"%d"`, strings.Count(history, "\n")-1))
	})
	return p
}

// through is the same range, asked of the service.
func (p prometheus) through(t *testing.T) prometheus {
	p.url = "http://" + serve(t, "-prometheus-url", p.url).Addr + "/prometheus"
	return p
}

func (p prometheus) client(t *testing.T) v1.API {
	client, err := api.NewClient(api.Config{Address: p.url})
	must(t, err)
	return v1.NewAPI(client)
}

func (p prometheus) matrix(t *testing.T, query string) model.Matrix {
	t.Helper()
	answer, warnings, _, err := p.client(t).QueryRange(t.Context(), query, v1.Range{Start: time.Unix(p.start, 0), End: time.Unix(p.end, 0), Step: time.Minute})
	// The sites of these tests are only some hours old.
	warnings = slices.DeleteFunc(warnings, func(w string) bool { return strings.Contains(w, "has not learnt a daily cycle") })
	if err != nil || len(warnings) > 0 {
		t.Fatal(query, err, warnings)
	}
	return answer.(model.Matrix)
}

func valuesOf(s *model.SampleStream) (y []float64, times []model.Time) {
	for _, point := range s.Values {
		if times = append(times, point.Timestamp); !math.IsNaN(float64(point.Value)) {
			y = append(y, float64(point.Value))
		}
	}
	return y, times
}

func roughness(y []float64) float64 { return floats.Distance(y[1:], y[:len(y)-1], 1) }

// spelt writes out the short names in the lists of queries.
var spelt = strings.NewReplacer("REQ", "http_requests_total", "DUR", "http_request_duration_seconds", "CPU", "node_cpu_seconds_total", "POD", "container_cpu_usage_seconds_total", "NET", "node_network")

var smoothedQueries = []string{
	`rate(REQ[5m])`,
	`sum(rate(REQ[1m0s]))`,
	`sum by (region) (irate(REQ[5m]))`,
	`sum without (code) (increase(REQ[10m]))`,
	`sum(rate(REQ{code=~"5.."}[5m])) or vector(0)`,
	`60 * sum(rate(REQ[5m] offset 1h))`,
	`topk(1, sum by (region) (rate(REQ[15m])))`,
	`sum(rate(REQ[5m])) - sum(rate(REQ[5m] offset 30m))`,
	`label_replace(sum by (region) (rate(REQ[5m])), "zone", "$1", "region", "(.*)")`,
	`sum(rate(REQ[5m])) > 0`,
	`max_over_time(sum(rate(REQ[1m]))[2m:1m])`,
	errorRatio,
	`100 * (1 - sum(rate(REQ{code="500"}[5m])) / sum(rate(REQ[5m])))`,
	`(sum(rate(REQ{code="503"}[5m])) or sum(rate(REQ{code="500"}[5m]))) / sum(rate(REQ[5m])) / (1 - 0.99)`,
	`sum by (region, code) (rate(REQ[5m])) / ignoring (code) group_left sum by (region) (rate(REQ[5m]))`,
	`sum by (region) (rate(REQ[5m])) / on () group_left sum(rate(REQ[5m]))`,
	`rate(DUR_sum[5m]) / rate(DUR_count[5m])`,
	`(sum(rate(DUR_bucket{le="0.1"}[5m])) + sum(rate(DUR_bucket{le="0.25"}[5m]))) / 2 / sum(rate(DUR_count[5m]))`,
	`histogram_quantile(0.9, sum by (le, region) (rate(DUR_bucket[5m])))`,
	`1000 * histogram_quantile(0.5, sum by (le) (rate(DUR_bucket[2m])))`,
	`100 - avg by (instance) (rate(CPU{mode="idle"}[5m])) * 100`,
	`sum by (mode) (irate(CPU[1m])) / scalar(count(count by (instance) (CPU)))`,
	`rate(NET_receive_bytes_total[5m]) * 8`,
	`-rate(NET_transmit_bytes_total[5m])`,
	`max(rate(NET_receive_bytes_total[2m]))`,
	`sum by (node) (rate(POD[5m]) * on (pod) group_left (node) kube_pod_info)`,
	`sum by (pod) (rate(POD[5m])) and on (pod) kube_pod_info{region="eu"}`,
}

var untouchedQueries = []string{
	`node_memory_MemAvailable_bytes / node_memory_MemTotal_bytes`,
	`avg_over_time(node_memory_MemAvailable_bytes[5m])`,
	`deriv(node_memory_MemAvailable_bytes[10m])`,
	`count(rate(REQ[5m]) > 0.1)`,
	`sum(rate(REQ[5m])) > bool 1.0001 * sum(rate(REQ[5m] offset 1h))`,
	`absent(rate(no_such_metric[5m]))`,
	`rate(no_such_metric[5m])`,
	`sum(rate(REQ[5m])) > bool 100`,
	`time()`,
}

func TestDashboardsThroughTheDataSource(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]func(*testing.T) prometheus{"Prometheus": startSite, "VictoriaMetrics": startVictoriaMetrics} {
		t.Run(name, func(t *testing.T) {
			upstream := start(t)
			service := upstream.through(t)
			for _, query := range untouchedQueries {
				if query = spelt.Replace(query); upstream.matrix(t, query).String() != service.matrix(t, query).String() {
					t.Errorf("%s was changed", query)
				}
			}
			for _, query := range smoothedQueries {
				raw, got := upstream.matrix(t, spelt.Replace(query)), service.matrix(t, spelt.Replace(query))
				if len(raw) == 0 || len(got) != len(raw) {
					t.Fatalf("%s: %d series for %d", query, len(got), len(raw))
				}
				for i := range raw {
					x, rawTimes := valuesOf(raw[i])
					y, times := valuesOf(got[i])
					if !got[i].Metric.Equal(raw[i].Metric) || !slices.Equal(times, rawTimes) || len(x) != len(y) {
						t.Fatalf("%s: %v is not the upstream's %v", query, got[i].Metric, raw[i].Metric)
					}
					spread := stat.StdDev(x, nil)
					shift, rough := math.Abs(stat.Mean(y, nil)-stat.Mean(x, nil))/spread, roughness(y)/roughness(x)
					if strings.Contains(query, "histogram_quantile") { // the quantiles of few requests are skewed, so their mean is not the true one
						shift = math.Abs(vec.Median(slices.Clone(y))-vec.Median(slices.Clone(x))) / spread
					}
					limit := 0.6
					if strings.HasPrefix(query, "max_over_time") {
						limit = 0.8 // its noise is ties and one-sided jumps, of which more is kept
					}
					if !(shift < 0.15 && rough < limit) || floats.Max(y) > floats.Max(x)+spread/2 || floats.Min(y) < floats.Min(x)-spread/2 {
						t.Errorf("%s %v: shifted by %.2f of its spread, with %.2f of the roughness", query, raw[i].Metric, shift, rough)
					}
				}
			}
		})
	}
}

func TestTheErrorRatioIsCloserToTheTruthAndItsBandCovers(t *testing.T) {
	t.Parallel()
	p := startSite(t)
	parts := p.through(t).matrix(t, strings.Replace(errorRatio, "{", `{__smooth__!="trend",`, 1))
	var curve, raw, covered float64
	for i, point := range parts[0].Values {
		truth := 0.0
		for back := int64(0); back < 120; back += synth.SiteScrape {
			_, share, _ := synth.NewSite(1, p.end).Truth("eu", point.Timestamp.Unix()-back)
			truth += share / 8
		}
		miss := func(part int) float64 { return float64(parts[part].Values[i].Value) - truth }
		if curve, raw = curve+miss(0)*miss(0), raw+miss(3)*miss(3); miss(1) <= 0 && miss(2) >= 0 {
			covered++
		}
	}
	if y, _ := valuesOf(parts[0]); curve > 0.4*raw || covered < 0.9*float64(len(y)) || floats.Max(y) < 0.25 {
		t.Errorf("%.2f of the raw error, %v of %d covered, and a peak of %.2f", curve/raw, covered, len(y), floats.Max(y))
	}
}

func TestOtherClients(t *testing.T) {
	t.Parallel()
	upstream := startSite(t)
	service := upstream.through(t)
	alert := strings.Replace(errorRatio, "{", `{__smooth__="lower",`, 1) + " > 0.05"
	for minutesAgo, fires := range map[int64]bool{120: false, 72: true, 30: false} {
		out, err := exec.CommandContext(t.Context(), "promtool", "query", "instant", fmt.Sprint("--time=", service.end-60*minutesAgo), service.url, alert).CombinedOutput()
		if err != nil || strings.Contains(string(out), `{smooth="lower"} => 0.`) != fires {
			t.Errorf("%d minutes before the end: %v %s", minutesAgo, err, out)
		}
	}

	// These are the requests of Grafana's health check, variables and query builder. One with a body is a form POST.
	span := fmt.Sprintf("start=%d&end=%d", service.start, service.end)
	for target, form := range map[string]string{
		"query": "query=1%2B1&time=4", "status/buildinfo": "", "labels": span, "label/__name__/values?limit=40000&" + span: "", "metadata": "", "rules": "", "alerts": "",
		"label/region/values?match%5B%5D=http_requests_total&" + span: "", "series": "match%5B%5D=kube_pod_info&" + span, "query_exemplars": "query=up&" + span,
		"query?time=" + fmt.Sprint(service.end): "query=" + url.QueryEscape(errorRatio), "query_range?" + span: "step=1m0s&query=sum(",
	} {
		ask := func(p prometheus) string {
			return fmt.Sprint(call(t, p.url+"/api/v1/"+target, form, "Content-Type", "application/x-www-form-urlencoded"))
		}
		if got, want := ask(service), ask(upstream); got != want {
			t.Errorf("%s:\n got %.200s\nwant %.200s", target, got, want)
		}
	}

	// Its incremental refresh asks for ten minutes, which are fitted with their history.
	service.start, upstream.start = service.end-600, service.end-600
	y, _ := valuesOf(service.matrix(t, errorRatio)[0])
	if x, _ := valuesOf(upstream.matrix(t, errorRatio)[0]); len(y) != 11 || roughness(y) > roughness(x)/5 {
		t.Errorf("%v from %v", y, x)
	}
}

func TestTheExampleDashboardHasData(t *testing.T) {
	t.Parallel()
	service := startSite(t).through(t)
	service.end += 3600 // room for a forecast
	queries := regexp.MustCompile(`"expr": "(.*)"`).FindAllStringSubmatch(read(t, "deploy/grafana/dashboard.json"), -1)
	var all []string
	for _, query := range queries {
		var parts []string
		for _, s := range service.matrix(t, strings.NewReplacer(`\"`, `"`, "$__rate_interval", "2m").Replace(query[1])) {
			parts = append(parts, string(s.Metric["smooth"]+s.Metric["incident_kind"]))
		}
		all = append(all, fmt.Sprint(parts))
	}
	// These are the names that its overrides match.
	want := "[incidentspike] " + strings.Repeat("[curve lower upper raw] ", 3) + "[raw expected expected_lower expected_upper] [raw forecast forecast_lower forecast_upper]"
	if got := strings.Join(all, " "); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestThePlaygroundAndPrometheusOwnPageDrawFromTheDataSource(t *testing.T) {
	p := startSite(t)
	server := serve(t, "-prometheus-url", p.url)
	b := open(t, "http://"+server.Addr)
	b.shows("#summary", "1,440 points")
	b.do(click("#show-promql"))
	b.choose("range", "86400")
	b.choose("query", errorRatio)
	b.do(click("#promql button"))
	b.shows("#title", "http_requests_total")
	b.shows("#curl", "query_range")
	b.draws("curve")
	b.save("promql")
	b.choose("step", "5m")
	b.shows("#summary", "289 steps. Times are in UTC.")
	b.shows("#band-key", "95% band")
	for query, line := range map[string]string{"node_memory_MemAvailable_bytes": "curve: ", `sum(rate(http_requests_total{__smooth__="expected"}[5m]))`: "expected: "} {
		b.choose("query", query)
		b.do(click("#promql button"))
		b.shows("#title", query)
		b.until(`document.querySelector("#band-key").hidden && document.querySelector("#error").hidden`) // a panel has neither smoothed
		b.do(chromedp.Focus(chromedp.CSS("#curve canvas")), chromedp.KeyEvent(strings.Repeat(kb.ArrowRight, 8)))
		b.shows("#curve output", line)
	}

	page := httptest.NewServer(launch.GraphPage(p.url, server))
	defer page.Close()
	graph := "/classic/graph?" + url.Values{
		"g0.expr": {errorRatio}, "g0.range_input": {"6h"}, "g0.step_input": {"30"}, "g0.tab": {"0"}, "g0.end_input": {time.Unix(p.end, 0).UTC().Format("2006-01-02 15:04")},
	}.Encode()
	if status, _ := call(t, p.url+graph, ""); status != http.StatusOK {
		lacking(t, "a Prometheus with the classic graph page, such as Debian's,")
	}
	b.foreign.Store(true)
	const line = `document.querySelector(".rickshaw_graph path.path")`
	var lengths [2]float64
	for i, base := range []string{p.url, page.URL} {
		b.do(chromedp.Navigate(base + graph))
		b.until(line)
		_, err := fmt.Sscan(b.eval(line+".getTotalLength()"), &lengths[i])
		must(t, err)
		b.save([]string{"before", "after"}[i])
	}
	if lengths[1] > lengths[0]/2 {
		t.Errorf("the lines are %v pixels long", lengths)
	}
}
