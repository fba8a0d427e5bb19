package engine

import (
	"context"
	"slices"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/vec"
)

// Answer is what became of one series. Nothing in it is an arena's.
type Answer struct {
	Series *series.Series
	Err    *fault.Error // in place of all the rest

	Plan *series.Plan
	series.Shown
	Warnings []fault.Warning
	// One of these is set.
	Curve      *estimator.Result // its columns are on the grid that was asked for
	Stabilised *estimator.Stabilised
	Inverted   []float64
	// Incidents and PassedOver are the curve's, placed on that grid. They are nil unless they were asked for.
	Incidents, PassedOver []Incident
	// Ahead has the times of the curve's forecast, if the series has times.
	Ahead *timeaxis.Times
	// Totals are the forecast's for periods of the calendar, if those were asked for.
	Totals []series.Total
}

func (f *fitting) smooth(ctx context.Context, a *Answer, arena *vec.Arena) error {
	p := a.Plan
	s, err := p.Observations(arena)
	if err != nil {
		return err
	}
	p.Fit.Results = f.ticket.Floats
	if a.Curve, err = estimator.Smooth(ctx, s, p.Fit, arena); err != nil {
		return err
	}
	p.RestoreMonths(s, a.Curve)
	f.answered(p.Family.Name, string(p.Fit.Method), a.Curve.Bins.Count)
	a.Shown, a.Warnings = p.Show(s, p.Grid(), a.Curve.Bins, f.WithData), slices.Concat(p.Warnings, p.WarningsOn(&a.Curve.Diagnostics), a.Curve.Warnings)
	totals, warnings := p.Totals(s, a.Curve)
	a.Totals, a.Warnings = totals, append(a.Warnings, warnings...)
	for _, column := range a.Curve.Columns() {
		*column = p.InRowOrder(*column)
	}
	a.Incidents, a.PassedOver = a.place(a.Curve.Incidents), a.place(a.Curve.PassedOver)
	a.Ahead = p.ForecastTimes()
	return nil
}

func (f *fitting) stabilise(a *Answer, arena *vec.Arena) error {
	p := a.Plan
	s, err := p.Observations(arena)
	if err != nil {
		return err
	}
	if a.Stabilised, err = estimator.Stabilise(s, p.Fit, arena); err != nil {
		return err
	}
	f.answered(p.Family.Name, "vst", a.Stabilised.Bins.Count)
	a.Shown, a.Warnings = p.Show(s, options.BinGrid, a.Stabilised.Bins, false), slices.Concat(p.Warnings, a.Stabilised.Warnings)
	return nil
}

func (a *Answer) invert() (err error) {
	a.Shown, a.Inverted, err = a.Plan.Invert()
	a.Warnings = a.Plan.Warnings
	return err
}
