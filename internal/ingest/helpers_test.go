package ingest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/vec"
)

var testLimits = quota.Limits{Points: 100_000, Series: 50, Bytes: 4 << 20}

// laid is a series on its grid.
type laid struct {
	*series.Plan
	grid     estimator.Series
	warnings []string // codes, the request's among them
	err      error
}

// values are the grid's totals, with NaN in gaps.
func (l laid) values() []float64 {
	y := slices.Clone(l.grid.Totals)
	for i, w := range l.grid.Weights {
		if w == 0 {
			y[i] = math.NaN()
		}
	}
	return y
}

// ingest takes a request as far as the estimator's door.
func ingest(route options.Route, query, body string) ([]laid, error) {
	q, err := series.ParseQuery(query, route)
	if err != nil {
		return nil, err
	}
	// The body is wiped afterwards, as its buffer would be reused.
	buffer, budget := []byte(body), quota.NewBudget(context.Background(), testLimits, nil)
	request, err := Read(buffer, Media{}, q, route, budget)
	if clear(buffer); err != nil {
		return nil, err
	}
	all := make([]laid, len(request.Series))
	for i, s := range request.Series {
		l := &all[i]
		if l.Plan, l.err = s.Plan(route, budget); l.err != nil {
			l.Plan = &series.Plan{Series: s}
			continue
		}
		if !l.Inverse() {
			l.grid, l.err = l.Observations(new(vec.Arena))
		}
		for _, w := range slices.Concat(request.Warnings, l.Warnings) {
			l.warnings = append(l.warnings, w.Code)
		}
	}
	if route != options.Batch {
		return all, all[0].err
	}
	return all, nil
}

func one(t *testing.T, query, body string) laid {
	t.Helper()
	all, err := ingest(options.Smooth, query, body)
	if err != nil {
		t.Fatalf("?%s with %.120q: %v", query, body, err)
	}
	return all[0]
}

func batch(t *testing.T, query, body string) []laid {
	t.Helper()
	all, err := ingest(options.Batch, query, body)
	if err != nil {
		t.Fatalf("?%s with %.120q: %v", query, body, err)
	}
	return all
}

func same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool {
		return math.Abs(x-y) <= 1e-12*math.Abs(y) || math.IsNaN(x) && math.IsNaN(y)
	})
}

func (l laid) want(t *testing.T, values []float64, warnings ...string) {
	t.Helper()
	if l.err != nil {
		t.Fatal(l.err)
	}
	if !same(l.values(), values) || !slices.Equal(l.warnings, warnings) {
		t.Errorf("got %v with warnings %v, want %v with %v", l.values(), l.warnings, values, warnings)
	}
}

// refusal is a request, and what its fault must say. where is a pointer, or line:column.
type refusal struct {
	query, body string
	code        fault.Code
	where, cure string
}

func (r refusal) matches(t *testing.T, err error) {
	t.Helper()
	f, ok := errors.AsType[*fault.Error](err)
	if !ok {
		t.Errorf("?%s with %.120q: got %v, want %s", r.query, r.body, err, r.code)
		return
	}
	where := f.Pointer
	if f.Line > 0 {
		where += fmt.Sprintf("%d:%d", f.Line, f.Column)
	}
	if f.Code != r.code || where != r.where || !strings.Contains(f.Detail, r.cure) {
		t.Errorf("?%s with %.120q:\n got %s at %q: %s\nwant %s at %q, with %q", r.query, r.body, f.Code, where, f.Detail, r.code, r.where, r.cure)
	}
}

func refuses(t *testing.T, route options.Route, cases []refusal) {
	t.Helper()
	for _, c := range cases {
		_, err := ingest(route, c.query, c.body)
		c.matches(t, err)
	}
}

// lines joins one text for each of n rows.
func lines(n int, row func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(row(i) + "\n")
	}
	return b.String()
}

func texts(t *timeaxis.Times) []string {
	out := make([]string, t.Len())
	for i := range out {
		out[i], _ = t.At(i)
	}
	return out
}

const (
	poisson  = "family=poisson"
	gaussian = "family=gaussian"
)

const day, week = 86400, 7 * 86400

func months(n int) timeaxis.Step {
	return timeaxis.Step{Seconds: float64(n) * (365.2425 * day / 12), Months: n}
}

func (l laid) seconds(t *testing.T) []float64 {
	t.Helper()
	seconds, err := l.Times.Seconds(l.Options.Time())
	if err != nil {
		t.Fatal(err)
	}
	return seconds
}

// slots is each row's place on the grid.
func (l laid) slots() (slots []int32) {
	places := make([]float64, l.Steps)
	for i := range places {
		places[i] = float64(i)
	}
	for _, place := range l.InRowOrder(places) {
		slots = append(slots, int32(place))
	}
	return slots
}
