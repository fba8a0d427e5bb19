// Package noise measures how noisy a series is, relative to its family, without
// knowing the curve.
//
// Differences of neighbouring points cancel the curve and leave the noise. What
// remains of the curve is told from noise in three ways: it is confined to a
// few places, it falls with the order of the difference, and it is larger
// between points further apart than between neighbours.
package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/estimator/window"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// Measure is the noise of a series as a multiple of its family's variance.
type Measure struct {
	// Ratio is the best estimate. It is 1 if the series says nothing.
	Ratio float64
	// Mean and Weight are those of a typical point.
	Mean, Weight float64
	// Known tells that the series had enough points to say anything.
	Known bool
	// Lone tells that the series is a few bursts among zeros. Those are taken for
	// incidents, not for noise, and Ratio is only a scale well below them.
	Lone bool

	sparse  bool    // many points are at an end of the range
	least   float64 // the ratio if as much as is plausible is put down to the curve
	error   float64 // the relative standard error of both
	stretch []stretch
}

// stretch is a short run of points.
type stretch struct{ ratio, mean, weight float64 }

// Exceeds reports clear evidence that the ratio is above the given one.
func (m Measure) Exceeds(ratio float64) bool {
	return m.Known && m.least > ratio*(1.03+2.6*m.error)
}

// FallsShort reports clear evidence that the ratio is below the given one. The
// wider margin allows for what trimming takes off a heavy tail. Rare events have little but such a tail.
func (m Measure) FallsShort(ratio float64) bool {
	return m.Known && !m.sparse && m.Ratio < 0.8*ratio*math.Exp(-3.5*m.error)
}

// The differences that are taken.
const (
	first = iota
	second
	fourth
	eighth
	fourthApart // between points two apart
	firstApart  // between points four apart
	differenceCount
)

var differences = [differenceCount]struct {
	taps   []float64
	stride int
}{
	first:       {[]float64{1, -1}, 1},
	second:      {[]float64{1, -2, 1}, 1},
	fourth:      {[]float64{1, -4, 6, -4, 1}, 1},
	eighth:      {[]float64{1, -8, 28, -56, 70, -56, 28, -8, 1}, 1},
	fourthApart: {[]float64{1, -4, 6, -4, 1}, 2},
	firstApart:  {[]float64{1, -1}, 4},
}

const (
	// A squared difference beyond so many times the estimate is put down to the
	// curve. The loose cut keeps most of a heavy tail; the strict one is for the
	// question whether there is any excess at all.
	looseCut, strictCut = 25, 11
	// fewest is the number of points below which only first differences are used.
	fewest = 16
	// From manyMoves rises and falls on, bursts among zeros are the series' habit. Below it,
	// a burst of unknown unit is taken for loneCounts events.
	manyMoves, loneCounts = 40, 200
	// sparseShare of zeros is more than an outage leaves, and what counts with a mean of about 1.5 have.
	sparseShare = 0.2
	// walkFall: a random walk's eighth differences are a fifteenth below its fourth.
	walkFall = 15
)

// Estimate measures a series of totals and weights. A gap has weight zero.
func Estimate(totals, weights []float64, family transform.Family, overlap window.Overlap, arena *vec.Arena) Measure {
	defer arena.Release(arena.Mark())
	s := collect(totals, weights, family, overlap, arena)
	m := Measure{Ratio: 1, Mean: s.mean, Weight: s.weight}
	n := float64(len(s.pearson[first]))
	if n == 0 {
		return m
	}
	m.Known, m.error, m.stretch = true, math.Sqrt(4.5/n), s.stretches()
	m.Lone, m.sparse = s.moves < min(manyMoves, s.points/4) && s.zeros > s.points/2, float64(s.zeros) > sparseShare*float64(s.points)
	if m.Lone {
		m.Ratio = floats.Sum(s.pearson[first]) / n / loneCounts
		return m.corrected(family, s)
	}
	if len(s.pearson[eighth]) < fewest-8 {
		// So few differences vary much, and only one that is wildly larger than the rest is left out.
		var h histogram
		h.fill(s.pearson[first])
		m.Ratio = h.trimmedMean(looseCut * looseCut)
		return m.corrected(family, s)
	}
	var loose, strict [differenceCount]float64
	var h histogram
	for k, squares := range s.pearson {
		h.fill(squares)
		loose[k], strict[k] = h.trimmedMean(looseCut), h.trimmedMean(strictCut)
	}
	chance := 1 / math.Sqrt(n)
	top := func(r [differenceCount]float64) float64 {
		// Low orders are the more precise, so they win a near tie.
		return min(r[first], r[second]*(1+chance), r[fourth]*(1+1.5*chance), r[eighth]*(1+2*chance))
	}
	// A rough curve, such as a random walk, reaches the top of the spectrum too.
	// Its share there shows in two ways: differences grow with distance, and fall
	// with order. The ratio loses the share that is certain, and the least ratio
	// the share that is plausible.
	certain := min(loose[fourthApart]-loose[fourth]*(1+6*chance), walkFall*(loose[fourth]*(1-chance)-loose[eighth]))
	if s.overlap.Width > 2 {
		certain = 0 // within a window the noise is such a walk itself
	}
	plausible := min(max(strict[fourthApart]-strict[fourth], (strict[firstApart]-strict[first])/3),
		walkFall*(strict[fourth]*(1+chance+shortSeries*shortSeries/(n*n))-strict[eighth]))
	m.Ratio = max(top(loose)-max(certain, 0), top(loose)/4)
	seen := min(top(strict), m.everywhere())
	if m.least = seen - max(plausible, 0); n >= longSeries {
		m.least = max(m.least, seen/8)
	}
	return m.corrected(family, s)
}

