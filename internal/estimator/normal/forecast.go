package normal

import (
	"math"
)

// Forecast predicts each of the next steps. Each has the given weight, or with nil the usual one. It returns
// the prediction of their weighted mean, and the sum of their weights. The model stays as it is.
func (m *Model) Forecast(steps int, weights []float64, each func(step int, p Prediction)) (Prediction, float64) {
	f := m.lookingAhead()
	f.primed = nil
	size := m.level.size
	done := (m.now - 1) % size // points of the last block, less one
	o := m.newOutlook((done+steps)/size + 1)
	persists, departed := m.persistence()
	// What the bank misses as far ahead as it is used is in the noise already.
	_, near := o.at(lag + 1)
	shares := m.naive.shares()
	var lately carryOver
	var from, to float64
	var l lead
	var sum, weight mean
	var counting, independent float64
	for i := range steps {
		// Levels stand in the middles of their blocks.
		place := max((float64(done+i+1)-float64(size-1)/2)/float64(size), 1)
		if blocks := int(place); i == 0 || blocks != l.blocks {
			from, l = o.at(blocks)
			if to = from; size > 1 {
				to, _ = o.at(min(blocks+1, (done+steps)/size+1))
			}
			l.blocks = blocks
		}
		level := from + (to-from)*(place-float64(l.blocks))
		away := departed - level
		f.level.value = level + persists*away
		var p point
		w := 0.0
		if weights != nil {
			w = weights[i]
		}
		f.predict(&p, w)
		if f.level.value += f.towardsNaive(&p, shares, i, level); i == 0 {
			lately = m.newCarryOver(f.level.value)
		}
		if f.level.value += lately.level; m.Scale != Real {
			f.level.value = max(f.level.value, 0)
		}
		f.expect(&p, f.level.value)
		var now Prediction
		f.prediction(&now, &p)
		unit, shifted := p.expected, away*p.profile
		if m.Scale == Real {
			unit, shifted = 1, away
		}
		v := variance{linear: p.variance.linear, quadratic: now.Variance - p.variance.linear}
		counting, independent = counting+p.weight*p.weight*v.linear, independent+p.weight*p.weight*now.Variance
		v.quadratic = (1-lately.explained)*max(v.quadratic+(l.block-near.block)*unit*unit, v.quadratic/2) + persists*(1-persists)*shifted*shifted
		f.setLaw(&now, p.expected, v, p.weight)
		each(i, now)
		sum.add(mean{p.weight * p.expected, p.weight})
		weight.add(mean{p.weight * shifted, p.weight})
		f.now++
		lately.advance()
	}
	_, l = o.at(max((steps+size/2)/size, 1))
	mu, unit := sum.value(), sum.value()
	if m.Scale == Real {
		unit = 1
	}
	squared := sum.weight * sum.weight
	v := variance{linear: counting / squared}
	v.quadratic = max(l.total*unit*unit, independent*m.overlap.SumVariance(float64(steps))/squared) - v.linear + persists*(1-persists)*math.Pow(weight.value(), 2)
	var total Prediction
	f.setLaw(&total, mu, v, sum.weight)
	return total, sum.weight
}

// persistence is the chance that the incident under way is a shift, and the level that it shows. Most that are young end soon.
func (m *Model) persistence() (chance, level float64) {
	const even = 0.25 // of the horizon
	d := &m.detector
	if d.open.side == 0 && !m.goesOn(m.now) {
		return 0, 0
	}
	var latest mean
	for _, b := range m.level.since(max(d.since, m.now-m.Horizon/3)) {
		latest.add(b.usual)
		latest.add(b.unusual)
	}
	if !(latest.weight > 0) {
		return 0, 0
	}
	odds := math.Pow(float64(m.now-d.since)/float64(m.Horizon)/even, 3)
	return odds / (1 + odds), latest.value()
}
