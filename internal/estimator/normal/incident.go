package normal

import (
	"cmp"
	"math"
	"slices"
)

// Kind is what an incident did.
type Kind string

// The kinds.
const (
	Spike   Kind = "spike"
	Dip     Kind = "dip"
	Lasting Kind = "shift"
)

// Incident is a departure that is worth a reader's attention, or a shift.
type Incident struct {
	Kind Kind
	// First and Last are points inside it. A shift has the first point of its new level as both.
	First, Last int
	// Observed and Expected are means over it; for a shift, the level after and before.
	Observed, Expected float64
	Score              float64 // in standard deviations, and positive
	Ongoing            bool    // it reaches the last value
	// Occasion names the holiday or the caller's date on which it begins, if any.
	Occasion string
}

// detector opens and closes incidents.
type detector struct {
	past []Incident
	open departure
	// since is where the open incident began, or the first of those that led up to it with hardly a pause.
	since int
	// alarms are the latest stretches beyond a threshold, reported or not. While the first cycles are judged together, it has their later ones too.
	alarms []alarm
	// former is the level before a collapse, to which the series may return until a point.
	former float64
	until  int
	// suspectUntil is the last point at which a step is looked for.
	suspectUntil int
	wander       float64 // the widest average's variance before then, over that of pure noise
}

// departure is an incident under way. side is 0 while there is none.
type departure struct {
	Incident
	side               float64
	far                int     // the last point at which nothing spoke for a return
	observed, expected mean    // since it was seen
	level              mean    // that the same points show
	pending            mean    // the same for the points that may be back to normal
	back               float64 // the evidence that it is over, as a log-likelihood ratio
}

type alarm struct {
	first, last int
	size        float64 // its furthest point's distance from what was expected, with the sign
}

func (d detector) clone() detector {
	d.past, d.alarms = slices.Clone(d.past), slices.Clone(d.alarms)
	return d
}

// Incidents lists them in the order of time. Only an ongoing one can still change.
func (m *Model) Incidents() []Incident {
	all := append([]Incident{}, m.detector.past...)
	if open, ok := m.Ongoing(); ok {
		all = append(all, open)
	}
	return all
}

// Ongoing returns the incident that is under way, if there is one.
func (m *Model) Ongoing() (Incident, bool) {
	open := &m.detector.open
	one := open.Incident
	one.Observed, one.Expected, one.Ongoing = m.inward(open.observed.value()), m.inward(open.expected.value()), true
	return one, open.side != 0
}

func (m *Model) judge(p *point) verdict {
	d := &m.detector
	if d.open.side != 0 && m.isOver(p) {
		one, _ := m.Ongoing()
		// The test takes its time, so the end is put back to just after the evidence for it began.
		one.Ongoing, one.Last = false, min(one.Last, d.open.far+max(m.level.size/4, 1))
		d.past, d.open = append(d.past, one), departure{}
		m.scan.restart(m.now)
	}
	w := m.scan.add(m.now, p.z)
	if d.open.side == 0 {
		if w == nil {
			return usual
		}
		if v := m.raise(w, p); v != unusual {
			return v
		}
	}
	open := &d.open
	if w != nil && open.side*w.score() > open.Score {
		open.Score = open.side * w.score()
	}
	d.note(open.First, m.now, open.side, p.y-p.expected)
	open.Last = m.now
	open.observed.add(mean{p.weight * p.y, p.weight})
	open.expected.add(mean{p.weight * p.expected, p.weight})
	open.pending.add(m.Scale.remove(p.y, p.weight, p.profile))
	if open.back == 0 {
		open.level.add(open.pending)
		open.pending, open.far = mean{}, m.now
	}
	switch {
	case m.now < d.until && open.side > 0 && 2*open.level.value() > d.former+m.level.value:
		m.shift(p, d.former)
	case m.now-d.since+1 >= m.Horizon && open.back == 0 && m.now-open.First >= min(lag*m.level.size, m.Horizon-1):
		m.shift(p, math.NaN())
	}
	return unusual
}

// isOver is Page's (1954) test of a return to normal, against a departure that goes on as it has been. The longer
// that has lasted the more evidence it takes, and more than one point can give. A long gap ends it too, and so do two horizons without a verdict.
func (m *Model) isOver(p *point) bool {
	const (
		leastEvidence, mostOfPoint = 2, 6 // log-likelihood ratios
		// A departure was seen because it was far off, so it may go on at less than its size so far: by a share, or by clipAt deviations if that is more.
		leastRegression, mostRegression = 0.25, 0.5
	)
	open := &m.detector.open
	sd := m.scan.widths[0].sd
	z := open.side * p.z / sd
	if m.now-open.Last > (lag+1)*m.level.size+int(m.Window) || z < -m.scan.widths[0].threshold || m.now-open.First > 2*m.Horizon {
		return true
	}
	evidence := (clipAt*clipAt - z*z) / 2 // whatever the departure has been, a point so far out is not back
	if open.level.weight > 0 && z < clipAt {
		on, regression := *p, clamp(clipAt/open.Score, leastRegression, mostRegression)
		m.expect(&on, open.level.value()+regression*(m.level.value-open.level.value()))
		evidence = (m.deviance(p.y, on.expected, on.variance) - m.deviance(p.y, p.expected, p.variance)) / (2 * sd * sd)
	}
	needed := leastEvidence + math.Log(float64(m.now-open.First))
	open.back = max(open.back+min(evidence/m.overlap.Inflation(), mostOfPoint), 0)
	return open.back > needed
}

