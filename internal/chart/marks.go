package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// extent is the least and the most of some values.
type extent struct {
	low, high float64
	rising    bool // the most came after the least
}

var nothing = extent{low: math.Inf(1), high: math.Inf(-1)}

// farthest is where values are cut off, so that a difference of two is finite.
const farthest = 1e300

func (e *extent) add(y float64) {
	if math.IsNaN(y - y) {
		return
	}
	y = min(max(y, -farthest), farthest)
	if y < e.low {
		e.low, e.rising = y, false
	}
	if y > e.high {
		e.high, e.rising = y, true
	}
}

// strip is the points of one column of pixels. Keeping their extremes keeps every spike.
type strip struct {
	x      float64
	data   extent
	curves [4]trace // the estimate, the trend, the expected and the forecast
}

// trace is a curve's part in a strip.
type trace struct{ line, band extent }

func (t *trace) add(c Curve, i int) {
	if c.Y != nil {
		t.line.add(c.Y[i])
	}
	if c.Lower != nil {
		t.band.add(c.Lower[i])
		t.band.add(c.Upper[i])
	}
}

// marks is a panel thinned to its strips. It is a plot.Plotter.
type marks struct {
	strips, ahead            []strip
	dots                     [][2]float64 // the data themselves, if they are few
	incidents, days, totals  []Span
	left, right, bottom, top float64
	stretch                  int // the strips in one path
}

// rasterStretch keeps paths short, because the rasteriser's work on one grows with the square of its crossings of a row.
const rasterStretch = 16

func thin(p Panel, columns int) *marks {
	m := &marks{left: slices.Min(p.X), right: slices.Max(p.X), strips: make([]strip, columns), stretch: columns, incidents: p.Incidents, days: p.Days, totals: p.Totals}
	if p.Ahead != nil {
		m.makeRoomAhead(p)
	}
	if m.left == m.right {
		m.left, m.right = m.left-max(1, math.Abs(m.left)*1e-9), m.right+max(1, math.Abs(m.left)*1e-9)
	}
	for i := range m.strips {
		m.strips[i] = strip{data: nothing, curves: [4]trace{{nothing, nothing}, {nothing, nothing}, {nothing, nothing}, {nothing, nothing}}}
	}
	column := func(x float64) int { return int(max(x-m.left, 0) / (m.right - m.left) * float64(columns-1)) }
	m.ahead = slices.Clone(m.strips)
	for i, x := range p.Ahead {
		s := &m.ahead[column(x)]
		s.x = x
		s.curves[3].add(p.Forecast, i)
	}
	m.ahead = slices.DeleteFunc(m.ahead, func(s strip) bool { return s.curves[3].line == nothing })
	for i, x := range p.X {
		if x < m.left {
			continue
		}
		s := &m.strips[column(x)]
		s.x = x
		s.data.add(p.Data[i])
		s.curves[0].add(p.Estimate, i)
		s.curves[1].add(p.Trend, i)
		s.curves[2].add(p.Expected, i)
		if len(m.dots) <= 3*columns && !math.IsNaN(p.Data[i]-p.Data[i]) {
			m.dots = append(m.dots, [2]float64{x, p.Data[i]})
		}
	}
	if len(m.dots) > 3*columns {
		m.dots = nil
	}
	m.strips = slices.DeleteFunc(m.strips, func(s strip) bool { return s.curves[0].line == nothing })
	m.frame()
	return m
}

// makeRoomAhead gives a forecast a fifth of the width, by leaving out the oldest data. Some points of those always stay.
func (m *marks) makeRoomAhead(p Panel) {
	const share, fewestPoints = 0.2, 60
	spacing := (m.right - m.left) / float64(len(p.X))
	end := max(m.right, p.Ahead[len(p.Ahead)-1])
	shown := max((end-p.Ahead[0])*(1-share)/share, fewestPoints*spacing)
	m.left, m.right = max(m.left, min(p.Ahead[0], m.right)-shown), end
}

