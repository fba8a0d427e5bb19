package adaptive

import (
	"math"
	"slices"

	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// stabilised is the data on a scale where their noise is about even: G at an
// estimate, plus G′ there times the residual. That needs no minimum count.
type stabilised struct {
	guide, data []float64
	variance    []float64   // of the data
	precision   [][]float64 // of each level's coefficients
	noise       []float64   // the factor on each level's variance that its precision allows for
}

// precisionUnder returns level j's precision, for so many times the variance of independent noise.
func (s stabilised) precisionUnder(j int, noise float64) []float64 {
	if s.noise[j] != noise {
		vec.Affine(s.precision[j], s.precision[j], s.noise[j]/noise, 0)
		s.noise[j] = noise
	}
	return s.precision[j]
}

// pseudocount moves the mean away from an end of the range at which G has no slope:
// shifted = scale × mean + shift.
type pseudocount struct {
	scale, shift float64
	low, high    float64 // the variance is taken at a mean within these
}

func (f *fitter) newPseudocount() pseudocount {
	l := pseudocount{scale: 1, low: f.Low, high: f.High}
	if f.Family.Open {
		return l
	}
	// The distance from an end at which a typical observation's noise reaches it: one count.
	reach := func(end, sign float64) (offset, floor float64) {
		if math.IsInf(end, 0) {
			return 0, 0
		}
		x := []float64{end}
		f.Family.Forward(x, x)
		x[0] += sign * 2 / math.Sqrt(f.meanWeight)
		f.Family.Inverse(x, x)
		distance := math.Abs(f.mean - end)
		if offset = math.Abs(x[0] - end); f.Family.A > 0 {
			offset = min(offset, 4*f.Family.A/f.meanWeight) // where the variance is steep, G⁻¹ overshoots
		}
		offset = max(offset, 1e-12*distance, 1e-100)
		return offset * math.Exp(f.k.Pseudocount), max(min(offset, distance), 1e-9*offset) * math.Exp(f.k.VarianceFloor)
	}
	below, lowFloor := reach(f.Low, 1)
	above, highFloor := reach(f.High, -1)
	l.shift, l.low, l.high = below-above, f.Low+lowFloor, f.High-highFloor
	if span := f.High - f.Low; !math.IsInf(span, 0) {
		l.scale = span / (span + below + above)
		l.shift = f.Low + (below-f.Low)*l.scale
	}
	return l
}

// localWeights averages the weights over nine points. Scaling residuals by that,
// not by their own weight, makes a thin point count for less than its neighbours.
func (f *fitter) localWeights() []float64 {
	if f.even {
		return f.Weights
	}
	local := f.take()
	box := [9]float64{}
	vec.Fill(box[:], 1.0/float64(len(box)))
	vec.Filter(wavelet.Inner(local), f.Weights[wavelet.Margin-len(box)/2:], box[:], 1)
	wavelet.Mirror(local)
	for i, w := range f.Weights {
		// One heavy point may outweigh its neighbours only so far.
		if most := w * (1 / 1.5); local[i] < most {
			local[i] = most
		} else if local[i] == 0 {
			local[i] = f.meanWeight
		}
	}
	return local
}

// gapNoise is the variance, relative to an observed point's, that a filled-in
// point is given. Without any, the estimate would never be smoothed in a gap.
const gapNoise = 0.05

func (f *fitter) stabilise(mean []float64) stabilised {
	s := stabilised{guide: f.take(), data: f.take(), variance: f.take()}
	wavelet.Mirror(mean)
	mark := f.arena.Mark()
	slope, scratch := f.arena.Take(vec.Tile), f.arena.Take(vec.Tile)
	tiles(len(mean), func(from, to int) {
		mean, weights := mean[from:to], f.Weights[from:to]
		guide, data, variance := s.guide[from:to], s.data[from:to], s.variance[from:to]
		slope, scratch := slope[:to-from], scratch[:to-from]
		vec.Clamp(mean, mean, 1, 0, f.Low, f.High)
		vec.Clamp(guide, mean, f.pseudocount.scale, f.pseudocount.shift, f.Low, f.High)
		f.Family.Variance(slope, guide)
		f.Family.Forward(guide, guide)
		vec.Sqrt(slope, slope)
		vec.Mul(slope, slope, f.local[from:])
		vec.Fill(scratch, f.pseudocount.scale)
		vec.Div(slope, scratch, slope)

		vec.Mul(data, weights, mean)
		vec.Mix(data, 1, f.Totals[from:], -1, data)
		vec.Mul(data, data, slope)
		vec.Mix(data, 1, data, 1, guide)

		vec.Clamp(variance, mean, 1, 0, f.pseudocount.low, f.pseudocount.high)
		f.Family.Variance(variance, variance)
		vec.Mul(variance, variance, slope)
		vec.Mul(variance, variance, slope)
		vec.Mix(scratch, 1-gapNoise, weights, gapNoise, f.local[from:])
		vec.Mul(variance, variance, scratch)
	})
	f.arena.Release(mark)
	s.precision, s.noise = f.precisions(s.variance), slices.Repeat([]float64{1}, len(f.levels))
	return s
}

// precisions averages the variance over the points that each coefficient rests on, and inverts it.
func (f *fitter) precisions(variance []float64) [][]float64 {
	levels := make([][]float64, len(f.frame.Levels))
	width := f.arena.Take(vec.Tile)
	invert := func(j int) {
		vec.Fill(width[:min(len(levels[j]), vec.Tile)], f.frame.Levels[j].Width)
		least := math.Exp(f.k.LoneEvent) / f.meanWeight / f.frame.Levels[j].Width
		tiles(len(levels[j]), func(from, to int) {
			part := levels[j][from:to]
			vec.Clamp(part, part, 1, 0, least, math.MaxFloat64)
			vec.Div(part, width, part)
		})
	}
	for j := range levels {
		levels[j] = f.average(variance, j)
		if variance = levels[j]; j > 0 {
			invert(j - 1)
		}
	}
	invert(len(levels) - 1)
	return levels
}

// hull bounds the estimate near the data, in the families where G⁻¹ is so steep
// that a small overshoot on the stabilised scale would be absurd on the mean's.
func (f *fitter) hull() (least, most float64) {
	if f.Family.Quadratic && f.Family.B >= 0 {
		return f.Low, f.High
	}
	least, most = f.mean, f.mean
	for i, w := range f.Weights {
		if x := f.Totals[i] / w; x < least {
			least = x
		} else if x > most {
			most = x
		}
	}
	room := (most - least) / 2
	return max(f.Low, least-room), min(f.High, most+room)
}

// restore takes a curve from the stabilised scale back to the mean's.
func (f *fitter) restore(dst, z []float64) {
	tiles(len(dst), func(from, to int) {
		out := dst[from:to]
		f.Family.Inverse(out, z[from:])
		vec.Clamp(out, out, 1/f.pseudocount.scale, -f.pseudocount.shift/f.pseudocount.scale, f.least, f.most)
	})
}

// guardShare is how much of the pilot's distance from an end of the range the
// curve keeps. More would pass on the pilot's blur at a real fall to zero.
const guardShare = 1.0 / 3

// guard keeps the smooth wavelet's ringing from taking the curve to an end of the range. The pilot does not ring.
func (f *fitter) guard(curve, pilot []float64) {
	defer f.arena.Release(f.arena.Mark())
	scratch := f.arena.Take(vec.Tile)
	for _, end := range f.ends {
		tiles(len(curve), func(from, to int) {
			short := scratch[:to-from]
			vec.Mix(short, guardShare, pilot[from:], -1, curve[from:])
			vec.Clamp(short, short, end.inwards, end.inwards*(1-guardShare)*end.at, 0, math.MaxFloat64)
			vec.Mix(curve[from:to], 1, curve[from:], end.inwards, short)
		})
	}
	vec.Clamp(curve, curve, 1, 0, f.least, f.most)
}

// end is a finite end of the family's range. inwards is 1 at the lower, and −1 at the upper.
type end struct{ at, inwards float64 }

func endsOf(family transform.Family) []end {
	return slices.DeleteFunc([]end{{family.Low, 1}, {family.High, -1}}, func(e end) bool { return math.IsInf(e.at, 0) })
}
