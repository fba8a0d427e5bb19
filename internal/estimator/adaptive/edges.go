package adaptive

import (
	"math"

	"ratecurve/internal/wavelet"
)

// Edges holds the constants that estimate the slope at an end of the series.
// All are logarithms.
type Edges struct {
	// Curvature is how fast a window loses weight as the guide departs from a line in it.
	Curvature float64
	// Width is how much more weight a wider window has.
	Width float64
	// Significance is the squared significance at which half of a slope is believed.
	Significance float64
	// Reach is how many windows from the end the slope takes to fade.
	Reach float64
}

// trend is a curve with a given slope at each end: left, then right. Each slope
// fades linearly to nothing over its reach.
type trend [2]struct{ slope, reach float64 }

// add adds a multiple of the trend to an array with margins.
func (t trend) add(x []float64, times float64) {
	inner := wavelet.Inner(x)
	for side, e := range t {
		at, step := walk(side, len(inner))
		curvature := -times * e.slope / (2 * e.reach)
		for left := e.reach - 0.5; left > 0; left-- {
			inner[at] += curvature * left * left
			at += step
		}
	}
	wavelet.Mirror(x)
}

// walk returns the first index and the direction for going inwards from an end.
func walk(side, n int) (at, step int) { return side * (n - 1), 1 - 2*side }

// edgeTrend estimates the inward slope at each end. It fits a line to windows
// of growing width, and averages their slopes with weights that favour wide
// windows in which the guide is straight.
func (f *fitter) edgeTrend(s stabilised) (t trend) {
	data, guide, weights, variance := wavelet.Inner(s.data), wavelet.Inner(s.guide), wavelet.Inner(f.local), wavelet.Inner(s.variance)
	k, n := f.k.Edges, len(data)
	for side := range t {
		var m moments
		var weight, slope, reach float64
		at, step := walk(side, n)
		origin := guide[at]
		for i, end := 0, min(6, n); i < n; end = min(end+end/2, n) {
			for ; i < end; i, at = i+1, at+step {
				m.add(float64(i), data[at]-origin, guide[at]-origin, weights[at], variance[at])
			}
			b, z2, curvature := m.line()
			if curvature *= math.Exp(k.Curvature); !(curvature < 60) {
				break // no wider window is straight either
			}
			w := math.Exp(math.Exp(k.Width)*math.Log(float64(end)) - curvature)
			z2 /= math.Exp(k.Significance)
			weight, slope, reach = weight+w, slope+w*b*z2*z2/(1+z2*z2), reach+w*float64(end)
		}
		if t[side].reach = 1; weight > 0 {
			t[side].slope, t[side].reach = slope/weight, max(min(reach/weight*math.Exp(k.Reach), float64(n)), 1)
		}
	}
	return t
}

// moments are weighted sums of the position x, the data y and the guide g.
type moments struct{ n, w, x, xx, y, xy, g, xg, gg, noise float64 }

func (m *moments) add(x, y, g, w, variance float64) {
	wx := w * x
	m.n, m.w, m.x, m.xx, m.noise = m.n+1, m.w+w, m.x+wx, m.xx+wx*x, m.noise+w*variance
	m.y, m.xy = m.y+w*y, m.xy+wx*y
	m.g, m.xg, m.gg = m.g+w*g, m.xg+wx*g, m.gg+w*g*g
}

// line returns the data's slope with its squared significance, and the guide's
// squared distance from its own best line, in units of the noise.
func (m *moments) line() (slope, z2, curvature float64) {
	noise, spread := m.noise/m.n, m.xx-m.x*m.x/m.w
	slope = (m.xy - m.x*m.y/m.w) / spread
	covariance := m.xg - m.x*m.g/m.w
	return slope, min(slope*slope*spread/noise, 1e50), max(m.gg-m.g*m.g/m.w-covariance*covariance/spread, 0) / noise
}
