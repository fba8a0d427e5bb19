package promql

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/prometheus/model/labels"
	"github.com/prometheus/prometheus/promql/parser"
)

// decisions pairs queries with their kind, window, unit, whole, and the queries for the upstream.
var decisions = [][2]string{
	{`up`, `forwarded`},
	{`rate(x[5m])[1h:]`, `forwarded`},
	{`count(rate(x[5m]) > 1)`, `forwarded`},
	{`rate(x[5m]) == 0`, `forwarded`},
	{`rate(x[5m]) > bool rate(y[5m])`, `forwarded`},
	{`rate(x)`, `unparsed`},
	{`with (f = rate(x[5m])) f`, `unparsed`},
	{`sum by (a) (rate(x{b=~"("}[1m40s]))`, `counts 1m40s 0.01 0 sum by (a) (rate(x{b=~"("}[1m40s]))`},
	{`sum(increase(x[1h])) or vector(0)`, `counts 1h0m0s 1 0 sum(increase(x[1h])) or vector(0)`},
	{`topk(3, 8 * rate(x[10s] offset 1d))`, `counts 10s 0.8 0 topk(3, 8 * rate(x[10s] offset 1d))`},
	{`irate(x[5m])`, `counts 0s 0 0 irate(x[5m])`},
	{`-rate(x[10s]) # out`, `counts 10s 0.1 0 -rate(x[10s]) # out`},
	{`-rate(x{__smooth__="curve"}[10s]) # out`, `counts 10s 0.1 0 rate(x{}[10s])`},
	{`100 * (1 - rate(a[10s]) / rate(b[10s])) > 99`, `ratio 10s 0.1 1 100 * (1 - rate(a[10s]) / rate(b[10s])) > 99; rate(b[10s])`},
	{`100 * rate(a[10s]) / rate(b[10s])`, `ratio 10s 0.1 100 100 * rate(a[10s]) / rate(b[10s]); rate(b[10s])`},
	{`rate(d_sum[10s]) / rate(d_count[10s])`, `ratio 10s 0.1 0 rate(d_sum[10s]) / rate(d_count[10s]); rate(d_count[10s])`},
	{`rate(a[1s]) / on (j) group_left sum by (j) (rate(b[1s]))`, `ratio 1s 1 1 rate(a[1s]) / on (j) group_left sum by (j) (rate(b[1s])); (rate(a[1s])) ^ 0 * on (j) group_left sum by (j) (rate(b[1s]))`},
	{`rate(a[1m]) - rate(b[1m])`, `measurements 1m0s 0 0 rate(a[1m]) - rate(b[1m])`},
	{`max(rate(a[1m])) + max(rate(b[5m]))`, `counts 0s 0.016666666666666666 0 max(rate(a[1m])) + max(rate(b[5m]))`},
	{`histogram_quantile(0.9, rate(h[5m])) * 1e3`, `forwarded`},
	{`histogram_quantile(0.9, rate(h{__smooth__="curve"}[5m])) * 1e3`, `measurements 5m0s 0 0 histogram_quantile(0.9, rate(h{}[5m]))`},
	{`max(1e3 * histogram_quantile(0.9, rate(h_bucket[1s])))`, `quantiles 1s 1 0 max(1e3 * histogram_quantile(0.9, rate(h_bucket[1s]))); rate(h_bucket[1s])`},
	{`histogram_quantile(1, rate(h_bucket[1s]))`, `forwarded`},
	{`histogram_quantile(0.9, rate(h_bucket[1s])) - histogram_quantile(0.5, rate(h_bucket[1s]))`, `forwarded`},
	{`histogram_fraction(0, 1, rate(h_bucket[1s]))`, `ratio 1s 1 1 histogram_fraction(0, 1, rate(h_bucket[1s])); max without (le) (rate(h_bucket[1s]))`},
	{`histogram_fraction(0, 1, rate(h[1s]))`, `ratio 1s 1 1 histogram_fraction(0, 1, rate(h[1s])); histogram_count(rate(h[1s]))`},
	{`histogram_avg(rate(h[1s]))`, `ratio 1s 1 0 histogram_avg(rate(h[1s])); histogram_count(rate(h[1s]))`},
	{`(rate(a_bucket[1s]) + rate(b_bucket[1s])) / 2 / rate(c[1s])`, `ratio 1s 1 1 (rate(a_bucket[1s]) + rate(b_bucket[1s])) / 2 / rate(c[1s]); rate(c[1s])`},
	{`round(clamp_max(increase(x[1s]), 5))`, `counts 1s 1 0 round(clamp_max(increase(x[1s]), 5))`},
	{`rate(x[1s]) / scalar(count(up))`, `counts 1s 0 0 rate(x[1s]) / scalar(count(up))`},
	{`rate(x[1s]) * on (a) group_left (b) node_info`, `counts 1s 1 0 rate(x[1s]) * on (a) group_left (b) node_info`},
	{`rate(x_bytes_total[1s])`, `counts 1s 0 0 rate(x_bytes_total[1s])`},
	{`1 / rate(x[1s])`, `measurements 1s 0 0 1 / rate(x[1s])`},
	{`sum(rate(x[1s]) > bool 1)`, `forwarded`},
	{`100 * count(rate(x[1s]) > 1) / count(up)`, `forwarded`},
	{`load and rate(x[1s]) > 0`, `forwarded`},
	{`load or rate(x[1s])`, `forwarded`},
	{`load + 0 * rate(x[1s])`, `forwarded`},
	{`(rate(x[1s]) > 5) or vector(0)`, `forwarded`},
	{`rate(x[1s]) > rate(y[1s])`, `forwarded`},
	{`2 * x{__smooth__="curve"} smoothed`, `measurements 0s 0 0 x{} smoothed`},
	{`x{__smooth__="curve"} smoothed * 2`, `measurements 0s 0 0 x{} smoothed`},
	{`load{__smooth__="curve", a="b"}`, `measurements 0s 0 0 load{ a="b"}`},
}

