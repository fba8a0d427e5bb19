package datasource

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"math/rand/v2"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"ratecurve/internal/pool"
	"ratecurve/internal/promtest"
	"ratecurve/internal/vec"
)

const (
	hour  = "start=39600&end=43200&step=15"
	ratio = `rate(errors_total[5m]) / rate(requests_total[5m])`
)

// pods has twelve hours of requests and errors.
func pods(t testing.TB, count int) *promtest.Prometheus {
	p, random := promtest.New(), rand.New(rand.NewPCG(5, 6))
	for i := range count {
		for _, c := range []struct {
			name string
			mean float64
		}{{"requests_total", 50}, {"errors_total", 5}} {
			if err := p.AddEvents(fmt.Sprintf(`%s{pod="%d"}`, c.name, i), 15*time.Second, slices.Repeat([]float64{c.mean}, 2881), random); err != nil {
				t.Fatal(err)
			}
		}
	}
	return p
}

func isHistory(r *http.Request) bool {
	end, _ := strconv.ParseFloat(r.FormValue("end"), 64)
	return r.Form.Has("end") && end < 43200
}

// unless answers the requests that match with a fault, and the others from Prometheus.
func unless(p http.Handler, matches func(*http.Request) bool, fault http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if matches(r) {
			fault(w, r)
		} else {
			p.ServeHTTP(w, r)
		}
	}
}

func refusing(status int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, `{"status":"error","errorType":"x","error":"no"}`)
	}
}

func metric(t *testing.T, s *Source, line string) {
	t.Helper()
	w := httptest.NewRecorder()
	s.Engine.Metrics.Handler().ServeHTTP(w, requestOf(t, nil))
	if !strings.Contains(w.Body.String(), line) {
		t.Errorf("the metrics lack %s in %s", line, regexp.MustCompile(`(?m)^ratecurve_\w+_total.*`).FindAllString(w.Body.String(), -1))
	}
}

func TestHistoryIsDoneWithout(t *testing.T) {
	t.Parallel()
	p := pods(t, 1)
	raw := ask(t, p, formOf(hour, ratio))
	for name, fault := range map[string]http.HandlerFunc{
		"400": refusing(400), "429": refusing(429), "500": refusing(500), "503": refusing(503), "garbled": refusing(200),
		"slow": func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
	} {
		s := before(t, unless(p, isHistory, fault))
		ours := ask(t, served(s), formOf(hour, ratio))
		if err := faithful(raw, ours); err != nil || ours.warnings != nil || fmt.Sprint(raw.series) == fmt.Sprint(ours.series) {
			t.Errorf("%s: %v %.200s", name, err, ours.body)
		}
		metric(t, s, "ratecurve_history_skipped_total{reason=")
	}
	s := before(t, unless(p, isHistory, refusing(500)))
	if r := ask(t, served(s), formOf(hour+"&smooth=curve", ratio)); r.status != 200 || !strings.Contains(fmt.Sprint(r.warnings), "less history") {
		t.Errorf("with the marker: %.200s", r.body)
	}
	if r := ask(t, served(s), formOf("time=43100&smooth=incident", ratio)); r.status != 500 {
		t.Errorf("an alert on incidents was answered without history: %.200s", r.body)
	}
}

func TestWhatHistoryIsAskedFor(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	var asked []string
	p := pods(t, 1)
	s := before(t, unless(p, func(r *http.Request) bool {
		mu.Lock()
		defer mu.Unlock()
		start, _ := strconv.Atoi(r.FormValue("start"))
		end, _ := strconv.Atoi(r.FormValue("end"))
		if r.Form.Has("step") {
			asked = append(asked, fmt.Sprintf("%.0fh/%ss", float64(end-start)/3600, r.FormValue("step")))
		}
		return end-start > 2*86400 && r.Form.Has("short")
	}, refusing(400)))
	for parameters, want := range map[string]string{
		hour + "&query=rate(x[5m])":                                 "1h/15s 3h/90s",
		hour + "&query=rate(x[1m])":                                 "0h/15s 1h/15s",
		hour + "&query=rate(x[5m] @ end())":                         "1h/15s",
		"start=0&end=86400&step=60&query=rate(x[5m])":               "24h/60s",
		"time=9000000&smooth=lower&query=rate(x[5m] @ start())":     "",
		"start=9000000&end=9604800&step=3600&query=increase(x[7d])": "168h/3600s 335h/3600s",
		"time=9000000&smooth=incident&query=rate(x[5m])":            "12h/300s 168h/300s 168h/300s 168h/300s",
		"time=9000000&smooth=incident&query=rate(x[5m])&short=1":    "12h/300s 168h/300s " + strings.Repeat("42h/300s ", 12) + "84h/300s",
	} {
		asked = nil
		r := ask(t, served(s), formOf(parameters, ""))
		mu.Lock()
		slices.Sort(asked)
		if got := strings.Join(asked, " "); got != want || r.status != 200 {
			t.Errorf("%s: %d after %s, not %s", parameters, r.status, got, want)
		}
		mu.Unlock()
	}
}

