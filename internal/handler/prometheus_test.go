package handler

import (
	"context"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ratecurve/internal/datasource"
	"ratecurve/internal/pool"
)

func answering(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, body) }
}

func upstreamAt(t *testing.T, settings datasource.Settings) func(*Config, *pool.Config) {
	upstream, err := datasource.NewUpstream(settings)
	if err != nil {
		t.Fatal(err)
	}
	return func(c *Config, _ *pool.Config) { c.Upstream = upstream }
}

// startBefore starts a service in front of a mock upstream.
func startBefore(t *testing.T, mock http.HandlerFunc) *service {
	upstream := httptest.NewServer(mock)
	t.Cleanup(upstream.Close)
	return start(t, upstreamAt(t, datasource.Settings{URL: upstream.URL}))
}

func rangeQuery(query string) string {
	return datasource.Prefix + "query_range?start=0&end=5940&step=60&query=" + url.QueryEscape(query)
}

// matrix is an answer of one series, with a value each minute. An empty one is absent.
func matrix(n int, value func(i int) string) string {
	var points []string
	for i := range n {
		if value(i) != "" {
			points = append(points, fmt.Sprintf(`[%d,%q]`, 60*i, value(i)))
		}
	}
	return `{"status":"success","data":{"resultType":"matrix","result":[{"metric":{"a":"b"},"values":[` + strings.Join(points, ",") + `]}]}}`
}

func zigzag(i int) string { return strconv.Itoa(100 + i*i*i*37%1009%17) }

type promAnswer struct {
	Status, ErrorType, Error string
	Warnings                 []string
	Data                     struct {
		Result []struct {
			Metric map[string]string
			Values [][2]json.RawMessage
		}
	}
}

func (r reply) prometheus(t *testing.T) (a promAnswer) {
	t.Helper()
	if err := json.Unmarshal([]byte(r.body), &a); err != nil {
		t.Fatalf("%d %.300s", r.status, r.body)
	}
	return a
}

func TestFaultsOfTheUpstreamAreWordedAndLeakNothing(t *testing.T) {
	var strayed atomic.Bool
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { strayed.Store(true) }))
	defer elsewhere.Close()
	status := func(code int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code); _, _ = io.WriteString(w, body) }
	}
	good := matrix(100, zigzag)
	for name, c := range map[string]struct {
		mock   http.HandlerFunc
		status int
		says   string
	}{
		"slow": {func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }, 503, "did not answer within"},
		"down": {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, 503, "cannot be reached"},
		"cut off": {func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "9999")
			_, _ = io.WriteString(w, good[:500])
		}, 503, "cut short"},
		"cut off at a brace": {answering(good[:len(good)-1]), 503, "cut short"},
		"redirecting":        {http.RedirectHandler(elsewhere.URL, http.StatusFound).ServeHTTP, 503, "does not follow"},
		"a login page":       {answering("<html>Sign in</html>"), 503, "not JSON"},
		"a gateway's page":   {status(502, "<html>Bad gateway</html>"), 503, "status 502"},
		"unauthorised":       {status(401, "no org id"), 401, "no org id"},
		"its own error":      {status(422, `{"status":"error","errorType":"execution","error":"many-to-many"}`), 422, "many-to-many"},
	} {
		t.Run(name, func(t *testing.T) {
			before := runtime.NumGoroutine()
			upstream := httptest.NewServer(c.mock)
			s := start(t, upstreamAt(t, datasource.Settings{URL: strings.Replace(upstream.URL, "//", "//user:secret@", 1)}), func(config *Config, _ *pool.Config) {
				if name == "slow" {
					config.Timeout = 50 * time.Millisecond
				}
			})
			for _, query := range []string{"secret", "rate(secret[1m])", "rate(secret[1m]) / rate(b[1m])"} {
				r := s.send(s.request(http.MethodGet, rangeQuery(query), "", "Authorization", "Bearer secret"))
				if a := r.prometheus(t); r.status != c.status || a.Status != "error" || a.ErrorType == "" || !strings.Contains(a.Error, c.says) || strings.Contains(r.body, "secret") {
					t.Errorf("%s: %d %s", query, r.status, r.body)
				}
			}
			eventually(t, "the memory is given back", func() bool { return strings.Contains(s.get("/metrics").body, "\nratecurve_memory_held_bytes 0\n") })
			metrics := s.get("/metrics").body
			s.http.Close()
			upstream.Close()
			eventually(t, "the goroutines end", func() bool { return runtime.NumGoroutine() <= before })
			if strings.Contains(s.logs.String()+metrics, "secret") || !strings.Contains(metrics, `ratecurve_upstream_duration_seconds_count{outcome="`) || strayed.Load() {
				t.Errorf("strayed: %v; log: %s", strayed.Load(), &s.logs)
			}
		})
	}
}

