package normal

import "math"

// noise is the variance of a value of mean μ and weight w: counting × μ/w + excess × μ², where counts have both terms.
// The excess follows time, and each phase of the main cycle has a factor on the whole.
type noise struct {
	counting, excess float64
	unit             float64 // the size of one count
	least, most      float64 // excess
	faintest         float64 // mean: against zero, any event would be infinitely surprising
	gain             float64 // with which the excess is learnt
	phases           [noisePhases]phaseNoise
}

type phaseNoise struct{ factor, count float64 }

const noisePhases = 24

// A phase's factor starts as 1 with the weight of phasePrior points, and remembers phaseMemory cycles.
const phasePrior, phaseMemory = 8, 30

// variance is linear × μ + quadratic × μ² near one mean, and at is its value there. On the real scale it is even.
type variance struct{ linear, quadratic, at float64 }

// terms are the variance of counting, and that of an excess of 1.
func (m *Model) terms(mu, weight float64) (counting, shape float64) {
	switch m.Scale {
	case Real:
		return 0, 1 / weight
	case Positive:
		return 0, mu * mu / weight
	case Proportions:
		mu *= atLeast(1-mu, m.noise.faintest)
	case Counts:
	}
	return m.noise.counting * mu / weight, mu * mu
}

func (m *Model) varianceOf(expected, weight float64) (v variance) {
	n := &m.noise
	mu := atLeast(expected, n.faintest)
	counting, shape := m.terms(mu, weight)
	factor := n.phases[m.profile.noisePhase].factor
	v.at = atLeast(factor*(counting+n.excess*shape), counting)
	if factor > 1 {
		counting *= factor
	}
	v.linear, v.quadratic = counting, v.at-counting
	return v
}

// information is the weight of a value for the factors on a level: its precision, times the level where they multiply.
func (m *Model) information(level, weight float64) float64 {
	if m.Scale == Real {
		return weight
	}
	level = atLeast(level, m.noise.faintest)
	counting, shape := m.terms(level, weight)
	return level / (counting + m.noise.excess*shape)
}

// residual is how far a point is from what was predicted. On a day whose effect is in doubt, it is how far it is beyond that doubt.
func (m *Model) residual(p *point) float64 {
	doubt := m.calendar.doubt
	if doubt == 0 {
		return m.standardise(p.y, p.expected, p.variance)
	}
	reach := math.Exp(farOut * doubt)
	size := m.effectSize(p.expected)
	nearest := min(max(p.y, p.expected+size*(1/reach-1)), p.expected+size*(reach-1))
	return m.standardise(p.y, nearest, m.varianceOf(nearest, p.weight))
}

// standardise is Pearson's residual, whose sums have no bias, and in the tails the signed root of the deviance, which is about normal there.
func (m *Model) standardise(y, mu float64, v variance) float64 {
	const tail = 2
	z := (y - mu) / math.Sqrt(v.at)
	if m.Scale == Real || z < tail && z > -tail && 4*y >= mu {
		return z
	}
	switch root := math.Sqrt(m.deviance(y, mu, v)); {
	case z > 0:
		return min(max(root, tail), z)
	case root > tail:
		return -root
	}
	return z
}

// deviance is the negative binomial's below the mean, so that nothing where much is usual is far out in any noise. Above
// it, it is a scaled Poisson's: what moves a real level by a tenth seldom triples it.
func (m *Model) deviance(y, mu float64, v variance) float64 {
	if m.Scale == Real {
		return (y - mu) * (y - mu) / v.at
	}
	mu = max(mu, m.noise.faintest)
	const rounding = 1e-9 // of one term beside the other
	linear, quadratic := max(v.linear, rounding*v.at)/mu, max(v.quadratic, rounding*v.at)/mu/mu
	if y > mu {
		linear, quadratic = linear+quadratic*mu, rounding*quadratic
	}
	size := linear / quadratic // of the negative binomial
	deviance := -size * math.Log1p((y-mu)/(mu+size))
	if y > 0 {
		deviance += y * math.Log1p(max(size/mu*(y-mu)/(y+size), rounding-1))
	}
	return max(2*deviance/linear, 0)
}