// occupy holds the workers and the queue of both lanes until the test ends.
func occupy(t *testing.T, s *Source) {
	s.Engine.Pool = pool.New(pool.Config{Workers: 1, Memory: 1 << 30})
	for _, lane := range pool.Lanes {
		running := make(chan bool)
		go func() {
			_, _ = s.Engine.Pool.Ticket().Do(t.Context(), pool.Job{Lane: lane, Run: func(*vec.Arena) error { running <- true; <-t.Context().Done(); return nil }})
		}()
		<-running
	}
}

func TestWithoutTheMarkerALimitGivesTheUpstreamsOwnAnswer(t *testing.T) {
	t.Parallel()
	p := pods(t, 12) // more than is checked before it is passed on
	raw := ask(t, p, formOf(hour, ratio))
	isDenominator := func(r *http.Request) bool { return !strings.Contains(r.FormValue("query"), "errors") }
	for _, c := range []struct {
		reason string
		set    func(s *Source)
	}{
		{"limit", func(s *Source) { s.Engine.Limits.Bytes = 20_000 }},
		{"limit", func(s *Source) { s.Engine.Limits.Series = 3 }},
		{"limit", func(s *Source) { s.Engine.Limits.Points = 1000 }},
		{"queue_full", func(s *Source) { occupy(t, s) }},
		{"memory_full", func(s *Source) {
			for size := int64(1 << 20); size > 0; size /= 2 {
				for s.Engine.Pool.Ticket().Charge(size) == nil { //nolint:revive // the condition fills the memory
				}
			}
		}},
		{"upstream", func(s *Source) { s.Upstream = before(t, unless(p, isDenominator, refusing(503))).Upstream }},
	} {
		s := before(t, p)
		c.set(s)
		ours := ask(t, served(s), formOf(hour, ratio))
		if fmt.Sprint(ours.series) != fmt.Sprint(raw.series) || len(ours.warnings) != 1 || !strings.Contains(ours.warnings[0], reasons[c.reason]) {
			t.Errorf("%s: %d %v", c.reason, ours.status, ours.warnings)
		}
		metric(t, s, `ratecurve_unsmoothed_total{reason="`+c.reason+`"} 1`)
		if r := ask(t, served(s), formOf(hour+"&smooth=curve", ratio)); r.status == 200 {
			t.Errorf("%s: a query with the marker was answered", c.reason)
		}
		if r := ask(t, served(s), formOf(hour, "errors_total")); r.body != ask(t, p, formOf(hour, "errors_total")).body {
			t.Errorf("%s: a gauge was not forwarded: %.200s", c.reason, r.body)
		}
	}
}

func TestAWarningFindsItsPlaceInAnAnswerOfAnyLength(t *testing.T) {
	t.Parallel()
	s := before(t, nil)
	for ending, want := range map[string]string{
		`}`: "[ours]", ",\"warnings\": [ ]}\n": "[ours]", `,"warnings":["theirs"],"infos":["i"]}`: "[ours theirs]",
	} {
		for length := relayBytes - 100; length < relayBytes+30; length++ {
			body := `{"data":{"a":"` + strings.Repeat("x", length) + `\"warnings\":[\""}` + ending
			r := send(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				c := &call{Source: s, Request: &Request{Request: r}, w: w, run: s.Engine.Begin()}
				if err := c.relay(iotest.HalfReader(strings.NewReader(body)), "ours"); err != nil {
					t.Fatal(err)
				}
			}), requestOf(t, nil))
			if fmt.Sprint(r.warnings) != want || strings.Count(r.body, "x") != length {
				t.Fatalf("%d bytes and %s: %v", length, ending, r.warnings)
			}
		}
	}
}

