package filter

import (
	"cmp"
	"math"

	"ratecurve/internal/estimator/law"
)

// noise is how the law's excess follows time. Each phase of the main cycle has a factor on the whole variance.
type noise struct {
	unit        float64 // the size of one count
	least, most float64 // excess
	gain        float64 // with which the excess is learnt
	phases      [noisePhases]phaseNoise
}

type phaseNoise struct{ factor, count float64 }

const noisePhases = 24

// A phase's factor starts as 1 with the weight of phasePrior points, and remembers phaseMemory cycles.
const phasePrior, phaseMemory = 8, 30

func (f *Filter) varianceOf(expected, weight float64) law.Variance {
	return f.Law.Variance(expected, weight, f.noise.phases[f.noisePhase].factor)
}

// information is the weight of a value for the factors on a level: its precision, times the level where they multiply.
func (f *Filter) information(level, weight float64) float64 {
	if f.Scale == law.Real {
		return weight
	}
	level = law.AtLeast(level, f.Law.Faintest)
	counting, shape := f.Law.Terms(level, weight)
	return level / (counting + f.Law.Excess*shape)
}

// residual is how far a point is from what was predicted. On a day whose effect is in doubt, it is how far it is beyond that doubt.
func (f *Filter) residual(p *law.Point) float64 {
	doubt := f.calendar.doubt
	if doubt == 0 {
		return f.Law.Standardise(p.Y, p.Expected, p.Variance)
	}
	reach := math.Exp(law.FarOut * doubt)
	size := f.effectSize(p.Expected)
	nearest := min(max(p.Y, p.Expected+size*(1/reach-1)), p.Expected+size*(reach-1))
	return f.Law.Standardise(p.Y, nearest, f.varianceOf(nearest, p.Weight))
}

// learnNoise takes a step of stochastic approximation. With the squared residual and its variance in units of an excess of 1,
//
//	excess += gain × told × (square − variance),  where told = min(usual variance / variance, 1)²
//
// so that a point with few counts says little.
func (f *Filter) learnNoise(p *law.Point, y float64) {
	n := &f.noise
	counting, shape := f.Law.Terms(law.AtLeast(p.Expected, f.Law.Faintest), p.Weight)
	unit := 1 / shape
	square := (y - p.Expected) * (y - p.Expected) * unit
	variance := counting*unit + f.Law.Excess
	precision, told := 1/variance, 1.0
	if counting > 0 {
		usualCounting, usualShape := f.Law.Terms(law.AtLeast(f.level.value, f.Law.Faintest), f.weight)
		told = min((usualCounting/usualShape+f.Law.Excess)*precision, 1)
	}
	f.Law.Excess = law.Clamp(f.Law.Excess+n.gain*told*told*(square-variance), n.least, n.most)
	if f.profile.noiseMemory > 0 {
		n.phases[f.noisePhase].learn(square*precision, f.profile.noiseMemory)
	}
}

// learn takes a squared residual over its variance, and remembers so many.
func (n *phaseNoise) learn(ratio, memory float64) {
	n.count = law.AtMost(n.count+1, memory)
	gain := 1 / (n.count + phasePrior)
	n.factor += gain * (min(ratio, law.ClipAt*law.ClipAt*n.factor) - n.factor)
	n.factor = law.AtLeast(n.factor, 1.0/phasePrior)
}

// unclipped gives back what clipping takes off a variance: a tenth for a normal law, and more for the tails of real noise.
const unclipped = 1.2

// Moments are those of a predicted point's value.
func (f *Filter) Moments(p *law.Point) law.Moments {
	v := p.Variance
	v.Quadratic *= unclipped
	if p.Doubt > 0 {
		v.Quadratic += math.Pow(p.Doubt*f.effectSize(p.Expected), 2)
	}
	return f.Law.Moments(p.Expected, v, cmp.Or(p.Weight, f.weight))
}
