package panel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	reference "github.com/prometheus/prometheus/promql"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/engine"
	"ratecurve/internal/estimator"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
)

var gap = math.NaN()

// results are series with a sample each minute from the given one. Their labels are in JSON.
func results(t *testing.T, first, stride int, labels []string, values ...[]float64) []*prom.Result {
	t.Helper()
	var all []string
	for k, y := range values {
		var samples []string
		for i, x := range y {
			if !math.IsNaN(x) {
				samples = append(samples, fmt.Sprintf(`[%d,"%v"]`, 60*(first+i*stride), x))
			}
		}
		all = append(all, `{"metric":{`+labels[k]+`},"values":[`+strings.Join(samples, ",")+`]}`)
	}
	a, err := prom.Parse(`{"data":{"result":[`+strings.Join(all, ",")+`]}}`, budget(t))
	if err != nil {
		t.Fatal(err)
	}
	return a.Results
}

func budget(t *testing.T) *quota.Budget {
	return quota.NewBudget(t.Context(), quota.Limits{Points: 1e6, Series: 100}, nil)
}

// flattened runs a panel with the crudest of fits, each series' mean. It returns what was fitted, and the lines.
func flattened(t *testing.T, query string, d *Data) (fitted []*series.Series, lines [][]float64) {
	t.Helper()
	q, _ := promql.Read(query, nil, false)
	p := New(q, d.Own.Values)
	fitted, err := p.Plan(d, options.Options{}, budget(t))
	if err != nil {
		t.Fatal(err)
	}
	var fits []*engine.Answer
	for _, s := range fitted {
		var total, weight float64
		for i, x := range s.Values.X {
			if total, weight = total+x, weight+1; s.Weights != nil {
				weight += s.Weights.X[i] - 1
			}
		}
		fits = append(fits, &engine.Answer{Curve: &estimator.Result{Estimate: slices.Repeat([]float64{total / weight}, len(s.Values.X))}})
	}
	p.Finish(fits)
	for l := range p.Lines() {
		var y []float64
		for _, point := range l.Points {
			y = append(y, math.Round(1e6*point.Value)/1e6)
		}
		lines = append(lines, y)
	}
	return fitted, lines
}

func TestWhatComesOfACrudeFit(t *testing.T) {
	for name, c := range map[string]struct {
		query, labels string
		values        [][]float64
		want          string
	}{
		"a rate":            {`rate(x[1m])`, ``, [][]float64{{1, 5, 0, 2}}, "[[2 2 2 2]]"},
		"events":            {`rate(x[1m])`, ``, [][]float64{{0, 8, 0, 0}}, "[[0 8 0 0]]"},
		"events, shifted":   {`1 - rate(x[1m])`, ``, [][]float64{{1, -7, 1, 1}}, "[[1 -7 1 1]]"},
		"short spells":      {`rate(x[1m]) > 0`, ``, [][]float64{{1, gap, gap, gap, 2}}, "[[1 2]]"},
		"a steady whole":    {`rate(x[1m])`, `"m":"a" "m":"b" "m":"c"`, [][]float64{{1, 3, 1, 3}, {8, 7, 8, 7}, {1, 0, 1, 0}}, "[[2 2 2 2] [7.5 7.5 7.5 7.5] [0.5 0.5 0.5 0.5]]"},
		"with a raw part":   {`rate(x[1m])`, `"m":"a" "m":"b"`, [][]float64{{9, 1, 9, 9}, {0, 8, 0, 0}}, "[[9 1 9 9] [0 8 0 0]]"},
		"independent parts": {`rate(x[1m])`, `"m":"a" "m":"b"`, [][]float64{{1, 3, 1, 3}, {1, 1, 3, 3}}, "[[2 2 2 2] [2 2 2 2]]"},
		"a fading bucket":   {`rate(x_bucket[1m])`, `"le":"1" "le":"2" "le":"+Inf"`, [][]float64{{4, 4, 4, 4}, {6, 6, 1, 0}, {8, 9, 8, 7}}, "[[4 4 4 4] [5 5 1 0] [8 8 7 7]]"},
		// One slow request, at the second step. No other step may show any.
		"a heatmap": {`rate(x_bucket[1m])`, `"le":"1" "le":"+Inf"`, [][]float64{{2, 5, 4, 4}, {2, 6, 4, 4}}, "[[3.75 3.75 3.75 3.75] [3.75 4.75 3.75 3.75]]"},
	} {
		own := results(t, 0, 1, append(strings.Fields(c.labels), ""), c.values...)
		_, lines := flattened(t, c.query, &Data{Step: 60, End: 60 * float64(len(c.values[0])-1), Own: Answers{Values: own}})
		if got := fmt.Sprint(lines); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestATimersJitterIsNotFitted(t *testing.T) {
	for jitter, want := range map[float64]int{0.001: 0, 0.1: 1} {
		var means []float64
		for i := range 40 {
			means = append(means, 5+jitter*math.Sin(float64(i*i)))
		}
		own := Answers{Values: results(t, 0, 1, []string{""}, means), Support: results(t, 0, 1, []string{""}, slices.Repeat([]float64{0.2}, len(means)))}
		if fitted, _ := flattened(t, `rate(x_sum[1m]) / rate(x_count[1m])`, &Data{Step: 60, End: 60 * 39, Own: own}); len(fitted) != want {
			t.Errorf("a jitter of %v: %d series are fitted, want %d", jitter, len(fitted), want)
		}
	}
}

func TestCoarseHistoryIsFilledInButNotAcrossAGap(t *testing.T) {
	labels := []string{""}
	d := &Data{Start: 600, End: 600 + 60*(FewestForNoise-1), Step: 60}
	d.Own.Values = results(t, 10, 1, labels, slices.Repeat([]float64{9}, FewestForNoise))
	d.Recent = Answers{Values: results(t, 0, 2, labels, []float64{1, 3, gap, 5, 7}), Stride: 2}
	fitted, _ := flattened(t, `rate(x[4m])`, d)
	if got := fmt.Sprint(fitted[0].Values.X[:11], fitted[0].Interpolated); got != "[1 2 3 NaN NaN NaN 5 6 7 8 9] 10" {
		t.Error(got)
	}
}

func TestQuantilesAreThoseOfPrometheus(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	bounds := []string{"-1", "0", "0.5", "1", "1.0", "2.5", "+Inf"}
	for range 2000 {
		var labels []string
		var values [][]float64
		var buckets reference.Buckets
		count := 0.0
		for _, bound := range bounds {
			if count = max(count+float64(r.IntN(5)-1), 0); r.IntN(4) > 0 {
				labels, values = append(labels, `"le":"`+bound+`"`), append(values, []float64{count})
				upper, _ := boundOf([]series.Label{{Name: "le", Value: bound}})
				buckets = append(buckets, reference.Bucket{UpperBound: upper, Count: count})
			}
		}
		if len(buckets) == 0 {
			continue
		}
		d := &Data{Step: 60, Own: Answers{Values: results(t, 0, 1, labels, values...)}}
		p, h, level := &planner{grid: newGrid(d, budget(t))}, gather(d.Own.Values, nil)[0], r.Float64()
		if err := p.layBuckets(h, p.lay); err != nil {
			t.Fatal(err)
		}
		want, _, _, _, _, _ := reference.BucketQuantile(level, buckets) //nolint:dogsled // the rest says how it mended the buckets
		if got := h.quantileAt(level, promql.Raw, 0); fmt.Sprintf("%.9g", got) != fmt.Sprintf("%.9g", want) {
			t.Fatalf("%v of %v %v: got %v, want %v", level, labels, values, got, want)
		}
	}
}