// raise opens an incident for a stretch that is beyond a threshold, unless the series is known to do that.
func (m *Model) raise(w *width, p *point) verdict {
	first, residual := m.scan.onset(w, m.now)
	recurs := func(period float64) bool { return m.scan.recurs(first, m.now+1, residual, period) }
	// What has lifted the whole of the last cycle is no matter of the profile.
	whole := (m.recent.value()-m.level.value)/(m.Scale.remove(p.y, 1, p.profile).value()-m.level.value) > 0.5
	if !whole && slices.ContainsFunc(m.Periods, recurs) || m.recursYearly() {
		m.scan.restart(m.now + 1)
		return recurring
	}
	if m.isSlight(residual*math.Sqrt(p.variance.at), p.expected) {
		return usual
	}
	d, score := &m.detector, w.score()
	if m.isOutranked(d.note(first, m.now, math.Copysign(1, score), p.y-p.expected)) {
		return outranked
	}
	d.open = departure{Incident: Incident{Kind: Spike, First: first, Occasion: m.occasionAt(first)}, side: math.Copysign(1, score)}
	if !m.goesOn(first) {
		d.since = first
	}
	if score < 0 != m.flipped {
		d.open.Kind = Dip
	}
	latest := m.level.since(first)
	for k := range latest {
		b := &latest[k]
		b.unusual.add(b.usual)
		b.usual = mean{}
	}
	if len(latest) > lag+1 {
		m.level.restore(m.Scale, latest)
	}
	return unusual
}

// isSlight reports whether a departure is within what a learnt profile may be off by, however little noise there is.
func (m *Model) isSlight(departure, expected float64) bool {
	const share = 0.02
	return m.Scale != Real && math.Abs(departure)*m.Sensitivity < share*expected
}

// goesOn reports whether a point follows the last spike or dip after a pause of less than half its length, and less than the level takes to learn.
func (m *Model) goesOn(point int) bool {
	past := m.detector.past
	if len(past) == 0 || past[len(past)-1].Kind == Lasting {
		return false
	}
	last := past[len(past)-1]
	return point-last.Last-1 <= min((last.Last-m.detector.since+1)/2, (lag+1)*m.level.size)
}

// note adds a point's distance from what was expected to the alarm of its stretch, and returns that.
func (d *detector) note(first, last int, side, distance float64) alarm {
	const most = 64
	size := side * max(side*distance, math.SmallestNonzeroFloat64)
	for k := range slices.Backward(d.alarms) {
		if a := &d.alarms[k]; a.first <= last && first <= a.last+1 && a.size > 0 == (side > 0) {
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

// isOutranked reports whether an alarm would be lost on a plot, among the others to its side lately. So no rise hides a fall.
func (m *Model) isOutranked(own alarm) bool {
	// The others' squared sizes over its own are added up. One counts only so far, so that a vast burst alone hides nothing.
	const mostRatio, enough, horizons = 4, 25, 12
	larger := 0.0
	for _, a := range m.detector.alarms {
		if ratio := a.size / own.size; ratio > 0 && a.first != own.first && float64(m.now-a.last) < horizons*float64(m.Horizon) {
			larger += min(ratio*ratio, mostRatio*mostRatio)
		}
	}
	return larger > enough*m.Sensitivity*m.Sensitivity
}

// shift makes the open incident the new normal. The level is learnt from its blocks, unless it is known.
func (m *Model) shift(p *point, known float64) {
	const returnsWithin = 8 // horizons
	d, l := &m.detector, &m.level
	before, latest := l.value, l.since(d.open.First)
	after := known
	if math.IsNaN(known) {
		after = admit(latest, d.open.level)
	}
	if math.IsNaN(after) {
		after = before
	}
	l.current().unusual, m.calendar.pending = mean{}, nil
	if len(latest) == 0 {
		latest = l.blocks[len(l.blocks)-1:]
		latest[0].usual = mean{}
	}
	latest[0].restart = math.IsNaN(known)
	l.bank.set(after, latest[0].slope)
	l.value, l.step = after, 0
	if learnt := latest[:max(len(latest)-1-lag, 0)]; len(learnt) > 0 {
		for _, b := range learnt {
			l.bank.learn(m.Scale, b)
		}
		level, slope := l.bank.combine()
		l.value = m.Scale.grown(level, slope, lag+1)
	} else {
		for k := max(len(l.blocks)-1-lag, 0); k < len(l.blocks); k++ {
			l.blocks[k].usual, l.blocks[k].restart = mean{}, false
		}
		l.current().restart = true
	}
	if d.until = 0; d.open.side < 0 && (m.Scale == Real || 2*after < before) {
		d.former, d.until = before, m.now+returnsWithin*m.Horizon
	}
	one := d.open.Incident
	one.Kind, one.Last, one.Observed, one.Expected = Lasting, one.First, m.inward(after), m.inward(before)
	d.past, d.open = append(d.past, one), departure{}
	m.scan.restart(m.now + 1)
	m.expect(p, l.value)
}

// admit takes the blocks of an incident for usual ones, and returns their level.
func admit(blocks []block, otherwise mean) float64 {
	var all mean
	for k := range blocks {
		if b := &blocks[k]; b.unusual.weight > 0 {
			b.usual, b.unusual = b.unusual, mean{}
			all.add(b.usual)
		}
	}
	return cmp.Or(all, otherwise).value()
}
