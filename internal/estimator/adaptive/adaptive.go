// Package adaptive is the default estimator. It takes the paper's four steps
// with fewer arbitrary choices, in linear time:
//
//  1. Bin at every width, and judge each split on the stabilised scale (pilot.go).
//  2. Stabilise the data around that pilot (stabilise.go).
//  3. Shrink them in a smooth wavelet, averaged over shifts (shrink.go), and
//     blend the result with the pilot (blend.go).
//  4. Stabilise around the blend, shrink once in the smooth wavelet and once in
//     Haar's, guided by it, and blend those two.
//
// Every shrinkage uses one form of gain (gain.go). Its constants are fitted by
// cmd/tune on generated curves.
package adaptive

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/window"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// Data is a series with exactly its family's noise: total i has mean Wμ and
// variance W V(μ), for weight W. A gap has total and weight zero.
type Data struct {
	Totals, Weights []float64
	Family          transform.Family
	Low, High       float64 // bounds on the mean, from Family.Bounds
	// Overlap is how the noise of neighbours is correlated.
	Overlap window.Overlap
}

// Fit is a curve and what is known about its error. Its slices are the arena's.
type Fit struct {
	Curve []float64
	// Leverage is each point's share of the effective degrees of freedom.
	Leverage []float64
	// Disagreement is the difference between the stepped and the smooth curve, on the stabilised scale.
	Disagreement []float64
	// Kept is the sum of the squared gains on each level, finest first.
	Kept []float64
	// Stepped is the stepped curve's mean share of the blend.
	Stepped float64
}

var (
	haar = wavelet.NewBasis(wavelet.Lookup("haar"))
	sym4 = wavelet.NewBasis(wavelet.Lookup("sym4"))
)

// fitter holds what the steps of one fit share. Its arrays have a Frame's margins.
type fitter struct {
	Data
	k       *Constants
	ctx     context.Context //nolint:containedctx // a fitter lives for one call
	arena   *vec.Arena
	frame   *wavelet.Frame
	levels  []level   // of the shrinkage in hand
	preview []preview // of the pilot's levels

	even        bool      // all weights are equal
	meanWeight  float64   // over the observed points
	mean        float64   // of the whole series
	skew        float64   // squared skewness of one typical observation
	local       []float64 // the weight by which each residual is scaled
	pseudocount pseudocount
	ends        []end
	least, most float64 // bounds on the estimate
}

// candidate is a curve on the stabilised scale, with its cost.
type candidate struct{ curve, leverage, kept []float64 }

// Smooth fits the curve, as if the noise had smoothing times its variance. It
// returns early with the context's error.
func Smooth(ctx context.Context, data Data, smoothing float64, k *Constants, arena *vec.Arena) (Fit, error) {
	f := newFitter(ctx, data, smoothing, k, arena)
	pilotMean, mean, leverage := f.take(), f.take(), f.take()

	mark := arena.Mark()
	pilot := f.pilot(pilotMean, leverage)
	s := f.stabilise(pilotMean)
	pilot.curve = s.guide
	edges := f.edgeTrend(s)
	smooth := f.shrinkSmooth(s, edges, &k.Rules[firstRule])
	f.blend(s, pilot, smooth, &k.Blends[0])
	f.restore(mean, smooth.curve)
	arena.Release(mark)

	s = f.stabilise(mean)
	stepped := f.shrink(s, haar, &k.Rules[steppedRule], candidate{curve: mean, leverage: leverage})
	smooth = f.shrinkSmooth(s, edges, &k.Rules[smoothRule])
	share := f.blend(s, stepped, smooth, &k.Blends[1])
	f.restore(smooth.curve, smooth.curve)
	f.guard(smooth.curve, pilotMean)
	for j := range smooth.kept {
		smooth.kept[j] += share * (stepped.kept[j] - smooth.kept[j])
	}
	return Fit{
		Curve: wavelet.Inner(smooth.curve), Leverage: wavelet.Inner(smooth.leverage), Disagreement: wavelet.Inner(stepped.curve),
		Kept: smooth.kept, Stepped: share,
	}, ctx.Err()
}

// Pilot returns the first step's curve alone: a stepped one, at a quarter of the cost. It is the arena's.
func Pilot(ctx context.Context, data Data, smoothing float64, k *Constants, arena *vec.Arena) ([]float64, error) {
	f := newFitter(ctx, data, smoothing, k, arena)
	return wavelet.Inner(f.pilot(f.take(), f.take()).curve), ctx.Err()
}

func newFitter(ctx context.Context, data Data, smoothing float64, k *Constants, arena *vec.Arena) *fitter {
	f := &fitter{Data: data, k: k, ctx: ctx, arena: arena, frame: wavelet.NewFrame(len(data.Totals), arena), even: true}
	f.levels, f.preview = make([]level, len(f.frame.Levels)), make([]preview, len(f.frame.Levels))
	observed := 0
	for _, w := range data.Weights {
		if w > 0 {
			observed++
		}
		if w != data.Weights[0] {
			f.even = false
		}
	}
	weight := floats.Sum(data.Weights)
	smoothing *= data.Overlap.Inflation() // so a long stretch has the noise that its weight implies
	f.meanWeight = weight / float64(observed) / smoothing
	f.mean = min(max(floats.Sum(data.Totals)/weight, f.Low), f.High)
	f.Totals, f.Weights = f.padded(data.Totals, 1/smoothing), f.padded(data.Weights, 1/smoothing)
	f.local = f.localWeights()
	f.pseudocount, f.ends = f.newPseudocount(), endsOf(f.Family)
	f.least, f.most = f.hull()
	f.skew = f.skewness()
	return f
}

func (f *fitter) take() []float64 { return f.arena.Take(f.frame.Size()) }

func (f *fitter) padded(x []float64, scale float64) []float64 {
	out := f.take()
	vec.Affine(wavelet.Inner(out), x, scale, 0)
	wavelet.Mirror(out)
	return out
}

// takeLevel returns an array for level j.
func (f *fitter) takeLevel(j int) []float64 { return f.arena.Take(f.frame.Levels[j].Size()) }

// average takes what enters level j to its means over that level's width, in a new array.
func (f *fitter) average(src []float64, j int) []float64 {
	dst := f.takeLevel(j)
	f.frame.Split(dst, nil, src, j, haar)
	return dst
}

// skewness is V′²/(V W) at the overall mean: how far the noise is from normal.
func (f *fitter) skewness() float64 {
	step := 1e-4 * min(f.mean-f.Low, f.High-f.mean, math.Abs(f.mean))
	variance := f.Family.VarianceAt(f.mean)
	if !(step > 0 && variance > 0) {
		return 0
	}
	slope := (f.Family.VarianceAt(f.mean+step) - variance) / step
	return slope / variance * slope / f.meanWeight
}

// tiles calls do for consecutive stretches of n elements, each small enough to stay in cache.
func tiles(n int, do func(from, to int)) {
	for from := 0; from < n; from += vec.Tile {
		do(from, min(from+vec.Tile, n))
	}
}
