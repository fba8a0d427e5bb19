package render

import (
	"cmp"
	"math"
	"strconv"

	"ratecurve/internal/chart"
	"ratecurve/internal/explain"
)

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
	panels := []chart.Panel{panel(titleOf(c.Plan, cmp.Or(c.Columns.Value, "all"))+percent(c.Observed, c.Expected), c.Data, c.Curve, chart.Curve{Y: f.Expected, Lower: f.Lower, Upper: f.Upper})}
	if c.Control != nil {
		panels[0].Trend, panels[0].TrendLabel = chart.Curve{Y: c.ControlCurve[from:]}, "control"
	}
	if c.From == 0 { // two variants
		panels[0].Ahead, panels[0].ForecastLabel = nil, ""
		panels[0].Title += ", a difference of " + explain.Signed(c.Observed-c.Upper) + " to " + explain.Signed(c.Observed-c.Lower)
	}
	if c.Contributions != nil {
		panels = append(panels, barsOf(c))
	}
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

// barsOf draws the contributions of the first cause's first label, or else of the first label of all.
func barsOf(c *explain.Change) chart.Panel {
	const mostBars = 8
	table := c.Contributions[0]
	for _, other := range c.Contributions {
		if len(c.Causes) > 0 && other.Label == c.Causes[0].Labels[0].Name {
			table = other
		}
	}
	p := chart.Panel{Title: "difference by " + table.Label}
	for i, one := range table.Rows {
		switch {
		case i >= mostBars:
			p.Bars[mostBars-1].Name = "all others"
			p.Bars[mostBars-1].Value += one.Difference
		case one.Others:
			p.Bars = append(p.Bars, chart.Bar{Name: "all others", Value: one.Difference})
		default:
			p.Bars = append(p.Bars, chart.Bar{Name: one.Value, Value: one.Difference})
		}
	}
	for i, bar := range p.Bars {
		p.Bars[i].Figure = explain.Signed(bar.Value)
	}
	return p
}
