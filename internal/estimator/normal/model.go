// Package normal is the model of what a series usually does. It runs forward in time:
//
//	value = level × profile × effect of the calendar + incidents + noise
//
// with sums in place of the products where values may be negative. Each point is predicted from those
// before it, scored, and then learnt from unless it is in an incident. The first few cycles are judged together (prime.go).
//
// The level (level.go) and the profile (profile.go) each combine several estimates by their past errors.
// effects.go has the calendar, noise.go the variance, and scan.go and incident.go the incidents.
package normal

import (
	"math"
	"slices"

	"ratecurve/internal/calendar"
	"ratecurve/internal/estimator/window"
)

// Scale says how the parts of the model combine, and how the noise grows with the mean.
type Scale int

// The scales.
const (
	Counts      Scale = iota // products; the variance is that of counting, plus a share of the mean's square
	Proportions              // counts of the rarer outcome
	Positive                 // products; the variance is a share of the mean's square
	Real                     // sums; the variance is even
)

// Spec is what is known of a series before its values. Lengths are in points.
type Spec struct {
	Scale     Scale
	Low, High float64 // bounds on a value
	// Unit is the size of one count, or 0 if that is not known. Whole tells that each total is a multiple of it.
	Unit  float64
	Whole bool
	// Window is how many points one value covers.
	Window float64
	// Horizon is how long a change must last to be a shift. It is at least 1.
	Horizon int
	// Periods are the cycles that the series may have, shortest first. One that predicts nothing gets no weight.
	Periods []float64
	// Day is the length of a day, or 0 without times.
	Day float64
	// Calendar is nil without dates.
	Calendar calendar.Days
	// Sensitivity divides the thresholds on a score.
	Sensitivity float64
}

// Model is what has been learnt from the points so far. Its size does not grow with their number, but for the incidents.
type Model struct {
	Spec
	overlap window.Overlap
	flipped bool    // the values are one less the proportions, whose failures are the rarer outcome
	now     int     // the next point
	weight  float64 // of a usual point

	level      level
	recentKeep float64
	recent     mean // the level over about the last cycle, with whatever happened in it
	profile    profile
	noise      noise
	calendar   effects
	scan       scan
	detector   detector
	// primed is the profile of the first points, each from the cycles other than its own.
	primed []float64
}

// Next is the number of the next point.
func (m *Model) Next() int { return m.now }

// Clone returns a model that goes on by itself.
func (m *Model) Clone() *Model {
	c := *m
	c.level.blocks, c.profile = slices.Clone(m.level.blocks), m.profile.clone()
	c.calendar.ledger, c.calendar.pending = m.calendar.ledger.Clone(), slices.Clone(m.calendar.pending)
	c.scan.scores, c.detector = slices.Clone(m.scan.scores), m.detector.clone()
	return &c
}

// Bytes is about the model's memory.
func (m *Model) Bytes() int {
	const own, perBlock, perCell, perIncident = 4 << 10, 56, 16, 80
	bytes := own + perBlock*cap(m.level.blocks) + 4*len(m.scan.scores) + 8*len(m.primed) + m.calendar.ledger.Bytes() + perIncident*cap(m.detector.past)
	for _, t := range m.profile.tables {
		bytes += perCell * len(t.cells)
	}
	return bytes
}

// apply is a level with a profile, or any factor, put in.
func (s Scale) apply(level, factor float64) float64 {
	if s == Real {
		return level + factor
	}
	return level * factor
}

// neutral is the factor that changes nothing.
func (s Scale) neutral() float64 {
	if s == Real {
		return 0
	}
	return 1
}

// slight is the share of the usual weight below which a point or a stretch says nothing of the level. The zeros
// of a shop's closed hours would otherwise pass for a level of zero.
const slight = 0.1

func (s Scale) showsLevel(profile float64) bool { return s == Real || profile >= slight }

// These branch, which is quicker than min and max where a bound is seldom met. NaN passes through.

func atLeast(x, bound float64) float64 {
	if x < bound {
		return bound
	}
	return x
}

func atMost(x, bound float64) float64 {
	if x > bound {
		return bound
	}
	return x
}

func clamp(x, low, high float64) float64 { return atMost(atLeast(x, low), high) }

// mean is a weighted mean, as its two sums.
type mean struct{ sum, weight float64 }

func (a *mean) add(b mean) { a.sum, a.weight = a.sum+b.sum, a.weight+b.weight }

func (a *mean) forget(keep float64) { a.sum, a.weight = keep*a.sum, keep*a.weight }

func (a mean) value() float64 { return a.sum / a.weight }

