package series

import (
	"math"
	"time"

	"ratecurve/internal/calendar"
	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/timeaxis"
)

// setCalendar tells the estimator what day each point is on.
func (p *Plan) setCalendar() error {
	o, local := &p.Options, p.layout.Local()
	if local != nil {
		p.Fit.Days = &calendar.Calendar{Local: local, Step: p.Reading().Step.Seconds, Holidays: o.Holidays, Dates: o.Dates, Recurring: !o.Period.None}
		return nil
	}
	if name := o.FirstGiven(options.ForDates); name != "" {
		return fault.Inapplicable(name, wantsDates)
	}
	return nil
}

const wantsDates = "to a series whose times are dates or Unix times, and that has a step"

// setExcluded finds the steps that an excluded stretch touches.
func (p *Plan) setExcluded() error {
	if p.Options.Excluded == nil {
		return nil
	}
	local, excluded := p.layout.Local(), make([]bool, p.Steps)
	from, _ := local(0)
	for step := range excluded {
		to, _ := local(step + 1)
		excluded[step] = p.Options.Excluded.Overlap(from, max(to, from+min(p.Reading().Step.Seconds, 1)))
		from = to
		switch {
		case !excluded[step]:
		case step > 0 && excluded[step-1]:
			p.Fit.Excluded[len(p.Fit.Excluded)-1].To++
		default:
			p.Fit.Excluded = append(p.Fit.Excluded, estimator.Span{From: step, To: step + 1})
		}
	}
	for row, slot := range p.layout.Slots() {
		if !excluded[slot] && (p.Events != nil || !math.IsNaN(p.Values.X[row]) && p.weights.at(row) > 0) {
			return nil
		}
	}
	return fault.New(fault.NoData, "/exclude", "exclude leaves no data. Shorten its stretches, or send a longer history.")
}

func (p *Plan) warnOfUnknownYears() {
	if p.Options.Holidays == "" {
		return
	}
	year := func(step int) int {
		local, _ := p.layout.Local()(step)
		return time.Unix(int64(local), 0).UTC().Year()
	}
	if first, last := p.Options.Holidays.Years(); year(0) < first || year(p.Steps+p.Fit.Forecast-1) > last {
		p.Warnings = append(p.Warnings, fault.Warn("unknown_holidays",
			"The holidays of %s are known from %d to %d, and the other years were taken to have none. Send their dates as calendar.", p.Options.Holidays, first, last))
	}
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
