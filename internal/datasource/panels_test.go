package datasource

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ratecurve/internal/promtest"
)

// script is a file in testdata on its way. testdata/README.md explains the commands.
type script struct {
	*testing.T
	prometheus *promtest.Prometheus
	source     *Source
	random     *rand.Rand
	interval   time.Duration
	parameters string
	form       url.Values
	ours, last decoded
}

func newScript(t *testing.T) *script {
	s := &script{T: t, prometheus: promtest.New(), random: rand.New(rand.NewPCG(1, 2)), interval: 15 * time.Second}
	s.source = before(t, s.prometheus)
	return s
}

func TestPanels(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.txt")
	if len(files) == 0 {
		t.Fatal("no files")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			newScript(t).run(file, true)
		})
	}
}

func (s *script) run(file string, queries bool) {
	text, err := os.ReadFile(file)
	if err != nil {
		s.Fatal(err)
	}
	for i, line := range strings.Split(string(text), "\n") {
		command, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		switch {
		case command == "" || command == "#":
		case strings.HasPrefix(line, " "):
			if queries {
				err = s.expect(command, strings.Fields(rest))
			}
		case command == "query":
			if queries {
				s.form = formOf(s.parameters, rest)
				s.last, s.ours = s.ours, ask(s, served(s.source), s.form)
			}
		default:
			err = s.load(command, rest)
		}
		if err != nil {
			s.Errorf("%s:%d: %s: %v", file, i+1, strings.TrimSpace(line), err)
			err = nil
		}
	}
}

func (s *script) numbers(text string) (all []float64) {
	samples, err := promtest.Samples(text)
	if err != nil {
		s.Fatal(err)
	}
	for _, sample := range samples {
		all = append(all, sample.Value)
	}
	return all
}

func (s *script) load(command, text string) (err error) {
	name, values, _ := strings.Cut(text, " ")
	switch command {
	case "interval":
		s.interval, err = time.ParseDuration(text)
	case "with":
		s.parameters = text
	case "series":
		samples, _ := promtest.Samples(values)
		err = s.prometheus.Add(name, s.interval, samples)
	case "events":
		err = s.prometheus.AddEvents(name, s.interval, s.numbers(values), s.random)
	case "daily":
		means := s.numbers(values)
		for i := range means {
			means[i] *= math.Exp(math.Sin(2 * math.Pi * float64(i) * s.interval.Hours() / 24))
		}
		err = s.prometheus.AddEvents(name, s.interval, means, s.random)
	case "latencies":
		requests, medians, _ := strings.Cut(values, " | ")
		metric, labels, _ := strings.Cut(strings.TrimSuffix(name, "}"), "{")
		err = s.prometheus.AddLatencies(metric, labels, s.interval, s.numbers(requests), s.numbers(medians), s.random)
	default:
		err = fmt.Errorf("unknown command %s", command)
	}
	return err
}

var (
	marker  = regexp.MustCompile(`__smooth__[=!~]+"[^"]*",?`)
	counter = regexp.MustCompile(`\w+_(total|bucket|count)\b`)
	part    = regexp.MustCompile(`,?smooth="\w+"`)
)

// upstream is Prometheus's own answer to the query, or to the same query on the twins without noise.
func (s *script) upstream(truth bool) decoded {
	form := maps.Clone(s.form)
	query := marker.ReplaceAllString(form.Get("query"), "")
	if truth {
		query = counter.ReplaceAllString(query, promtest.TruePrefix+"$0")
	}
	form.Set("query", query)
	return ask(s, s.prometheus, form)
}

func (s *script) expect(command string, args []string) error {
	if command == "status" {
		return wanted(float64(s.ours.status) == number(s, args[0]), s.ours.body)
	} else if s.ours.status != 200 {
		return fmt.Errorf("status %d: %s", s.ours.status, s.ours.body)
	}
	within := func(x float64) error {
		return wanted(x >= number(s, args[len(args)-2]) && x <= number(s, args[len(args)-1]), x)
	}
	switch command {
	case "raw":
		raw := s.upstream(false)
		return wanted(len(raw.series) > 0 && fmt.Sprint(raw.series) == fmt.Sprint(s.ours.series), "the answer is empty, or is not Prometheus's")
	case "series":
		return wanted(slices.Equal(s.ours.order, args), s.ours.order)
	case "warning":
		return wanted(strings.Contains(strings.Join(s.ours.warnings, " "), strings.Join(args, " ")), s.ours.warnings)
	case "error":
		if err := faithful(s.upstream(false), s.ours); err != nil && !marker.MatchString(s.form.Get("query")) {
			return err
		}
		truth := s.upstream(true)
		return within(distance(s.ours, truth) / distance(s.upstream(false), truth))
	case "at":
		at, _ := time.ParseDuration(args[0])
		x, present := s.ours.series[args[1]][at.Seconds()]
		if !present {
			return fmt.Errorf("no such sample among %v", s.ours.order)
		}
		return within(x)
	case "samples":
		return within(float64(len(s.ours.series[args[0]])))
	case "between":
		return within(s.between(args[0], args[1], args[2] == "truth"))
	case "sum":
		return s.sums(within)
	case "above":
		return ordered(s.last.series, s.ours.series, slices.Collect(maps.Keys(s.ours.series)))
	case "stacked":
		return s.stacked(args)
	}
	return fmt.Errorf("unknown expectation %s", command)
}

func wanted[T any](ok bool, got T) error {
	if ok {
		return nil
	}
	return fmt.Errorf("got %.300s", fmt.Sprint(got))
}

