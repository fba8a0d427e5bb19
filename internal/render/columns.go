package render

import (
	"ratecurve/internal/decimal"
	"ratecurve/internal/engine"
	"ratecurve/internal/estimator"
	"ratecurve/internal/transform"
)

// rounding is how a column's numbers are shortened.
type rounding int

const (
	exact     rounding = iota
	asCurve            // together with the other such columns, which keeps their order
	asZScores          // to a millionth
)

// columnKind is one column that an answer may have.
type columnKind struct {
	name    string // as an array; empty for the data, which only rows show
	rowName string // as a field of a row, and in CSV
	rounding
	of func(*engine.Answer) []float64 // nil if the answer lacks it
}

// columnKinds is the one list of output columns, in the order in which they are written.
var columnKinds = []columnKind{
	{"", "value", exact, func(a *engine.Answer) []float64 { return a.Values }},
	{"", "observed", exact, func(a *engine.Answer) []float64 { return a.Observed }},
	{"estimate", "estimate", exact, func(a *engine.Answer) []float64 { return a.Inverted }},
	{"estimate", "estimate", asCurve, ofCurve(func(r *estimator.Result) []float64 { return r.Estimate })},
	{"lower", "lower", asCurve, ofCurve(func(r *estimator.Result) []float64 { return r.Lower })},
	{"upper", "upper", asCurve, ofCurve(func(r *estimator.Result) []float64 { return r.Upper })},
	{"trend", "trend", asCurve, ofCurve(func(r *estimator.Result) []float64 { return r.Trend })},
	{"trend_lower", "trend_lower", asCurve, ofCurve(func(r *estimator.Result) []float64 { return r.TrendLower })},
	{"trend_upper", "trend_upper", asCurve, ofCurve(func(r *estimator.Result) []float64 { return r.TrendUpper })},
	{"expected", "expected", asCurve, ofCurve(func(r *estimator.Result) []float64 { return r.Expected })},
	{"expected_lower", "expected_lower", asCurve, ofCurve(func(r *estimator.Result) []float64 { return r.ExpectedLower })},
	{"expected_upper", "expected_upper", asCurve, ofCurve(func(r *estimator.Result) []float64 { return r.ExpectedUpper })},
	{"residuals", "residual", asZScores, ofCurve(func(r *estimator.Result) []float64 { return r.Residuals })},
	{"transformed", "transformed", exact, ofBins(func(r *estimator.Stabilised) []float64 { return r.Transformed })},
	{"sums", "sum", exact, ofBins(func(r *estimator.Stabilised) []float64 { return r.Sums })},
	{"sd", "sd", exact, ofBins(func(r *estimator.Stabilised) []float64 { return r.SD })},
}

func ofCurve(field func(*estimator.Result) []float64) func(*engine.Answer) []float64 {
	return func(a *engine.Answer) []float64 {
		if a.Curve == nil {
			return nil
		}
		return field(a.Curve)
	}
}

func ofBins(field func(*estimator.Stabilised) []float64) func(*engine.Answer) []float64 {
	return func(a *engine.Answer) []float64 {
		if a.Stabilised == nil {
			return nil
		}
		return field(a.Stabilised)
	}
}

// column is numbers of an answer. NaN is written as null, or as an empty cell.
type column struct {
	*columnKind
	y       []float64
	rounder decimal.Rounder
}

// columnsOf lists the columns that an answer has.
func columnsOf(a *engine.Answer) []column {
	columns, curves := make([]column, 0, 8), make([][]float64, 0, 8)
	for i := range columnKinds {
		if y := columnKinds[i].of(a); y != nil {
			if columns = append(columns, column{columnKind: &columnKinds[i], y: y}); columnKinds[i].rounding == asCurve {
				curves = append(curves, y)
			}
		}
	}
	rounders := [...]decimal.Rounder{asZScores: decimal.NewRounder([]float64{0, 1})}
	// The range of a custom family may end at any number, and rounding must not cross that.
	if len(curves) > 0 && a.Plan.Family != transform.Custom {
		rounders[asCurve] = decimal.NewRounder(curves...)
	}
	for i := range columns {
		columns[i].rounder = rounders[columns[i].rounding]
	}
	return columns
}
