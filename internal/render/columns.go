package render

import (
	"math"
	"slices"

	"ratecurve/internal/decimal"
	"ratecurve/internal/engine"
	"ratecurve/internal/estimator"
	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/timeaxis"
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

// at is NaN in a column that its table lacks.
func (c *column) at(row int) float64 {
	if c.y == nil {
		return math.NaN()
	}
	return c.y[row]
}

// table is some rows of an answer: those of the series, or those of its forecast.
type table struct {
	columns []column
	kinds   []detector.Kind // nil unless incidents were asked for
	rows    int
	// Row i has the time first + i, or that number if times is nil.
	times *timeaxis.Times
	first int
}

// tablesOf gives both tables the same columns.
func tablesOf(a *engine.Answer) []table {
	own := table{columns: columnsOf(a), kinds: a.IncidentKinds(), times: a.Times}
	if own.rows = len(own.columns[0].y); a.Curve == nil || a.Curve.Forecast == nil {
		return []table{own}
	}
	ahead := forecastTable(a)
	if own.kinds != nil {
		ahead.kinds = make([]detector.Kind, ahead.rows)
	}
	var kinds []*columnKind
	for i := range columnKinds {
		if kind := &columnKinds[i]; kind.of(a) != nil || slices.Contains(forecastColumns, kind.name) {
			kinds = append(kinds, kind)
		}
	}
	for _, t := range [...]*table{&own, &ahead} {
		all := make([]column, len(kinds))
		for k, kind := range kinds {
			all[k].columnKind = kind
			if at := slices.IndexFunc(t.columns, func(c column) bool { return c.columnKind == kind }); at >= 0 {
				all[k] = t.columns[at]
			}
		}
		t.columns = all
	}
	return []table{own, ahead}
}
