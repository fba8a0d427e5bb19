package render

import (
	"cmp"

	"ratecurve/internal/engine"
	"ratecurve/internal/estimator"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
	"ratecurve/internal/transform"
	"ratecurve/internal/wavelet"
)

// The types here are the diagnostics of api/openapi.yaml.

type params struct {
	Size          *float64  `json:"size,omitempty"`
	Shape         *float64  `json:"shape,omitempty"`
	SD            *float64  `json:"sd,omitempty"`
	Scale         *float64  `json:"scale,omitempty"`
	Concentration *float64  `json:"concentration,omitempty"`
	Power         *float64  `json:"power,omitempty"`
	Variance      []float64 `json:"variance,omitempty"`
}

type tableColumns struct {
	Value    string `json:"value,omitempty"`
	Time     string `json:"time,omitempty"`
	Trials   string `json:"trials,omitempty"`
	Exposure string `json:"exposure,omitempty"`
}

type seriesDiagnostics struct {
	Family         string        `json:"family"`
	Params         params        `json:"params"`
	EstimatedParam string        `json:"estimated_param,omitempty"`
	N              int           `json:"n"`
	Rows           int           `json:"rows"`
	Missing        int           `json:"missing"`
	Bins           int           `json:"bins"`
	BinSize        float64       `json:"bin_size"`
	MeanCount      *float64      `json:"mean_count_per_bin,omitempty"`
	Dispersion     float64       `json:"dispersion"`
	VST            transform.VST `json:"vst,omitempty"`
	Step           float64       `json:"step_seconds,omitempty"`
	StepMonths     int           `json:"step_months,omitempty"`
	TimeUnit       string        `json:"time_unit,omitempty"`
	DateOrder      string        `json:"date_order,omitempty"`
	Columns        tableColumns  `json:"columns,omitzero"`
}

func newSeriesDiagnostics(p *series.Plan, d *estimator.Diagnostics) seriesDiagnostics {
	r := p.Reading()
	return seriesDiagnostics{
		Family: d.Family.Name, Params: params(d.Params), EstimatedParam: d.EstimatedParam,
		N: d.Points, Rows: p.Rows(), Missing: d.Missing, Bins: d.Bins, BinSize: d.BinSize, MeanCount: d.MeanCount,
		Dispersion: d.Dispersion, VST: d.VST,
		Step: r.Step.Seconds, StepMonths: r.Step.Months, TimeUnit: r.TimeUnit, DateOrder: r.DateOrder, Columns: tableColumns(r.Columns),
	}
}

type level struct {
	Width        int     `json:"width"`
	Coefficients int     `json:"coefficients"`
	Kept         float64 `json:"kept"`
}

type fitDiagnostics struct {
	seriesDiagnostics
	Method           estimator.Method `json:"method"`
	Grid             options.Grid     `json:"grid"`
	Confidence       float64          `json:"confidence,omitempty"`
	DispersionUsed   float64          `json:"dispersion_used"`
	Window           float64          `json:"window"`
	Periods          []float64        `json:"periods"`
	Corrected        int              `json:"corrected"`
	Smoothing        float64          `json:"smoothing"`
	Wavelet          string           `json:"wavelet,omitempty"`
	Boundary         wavelet.Boundary `json:"boundary,omitempty"`
	CoarseLevel      *int             `json:"coarse_level,omitempty"`
	BlockLength      int              `json:"block_length,omitempty"`
	SteppedShare     *float64         `json:"stepped_share,omitempty"`
	EffectiveDF      float64          `json:"effective_df"`
	ResidualVariance float64          `json:"residual_variance"`
	ResidualLag1     float64          `json:"residual_autocorrelation"`
	Levels           []level          `json:"levels"`
}

func newFitDiagnostics(p *series.Plan, d *estimator.Diagnostics) fitDiagnostics {
	out := fitDiagnostics{
		seriesDiagnostics: newSeriesDiagnostics(p, d), Method: d.Method, Grid: p.Grid(), Confidence: p.Fit.Confidence,
		DispersionUsed: d.DispersionUsed, Smoothing: d.Smoothing, Window: d.Window, Periods: append([]float64{}, d.Periods...), Corrected: d.Corrected,
		Wavelet: d.Wavelet, Boundary: d.Boundary, CoarseLevel: d.CoarseLevel, BlockLength: d.BlockLength, SteppedShare: d.SteppedShare,
		EffectiveDF: d.EffectiveDF, ResidualVariance: d.ResidualVariance, ResidualLag1: d.ResidualLag1, Levels: make([]level, len(d.Levels)),
	}
	for i, l := range d.Levels {
		out.Levels[i] = level(l)
	}
	return out
}

type forwardDiagnostics struct {
	seriesDiagnostics
	Direction string  `json:"direction"`
	A         float64 `json:"a"`
	B         float64 `json:"b"`
	Trials    float64 `json:"trials,omitempty"`
}

type inverseDiagnostics struct {
	Family    string        `json:"family"`
	Params    params        `json:"params"`
	Direction string        `json:"direction"`
	N         int           `json:"n"`
	VST       transform.VST `json:"vst"`
}

func diagnosticsOf(a *engine.Answer) []byte {
	switch p, r := a.Plan, a.Stabilised; {
	case a.Curve != nil:
		return MustMarshal(newFitDiagnostics(p, &a.Curve.Diagnostics))
	case r != nil:
		d := forwardDiagnostics{seriesDiagnostics: newSeriesDiagnostics(p, &r.Diagnostics), Direction: "forward", A: r.A, B: r.B + 0}
		if p.Family.Trials {
			d.Trials = r.Trials
		}
		return MustMarshal(d)
	default:
		return MustMarshal(inverseDiagnostics{
			Family: p.Family.Name, Params: params(p.Params()), Direction: "inverse", N: len(a.Inverted),
			VST: cmp.Or(p.Fit.VST, transform.MeanMatching),
		})
	}
}
