package detector

import (
	"math"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal/filter"
)

// run is some incidents to one side, with hardly a pause between them. One that lasts is a shift.
type run struct{ first, end int }

// run is that of the open incident.
func (d *Detector) run() *run {
	if d.open.side > 0 {
		return &d.rises
	}
	return &d.dips
}

func (r *run) points() int { return r.end - r.first }

// begin takes an incident's first point. That starts a new run after a pause of over half this one, or of more than the level takes to learn.
func (r *run) begin(point, delay int) {
	if point-r.end > min(r.points()/2, delay) {
		r.first = point
	}
}

// lastShift is one from which the series may return to its former level, until a point.
type lastShift struct {
	former, side float64
	until        int
}

// returns reports whether the open incident, at a level, is the way back from the last shift. A fall must come close and stay
// there for a while, as an outage or a weekend falls too.
func (d *Detector) returns(f *filter.Filter, level float64) bool {
	last := &d.shifted
	if f.Next() >= last.until || d.open.side != -last.side {
		return false
	}
	left := math.Abs(level - last.former)
	if d.open.side > 0 {
		return left < math.Abs(level-f.Level())
	}
	return left < mild*(f.Level()-last.former) && 2*level > last.former && f.Next()-d.open.First >= f.Delay()
}

// Shift records the open incident's last stage as the step between two levels, once the filter has been reset.
func (d *Detector) Shift(f *filter.Filter, e *Event, before, after float64) {
	const longestReturn = 8 // spans, after a large shift
	d.scan.withhold()
	d.rises, d.dips = run{}, run{}
	spans := 1
	if f.Scale == law.Real && d.open.side < 0 || 2*after < before || after > 1.5*before {
		spans = longestReturn
	}
	if d.shifted = (lastShift{before, d.open.side, f.Next() + spans*f.Span}); e.Returned {
		d.shifted.until = 0
	}
	one := d.open.Incident
	if d.open.stage > one.First {
		d.past, one.First = append(d.past, d.open.earlier), d.open.stage
	}
	one.Kind, one.Last, one.Observed, one.Expected = Lasting, one.First, d.inward(after), d.inward(before)
	d.state, d.past, d.open = quiet, append(d.past, one), departure{}
	d.restart(f.Next() + 1)
}
