package transform

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"

	"ratecurve/internal/fault"
)

// maxDegree is the highest degree of a custom variance function.
const maxDegree = 8

// Custom has a polynomial V, and a G found by quadrature. It matches the mean
// when the degree is 2 or less.
var Custom = &Spec{
	Name: "custom", Use: "Any other law whose variance is a polynomial in its mean.",
	Variance: "variance[0] + variance[1] μ + …", Estimate: "the mean", Kind: Measurements,
	Domain: "the first interval above zero on which the variance is positive",
	Params: []Param{{Name: "variance", Meaning: "up to 9 polynomial coefficients, constant first", List: true}},
	build:  newCustom, SetUp: 1 << 14,
}

func newCustom(p Params) (Family, error) {
	const pointer = "/params/variance"
	v := polynomial(p.Variance).trimmed()
	if len(v) > maxDegree+1 || slices.ContainsFunc(v, func(c float64) bool { return !(math.Abs(c) <= maxParam) }) {
		return Family{}, fault.New(fault.InvalidParameter, pointer,
			"params.variance takes at most %d coefficients, each within ±%g.", maxDegree+1, maxParam)
	}
	low, high, ok := v.positiveInterval()
	law := &tabulatedLaw{v: v, axis: axis{low, high, v.unit()}}
	if !ok || !law.tabulate() {
		return Family{}, fault.New(fault.InvalidParameter, pointer,
			"params.variance gives no positive variance; send coefficients, constant first, such as [0, 1, 0.5] for μ + μ²/2.")
	}
	f := Family{Law: law, Low: low, High: high}
	if len(v) <= 3 {
		c := append(slices.Clone(v), 0, 0)
		f = quadratic{c[0], c[1], c[2]}.matched(law, low, high)
	}
	f.Open = !math.IsInf(low, 0) && !v.crosses(low) || !math.IsInf(high, 0) && !v.crosses(high)
	return f, nil
}

// axis stretches the range of the mean over the whole line, so that G is smooth
// in the coordinate u however it behaves at the ends.
type axis struct{ low, high, unit float64 }

// mean returns μ(u), its derivative, and its distances from the two ends.
func (a axis) mean(u float64) (mu, slope, above, below float64) {
	switch e := math.Exp(u); {
	case math.IsInf(a.low, 0) && math.IsInf(a.high, 0):
		return a.unit * math.Sinh(u), a.unit * math.Cosh(u), inf, inf
	case math.IsInf(a.high, 0):
		return a.low + a.unit*e, a.unit * e, a.unit * e, inf
	case math.IsInf(a.low, 0):
		return a.high - a.unit/e, a.unit / e, inf, a.unit / e
	default:
		above, below = (a.high-a.low)*e/(1+e), (a.high-a.low)/(1+e)
		return a.low + above, above / (1 + e), above, below
	}
}

func (a axis) coordinate(mu float64) float64 {
	switch {
	case math.IsInf(a.low, 0) && math.IsInf(a.high, 0):
		return math.Asinh(mu / a.unit)
	case math.IsInf(a.high, 0):
		return math.Log((mu - a.low) / a.unit)
	case math.IsInf(a.low, 0):
		return -math.Log((a.high - mu) / a.unit)
	default:
		return math.Log((mu - a.low) / (a.high - mu))
	}
}

// The table covers 26 decades each way. Cubic interpolation at this pitch is
// good to about 1e-9.
const (
	tableReach = 60
	tablePitch = 1.0 / 32
)

// tabulatedLaw interpolates G and its inverse between nodes u₀, u₀ + pitch, ….
type tabulatedLaw struct {
	v polynomial
	axis
	u0       float64
	g, slope []float64 // G and dG/du at the nodes
}

// integrand returns dG/du. Beside an end, V is expanded about that end to avoid cancellation.
func (l *tabulatedLaw) integrand() func(u float64) float64 {
	atLow, atHigh := l.v.aboutRoot(l.low), l.v.aboutRoot(l.high)
	return func(u float64) float64 {
		switch mu, slope, above, below := l.mean(u); {
		case above < below:
			return slope / math.Sqrt(atLow.at(above))
		case below < inf:
			return slope / math.Sqrt(atHigh.at(-below))
		default:
			return slope / math.Sqrt(l.v.at(mu))
		}
	}
}

// tabulate integrates outwards from u = 0 for as long as G changes. G is zero
// at the lower end where it is finite there, and otherwise at u = 0.
func (l *tabulatedLaw) tabulate() bool {
	f := l.integrand()
	var nodes, weights [3]float64
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	walk := func(step float64) (g, slope []float64) {
		for u, sum := 0.0, 0.0; math.Abs(u) < tableReach; u += step {
			var part float64
			for k, x := range nodes {
				part += step * weights[k] * f(u+x*step)
			}
			if sum += part; !(math.Abs(part) > 1e-15*math.Abs(sum)) {
				break
			}
			g, slope = append(g, sum), append(slope, f(u+step))
		}
		return g, slope
	}
	l.g, l.slope = walk(-tablePitch)
	l.u0 = -tablePitch * float64(len(l.g))
	slices.Reverse(l.g)
	slices.Reverse(l.slope)
	g, slope := walk(tablePitch)
	l.g, l.slope = slices.Concat(l.g, []float64{0}, g), slices.Concat(l.slope, []float64{f(0)}, slope)
	if !math.IsInf(l.low, 0) && l.v.crosses(l.low) {
		origin := l.g[0] - 2*l.slope[0] // beside a simple root G grows as e^(u/2)
		for i := range l.g {
			l.g[i] -= origin
		}
	}
	return len(l.g) > 1
}

func (l *tabulatedLaw) Variance(dst, mean []float64) {
	for i, m := range mean[:len(dst)] {
		dst[i] = max(l.v.at(m), 0)
	}
}

func (l *tabulatedLaw) Forward(dst, mean []float64) {
	last := len(l.g) - 1
	for i, m := range mean[:len(dst)] {
		at := min(max((l.coordinate(m)-l.u0)/tablePitch, 0), float64(last))
		k := min(max(int(at), 0), last-1)
		dst[i] = hermite(at-float64(k), l.g[k], l.g[k+1], l.slope[k]*tablePitch, l.slope[k+1]*tablePitch)
	}
}

func (l *tabulatedLaw) Inverse(dst, z []float64) {
	for i, x := range z[:len(dst)] {
		k := min(max(sort.SearchFloat64s(l.g, x), 1), len(l.g)-1) - 1
		rise := l.g[k+1] - l.g[k]
		u := l.u0 + float64(k)*tablePitch
		if rise > 0 {
			u = hermite(min(max((x-l.g[k])/rise, 0), 1), u, u+tablePitch, rise/l.slope[k], rise/l.slope[k+1])
		}
		mu, _, _, _ := l.mean(u)
		dst[i] = min(max(mu, l.low), l.high)
	}
}

// hermite is the cubic from y0 to y1 on [0, 1] with end slopes d0 and d1.
func hermite(t, y0, y1, d0, d1 float64) float64 {
	rise := y1 - y0
	return y0 + t*(d0+t*(3*rise-2*d0-d1+t*(d0+d1-2*rise)))
}