func TestALongAnswerThatBreaksOffAbortsTheConnection(t *testing.T) {
	s := startBefore(t, answering(matrix(20_000, zigzag)[:200_000]))
	r, err := s.http.Client().Do(s.request(http.MethodGet, rangeQuery("up"), ""))
	if err == nil {
		_, err = io.ReadAll(r.Body)
		_ = r.Body.Close()
	}
	if err == nil {
		t.Error("half an answer passed for a whole one")
	}
}

func TestWaitingHoldsNoWorkerAndEndsWhenTheCallerLeaves(t *testing.T) {
	var waiting atomic.Int32
	s := startBefore(t, func(_ http.ResponseWriter, r *http.Request) { waiting.Add(1); <-r.Context().Done(); waiting.Add(-1) })
	ctx, leave := context.WithCancel(t.Context())
	for range 8 {
		go func() {
			if r, err := s.http.Client().Do(s.request(http.MethodGet, rangeQuery("rate(x[1m])"), "").WithContext(ctx)); err == nil {
				_ = r.Body.Close()
			}
		}()
	}
	eventually(t, "all wait", func() bool { return waiting.Load() == 8 })
	s.fit(smooth, "[1,2,3]")
	leave()
	eventually(t, "the upstream is let go", func() bool { return waiting.Load() == 0 })
}

func TestWhatTheUpstreamIsSent(t *testing.T) {
	seen := make(chan string, 1)
	upstream := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = r.ParseForm()
		h := r.Header.Get
		seen <- fmt.Sprintln(r.URL.EscapedPath(), r.Form, h("Authorization"), h("X-Scope-OrgID"), h("X-Tenant"), h("X-Request-Id"), h("Cookie")+h("X-Forwarded-Host"))
		answering(`{"status":"success"}`)(w, r)
	}))
	defer upstream.Close()
	settings := datasource.Settings{URL: upstream.URL + "/prom/", Headers: []string{"x-tenant"}}
	if r := start(t, upstreamAt(t, settings)).get(rangeQuery("up")); !strings.Contains(r.body, "-prometheus-ca") {
		t.Errorf("an unknown authority: %s", r.body)
	}
	settings.CAFile = t.TempDir() + "/ca.pem"
	if err := os.WriteFile(settings.CAFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: upstream.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	s := start(t, upstreamAt(t, settings))
	for target, want := range map[string]string{
		"query?query=rate(x[5m])+%23+a%26b&confidence=0.9&dedup=1":            "query map[dedup:[1] query:[rate(x[5m]) # a&b] timeout:[5s]]",
		"series?match[]=" + url.QueryEscape(`up{__smooth__="raw"}`):           "series map[match[]:[up{}] timeout:[5s]]",
		"label/a%20b/values?match[]=" + url.QueryEscape(`{__smooth__="raw"}`): "label/a%20b/values map[timeout:[5s]]",
	} {
		s.post(datasource.Prefix+target, "timeout=5s", "Content-Type", "application/x-www-form-urlencoded", "Authorization", "Bearer t",
			"X-Scope-OrgID", "org", "X-Tenant", "ten", "X-Request-Id", "id", "Cookie", "private", "X-Forwarded-Host", "other")
		if got, want := <-seen, "/prom/api/v1/"+want+" Bearer t org ten id \n"; got != want {
			t.Errorf("got  %swant %s", got, want)
		}
	}
	for _, path := range []string{"status/config", "admin/tsdb/snapshot", "write", "targets", "label/..%2Fstatus%2Fconfig%3F/values", "label/%2E%2E/values"} {
		if r := s.post(datasource.Prefix+path, ""); r.status != http.StatusNotFound && r.status != http.StatusBadRequest || len(seen) > 0 {
			t.Errorf("%s: %d", path, r.status)
		}
	}
}

func TestWithoutAnUpstreamTheRoutesSayHowToSetOne(t *testing.T) {
	if r := start(t).get(rangeQuery("up")); r.status != http.StatusServiceUnavailable || !strings.Contains(r.prometheus(t).Error, "-prometheus-url") {
		t.Errorf("%d %s", r.status, r.body)
	}
}

