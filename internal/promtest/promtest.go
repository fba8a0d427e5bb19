// Package promtest answers Prometheus's query API in process, with Prometheus's own engine on series in memory.
// Tests and the accuracy report put the data source in front of it.
package promtest

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/prometheus/model/labels"
	"github.com/prometheus/prometheus/promql"
	"github.com/prometheus/prometheus/promql/parser"
	"github.com/prometheus/prometheus/storage"

	queries "ratecurve/internal/datasource/promql"
)

var promQL = parser.NewParser(parser.Options{EnableExperimentalFunctions: true})

// Prometheus holds series, and serves the routes query and query_range. Add all series before it serves.
type Prometheus struct {
	engine *promql.Engine
	series []promql.Series
}

// New makes a Prometheus without series.
func New() *Prometheus {
	return &Prometheus{engine: promql.NewEngine(promql.EngineOpts{
		MaxSamples: 50_000_000, Timeout: time.Minute, EnableAtModifier: true, EnableNegativeOffset: true, Parser: promQL,
		NoStepSubqueryIntervalFn: func(int64) int64 { return time.Minute.Milliseconds() },
	})}
}

// Add stores a series such as x{a="b"}, with a sample at each interval from time 0.
func (p *Prometheus) Add(name string, interval time.Duration, samples []parser.SequenceValue) error {
	metric, err := promQL.ParseMetric(name)
	s := promql.Series{Metric: metric}
	for i, sample := range samples {
		at := int64(i) * interval.Milliseconds()
		if sample.Histogram != nil {
			s.Histograms = append(s.Histograms, promql.HPoint{T: at, H: sample.Histogram})
		} else if !sample.Omitted {
			s.Floats = append(s.Floats, promql.FPoint{T: at, F: sample.Value})
		}
	}
	p.series = append(p.series, s)
	return err
}

// AddCounter stores the running total of the events in each interval.
func (p *Prometheus) AddCounter(name string, interval time.Duration, events []float64) error {
	total, samples := 1000.0, make([]parser.SequenceValue, len(events)) // not from zero, which rate treats as a new counter
	for i, x := range events {
		total += x
		samples[i].Value = total
	}
	return p.Add(name, interval, samples)
}

// Samples reads Prometheus's notation for tests, such as "1+2x3 _ 5".
func Samples(text string) ([]parser.SequenceValue, error) {
	_, samples, err := promQL.ParseSeriesDesc("x " + text)
	return samples, err
}

type answer struct {
	Status    string `json:"status"`
	ErrorType string `json:"errorType,omitempty"`
	Error     string `json:"error,omitempty"`
	Data      struct {
		ResultType parser.ValueType `json:"resultType"`
		Result     parser.Value     `json:"result"`
	} `json:"data"`
	Warnings []string `json:"warnings,omitempty"`
}

func (p *Prometheus) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	query, err := p.queryOf(r)
	var result *promql.Result
	if err == nil {
		defer query.Close()
		result = query.Exec(r.Context())
		err = result.Err
	}
	a := answer{Status: "success"}
	if err != nil {
		a = answer{Status: "error", ErrorType: "bad_data", Error: err.Error()}
		w.WriteHeader(http.StatusBadRequest)
	} else {
		a.Data.ResultType, a.Data.Result = result.Value.Type(), result.Value
		a.Warnings, _ = result.Warnings.AsStrings("", 0, 0)
	}
	limit, _ := strconv.Atoi(r.FormValue("limit"))
	if matrix, ok := a.Data.Result.(promql.Matrix); ok && limit > 0 && len(matrix) > limit {
		a.Data.Result, a.Warnings = matrix[:limit], append(a.Warnings, "results truncated due to limit")
	} else if ok && matrix == nil {
		a.Data.Result = promql.Matrix{}
	}
	_ = json.NewEncoder(w).Encode(a) //nolint:errchkjson // a caller who has left cannot be told
}

func (p *Prometheus) queryOf(r *http.Request) (promql.Query, error) {
	number := func(name string) time.Duration {
		x, _ := strconv.ParseFloat(r.FormValue(name), 64) // the engine refuses a step of zero
		return time.Duration(x*1e3+0.5) * time.Millisecond
	}
	at := func(name string) time.Time { return time.Unix(0, 0).Add(number(name)) }
	if strings.HasSuffix(r.URL.Path, "/query") {
		return p.engine.NewInstantQuery(r.Context(), p, nil, r.FormValue("query"), at("time"))
	}
	return p.engine.NewRangeQuery(r.Context(), p, nil, r.FormValue("query"), at("start"), at("end"), number("step"))
}

// Querier makes it a storage for the engine.
func (p *Prometheus) Querier(int64, int64) (storage.Querier, error) {
	return querier{storage.NoopQuerier(), p.series}, nil
}

type querier struct {
	storage.Querier
	series []promql.Series
}

func (q querier) Select(_ context.Context, _ bool, _ *storage.SelectHints, matchers ...*labels.Matcher) storage.SeriesSet {
	return queries.SeriesSet(slices.DeleteFunc(slices.Clone(q.series), func(s promql.Series) bool {
		return !labels.Selector(matchers).Matches(s.Metric)
	}))
}
