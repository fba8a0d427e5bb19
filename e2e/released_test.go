package e2e

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/launch"
	"ratecurve/internal/promtest"
	"ratecurve/internal/synth"
)

var released = flag.String("record", "", "record the promises of the released server at this `path`, whose name is its commit")

// promisesFolder has a file for each release.
const promisesFolder = "e2e/testdata/released/"

// exchange is a request. A body that starts with @ names a file.
type exchange struct{ target, body, accept string }

func exchanges() []exchange {
	all := []exchange{
		{target: "/families"}, {target: "/healthz"}, {target: "/readyz"}, {target: "/openapi.yaml"}, {target: "/docs"}, {target: "/"},
		{target: "/examples/regions.csv"}, {target: "/smooth"}, {target: "/nowhere"},
		{"/smooth?family=poisson", "[1,-2]", ""}, {"/smooth?family=poisson", "t,v\n1,1\n2,x\n3,1\n", ""}, {"/smooth?family=poisson", "[1,", ""},
		{"/smooth?family=poisson", `{"values":[1],"confidense":0.9}`, ""}, {"/smooth", "[1]", ""}, {"/smooth?family=poisson&bins=1e12", `{"events":[1,2]}`, ""},
	}
	for _, accept := range []string{"text/csv", "image/png", "image/svg+xml", "application/xml"} {
		all = append(all, exchange{"/smooth?family=poisson", "[3,5,4]", accept})
	}
	for _, e := range []exchange{
		{target: "/smooth?confidence=0.9&residuals=true", body: "@requests.json"},
		{target: "/smooth?family=binomial&confidence=0.95", body: "@error-rate.csv"},
		{target: "/smooth?family=gamma&grid=regular&smoothing=2&dispersion=auto", body: "@latency.csv"},
		{target: "/smooth?method=blockjs&grid=bins&wavelet=db4&boundary=periodic&coarse_level=2&block_length=3&vst=anscombe", body: "@packet-loss.json"},
		{target: "/smooth?method=neighcoeff&bins=64", body: "@gamma-ray-burst.json"},
		{target: "/smooth?family=poisson&counter=true&time_unit=s", body: `{"values":[100,112,121,135,9,22],"times":[0,60,120,180,240,300]}`},
		{target: "/smooth?family=poisson&missing=zero&date_order=dmy&decimal=comma&delimiter=semicolon&units=scale&value_column=n&time_column=d&exposure=2", body: "d;n\n1/2/2026;1,5 K\n2/2/2026;2 K\n4/2/2026;3 K\n"},
		{target: "/smooth/batch?family=poisson", body: "@regions.csv"},
		{target: "/smooth/batch?family=poisson", body: "@prometheus.json"},
		{target: "/smooth/batch?family=poisson", body: `{"series":[{"name":"a","labels":{"k":"v"},"values":[4,null,5]},{"values":[1,-2]}]}`},
		{target: "/vst?family=binomial&bin_size=4", body: "@error-rate.csv"},
		{target: "/vst?family=negative_binomial&params.size=3&direction=inverse", body: "[1,null,3]"},
	} {
		for _, format := range []string{"json", "rows", "csv", "png", "svg"} {
			all = append(all, exchange{target: e.target + "&format=" + format, body: e.body})
		}
	}
	for _, format := range []string{"json", "rows", "csv"} {
		all = append(all,
			exchange{target: "/smooth?family=poisson&trend=true&confidence=0.9&period=1w&window=none&format=" + format, body: "@orders.csv"},
			exchange{target: "/smooth?family=auto&table=b&start=2026-03-01&format=" + format, body: `{"a":[1,2],"b":[{"day":"2026-03-02","n":3},{"day":"2026-03-03","n":4}]}`})
	}
	for _, format := range []string{"json", "rows"} {
		all = append(all,
			exchange{target: "/smooth?family=poisson&incidents=true&sensitivity=2&forecast=28d&holidays=US&calendar=sale:2026-05-04&format=" + format, body: "@orders.csv"},
			exchange{target: "/explain?family=poisson&since=7d&until=2026-05-31&by=region,channel&format=" + format, body: "@sales.csv"})
	}
	return append(append(all, dataSourceExchanges()...), exchange{target: "/metrics"})
}

func dataSourceExchanges() (all []exchange) {
	for _, route := range []string{
		"labels", "label/a/values", "series?match[]=x", "metadata", "query_exemplars?query=x", "rules", "alerts", "status/buildinfo", "status/config",
		"query?time=7000&query=1%2B1", "query?time=7000&query=x", "query?time=7000&query=rate(x[5m])&smooth=lower&confidence=0.9",
	} {
		all = append(all, exchange{target: "/prometheus/api/v1/" + route})
	}
	for _, query := range []string{
		"x", "rate(x[5m])", "rate(x[5m]) / rate(x[10m])", "rate(x[5m]", `x{__smooth__="median"}`, `x{__smooth__="curve"} > 0`,
		`100 * rate(x{__smooth__=~".+"}[5m])`, `histogram_quantile(0.9, rate(seconds_bucket{__smooth__!="trend"}[5m]))`,
	} {
		all = append(all, exchange{target: "/prometheus/api/v1/query_range?start=3600&end=7000&step=60&smoothing=2&period=none&query=" + url.QueryEscape(query)})
	}
	return all
}

