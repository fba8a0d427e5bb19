package watch

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/estimator"
	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal"
	"ratecurve/internal/series"
	"ratecurve/internal/transform"
)

// member is what is kept of one series.
type member struct {
	labels []series.Label
	// first and last are the points at which it has been there, and present counts those. first is −1 before any.
	first, last, present int

	// model is nil until there are enough points. Its point 0 is start, the first with a value.
	model   *normal.Model
	spec    normal.Spec
	reading promql.Reading
	start   int
	// young has the values and weights from start on, as they came, for as long as the model is still to be primed again.
	young   normal.Series
	primed  int  // points
	isYoung bool // the model has no daily cycle yet
	// past is kept only for a query that forecasts.
	past past
}

// fewestPoints make a model.
const fewestPoints = 16

// A series is young until it has youngDays of history, which show its daily cycle twice.
const youngDays = 2

// primingLength is how many of a series' first points are judged together, when it has so many, and whether that is final. One
// that began lately has too few before the grid's own time for that, and is primed again whenever they have doubled.
func (e *Evaluation) primingLength(start, known int) (length int, final bool) {
	enough := max(int(youngDays*day/e.Grid.Step), fewestPoints)
	if length = e.Primed - start; length >= enough {
		return length, true
	} else if known < fewestPoints {
		return 0, false
	}
	if length = 1 << (bits.Len(uint(known)) - 1); length >= enough {
		return 1 << bits.Len(uint(enough-1)), true
	}
	return length, false
}

// value is a point's sample and its weight, which is 0 in a gap.
func (e *Evaluation) value(s *samples, point int) (y, weight float64) {
	at := point - e.fetched.From
	if s.values == nil || at >= len(s.values) || e.tapers() && (e.isAbsent(s, point-1) || e.isAbsent(s, point+1)) {
		return 0, 0
	}
	if weight = 1; s.weights != nil {
		weight = s.weights[at]
	}
	return e.weigh(s.values[at], weight, s.weights != nil)
}

// tapers reports whether the values beside an absent one are too low, as a rate's are beside missed scrapes.
func (e *Evaluation) tapers() bool { return e.query.Samples != "" }

// isAbsent reports whether a point was fetched, and the series is not there at it.
func (e *Evaluation) isAbsent(s *samples, point int) bool {
	at := point - e.fetched.From
	return at >= 0 && point < e.fetched.To && (s.values == nil || math.IsNaN(s.values[at]))
}

// weigh takes a denominator to the number of events in it.
func (e *Evaluation) weigh(y, weight float64, weighted bool) (float64, float64) {
	// A quantile of a few requests is one of them, and says little of any other.
	const fewestRequests = 10
	if weighted && e.query.Unit > 0 {
		weight /= e.query.Unit
	}
	if math.IsNaN(y-y) || !(weight > 0 && weight-weight == 0) || weighted && e.query.Kind == promql.Quantiles && weight < fewestRequests {
		return 0, 0
	}
	return y, weight
}

// total is a value as the model takes it.
func (m *member) total(y, weight float64) float64 {
	return weight * min(max(y/m.reading.Scale, m.spec.Low), m.spec.High)
}

// see notes whether the series is there at a point.
func (m *member) see(s *samples, at, point int) {
	if at >= len(s.values) || math.IsNaN(s.values[at]) {
		return
	}
	if m.first < 0 {
		m.first = point
	}
	m.last, m.present = point, m.present+1
}

// gather adds a point to the young ones, from the first that has a value.
func (m *member) gather(point int, y, weight float64) {
	if m.young.Totals == nil && weight == 0 {
		return
	} else if m.young.Totals == nil {
		m.start = point
	}
	m.young.Totals, m.young.Weights = append(m.young.Totals, y), append(m.young.Weights, weight)
}

// youngTotals is the young points as the model takes them.
func (m *member) youngTotals() normal.Series {
	own := normal.Series{Totals: slices.Clone(m.young.Totals), Weights: m.young.Weights}
	for i, y := range own.Totals {
		own.Totals[i] = m.total(y, own.Weights[i])
	}
	return own
}

// learn takes the points that are settled.
func (e *Evaluation) learn(ctx context.Context, m *member, s *samples) error {
	settled := m.model != nil && m.young.Totals == nil
	for point := e.next; point < e.keep; point++ {
		m.see(s, point-e.fetched.From, point)
		y, weight := e.value(s, point)
		if e.forecasts {
			m.past.add(point/e.binSize(), y, weight)
		}
		if settled {
			m.model.Update(m.total(y, weight), weight)
		} else {
			m.gather(point, y, weight)
		}
	}
	length, final := e.primingLength(m.start, len(m.young.Totals))
	if settled || m.young.Totals == nil || length == 0 || length > len(m.young.Totals) {
		return nil
	}
	prime := length != m.primed
	if prime {
		m.spec, m.primed = e.specOf(m, length, s.weights != nil), length
	}
	own := m.youngTotals()
	if prime {
		m.model = normal.Start(m.spec, normal.Series{Totals: own.Totals[:length], Weights: own.Weights[:length]})
	}
	if final {
		m.young = normal.Series{}
	}
	return m.model.Follow(ctx, own, len(own.Totals), nil)
}

// specOf reads the kind of noise from the query and from a member's first points.
func (e *Evaluation) specOf(m *member, length int, weighted bool) normal.Spec {
	y := slices.Clone(m.young.Totals[:length])
	for i, weight := range m.young.Weights[:length] {
		if weight == 0 {
			y[i] = math.NaN()
		}
	}
	m.reading = e.query.ReadingOf(y, weighted)
	family, _ := m.reading.Family.Provisional(transform.Params{}) // a parameter of 1 is valid in every family
	options := e.options
	options.Days = e.calendarFrom(m.start, e.Grid.Step)
	m.isYoung = float64(length) < youngDays*options.Day
	if m.isYoung {
		options.Calendar = nil // a cycle that is learnt so early misleads more than it helps
	}
	// The shortest shift does not wait for the history to grow, or a young series' outage would soon be its new normal.
	spec := estimator.NormalSpec(estimator.Series{Family: m.reading.Family, Unit: m.reading.Unit}, family, options, max(length, int(6*options.Span)), nil)
	if m.isYoung {
		followWaves(&spec, length)
	}
	if spec.Scale == law.Positive {
		spec.Low = math.SmallestNonzeroFloat64
	}
	return spec
}

// followWaves suits a model to a series that is too young to have shown its daily wave. The level is quick enough to follow
// a morning's rise, and the range of counts allows for its lag. So only a large or an abrupt change is an incident.
func followWaves(spec *normal.Spec, length int) {
	const (
		spans, shortest, longest = 6, 3, 14 // up to that span, the level learns from each point by itself
		lagging                  = 0.1      // the excess variance of a level that is a third off
	)
	spec.ShortestShift = cmp.Or(spec.ShortestShift, spec.Span)
	spec.Span = max(min(spec.Span, length/spans, longest), shortest)
	if spec.Scale == law.Counts {
		spec.LeastExcess = lagging
	}
}
