package detector

import (
	"math"
	"slices"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal/filter"
)

// Reason says why a departure that reached the threshold is no incident.
type Reason string

// The reasons.
const (
	Small  Reason = "small"  // beside the expected value, or beside the incident that it is the tail of
	Habit  Reason = "habit"  // it was there from the first cycles, or has recurred for a week
	Common Reason = "common" // ones as large come every few days
)

// UsualMinChange is what a learnt profile may be off by, however little noise there is.
const UsualMinChange = 0.02

// candidate is a stretch beyond a threshold, which ends with the latest point.
type candidate struct {
	first     int
	side      float64
	score     float64
	residual  float64 // its mean standardised one
	departure float64 // from the expected value
	fall      bool    // its residuals understate it, so an earlier one must match them in full
}

// excuse is empty if a candidate has none.
func (d *Detector) excuse(f *filter.Filter, p *law.Point, c *candidate) Reason {
	switch {
	case d.isHabit(f, p, c):
		return Habit
	case d.isSmall(f, c.departure, p.Expected) || d.tail.holds(f.Next(), c.side, p.Y-p.Expected, p.Expected):
		return Small
	case d.isCommon(f, p, d.note(f, c.first, c.side, p)):
		return Common
	}
	return ""
}

func (d *Detector) isSmall(f *filter.Filter, departure, expected float64) bool {
	if f.Scale == law.Real && d.MinChange == nil {
		return false
	}
	share := UsualMinChange / d.Sensitivity
	if d.MinChange != nil {
		share = *d.MinChange
	}
	return math.Abs(departure) < share*math.Abs(expected)
}

// mild is the share of a departure under which another is slight beside it.
const mild = 0.3

// tail is what may be left of an incident, and be mild beside it.
type tail struct {
	until       int
	side        float64
	size, share float64 // the bounds on a distance, and on its share of the expected value
}

func (t *tail) holds(point int, side, distance, expected float64) bool {
	return point <= t.until && side == t.side && side*distance < max(t.size, t.share*expected)
}

// tailOf is three tenths of a departure's distance, and never more than half of the expected value.
func (d *Detector) tailOf(f *filter.Filter) tail {
	const mostShare = 0.5
	t := tail{until: f.Next() + f.Span/3, side: d.open.side}
	if !(d.open.level.Weight > 0) {
		return tail{until: -1}
	}
	distance := mild * t.side * (d.open.level.Value() - f.Level())
	if f.Scale == law.Real {
		t.size = distance
	} else {
		t.share = min(distance/f.Level(), mostShare)
	}
	return t
}

// week is the points in one. For steps of a day and more it is two spans, as a week is for shorter ones.
func week(f *filter.Filter) float64 {
	if f.Day > 1 {
		return 7 * f.Day
	}
	return 2 * float64(f.Span)
}

// alarm is a stretch beyond a threshold, reported or not.
type alarm struct {
	first, last int
	size        float64 // its furthest point's departure, with the sign: for a fall where parts multiply, as a share of the expected value
}

// note adds a point to the alarm of its stretch, and returns that.
func (d *Detector) note(f *filter.Filter, first int, side float64, p *law.Point) alarm {
	const most = 64
	size, last := p.Y-p.Expected, f.Next()
	if f.Scale != law.Real && side < 0 {
		size /= max(p.Expected, f.Law.Faintest, math.SmallestNonzeroFloat32)
	}
	size = side * max(side*size, math.SmallestNonzeroFloat64)
	pause := 1
	if side < 0 { // an outage with signs of life is one alarm, or it would be its own excuse
		pause = f.BlockSize()
	}
	for k := range slices.Backward(d.alarms) {
		if a := &d.alarms[k]; a.first <= last && first <= a.last+pause && a.size > 0 == (side > 0) {
			a.last, a.size = max(a.last, last), side*max(side*a.size, side*size)
			return *a
		}
	}
	if len(d.alarms) == most {
		d.alarms = slices.Delete(d.alarms, 0, 1)
	}
	d.alarms = append(d.alarms, alarm{first, last, size})
	return alarm{first, last, size}
}

// isCommon reports whether there were five other alarms as large as one, within two weeks of it. A fall to a tenth of a busy series never is.
func (d *Detector) isCommon(f *filter.Filter, p *law.Point, own alarm) bool {
	const enough, weeks, neverCommon = 5, 2, -0.9
	asLarge := 1.0
	if own.size < 0 {
		asLarge = 0.8 // falls are bounded, so those that are alike differ by chance alone
	}
	if isBusy(f, p) && own.size <= neverCommon {
		return false
	}
	count := 0.0
	for _, a := range d.alarms {
		if a.first != own.first && math.Abs(float64(own.last-a.last)) < weeks*week(f) && a.size/own.size > asLarge {
			count++
		}
	}
	return count >= enough*d.Sensitivity
}

// passOver lists a candidate with its reason, or adds its latest point to the entry that it goes on from.
func (d *Detector) passOver(f *filter.Filter, p *law.Point, c *candidate, why Reason) {
	const most = 1 << 12
	last := len(d.passed) - 1
	if last < 0 || d.passed[last].Reason != why || d.passed[last].side != c.side || c.first > d.passed[last].Last+f.BlockSize() {
		if len(d.passed) == most {
			d.passed = slices.Delete(d.passed, 0, most/2)
		}
		d.passed = append(d.passed, passed{d.incidentOf(f, c), c.side})
		last = len(d.passed) - 1
		d.passed[last].Reason, d.passed[last].Last = why, f.Next()
	}
	one := &d.passed[last]
	one.Score = max(one.Score, c.score)
	if c.side*p.Z > law.ClipAt {
		one.Last = f.Next()
	}
}

type passed struct {
	Incident
	side float64
}

// PassedOver lists the departures that had an excuse, in the order of time. They have no means yet.
func (d *Detector) PassedOver() []Incident {
	all := make([]Incident, len(d.passed))
	for k := range d.passed {
		all[k] = d.passed[k].Incident
	}
	return all
}

// isBusy reports whether many events are expected at a point.
func isBusy(f *filter.Filter, p *law.Point) bool {
	const many = 5
	return f.Scale <= law.Proportions && f.Unit > 0 && p.Weight*p.Expected >= many*f.Unit
}
