package chart

import (
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Bar is a named amount on either side of zero. Figure is the amount as it is written.
type Bar struct {
	Name, Figure string
	Value        float64
}

// drawBars draws one bar on each line, between its name and its figure.
func (p Panel) drawBars(c draw.Canvas) {
	const forTitle, forFigure, gap = 22 * pixel, 80 * pixel, 8 * pixel
	var low, high float64
	for _, bar := range p.Bars {
		low, high = min(low, bar.Value), max(high, bar.Value)
	}
	left, right := c.Min.X+c.Size().X/4, c.Max.X-forFigure
	place := func(x float64) vg.Length { return left + (right-left)*vg.Length((x-low)/max(high-low, 1e-300)) }
	line := min((c.Size().Y-forTitle)/vg.Length(max(len(p.Bars), 1)), 28*pixel)
	label := style(min(12, line/pixel), inkColour)
	label.XAlign, label.YAlign = text.XRight, text.YCenter
	for i, bar := range p.Bars {
		y, colour := c.Max.Y-forTitle-line*(vg.Length(i)+0.5), curveColour
		if bar.Value < 0 {
			colour = trendColour
		}
		c.FillText(label, vg.Point{X: left - gap, Y: y}, fit(label, bar.Name, left-gap-c.Min.X))
		c.FillText(label, vg.Point{X: c.Max.X, Y: y}, bar.Figure)
		if x := place(bar.Value); !math.IsNaN(float64(x)) {
			c.StrokeLine2(draw.LineStyle{Color: colour, Width: 0.7 * line}, place(0), y, x, y)
		}
	}
}
