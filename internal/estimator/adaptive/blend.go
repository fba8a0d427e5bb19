package adaptive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// Blend holds the constants that mix a stepped curve with a smooth one.
type Blend struct {
	// Start is the stepped curve's share before any evidence.
	// Parsimony adds to it as the stepped curve makes do with fewer coefficients.
	Start, Parsimony float64
	// PenaltyStepped and PenaltySmooth are the cost of a degree of freedom in
	// each. They exceed 1 because the gains follow the noise too.
	PenaltyStepped, PenaltySmooth float64
	// Bias adds to the stepped curve's share wherever the two differ.
	Bias float64
	// PriorWeight gives the logarithm of the evidence that it takes for a window to
	// overrule the one twice as wide: a constant, a factor on the window's
	// level, and a factor on its share of the series.
	PriorWeight [3]float64
}

// block is how many points share their evidence in a blend.
const block = 8

// blend mixes the stepped curve into the smooth one, in place, and leaves their
// difference in the stepped one. It returns the stepped curve's mean share.
//
// Over a window, the share that minimises Stein's unbiased estimate of the risk
// is Σ[(data − smooth) × gap − extra degrees of freedom]/Σ gap². The whole series decides
// first. Ever narrower windows then move that share as far as their evidence goes.
func (f *fitter) blend(s stabilised, stepped, smooth candidate, b *Blend) float64 {
	defer f.arena.Release(f.arena.Mark())
	n := len(wavelet.Inner(s.data))
	frame := wavelet.NewFrame((n+block-1)/block, f.arena)
	gain, mass := f.arena.Take(frame.Size()), f.arena.Take(frame.Size())
	gap, x, y := f.arena.Take(vec.Tile), f.arena.Take(vec.Tile), f.arena.Take(vec.Tile)
	tiles(n, func(from, to int) {
		at, gap, x, y := from+wavelet.Margin, gap[:to-from], x[:to-from], y[:to-from]
		vec.Mix(gap, 1, stepped.curve[at:], -1, smooth.curve[at:])
		vec.Mix(x, 1, s.data[at:], -1, smooth.curve[at:])
		vec.Mix(x, 1, x, b.Bias, gap)
		vec.Mul(x, x, gap)
		vec.Mix(y, b.PenaltyStepped, stepped.leverage[at:], -b.PenaltySmooth, smooth.leverage[at:])
		vec.Mul(y, y, s.variance[at:])
		vec.Mix(x, 1, x, -1, y)
		vec.Mul(x, x, f.local[at:])
		sumBlocks(wavelet.Inner(gain)[from/block:], x)
		vec.Mul(x, gap, f.local[at:])
		vec.Mul(x, x, gap)
		sumBlocks(wavelet.Inner(mass)[from/block:], x)
	})
	start := b.Start + b.Parsimony*math.Log((3+floats.Sum(smooth.kept))/(3+floats.Sum(stepped.kept)))
	shares := f.shares(frame, gain, mass, start, b)

	var sum float64
	tiles(n, func(from, to int) {
		at, end, share := from+wavelet.Margin, to+wavelet.Margin, gap[:to-from]
		for i := 0; i < len(share); i += block {
			c := shares[wavelet.Margin+(from+i)/block-1:]
			interpolateBlock((*[block]float64)(share[i:i+block]), c[0], c[1], c[2])
			sum += c[1]
		}
		vec.Mix(stepped.curve[at:end], 1, stepped.curve[at:], -1, smooth.curve[at:])
		vec.Mul(x[:to-from], share, stepped.curve[at:])
		vec.Mix(smooth.curve[at:end], 1, smooth.curve[at:], 1, x)
		vec.Mix(x[:to-from], 1, stepped.leverage[at:], -1, smooth.leverage[at:])
		vec.Mul(x[:to-from], x, share)
		vec.Mix(smooth.leverage[at:end], 1, smooth.leverage[at:], 1, x)
	})
	return sum / float64(len(wavelet.Inner(shares)))
}

// shares returns the stepped curve's share in each block.
func (f *fitter) shares(frame *wavelet.Frame, gain, mass []float64, start float64, b *Blend) []float64 {
	wavelet.Mirror(gain)
	wavelet.Mirror(mass)
	// The last level of a frame spans the mirror image too, which is no new evidence.
	levels := frame.Levels[:max(len(frame.Levels)-1, 1)]
	gains, masses := make([][]float64, len(levels)+1), make([][]float64, len(levels)+1)
	gains[0], masses[0] = gain, mass
	for j, l := range levels {
		gains[j+1], masses[j+1] = f.arena.Take(l.Size()), f.arena.Take(l.Size())
		frame.Split(gains[j+1], nil, gains[j], j, haar)
		frame.Split(masses[j+1], nil, masses[j], j, haar)
	}
	share := f.arena.Take(levels[len(levels)-1].Size())
	vec.Fill(share, start)
	for j := len(levels) - 1; j >= 0; j-- {
		width := min(levels[j].Width, float64(levels[0].Len))
		prior := math.Exp(b.PriorWeight[0]+b.PriorWeight[1]*float64(min(j, 8))+b.PriorWeight[2]*width/float64(levels[0].Len)) / width
		gain, mass := gains[j+1], masses[j+1]
		vec.Mix(gain, 1, gain, prior, share)
		vec.Affine(mass, mass, 1, prior)
		vec.Div(gain, gain, mass)
		vec.Clamp(gain, gain, 1, 0, 0, 1)
		share = f.arena.Take(len(gains[j]))
		frame.Merge(share, gain, nil, j, haar)
	}
	return share
}

func sumBlocks(dst, src []float64) {
	i := 0
	for ; len(src) >= block; i, src = i+1, src[block:] {
		dst[i] = ((src[0] + src[1]) + (src[2] + src[3])) + ((src[4] + src[5]) + (src[6] + src[7]))
	}
	if len(src) > 0 {
		dst[i] = 0
		for _, x := range src {
			dst[i] += x
		}
	}
}

// interpolateBlock draws straight lines from a block's centre to its neighbours'.
func interpolateBlock(dst *[block]float64, left, centre, right float64) {
	l, r := (left-centre)/(2*block), (right-centre)/(2*block)
	dst[0], dst[1], dst[2], dst[3] = centre+7*l, centre+5*l, centre+3*l, centre+l
	dst[4], dst[5], dst[6], dst[7] = centre+r, centre+3*r, centre+5*r, centre+7*r
}
