package datasource

import (
	"cmp"
	"context"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prometheus/prometheus/model/labels"
	evaluator "github.com/prometheus/prometheus/promql"
	"github.com/prometheus/prometheus/promql/parser"
	"github.com/prometheus/prometheus/storage"
	"golang.org/x/sync/errgroup"

	"ratecurve/internal/datasource/panel"
	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/fault"
	"ratecurve/internal/series"
)

// newEvaluator makes the engine that evaluates what stands above the fitted series. Those have a sample at each step, so it looks no further back.
func newEvaluator(mostSamples int) *evaluator.Engine {
	return evaluator.NewEngine(evaluator.EngineOpts{
		MaxSamples: mostSamples, Timeout: time.Hour, LookbackDelta: time.Millisecond, EnableAtModifier: true, EnableNegativeOffset: true,
		Parser: parser.NewParser(parser.Options{EnableExperimentalFunctions: true}), NoStepSubqueryIntervalFn: func(int64) int64 { return time.Minute.Milliseconds() },
	})
}

// input is the series of one of an expression's inputs, by their part.
type input map[promql.Part][]evaluator.Series

// sampleBytes is the memory of a sample: as an input, in the engine, and in the answer.
const sampleBytes = 64

// evaluate fits or fetches each input, and has Prometheus's engine work out the rest.
func (c *call) evaluate(ctx context.Context, e *promql.Expression) (*result, error) {
	s := spanOf(c.form, 0, c.instant())
	if s.step == 0 || s.points() > float64(c.Engine.Limits.Points) {
		return nil, badData("A query with " + promql.Marker + " needs a time, or a start, an end and a step, that are numbers or RFC 3339, and no more steps than -max-points.")
	}
	inputs, results := make([]input, len(e.Inputs)), make([]*result, len(e.Inputs))
	group, each := errgroup.WithContext(ctx)
	for k, q := range e.Inputs {
		group.Go(func() (err error) {
			own := *c
			own.run, own.form = c.Engine.Begin(), cloneWithout(c.form, "limit") // the limit is for the whole
			defer own.run.Close()
			if results[k], err = own.answer(each, q); err == nil {
				inputs[k], err = c.inputOf(results[k], q, s, e.Growth)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	out := &result{limited: true}
	for _, r := range results {
		out.warnings, out.infos, out.partial = append(out.warnings, r.warnings...), append(out.infos, r.infos...), out.partial || r.partial
		out.incomplete = out.incomplete || r.incomplete
	}
	var lines []*panel.Line
	for _, part := range e.Parts {
		err := c.run.Each(ctx, 1, int64(s.points()), 0, func(ctx context.Context, _ int) error {
			more, warnings, err := c.exec(ctx, e.Text, s, querier{storage.NoopQuerier(), e, inputs, part}, part)
			lines, out.warnings = append(lines, more...), append(out.warnings, warnings...)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	// The parts of one series stand together, and count as one for a limit.
	rows := map[string]int{}
	for _, l := range lines {
		key := series.Key(slices.DeleteFunc(slices.Clone(l.Labels), func(l series.Label) bool { return l.Name == panel.PartLabel }))
		if _, known := rows[key]; !known {
			rows[key] = len(rows)
		}
		l.Row = rows[key]
	}
	slices.SortStableFunc(lines, func(a, b *panel.Line) int { return a.Row - b.Row })
	out.lines = slices.Values(lines)
	return out, nil
}

// inputOf puts each sample on the nearest of the caller's steps. The label of its part takes no part in matching.
func (c *call) inputOf(r *result, q *promql.Query, s span, growth int) (input, error) {
	in := input{}
	for l := range r.lines {
		const copies = 4 // of a series' labels, on their way through one call
		labelBytes := copies * growth * (len(series.Key(l.Labels)) + series.LabelBytes)
		if err := c.run.Charge(int64(sampleBytes*len(l.Points) + labelBytes + series.LabelBytes*len(l.Labels))); err != nil {
			return nil, err
		} else if l.Histograms != "" {
			return nil, badData("One side of this query gives native histograms, which cannot stand beside " + promql.Marker + ". Take their histogram_count, histogram_sum or a quantile.")
		}
		one, part, own := evaluator.Series{}, promql.Part(""), labels.NewScratchBuilder(len(l.Labels))
		for _, label := range panel.Exported(l.Labels, q.Marked()) {
			if label.Name == panel.PartLabel {
				part = promql.Part(label.Value)
			} else {
				own.Add(label.Name, label.Value)
			}
		}
		own.Sort()
		for _, p := range l.Points {
			at := millis(s.start) + millis(s.step)*int64(math.Round((l.Time(p)-s.start)/s.step))
			if last := len(one.Floats) - 1; last < 0 || at > one.Floats[last].T {
				one.Floats = append(one.Floats, evaluator.FPoint{T: at, F: p.Value})
			}
		}
		one.Metric = own.Labels()
		in[part] = append(in[part], one)
	}
	return in, nil
}

func millis(seconds float64) int64 { return int64(math.Round(seconds * 1e3)) }

func (c *call) exec(ctx context.Context, text string, s span, inputs querier, part promql.Part) (lines []*panel.Line, warnings []string, err error) {
	var query evaluator.Query
	if start := time.UnixMilli(millis(s.start)); c.instant() {
		query, err = c.Evaluator.NewInstantQuery(ctx, inputs, nil, text, start)
	} else {
		query, err = c.Evaluator.NewRangeQuery(ctx, inputs, nil, text, start, time.UnixMilli(millis(s.end)), time.Duration(millis(s.step))*time.Millisecond)
	}
	if err != nil {
		return nil, nil, badParameter("query", err)
	}
	defer query.Close()
	found := query.Exec(ctx)
	if err := cmp.Or(ctx.Err(), found.Err); ctx.Err() != nil {
		return nil, nil, err
	} else if err != nil {
		return nil, nil, &Error{Status: http.StatusUnprocessableEntity, Type: "execution", Outcome: "execution", Message: fault.ClipTo(err.Error(), 1000)}
	}
	matrix, _ := found.Value.(evaluator.Matrix)
	vector, _ := found.Value.(evaluator.Vector)
	for _, sample := range vector {
		matrix = append(matrix, evaluator.Series{Metric: sample.Metric, Floats: []evaluator.FPoint{{T: sample.T, F: sample.F}}})
	}
	for _, one := range matrix {
		l := &panel.Line{Start: s.start, Step: s.step}
		one.Metric.Range(func(label labels.Label) { l.Labels = append(l.Labels, series.Label(label)) })
		if part != "" {
			l.Labels = panel.WithLabels(l.Labels, series.Label{Name: panel.PartLabel, Value: string(part)})
		}
		for _, p := range one.Floats {
			l.Points = append(l.Points, panel.Point{Value: p.F, Sample: int32((p.T - millis(s.start)) / millis(s.step)), Exact: true})
		}
		lines = append(lines, l)
	}
	warnings, _ = found.Warnings.AsStrings("", 0, 0)
	return lines, warnings, nil
}

// querier gives the engine an expression's inputs, for one of its parts.
type querier struct {
	storage.LabelQuerier
	expression *promql.Expression
	inputs     []input
	part       promql.Part
}

func (q querier) Querier(int64, int64) (storage.Querier, error) { return q, nil }

func (q querier) Select(_ context.Context, _ bool, _ *storage.SelectHints, matchers ...*labels.Matcher) storage.SeriesSet {
	k, _ := strconv.Atoi(matchers[0].Value) // the expression has no other selectors than its own
	part := q.part
	if own := q.expression.Inputs[k].Parts; len(own) < 2 {
		part = cmp.Or(own...)
	}
	return promql.SeriesSet(q.inputs[k][part])
}
