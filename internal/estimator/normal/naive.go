package normal

import (
	"math"
	"slices"
)

// naive is the two plain forecasts that compete with the model: the last cycle again, and the same with its drift.
// They win on series that are almost free of noise, whose shape keeps each change.
type naive struct {
	cycle cycle
	last  []float64 // the latest value of each phase, or NaN if that was no usual one; nil without a cycle of whole points
	// drift is the mean change over a cycle, in about the last one. settled is that at the start of this one, so that it predicts as far ahead as the level does.
	drift   mean
	settled float64
	errors  [3]float64 // squared: the model's, and theirs
}

// naiveMemory is how many cycles their errors are remembered for.
const naiveMemory = 12

func newNaive(s *Spec) naive {
	k := slices.IndexFunc(s.Periods, func(period float64) bool { return period >= s.Day && period <= mostRecent && isWhole(period) })
	if k < 0 {
		return naive{}
	}
	return naive{cycle: s.newCycle(s.Periods[k]), last: slices.Repeat([]float64{math.NaN()}, int(s.Periods[k]+0.5))}
}

// naivePhase is that of the next point, on the local clock.
func (m *Model) naivePhase() int {
	phase, _ := split(m.naive.cycle.phase(m.now, m.calendar.day.Ahead), len(m.naive.last))
	return phase
}

// learnNaive keeps the next value if it is a usual one on an ordinary day, and scores the forecasts of it.
func (m *Model) learnNaive(p *point, isUsual bool) {
	n := &m.naive
	if n.last == nil {
		return
	}
	phase, gain := m.naivePhase(), 1/float64(len(n.last))
	if phase == 0 && n.drift.weight > 0 {
		n.settled = n.drift.value()
	}
	if !isUsual || m.calendar.today.Kind != 0 {
		n.last[phase] = math.NaN()
		return
	}
	change := p.y - n.last[phase]
	if n.last[phase] = p.y; math.IsNaN(change) {
		return
	}
	n.drift.forget(1 - gain)
	n.drift.add(mean{change, 1})
	// They will repeat this value's noise of counting, and are charged for that now. Otherwise a lone event would be forecast again.
	counting, _ := m.terms(p.y, p.weight)
	missed, drifted, precision := p.y-p.expected, change-n.settled, 1/p.variance.at
	for k, square := range [...]float64{missed * missed, change*change + counting, drifted*drifted + counting} {
		n.errors[k] += gain * (1.0 / naiveMemory) * (square*precision - n.errors[k])
	}
}

// shares are the model's, and theirs.
func (n *naive) shares() (shares [3]float64) {
	weigh(shares[:], n.errors[:])
	return shares
}

// towardsNaive is the change of level that takes a point, so many steps ahead, as far towards the plain forecasts as they have earned.
// Their share is that of one cycle ahead, and fades with each further one. level is the model's own, without any incident.
func (m *Model) towardsNaive(p *point, shares [3]float64, step int, level float64) float64 {
	n := &m.naive
	if !(n.drift.weight > 0) {
		return 0
	}
	cycles, share := float64(step/len(n.last)), 1-shares[0]
	off := share*(n.last[m.naivePhase()]-m.Scale.apply(level, p.plain)) + shares[2]*(cycles+1)*n.drift.value()
	if m.Scale != Real {
		off /= p.plain
	}
	if math.IsNaN(off - off) {
		return 0
	}
	return math.Pow(share, cycles) * off
}
