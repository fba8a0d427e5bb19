// Package detector turns values, beside their expected ones, into incidents. It reads the filter and never changes it:
// what the filter should do comes back as an Event.
//
// scan.go and falls.go score the latest stretch, step.go finds small shifts, and excuses.go says which departures are passed over.
package detector

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal/filter"
	"ratecurve/internal/estimator/window"
)

// Rules say what is to be reported.
type Rules struct {
	// Sensitivity divides the thresholds on a score.
	Sensitivity float64
	// MinChange is the least departure, as a share of the expected value. It is nil for the usual one.
	MinChange *float64
	// ShortestShift is how many points a change must last to be the new normal, or 0 for the filter's span.
	ShortestShift int
}

// state is where the detector stands. Judge alone moves it:
//
//	quiet ──a stretch passes a threshold──▶ departed ◀──▶ returning ──enough evidence──▶ quiet
//	                                           └──it has lasted──▶ a shift, and quiet
type state int

const (
	quiet     state = iota
	departed        // an incident is under way
	returning       // it is, but the latest points speak for its end
)

// Detector opens and closes incidents.
type Detector struct {
	Rules
	flipped bool
	overlap window.Overlap
	scan    scan
	falls   falls
	fall    float64 // the latest one's score
	tail    tail
	passed  []passed
	state   state
	past    []Incident
	open    departure
	// rises and dips are the latest runs on each side.
	rises, dips run
	// alarms are the latest stretches beyond a threshold, reported or not. While the first cycles are judged together, it has their later ones too.
	alarms  []alarm
	shifted lastShift
	suspect suspicion
}

// departure is an incident under way.
type departure struct {
	Incident
	side               float64  // 1 above the expected, and −1 below
	far                int      // the last point at which nothing spoke for a return
	observed, expected law.Mean // since it was seen
	level              law.Mean // that the same points show
	pending            law.Mean // the same for the points that may be back to normal
	back               float64  // the evidence that it is over, as a log-likelihood ratio
	// stage is where it last deepened, or else its first point, and earlier is what it had been until then.
	stage   int
	earlier Incident
}

// Verdict is what a point is.
type Verdict int

// The verdicts.
const (
	Usual    Verdict = iota
	Habitual         // far off, as in earlier cycles
	Frequent         // far off, as the series often is
	Unusual          // in an incident
)

// Event is a verdict, and what the filter must do about it.
type Event struct {
	Verdict Verdict
	// Opened tells that an incident has been found, which began at First.
	Opened bool
	First  int
	// Shifted tells that it is the new normal, at about Level. If it has Returned from a shift, that level is exact.
	Shifted, Returned bool
	Level             float64
}

// New starts from the residuals of the first points. It remembers those of so many.
func New(f *filter.Filter, rules Rules, residuals []float64, remembered int) Detector {
	d := Detector{Rules: rules, flipped: f.Law.Flipped, overlap: window.Overlap{Width: f.Window}}
	d.ShortestShift = cmp.Or(d.ShortestShift, f.Span)
	d.scan = d.newScan(f.Span, remembered)
	if f.Scale != law.Real {
		d.falls = newFalls(f.Span, f.Law.Excess)
	}
	for i, z := range residuals {
		d.scan.record(i, z)
	}
	return d
}

// Rewind goes back to point 0, with what has been measured.
func (d *Detector) Rewind() {
	d.state, d.past, d.open, d.shifted.until, d.suspect.until = quiet, nil, departure{}, 0, 0
	d.passed, d.tail, d.rises, d.dips = nil, tail{}, run{}, run{}
	d.restart(0)
}

// Clone returns a detector that goes on by itself.
func (d *Detector) Clone() Detector {
	c := *d
	c.past, c.alarms, c.scan.scores = slices.Clone(d.past), slices.Clone(d.alarms), slices.Clone(d.scan.scores)
	c.passed = slices.Clone(d.passed)
	return c
}

// Bytes is about its memory.
func (d *Detector) Bytes() int {
	const perIncident = 112
	return 4*len(d.scan.scores) + perIncident*(cap(d.past)+cap(d.passed))
}

// restart has every stretch begin at a point or later.
func (d *Detector) restart(point int) {
	d.scan.restart(point)
	d.falls.from = d.falls.seen
}

// Skip takes a gap.
func (d *Detector) Skip(point int) { d.scan.record(point, 0) }

// Judge takes the filter's next point, and fills in an event that is empty.
func (d *Detector) Judge(e *Event, f *filter.Filter, p *law.Point) {
	now := f.Next()
	if d.state != quiet && d.isOver(f, p) {
		d.close(f)
	}
	var c candidate
	found := d.look(&c, f, p)
	if d.state == quiet {
		if found {
			e.Verdict = d.raise(f, p, &c)
		}
		if e.Verdict != Unusual {
			d.learn(f, p, e.Verdict)
			return
		}
		e.Opened = true
	}
	open := &d.open
	d.extend(f, p)
	if found && c.side == open.side {
		open.Score = max(open.Score, c.score)
	}
	d.state = returning
	if open.back == 0 {
		d.state = departed
	}
	e.Verdict, e.First, e.Level = Unusual, open.stage, open.level.Value()
	switch {
	case d.returns(f, e.Level):
		e.Shifted, e.Returned, e.Level = true, true, d.shifted.former
	case d.state == departed && d.run().points() >= d.ShortestShift && now-open.stage >= min(f.Delay()-f.BlockSize(), d.ShortestShift-1):
		e.Shifted = true
	}
}

