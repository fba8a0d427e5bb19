package datasource

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/engine"
	"ratecurve/internal/pool"
	"ratecurve/internal/quota"
	"ratecurve/internal/render"
	"ratecurve/internal/telemetry"
)

// before makes a data source in front of a handler on loopback.
func before(t testing.TB, upstream http.Handler) *Source {
	t.Helper()
	server := httptest.NewServer(upstream)
	t.Cleanup(server.Close)
	return sourceFor(t, Settings{URL: server.URL, ModelBytes: DefaultModelBytes})
}

func sourceFor(t testing.TB, settings Settings) *Source {
	t.Helper()
	u, err := NewUpstream(settings)
	if err != nil {
		t.Fatal(err)
	}
	workers := pool.New(pool.Config{Workers: 2, Queue: 16, Memory: 1 << 30})
	return NewSource(u, &engine.Engine{
		Pool: workers, Metrics: telemetry.NewMetrics(workers, "test", nil), Limits: quota.Limits{Points: 2_000_000, Series: 10_000, Bytes: 64 << 20},
	}, time.Minute, time.Minute)
}

// served is the source as a handler.
func served(s *Source) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		at := slices.IndexFunc(Routes, func(route Route) bool { return strings.HasSuffix(r.URL.Path, "/"+route.Path) })
		if err := s.Serve(w, &Request{Request: r, Route: Routes[at]}); err != nil {
			e, worded := errors.AsType[*Error](err)
			if !worded {
				e = ErrorOf(render.NewProblem(http.StatusUnprocessableEntity, "test", err.Error()))
			}
			w.WriteHeader(e.Status)
			_, _ = w.Write(e.JSON())
		}
	}
}

// decoded is an answer. Its series are by their labels, written as {a="b"}, and their values by time.
type decoded struct {
	status   int
	body     string
	warnings []string
	order    []string
	series   map[string]map[float64]float64
}

func requestOf(t testing.TB, form url.Values) *http.Request {
	path := "/query_range?"
	if form.Has("time") {
		path = "/query?"
	}
	return httptest.NewRequestWithContext(t.Context(), http.MethodGet, path+form.Encode(), nil)
}

func ask(t testing.TB, h http.Handler, form url.Values) decoded {
	t.Helper()
	return send(t, h, requestOf(t, form))
}

func send(t testing.TB, h http.Handler, request *http.Request) decoded {
	t.Helper()
	w := httptest.NewRecorder()
	h.ServeHTTP(w, request)
	var a struct {
		Warnings []string
		Data     struct{ Result json.RawMessage }
	}
	if err := json.Unmarshal(w.Body.Bytes(), &a); err != nil {
		t.Fatalf("%v in %.300s", err, w.Body)
	}
	var all []struct {
		Metric map[string]string
		Value  *[2]json.RawMessage
		Values [][2]json.RawMessage
	}
	if json.Unmarshal(a.Data.Result, &all) != nil {
		all = nil // a scalar, or an error
	}
	r := decoded{status: w.Code, body: w.Body.String(), warnings: a.Warnings, series: map[string]map[float64]float64{}}
	for _, s := range all {
		var pairs []string
		for _, name := range slices.Sorted(maps.Keys(s.Metric)) {
			pairs = append(pairs, fmt.Sprintf("%s=%q", name, s.Metric[name]))
		}
		if s.Value != nil {
			s.Values = append(s.Values, *s.Value)
		}
		name, values := "{"+strings.Join(pairs, ",")+"}", map[float64]float64{}
		for _, point := range s.Values {
			values[number(t, string(point[0]))] = number(t, strings.Trim(string(point[1]), `"`))
		}
		r.order, r.series[name] = append(r.order, name), values
	}
	return r
}

func number(t testing.TB, text string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

// formOf is parameters in the form of a URL, with a query that needs no escapes.
func formOf(parameters, query string) url.Values {
	form, _ := url.ParseQuery(parameters)
	form.Set("query", cmp.Or(query, form.Get("query")))
	return form
}
