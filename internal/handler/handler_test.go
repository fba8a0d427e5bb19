package handler

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"ratecurve/internal/pool"
)

func TestLogsHaveTheIDAndTheTraceButNoData(t *testing.T) {
	s := start(t)
	const trace = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
	if r := s.post(smooth, `{"name":"secret","values":[31337,2]}`, requestIDHeader, "abc-123", "Traceparent", trace); r.header.Get(requestIDHeader) != "abc-123" || !strings.Contains(r.header.Get("Server-Timing"), "fit;dur=") {
		t.Errorf("headers %v", r.header)
	}
	if id := s.post(smooth+"&value_column=secret", "secret\n-31337\n", requestIDHeader, `a "secret"`, "Traceparent", "secret").header.Get(requestIDHeader); len(id) != 16 {
		t.Errorf("a bad id became %q", id)
	}
	s.get("/secret")
	s.http.Close()
	var first struct {
		RequestID          string `json:"request_id"`
		Route, Traceparent string
		Status, Points     int
	}
	logs := s.logs.String()
	if err := json.NewDecoder(&s.logs).Decode(&first); err != nil || first.RequestID != "abc-123" || first.Route != "/smooth" || first.Traceparent != trace || first.Status != 200 || first.Points != 2 {
		t.Errorf("%+v, %v", first, err)
	}
	if strings.Count(logs, "\n") != 3 || strings.Contains(logs, "secret") || strings.Contains(logs, "31337") {
		t.Errorf("logs: %s", logs)
	}
}

func TestMetricsCountWithFixedLabels(t *testing.T) {
	s := start(t)
	s.fit("/smooth?family=POISSON&method=blockjs&bin_size=4", counts(400))
	s.send(s.request("SECRET", "/secret", ""))
	var metrics string
	eventually(t, "both requests are counted", func() bool {
		metrics = s.get("/metrics").body
		return strings.Contains(metrics, `method="other",route="other"} 1`) && strings.Contains(metrics, `ratecurve_request_points_sum{route="/smooth"} 400`)
	})
	for _, want := range []string{
		`ratecurve_http_request_duration_seconds_count{code="200",method="POST",route="/smooth"} 1`,
		`ratecurve_bins_sum{family="poisson",method="blockjs"} 100`,
		`ratecurve_queue_wait_seconds_count{lane="small"} 3`, `ratecurve_queue_depth{lane="small"} 0`,
		`ratecurve_refusals_total{reason="memory_full"} 0`,
	} {
		if !strings.Contains(metrics, want) {
			t.Errorf("no %s", want)
		}
	}
	if strings.Contains(strings.ToLower(metrics), "secret") {
		t.Error("a caller's text became a label")
	}
}

func TestMetricsAndPprofCanMove(t *testing.T) {
	s := start(t, func(c *Config, _ *pool.Config) { c.SeparateMetrics, c.Pprof = true, true })
	private := &service{t: t, http: httptest.NewServer(s.Private())}
	defer private.http.Close()
	for _, path := range []string{"/metrics", "/debug/pprof/"} {
		if s.get(path).status != http.StatusNotFound || private.get(path).status != http.StatusOK {
			t.Errorf("%s has not moved", path)
		}
	}
}

func TestCORSIsOffUnlessConfigured(t *testing.T) {
	const origin, allow = "https://dash.example", "Access-Control-Allow-Origin"
	on := start(t, func(c *Config, _ *pool.Config) { c.CORSOrigins = []string{origin} })
	preflight := func(s *service, from string) string {
		return s.send(s.request(http.MethodOptions, "/smooth", "", "Origin", from, "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "content-type,traceparent,tracestate,baggage")).header.Get(allow)
	}
	if preflight(start(t), origin) != "" || preflight(on, "https://other.example") != "" || preflight(on, origin) != origin || on.post(smooth, "[-1]", "Origin", origin).header.Get(allow) != origin {
		t.Error("the wrong origins are allowed")
	}
}

func TestRoutesWorkUnderThePrefix(t *testing.T) {
	s := start(t, func(c *Config, _ *pool.Config) { c.BasePath = "/tools/rc" })
	s.fit("/tools/rc"+smooth, "[1]")
	for _, path := range []string{"/healthz", "/tools/rc", "/tools/rc/assets/app.js", "/tools/rc/docs/", "/tools/rc/docs/swagger-ui.css"} {
		if r := s.get(path); r.status != http.StatusOK {
			t.Errorf("%s: %d", path, r.status)
		}
	}
	s.get("/tools/rcx/healthz").refused(t, http.StatusNotFound, "not_found")
}

func TestThePlaygroundCanBeTurnedOff(t *testing.T) {
	if policy := start(t).get("/").header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("policy %q", policy)
	}
	s := start(t, func(c *Config, _ *pool.Config) { c.Playground = false })
	s.get("/").refused(t, http.StatusNotFound, "not_found")
	s.get("/assets/app.js").refused(t, http.StatusNotFound, "not_found")
}

func TestDrainingFailsReadinessOnly(t *testing.T) {
	s := start(t)
	s.Drain()
	s.get("/readyz").refused(t, http.StatusServiceUnavailable, "shutting_down")
	if s.get("/healthz").status != http.StatusOK || len(s.fit(smooth, "[1]").Estimate) != 1 {
		t.Error("it stopped serving")
	}
}
