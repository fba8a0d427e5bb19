package estimator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/noise"
	"ratecurve/internal/estimator/window"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// observations are totals and weights scaled so that they have exactly the
// noise of their law: total i has variance weight i × V(mean).
type observations struct {
	totals, weights []float64
	law             transform.Family
	kind            transform.Kind
	even            bool    // all weights are equal, so there are no gaps
	low, high       float64 // bounds on any estimate
	total, weight   float64 // sums
	observed        int
	overlap         window.Overlap
	arena           *vec.Arena
}

// model is a series with its noise settled.
type model struct {
	observations
	raw       layer            // as it came
	family    transform.Family // as reported; law may have a steeper variance
	estimated string           // the parameter that was estimated, if any
	measure   noise.Measure
	// divisor takes a point of the family to the law: its total and its weight are divided by it.
	divisor func(weight float64) float64
	factor  float64 // the dispersion in use, at a typical point
	auto    bool    // that factor was left to the data
}

func newModel(s layer, dispersion float64, arena *vec.Arena) (*model, error) {
	m := &model{raw: s, divisor: func(float64) float64 { return 1 }, factor: dispersion, auto: dispersion == AutoDispersion}
	m.observations = observations{totals: s.Totals, weights: s.Weights, kind: s.Family.Kind, even: true, observed: len(s.Totals), overlap: s.overlap, arena: arena}
	if !s.even {
		m.survey()
	}
	if err := m.chooseFamily(); err != nil {
		return nil, err
	}
	if m.family.Inflated() {
		m.divide(m.family.Inflation)
	}
	m.measure = m.measureAgainst(m.law)
	if m.auto {
		m.disperse()
	} else {
		m.divideAll(dispersion)
	}
	m.total, m.weight = floats.Sum(m.totals), floats.Sum(m.weights)
	m.bound()
	return m, finite([]float64{m.total, m.weight, 1 / m.weight, m.measure.Ratio, floats.Sum(m.raw.Weights)})
}

// measureAgainst measures the noise. Where the data cannot show it, counts have that of their unit.
func (m *model) measureAgainst(law transform.Family) noise.Measure {
	from := m.raw.Interpolated
	e := noise.Estimate(m.totals[from:], m.weights[from:], law, m.overlap, m.arena)
	if e.Lone && m.raw.Unit > 0 {
		e.Ratio = m.raw.Unit
	}
	return e
}

// survey counts the observed points, and finds whether the weights are even.
func (o *observations) survey() {
	o.observed, o.even = 0, true
	for _, w := range o.weights {
		if w > 0 {
			o.observed++
		}
		if w != o.weights[0] {
			o.even = false
		}
	}
}

// chooseFamily builds the family, estimating a parameter that was left out.
func (m *model) chooseFamily() (err error) {
	spec, params := m.raw.Family, m.raw.Params
	if name := spec.Estimable(); name != "" && *params.Scalar(name) == nil {
		e := m.measureAgainst(spec.Reference())
		if !e.Known && spec.Kind == transform.Measurements && e.Mean != 0 {
			e.Ratio = e.Mean / spec.Reference().VarianceAt(e.Mean) * e.Mean // one point: as noisy as it is large
		}
		*params.Scalar(name), m.estimated = new(spec.Guess(e.Ratio, e.Mean, e.Weight)), name
	}
	m.family, err = spec.New(params)
	m.law = m.family
	return err
}

// disperse scales the weights by the noise that the data show. The family's own
// noise stands unless the evidence against it is clear.
func (m *model) disperse() {
	e, expected := m.measure, m.raw.Unit
	if m.kind == transform.Measurements && (m.raw.Family != transform.Tweedie || m.raw.Params.Scale != nil) {
		expected = 1
	}
	m.factor = e.Ratio
	mayBeLess := m.kind == transform.Measurements || m.raw.unitIsBound || m.overlap.Exists()
	switch {
	case expected > 0 && !m.overdispersed(expected) && !(mayBeLess && e.FallsShort(expected)):
		m.factor = expected
		m.divideAll(expected)
	case e.Ratio < expected:
		m.divideAll(e.Ratio)
	case m.raw.Family == transform.Poisson:
		m.growWithTheMean(max(expected, e.Ratio/mostGrowth))
	case m.raw.Family == transform.Binomial && !m.even:
		// Trials that fail together add noise in proportion to their number.
		a, b := e.Growth(max(expected, e.Ratio/mostGrowth), noise.ByWeight)
		m.divide(func(trials float64) float64 { return a + b*trials })
	default:
		m.divideAll(e.Ratio)
	}
}

