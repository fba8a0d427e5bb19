package timeaxis

import (
	"cmp"
	"math"

	"ratecurve/internal/fault"
	"ratecurve/internal/quota"
)

// defaultEventBins is the most bins that events get when the caller names none.
const defaultEventBins = 1024

// LayEvents gives each event the bin that holds it.
func LayEvents(t *Times, o *Options, budget *quota.Budget) (*Layout, error) {
	if o.Bins > 0 && o.Step.Seconds > 0 {
		return nil, fault.New(fault.Conflict, "/bins", "bins and step both say how to count the events. Give one of them.")
	}
	line, err := t.read(o)
	if err == nil && line.unit == 0 {
		err = line.unwrap(t, o)
	}
	if err != nil {
		return nil, err
	}
	l, sorted, err := line.lay(o.Step, budget)
	if err != nil {
		return nil, err
	}
	first, last, err := l.eventRange(t, sorted, o)
	if err != nil {
		return nil, err
	}
	l.origin = first
	resolution := line.resolution(sorted, first)
	if o.Step.Seconds > 0 {
		err = l.binByStep(o, first, last, resolution, budget.Limits)
	} else {
		err = l.binByCount(o, first, last, resolution, budget.Limits)
	}
	if err != nil {
		return nil, err
	}
	for i, s := range line.seconds {
		l.slots[i] = int32(min(max(l.step.index(s, l.origin, line.zone), 0), float64(l.steps-1)))
	}
	return l, nil
}

// fineEnough is how many of the times' own units a bin must hold for one more or less not to matter.
const fineEnough = 100

// resolution is the unit that the times were rounded to, if they have no clock or often tie. Otherwise it is zero.
func (l *timeline) resolution(sorted []float64, first float64) Step {
	const tiesInHundred = 10
	ties, gaps := 0, sampleGaps(sorted)
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			ties++
		}
	}
	daysOnly := l.unit == 0 && !l.sample.HasClock
	if len(gaps) == 0 || !daysOnly && 100*ties < tiesInHundred*len(sorted) {
		return Step{}
	}
	if step, ok := inferMonths(sorted, gaps); ok && first == sorted[0] {
		return step
	}
	if sorted[0] > first {
		gaps = append(gaps, sorted[0]-first)
	}
	for _, unit := range [...]float64{roundedGap(gaps[0]), day, 3600, 60, 1} {
		slack := 1e-3
		if len(l.zone.offsets) > 1 || l.zone.location != nil {
			slack += 3600 / max(unit, day) // a day at a clock change
		}
		if unit <= gaps[0]*(1+slack) && shareNear(gaps, unit, slack) == 1 {
			return Step{Seconds: unit}
		}
	}
	return Step{}
}

// roundedGap takes a day of 23 hours for a day.
func roundedGap(gap float64) float64 {
	if days := math.Round(gap / day); days > 0 && math.Abs(gap-days*day) <= 3600 {
		return days * day
	}
	return gap
}

func (l *Layout) binByStep(o *Options, first, last float64, resolution Step, limits quota.Limits) error {
	if err := checkSpan(limits, first, last, l.step); err != nil {
		return err
	}
	daysOnly := resolution.Seconds > 0 && l.line.unit == 0 && !l.line.sample.HasClock
	if daysOnly && !l.step.civil() && l.step.Seconds < fineEnough*day {
		return fault.New(fault.InvalidOption, "/step", "The events have dates without a time of day, so some bins of this step would hold no date. Set step to whole days, such as 1d or 1w.")
	}
	if o.Start == "" {
		l.step = l.step.gathering()
		l.origin = l.step.floor(first, l.line.zone)
	}
	l.steps = int(l.step.index(last, l.origin, l.line.zone)) + 1
	if o.End != "" && l.steps > 1 && last-l.start(l.steps-1) < 1e-6*l.step.Seconds {
		l.steps--
	}
	if o.End == "" {
		last += resolution.Seconds // a date stands for its whole day
	}
	l.warnOfPartialBins(first, last, o.HasAsOf)
	return nil
}

// binByCount cuts the range into equal bins. If the times are coarse, each holds a whole number of their units, so there may be fewer.
func (l *Layout) binByCount(o *Options, first, last float64, resolution Step, limits quota.Limits) error {
	l.steps = cmp.Or(o.Bins, min(defaultEventBins, len(l.slots)))
	if l.steps > limits.Points {
		return fault.New(fault.TooManyPoints, "/bins", "bins is %d, more than the limit of %d points. Ask for fewer.", l.steps, limits.Points)
	}
	l.step.Seconds = (last - first) / float64(l.steps)
	if !(l.step.Seconds > 0) {
		return fault.New(fault.NoData, "/events", "The events span no time. Give a step, or a start and an end.")
	}
	if l.step.Seconds >= fineEnough*resolution.Seconds {
		return nil
	}
	units := int(resolution.index(last, first, l.line.zone)) + 1
	if latest := l.line.seconds[l.Row(len(l.slots)-1)]; latest < last && resolution.after(first, units-1, l.line.zone) == last {
		units-- // the caller's end is where the last one ends
	}
	each := (units + l.steps - 1) / l.steps
	l.step, l.steps = Step{Seconds: float64(each) * resolution.Seconds, Months: each * resolution.Months}, (units+each-1)/each
	l.lastShare = float64(units%each) / float64(each)
	return nil
}

// eventRange is from start to end where they are given, and otherwise from the first event to the last.
func (l *Layout) eventRange(t *Times, sorted []float64, o *Options) (first, last float64, err error) {
	first, last = sorted[0], sorted[len(sorted)-1]
	if gaps := sampleGaps(sorted); len(gaps) > 0 && (o.Start == "" || o.End == "") {
		err = refuseStray(t, sorted, l.Row, gaps[(len(gaps)-1)/2])
	}
	if err != nil {
		return 0, 0, err
	}
	return l.line.within(t, o, first, last, 0)
}

// warnOfPartialBins speaks up if the events stop so far inside an outer bin that its count must be low.
func (l *Layout) warnOfPartialBins(first, last float64, endIsKnown bool) {
	unseen := first - l.origin
	if !endIsKnown {
		unseen = max(unseen, l.start(l.steps)-last)
	}
	const surelyMissed = 10 // events
	if unseen > l.step.Seconds/5 && unseen*float64(len(l.slots)) > surelyMissed*(last-first) && l.steps > 1 {
		l.warnings = append(l.warnings, fault.Warn("partial_bin",
			"The events cover only part of the first or last bin, so the curve may dip there. Send whole steps, set as_of if the last one is not over yet, or use bins in place of step."))
	}
}
