package filter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/calendar"
	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/window"
	"ratecurve/internal/vec"
)

// Initial holds the first points, while a filter is made from them.
type Initial struct {
	*Filter
	overlap         window.Overlap
	totals, weights []float64
	y               []float64 // on the model's own scale; NaN in gaps
	ahead           []int
	baseline        []float64 // a running median
	outlying        []bool
	level0, slope0  float64 // at point 0
}

// Initialise makes the filter ready for point 0, from the first points of its series. They hold an observed one.
// It returns their standardised residuals, each from the cycles other than its own.
func (f *Filter) Initialise(spec Spec, totals, weights []float64) (*Initial, []float64) {
	*f = Filter{Spec: spec, profile: newProfile(&spec, len(totals)), recentKeep: 1 - 1/slices.Max(append([]float64{2}, spec.Periods...))}
	f.Law = law.Law{Scale: spec.Scale, Low: spec.Low, High: spec.High}
	if spec.Whole {
		f.Law.Event = spec.Unit
	}
	p := &Initial{Filter: f, overlap: window.Overlap{Width: spec.Window}, totals: totals, weights: weights}
	p.read()
	if f.Scale != law.Real {
		p.dropCollapses()
	}
	p.findStretches(make([]bool, len(p.y)), 1, farAt)
	far := slices.Clone(p.outlying) // one of these would carry a whole stretch with it
	p.findStretches(far, max(p.Span/blocksInSpan, 3)|1, stretchAt)
	p.findBumps(far)
	p.findOutliers()
	residuals := p.foldProfile()
	if len(p.y) < fewestForNoise {
		residuals = p.allowForLag()
	}
	p.level0, p.slope0 = p.start(p.BlockSize())
	return p, residuals
}

// IsUsual reports whether a point is neither a gap nor far off.
func (p *Initial) IsUsual(point int) bool { return p.weights[point] > 0 && !p.outlying[point] }

// Exclude marks the points from one to another as far off. Either may lie beyond an end.
func (p *Initial) Exclude(first, last int) {
	for i := max(first, 0); i <= min(last, len(p.outlying)-1); i++ {
		p.outlying[i] = true
	}
}

func (p *Initial) read() {
	n := len(p.totals)
	p.Law.Flipped = p.Scale == law.Proportions && 2*floats.Sum(p.totals) > floats.Sum(p.weights)
	p.y, p.ahead, p.baseline, p.outlying = make([]float64, n), make([]int, n), make([]float64, n), make([]bool, n)
	smallest, largest, observed := math.Inf(1), 0.0, 0.0
	day := calendar.Day{}
	for i, w := range p.weights {
		if p.Calendar != nil && i >= day.End {
			day = p.Calendar.Day(i)
		}
		p.y[i], p.ahead[i] = p.Law.Inward(p.totals[i]/w), day.Ahead
		if w > 0 {
			observed, largest = observed+1, max(largest, math.Abs(p.y[i]))
			if p.y[i] > 0 {
				smallest = min(smallest, p.y[i]*w)
			}
		}
	}
	p.weight = floats.Sum(p.weights) / observed
	const resolution = 1e-6 // of the values: less than that is rounding
	ns := &p.noise
	ns.least, p.Law.Faintest = resolution*resolution, resolution*largest
	ns.most = math.Inf(1)
	switch p.Scale {
	case law.Real:
		ns.least, p.Law.Faintest = max(math.Pow(resolution*resolution*largest, 2), 1e-200), math.Inf(-1)
	case law.Counts, law.Proportions:
		if ns.unit = p.Unit; ns.unit == 0 {
			const fine = 100 // values that are no multiples of anything are made of many counts
			ns.unit = min(smallest, max(largest, 1)) / fine
		}
		ns.most = mostExcess
		if burst := p.burstSize(); burst > 0 {
			ns.unit, ns.most = burst, 0 // the bursts are the noise
		}
		p.Law.Counting = ns.unit
		ns.least, p.Law.Faintest = min(p.LeastExcess, ns.most), ns.unit/2/p.weight/float64(max(p.Span, fewestForNoise)) // half an event in a span
		if p.Scale == law.Proportions {
			p.Law.Faintest = min(p.Law.Faintest, 0.5)
		}
	case law.Positive:
	}
	ns.gain = 1 / max(noiseMemory*float64(p.Span), fewestForNoise)
	for k := range ns.phases {
		ns.phases[k].factor = 1
	}
}