// mostGrowth bounds the dispersion at a typical point, over that at the smallest.
const mostGrowth = 100

// growWithTheMean gives bursty counts the variance aμ + bμ², since they usually grow burstier with their mean.
func (m *model) growWithTheMean(least float64) {
	covariate := noise.ByMean
	if m.raw.level != nil {
		covariate = noise.ByTotal // the mean that counts is the whole one, cycle included
	}
	a, b := m.measure.Growth(least, covariate)
	m.divideAll(a)
	if b == 0 {
		return
	}
	m.law = transform.NewNegativeBinomial(a / b)
	if m.raw.level == nil {
		return
	}
	// The weights hold the cycle, and a busy phase adds less to them than it would with Poisson's noise.
	totals, weights := m.scratch()
	for i, level := range m.raw.level {
		share := (a + b*level) / (a + b*level*m.raw.Weights[i])
		totals[i], weights[i] = share*m.totals[i], share*m.weights[i]
	}
	m.totals, m.weights = totals, weights
}

// overdispersed reports clear evidence of noise beyond the given factor. Single trials cannot have any.
func (m *model) overdispersed(factor float64) bool {
	// With its cycle out, a level that still jumps about far beyond the family's noise is no curve.
	const beyond = 3
	evident := m.measure.Exceeds(factor) || m.raw.cycleIsOut && m.measure.Known && m.measure.Ratio > beyond*factor
	return m.raw.Family != transform.Bernoulli && evident && m.measure.Ratio > factor
}

// divide divides each total and weight by a factor that depends on the weight.
func (m *model) divide(factor func(weight float64) float64) {
	totals, weights := m.scratch()
	for i, w := range m.weights {
		f := factor(w)
		totals[i], weights[i] = m.totals[i]/f, w/f
	}
	m.totals, m.weights = totals, weights
	before := m.divisor
	m.divisor = func(w float64) float64 { return before(w) * factor(w/before(w)) }
}

func (m *model) divideAll(factor float64) {
	if factor == 1 {
		return
	}
	totals, weights := m.scratch()
	vec.Affine(totals, m.totals, 1/factor, 0)
	vec.Affine(weights, m.weights, 1/factor, 0)
	m.totals, m.weights = totals, weights
	before := m.divisor
	m.divisor = func(w float64) float64 { return before(w) * factor }
}

// scratch returns arrays for the totals and weights that are not the caller's.
func (m *model) scratch() (totals, weights []float64) {
	if &m.totals[0] != &m.raw.Totals[0] {
		return m.totals, m.weights
	}
	return m.arena.Take(len(m.totals)), m.arena.Take(len(m.totals))
}

// headroom is how many times the largest value an estimate or a band may reach,
// in the families whose inverse transform has a pole.
const headroom = 1e3

// bound sets the range of the estimates: the family's, pulled in where G or its inverse is infinite.
func (o *observations) bound() {
	o.low, o.high = o.law.Low, o.law.High
	if !o.law.Open && o.law.Quadratic {
		return
	}
	least, most := math.Inf(1), math.Inf(-1)
	for i, w := range o.weights {
		if w > 0 {
			least, most = min(least, o.totals[i]/w), max(most, o.totals[i]/w)
		}
	}
	o.low, o.high = o.law.Bounds(least, most)
	if !o.law.Quadratic && most > 0 {
		o.high = min(o.high, headroom*most)
	}
}

// mean is the weighted mean of the whole series.
func (o *observations) mean() float64 { return min(max(o.total/o.weight, o.low), o.high) }

// meanWeight is the weight of a typical observed point.
func (o *observations) meanWeight() float64 { return o.weight / float64(o.observed) }

// events is the number of counts, or of the rarer outcome.
func (o *observations) events() float64 {
	if o.kind == transform.Proportions {
		return min(o.total, o.weight-o.total)
	}
	return o.total
}

// observe gives another series of the same family the noise that the model found.
func (m *model) observe(s layer) observations {
	o := m.observations
	o.totals, o.weights = m.arena.Take(len(s.Totals)), m.arena.Take(len(s.Totals))
	if s.even {
		vec.Fill(o.weights, 1/m.divisor(1))
	} else {
		for i, w := range s.Weights {
			o.weights[i] = 1 / m.divisor(w)
		}
	}
	vec.Mul(o.totals, s.Totals, o.weights)
	vec.Mul(o.weights, s.Weights, o.weights)
	o.total, o.weight = floats.Sum(o.totals), floats.Sum(o.weights)
	o.survey()
	o.bound()
	return o
}
