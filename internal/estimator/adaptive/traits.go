package adaptive

import "math"

// traits describe a level and its place in the series. The weights of its gain depend on them.
type traits [traitCount]float64

// Most traits are fields of an activity.
const (
	traitOne = iota
	traitDense
	traitSize // the logarithm of the number of independent coefficients
	traitChildren
	traitSparse
	traitGuided
	traitSkew // how far the level's noise is from normal
	traitFine // 1 on the finest level, halving from there
	traitDenseFiner
	traitDenseCoarser
	traitRough  // mean dense of the series' three finest levels
	traitBursty // and their mean sparse
	traitParents
	traitChildrenCoarser
	traitPower
	traitPowerCoarser
	traitPowerTwiceCoarser
	traitRare // zero unless a coefficient rests on far less than one count
	traitDensePilot
	traitCount
	mainTraits = traitChildren + 1
)

// rareSkew is the squared skewness, about 1/count, from which even a hundredth of one event dwarfs the mean.
const rareSkew = 10

// preview is the activity of one of the pilot's levels. A shrinkage works from coarse
// to fine, and this is all that it knows of the levels ahead.
type preview struct{ dense, sparse float64 }

func (f *fitter) traitsOf(j int, skew float64) traits {
	levels, l := f.levels, &f.levels[j]
	coarser, twiceCoarser := &levels[min(j+1, len(levels)-1)], &levels[min(j+2, len(levels)-1)]
	t := traits{
		traitOne: 1, traitSize: math.Log1p(l.independent())/2 - 1.5, traitSkew: skew / (skew + 0.2), traitFine: 2 / l.Width,
		traitRare:  math.Log1p(skew / rareSkew),
		traitDense: l.dense, traitDensePilot: f.preview[j].dense, traitDenseFiner: f.preview[max(j-1, 0)].dense, traitDenseCoarser: coarser.dense,
		traitSparse: l.sparse, traitGuided: l.guided,
		traitParents: l.parents, traitChildren: l.children, traitChildrenCoarser: coarser.children,
		traitPower: l.power, traitPowerCoarser: coarser.power, traitPowerTwiceCoarser: twiceCoarser.power,
	}
	fine := f.preview[:min(3, len(levels))]
	for i := range fine {
		t[traitRough] += fine[i].dense / float64(len(fine))
		t[traitBursty] += fine[i].sparse / float64(len(fine))
	}
	return t
}

// weigh adds up the first traits with the given weights.
func (t *traits) weigh(weights []float64) (sum float64) {
	for i, w := range weights {
		sum += w * t[i]
	}
	return sum
}
