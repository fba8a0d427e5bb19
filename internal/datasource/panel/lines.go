package panel

import (
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/decimal"
	"ratecurve/internal/estimator/normal"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
)

// Line is one series of the answer. It is valid until the next one is asked for.
type Line struct {
	// Row counts the upstream's series, of which each may give several lines.
	Row    int
	Labels []series.Label
	Times  *timeaxis.Times
	Points []Point
	// Histograms is the JSON of its native histograms, if it has any.
	Histograms string
	Rounder    *decimal.Rounder
}

// Point is a value at one of a line's times.
type Point struct {
	Value  float64
	Sample int32
	// Exact is set for a value that must not be rounded.
	Exact bool
}

// The labels that the marker adds.
const (
	partLabel  = "smooth"
	kindLabel  = "incident_kind"
	startLabel = "incident_start"
)

// band is a part with the two that enclose it.
type band struct{ middle, lower, upper promql.Part }

var bands = []band{{promql.Curve, promql.Lower, promql.Upper}, {promql.Expected, promql.ExpectedLower, promql.ExpectedUpper}}

// Lines yields the series of the answer, but for those that a comparison leaves nothing of.
func (p *Panel) Lines(instant bool) iter.Seq[*Line] {
	return func(yield func(*Line) bool) {
		l := new(Line)
		for i, r := range p.rows {
			l.Row, l.Times, l.Rounder = i, r.Times, &r.rounder
			for _, part := range p.q.Shown() {
				if part == promql.Incident {
					if !p.incidents(l, r, instant, yield) {
						return
					}
					continue
				}
				l.Labels, l.Points, l.Histograms = p.labels(r, part), p.points(l.Points[:0], r, part), r.Histograms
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
	isLimit := func(b band) bool { return part == b.lower || part == b.upper }
	var lower, upper []float64
	middle := r.parts[part]
	at := slices.IndexFunc(bands, isLimit)
	if at >= 0 {
		middle, lower, upper = r.parts[bands[at].middle], r.parts[bands[at].lower], r.parts[bands[at].upper]
	}
	for i, raw := range r.Values.X {
		point, kept := Point{Sample: int32(i)}, false
		switch {
		case middle == nil || math.IsNaN(middle[i]) || !finite(raw) && !part.OfNormal():
			point.Value, kept = p.q.Outer.Apply(raw)
			point.Exact = true
		case at < 0:
			point.Value, kept = p.q.Outer.Apply(middle[i])
		default:
			point.Value, kept = p.limit(middle[i], lower[i], upper[i], part == bands[at].lower)
		}
		if kept {
			dst = append(dst, point)
		}
	}
	return dst
}

// limit applies the outer steps to a band, and gives one of its limits. A falling function swaps them.
func (p *Panel) limit(middle, lower, upper float64, wantsLower bool) (y float64, kept bool) {
	middle, _ = p.q.Outer.Apply(middle)
	lower, lowerKept := p.q.Outer.Apply(lower)
	upper, upperKept := p.q.Outer.Apply(upper)
	if lower > upper {
		lower, upper, lowerKept, upperKept = upper, lower, upperKept, lowerKept
	}
	if wantsLower {
		return math.Min(lower, middle), lowerKept
	}
	return math.Max(upper, middle), upperKept
}

// unmarkedPoints gives every sample of the upstream's a value within the range of them all.
func (p *Panel) unmarkedPoints(dst []Point, r *row) []Point {
	const rounding = 2e-6 // of a value: nearer than this to an end of the range, rounding might leave it
	curve := r.parts[promql.Curve]
	slope, offset, _ := p.q.Outer.Line()
	least, most := extremes(r.Values.X)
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

// incidents yields a line for each incident in the range or, for an instant query, for one that is under way.
func (p *Panel) incidents(l *Line, r *row, instant bool, yield func(*Line) bool) bool {
	t := r.normal
	if !t.fitted() {
		return true
	}
	filters := p.q.Outer.Filters()
	for _, one := range t.fit.Curve.Incidents {
		score, kept := filters.Apply(one.Score)
		if !kept || instant && (!one.Ongoing || one.Kind == normal.Lasting) {
			continue
		}
		// Each point of the fit stands for the slots that are nearest to it.
		first, last := t.first+one.First*t.stride-t.stride/2, t.first+one.Last*t.stride+(t.stride-1)/2
		from, _ := slices.BinarySearch(r.slots, int32(first))
		to, _ := slices.BinarySearch(r.slots, int32(last+1))
		if from == to {
			continue
		}
		l.Points, l.Histograms = l.Points[:0], ""
		for i := from; i < to; i++ {
			l.Points = append(l.Points, Point{Value: score, Sample: int32(i)})
		}
		added := []series.Label{{Name: kindLabel, Value: string(p.kindOf(one))}}
		if !instant { // an alert's labels must stay the same while it fires, and the start can be revised
			start := timeAt(r.Times, from) - float64(int(r.slots[from])-first)*t.step
			added = append(added, series.Label{Name: startLabel, Value: time.Unix(int64(start), 0).UTC().Format(time.RFC3339)})
		}
		l.Labels = p.labels(r, promql.Incident, added...)
		if !yield(l) {
			return false
		}
	}
	return true
}

// kindOf is an incident's kind as the panel shows it: a spike of errors is a dip of 1 - errors.
func (p *Panel) kindOf(one normal.Incident) normal.Kind {
	observed, _ := p.q.Outer.Arithmetic().Apply(one.Observed)
	expected, _ := p.q.Outer.Arithmetic().Apply(one.Expected)
	switch {
	case one.Kind == normal.Lasting:
		return one.Kind
	case observed < expected:
		return normal.Dip
	}
	return normal.Spike
}

// metadataLabels describe the metric, and arithmetic drops them.
var metadataLabels = []string{"__name__", "__type__", "__unit__"}

func (p *Panel) labels(r *row, part promql.Part, added ...series.Label) []series.Label {
	if !p.q.Marked() {
		return r.Labels
	}
	labels := slices.Clone(r.Labels)
	if !p.q.Outer.KeepsName() {
		labels = slices.DeleteFunc(labels, func(l series.Label) bool { return slices.Contains(metadataLabels, l.Name) })
	}
	for _, own := range append(added, series.Label{Name: partLabel, Value: string(part)}) {
		for i, l := range labels {
			if strings.TrimLeft(strings.ReplaceAll(l.Name, "exported_", " "), " ") == own.Name {
				labels[i].Name = "exported_" + l.Name // as Prometheus renames a label that it needs itself
			}
		}
		labels = append(labels, own)
	}
	slices.SortStableFunc(labels, func(a, b series.Label) int { return strings.Compare(a.Name, b.Name) })
	return labels
}
