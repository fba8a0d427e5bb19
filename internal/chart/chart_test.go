package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

func flat(n int, level float64) Panel {
	y := slices.Repeat([]float64{level}, n)
	return Panel{X: floats.Span(make([]float64, n+1), 0, float64(n))[:n], Data: y, Estimate: Curve{Y: slices.Clone(y)}}
}

func render(t *testing.T, p Picture) []byte {
	t.Helper()
	out, err := p.Render(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func TestThinningKeepsASpike(t *testing.T) {
	p := flat(500_000, 1)
	p.Data[123_457], p.Estimate.Y[123_457] = 100, 100
	picture, err := png.Decode(bytes.NewReader(render(t, Picture{Panels: []Panel{p}, Width: 400, Height: 300})))
	if err != nil || picture.Bounds().Dx() != 400 || picture.Bounds().Dy() != 300 {
		t.Fatal(picture.Bounds(), err)
	}
	for x := range 400 {
		if r, _, b, _ := picture.At(x, 70).RGBA(); b > r+0x4000 {
			return
		}
	}
	t.Error("no blue near the top of the picture")
}

func TestNamesStayText(t *testing.T) {
	const name = `</text><script>alert("$x^2$")</script>&amp;`
	p := flat(10, 1)
	p.Title = name + "\x00"
	decoder := xml.NewDecoder(bytes.NewReader(render(t, Picture{Panels: []Panel{p, {Message: name}}, Width: 960, Height: 400, SVG: true})))
	found := 0
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if element, ok := token.(xml.StartElement); ok && element.Name.Local == "script" {
			t.Error("the name became an element")
		}
		if text, ok := token.(xml.CharData); ok && strings.TrimSpace(string(text)) == name {
			found++
		}
	}
	if found != 2 {
		t.Errorf("the name stands %d times as text, want 2", found)
	}
}

func TestAwkwardSeriesAreDrawn(t *testing.T) {
	gaps, banded, dated := flat(50, 2), flat(50, 0), flat(3, 1)
	gaps.Data = slices.Repeat([]float64{math.NaN()}, 50)
	banded.Estimate.Lower, banded.Estimate.Upper = banded.Data, slices.Repeat([]float64{1e300}, 50)
	dated.X, dated.Dates = []float64{1e30, -1e30, 0}, true
	for i, p := range []Panel{flat(1, 5), flat(9, 0), flat(9, 1e300), flat(9, -1e-300), gaps, banded, dated} {
		svg := string(render(t, Picture{Panels: []Panel{p}, Width: 200, Height: 200, SVG: true}))
		if strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") || !strings.Contains(svg, "#0B5CAD") {
			t.Errorf("case %d has no curve, or a number that is none", i)
		}
	}
}

func TestTicksAreRound(t *testing.T) {
	const march = 1709251200 // 1 March 2024
	var labels []string
	for _, tick := range slices.Concat(numberTicks(-0.013, 0.052, 4), dateTicks(march-7*hour, march+13*hour, 4), dateTicks(march, march+100*day, 4)) {
		labels = append(labels, tick.Label)
	}
	if want := []string{"0.00", "0.02", "0.04", "29 Feb 18:00", "1 Mar", "06:00", "12:00", "Mar 2024", "Apr 2024", "May 2024", "Jun 2024"}; !slices.Equal(labels, want) {
		t.Errorf("%q", labels)
	}
}

// A cycle of a few pixels crosses every row hundreds of times, and in one path would take the rasteriser a minute.
func TestAZigzagIsRasterisedInShortPaths(t *testing.T) {
	p := flat(30_000, 0)
	for i := range p.Data {
		p.Data[i], p.Estimate.Y[i] = float64(i%10), float64(i%10)
	}
	p.Estimate.Lower, p.Estimate.Upper = p.Data, p.Data
	var canvas recorder.Canvas
	if err := (Picture{Panels: []Panel{p}, Width: 2400, Height: 400}).draw(t.Context(), draw.NewCanvas(&canvas, 2400*pixel, 400*pixel)); err != nil {
		t.Fatal(err)
	}
	longest, all := 0, 0
	for _, action := range canvas.Actions {
		switch a := action.(type) {
		case *recorder.Fill:
			longest = max(longest, len(a.Path))
		case *recorder.Stroke:
			longest, all = max(longest, len(a.Path)), all+len(a.Path)
		}
	}
	if longest > 400 || all < 2*2400 {
		t.Errorf("the longest path has %d parts, and the lines have %d in all", longest, all)
	}
}
