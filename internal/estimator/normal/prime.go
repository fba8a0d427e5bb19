package normal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/calendar"
	"ratecurve/internal/estimator/window"
	"ratecurve/internal/vec"
)

// Warmup is how many points at the start are judged together: three of the longest cycle, six horizons, and enough to measure the noise.
func (s *Spec) Warmup() int {
	const cycles, horizons, fewest = 3, 6, 128
	return max(int(cycles*slices.Max(append([]float64{0}, s.Periods...))), horizons*s.Horizon, fewest)
}

// primer holds the first points, while a model is made from them.
type primer struct {
	*Model
	totals, weights []float64
	y               []float64 // on the model's own scale; NaN in gaps
	ahead           []int
	baseline        []float64 // a running median
	outlying        []bool
	level0, slope0  float64 // at point 0
}

// Prime makes a model that is ready for point 0, from the first points of its series: as many as Warmup says,
// if there are. They hold an observed one. The same points must then be given to Update like any others.
func Prime(spec Spec, totals, weights []float64) *Model {
	m := &Model{Spec: spec, overlap: window.Overlap{Width: spec.Window}}
	m.profile, m.scan = newProfile(&m.Spec, len(totals)), m.newScan(max(len(totals), min(spec.Warmup(), 8*len(totals))))
	m.recentKeep = 1 - 1/slices.Max(append([]float64{2}, spec.Periods...))
	p := &primer{Model: m, totals: totals, weights: weights}
	p.read()
	p.findStretches()
	p.findOutliers()
	for i, z := range p.foldProfile() {
		m.scan.record(i, z)
	}
	p.measureScan()
	p.level0, p.slope0 = p.start(p.blockSize())
	// A trial run measures the errors of the filters, and the noise about them. It also finds
	// the effects of the calendar, and the alarms that each is ranked among.
	p.run()
	for _, one := range m.Incidents() {
		if one.Kind == Lasting {
			one.Last = min(one.First+m.Horizon, len(weights)-1)
		}
		for i := one.First; i <= one.Last; i++ {
			p.outlying[i] = true
		}
	}
	p.measureScan()
	p.rewind()
	return m
}

func (p *primer) measureScan() {
	p.scan.measure(p.isUsual, len(p.y))
}

func (p *primer) isUsual(point int) bool { return p.weights[point] > 0 && !p.outlying[point] }

