package render

import (
	"slices"
	"strconv"

	"ratecurve/internal/decimal"
	"ratecurve/internal/engine"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
	"ratecurve/internal/transform"
)

var forecastColumns = []string{"expected", "expected_lower", "expected_upper"}

func forecastTable(a *engine.Answer) table {
	f := a.Curve.Forecast
	t, curves := table{times: a.Ahead, rows: len(f.Expected)}, [][]float64{f.Expected, f.Lower, f.Upper}
	if a.Ahead == nil {
		t.first = a.Plan.Steps
	}
	var rounder decimal.Rounder
	if a.Plan.Family != transform.Custom {
		rounder = decimal.NewRounder(curves...)
	}
	for k, name := range forecastColumns {
		at := slices.IndexFunc(columnKinds, func(kind columnKind) bool { return kind.name == name })
		t.columns = append(t.columns, column{&columnKinds[at], curves[k], rounder})
	}
	return t
}

// forecast writes it, if it was asked for. Rows have its steps already.
func (s *Stream) forecast(a *engine.Answer, format options.Format) {
	if a.Curve == nil || a.Curve.Forecast == nil {
		return
	}
	f, t := a.Curve.Forecast, forecastTable(a)
	s.Text(`"forecast":{`)
	if format != options.RowsFormat {
		s.times(t.times, t.first, t.rows)
		for _, c := range t.columns {
			s.numbers(c)
		}
	}
	s.Text(`"steps":` + strconv.Itoa(t.rows))
	if hasTotal(a) {
		s.number(`,"total":{"expected":`, f.Total.Expected)
		s.number(`,"lower":`, f.Total.Lower)
		s.number(`,"upper":`, f.Total.Upper)
		s.Text("}")
	}
	if a.Totals != nil {
		s.Text(`,"totals":[`)
		for i := 0; i < len(a.Totals) && s.Proceed(); i++ {
			one := &a.Totals[i]
			s.Comma(i)
			s.Text(`{"start":"` + one.Start + `","end":"` + one.End + `"`)
			s.figures(figuresOfTotal(one))
			s.Text("}")
		}
		s.Text("]")
	}
	if b := f.Backtest; b.Origins > 0 {
		s.number(`,"backtest":{"error":`, b.Error)
		s.number(`,"naive_error":`, b.NaiveError)
		s.number(`,"covered":`, b.Covered)
		s.Text(`,"origins":` + strconv.Itoa(b.Origins) + `,"steps":` + strconv.Itoa(b.Steps) + "}")
	}
	s.Text("},")
}

// hasTotal reports whether the forecast's values add up. A sum of overlapping windows counts each event many times.
func hasTotal(a *engine.Answer) bool { return a.Plan.AddsUp() && a.Curve.Diagnostics.Window <= 1 }

func figuresOfTotal(t *series.Total) []figure {
	return []figure{{"so_far", t.SoFar}, {"expected", t.Expected}, {"lower", t.Lower}, {"upper", t.Upper}}
}

// totalColumns stand on the forecast's last row in each period, in CSV.
var totalColumns = []string{"total_start", "total_end", "total_so_far", "total_expected", "total_lower", "total_upper"}

// totalCells has those columns for each row of the forecast's table that has them, each after a comma.
func totalCells(a *engine.Answer) map[int]string {
	cells := map[int]string{}
	for i := range a.Totals {
		one := &a.Totals[i]
		text := "," + one.Start + "," + one.End
		for _, f := range figuresOfTotal(one) {
			text += "," + f.text("")
		}
		cells[min(one.To-a.Plan.Steps, a.Plan.Fit.Forecast)-1] = text
	}
	return cells
}

// effects writes those of the calendar, if they were learnt.
func (s *Stream) effects(a *engine.Answer) {
	if a.Curve == nil || a.Curve.Effects == nil {
		return
	}
	s.Text(`"effects":[`)
	for i := 0; i < len(a.Curve.Effects) && s.Proceed(); i++ {
		one := a.Curve.Effects[i]
		s.Comma(i)
		s.Text(`{"name":`)
		s.String(one.Name)
		s.number(`,"factor":`, one.Factor)
		s.Text(`,"dates":` + strconv.Itoa(one.Dates) + "}")
	}
	s.Text("],")
}

// number writes some text, and then a number to six digits or so.
func (s *Stream) number(before string, x float64) {
	s.Text(before)
	rounder := decimal.NewRounder([]float64{0, x})
	s.Buffer = rounder.Append(s.Buffer, x)
}
