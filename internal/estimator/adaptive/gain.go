package adaptive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// level holds the evidence about the coefficients of one level.
type level struct {
	wavelet.Level
	data      []float64 // the coefficients to judge
	guide     []float64 // the same coefficients of an earlier estimate, or nil
	precision []float64 // 1/variance of each, or nil if all have the typical one
	typical   float64   // mean precision
	activity
}

// activity sums up a level. Each figure is a logarithm, and falls with the
// level's size when there is only noise.
type activity struct {
	dense  float64 // how much larger the coefficients are than noise, all in all
	sparse float64 // the share that are far beyond noise
	guided float64 // the share that the guide holds to be signal
}

// The traits of a level, on which the weights of its gain depend.
const (
	traitOne = iota
	traitDense
	traitSize // the logarithm of the number of independent coefficients
	traitSparse
	traitGuided
	traitSkew    // how far the level's noise is from normal
	traitFine    // 1 on the finest level, halving from there
	traitFiner   // dense of the next finer level
	traitCoarser // dense of the next coarser level
	traitCount
	mainTraits = traitSize + 1
)

// The terms of a gain. Energies are squared coefficients in units of the noise.
const (
	termOwn       = iota // the coefficient's energy
	termGuide            // the guide's
	termNearOwn          // the neighbours' energy
	termNearGuide        // and the guide's there
	termPrior            // none: what any coefficient of this precision may hold
	termNear             // the share of the neighbours that stand out
	termWide             // and of those up to four places away
	termParent           // the gains of the coarser coefficients above it
	termLinear           // odds that grow as a Wiener filter's do
	termCubic            // odds that grow as a threshold's do
	termCount
)

// Rule holds the constants of one shrinkage. The gain is P/(1 + P), with
//
//	P = floor + linear × E + E² + cubic × E³
//	E = scale × (a weighted sum of energies) × (1 + a weighted sum of context)
//
// Each weight is the exponential of a linear function of the level's traits.
type Rule struct {
	Scale, Floor [traitCount]float64
	Terms        [termCount][mainTraits]float64
	// StandOut gives the logarithms of the weights with which the coefficient's
	// energy and the guide's decide whether it stands out.
	StandOut [2]float64
}

// gains is a Rule worked out for one level.
type gains struct {
	terms    [termCount]float64
	floor    float64
	own, its float64 // Rule.StandOut
}

func (f *fitter) gainsOf(r *Rule, levels []level, j int) gains {
	l := &levels[j]
	skew := f.skew / l.Width
	traits := [traitCount]float64{
		traitOne: 1, traitDense: l.dense, traitSparse: l.sparse, traitGuided: l.guided,
		traitSize: math.Log1p(l.independent())/2 - 1.5, traitSkew: skew / (skew + 0.2), traitFine: 2 / l.Width,
		traitFiner: levels[max(j-1, 0)].dense, traitCoarser: levels[min(j+1, len(levels)-1)].dense,
	}
	g := gains{floor: math.Exp(floats.Dot(r.Floor[:], traits[:])), own: math.Exp(r.StandOut[0]), its: math.Exp(r.StandOut[1])}
	scale := floats.Dot(r.Scale[:], traits[:])
	for k, t := range r.Terms {
		x := t[traitOne] + t[traitDense]*traits[traitDense] + t[traitSize]*traits[traitSize]
		if k <= termPrior {
			x += scale
		}
		g.terms[k] = math.Exp(x)
	}
	return g
}

// independent is the number of the level's coefficients in one basis.
func (l *level) independent() float64 { return float64(l.Len) / float64(l.Spacing) }

// energy sets dst to the squares of coefficients[from:], in units of the noise.
func (l *level) energy(dst, coefficients []float64, from int) {
	if coefficients == nil {
		clear(dst)
		return
	}
	if l.precision == nil {
		vec.Affine(dst, coefficients[from:], l.typical, 0)
	} else {
		vec.Mul(dst, coefficients[from:], l.precision[from:])
	}
	vec.Mul(dst, dst, coefficients[from:])
}

const (
	// noiseActivity is the mean of e/(e + 4) for e = z² and standard normal z.
	noiseActivity = 0.15726
	// surveyTiles bounds the work of summing up a long level.
	surveyTiles = 32
)

