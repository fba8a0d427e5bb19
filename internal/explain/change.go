package explain

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/forecast"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
	"ratecurve/internal/vec"
)

// Change is what happened in a period, beside what the time before it predicts.
type Change struct {
	*series.Joint
	// From is the period's first step, and To the one after its last.
	From, To int
	Observed float64
	// Interval has what was expected, and the limits that would have held the observed value at the confidence.
	forecast.Interval
	Confidence    float64
	Causes        []Cause
	Contributions []Breakdown
	Warnings      []fault.Warning

	// Data and Curve are the whole's, at each step. Forecast is for each of the period's.
	Data, Curve []float64
	Forecast    *estimator.Forecast
	// ControlCurve is nil without a control.
	ControlCurve []float64

	whole series.Part
	// earlier is nil, or the period that this one is set against.
	earlier *window
}

// Unusual reports whether chance does not explain the change.
func (c *Change) Unusual() bool { return c.Observed < c.Lower || c.Observed > c.Upper }

// Range is the relative change and its limits. One that has no bound is infinite.
func (c *Change) Range() (change, lower, upper float64) {
	change, lower, upper = Relative(c.Observed, c.Expected), Relative(c.Observed, c.Upper), Relative(c.Observed, c.Lower)
	if c.Lower <= 0 && c.Upper > 0 && c.Observed != 0 {
		if upper = math.Inf(1); c.Lower < 0 {
			lower = math.Inf(-1)
		}
	}
	return change, min(lower, upper), max(lower, upper)
}

// Relative is a value's difference from the expected one, over the size of that.
func Relative(observed, expected float64) float64 {
	switch observed {
	case expected:
		return 0
	case 0:
		return math.Copysign(1, -expected)
	}
	return (observed - expected) / math.Abs(expected)
}

const usualConfidence = 0.95

// Explain fits the whole before the period, and looks for causes among its parts.
func Explain(ctx context.Context, j *series.Joint, slicing *Slices, arena *vec.Arena) (c *Change, err error) {
	c = &Change{Joint: j, Confidence: cmp.Or(j.Fit.Confidence, usualConfidence)}
	if c.From, c.To, err = j.Period(); err != nil {
		return nil, err
	}
	whole, err := j.Observations(arena)
	if err != nil {
		return nil, err
	}
	// The fits reuse the arena.
	whole.Totals, whole.Weights = slices.Clone(whole.Totals), slices.Clone(whole.Weights)
	if whole.Weights == nil {
		whole.Weights = slices.Repeat([]float64{1}, j.Steps)
	}
	c.Data = make([]float64, j.Steps)
	vec.Div(c.Data, whole.Totals, whole.Weights)
	o := j.Fit
	o.Confidence, o.Incidents = 0, c.From < 0
	all, err := estimator.Smooth(ctx, whole, o, arena)
	if err != nil {
		return nil, err
	}
	if c.Curve, c.Warnings = all.Estimate, slices.Clone(j.Warnings); c.From < 0 {
		c.From = c.usualStart(all)
	}
	o.Exclude(whole.Totals, whole.Weights)
	c.whole = series.Part{Totals: whole.Totals, Weights: whole.Weights}
	if o.Incidents = false; j.Control != nil {
		control := whole
		control.Totals, control.Weights = j.Control.Totals, j.Control.Weights
		fit, err := estimator.Smooth(ctx, control, o, arena)
		if err != nil {
			return nil, err
		}
		if c.ControlCurve = fit.Estimate; c.From == 0 {
			return c, c.compareGroups()
		}
	}
	earlier, err := c.compare(ctx, whole, o, arena)
	if err != nil {
		return nil, err
	}
	if j.Either {
		c.warnOfSum()
	}
	if windows := append([]window{{c.From, c.To}}, earlier...); slicing.count > 0 {
		a := c.openAccount(c.table(windows, totalsIn))
		c.breakDown(slicing, a)
		c.findCauses(slicing, windows, a)
	}
	return c, ctx.Err()
}

// compare sets the period beside its baseline, and returns the earlier windows that show what is usual.
func (c *Change) compare(ctx context.Context, whole estimator.Series, o estimator.Options, arena *vec.Arena) ([]window, error) {
	if against := c.Options.Against; against == options.Previous || against == options.LastYear {
		then, err := c.earlierPeriod()
		if err != nil {
			return nil, err
		}
		c.earlier = &then
	}
	now := totalsIn(c.whole, window{c.From, c.To})
	if now.weight == 0 || floats.Sum(whole.Weights[:c.From]) == 0 {
		return nil, fault.New(fault.NoData, "/since", "There are only gaps before %s, or from then on. Set since to a time with data on both sides.", c.TimeOf(c.From))
	}
	o.Confidence, o.Forecast, o.Ahead = c.Confidence, c.To-c.From, slices.Clone(whole.Weights[c.From:c.To])
	whole.Totals, whole.Weights = whole.Totals[:c.From], whole.Weights[:c.From]
	fit, err := estimator.Smooth(ctx, whole, o, arena)
	if err != nil {
		return nil, err
	}
	c.Forecast, c.Observed = fit.Forecast, c.level(now)
	earlier := c.windows(fit.Diagnostics.Periods)
	switch {
	case c.Control != nil:
		return earlier, c.againstControl(earlier)
	case c.earlier != nil:
		c.againstEarlier()
	default:
		c.againstForecast()
		c.Warnings = append(c.Warnings, slices.DeleteFunc(fit.Warnings, func(w fault.Warning) bool { return w.Code != "short_history" && w.Code != "unseen_phases" })...)
	}
	return earlier, nil
}

// warnOfSum gives the figure that the series would have if they are amounts.
func (c *Change) warnOfSum() {
	total := totalsIn(c.whole, window{c.From, c.To}).total
	c.Warnings = append(c.Warnings, fault.Warn("averaged_series", "The series were averaged. If they are amounts, which add up to %s in the period, set combine=sum.", Short(total)))
}

// usualStart is that of the whole's last incident before the period's end, or else of its last cycle.
func (c *Change) usualStart(fit *estimator.Result) int {
	const fewestBefore, withoutCycle = 2, 0.1 // steps, and a share of them
	for _, one := range slices.Backward(fit.Incidents) {
		if one.First >= fewestBefore && one.First < c.To {
			return one.First
		}
	}
	cycle := withoutCycle * float64(c.To)
	if day := c.Fit.Day; fit.Diagnostics.Periods != nil {
		cycle = fit.Diagnostics.Periods[0]
	} else if day >= 1 {
		cycle = max(day, 7*math.Floor(1/day)) // a day, or a week of days
	}
	return max(c.To-min(max(int(math.Round(cycle)), 1), c.To/2), fewestBefore)
}

// window is some steps, from one up to another.
type window struct{ from, to int }

// windows lists earlier stretches to compare the period with, the latest first. They have its length and, if the history has room, its phase.
func (c *Change) windows(periods []float64) (all []window) {
	const most, fewest = 12, 3
	length := min(c.To-c.From, max(c.From/fewest, 1))
	shift := float64(length)
	for _, period := range periods {
		if longer := period * math.Ceil(float64(length)/period); fewest*longer <= float64(c.From) {
			shift = longer
		}
	}
	for k := 1.0; len(all) < most && int(math.Round(k*shift)) <= c.From; k++ {
		from := c.From - int(math.Round(k*shift))
		all = append(all, window{from, from + length})
	}
	return all
}
