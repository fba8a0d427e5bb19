package adaptive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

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
	traitRough   // mean dense of the series' three finest levels
	traitBursty  // and their mean sparse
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
	termParent           // the gains of the coarser coefficients above it
	termLinear           // odds that grow as a Wiener filter's do
	termCubic            // odds that grow as a threshold's do
	termCount
)

// Rule holds the constants of one shrinkage. The gain is P/(1 + P), with
//
//	P = floor + linear × E + E² + cubic × E³
//	E = scale × (a weighted sum of energies) × (1 + parent × coarser gains) × height + (energy/sure)³
//
// Each weight is the exponential of a linear function of the level's traits.
type Rule struct {
	Scale, Floor [traitCount]float64
	Terms        [termCount][mainTraits]float64
	// Height is how much E grows for each standard deviation that the curve
	// stands towards its long tail. It is linear in the traits.
	Height [mainTraits]float64
	// Borrow gives the share of the guide's coefficient that is added,
	// (1 − gain) × (b₀ + b₁ × dense + b₂ × gain).
	Borrow [3]float64
	// Sure is the logarithm of the energy, in multiples of the largest that noise
	// reaches on the level, beyond which a coefficient is kept however quiet the
	// level is. It is the guide's energy where there is a guide.
	Sure float64
}

// gains is a Rule worked out for one level.
type gains struct {
	terms         [termCount]float64
	floor, height float64
	sure          float64    // 1/sure³
	borrow        [3]float64 // as a quadratic in the gain
}

// rareSkew is the squared skewness, about 1/count, from which a level's gains are
// scaled down. There even a hundredth of one event would dwarf the mean.
const rareSkew = 10

func (f *fitter) gainsOf(r *Rule, levels []level, j int) gains {
	l := &levels[j]
	skew := f.skew / l.Width
	traits := [traitCount]float64{
		traitOne: 1, traitDense: l.dense, traitSparse: l.sparse, traitGuided: l.guided,
		traitSize: math.Log1p(l.independent())/2 - 1.5, traitSkew: skew / (skew + 0.2), traitFine: 2 / l.Width,
		traitFiner: levels[max(j-1, 0)].dense, traitCoarser: levels[min(j+1, len(levels)-1)].dense,
	}
	fine := levels[:min(3, len(levels))]
	for i := range fine {
		traits[traitRough] += fine[i].dense / float64(len(fine))
		traits[traitBursty] += fine[i].sparse / float64(len(fine))
	}
	rarity := math.Log1p(skew / rareSkew)
	g := gains{floor: math.Exp(dot(r.Floor[:], &traits) - rarity), height: dot(r.Height[:], &traits)}
	b := (r.Borrow[0] + r.Borrow[1]*min(max(l.dense, -1.5), 1.5)) / (1 + skew)
	g.borrow = [3]float64{b, r.Borrow[2] - b, -r.Borrow[2]}
	sure := math.Exp(r.Sure) * (2*math.Log(float64(l.Len)) + 4)
	g.sure = 1 / (sure * sure * sure)
	scale := dot(r.Scale[:], &traits) - rarity
	for k := range r.Terms {
		x := dot(r.Terms[k][:], &traits)
		if k <= termPrior {
			x += scale
		}
		g.terms[k] = math.Exp(x)
	}
	return g
}

// dot weighs the first traits.
func dot(weights []float64, traits *[traitCount]float64) (sum float64) {
	for i, w := range weights {
		sum += w * traits[i]
	}
	return sum
}

// nearTaps average the neighbours, half a place and one place away.
var nearTaps = []float64{0.25, 0.25, 0, 0.25, 0.25}

const (
	// halo is how far from a coefficient its gain looks.
	halo = wavelet.Shifts
	// The height's factor on E stays within these.
	leastHeight, mostHeight = 0.1, 2.5
)

// shrinkLevel multiplies steps, which may be the level's own data, by the
// gains. It adds them to freedom, which holds those of the coarser levels, and
// returns the sum of their squares over one basis. approx is the curve as rebuilt so far.
func (f *fitter) shrinkLevel(l *level, g gains, steps, approx, freedom []float64) (kept float64) {
	defer f.arena.Release(f.arena.Mark())
	const span = vec.Tile + 2*halo
	own, guide, near := f.arena.Take(span), f.arena.Take(span), f.arena.Take(span)
	a, gain := f.arena.Take(vec.Tile), f.arena.Take(vec.Tile)
	t, vouched := &g.terms, guide
	if l.guide == nil {
		vouched = own
	}
	mean, scale := lopsidedness(approx)
	scale *= g.height
	// own and guide slide along the level, because the tile before has been shrunk already.
	load := func(at, from int) {
		n := min(span-at, max(l.Size()-from, 0))
		if n > 0 {
			l.energy(own[at:at+n], l.data, from)
			l.energy(guide[at:at+n], l.guide, from)
		}
		clear(own[at+n : min(at+n+halo, span)])
		clear(guide[at+n : min(at+n+halo, span)])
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
		a, gain := a[:n], gain[:n]

		vec.Mix(near[:n+2*halo], t[termNearOwn], own, t[termNearGuide], guide)
		vec.Filter(a, near[halo-l.Spacing:], nearTaps, l.Spacing/2)
		if l.precision == nil {
			vec.Combine(a, t[termPrior], []float64{1, t[termOwn]}, a, own[halo:])
		} else {
			vec.Combine(a, 0, []float64{1, t[termOwn], t[termGuide], t[termPrior] / l.typical}, a, own[halo:], guide[halo:], l.precision[from:])
		}
		vec.MulClamp(a, a, freedom[from:], t[termParent]*l.Width, 1, 1, math.MaxFloat64)
		vec.MulClamp(a, a, approx[from:], scale, 1-mean*scale, leastHeight, mostHeight)
		vec.AddQuadratic(a, vouched[halo:], vouched[halo:], 0, 0, g.sure)
		vec.Saturate(gain, a, g.floor, t[termLinear], 1, t[termCubic])

		vec.Mul(steps[from:to], steps[from:], gain)
		if l.guide != nil {
			vec.AddQuadratic(steps[from:to], l.guide[from:], gain, g.borrow[0], g.borrow[1], g.borrow[2])
		}
		vec.Mix(freedom[from:to], 1, freedom[from:], 1/l.Width, gain)
		if first, last := max(wavelet.Margin-from, 0), min(wavelet.Margin+l.Len-from, n); first < last {
			kept += floats.Dot(gain[first:last], gain[first:last])
		}
	})
	return kept / float64(l.Spacing)
}
