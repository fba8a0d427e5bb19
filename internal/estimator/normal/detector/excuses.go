package detector

import (
	"math"
	"slices"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal/filter"
)

// isSmall reports whether a departure is within what a learnt profile may be off by, however little noise there is.
func (d *Detector) isSmall(f *filter.Filter, departure, expected float64) bool {
	const share = 0.02
	return f.Scale != law.Real && math.Abs(departure)*d.Sensitivity < share*expected
}

// isHabit reports whether earlier cycles had the departure too.
func (d *Detector) isHabit(f *filter.Filter, p *law.Point, first int, residual float64) bool {
	recurs := func(period float64) bool { return d.scan.recurs(first, f.Next()+1, residual, period) }
	// What has lifted the whole of the last cycle is no matter of the profile.
	whole := (f.Recent()-f.Level())/(f.Scale.Remove(p.Y, 1, p.Profile).Value()-f.Level()) > 0.5
	return !whole && slices.ContainsFunc(f.Periods, recurs) || f.RecursYearly(d.Inflation(max(f.Day, 1)))
}

type alarm struct {
	first, last int
	size        float64 // its furthest point's distance from what was expected, with the sign
}

// note adds a point's distance from what was expected to the alarm of its stretch, and returns that.
func (d *Detector) note(first, last int, side, distance float64) alarm {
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

// isCommon reports whether an alarm would be lost on a plot, among the others to its side lately.
func (d *Detector) isCommon(f *filter.Filter, own alarm) bool {
	const mostRatio, enough, spans = 4, 25, 12
	larger := 0.0
	for _, a := range d.alarms {
		if ratio := a.size / own.size; ratio > 0 && a.first != own.first && f.Next()-a.last < spans*f.Span {
			larger += min(ratio*ratio, mostRatio*mostRatio)
		}
	}
	return larger > enough*d.Sensitivity*d.Sensitivity
}