// survey works out the level's activity, from an even sample if it is long.
func (f *fitter) survey(l *level) {
	defer f.arena.Release(f.arena.Mark())
	energy, share := f.arena.Take(vec.Tile), f.arena.Take(vec.Tile)
	var dense, sparse, guided, precision, seen float64
	for at := 0; at < l.Len; at += vec.Tile * (1 + l.Len/(surveyTiles*vec.Tile)) {
		n, from := min(vec.Tile, l.Len-at), at+wavelet.Margin
		l.energy(energy[:n], l.data, from)
		vec.Saturate(share[:n], energy, 0, 0.25, 0, 0)
		dense += floats.Sum(share[:n])
		vec.Saturate(share[:n], energy, 0, 0, 0, 1.0/(20*20*20))
		sparse += floats.Sum(share[:n])
		if l.guide != nil {
			l.energy(energy[:n], l.guide, from)
			vec.Saturate(share[:n], energy, 0, 0.5, 0, 0)
			guided += floats.Sum(share[:n])
		}
		if l.precision != nil {
			precision += floats.Sum(l.precision[from : from+n])
		}
		seen += float64(n)
	}
	if l.precision != nil {
		l.typical = precision / seen
	}
	count := seen / float64(l.Spacing)
	excess := dense/seen - noiseActivity
	// The shifts and scales centre each trait near zero on typical series.
	l.dense = math.Log((excess+math.Sqrt(excess*excess+0.04/count))/2)/2 + 1.5
	l.sparse = math.Log(sparse/seen+0.05/count)/2 + 2
	if l.guide != nil {
		l.guided = math.Log(guided/seen+0.05/count)/2 + 1.5
	}
}

var (
	nearTaps = []float64{0.25, 0.25, 0, 0.25, 0.25} // half a place apart
	wideTaps = []float64{0.25, 0.25, 0.25, 0.25}    // two places apart
)

// halo is how far from a coefficient its gain looks.
const halo = 4 * wavelet.Shifts

// shrinkLevel multiplies steps, which may be the level's own data, by the
// gains. It adds them to freedom, which holds those of the coarser levels, and
// returns their sum over one basis.
func (f *fitter) shrinkLevel(l *level, g gains, steps, freedom []float64) (kept float64) {
	defer f.arena.Release(f.arena.Mark())
	const span = vec.Tile + 2*halo
	own, guide, out, near := f.arena.Take(span), f.arena.Take(span), f.arena.Take(span), f.arena.Take(span)
	a, b, gain := f.arena.Take(vec.Tile), f.arena.Take(vec.Tile), f.arena.Take(vec.Tile)
	s, t := l.Spacing, &g.terms
	context := []float64{t[termNear], t[termWide], t[termParent] * l.Width}
	// own and guide slide along the level, because the tile before has been shrunk already.
	load := func(at, from int) {
		n := min(span-at, max(l.Size()-from, 0))
		if n > 0 {
			l.energy(own[at:at+n], l.data, from)
			l.energy(guide[at:at+n], l.guide, from)
		}
		clear(own[at+n : min(at+n+halo+16, span)])
		clear(guide[at+n : min(at+n+halo+16, span)])
	}
	clear(own[:halo])
	clear(guide[:halo])
	load(halo, 0)
	tiles(l.Size(), func(from, to int) {
		if from > 0 {
			copy(own, own[vec.Tile:])
			copy(guide, guide[vec.Tile:])
			load(2*halo, from+halo)
		}
		n := to - from
		whole := (n + 15) &^ 15 // the kernels are fastest on multiples of 16
		a, b, gain, out := a[:whole], b[:whole], gain[:whole], out[:whole+2*halo]

		vec.Mix(out, g.own, own, g.its, guide)
		vec.Saturate(out, out, 0, 0, 1, 0)
		vec.Filter(near[:whole+6*s], out[halo-4*s:], nearTaps, s/2)
		vec.Filter(a, near, wideTaps, 2*s)
		clear(b[copy(b, freedom[from:to]):])
		vec.Combine(b, 1, context, near[3*s:], a, b)

		vec.Mix(out, t[termNearOwn], own, t[termNearGuide], guide)
		vec.Filter(a, out[halo-s:], nearTaps, s/2)
		if l.precision == nil {
			vec.Combine(a, t[termPrior], []float64{1, t[termOwn], t[termGuide]}, a, own[halo:], guide[halo:])
		} else {
			vec.Combine(a, 0, []float64{1, t[termOwn], t[termGuide]}, a, own[halo:], guide[halo:])
			vec.Mix(a[:n], 1, a, t[termPrior]/l.typical, l.precision[from:])
		}
		vec.Mul(a, a, b)
		vec.Saturate(gain, a, g.floor, t[termLinear], 1, t[termCubic])

		vec.Mul(steps[from:to], steps[from:], gain)
		vec.Mix(freedom[from:to], 1, freedom[from:], 1/l.Width, gain)
		if first, last := max(wavelet.Margin-from, 0), min(wavelet.Margin+l.Len-from, n); first < last {
			kept += floats.Sum(gain[first:last])
		}
	})
	return kept / float64(s)
}