// frame sets the vertical range. A band may widen it only so far, or one long gap would flatten the curve.
func (m *marks) frame() {
	seen, band := nothing, nothing
	for _, s := range slices.Concat(m.strips, m.ahead) {
		for _, c := range s.curves {
			seen.low, seen.high = min(seen.low, s.data.low, c.line.low), max(seen.high, s.data.high, c.line.high)
			band.low, band.high = min(band.low, c.band.low), max(band.high, c.band.high)
		}
	}
	reach := (seen.high - seen.low) / 2
	if reach == 0 {
		reach = math.Inf(1)
	}
	m.bottom, m.top = max(min(seen.low, band.low), seen.low-reach), min(max(seen.high, band.high), seen.high+reach)
	pad := max((m.top-m.bottom)/25, math.Abs(m.top)*1e-9, 1/farthest)
	if m.top == m.bottom {
		pad = max(math.Abs(m.top)/10, 1e-3)
	}
	m.bottom, m.top = m.bottom-pad, m.top+pad
}

// Plot draws the grid, the data, the band and the curve.
func (m *marks) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	at := func(x, y float64) vg.Point { return vg.Point{X: toX(x), Y: toY(min(max(y, m.bottom), m.top))} }
	for _, tick := range p.Y.Tick.Marker.Ticks(m.bottom, m.top) {
		c.StrokeLine2(draw.LineStyle{Color: gridColour, Width: pixel}, c.Min.X, toY(tick.Value), c.Max.X, toY(tick.Value))
	}
	m.drawCurve(c, at, 2, normalColour, draw.LineStyle{Color: expectedColour, Width: pixel / 2})
	m.shadeIncidents(c, toX)
	var data vg.Path
	box := func(from, to vg.Point, radius vg.Length) {
		data = append(data, vg.Rectangle{Min: from.Sub(vg.Point{X: radius, Y: radius}), Max: to.Add(vg.Point{X: radius, Y: radius})}.Path()...)
	}
	for _, dot := range m.dots {
		box(at(dot[0], dot[1]), at(dot[0], dot[1]), pixel*vg.Length(max(0.9, 1.8-float64(len(m.dots))/600)))
	}
	for _, s := range m.strips {
		if m.dots == nil && s.data != nothing {
			box(at(s.x, s.data.low), at(s.x, s.data.high), pixel/2)
		}
	}
	c.SetColor(dataColour)
	if m.dots == nil {
		c.SetColor(denseDataColour)
	}
	for boxes := range slices.Chunk(data, 4*m.stretch*len(vg.Rectangle{}.Path())) {
		c.Fill(boxes)
	}
	width := 1.6 * pixel
	if m.strips[0].curves[1].line != nothing {
		width = pixel // under a trend
	}
	m.drawCurve(c, at, 0, bandColour, draw.LineStyle{Color: curveColour, Width: width})
	m.drawCurve(c, at, 1, trendBandColour, draw.LineStyle{Color: trendColour, Width: 2.2 * pixel})
	if len(m.ahead) > 0 {
		m.drawAhead(c, at)
	}
	m.markDays(c, toX)
	m.markTotals(c, toX)
}

// markTotals writes each total that has room, from the last one back.
func (m *marks) markTotals(c draw.Canvas, toX func(float64) vg.Length) {
	label, taken := style(11, forecastColour), c.Max.X
	label.XAlign, label.YAlign = text.XRight, text.YBottom
	for _, total := range slices.Backward(m.totals) {
		end := toX(total.To)
		c.StrokeLine2(draw.LineStyle{Color: fanColour, Width: pixel}, end, c.Min.Y, end, c.Max.Y)
		if end <= taken {
			c.FillText(label, vg.Point{X: end - 3*pixel, Y: c.Min.Y + 3*pixel}, total.Name)
			taken = end - label.Width(total.Name) - 6*pixel
		}
	}
}