// mostExcess is that of counts whose standard deviation is five times their mean. More comes only of a mean that is wrongly near zero.
const mostExcess = 25

// The noise remembers noiseMemory spans, and at least fewestForNoise points.
const noiseMemory, fewestForNoise = 3, 48

// Rewind puts the filter before point 0, with the level and the slope that the first points show.
func (p *Initial) Rewind() {
	l := &p.level
	size := p.BlockSize()
	value, slope := p.level0, p.slope0
	*l = level{size: size, end: size, bank: bank{errors: l.bank.errors, events: law.FarOut * p.noise.unit}}
	l.bank.set(p.Scale.Grown(value, slope, -lag-1), slope)
	for k := range l.bank.smoothers {
		if slope != 0 && !kinds[k].sloped { // until there are errors to go by
			l.bank.errors[k] += vec.Tiny
		}
		l.bank.smoothers[k].weight = min(1/kinds[k].gain, float64(blocksInSpan)) * float64(size) * p.weight
	}
	l.value, l.step = value, (p.Scale.Grown(value, slope, 1)-value)/float64(size)
	l.blocks = slices.Repeat([]block{{level: value, slope: slope}}, lag+1) // those before point 0 are empty
	p.former = nil
	p.now, p.calendar, p.recent = 0, effects{ledger: p.calendar.ledger}, law.Mean{}
}

// start is the level at point 0 and its slope in a block, from the usual points of the first span or so. A slope must be evident.
func (p *Initial) start(size int) (level, slope float64) {
	const evident = 4             // standard deviations
	var parts, places [4]law.Mean // the level in each quarter, and where that is, in blocks
	seen, wanted := 0, min(max(p.Span, 16), len(p.y))
	for i, y := range p.y {
		if p.IsUsual(i) && p.showsLevel(p.initial[i]) && seen < wanted {
			mean := p.Scale.Apply(p.baseline[i], p.initial[i])
			y = min(y, mean+2*law.FarOut*math.Sqrt(p.varianceOf(mean, p.weights[i]).At)+p.noise.unit/p.weights[i])
			k, own := seen*len(parts)/wanted, p.Scale.Remove(y, p.weights[i], p.initial[i])
			parts[k].Add(own)
			places[k].Add(law.Mean{Sum: own.Weight * float64(i) / float64(size), Weight: own.Weight})
			seen++
		}
	}
	var all, middle law.Mean
	steady, rise := seen == wanted, parts[3].Value()-parts[0].Value()
	var before float64
	for k, part := range parts {
		all.Add(part)
		middle.Add(places[k])
		steady, before = steady && (k == 0 || (part.Value()-before)/rise > 0), part.Value()
	}
	if !(all.Weight > 0) {
		return p.baseline[0], 0
	}
	level = all.Value()
	if !steady || rise*rise < evident*evident*p.varianceOf(level, p.weight).At*p.overlap.Inflation()*4/float64(seen) {
		slope = p.steadySlope(size)
		return p.Scale.Grown(level, slope, -middle.Value()), slope
	}
	blocks := places[3].Value() - places[0].Value()
	if slope = rise / blocks; p.Scale != law.Real {
		slope = math.Log(max(parts[3].Value(), p.Law.Faintest)/max(parts[0].Value(), p.Law.Faintest)) / blocks
	}
	return p.Scale.Grown(parts[0].Value(), slope, -places[0].Value()), slope
}

// steadySlope is the least that the baseline has in each third of the first points, if they agree on its sign.
func (p *Initial) steadySlope(size int) float64 {
	const parts = 3
	least, most, length := math.Inf(1), math.Inf(-1), (len(p.y)-1)/parts
	for k := 0; k < parts && length > 0; k++ {
		from, to := p.baseline[k*length], p.baseline[(k+1)*length]
		slope := to - from
		if p.Scale != law.Real {
			slope = math.Log(to / from)
		}
		least, most = min(least, slope), max(most, slope)
	}
	if !(least*most > 0) {
		return 0
	}
	return (least + most) / 2 * min(2*min(least/most, most/least), 1) * float64(size) / float64(length)
}

// Run takes the filter through the first points, each by the caller's update.
func (p *Initial) Run(update func(point int)) {
	p.Rewind()
	excesses := make([]float64, 0, len(p.y))
	for i := range p.weights {
		update(i)
		excesses = append(excesses, p.Law.Excess)
	}
	p.closeDay()
	p.Law.Excess = vec.Median(excesses)
}