func (p *primer) read() {
	n := len(p.totals)
	p.flipped = p.Scale == Proportions && 2*floats.Sum(p.totals) > floats.Sum(p.weights)
	p.y, p.ahead, p.baseline, p.outlying = make([]float64, n), make([]int, n), make([]float64, n), make([]bool, n)
	smallest, largest, observed := math.Inf(1), 0.0, 0.0
	day := calendar.Day{}
	for i, w := range p.weights {
		if p.Calendar != nil && i >= day.End {
			day = p.Calendar.Day(i)
		}
		p.y[i], p.ahead[i] = p.inward(p.totals[i]/w), day.Ahead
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
	ns.least, ns.faintest = resolution*resolution, resolution*largest
	ns.most = math.Inf(1)
	switch p.Scale {
	case Real:
		ns.least, ns.faintest = max(math.Pow(resolution*resolution*largest, 2), 1e-200), math.Inf(-1)
	case Counts, Proportions:
		if ns.unit = p.Unit; ns.unit == 0 {
			const fine = 100 // values that are no multiples of anything are made of many counts
			ns.unit = min(smallest, max(largest, 1)) / fine
		}
		ns.most = mostExcess
		if burst := p.burstSize(); burst > 0 {
			ns.unit, ns.most = burst, 0 // the bursts are the noise
		}
		ns.counting = ns.unit
		ns.least, ns.faintest = 0, ns.unit/2/p.weight/float64(max(p.Horizon, fewestForNoise)) // half an event in a horizon
		if p.Scale == Proportions {
			ns.faintest = min(ns.faintest, 0.5)
		}
	case Positive:
	}
	ns.gain = 1 / max(noiseMemory*float64(p.Horizon), fewestForNoise)
	for k := range ns.phases {
		ns.phases[k].factor = 1
	}
}

// mostExcess is that of counts whose standard deviation is five times their mean. More comes only of a mean that is wrongly near zero.
const mostExcess = 25

// The noise remembers noiseMemory horizons, and at least fewestForNoise points.
const noiseMemory, fewestForNoise = 3, 48

func (s *Spec) blockSize() int { return max(s.Horizon/blocksInHorizon, 1) }

// rewind puts the model before point 0, with the level and the slope that the first points show.
func (p *primer) rewind() {
	l := &p.level
	size := p.blockSize()
	value, slope := p.level0, p.slope0
	*l = level{size: size, end: size, bank: bank{errors: l.bank.errors, events: farOut * p.noise.unit}}
	l.bank.set(p.Scale.grown(value, slope, -lag-1), slope)
	for k := range l.bank.filters {
		if slope != 0 && !kinds[k].sloped { // until there are errors to go by
			l.bank.errors[k] += vec.Tiny
		}
		l.bank.filters[k].weight = min(1/kinds[k].gain, float64(blocksInHorizon)) * float64(size) * p.weight
	}
	l.value, l.step = value, (p.Scale.grown(value, slope, 1)-value)/float64(size)
	l.blocks = slices.Repeat([]block{{level: value, slope: slope}}, lag+1) // those before point 0 are empty
	p.now, p.detector.past, p.detector.open, p.detector.until = 0, nil, departure{}, 0
	p.calendar = effects{ledger: p.calendar.ledger}
	p.recent, p.detector.since, p.detector.suspectUntil = mean{}, 0, 0
	p.scan.restart(0)
}

// start is the level at point 0 and its slope in a block, from the usual points of the first horizon or so. A slope must be evident.
func (p *primer) start(size int) (level, slope float64) {
	const evident = 4         // standard deviations
	var parts, places [4]mean // the level in each quarter, and where that is, in blocks
	seen, wanted := 0, min(max(p.Horizon, 16), len(p.y))
	for i, y := range p.y {
		if p.isUsual(i) && p.Scale.showsLevel(p.primed[i]) && seen < wanted {
			k, own := seen*len(parts)/wanted, p.Scale.remove(y, p.weights[i], p.primed[i])
			parts[k].add(own)
			places[k].add(mean{own.weight * float64(i) / float64(size), own.weight})
			seen++
		}
	}
	var all, middle mean
	steady, rise := seen == wanted, parts[3].value()-parts[0].value()
	var before float64
	for k, part := range parts {
		all.add(part)
		middle.add(places[k])
		steady, before = steady && (k == 0 || (part.value()-before)/rise > 0), part.value()
	}
	if !(all.weight > 0) {
		return p.baseline[0], 0
	}
	level = all.value()
	if !steady || rise*rise < evident*evident*p.varianceOf(level, p.weight).at*p.overlap.Inflation()*4/float64(seen) {
		slope = p.steadySlope(size)
		return p.Scale.grown(level, slope, -middle.value()), slope
	}
	blocks := places[3].value() - places[0].value()
	if slope = rise / blocks; p.Scale != Real {
		slope = math.Log(max(parts[3].value(), p.noise.faintest)/max(parts[0].value(), p.noise.faintest)) / blocks
	}
	return p.Scale.grown(parts[0].value(), slope, -places[0].value()), slope
}

// steadySlope is the least that the baseline has in each third of the first points, if they agree on its sign.
func (p *primer) steadySlope(size int) float64 {
	const parts = 3
	least, most, length := math.Inf(1), math.Inf(-1), (len(p.y)-1)/parts
	for k := 0; k < parts && length > 0; k++ {
		from, to := p.baseline[k*length], p.baseline[(k+1)*length]
		slope := to - from
		if p.Scale != Real {
			slope = math.Log(to / from)
		}
		least, most = min(least, slope), max(most, slope)
	}
	if !(least*most > 0) {
		return 0
	}
	return (least + most) / 2 * min(2*min(least/most, most/least), 1) * float64(size) / float64(length)
}

// run takes the model through the first points.
func (p *primer) run() {
	p.rewind()
	excesses := make([]float64, 0, len(p.y))
	for i, w := range p.weights {
		p.Update(p.totals[i], w)
		excesses = append(excesses, p.noise.excess)
	}
	p.closeDay()
	p.noise.excess = vec.Median(excesses)
}