// drawAhead draws the forecast. One of a single step is a bar.
func (m *marks) drawAhead(c draw.Canvas, at func(x, y float64) vg.Point) {
	ahead := *m
	if ahead.strips = m.ahead; len(m.ahead) == 1 {
		ahead.strips = []strip{m.ahead[0], m.ahead[0]}
		ahead.strips[0].x -= (m.right - m.left) / 200
	}
	ahead.drawCurve(c, at, 3, fanColour, draw.LineStyle{Color: forecastColour, Width: 1.4 * pixel})
}

// markDays draws a bar for each named day, and its name if that reaches neither the name before it nor the edge.
func (m *marks) markDays(c draw.Canvas, toX func(float64) vg.Length) {
	label, taken := style(10, dayColour), c.Min.X
	for _, day := range m.days {
		if day.To < m.left || day.From > m.right {
			continue
		}
		from, to := toX(max(day.From, m.left))-pixel, toX(min(day.To, m.right))+pixel
		c.SetColor(dayColour)
		c.Fill(vg.Rectangle{Min: vg.Point{X: from, Y: c.Max.Y - 5*pixel}, Max: vg.Point{X: to, Y: c.Max.Y}}.Path())
		if name := fit(label, day.Name, 160*pixel); from >= taken && from+label.Width(name) <= c.Max.X {
			c.FillText(label, vg.Point{X: from, Y: c.Max.Y - 6*pixel}, name)
			taken = from + label.Width(name) + 6*pixel
		}
	}
}

// shadeIncidents draws each at least three pixels wide, and those that then touch as one.
func (m *marks) shadeIncidents(c draw.Canvas, toX func(float64) vg.Length) {
	const margin = 1.5 * pixel
	c.SetColor(incidentColour)
	for i := 0; i < len(m.incidents); {
		from, to := max(toX(m.incidents[i].From)-margin, c.Min.X), toX(m.incidents[i].To)+margin
		for i++; i < len(m.incidents) && toX(m.incidents[i].From)-margin <= to; i++ {
			to = max(to, toX(m.incidents[i].To)+margin)
		}
		if to > from {
			c.Fill(vg.Rectangle{Min: vg.Point{X: from, Y: c.Min.Y}, Max: vg.Point{X: to, Y: c.Max.Y}}.Path())
		}
	}
}

func (m *marks) drawCurve(c draw.Canvas, at func(x, y float64) vg.Point, k int, band color.Color, line draw.LineStyle) {
	var lines [][]vg.Point
	for from := 0; from == 0 || from < len(m.strips)-1; from += m.stretch {
		outline, curve := paths(m.strips[from:min(from+m.stretch+1, len(m.strips))], at, k)
		c.FillPolygon(band, outline)
		if len(curve) == 1 {
			curve = []vg.Point{{X: c.Min.X, Y: curve[0].Y}, {X: c.Max.X, Y: curve[0].Y}}
		}
		lines = append(lines, curve)
	}
	c.StrokeLines(line, lines...)
}

// paths returns the outline of a band, and its curve. The band ends on whole pixels, so that it meets the next without a seam.
func paths(strips []strip, at func(x, y float64) vg.Point, k int) (outline, curve []vg.Point) {
	var upper, lower []vg.Point
	for _, s := range strips {
		t := s.curves[k]
		if t.line == nothing {
			return nil, nil
		}
		if t.band != nothing {
			upper, lower = append(upper, at(s.x, t.band.high)), append(lower, at(s.x, t.band.low))
		}
		first, last := at(s.x, t.line.high), at(s.x, t.line.low)
		if t.line.rising {
			first, last = last, first
		}
		if math.Abs(float64(first.Y-last.Y)) > float64(pixel/2) {
			curve = append(curve, first)
		}
		curve = append(curve, last)
	}
	for i := range upper {
		if i == 0 || i == len(upper)-1 {
			upper[i].X = pixel * vg.Length(math.Round(float64(upper[i].X/pixel)))
			lower[i].X = upper[i].X
		}
	}
	slices.Reverse(lower)
	return append(upper, lower...), curve
}