const (
	// shortSeries is about the length below which the fall with order cannot be seen.
	shortSeries = 40
	// longSeries is the length from which even an eighth of the top of the spectrum is evidence.
	longSeries = 200
)

// corrected allows for the noise in the local means, which makes V of them too
// large or too small, and keeps noise-free data from dividing by zero.
func (m Measure) corrected(family transform.Family, s sample) Measure {
	bias := max(1+2*family.B*m.Ratio/(s.independent*m.Weight), 0.5)
	m.Ratio, m.least = m.Ratio/bias, m.least/bias
	const resolution = 1e-9 // of the values
	if variance := family.VarianceAt(s.size); variance > 0 && s.size != 0 {
		m.Ratio = max(m.Ratio, resolution*s.size/variance*resolution*s.size*m.Weight)
	}
	if !(m.Ratio > 0) {
		m.Ratio = 1
	}
	return m
}

// everywhere is the ratio in the median stretch. Noise raises all stretches alike.
func (m Measure) everywhere() float64 {
	if len(m.stretch) < 3 {
		return math.Inf(1)
	}
	ratios := make([]float64, len(m.stretch))
	for i, s := range m.stretch {
		ratios[i] = s.ratio
	}
	slices.Sort(ratios)
	const meanOverMedian = 1.1
	return meanOverMedian * ratios[(len(ratios)-1)/2]
}

// Covariate is what the ratio may grow with, given a point's mean and weight.
type Covariate func(mean, weight float64) float64

// The covariates.
var (
	ByMean   Covariate = func(mean, _ float64) float64 { return mean }
	ByWeight Covariate = func(_, weight float64) float64 { return weight }
	ByTotal  Covariate = func(mean, weight float64) float64 { return mean * weight }
)

// Growth splits the ratio into a + b×x, for a covariate x. a is at least the given floor.
func (m Measure) Growth(floor float64, covariate Covariate) (a, b float64) {
	xs, ys := make([]float64, 0, len(m.stretch)), make([]float64, 0, len(m.stretch))
	var typical float64
	for _, s := range m.stretch {
		if x := covariate(s.mean, s.weight); x > 0 && s.ratio > 0 {
			xs, ys = append(xs, math.Log(x)), append(ys, math.Log(s.ratio))
		}
	}
	if len(xs) < 2 {
		return m.Ratio, 0
	}
	// The slope of log ratio on log x, drawn towards a half where x hardly varies.
	// Stretches far from the line hold a burst, and lose weight.
	const prior, priorWeight = 0.5, 2
	power, weight := prior, make([]float64, len(xs))
	vec.Fill(weight, 1)
	for range 3 {
		meanX, meanY := stat.Mean(xs, weight), stat.Mean(ys, weight)
		var xx, xy float64
		for i := range xs {
			dx, dy := xs[i]-meanX, ys[i]-meanY
			weight[i] = 1 / (1 + (dy-power*dx)*(dy-power*dx))
			xx, xy = xx+weight[i]*dx*dx, xy+weight[i]*dx*dy
		}
		power, typical = (xy+prior*priorWeight)/(xx+priorWeight), math.Exp(meanX)
	}
	power = min(max(power, 0), max(1-floor/m.Ratio, 0))
	// The line has that slope at the typical x, and the measured ratio at the mean x.
	a, b = 1-power, power/typical
	var mean float64
	for i, x := range xs {
		mean += weight[i] * math.Exp(x)
	}
	scale := max(m.Ratio/(a+b*mean/floats.Sum(weight)), floor/a)
	return a * scale, b * scale
}
