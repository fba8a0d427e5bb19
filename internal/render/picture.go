package render

import (
	"cmp"
	"context"
	"fmt"

	"ratecurve/internal/chart"
	"ratecurve/internal/engine"
	"ratecurve/internal/estimator"
	"ratecurve/internal/explain"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
	"ratecurve/internal/transform"
)

// panels counts those of a picture. An explanation's are not known before it is made.
func (r *Reply) panels() int {
	if r.Change != nil {
		return 1 + min(len(r.Change.Contributions), 1) + len(r.Change.Causes)
	} else if r.Route == options.Explain {
		return 1
	}
	return len(r.Request.Series)
}

func (r *Reply) pictureSize() (width, height int) {
	width, height = chart.DefaultSize(r.panels())
	return cmp.Or(r.Request.Options.Width, width), cmp.Or(r.Request.Options.Height, height)
}

// Pictured reports whether the format is a picture.
func (r *Reply) Pictured() bool {
	return r.Format == options.PNGFormat || r.Format == options.SVGFormat
}

// Check refuses a format that does not suit the request.
func (r *Reply) Check() error {
	side := r.Request.Options.FirstGiven(options.ForPictures)
	switch _, height := r.pictureSize(); {
	case !r.Pictured() && side != "":
		return fault.New(fault.NotApplicable, "/"+side, "%s applies to formats png and svg. Remove it.", side)
	case !r.Pictured():
	case r.Route == options.VST:
		return fault.New(fault.NotApplicable, "/format", "Pictures come from /smooth and /smooth/batch. Ask /vst for json, rows or csv.")
	case r.panels() > chart.MaxPanels:
		return fault.New(fault.TooManySeries, "/format", "A picture shows at most %d series, and the request has %d. Send fewer, or ask for another format.", chart.MaxPanels, len(r.Request.Series))
	case height < chart.LeastPanelHeight*r.panels():
		return fault.New(fault.InvalidOption, "/height", "height is %d, too little for %d series. Allow %d pixels for each.", height, r.panels(), chart.LeastPanelHeight)
	}
	return nil
}

// Draw makes the picture, if one was asked for.
func (r *Reply) Draw(ctx context.Context, run *engine.Run) error {
	if !r.Pictured() {
		return nil
	}
	p := chart.Picture{SVG: r.Format == options.SVGFormat}
	p.Width, p.Height = r.pictureSize()
	return run.Draw(ctx, p.Bytes(r.panels()), func() (err error) {
		if r.Change != nil {
			p.Panels = changePanels(r.Change)
			p.Panels = p.Panels[:min(len(p.Panels), max(p.Height/chart.LeastPanelHeight, 1))] // the weightiest that fit
		}
		for _, a := range r.Answers {
			p.Panels = append(p.Panels, panelOf(a))
		}
		r.picture, err = p.Render(ctx)
		return err
	})
}

// titleOf says that a curve is a ratio, where its name is only that of the column of values.
func titleOf(p *series.Plan, name string) string {
	if p.Family.Kind == transform.Proportions && name == p.Columns.Value {
		return name + " as a share of " + cmp.Or(p.Columns.Trials, "the trials")
	}
	return name
}

func panelOf(a *engine.Answer) chart.Panel {
	p := chart.Panel{Title: a.Series.Name}
	if a.Err != nil {
		p.Message = a.Err.Detail
		return p
	}
	p.Title, p.Data = titleOf(a.Plan, cmp.Or(p.Title, a.Plan.Family.Name)), a.Values
	if s := a.Plan; s.Events != nil {
		if p.Title = "events per bin"; s.Name != "" && s.Name != s.Columns.Time {
			p.Title = s.Name + ": " + p.Title
		}
	}
	p.Estimate = chart.Curve{Y: a.Curve.Estimate, Lower: a.Curve.Lower, Upper: a.Curve.Upper}
	p.Trend = chart.Curve{Y: a.Curve.Trend, Lower: a.Curve.TrendLower, Upper: a.Curve.TrendUpper}
	if a.Observed != nil {
		p.Data = a.Observed
	}
	if level := a.Plan.Fit.Confidence; level > 0 {
		p.BandLabel = fmt.Sprintf("%.6g%% band", 100*level)
	}
	p.Expected = chart.Curve{Y: a.Curve.Expected, Lower: a.Curve.ExpectedLower, Upper: a.Curve.ExpectedUpper}
	if a.Times != nil {
		p.X, p.Dates = a.Times.Axis(a.Times)
	} else {
		p.X = make([]float64, len(p.Data))
		for i := range p.X {
			p.X[i] = float64(i)
		}
	}
	for _, one := range a.Incidents {
		p.Incidents = append(p.Incidents, chart.Span{From: p.X[one.Start], To: p.X[one.End]})
	}
	addTimeAhead(&p, a)
	return p
}

// addTimeAhead adds the forecast, and the named days.
func addTimeAhead(p *chart.Panel, a *engine.Answer) {
	const mostNamed = 2000
	if f := a.Curve.Forecast; f != nil {
		p.Forecast = chart.Curve{Y: f.Expected, Lower: f.Lower, Upper: f.Upper}
		p.ForecastLabel = fmt.Sprintf("forecast, %.6g%%", 100*cmp.Or(a.Plan.Fit.Confidence, estimator.ForecastShare))
		if a.Ahead != nil {
			p.Ahead, _ = a.Times.Axis(a.Ahead)
		}
		for i := len(p.Ahead); i < len(f.Expected); i++ {
			p.Ahead = append(p.Ahead, float64(len(p.X))*float64(a.Plan.Steps+i)/float64(a.Plan.Steps))
		}
		for _, one := range a.Totals {
			from, to := max(one.From-a.Plan.Steps, 0), min(one.To-a.Plan.Steps, len(p.Ahead))
			text := fmt.Sprintf("total to %s:\n%s\n(%s to %s)", one.End, explain.Short(one.Expected), explain.Short(one.Lower), explain.Short(one.Upper))
			p.Totals = append(p.Totals, chart.Span{From: p.Ahead[from], To: p.Ahead[to-1], Name: text})
		}
	}
	for _, day := range a.Plan.NamedDays(mostNamed) {
		x, _ := a.Times.Axis(day.Times)
		p.Days = append(p.Days, chart.Span{From: x[0], To: x[1], Name: day.Name})
	}
}