func TestWhatIsFitted(t *testing.T) {
	for _, c := range decisions {
		q, err := Read(c[0], nil, false)
		if err != nil {
			t.Fatal(c[0], err)
		}
		got := string(q.Kind)
		if q.Smoothed() {
			got = strings.TrimSuffix(fmt.Sprintf("%s %v %g %g %s; %s", q.Kind, q.Window, q.Unit, q.Whole, q.Asked, q.Support), "; ")
		}
		if got != c[1] {
			t.Errorf("%s:\n got %s\nwant %s", c[0], got, c[1])
		}
	}
}

func TestOuterArithmetic(t *testing.T) {
	for query, want := range map[string]string{
		`100 * (1 - X)`: "75", `X * (14 - 2 * 3)`: "2", `1 / X`: "4", `-X ^ 2`: "-0.0625",
	} {
		q, err := Read(strings.ReplaceAll(query, "X", "rate(x[1m])"), []Part{Curve}, false)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(q.Outer.Apply(0.25)); got != want {
			t.Errorf("%s at 0.25: got %s, want %s", query, got, want)
		}
	}
}

func TestOnlyAQueryThatDependsOnItsRangeIsPinned(t *testing.T) {
	for text, want := range map[string]bool{`rate(x[1m] @ end())`: true, `rate(x[1m] @ 100)`: true, `sum by (range, start) (rate(x{end="1"}[1m]))`: false} {
		if q, _ := Read(text, nil, false); q.Pinned != want {
			t.Errorf("%s: %v", text, q.Pinned)
		}
	}
}

func TestTheMarker(t *testing.T) {
	for text, want := range map[string]string{
		`x{__smooth__="lower"}`:                                `x{} [lower]`,
		`x{a="b",__smooth__=~"upper|curve"}`:                   `x{a="b",} [curve upper]`,
		`x{"__smooth__"!='raw',__smooth__!~"t.*"}`:             `x{} [curve lower upper]`,
		`x{__smooth__="raw"} / y{__smooth__="raw"}`:            `x{} / y{} [raw]`,
		`x{a="{__smooth__=\"raw\"}"} # {__smooth__="raw"}`:     `x{a="{__smooth__=\"raw\"}"} # {__smooth__="raw"} []`,
		`x{__smooth__=~".+"}`:                                  `x{} [curve lower upper trend raw]`,
		`x{__smooth__=~"expected.*|curve"}`:                    `x{} [curve expected expected_lower expected_upper]`,
		`x{__smooth__!="expected",__smooth__=~"e.*|incident"}`: `x{} [incident]`,
		`x{__smooth__="median"}`:                               `matches none of its values`,
		`x{__smooth__=~"("}`:                                   `not a short regular expression`,
		`x{__smooth__="raw"} / y{__smooth__="curve"}`:          `Set it once`,
		`x{__smooth__="raw}`:                                   `cannot be read`,
	} {
		rest, parts, err := Unmark(text)
		if got := fmt.Sprint(rest, " ", parts); err == nil && got != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %s, %v; want %s", text, got, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range decisions {
		f.Add(c[0], false)
		f.Add(strings.Replace(c[0], "[", `{__smooth__="lower"}[`, 1), true)
	}
	f.Fuzz(func(t *testing.T, text string, instant bool) {
		q, err := Read(text, nil, instant)
		if marked := strings.Contains(text, Marker); !marked && (err != nil || q.Text != text || instant && q.Smoothed()) {
			t.Fatalf("a query without the marker was changed or refused: %+v, %v", q, err)
		}
		if err != nil {
			return
		}
		if q.Smoothed() && !MayBeSmoothed(text, nil, instant) {
			t.Fatal("a glance would have forwarded it")
		}
		if !q.Smoothed() {
			if q.Asked != q.Text || q.Parts != nil {
				t.Fatalf("%+v", q)
			}
			return
		}
		// What the upstream is sent parses, and is the very expression that was meant.
		whole, _ := parse(q.Text)
		inner, err := parse(q.Asked)
		meant := whole.root
		if q.Marked() {
			meant = peel(meant, new(Outer), false)
		}
		if err != nil || bare(inner.root).String() != bare(meant).String() {
			t.Fatalf("the inner query is %q: %v", q.Asked, err)
		}
		if weights, err := parse(q.Support); q.Support != "" && (err != nil || weights.root.Type() != parser.ValueTypeVector) {
			t.Fatalf("the weights are %q: %v", q.Support, err)
		}
		each(whole.root, func(node parser.Node) {
			if s, ok := node.(*parser.VectorSelector); ok && slices.ContainsFunc(s.LabelMatchers, func(m *labels.Matcher) bool { return m.Name == Marker && m.Value != "" }) {
				t.Fatalf("the marker is left in %q", q.Text)
			}
		})
	})
}

func FuzzPlan(f *testing.F) {
	for _, seed := range []string{`a{__smooth__="lower"} > 1 and b{__smooth__="lower"} > 1`, `x / x{__smooth__="expected"}`, `topk(2, a{__smooth__="raw"} > on () b)`, `x{__smooth__="forecast",__ahead__="1h"} > 5`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if e, err := Plan(text, nil, true); err == nil && e.Text != "" {
			if _, err := parse(e.Text); err != nil || strings.Count(e.Text, InputLabel) < len(e.Inputs) {
				t.Fatalf("%q with %d inputs: %v", e.Text, len(e.Inputs), err)
			}
		}
	})
}