// remove is what a value of some weight says of one factor, given the other.
func (s Scale) remove(y, weight, other float64) mean {
	if s == Real {
		return mean{weight * (y - other), weight}
	}
	return mean{weight * y, weight * other}
}

// inward takes a value to the model's own scale, and back.
func (m *Model) inward(y float64) float64 {
	if m.flipped {
		return 1 - y
	}
	return y
}

// point is one value beside what was predicted of it, on the model's own scale.
type point struct {
	y, weight float64
	// plain is the profile, and profile the same with the calendar's effect.
	plain, profile float64
	expected       float64
	variance       variance
	z              float64 // the standardised residual
}

// predict starts on the next point. A gap has the usual weight.
func (m *Model) predict(p *point, weight float64) {
	if m.now >= m.calendar.day.End {
		m.turnDay()
	}
	if p.weight = weight; weight == 0 {
		p.weight = m.weight
	}
	m.profile.locate(m.now, m.calendar.day.Ahead)
	if m.now < len(m.primed) {
		p.plain = m.primed[m.now]
	} else {
		p.plain = m.profile.predict(m.Scale)
	}
	p.profile = m.withEffect(p.plain)
	m.expect(p, m.level.value)
}

func (m *Model) expect(p *point, level float64) {
	p.expected = m.Scale.apply(level, p.profile)
	if m.Scale == Proportions {
		p.expected = min(p.expected, 1)
	}
	p.variance = m.varianceOf(p.expected, p.weight)
}

// Update takes the next point, and returns what was predicted of it. A gap has weight zero.
func (m *Model) Update(total, weight float64) (predicted Prediction) {
	m.update(&predicted, total, weight)
	return predicted
}

func (m *Model) update(predicted *Prediction, total, weight float64) {
	var p point
	m.predict(&p, weight)
	m.prediction(predicted, &p)
	predicted.verdict = usual
	if weight > 0 {
		p.y = m.inward(total / weight)
		p.z = m.residual(&p)
		m.tally(&p)
		predicted.verdict = m.judge(&p)
		m.learn(&p, predicted.verdict)
		m.findStep()
	} else {
		m.scan.record(m.now, 0)
	}
	m.now++
	m.level.advance(m.Scale, m.now)
}

// Anticipate takes a value from between the last point and the next to one for the next point that is as far off. It is
// not off at all if it lies between what was predicted of the two.
func (m *Model) Anticipate(y, last float64) float64 {
	ahead := m.Clone()
	var p point
	ahead.predict(&p, 0)
	y, last = m.inward(y), m.inward(last)
	nearest := min(max(y, min(last, p.expected)), max(last, p.expected))
	if m.Scale != Real && y < nearest {
		return m.inward(y * p.expected / nearest)
	}
	return m.inward(y + p.expected - nearest)
}

// verdict is what the detector makes of a point.
type verdict int

const (
	usual     verdict = iota
	recurring         // far off, as in earlier cycles: the profile should have it
	outranked         // far off, as the series often is: it is learnt like any other
	unusual           // in an incident
)

// clipAt is how many standard deviations of a residual are learnt from (Huber, 1964).
const clipAt = 2

// farOut is how many standard deviations chance seldom reaches.
const farOut = 3

func (m *Model) learn(p *point, v verdict) {
	block := m.level.current()
	own := m.Scale.remove(p.y, p.weight, p.profile)
	m.recent.forget(m.recentKeep)
	m.recent.add(own)
	if v == unusual {
		block.unusual.add(own)
		return
	}
	// One event more is never clipped, or rare ones would count for too little.
	sd, event := math.Sqrt(p.variance.at), m.noise.unit/p.weight
	clip := func(y, deviations float64) float64 {
		if reach := deviations*sd + event; math.Abs(y-p.expected) > reach {
			return p.expected + math.Copysign(reach, y-p.expected)
		}
		return y
	}
	clipped := clip(p.y, clipAt)
	m.weight += (p.weight - m.weight) / float64(m.Horizon)
	if m.calendar.doubt > 0 {
		return // the day says more of its effect than of the level
	}
	shown := p.y
	if v == recurring {
		clipped, shown = p.y, m.Scale.apply(m.recent.value(), p.profile) // the level takes only what the whole cycle shows
	} else {
		m.scan.learn(p.z)
		m.learnNoise(p, clipped)
	}
	if m.Scale.showsLevel(p.profile) {
		block.usual.add(m.Scale.remove(clip(shown, farOut), p.weight, p.profile))
	}
	if m.now >= len(m.primed) && m.profile.tables != nil {
		level := m.Scale.apply(m.level.value, m.profile.offset(m.Scale, clipped, p))
		m.profile.learn(m.Scale, clipped, level, p.plain, m.information(level, p.weight), 1/p.variance.at)
	}
}