// faithful checks that an answer has the upstream's series and points, and stays within each series' values.
func faithful(raw, ours decoded) error {
	if raw.status != ours.status || !slices.Equal(raw.order, ours.order) {
		return fmt.Errorf("series %v with status %d, not %v with %d", ours.order, ours.status, raw.order, raw.status)
	}
	for name, values := range raw.series {
		least, most := math.Inf(1), math.Inf(-1)
		for _, x := range values {
			if x-x == 0 {
				least, most = min(least, x), max(most, x)
			}
		}
		for at, x := range values {
			y, present := ours.series[name][at]
			kept := x-x == 0 && y >= least && y <= most || x-x != 0 && fmt.Sprint(x) == fmt.Sprint(y)
			if !present || !kept || len(values) != len(ours.series[name]) {
				return fmt.Errorf("%s at %v is %v for %v, among values from %v to %v", name, at, y, x, least, most)
			}
		}
	}
	return nil
}

func distance(a, truth decoded) (sum float64) {
	for name, values := range a.series {
		for at, x := range values {
			if y, present := truth.series[part.ReplaceAllString(name, "")][at]; present && x-y == x-y {
				sum += (x - y) * (x - y)
			}
		}
	}
	return math.Sqrt(sum)
}

// between is the share of the true or the raw values that lie between two parts, in a query with one series.
func (s *script) between(lower, upper string, truth bool) (share float64) {
	values := s.upstream(truth).series["{}"]
	for at, x := range values {
		if s.ours.series[`{smooth="`+lower+`"}`][at] <= x && x <= s.ours.series[`{smooth="`+upper+`"}`][at] {
			share++
		}
	}
	return share / float64(len(values))
}

func (s *script) sums(within func(float64) error) error {
	for at := range s.ours.series[s.ours.order[0]] {
		sum := 0.0
		for _, values := range s.ours.series {
			sum += values[at]
		}
		if err := within(sum); err != nil {
			return err
		}
	}
	return nil
}

func ordered(below, above map[string]map[float64]float64, names []string) error {
	for _, name := range names {
		for at, x := range above[name] {
			if y, present := below[name][at]; !present || y > x {
				return fmt.Errorf("%s at %v is %v, under %v", name, at, x, y)
			}
		}
	}
	return nil
}

func (s *script) stacked(bounds []string) error {
	for i := 1; i < len(bounds); i++ {
		bucket := func(i int) map[string]map[float64]float64 {
			return map[string]map[float64]float64{"": s.ours.series[`{le="`+bounds[i]+`"}`]}
		}
		if err := ordered(bucket(i-1), bucket(i), []string{""}); err != nil || len(bucket(i)[""]) == 0 {
			return fmt.Errorf("bucket %s is absent or too low: %w", bounds[i], err)
		}
	}
	return nil
}

// generated makes a query of all the kinds of thing that stand around rates in dashboards.
func generated(r *rand.Rand, depth int) string {
	pick := func(texts ...string) string { return texts[r.IntN(len(texts))] }
	if depth == 0 {
		rate := pick("rate", "rate", "increase", "irate") + "(" + pick("requests_total", `requests_total{code="500"}`, "restarts_total", "cpu_seconds_total", "seconds_bucket") + pick("[1m])", "[5m])")
		return pick(rate, rate, rate, "load", "histogram_quantile(0.9, sum by (le) ("+rate+"))")
	}
	form := pick("sum(X)", "sum by (code, le) (X)", "max by (pod) (X)", "avg(X)", "count(X)", "topk(1, X)", "sort(X)", "(X) > 0", "(X) >= 1", "(X) < 2", "(X) != 0",
		"(X) > bool 1", "100 * (X)", "1 - (X)", "-(X)", "1 / (X)", "(X) ^ 2", "(X) % 2", "round(X)", "clamp_max(X, 1.5)", "ln(X)", "(X) or vector(0)", "(X) / (Y)", "sum(X) / sum(Y)",
		"(X) + (Y)", "(X) - (Y)", "(X) and on () (Y)", "(X) unless (Y)", "(X) or (Y)", "(X) / scalar(sum(Y))", `label_replace(X, "a", "b", "", "")`, "max_over_time((X)[5m:1m])")
	return strings.NewReplacer("X", generated(r, depth-1), "Y", generated(r, r.IntN(depth))).Replace(form)
}

func TestWithoutTheMarkerAnyQueryHasTheUpstreamsSeriesAndPoints(t *testing.T) {
	t.Parallel()
	s, r, changed := newScript(t), rand.New(rand.NewPCG(3, 4)), 0
	s.run("testdata/counts.txt", false)
	if err := s.load("latencies", "seconds{} 20x480 | 0.1x480"); err != nil {
		t.Fatal(err)
	}
	// The engine breaks the ties of topk by chance, so each request is put to it once.
	var answers sync.Map
	upstream := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fresh := httptest.NewRecorder()
		s.prometheus.ServeHTTP(fresh, r)
		first, _ := answers.LoadOrStore(r.Form.Encode(), fresh.Body.Bytes())
		w.WriteHeader(fresh.Code)
		_, _ = bytes.NewReader(first.([]byte)).WriteTo(w)
	})
	source := served(before(t, upstream))
	const queries = 250
	for range queries {
		form := formOf("start=3600&end=7200&step=30", generated(r, r.IntN(4)))
		raw, ours := ask(t, upstream, form), ask(t, source, form)
		if err := faithful(raw, ours); err != nil || strings.Contains(ours.body, "ratecurve") {
			t.Errorf("%s: %v %v", form.Get("query"), err, ours.warnings)
		}
		if fmt.Sprint(raw.series) != fmt.Sprint(ours.series) {
			changed++
		}
	}
	if changed < queries/5 {
		t.Errorf("only %d were smoothed", changed)
	}
}
