package series

import (
	"slices"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/forecast"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/transform"
)

// setForecast counts the steps to predict.
func (p *Plan) setForecast(budget *quota.Budget) error {
	asked := p.Options.Forecast
	if p.layout != nil && p.Options.Time().End != "" && p.Options.Missing != "zero" && p.Events == nil && !p.Options.Aggregate.AddsUp() {
		if beyond := p.Steps - 1 - p.layout.Slot(p.layout.Row(p.Rows()-1)); beyond > 0 {
			p.Warnings = append(p.Warnings, fault.Warn("extrapolated",
				"end adds %d steps after the last value, where the curves are only carried on. To predict them, leave end out and set forecast=%d.", beyond, beyond))
		}
	}
	if asked == (options.Reach{}) {
		return nil
	}
	steps, err := p.stepsTo(asked)
	if err != nil {
		return err
	}
	if steps > float64(p.Steps) {
		return fault.New(fault.InvalidOption, "/forecast", "forecast reaches %.6g steps ahead, and the series has only %d. Ask for at most %d steps, or send a longer history.", steps, p.Steps, p.Steps)
	}
	p.Fit.Forecast, p.Fit.Amounts = int(steps), p.AddsUp()
	reach, err := p.setTotals(budget)
	if err != nil || !p.AddsUp() {
		return err
	}
	if err := budget.Charge(8 * reach); err != nil {
		return err
	}
	p.Fit.Ahead = slices.Repeat([]float64{1}, reach)
	for i := 0; i < reach && p.coverage.months != nil; i++ {
		p.Fit.Ahead[i] = p.layout.Length(p.Steps + i)
	}
	return nil
}

func (p *Plan) stepsTo(asked options.Reach) (float64, error) {
	timed := p.Reading().Step.Seconds > 0
	switch {
	case p.layout != nil && !timed:
		return 0, fault.New(fault.MissingField, "/step", "One time has no step to forecast by. Send more, or set step.")
	case asked.Bare:
		return asked.Seconds, nil
	case !timed || asked.Date != "" && p.layout.Local() == nil:
		return 0, fault.New(fault.InvalidOption, "/forecast", "forecast is a duration or a date, but the series has no such times. Send them, or give forecast as a whole number of steps.")
	case asked.Date == "":
		return max(p.layout.StepsIn(asked.Step), 1), nil
	}
	if steps := p.layout.StepsThrough(asked.Date); steps >= 1 {
		return steps, nil
	}
	next, _ := p.layout.Times(1, func(int) int { return p.Steps }).At(0)
	return 0, fault.New(fault.OutOfRange, "/forecast", "forecast is %s, and the first step after the data begins at %s. Give a later date.", asked.Date, next)
}

// setTotals finds the periods that the forecast touches, and returns how many steps ahead the last of them ends.
func (p *Plan) setTotals(budget *quota.Budget) (reach int, err error) {
	const periodBytes = 256
	length, step := p.Options.Totals, p.Reading().Step
	switch {
	case length.Seconds == 0:
		return p.Fit.Forecast, nil
	case !p.AddsUp() || p.Fit.Window > 1:
		return 0, fault.Inapplicable("totals", "to counts and amounts, not to means, proportions, rates per exposure or overlapping windows")
	case step.Seconds > timeaxis.Day && step.Seconds != length.Seconds && (step.Months == 0 || length.Months == 0 || length.Months%step.Months != 0):
		return 0, fault.New(fault.InvalidOption, "/totals", "The periods of totals must be made of whole steps, and these steps are %.3g days long. Choose another period, or send daily values.", step.Seconds/timeaxis.Day)
	}
	if err := budget.Charge(periodBytes * (2 + int(float64(p.Fit.Forecast)*step.Seconds/length.Seconds))); err != nil {
		return 0, err
	}
	p.periods = p.layout.Periods(length, p.Steps, p.Steps+p.Fit.Forecast)
	last := p.periods[len(p.periods)-1]
	if reach = last.To - p.Steps; reach > p.Steps {
		return 0, fault.New(fault.InvalidOption, "/totals", "The last of the totals ends on %s, %d steps ahead, and the series has only %d. Choose a shorter period, or send a longer history.", last.End, reach, p.Steps)
	}
	for _, period := range p.periods {
		p.Fit.Totals = append(p.Fit.Totals, forecast.Stretch{First: max(period.From-p.Steps, 0) + 1, Last: period.To - p.Steps})
	}
	return reach, nil
}

// Total is a period of the calendar that a forecast touches. Its interval includes what has been observed so far.
type Total struct {
	timeaxis.Period
	SoFar float64
	forecast.Interval
}

// Totals adds what has been observed to each period's forecast, and the rest of a step that is not over.
func (p *Plan) Totals(s estimator.Series, r *estimator.Result) (all []Total, warnings []fault.Warning) {
	for k, period := range p.periods {
		one := Total{Period: period, Interval: r.Forecast.Totals[k]}
		first := r.Forecast.Expected[0]
		rest, gaps := 0.0, max(-period.From, 0)
		for step := max(period.From, 0); step < p.Steps; step++ {
			one.SoFar += s.Totals[step]
			switch unfinished := step - p.coverage.unfinished; {
			case s.Weights != nil && s.Weights[step] == 0 && (p.coverage.passed == nil || unfinished < 0):
				gaps++
			case p.coverage.passed != nil && unfinished >= 0 && !p.Fit.PerBin:
				rest += (1 - p.coverage.passed[unfinished]) * r.Estimate[step]
			}
		}
		// That rest is as uncertain as the first step ahead.
		below, above := rest, rest
		if first > 0 {
			below, above = rest*r.Forecast.Lower[0]/first, rest*r.Forecast.Upper[0]/first
		}
		one.Interval = forecast.Interval{Expected: one.Expected + one.SoFar + rest, Lower: one.Lower + one.SoFar + below, Upper: one.Upper + one.SoFar + above}
		all = append(all, one)
		if gaps > 0 && r.Forecast.Closed == "" {
			warnings = append(warnings, fault.Warn("partial_total", "%d steps of the period from %s have no value, and its total leaves them out. Send them if they had one.", gaps, period.Start))
		}
	}
	if all != nil && r.Diagnostics.Window > 1 {
		warnings = append(warnings, fault.Warn("partial_total", "Each value seems to cover %.3g steps, so the totals count each event that often. Send values that do not overlap, or set window=none.", r.Diagnostics.Window))
	}
	return all, warnings
}

// AddsUp reports whether the sum of the curve over some steps has a meaning. That of a rate, a proportion or a mean has none.
func (p *Plan) AddsUp() bool {
	return p.weights == nil && p.Family.Kind != transform.Proportions && p.Options.Aggregate != options.Mean
}

// ForecastTimes are those of the steps after the grid, or nil without times.
func (p *Plan) ForecastTimes() *timeaxis.Times {
	if p.layout == nil || p.Fit.Forecast == 0 {
		return nil
	}
	return p.layout.Times(p.Fit.Forecast, func(i int) int { return p.Steps + i })
}
