// Package chart draws data, curves and bands as PNG or SVG.
package chart

import (
	"bytes"
	"cmp"
	"context"
	"image/color"
	"image/png"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// MaxPanels is the most series in one picture.
const MaxPanels = 12

// LeastPanelHeight leaves a panel room for its title and its axis, in pixels.
const LeastPanelHeight = 100

// Panel is one series. Its slices have one length; Data that are not finite are left out.
type Panel struct {
	Title string
	// Message stands in place of the curve if there is none.
	Message string
	// X is in any order. With Dates it is in seconds since 1970.
	X     []float64
	Dates bool

	Data            []float64
	Estimate, Trend Curve // the trend may be empty
	BandLabel       string
	// TrendLabel names the second curve, if that is no trend.
	TrendLabel string
	// Bars stand in place of the curve too.
	Bars []Bar
	// Expected, whose band is the normal range, may be empty too. Incidents are shaded over it.
	Expected  Curve
	Incidents []Span
	// Forecast may be empty. It stands at Ahead, which rises.
	Forecast      Curve
	Ahead         []float64
	ForecastLabel string
	// Totals are written along the bottom, each ending where its stretch of the forecast does.
	Totals []Span
	// Days are marked along the top, with their names where there is room.
	Days []Span
}

// Span is the stretch of X between two points. A single point is drawn as a line.
type Span struct {
	From, To float64
	Name     string
}

// Curve is a line and, unless its limits are nil, a band.
type Curve struct{ Y, Lower, Upper []float64 }

// Picture is panels, one above the other.
type Picture struct {
	Panels        []Panel
	Width, Height int // in pixels
	SVG           bool
}

// DefaultSize is the size for a number of panels.
func DefaultSize(panels int) (width, height int) { return 960, max(400, 200*panels) }

// Bytes bounds the size of the picture, with so many panels.
func (p Picture) Bytes(panels int) int64 {
	const perColumn = 4 << 9 // the paths of one column of pixels in one panel
	return int64(4*p.Width*p.Height + perColumn*p.Width*panels)
}

// pixel is a CSS pixel.
const pixel = vg.Inch / 96

var (
	curveColour     = color.NRGBA{R: 0x0b, G: 0x5c, B: 0xad, A: 0xff}
	bandColour      = color.NRGBA{R: 0x3d, G: 0x92, B: 0xe6, A: 0x55}
	trendColour     = color.NRGBA{R: 0xd9, G: 0x60, B: 0x0a, A: 0xff}
	trendBandColour = color.NRGBA{R: 0xf5, G: 0x9a, B: 0x4c, A: 0x66}
	expectedColour  = color.NRGBA{R: 0x2e, G: 0x85, B: 0x55, A: 0xff}
	normalColour    = color.NRGBA{R: 0x5c, G: 0xb8, B: 0x85, A: 0x33}
	incidentColour  = color.NRGBA{R: 0xe0, G: 0x36, B: 0x2c, A: 0x40}
	forecastColour  = color.NRGBA{R: 0x7a, G: 0x3e, B: 0xb1, A: 0xff}
	fanColour       = color.NRGBA{R: 0xa8, G: 0x7b, B: 0xd6, A: 0x55}
	dayColour       = color.NRGBA{R: 0x9a, G: 0x6b, B: 0x00, A: 0xff}
	dataColour      = color.NRGBA{R: 0xa4, G: 0xab, B: 0xb5, A: 0xff}
	denseDataColour = color.NRGBA{R: 0xc9, G: 0xce, B: 0xd6, A: 0xff}
	gridColour      = color.NRGBA{R: 0xe9, G: 0xec, B: 0xf0, A: 0xff}
	inkColour       = color.NRGBA{R: 0x33, G: 0x3a, B: 0x45, A: 0xff}
)

// Render draws the picture. It stops between panels if the context ends.
func (p Picture) Render(ctx context.Context) ([]byte, error) {
	width, height := vg.Length(p.Width)*pixel, vg.Length(p.Height)*pixel
	var out bytes.Buffer
	if p.SVG {
		canvas := vgsvg.New(width, height)
		if err := p.draw(ctx, draw.New(canvas)); err != nil {
			return nil, err
		}
		_, err := canvas.WriteTo(&out)
		// The viewer may lack the font that the text was measured in. Arial has its metrics.
		return bytes.ReplaceAll(out.Bytes(), []byte(`"font-family:Liberation Sans;`), []byte(`"font-family:Liberation Sans,Arial,sans-serif;`)), err
	}
	canvas := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(96))
	if err := p.draw(ctx, draw.New(canvas)); err != nil {
		return nil, err
	}
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, canvas.Image())
	return out.Bytes(), err
}

