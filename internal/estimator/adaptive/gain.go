package adaptive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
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
//	E = scale × (a weighted sum of energies) × (1 + parent × coarser gains) × height + (energy/threshold)³
//
// Each weight is the exponential of a linear function of the level's traits.
type Rule struct {
	Scale, Floor perTrait
	Terms        perTerm
	// Height is how much E grows for each standard deviation that the curve
	// stands towards its long tail. It is linear in the traits.
	Height perMainTrait
	// GuideShare gives the share of the guide's coefficient that is added,
	// (1 − gain) × (b₀ + b₁ × dense + b₂ × gain). It is mostly negative, and cancels noise that the guide kept.
	GuideShare [3]float64
	// Threshold is the logarithm of the energy, in multiples of the largest that noise
	// reaches on the level, beyond which a coefficient is kept however quiet the
	// level is. It is the guide's energy where there is a guide.
	// The second constant is a factor on the trait of skewness.
	Threshold [2]float64
}

// gains is a Rule worked out for one level.
type gains struct {
	vec.Gain
	nearOwn, nearGuide, height float64
}

func (f *fitter) gainsOf(r *Rule, j int) gains {
	l := &f.levels[j]
	skew := f.skew / l.Width
	t := f.traitsOf(j, skew)
	scale := t.weigh(r.Scale[:])
	term := func(k int, scale float64) float64 { return math.Exp(scale + t.weigh(r.Terms[k][:])) }
	threshold := math.Exp(r.Threshold[0]+r.Threshold[1]*t[traitSkew]) * (2*math.Log(float64(l.Len)) + 4)
	g := gains{nearOwn: term(termNearOwn, scale), height: t.weigh(r.Height[:]), Gain: vec.Gain{
		Own: term(termOwn, scale), Parent: term(termParent, 0) * l.reach, HeightLow: leastHeight, HeightHigh: mostHeight,
		Threshold: 1 / (threshold * threshold * threshold), Floor: math.Exp(t.weigh(r.Floor[:]) - t[traitRare]),
		Linear: term(termLinear, 0), Cubic: term(termCubic, 0), Leverage: l.noise / l.Width,
	}}
	g.Prior = term(termPrior, scale) / l.typical
	if l.guide != nil {
		// Where the noise is far from normal, the guide's own is not to be cancelled.
		b := (r.GuideShare[0] + r.GuideShare[1]*min(max(l.dense, -1.5), 1.5)) / (1 + skew)
		g.Guide, g.nearGuide, g.GuideShare = term(termGuide, scale), term(termNearGuide, scale), [3]float64{b, r.GuideShare[2] - b, -r.GuideShare[2]}
	}
	return g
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
// gains. It adds them to leverage, which holds those of the coarser levels, and
// returns the sum of their squares over one basis. approx is the curve as rebuilt so far.
func (f *fitter) shrinkLevel(l *level, g gains, steps, approx, leverage []float64) (kept float64) {
	defer f.arena.Release(f.arena.Mark())
	near, gain, precision := f.arena.Take(vec.Tile+2*halo), f.arena.Take(vec.Tile), f.precisionOf(l)
	guide := l.guideOrData()
	mean, scale := tailScale(approx)
	g.HeightScale, g.HeightShift = scale*g.height, 1-mean*scale*g.height
	// near slides along the level, because the tile before has been shrunk already.
	clear(near[:halo])
	tiles(l.Size(), func(from, to int) {
		known := 0
		if from > 0 {
			known = min(halo, l.Size()-from)
			copy(near, near[vec.Tile:])
		}
		first, last := from+known, min(to+halo, l.Size())
		vec.Energy(near[halo+known:halo+last-from], g.nearOwn, l.data[first:], g.nearGuide, guide[first:], precision.from(first))
		clear(near[halo+last-from : 2*halo+to-from])
		vec.Filter(gain[:to-from], near[halo-l.Spacing:], nearTaps, l.Spacing/2)
		vec.Shrink(&vec.Coefficients{
			Data: l.data[from:to], Guide: guide[from:], Precision: precision.from(from), Near: gain,
			Height: approx[from:], Leverage: leverage[from:], Steps: steps[from:],
		}, &g.Gain)
		if first, last := max(wavelet.Margin-from, 0), min(wavelet.Margin+l.Len, to)-from; first < last {
			kept += floats.Dot(gain[first:last], gain[first:last])
		}
	})
	return kept * l.noise / float64(l.Spacing)
}
