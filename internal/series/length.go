package series

import (
	"cmp"
	"math"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

// length is a duration, or a number in the times' own unit: seconds for dates, and points without times.
type length struct {
	Step
	bare bool // it has no unit
}

// lengths is the value of window or of period. The zero value is auto.
type lengths struct {
	none  bool
	count int
	list  [4]length
}

func parseLengths(most int) func(name, text string) (lengths, error) {
	want := "auto, none, or a length such as 5m, 1d or 300"
	if most > 1 {
		want = "auto, none, or up to four lengths such as 1d,1w or 24"
	}
	return func(name, text string) (l lengths, err error) {
		if l.none = strings.EqualFold(text, "none"); l.none || strings.EqualFold(text, "auto") {
			return l, nil
		}
		for item := range strings.SplitSeq(strings.Trim(text, "[]"), ",") {
			item = strings.Trim(item, " \t\r\n\"")
			step, err := parseStep(name, item)
			if err != nil || l.count == most {
				return l, invalid(name, text, want)
			}
			l.list[l.count] = length{step, lex.IsPlain(item)}
			l.count++
		}
		return l, nil
	}
}

// SetWindow states the window, in seconds, for a front end that knows it.
func (o *Options) SetWindow(seconds float64) {
	o.window = lengths{count: 1, list: [4]length{{Step: Step{Seconds: seconds}}}}
}

// calendar lists the periods that people live by, in seconds.
var calendar = [...]float64{3600, day, week, 12 * month}

// horizon is how many steps a change must last to be a shift: three and a half days, which outlasts a long
// weekend, or as many weeks if the steps are too long to show a day. For steps of a week and more it is 0.
func horizon(step float64) float64 {
	const cycles, fewestSteps = 3.5, 4
	for _, seconds := range [...]float64{day, week} {
		if seconds >= fewestSteps*step && step > 0 {
			return cycles * seconds / step
		}
	}
	return 0
}

// inPoints converts lengths to points of the grid.
func (p *Plan) inPoints(name string, l lengths) (points []float64, err error) {
	step, unit := p.spacing, 1.0
	if p.layout != nil {
		step, unit = p.layout.step.Seconds, cmp.Or(p.layout.line.unit, 1)
	}
	for _, one := range l.list[:l.count] {
		switch {
		case step > 0 && one.bare:
			points = append(points, tidy(one.Seconds/unit/step))
		case step > 0:
			points = append(points, tidy(one.Seconds/step))
		case one.bare || p.layout != nil: // one time alone has no step
			points = append(points, one.Seconds)
		default:
			return nil, fault.New(fault.InvalidOption, PointerTo(name), "%s is a duration, but the series has no times. Send them, or give the length in points, as a plain number.", name)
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
	window, err := p.inPoints("window", o.window)
	if err != nil {
		return err
	}
	if fit.Periods, err = p.inPoints("period", o.period); err != nil {
		return err
	}
	switch {
	case len(window) > 0:
		fit.Window = window[0]
	case o.window.none || p.Events != nil:
		fit.Window = 1
	}
	if fit.NoCycle = o.period.none; p.layout != nil || p.spacing > 0 {
		step := p.spacing + p.Reading().Step.Seconds
		for _, seconds := range calendar {
			fit.Calendar = append(fit.Calendar, tidy(seconds/step))
		}
		fit.Horizon = horizon(step)
	}
	return nil
}