// learnNoise takes a step of stochastic approximation towards the squared residual.
func (m *Model) learnNoise(p *point, y float64) {
	n := &m.noise
	counting, shape := m.terms(atLeast(p.expected, n.faintest), p.weight)
	precision := 1 / (counting + n.excess*shape)
	ratio := (y - p.expected) * (y - p.expected) * precision
	step := 1 / (precision * shape)
	if counting > 0 { // a point with few counts says little of the excess
		usualCounting, usualShape := m.terms(atLeast(m.level.value, n.faintest), m.weight)
		usualStep := usualCounting/usualShape + n.excess
		step = min(step, usualStep*usualStep/step)
	}
	n.excess = clamp(n.excess+n.gain*step*(ratio-1), n.least, n.most)
	if phase := &n.phases[m.profile.noisePhase]; m.profile.noiseMemory > 0 {
		phase.count = atMost(phase.count+1, m.profile.noiseMemory)
		phase.factor += (min(ratio, clipAt*clipAt*phase.factor) - phase.factor) / (phase.count + phasePrior)
		phase.factor = atLeast(phase.factor, 1.0/phasePrior)
	}
}

// Prediction is the law of one value, by its first three moments.
type Prediction struct {
	Mean, Variance float64
	// bend is the slope of the variance in the mean, which gives the skewness. count is what one event adds, if values are whole.
	bend, count float64
	// profile is what the level was multiplied by, and plain the same without the calendar's effect.
	profile, plain float64
	verdict        verdict // on the value that came
}

// unclipped gives back what clipping takes off a variance: a tenth for a normal law, and more for the tails of real noise.
const unclipped = 1.2

func (m *Model) prediction(out *Prediction, p *point) {
	v := p.variance
	v.quadratic *= unclipped
	if doubt := m.calendar.doubt; doubt > 0 {
		v.quadratic += math.Pow(doubt*m.effectSize(p.expected), 2)
	}
	m.setLaw(out, p.expected, v, p.weight)
	out.profile, out.plain = p.profile, p.plain
}

func (m *Model) setLaw(out *Prediction, mu float64, v variance, weight float64) {
	out.Mean, out.Variance, out.bend, out.count = mu, v.linear+v.quadratic, 0, 0
	if m.Scale != Real {
		out.bend = (v.linear + 2*v.quadratic) / atLeast(mu, m.noise.faintest)
	}
	if m.Scale == Proportions {
		out.bend *= 1 - 2*mu
	}
	if m.flipped {
		out.Mean, out.bend = 1-mu, -out.bend
	}
	if m.Whole {
		out.count = m.Unit / weight
	}
	out.Mean = clamp(out.Mean, m.Low, m.High)
}

// Range gives the limits that lie so many standard deviations of a normal law on each side, by the cube root of Wilson and Hilferty (1931).
func (m *Model) Range(p Prediction, deviations float64) (lower, upper float64) {
	const mostSkew = 6 // beyond it the approximation turns back
	mean, sd, count := p.Mean, math.Sqrt(p.Variance), p.count
	sixth := clamp(p.bend/sd, -mostSkew, mostSkew) * (1.0 / 6)
	limit := func(z float64) float64 {
		d := z - sixth
		if x := sixth * d; x > -1 {
			return mean + sd*d*(1+x+x*x*(1.0/3))
		}
		return mean - sd/(3*sixth)
	}
	lower, upper = limit(-deviations), limit(deviations)
	if count > 0 {
		lower, upper = count*math.Floor(lower/count+0.5), count*math.Floor(upper/count+0.5)
	}
	return clamp(lower, m.Low, mean), clamp(upper, mean, m.High)
}