// generatedUpstream answers queries from generated series, fails for the label down, and answers any other route with an empty list.
func generatedUpstream(t *testing.T) string {
	p, r, steady := promtest.New(), synth.Source(1), slices.Repeat([]float64{20}, 480)
	must(t, p.AddEvents(`x{a="b"}`, 15*time.Second, steady, r))
	must(t, p.AddLatencies("seconds", "", 15*time.Second, steady, slices.Repeat([]float64{0.1}, len(steady)), r))
	routes := http.NewServeMux()
	routes.Handle("/api/v1/query", p)
	routes.Handle("/api/v1/query_range", p)
	routes.HandleFunc("/api/v1/label/down/values", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
	routes.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"status":"success","data":[]}`)
	})
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	return server.URL
}

// paths lists the places in a JSON value, each with its type.
func paths(at string, value json.RawMessage) (all []string) {
	var members map[string]json.RawMessage
	var elements []json.RawMessage
	switch {
	case value[0] == '{' && json.Unmarshal(value, &members) == nil:
		for name, member := range members {
			all = append(all, paths(at+"."+name, member)...)
		}
	case value[0] == '[' && json.Unmarshal(value, &elements) == nil:
		for _, element := range elements {
			all = append(all, paths(at+"[]", element)...)
		}
	case strings.HasSuffix(at, ".code") && !strings.Contains(at, "warnings"), strings.HasSuffix(at, ".metric.smooth"), at == ".errorType":
		return []string{at + " " + string(value)}
	}
	kind := map[byte]string{'{': "object", '[': "array", '"': "string", 't': "boolean", 'f': "boolean", 'n': "null"}[value[0]]
	if strings.Contains(at, "warnings[]") {
		return nil // a better fit may have less to warn of
	} else if kind == "" {
		kind = "number"
	}
	return append(all, at+" "+kind)
}

// promises is what a program may rely on in an answer. A later release may add to it.
func (e exchange) promises(t *testing.T, addr string) []string {
	method, body := http.MethodPost, e.body
	if name, ok := strings.CutPrefix(body, "@"); ok {
		body = read(t, "examples/"+name)
	} else if body == "" {
		method = http.MethodGet
	}
	request, err := http.NewRequestWithContext(t.Context(), method, "http://"+addr+e.target, strings.NewReader(body))
	must(t, err)
	request.Header.Set("Accept", e.accept)
	reply, err := http.DefaultClient.Do(request)
	must(t, err)
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	must(t, err)
	media, _, _ := strings.Cut(reply.Header.Get("Content-Type"), ";")
	all := []string{fmt.Sprint("status ", reply.StatusCode), "type " + media}
	for _, name := range []string{"X-Request-Id", "Server-Timing", "Allow"} {
		if reply.Header.Get(name) != "" {
			all = append(all, "header "+name)
		}
	}
	switch {
	case strings.HasSuffix(media, "json"):
		all = append(all, paths("", text)...)
	case media == "text/csv":
		header, _, _ := strings.Cut(string(text), "\n")
		all = append(all, "columns "+header, fmt.Sprint("lines ", strings.Count(string(text), "\n")))
	case e.target == "/metrics":
		for _, sample := range regexp.MustCompile(`(?m)^ratecurve_\w+(\{.*\})?`).FindAllString(string(text), -1) {
			all = append(all, regexp.MustCompile(`="[^"]*"`).ReplaceAllString(sample, ""))
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(all)))
}

func promisesOf(t *testing.T, program string) map[string][]string {
	s, err := launch.Start(t.Context(), program, "-prometheus-url", generatedUpstream(t))
	must(t, err)
	t.Cleanup(func() { _ = s.Cmd.Wait() })
	help, err := exec.CommandContext(t.Context(), program, "-help").Output()
	must(t, err)
	all := map[string][]string{"settings": regexp.MustCompile(`(?m)^  -[a-z-]+|RATECURVE_\w+`).FindAllString(string(help), -1)}
	for _, e := range exchanges() {
		all[strings.TrimSpace(e.target+" "+e.body+" "+e.accept)] = e.promises(t, s.Addr)
	}
	return all
}

func TestWhatWasReleasedStillHolds(t *testing.T) {
	if *released != "" {
		var lines []string
		recorded := promisesOf(t, *released)
		for _, name := range slices.Sorted(maps.Keys(recorded)) {
			line, err := json.Marshal(map[string][]string{name: recorded[name]})
			must(t, err)
			lines = append(lines, strings.ReplaceAll(string(line[1:len(line)-1]), `\u0026`, "&"))
		}
		must(t, os.WriteFile(promisesFolder+filepath.Base(*released)+".json", []byte("{\n"+strings.Join(lines, ",\n")+"\n}\n"), 0o600))
	}
	got := promisesOf(t, binary)
	releases, err := os.ReadDir(promisesFolder)
	if err != nil || len(releases) < 2 {
		t.Fatal(releases, err)
	}
	for _, release := range releases {
		var want map[string][]string
		must(t, json.Unmarshal([]byte(read(t, promisesFolder+release.Name())), &want))
		for name, promises := range want {
			for _, promise := range promises {
				if !slices.Contains(got[name], promise) {
					t.Errorf("since %s, %s has lost %s", release.Name(), name, promise)
				}
			}
		}
	}
}