// look adds a point to both scans, and sets the stretch that is beyond a threshold if there is one. Its onset is sought only while no incident is open.
func (d *Detector) look(c *candidate, f *filter.Filter, p *law.Point) (found bool) {
	now := f.Next()
	w := d.scan.add(now, p.Z)
	deepest := d.falls.add(&f.Law, now, p, f.Level())
	d.fall = deepest.score
	if w != nil {
		*c = candidate{side: math.Copysign(1, w.score()), score: math.Abs(w.score())}
		if d.state == quiet {
			c.first, c.residual = d.scan.onset(w, now)
			c.departure = c.residual * math.Sqrt(p.Variance.At)
		}
	}
	threshold := float64(faintFallThreshold)
	if isBusy(f, p) {
		threshold = fallThreshold
	}
	fell := deepest.score*d.Sensitivity > threshold
	if fell && (c.side >= 0 || deepest.score > c.score) {
		*c = candidate{deepest.first, -1, deepest.score, d.scan.mean(deepest.first, now+1), (deepest.share - 1) * p.Expected, deepest.share < deepFall}
	}
	return fell || w != nil
}

// learn measures how far stretches usually stray, from a point that is in no incident.
func (d *Detector) learn(f *filter.Filter, p *law.Point, v Verdict) {
	if v != Habitual && p.Doubt == 0 && !p.FarOff && !f.Collapsed() {
		d.scan.learn(p.Z)
		d.falls.learn()
	}
}

// raise opens an incident for a candidate, unless it has an excuse.
func (d *Detector) raise(f *filter.Filter, p *law.Point, c *candidate) Verdict {
	why := d.excuse(f, p, c)
	if why != "" {
		d.passOver(f, p, c, why)
	}
	switch why {
	case Habit:
		d.restart(f.Next() + 1)
		return Habitual
	case Small:
		d.restart(f.Next() + 1) // or it would be raised once its excuse has run out
		return Usual
	case Common:
		return Frequent
	}
	d.open = departure{Incident: d.incidentOf(f, c), side: c.side, stage: c.first}
	d.run().begin(c.first, f.Delay())
	return Unusual
}

func (d *Detector) incidentOf(f *filter.Filter, c *candidate) Incident {
	one := Incident{Kind: Spike, First: c.first, Occasion: f.OccasionAt(c.first)}
	if c.side < 0 != d.flipped {
		one.Kind = Dip
	}
	return one
}

// extend adds a point to the open incident.
func (d *Detector) extend(f *filter.Filter, p *law.Point) {
	open, now := &d.open, f.Next()
	d.note(f, open.First, open.side, p)
	own := f.Scale.Remove(p.Y, p.Weight, p.Profile)
	if d.deepens(f, p, own.Value()) {
		open.earlier, _ = d.Ongoing()
		open.earlier.Ongoing = false
		open.stage, open.level, open.pending = now, law.Mean{}, law.Mean{}
	}
	open.Last, d.run().end = now, now+1
	open.observed.Add(law.Mean{Sum: p.Weight * p.Y, Weight: p.Weight})
	open.expected.Add(law.Mean{Sum: p.Weight * p.Expected, Weight: p.Weight})
	open.pending.Add(own)
	if open.back == 0 {
		open.level.Add(open.pending)
		open.pending, open.far = law.Mean{}, now
	}
}

// deepens reports whether a point, which shows a level, is so far off that the open incident has been mild beside it.
func (d *Detector) deepens(f *filter.Filter, p *law.Point, level float64) bool {
	open := &d.open
	soFar, now := open.side*(open.level.Value()-f.Level()), open.side*(level-f.Level())
	return soFar < mild*now && open.side*p.Z > open.Score*d.scan.widths[0].sd
}

// isOver is Page's (1954) test of a return to normal, against a departure that goes on as it has been. The longer
// that has lasted the more evidence it takes, and more than one point can give. A long gap ends it too, and so do two spans without a verdict.
func (d *Detector) isOver(f *filter.Filter, p *law.Point) bool {
	const (
		leastEvidence, mostOfPoint = 2, 6 // log-likelihood ratios
		// A false end then has a chance in proportion to length^−growth at each point. Above 1, the sum of those is bounded.
		growth = 1.5
		// A departure was seen because it was far off, so it may go on at less than its size so far: by a share, or by ClipAt deviations if that is more.
		leastRegression, mostRegression = 0.25, 0.5
	)
	open, now := &d.open, f.Next()
	sd := d.scan.widths[0].sd
	z := open.side * p.Z / sd
	if now-open.Last > f.Delay()+int(f.Window) || z < -d.scan.widths[0].threshold || now-open.First > 2*max(f.Span, d.ShortestShift) {
		return true
	}
	evidence := (law.ClipAt*law.ClipAt - z*z) / 2 // whatever the departure has been, a point so far out is not back
	if mild := d.tailOf(f); open.level.Weight > 0 && (z < law.ClipAt || mild.holds(now, open.side, p.Y-p.Expected, p.Expected)) {
		on, regression := *p, law.Clamp(law.ClipAt/open.Score, leastRegression, mostRegression)
		f.Expect(&on, open.level.Value()+regression*(f.Level()-open.level.Value()))
		evidence = (f.Law.Deviance(p.Y, on.Expected, on.Variance) - f.Law.Deviance(p.Y, p.Expected, p.Variance)) / (2 * sd * sd)
	}
	open.back = max(open.back+min(evidence/d.overlap.Inflation(), mostOfPoint), 0)
	return open.back > leastEvidence+growth*math.Log(float64(now-open.First))
}

// close ends the open incident. The test takes its time, so the end is put back to just after the evidence for it began.
func (d *Detector) close(f *filter.Filter) {
	one, _ := d.Ongoing()
	one.Ongoing, one.Last = false, min(one.Last, d.open.far+max(f.BlockSize()/4, 1))
	d.tail, d.run().end = d.tailOf(f), one.Last+1
	d.state, d.past, d.open = quiet, append(d.past, one), departure{}
	d.restart(f.Next())
}
