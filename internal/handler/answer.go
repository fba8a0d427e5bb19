package handler

import (
	"cmp"
	"context"
	"slices"

	"ratecurve/internal/decimal"
	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/ingest"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// answer is what is said of one series, in any format. Nothing in it is an arena's.
type answer struct {
	series  *ingest.Series
	problem *problem // in place of all the rest

	ingest.Shown
	columns     []column
	diagnostics []byte // JSON
	warnings    []fault.Warning
	band        float64 // the confidence level
	family      string
}

// column is numbers of an answer. NaN is written as null, or as an empty cell.
type column struct {
	name, rowName string // as an array, and as a field of a row
	y             []float64
	rounder       decimal.Rounder
}

func (a *answer) add(name, rowName string, y []float64, rounder decimal.Rounder) {
	if y != nil {
		a.columns = append(a.columns, column{name, rowName, y, rounder})
	}
}

// find returns the named column's numbers, or nil.
func (a *answer) find(name string) []float64 {
	if i := slices.IndexFunc(a.columns, func(c column) bool { return c.name == name }); i >= 0 {
		return a.columns[i].y
	}
	return nil
}

// rowColumns are the columns of the formats that show the data beside the results.
func (a *answer) rowColumns() []column {
	data := answer{}
	data.add("", "value", a.Values, exact)
	data.add("", "observed", a.Observed, exact)
	return append(data.columns, a.columns...)
}

var exact decimal.Rounder

func (c *call) newAnswer(p *ingest.Plan, shown ingest.Shown, warnings []fault.Warning) *answer {
	a := &answer{series: p.Series, Shown: shown, family: p.Family.Name, band: p.Fit.Confidence}
	if a.warnings = slices.Concat(p.Warnings, warnings); c.route != ingest.Batch {
		a.warnings = slices.Concat(c.request.Warnings, a.warnings)
	}
	for _, w := range a.warnings {
		c.metrics.Warned(w.Code)
	}
	return a
}

func (c *call) smooth(ctx context.Context, p *ingest.Plan, arena *vec.Arena) (*answer, error) {
	series, err := p.Observations(arena)
	if err != nil {
		return nil, err
	}
	p.Fit.Results = c.ticket.Floats
	r, err := estimator.Smooth(ctx, series, p.Fit, arena)
	if err != nil {
		return nil, err
	}
	c.metrics.Series(p.Family.Name, string(p.Fit.Method), r.Bins.Count)
	a := c.newAnswer(p, p.Show(series, p.Grid(), r.Bins, c.format != ingest.JSONFormat), r.Warnings)
	rounder := decimal.NewRounder(r.Estimate, r.Lower, r.Upper)
	if p.Family == transform.Custom {
		rounder = exact // its range may end at any number, and rounding must not cross that
	}
	a.add("estimate", "estimate", p.InRowOrder(r.Estimate), rounder)
	a.add("lower", "lower", p.InRowOrder(r.Lower), rounder)
	a.add("upper", "upper", p.InRowOrder(r.Upper), rounder)
	a.add("residuals", "residual", p.InRowOrder(r.Residuals), decimal.NewRounder([]float64{0, 1}))
	a.diagnostics = mustMarshal(newFitDiagnostics(p, &r.Diagnostics))
	return a, nil
}

func (c *call) stabilise(p *ingest.Plan, arena *vec.Arena) (*answer, error) {
	series, err := p.Observations(arena)
	if err != nil {
		return nil, err
	}
	r, err := estimator.Stabilise(series, p.Fit, arena)
	if err != nil {
		return nil, err
	}
	c.metrics.Series(p.Family.Name, "vst", r.Bins.Count)
	a := c.newAnswer(p, p.Show(series, ingest.BinGrid, r.Bins, false), r.Warnings)
	a.add("transformed", "transformed", r.Transformed, exact)
	a.add("sums", "sum", r.Sums, exact)
	a.add("sd", "sd", r.SD, exact)
	d := forwardDiagnostics{seriesDiagnostics: newSeriesDiagnostics(p, &r.Diagnostics), Direction: "forward", A: r.A, B: r.B + 0}
	if p.Family.Trials {
		d.Trials = r.Trials
	}
	a.diagnostics = mustMarshal(d)
	return a, nil
}

func (c *call) invert(p *ingest.Plan) (*answer, error) {
	shown, estimate, err := p.Invert()
	if err != nil {
		return nil, err
	}
	a := c.newAnswer(p, shown, nil)
	a.add("estimate", "estimate", estimate, exact)
	a.diagnostics = mustMarshal(inverseDiagnostics{
		Family: p.Family.Name, Params: params(p.Params()), Direction: "inverse", N: len(estimate),
		VST: cmp.Or(p.Fit.VST, transform.MeanMatching),
	})
	return a, nil
}
