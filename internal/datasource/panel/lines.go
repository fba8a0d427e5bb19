package panel

import (
	"iter"
	"math"
	"slices"
	"strings"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/decimal"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
)

// Line is one series of the answer. It is valid until the next one is asked for.
type Line struct {
	// Row counts the upstream's series, of which each may give several lines.
	Row    int
	Labels []series.Label
	// Times are the upstream's own. Without them, sample i is at Start + i × Step.
	Times       *timeaxis.Times
	Start, Step float64
	Points      []Point
	// Histograms is the JSON of its native histograms, if it has any.
	Histograms string
	Rounder    decimal.Rounder
}

// Time is that of a point, in seconds.
func (l *Line) Time(p Point) float64 {
	if l.Times == nil {
		return l.Start + float64(p.Sample)*l.Step
	}
	return timeAt(l.Times, int(p.Sample))
}

// Point is a value at one of a line's times.
type Point struct {
	Value  float64
	Sample int32
	// Exact is set for a value that must not be rounded.
	Exact bool
}

// PartLabel is the label that the marker adds.
const PartLabel = "smooth"

// band is a part with the two that enclose it.
type band struct{ middle, lower, upper promql.Part }

var bands = []band{{promql.Curve, promql.Lower, promql.Upper}, {promql.Expected, promql.ExpectedLower, promql.ExpectedUpper}, {promql.Forecast, promql.ForecastLower, promql.ForecastUpper}}

// Lines yields the series of the answer.
func (p *Panel) Lines() iter.Seq[*Line] {
	return func(yield func(*Line) bool) {
		l := new(Line)
		for i, r := range p.rows {
			for _, part := range p.q.Shown() {
				if l.Row = i; part.OfNormal() {
					if !p.normalLines(l, r, part, yield) {
						return
					}
					continue
				}
				*l = Line{Row: i, Labels: p.labels(r, part), Times: r.Times, Points: p.points(l.Points[:0], r, part), Histograms: r.Histograms, Rounder: r.rounder}
				if (len(l.Points) > 0 || l.Histograms != "") && !yield(l) {
					return
				}
			}
		}
	}
}

func (p *Panel) points(dst []Point, r *row, part promql.Part) []Point {
	if !p.q.Marked() {
		return p.unmarkedPoints(dst, r)
	}
	fitted := r.parts[part]
	for i, raw := range r.Values.X {
		if fitted == nil || math.IsNaN(fitted[i]) || !finite(raw) {
			dst = append(dst, Point{Value: p.q.Outer.Apply(raw), Sample: int32(i), Exact: true})
		} else {
			dst = append(dst, Point{Value: p.valueAt(r.parts, part, i), Sample: int32(i)})
		}
	}
	return dst
}

// valueAt applies the outer steps to a part. A falling function swaps the limits of a band.
func (p *Panel) valueAt(parts map[promql.Part][]float64, part promql.Part, i int) float64 {
	for _, b := range bands {
		if part != b.lower && part != b.upper {
			continue
		}
		middle, lower, upper := p.q.Outer.Apply(parts[b.middle][i]), p.q.Outer.Apply(parts[b.lower][i]), p.q.Outer.Apply(parts[b.upper][i])
		if part == b.lower {
			return min(middle, lower, upper)
		}
		return max(middle, lower, upper)
	}
	return p.q.Outer.Apply(parts[part][i])
}

// unmarkedPoints gives every sample of the upstream's a value within the range of them all.
func (p *Panel) unmarkedPoints(dst []Point, r *row) []Point {
	const rounding = 2e-6 // of a value: nearer than this to an end of the range, rounding might leave it
	curve := r.parts[promql.Curve]
	slope, offset, _ := p.q.Outer.Line()
	least, most := promql.Extremes(r.Values.X)
	safeLeast, safeMost := least+rounding*math.Abs(least), most-rounding*math.Abs(most)
	for i, raw := range r.Values.X {
		point := Point{Value: raw, Sample: int32(i), Exact: true}
		if curve != nil && finite(curve[i]+raw) {
			point.Value = slope*curve[i] + offset
			point.Exact = point.Value <= safeLeast || point.Value >= safeMost
			if point.Exact {
				point.Value = min(max(point.Value, least), most)
			}
		}
		dst = append(dst, point)
	}
	return dst
}

// metadataLabels describe the metric, and arithmetic drops them.
var metadataLabels = []string{"__name__", "__type__", "__unit__"}

func (p *Panel) labels(r *row, part promql.Part, added ...series.Label) []series.Label {
	if !p.q.Marked() {
		return r.Labels
	}
	labels := slices.Clone(r.Labels)
	if len(p.q.Outer) > 0 {
		labels = slices.DeleteFunc(labels, func(l series.Label) bool { return slices.Contains(metadataLabels, l.Name) })
	}
	return WithLabels(labels, append(added, series.Label{Name: PartLabel, Value: string(part)})...)
}

// WithLabels adds the service's own labels, in place, and sorts them all.
func WithLabels(labels []series.Label, added ...series.Label) []series.Label {
	for _, own := range added {
		if slices.ContainsFunc(labels, func(l series.Label) bool { return l.Name == own.Name }) {
			export(labels, own.Name)
		}
		labels = append(labels, own)
	}
	slices.SortStableFunc(labels, func(a, b series.Label) int { return strings.Compare(a.Name, b.Name) })
	return labels
}

// export renames a label that the service needs itself, as Prometheus does.
func export(labels []series.Label, name string) {
	for i, l := range labels {
		if strings.TrimLeft(strings.ReplaceAll(l.Name, "exported_", " "), " ") == name {
			labels[i].Name = "exported_" + l.Name
		}
	}
}

// Exported gives a line's labels as a marked one has them, so that the two match.
func Exported(labels []series.Label, marked bool) []series.Label {
	if !marked && slices.ContainsFunc(labels, func(l series.Label) bool { return l.Name == PartLabel }) {
		labels = slices.Clone(labels)
		export(labels, PartLabel)
	}
	return labels
}
