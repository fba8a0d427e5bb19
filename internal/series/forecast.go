package series

import (
	"math"
	"slices"

	"ratecurve/internal/calendar"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/transform"
)

// setCalendar tells the estimator what day each point is on.
func (p *Plan) setCalendar() error {
	o, local, step := &p.Options, p.layout.Local(), p.Reading().Step.Seconds
	name := "holidays"
	if o.Holidays == "" {
		name = "calendar"
	}
	switch {
	case local == nil && (o.Holidays != "" || o.Dates != nil):
		return fault.Inapplicable(name, "to a series whose times are dates or Unix times, and that has a step")
	case o.Holidays != "" && step > timeaxis.Week:
		return fault.Inapplicable(name, "to steps of a week or less; longer ones have their holidays in the yearly cycle")
	case local != nil:
		p.Fit.Days = &calendar.Calendar{Local: local, Step: step, Holidays: o.Holidays, Dates: o.Dates, Recurring: !o.Period.None}
	}
	return nil
}

// setForecast counts the steps to predict.
func (p *Plan) setForecast(budget *quota.Budget) error {
	asked := p.Options.Forecast
	if p.layout != nil && p.Options.Time().End != "" && p.Options.Missing != "zero" && p.Events == nil && !p.Options.Aggregate.AddsUp() {
		if beyond := p.Steps - 1 - p.layout.Slot(p.layout.Row(p.Rows()-1)); beyond > 0 {
			p.Warnings = append(p.Warnings, fault.Warn("extrapolated",
				"end adds %d steps after the last value, where the curves are only carried on. To predict them, leave end out and set forecast=%d.", beyond, beyond))
		}
	}
	if asked.Seconds == 0 {
		return nil
	}
	steps := asked.Seconds
	switch timed := p.Reading().Step.Seconds > 0; {
	case p.layout != nil && !timed:
		return fault.New(fault.MissingField, "/step", "One time has no step to forecast by. Send more, or set step.")
	case !asked.Bare && !timed:
		return fault.New(fault.InvalidOption, "/forecast", "forecast is a duration, but the series has no times. Send them, or give forecast as a whole number of steps.")
	case !asked.Bare:
		steps = math.Max(p.layout.StepsIn(asked.Step), 1)
	}
	if steps > float64(p.Steps) {
		return fault.New(fault.InvalidOption, "/forecast", "forecast reaches %.6g steps ahead, and the series has only %d. Ask for at most %d steps, or send a longer history.", steps, p.Steps, p.Steps)
	}
	p.Fit.Forecast = int(steps)
	if !p.AddsUp() {
		return nil
	}
	if err := budget.Charge(8 * p.Fit.Forecast); err != nil {
		return err
	}
	p.Fit.Ahead = slices.Repeat([]float64{1}, p.Fit.Forecast)
	for i := 0; i < p.Fit.Forecast && p.coverage.months != nil; i++ {
		p.Fit.Ahead[i] = p.layout.Length(p.Steps + i)
	}
	return nil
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

// NamedDay is some steps in a row that are a holiday, or one of the caller's dates.
type NamedDay struct {
	Name string
	// Times are those of its first step and its last.
	Times *timeaxis.Times
}

// NamedDays lists those of the grid and of the forecast, up to so many.
func (p *Plan) NamedDays(most int) (all []NamedDay) {
	if p.Options.Holidays == "" && p.Options.Dates == nil {
		return nil
	}
	steps := p.Steps + p.Fit.Forecast
	for point := 0; point < steps && len(all) < most; {
		first, day := point, p.Fit.Days.Day(point)
		occasion := day.Occasions[0]
		for point = day.End; occasion.Named() && point < steps; point = day.End {
			if day = p.Fit.Days.Day(point); day.Occasions[0] != occasion {
				break
			}
		}
		if ends := [...]int{first, min(point, steps) - 1}; occasion.Named() {
			all = append(all, NamedDay{occasion.Name, p.layout.Times(len(ends), func(i int) int { return ends[i] })})
		}
	}
	return all
}
