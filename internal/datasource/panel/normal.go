package panel

import (
	"fmt"
	"math"
	"time"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/datasource/watch"
	"ratecurve/internal/decimal"
	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/series"
)

// Judged is what the models of what is normal say of a range.
type Judged struct {
	watch.Range
	Outcomes, Causes []*watch.Outcome
}

// Judge gives each row its outcome. A series that the range lacks gets a row too, as it may be absent or have a forecast, and so does each cause.
func (p *Panel) Judge(j *Judged) {
	p.judged = j
	rows := map[string]*row{}
	for _, r := range p.rows {
		rows[series.Key(r.Labels)] = r
	}
	for _, o := range j.Outcomes {
		if r := rows[o.Key]; r != nil {
			r.outcome = o
		} else {
			p.rows = append(p.rows, &row{Result: &prom.Result{Labels: o.Labels}, outcome: o})
		}
	}
	for _, o := range j.Causes {
		p.rows = append(p.rows, &row{Result: &prom.Result{Labels: o.Labels}, outcome: o})
	}
}

func (p *Panel) normalWarnings() (warnings []string) {
	if p.judged == nil {
		return nil
	}
	var own, unknown, young int
	for _, r := range p.rows {
		if len(r.Values.X) == 0 {
			continue
		}
		own++
		if !r.outcome.Modelled {
			unknown++
		} else if r.outcome.Young {
			young++
		}
	}
	if unknown > 0 {
		warnings = append(warnings, fmt.Sprintf("ratecurve cannot say what is normal for %d of %d series, which have too few values before this range.", unknown, own))
	}
	if young > 0 {
		warnings = append(warnings, fmt.Sprintf("ratecurve has not learnt a daily cycle for %d of %d series, which have too little history. Only a large or abrupt change in them is unusual.", young, own))
	}
	if p.judged.Instant && own > 0 && p.q.Ahead == 0 && p.q.Shows(promql.Forecast, promql.ForecastLower, promql.ForecastUpper) {
		warnings = append(warnings, `A forecast begins after a series' last value. To look ahead of this time, add a matcher such as `+promql.AheadMarker+`="1h".`)
	}
	return warnings
}

// normalLines yields those of one part that a model gives.
func (p *Panel) normalLines(l *Line, r *row, part promql.Part, yield func(*Line) bool) bool {
	if r.outcome == nil {
		return true
	}
	*l = Line{Row: l.Row, Start: p.judged.Start, Step: p.judged.Step, Points: l.Points[:0]}
	if part == promql.Incident {
		return p.incidents(l, r, yield)
	}
	y, sign := r.outcome.Parts[part], 1.0
	if part.OfPager() && p.falls(r) {
		y = r.outcome.Parts[map[promql.Part]promql.Part{promql.High: promql.Low, promql.Low: promql.High, promql.Score: promql.Score}[part]]
		if part == promql.Score {
			sign = -1
		}
	}
	least, most := promql.Extremes(y)
	if least > most {
		return true
	}
	for i := range y {
		if value := y[i]; (part == promql.Cause || part.OfPager()) && !math.IsNaN(value) {
			l.Points = append(l.Points, Point{Value: sign * value, Sample: int32(i)})
		} else if !math.IsNaN(value) {
			l.Points = append(l.Points, Point{Value: p.valueAt(r.outcome.Parts, part, i), Sample: int32(i)})
		}
	}
	l.Labels, l.Rounder = p.labels(r, part), decimal.NewRounder([]float64{0, l.Points[0].Value})
	return yield(l)
}

// incidents yields a line for each incident in the range or, for an instant query, for one that is under way.
func (p *Panel) incidents(l *Line, r *row, yield func(*Line) bool) bool {
	for _, span := range r.outcome.Spans {
		l.Points, l.Rounder = l.Points[:0], decimal.NewRounder([]float64{0, span.Score})
		for i := span.From; i < span.To; i++ {
			l.Points = append(l.Points, Point{Value: span.Score, Sample: int32(i)})
		}
		added := []series.Label{{Name: promql.KindLabel, Value: string(p.kindOf(span, r))}}
		if !p.judged.Instant { // an alert's labels must stay the same while it fires
			added = append(added, series.Label{Name: promql.StartLabel, Value: time.Unix(int64(span.Start), 0).UTC().Format(time.RFC3339)})
		}
		if l.Labels = p.labels(r, promql.Incident, added...); !yield(l) {
			return false
		}
	}
	return true
}

// falls reports whether the arithmetic around a fit turns it over: a spike of errors is a dip of 1 - errors.
func (p *Panel) falls(r *row) bool {
	x := r.outcome.Level
	return p.q.Outer.Apply(x+math.Abs(x)/16+1e-9) < p.q.Outer.Apply(x)
}

// kindOf is an incident's kind as the panel shows it.
func (p *Panel) kindOf(span watch.Span, r *row) detector.Kind {
	if turned, ok := map[detector.Kind]detector.Kind{detector.Spike: detector.Dip, detector.Dip: detector.Spike}[span.Kind]; ok && p.falls(r) {
		return turned
	}
	return span.Kind
}
