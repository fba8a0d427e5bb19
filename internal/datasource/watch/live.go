package watch

import (
	"context"
	"math"
	"slices"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/series"
)

// live sets the parts for a pager. Each time is judged by what had come until then, so a range is the backtest of a rule.
func (w *walk) live(ctx context.Context) error {
	for _, part := range [...]promql.Part{promql.High, promql.Low, promql.Score} {
		w.Parts[part] = slices.Repeat([]float64{math.NaN()}, w.Count)
	}
	m, next, last := w.kept.model.Clone(), max(w.keep, w.kept.start), math.NaN()
	for i, y := range w.values {
		if err := ctx.Err(); err != nil {
			return err
		}
		for ; next < min(w.after(w.at(i)), w.fetched.To); next++ {
			y, weight := w.value(w.samples, next)
			last = m.Update(w.kept.total(y, weight), weight).Mean
		}
		if math.IsNaN(y) || math.IsNaN(last) {
			continue
		}
		// A time between two points is scored as if it were the next, by how far it is from both of their predictions.
		now := m
		if y, weight := w.ownValue(i); weight > 0 && w.at(i) > w.Time(next-1) && w.at(i) < w.Time(next) {
			now = m.Clone()
			now.Update(weight*now.Anticipate(w.kept.total(y, weight)/weight, last), weight)
		}
		w.Parts[promql.Score][i] = now.Score()
		switch one, open := now.Ongoing(); {
		case open && one.Kind == detector.Spike:
			w.Parts[promql.High][i] = one.Score
		case open:
			w.Parts[promql.Low][i] = one.Score
			w.noteFall(one, last)
		}
	}
	return nil
}

// noteFall marks an instant's fall as one that missed scrapes could explain, if it has only just begun.
func (w *walk) noteFall(one detector.Incident, expected float64) {
	const young = 2 // steps
	if w.Instant && w.query.Samples != "" && w.Start-w.Time(w.kept.start+one.First) < young*w.Grid.Step {
		w.fallenTo = new(w.values[0] / w.kept.reading.Scale / expected)
	}
}

// HasYoungFalls reports whether any series of an instant has only just fallen.
func (e *Evaluation) HasYoungFalls() bool {
	return slices.ContainsFunc(e.Outcomes, func(o *Outcome) bool { return o.fallenTo != nil })
}

// ExcuseMissedScrapes takes back each such fall that is no deeper than that of its samples, given their number in the last few windows.
// A rate tapers off when scrapes are missed, before its series goes.
func (e *Evaluation) ExcuseMissedScrapes(samples []*prom.Result) {
	const whole, slack = 0.97, 0.2
	covered := map[string]float64{}
	for _, r := range samples {
		if x := r.Values.X; len(x) > 0 {
			covered[series.Key(r.Labels)] = x[len(x)-1] / slices.Max(x)
		}
	}
	for _, o := range e.Outcomes {
		if share, known := covered[o.Key]; known && o.fallenTo != nil && share < whole && *o.fallenTo > share-slack {
			o.Spans = nil
			delete(o.Parts, promql.Low)
		}
	}
}
