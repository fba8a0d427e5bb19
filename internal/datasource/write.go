package datasource

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/decimal"
	"ratecurve/internal/render"
	"ratecurve/internal/series"
)

// partLabel tells the parts of a fit apart, when the marker asks for them.
const partLabel = "smooth"

// writer writes an answer in Prometheus's form.
type writer struct {
	*render.Stream
	q       *promql.Query
	instant bool
	written int // series
}

func (w *writer) write(p *pieces, rows []*row) {
	a, resultType, parts := p.values.answer, "matrix", w.q.Parts
	if w.instant {
		resultType = "vector"
	}
	if parts == nil {
		parts = []promql.Part{promql.Curve}
	}
	w.Text(`{"status":"success","data":{"resultType":"` + resultType + `","result":[`)
	for _, r := range rows {
		rounder := w.rounderFor(r)
		for _, part := range parts {
			w.series(r, part, &rounder)
		}
	}
	w.Text("]")
	w.member("stats", a.DataStats)
	w.Text("}")
	w.member("stats", a.Stats)
	warnings, partial := unfitted(rows), false
	for _, one := range p.needed() {
		partial = partial || one.answer.Partial
	}
	if partial {
		w.member("isPartial", "true")
	}
	w.texts("warnings", append(a.Warnings, warnings...))
	w.texts("infos", a.Infos)
	w.Text("}\n")
}

// unfitted is the one warning of the service's own, if any series needs it. Grafana shows it on the panel.
func unfitted(rows []*row) []string {
	failed := slices.DeleteFunc(slices.Clone(rows), func(r *row) bool { return r.fit == nil || r.fit.Err == nil })
	if len(failed) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("ratecurve could not fit %d of %d series, and shows them raw: %s", len(failed), len(rows), failed[0].fit.Err.Detail)}
}

func (w *writer) member(name, json string) {
	if json != "" {
		w.Text(`,"` + name + `":`)
		w.LongText(json)
	}
}

func (w *writer) texts(name string, texts []string) {
	if len(texts) > 0 {
		w.member(name, string(render.MustMarshal(texts)))
	}
}

func (r *row) hasCurve() bool { return r.fit != nil && r.fit.Err == nil }

// rounderFor is one for all parts, so that they keep their order.
func (w *writer) rounderFor(r *row) decimal.Rounder {
	if !r.hasCurve() {
		return decimal.Rounder{}
	}
	least, most := extremes(r.fit.Curve.Estimate)
	least, _ = w.q.Outer.Apply(r.scale * least)
	most, _ = w.q.Outer.Apply(r.scale * most)
	return decimal.NewRounder([]float64{least, most})
}

// series writes one part of a row, unless a comparison leaves nothing of it.
func (w *writer) series(r *row, part promql.Part, rounder *decimal.Rounder) {
	values, histograms := `,"values":[`, `,"histograms":`
	if w.instant {
		values, histograms = `,"value":`, `,"histogram":`
	}
	points := 0
	for i := range r.Values.X {
		y, kept, isFitted := w.point(r, part, i)
		if !kept {
			continue
		}
		if points++; !w.Proceed() {
			return
		} else if points == 1 {
			w.labels(r, part)
			w.Text(values)
		} else {
			w.Buffer = append(w.Buffer, ',')
		}
		at, _ := r.Times.At(i)
		w.Buffer = append(append(append(w.Buffer, '['), at...), `,"`...)
		switch {
		case y-y != 0:
			w.Buffer = strconv.AppendFloat(w.Buffer, y, 'f', -1, 64) // NaN, +Inf and -Inf, as Prometheus spells them
		case isFitted:
			w.Buffer = rounder.Append(w.Buffer, y)
		default:
			w.Buffer = decimal.Exact(w.Buffer, y)
		}
		w.Buffer = append(w.Buffer, `"]`...)
	}
	switch {
	case points == 0 && r.Histograms == "":
		return
	case points == 0:
		w.labels(r, part)
	case !w.instant:
		w.Text("]")
	}
	if r.Histograms != "" {
		w.Text(histograms)
		w.LongText(r.Histograms)
	}
	w.Text("}")
}

// point is the value of a part at a sample, and whether the query's comparisons keep it.
func (w *writer) point(r *row, part promql.Part, sample int) (y float64, kept, isFitted bool) {
	if part == promql.Raw || !r.hasCurve() {
		y, kept = w.q.Outer.Apply(r.Values.X[sample])
		return y, kept, false
	}
	column := r.fit.Curve.Estimate
	if part == promql.Trend {
		column = r.fit.Curve.Trend
	}
	y, isFitted = r.value(column, sample)
	y, kept = w.q.Outer.Apply(y)
	if part != promql.Lower && part != promql.Upper {
		return y, kept, isFitted
	}
	// A falling function swaps the limits.
	lower, _ := r.value(r.fit.Curve.Lower, sample)
	upper, _ := r.value(r.fit.Curve.Upper, sample)
	lower, lowerKept := w.q.Outer.Apply(lower)
	upper, upperKept := w.q.Outer.Apply(upper)
	if lower > upper {
		lower, upper, lowerKept, upperKept = upper, lower, upperKept, lowerKept
	}
	if part == promql.Lower {
		return math.Min(lower, y), lowerKept, isFitted
	}
	return math.Max(upper, y), upperKept, isFitted
}

// labels starts a series.
func (w *writer) labels(r *row, part promql.Part) {
	labels := slices.Clone(r.Labels)
	if !w.q.Outer.KeepsName() {
		labels = slices.DeleteFunc(labels, func(l series.Label) bool { return l.Name == "__name__" })
	}
	if w.q.Parts != nil {
		for i, l := range labels {
			if strings.TrimLeft(strings.ReplaceAll(l.Name, "exported_", " "), " ") == partLabel {
				labels[i].Name = "exported_" + l.Name // as Prometheus renames a label that it needs itself
			}
		}
		labels = append(labels, series.Label{Name: partLabel, Value: string(part)})
		slices.SortStableFunc(labels, func(a, b series.Label) int { return strings.Compare(a.Name, b.Name) })
	}
	w.Comma(w.written)
	w.written++
	w.Text(`{"metric":`)
	w.Labels(labels)
}
