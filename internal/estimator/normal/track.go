package normal

import (
	"context"
	"slices"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal/detector"

	"gonum.org/v1/gonum/floats"
)

// Series is totals and their weights. A gap has both zero, and some point is no gap.
type Series struct {
	Totals, Weights []float64
	// First is the number of the first of these points. Only Follow takes a series that does not begin at 0.
	First int
}

// Track is what a model said of each point. Lower, Upper and Variance may be nil.
type Track struct {
	// Expected is the mean, and Lower and Upper are the normal range.
	Expected, Lower, Upper []float64
	Variance               []float64
	// Ordinary is 0 where a value is far off, or where the calendar moves it by more than its noise. Elsewhere it is 1.
	Ordinary []float64
	// Profile is scratch for redrawing a shift.
	Profile    []float64
	unreported int // points in a row that were far off
}

// NewTrack has room for so many points, with a range.
func NewTrack(points int) *Track {
	take := func() []float64 { return make([]float64, points) }
	return &Track{Expected: take(), Lower: take(), Upper: take(), Ordinary: take(), Profile: take()}
}

// Follow updates the model with a series' points up to one. A shift is drawn from its start.
func (m *Model) Follow(ctx context.Context, s Series, to int, t *Track) error {
	const pointsPerCheck = 1 << 14
	var p Prediction
	for i := m.Next() - s.First; m.Next() < to; i++ {
		if i%pointsPerCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		level := m.Level()
		m.update(&p, s.Totals[i], s.Weights[i], false)
		if t == nil {
			continue
		}
		t.set(i, &p)
		t.Ordinary[i] = 1
		t.unreported++
		if p.verdict == detector.Usual || p.verdict == detector.Unusual {
			t.unreported = 0
		}
		brief := p.verdict != detector.Usual && 4*t.unreported <= max(m.Span, 4) // what goes on and is no incident is the level
		if effect := m.Scale.Apply(level, p.profile) - m.Scale.Apply(level, p.plain); brief || effect*effect > p.Variance {
			t.Ordinary[i] = 0
		}
		if p.shifted {
			t.redraw(m, s, m.detector.LastShift())
		}
	}
	m.Settle()
	return nil
}

func (t *Track) set(i int, p *Prediction) {
	t.Expected[i], t.Profile[i] = p.Mean, p.profile
	if t.Variance != nil {
		t.Variance[i] = p.Variance
	}
	if t.Lower != nil {
		t.Lower[i], t.Upper[i] = p.Lower, p.Upper
	}
}

func (t *Track) redraw(m *Model, s Series, shift detector.Incident) {
	ranges := m.ranges
	for i := max(shift.First-s.First, 0); i < m.Next()-s.First; i++ {
		p := law.Point{Weight: s.Weights[i], Profile: t.Profile[i]}
		m.Expect(&p, m.Law.Inward(shift.Observed))
		t.Ordinary[i] = 1
		redrawn := Prediction{Moments: m.Moments(&p), profile: p.Profile}
		redrawn.Lower, redrawn.Upper = ranges.limits(&m.Law, &redrawn.Moments)
		if p.Weight > 0 {
			ranges.learn(s.Totals[i]/p.Weight, redrawn.Lower, redrawn.Upper)
		}
		t.set(i, &redrawn)
	}
}

// Describe lists the model's incidents, and the departures that it passed over, with the means of all their points.
func (t *Track) Describe(m *Model, s Series) (incidents, passedOver []detector.Incident) {
	incidents, passedOver = m.Incidents(), m.detector.PassedOver()
	for k := range incidents {
		if one := &incidents[k]; one.Kind != detector.Lasting {
			clear(t.Ordinary[one.First : one.Last+1])
			t.measure(one, s)
		}
	}
	for k := range passedOver {
		one := &passedOver[k]
		t.measure(one, s)
		one.Ongoing = !slices.ContainsFunc(s.Weights[one.Last+1:], func(w float64) bool { return w > 0 })
	}
	return incidents, passedOver
}

func (t *Track) measure(one *detector.Incident, s Series) {
	weights := s.Weights[one.First : one.Last+1]
	weight := floats.Sum(weights)
	one.Observed = floats.Sum(s.Totals[one.First:one.Last+1]) / weight
	one.Expected = floats.Dot(t.Expected[one.First:one.Last+1], weights) / weight
}
