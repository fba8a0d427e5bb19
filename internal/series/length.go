package series

import (
	"math"
	"slices"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/timeaxis"
)

// humanPeriods lists the periods that people live by, in seconds.
var humanPeriods = [...]float64{3600, timeaxis.Day, timeaxis.Week, 12 * timeaxis.Month}

// span is the time scale of what is normal, in steps: three and a half days, which outlasts a long
// weekend, or as many weeks if the steps are too long to show a day. For steps of a week and more it is 0.
func span(step float64) float64 {
	const cycles, fewestSteps = 3.5, 4
	for _, seconds := range [...]float64{timeaxis.Day, timeaxis.Week} {
		if seconds >= fewestSteps*step && step > 0 {
			return cycles * seconds / step
		}
	}
	return 0
}

// ByClock has the options that follow from a step of so many seconds.
func ByClock(step float64) estimator.Options {
	o := estimator.Options{Span: span(step), Day: tidy(timeaxis.Day / step)}
	for _, seconds := range humanPeriods {
		o.Calendar = append(o.Calendar, tidy(seconds/step))
	}
	return o
}

// inPoints converts lengths to points of the grid.
func (p *Plan) inPoints(name string, l options.Lengths) (points []float64, err error) {
	step, unit := p.spacing, 1.0
	if p.layout != nil {
		step, unit = p.Reading().Step.Seconds, p.Reading().PerSecond
	}
	for _, one := range l.All() {
		switch {
		case step > 0 && one.Bare:
			points = append(points, tidy(one.Seconds/unit/step))
		case step > 0:
			points = append(points, tidy(one.Seconds/step))
		case one.Bare || p.layout != nil: // one time alone has no step
			points = append(points, one.Seconds)
		default:
			return nil, fault.New(fault.InvalidOption, fault.PointerTo(name), "%s is a duration, but the series has no times. Send them, or give the length in points, as a plain number.", name)
		}
	}
	return points, nil
}

// tidy rounds what is whole but for the error of a measured step.
func tidy(points float64) float64 {
	if whole := math.Round(points); math.Abs(points-whole) < 1e-6*points {
		return whole
	}
	return points
}

// setLengths gives the estimator the window, the periods and the calendar, in points.
func (p *Plan) setLengths() error {
	o, fit := &p.Options, &p.Fit
	window, err := p.inPoints("window", o.Window)
	if err != nil {
		return err
	}
	if fit.Periods, err = p.inPoints("period", o.Period); err != nil {
		return err
	}
	adapt, err := p.inPoints("adapt_after", o.AdaptAfter)
	if err != nil {
		return err
	} else if len(adapt) > 0 {
		fit.AdaptAfter = int(min(math.Ceil(adapt[0]), float64(p.Steps+1)))
	}
	switch {
	case len(window) > 0:
		fit.Window = window[0]
	case o.Window.None || p.Events != nil:
		fit.Window = 1
	}
	fit.NoCycle = o.Period.None
	if step := p.spacing + p.Reading().Step.Seconds; step > 0 {
		clock := ByClock(step)
		fit.Calendar, fit.Span, fit.Day = clock.Calendar, clock.Span, clock.Day
	}
	p.setClock()
	return nil
}

// setClock has the cycles follow local time. A period of one month follows the calendar if it is stated, and daily values are tried for one.
func (p *Plan) setClock() {
	fit := &p.Fit
	stated := slices.IndexFunc(p.Options.Period.All(), func(l options.Length) bool { return l.Months == 1 })
	tried := fit.Periods == nil && p.Reading().Step.Seconds == timeaxis.Day
	if fit.NoCycle || fit.Method != estimator.Adaptive {
		return
	}
	fit.Clock = p.layout.Clock(stated >= 0 || tried)
	if month := fit.Clock.Month(); month > 0 && tried {
		fit.Calendar = slices.Insert(fit.Calendar, len(fit.Calendar)-1, month) // before the year
	} else if month > 0 {
		fit.Periods[stated] = month
	}
}