func TestWarningsOnAnyAnswerReachTheCallerOnce(t *testing.T) {
	t.Parallel()
	p := pods(t, 1)
	s := before(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		inner := httptest.NewRecorder()
		p.ServeHTTP(inner, r)
		fmt.Fprintf(w, `%s,"warnings":["all","%v %v"]}`, strings.TrimSuffix(inner.Body.String(), "}\n"), isHistory(r), r.FormValue("query") == ratio)
	}))
	if got := fmt.Sprintf("%q", ask(t, served(s), formOf(hour, ratio)).warnings); got != `["all" "false true" "false false" "true true" "true false"]` {
		t.Error(got)
	}
}

func TestAMultipartFormIsRead(t *testing.T) {
	t.Parallel()
	s := before(t, pods(t, 1))
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for name, values := range formOf(hour, ratio) {
		_ = form.WriteField(name, values[0])
	}
	_ = form.Close()
	r := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/query_range", &body)
	r.Header.Set("Content-Type", form.FormDataContentType())
	if got := send(t, served(s), r); got.status != 200 || got.body != ask(t, served(s), formOf(hour, ratio)).body {
		t.Errorf("%.200s", got.body)
	}
}

func TestAClientCertificateIsPresented(t *testing.T) {
	t.Parallel()
	upstream := httptest.NewUnstartedServer(pods(t, 1))
	upstream.TLS = &tls.Config{ClientAuth: tls.RequireAnyClientCert, MinVersion: tls.VersionTLS12}
	upstream.StartTLS()
	defer upstream.Close()
	key, _ := x509.MarshalPKCS8PrivateKey(upstream.TLS.Certificates[0].PrivateKey)
	folder := t.TempDir()
	for name, text := range map[string][]byte{
		"cert.pem":    pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: upstream.Certificate().Raw}),
		"key.pem":     pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
		"with.yml":    []byte("tls_config: {ca_file: cert.pem, cert_file: cert.pem, key_file: key.pem}"),
		"without.yml": []byte("tls_config: {ca_file: cert.pem}"),
	} {
		if err := os.WriteFile(filepath.Join(folder, name), text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]int{"with.yml": 200, "without.yml": 503} {
		s := sourceFor(t, Settings{URL: upstream.URL, ConfigFile: filepath.Join(folder, name)})
		if r := ask(t, served(s), formOf(hour, ratio)); r.status != want {
			t.Errorf("%s: %.200s", name, r.body)
		}
	}
}

func TestTheOperatorsCredentialsWin(t *testing.T) {
	t.Parallel()
	upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = json.NewEncoder(w).Encode(map[string][]string{"warnings": slices.Concat(r.Header["Authorization"], r.Header["X-Scope-Orgid"])})
	}))
	defer upstream.Close()
	folder := t.TempDir()
	file := func(name, text string) string {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(folder, name)
	}
	file("token", "operator\n")
	for want, settings := range map[string]Settings{
		"[Bearer gateway team]":  {URL: upstream.URL},
		"[Basic YTpi team]":      {URL: strings.Replace(upstream.URL, "//", "//a:b@", 1)},
		"[Bearer operator team]": {URL: upstream.URL, ConfigFile: file("a.yml", "authorization: {credentials_file: "+folder+"/token}")},
		"[Bearer gateway fixed]": {URL: upstream.URL, ConfigFile: file("b.yml", "http_headers: {X-Scope-OrgID: {values: [fixed]}}")},
	} {
		r := requestOf(t, formOf("time=1", "up"))
		r.Header.Set("Authorization", "Bearer gateway")
		r.Header.Set("X-Scope-OrgID", "team")
		if got := fmt.Sprint(send(t, served(sourceFor(t, settings)), r).warnings); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	for _, text := range []string{
		"proxy_url: " + upstream.URL, "proxy_from_environment: true", "follow_redirects: true", "oauth2: {client_id: a, client_secret: b, token_url: '" + upstream.URL + "'}", "unknown: 1",
	} {
		setting, _, _ := strings.Cut(text, ":")
		if _, err := NewUpstream(Settings{URL: upstream.URL, ConfigFile: file("c.yml", text)}); err == nil || !strings.Contains(err.Error(), setting) {
			t.Errorf("%s: %v", text, err)
		}
	}
}
