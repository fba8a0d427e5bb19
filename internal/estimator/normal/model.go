// Package normal is the model of what a series usually does. It runs forward in time, and has three parts:
//
//   - filter predicts each point from those before it;
//   - law says how far a value may lie from that;
//   - detector turns the residuals into incidents.
//
// A point is predicted, judged, and then learnt from unless it is in an incident. The first few cycles are judged together.
package normal

import (
	"slices"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/estimator/normal/filter"
)

// Spec is what is known of a series before its values, and what is to be reported.
type Spec struct {
	filter.Spec
	detector.Rules
	// Deviations are those of a normal law that the normal range holds on each side, or 0 for no range.
	Deviations float64
}

// Warmup is how many points at the start are judged together: three of the longest cycle, six spans, and enough to measure the noise.
func (s *Spec) Warmup() int {
	const cycles, spans, fewest = 3, 6, 128
	return max(int(cycles*slices.Max(append([]float64{0}, s.Periods...))), spans*s.Span, fewest)
}

// Model is what has been learnt from the points so far. Its size does not grow with their number, but for the incidents.
type Model struct {
	filter.Filter
	detector detector.Detector
	ranges   conformal
}

// Start makes a model that is ready for point 0, from the first points of a series. Gaps at its start do not count among those.
// The same points must then be given to it like any others.
func Start(spec Spec, s Series) *Model {
	n := min(slices.IndexFunc(s.Weights, func(w float64) bool { return w > 0 })+spec.Warmup(), len(s.Weights))
	m := new(Model)
	first, residuals := m.Initialise(spec.Spec, s.Totals[:n], s.Weights[:n])
	m.detector = detector.New(&m.Filter, spec.Rules, residuals, max(n, min(spec.Warmup(), 8*n)))
	m.detector.Measure(first.IsUsual, n)
	// A trial run measures the errors of the level's estimates, and the noise about them. It also finds the
	// effects of the calendar, and the alarms that each is counted among.
	first.Run(func(i int) { m.update(new(Prediction), s.Totals[i], s.Weights[i], !first.IsUsual(i)) })
	for _, one := range m.Incidents() {
		if one.Kind == detector.Lasting {
			one.Last = min(one.First+m.Span, n-1)
		}
		first.Exclude(one.First, one.Last)
	}
	m.detector.Measure(first.IsUsual, n)
	first.Rewind()
	m.detector.Rewind()
	m.ranges = newConformal(spec.Deviations)
	return m
}

// Clone returns a model that goes on by itself.
func (m *Model) Clone() *Model { return &Model{m.Filter.Clone(), m.detector.Clone(), m.ranges} }

// Bytes is about the model's memory.
func (m *Model) Bytes() int {
	const own = 8 << 10
	return own + m.Filter.Bytes() + m.detector.Bytes()
}

// Incidents lists them in the order of time. Only an ongoing one can still change.
func (m *Model) Incidents() []detector.Incident { return m.detector.Incidents() }

// Ongoing returns the incident that is under way, if there is one.
func (m *Model) Ongoing() (detector.Incident, bool) { return m.detector.Ongoing() }

// Score is the signed one of the strongest stretch that ends with the latest value.
func (m *Model) Score() float64 { return m.detector.Score() }

// Prediction is what was said of one point.
type Prediction struct {
	law.Moments
	Lower, Upper float64
	// profile is what the level was multiplied by, and plain the same without the calendar's effect.
	profile, plain float64
	verdict        detector.Verdict // on the value that came
	shifted        bool             // a shift was found with it
}

// Update takes the next point, and returns what was predicted of it. A gap has weight zero.
func (m *Model) Update(total, weight float64) (predicted Prediction) {
	m.update(&predicted, total, weight, false)
	return predicted
}

var lessons = [...]filter.Lesson{detector.Usual: filter.Usual, detector.Habitual: filter.Habit, detector.Frequent: filter.Usual, detector.Unusual: filter.Unusual}

func (m *Model) update(out *Prediction, total, weight float64, farOff bool) {
	p := law.Point{FarOff: farOff}
	if m.BeginsDay() {
		m.DayInflation = m.detector.Inflation(max(m.Day, 1))
	}
	m.Predict(&p, weight)
	out.Moments, out.profile, out.plain = m.Moments(&p), p.Profile, p.Plain
	out.verdict, out.shifted = detector.Usual, false
	if m.ranges.deviations > 0 {
		out.Lower, out.Upper = m.ranges.limits(&m.Law, &out.Moments)
	}
	if weight == 0 {
		m.detector.Skip(m.Next())
		m.Advance()
		return
	}
	m.Observe(&p, total/weight)
	var event detector.Event
	m.detector.Judge(&event, &m.Filter, &p)
	if event.Opened {
		m.Withhold(event.First)
	}
	if event.Shifted {
		before := m.Level()
		m.detector.Shift(&m.Filter, &event, before, m.Reset(event.First, event.Level, event.Returned))
	}
	m.Learn(&p, lessons[event.Verdict])
	if m.ranges.deviations > 0 && event.Verdict != detector.Unusual {
		m.ranges.learn(total/weight, out.Lower, out.Upper)
	}
	step, found := m.detector.FindStep(&m.Filter)
	if found {
		m.Take(step)
	}
	out.verdict, out.shifted = event.Verdict, event.Shifted || found
	m.Advance()
}

// Anticipate takes a value from between the last point and the next to one for the next point that is as far off. It is
// not off at all if it lies between what was predicted of the two.
func (m *Model) Anticipate(y, last float64) float64 {
	ahead := m.Filter.Clone()
	var p law.Point
	ahead.Predict(&p, 0)
	y, last = m.Law.Inward(y), m.Law.Inward(last)
	nearest := min(max(y, min(last, p.Expected)), max(last, p.Expected))
	if m.Scale != law.Real && y < nearest {
		return m.Law.Inward(y * p.Expected / nearest)
	}
	return m.Law.Inward(y + p.Expected - nearest)
}