func (p Picture) draw(ctx context.Context, c draw.Canvas) error {
	c.SetColor(color.White)
	c.Fill(c.Path())
	if len(p.Panels) == 0 {
		p.Panels = []Panel{{Message: "No series"}}
	}
	plots := make([][]*plot.Plot, len(p.Panels))
	for i, panel := range p.Panels {
		plots[i] = []*plot.Plot{panel.plot(p.Width, p.Height/len(p.Panels), !p.SVG)}
	}
	const pad = 10 * pixel
	tiles := draw.Tiles{Rows: len(plots), Cols: 1, PadLeft: pad, PadRight: 2 * pad, PadTop: pad, PadBottom: pad / 2, PadY: pad}
	for i, row := range plot.Align(plots, tiles, c) {
		if err := ctx.Err(); err != nil {
			return err
		}
		plots[i][0].Draw(row[0])
		p.Panels[i].drawBars(row[0])
		p.Panels[i].caption(row[0])
	}
	return nil
}

func style(size vg.Length, colour color.Color) text.Style {
	return text.Style{
		Color: colour, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size * pixel},
		Handler: text.Plain{Fonts: font.DefaultCache}, YAlign: text.YTop,
	}
}

func (p Panel) plot(width, height int, raster bool) *plot.Plot {
	pl := plot.New()
	pl.BackgroundColor = nil
	// The title is drawn by caption; this keeps its room.
	pl.Title.Text, pl.Title.TextStyle, pl.Title.Padding = " ", style(13, inkColour), 6*pixel
	if p.Estimate.Y == nil {
		pl.HideAxes()
		return pl
	}
	marks := thin(p, width)
	if pl.Add(marks); raster {
		marks.stretch = rasterStretch
	}
	for _, axis := range [2]*plot.Axis{&pl.X, &pl.Y} {
		axis.Color, axis.Tick.Color, axis.Padding, axis.Tick.Length = dataColour, dataColour, 0, 4*pixel
		axis.Tick.Label.Font, axis.Tick.Label.Color = style(12, inkColour).Font, inkColour
	}
	pl.X.Min, pl.X.Max, pl.Y.Min, pl.Y.Max = marks.left, marks.right, marks.bottom, marks.top
	pl.Y.Tick.Marker = plot.ConstantTicks(numberTicks(marks.bottom, marks.top, max(height/60, 3)))
	if pl.X.Tick.Marker = plot.ConstantTicks(numberTicks(marks.left, marks.right, max(width/110, 2))); p.Dates {
		pl.X.Tick.Marker = plot.ConstantTicks(dateTicks(marks.left, marks.right, max(width/110, 2)))
	}
	return pl
}

// caption writes the title at the top left, and the key or the message.
func (p Panel) caption(c draw.Canvas) {
	at := c.Max
	if p.Estimate.Y == nil {
		note := style(12, color.NRGBA{R: 0xb4, G: 0x23, B: 0x18, A: 0xff})
		c.FillText(note, vg.Point{X: c.Min.X, Y: at.Y - 28*pixel}, fit(note, p.Message, c.Size().X))
	} else if c.Size().X > 480*pixel {
		key := style(12, inkColour)
		key.XAlign = text.XRight
		labelIf := func(shown bool, label string) string {
			if shown {
				return label
			}
			return ""
		}
		for _, entry := range []struct {
			label  string
			colour color.Color
			width  vg.Length
		}{
			{labelIf(len(p.Incidents) > 0, "incident"), incidentColour, 9}, {labelIf(p.Expected.Y != nil, "normal range"), normalColour, 9},
			{p.ForecastLabel, fanColour, 9}, {p.BandLabel, bandColour, 9}, {labelIf(p.Trend.Y != nil, cmp.Or(p.TrendLabel, "trend")), trendColour, 2}, {"estimate", curveColour, 2}, {"data", dataColour, 3},
		} {
			const roomForTitle = 200 * pixel
			if entry.label != "" && at.X-c.Min.X > roomForTitle {
				c.FillText(key, at, entry.label)
				at.X -= key.Width(entry.label) + 5*pixel
				c.StrokeLine2(draw.LineStyle{Color: entry.colour, Width: entry.width * pixel}, at.X-14*pixel, at.Y-7*pixel, at.X, at.Y-7*pixel)
				at.X -= 28 * pixel
			}
		}
	}
	title := style(13, inkColour)
	c.FillText(title, vg.Point{X: c.Min.X, Y: c.Max.Y}, fit(title, p.Title, at.X-c.Min.X))
}

// fit makes a caller's text one printable line of at most the given width.
func fit(s text.Style, label string, width vg.Length) string {
	const most = 400 // more characters than the widest picture holds
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, label))
	if label = string(runes); len(runes) <= most && s.Width(label) <= width {
		return label
	}
	for runes = runes[:min(len(runes), most)]; len(runes) > 0 && s.Width(string(runes)+"…") > width; {
		runes = runes[:len(runes)*19/20]
	}
	return string(runes) + "…"
}
