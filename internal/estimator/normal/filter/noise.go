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
	return f.Law.Variance(expected, weight, f.noise.phases[f.profile.noisePhase].factor)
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

// learnNoise takes a step of stochastic approximation towards the squared residual.
func (f *Filter) learnNoise(p *law.Point, y float64) {
	n := &f.noise
	counting, shape := f.Law.Terms(law.AtLeast(p.Expected, f.Law.Faintest), p.Weight)
	precision := 1 / (counting + f.Law.Excess*shape)
	ratio := (y - p.Expected) * (y - p.Expected) * precision
	step := 1 / (precision * shape)
	if counting > 0 { // a point with few counts says little of the excess
		usualCounting, usualShape := f.Law.Terms(law.AtLeast(f.level.value, f.Law.Faintest), f.weight)
		usualStep := usualCounting/usualShape + f.Law.Excess
		step = min(step, usualStep*usualStep/step)
	}
	f.Law.Excess = law.Clamp(f.Law.Excess+n.gain*step*(ratio-1), n.least, n.most)
	if phase := &n.phases[f.profile.noisePhase]; f.profile.noiseMemory > 0 {
		phase.count = law.AtMost(phase.count+1, f.profile.noiseMemory)
		phase.factor += (min(ratio, law.ClipAt*law.ClipAt*phase.factor) - phase.factor) / (phase.count + phasePrior)
		phase.factor = law.AtLeast(phase.factor, 1.0/phasePrior)
	}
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