func TestAbsentPointsStayAbsentAndNaNStays(t *testing.T) {
	s := startBefore(t, answering(matrix(100, func(i int) string {
		if text, special := map[int]string{10: "", 20: "NaN", 30: "+Inf"}[i]; special {
			return text
		}
		return zigzag(i)
	})))
	a := s.get(rangeQuery(`1000 - increase(x{__smooth__=~"curve|lower|upper"}[1m])`)).prometheus(t)
	if len(a.Data.Result) != 3 || a.Warnings != nil {
		t.Fatalf("%+v", a)
	}
	curve, lower, upper := a.Data.Result[0].Values, a.Data.Result[1].Values, a.Data.Result[2].Values
	if got := fmt.Sprintf("%d %s %s %s", len(curve), curve[10][0], lower[19][1], upper[29][1]); got != `99 660 "NaN" "-Inf"` {
		t.Error(got)
	}
	number := func(point [2]json.RawMessage) float64 {
		x, _ := strconv.ParseFloat(strings.Trim(string(point[1]), `"`), 64)
		return x
	}
	if l, c, u := number(lower[50]), number(curve[50]), number(upper[50]); !(l < c && c < u) || math.Abs(c-892) > 3 {
		t.Errorf("after a falling function: %v, %v, %v", l, c, u)
	}
}

func TestWhatCannotBeSmoothedComesBackAsItIs(t *testing.T) {
	const histograms = `[[60,{"count":"1","sum":"2","buckets":[[0,"1","2","1"]]}]]`
	for name, c := range map[string]struct{ query, body, warning string }{
		"a steady gauge":     {`x{__smooth__="curve"}`, matrix(100, func(i int) string { return strconv.Itoa(i / 50) }), ""},
		"a steady rate":      {`rate(x[5m])`, matrix(100, func(int) string { return "0.25" }), ""},
		"a native histogram": {`2 * rate(x[5m])`, `{"status":"success","data":{"resultType":"matrix","result":[{"metric":{},"histograms":` + histograms + `}]}}`, ""},
		"vast numbers":       {`rate(x[5m])`, matrix(100, func(i int) string { return zigzag(i) + "e+306" }), "could not fit 1 of 1"},
	} {
		r := startBefore(t, answering(c.body)).get(rangeQuery(c.query))
		got, want := r.prometheus(t), reply{body: c.body}.prometheus(t)
		for i, point := range want.Data.Result[0].Values {
			x, _ := strconv.ParseFloat(strings.Trim(string(point[1]), `"`), 64)
			if y, _ := strconv.ParseFloat(strings.Trim(string(got.Data.Result[0].Values[i][1]), `"`), 64); x != y {
				t.Fatalf("%s: point %d is %v, not %v", name, i, y, x)
			}
		}
		if strings.Contains(r.body, histograms) != strings.Contains(c.body, histograms) || !strings.Contains(fmt.Sprint(got.Warnings), c.warning) || (got.Warnings == nil) != (c.warning == "") {
			t.Errorf("%s: %.300s", name, r.body)
		}
	}
}

// FuzzDataSource holds that no query and no answer of the upstream's breaks the service, and that
// a query without the marker either is smoothed or arrives byte for byte.
func FuzzDataSource(f *testing.F) {
	for _, query := range []string{"up", " a\x00 +\n'é' #", "rate(a[5m]) / rate(b[5m]) > 0", `a{__smooth__=~".*"}`} {
		f.Add(query, matrix(20, zigzag))
	}
	var answer, sent atomic.Pointer[string]
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		sent.Store(new(r.URL.Query().Get("query")))
		answering(*answer.Load())(w, r)
	}))
	defer mock.Close()
	upstream, _ := datasource.NewUpstream(datasource.Settings{URL: mock.URL})
	f.Fuzz(func(t *testing.T, query, body string) {
		answer.Store(&body)
		sent.Store(nil)
		w, routes := httptest.NewRecorder(), newServer(io.Discard, func(c *Config, _ *pool.Config) { c.Upstream = upstream }).Public()
		routes.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodGet, rangeQuery(query), nil))
		if w.Code == http.StatusInternalServerError || w.Code != http.StatusOK && !json.Valid(w.Body.Bytes()) {
			t.Fatalf("%d %s", w.Code, w.Body)
		}
		mayChange := strings.Contains(query, "rate") || strings.Contains(query, "increase") || strings.Contains(query, "__smooth__")
		if got := sent.Load(); !mayChange && (got == nil || *got != query) {
			t.Fatalf("the upstream did not get %q", query)
		}
	})
}
