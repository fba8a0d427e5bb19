package timeaxis

import (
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
	offset := line.sample.Offset
	if l.origin = first; o.Step.Seconds > 0 {
		if err := checkSpan(budget.Limits, first, last, l.step); err != nil {
			return nil, err
		}
		if o.Start == "" {
			l.origin = l.step.floor(first, offset)
		}
		l.steps = int(l.step.index(last, l.origin, offset)) + 1
		if o.End != "" && l.steps > 1 && last-l.step.after(l.origin, l.steps-1, offset) < 1e-6*l.step.Seconds {
			l.steps--
		}
		l.warnOfPartialBins(first, last)
	} else {
		if l.steps = min(defaultEventBins, t.Len()); o.Bins > 0 {
			l.steps = o.Bins
		}
		if l.steps > budget.Points {
			return nil, fault.New(fault.TooManyPoints, "/bins", "bins is %d, more than the limit of %d points. Ask for fewer.", l.steps, budget.Points)
		}
		if l.step.Seconds = (last - first) / float64(l.steps); !(l.step.Seconds > 0) {
			return nil, fault.New(fault.NoData, "/events", "The events span no time. Give a step, or a start and an end.")
		}
	}
	for i, s := range line.seconds {
		l.slots[i] = int32(min(max(l.step.index(s, l.origin, offset), 0), float64(l.steps-1)))
	}
	return l, nil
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
func (l *Layout) warnOfPartialBins(first, last float64) {
	unseen := math.Max(first-l.origin, l.step.after(l.origin, l.steps, l.line.sample.Offset)-last)
	const surelyMissed = 10 // events
	if unseen > l.step.Seconds/5 && unseen*float64(len(l.slots)) > surelyMissed*(last-first) && l.steps > 1 {
		l.warnings = append(l.warnings, fault.Warn("partial_bin",
			"The events cover only part of the first or last bin, so the curve may dip there. Send whole steps, or use bins in place of step."))
	}
}
