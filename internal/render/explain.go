package render

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/chart"
	"ratecurve/internal/explain"
	"ratecurve/internal/options"
)

// figure is a named number of an explanation. One that is not finite is null, or an empty cell.
type figure struct {
	name  string
	value float64
}

func (f figure) text(otherwise string) string {
	if f.value-f.value != 0 {
		return otherwise
	}
	const digits = 10
	if f.value == math.Floor(f.value) && math.Abs(f.value) < 1e15 {
		return strconv.FormatFloat(f.value, 'f', 0, 64)
	}
	return strconv.FormatFloat(f.value, 'g', digits, 64)
}

func figuresOfWhole(c *explain.Change) []figure {
	change, lower, upper := c.Range()
	return []figure{{"observed", c.Observed}, {"expected", c.Expected}, {"change", change}, {"change_lower", lower}, {"change_upper", upper}}
}

func figuresOf(one explain.Cause) []figure {
	return []figure{{"observed", one.Observed}, {"expected", one.Expected}, {"change", explain.Relative(one.Observed, one.Expected)}, {"share", one.Share}, {"score", one.Score}}
}

func (s *Stream) figures(all []figure) {
	for _, f := range all {
		s.Text(`,"` + f.name + `":` + f.text("null"))
	}
}

// writeChange writes an explanation as JSON. As rows, the whole and its causes stand in one flat list.
func (r *Reply) writeChange(out *Stream) {
	c := r.Change
	out.Text(`{"summary":`)
	out.String(c.Summary())
	out.Text(`,"since":`)
	out.time(c.Times, c.From, out.String)
	out.Text(`,"until":`)
	out.time(c.Times, c.To-1, out.String)
	out.figures(figuresOfWhole(c))
	out.Text(`,"unusual":` + strconv.FormatBool(c.Unusual()) + `,"family":"` + c.Family.Name + `","series":` + strconv.Itoa(len(c.Parts)) + `,"causes":[`)
	for i, one := range c.Causes {
		out.Comma(i)
		out.Text(`{"labels":`)
		out.Labels(one.Labels)
		out.Text(`,"kind":"` + string(one.Kind) + `"`)
		out.figures(figuresOf(one))
		out.Text("}")
	}
	if out.Text("]"); r.Format == options.RowsFormat {
		out.Text(`,"rows":[`)
		for i, row := range changeRows(c) {
			out.Comma(i)
			out.Text(`{"slice":`)
			out.String(row.slice)
			out.Text(`,"kind":"` + row.kind + `"`)
			out.figures(row.figures)
			out.Text("}")
		}
		out.Text("],")
		out.times(c.Times, 0, c.Steps)
		out.Text(`"curves":[`)
		out.curves(c.Data, c.Forecast.Expected)
		for _, one := range c.Causes {
			out.Text(",")
			out.curves(c.Curves(one))
		}
		out.Text("]")
	}
	out.Text(",")
	r.receipt(out)
	out.Text(`"warnings":`)
	out.warnings(slices.Concat(r.Request.Warnings, c.Warnings))
	out.Text("}\n")
}

func (s *Stream) curves(data, expected []float64) {
	for k, y := range [...][]float64{data, expected} {
		s.Text([...]string{`{"data":[`, `],"expected":[`}[k])
		for i := 0; i < len(y) && s.Proceed(); i++ {
			s.Comma(i)
			s.Text(figure{value: y[i]}.text("null"))
		}
	}
	s.Text("]}")
}

type changeRow struct {
	slice, kind string
	figures     []figure
}

var changeColumns = []string{"observed", "expected", "change", "change_lower", "change_upper", "share", "score"}

// changeRows has the whole, and then each cause.
func changeRows(c *explain.Change) []changeRow {
	rows := []changeRow{{"", "whole", figuresOfWhole(c)}}
	for _, one := range c.Causes {
		rows = append(rows, changeRow{one.Name(), string(one.Kind), figuresOf(one)})
	}
	for i, row := range rows {
		rows[i].figures = nil
		for _, name := range changeColumns {
			f := figure{name, math.NaN()}
			if at := slices.IndexFunc(row.figures, func(f figure) bool { return f.name == name }); at >= 0 {
				f = row.figures[at]
			}
			rows[i].figures = append(rows[i].figures, f)
		}
	}
	return rows
}

func (r *Reply) writeChangeCSV(out *Stream) {
	out.Text("slice,kind," + strings.Join(changeColumns, ",") + "\n")
	for _, row := range changeRows(r.Change) {
		out.Text(csvText(row.slice) + "," + row.kind)
		for _, f := range row.figures {
			out.Text("," + f.text(""))
		}
		out.Text("\n")
	}
}

// changePanels draws the whole and each cause beside what was expected. They show enough of the time before to compare with.
func changePanels(c *explain.Change) []chart.Panel {
	const periodsBefore, fewestBefore = 8, 56
	from := max(c.From-max(periodsBefore*(c.To-c.From), fewestBefore), 0)
	x, dates := make([]float64, c.Steps), false
	for i := range x {
		x[i] = float64(i)
	}
	if c.Times != nil {
		x, dates = c.Times.Axis(c.Times)
	}
	panel := func(title string, data, curve []float64, expected chart.Curve) chart.Panel {
		return chart.Panel{
			Title: title, X: x[from:], Dates: dates, Data: data[from:], Estimate: chart.Curve{Y: curve[from:]},
			Forecast: expected, Ahead: x[c.From:c.To], ForecastLabel: "expected",
		}
	}
	percent := func(observed, expected float64) string {
		if change := 100 * explain.Relative(observed, expected); math.Abs(change) < 1e4 {
			return ": " + map[bool]string{true: "+"}[change >= 0] + strconv.FormatFloat(change, 'f', 1, 64) + "%"
		}
		return ""
	}
	f := c.Forecast
	panels := []chart.Panel{panel(cmp.Or(c.Columns.Value, "all")+percent(c.Observed, c.Expected), c.Data, c.Curve, chart.Curve{Y: f.Expected, Lower: f.Lower, Upper: f.Upper})}
	for _, one := range c.Causes {
		title := one.Name()
		if one.Kind == explain.Mix {
			title = "share of " + title
		}
		data, expected := c.Curves(one)
		panels = append(panels, panel(title+percent(one.Observed, one.Expected), data, data, chart.Curve{Y: expected}))
	}
	return panels
}
