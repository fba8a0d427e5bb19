package normal

import "math"

// A small shift may never stand out of the scan, since the level learns it as it goes on. So a horizon
// after the widest average has strayed, the level's blocks are tested for a step.

const (
	// suspectFrom is the widest average's score from which a step is looked for.
	suspectFrom = 2.5
	// stepThreshold is on the step's t statistic. The best of many places is tested, at each block.
	stepThreshold = 3.8
	// Where the level wanders, the statistic is divided by that. Errors of the profile alone make up to ownWander.
	ownWander = 1.5
	// fewestBlocks show the noise of one.
	fewestBlocks = 20
	// horizonsBefore are compared with the one since the step.
	horizonsBefore = 4
)

// step is the best split of some blocks into two levels.
type step struct {
	at            int
	before, after mean
}

// gain is what the split takes off the weighted sum of squares.
func (s *step) gain() float64 {
	rise := s.after.value() - s.before.value()
	return rise * rise * s.before.weight * s.after.weight / (s.before.weight + s.after.weight)
}

func bestStep(blocks []block) (best step) {
	var all, before mean
	for k := range blocks {
		all.add(blocks[k].usual)
	}
	// The gain is in proportion to the square of the first part's excess, over the product of the two weights.
	level, most, least := all.value(), 0.0, 1e-9*all.weight
	for k := range blocks {
		excess, after := before.sum-level*before.weight, all.weight-before.weight
		if excess*excess > most*before.weight*after && after > least && blocks[k].usual.weight > 0 {
			best.at, best.before, most = k, before, excess*excess/(before.weight*after)
		}
		before.add(blocks[k].usual)
	}
	best.after = mean{all.sum - best.before.sum, all.weight - best.before.weight}
	return best
}

// score is the t statistic of what the step gains over a straight line, with the residuals taken for an autoregression. It is 0 if it gains nothing.
func (s *step) score(blocks []block) float64 {
	var place mean
	for k, b := range blocks {
		place.add(mean{b.usual.weight * float64(k), b.usual.weight})
	}
	var squares, products, last, count, along, spread float64
	for k, b := range blocks {
		if !(b.usual.weight > 0) {
			continue
		}
		level, x := s.after.value(), float64(k)-place.value()
		if k < s.at {
			level = s.before.value()
		}
		residual := math.Sqrt(b.usual.weight) * (b.usual.value() - level)
		squares, products, last, count = squares+residual*residual, products+residual*last, residual, count+1
		along, spread = along+x*b.usual.sum, spread+x*x*b.usual.weight
	}
	if along*along/spread >= s.gain() || count < fewestBlocks {
		return 0
	}
	correlation := max(products/squares, 0)
	return math.Sqrt((s.gain() - along*along/spread) / squares * (count - 2) * (1 - correlation) / (1 + correlation))
}

// findStep looks, at the end of a block, for a shift that began about a horizon ago.
func (m *Model) findStep() {
	d, l := &m.detector, &m.level
	if widest := &m.scan.widths[m.scan.count-1]; math.Abs(widest.average) > suspectFrom*widest.sd {
		if m.now > d.suspectUntil || d.wander == 0 {
			d.wander = widest.variance / widest.least
		}
		d.suspectUntil = m.now + m.Horizon
	}
	if m.now+1 != l.end || m.now > d.suspectUntil || d.open.side != 0 {
		return
	}
	from, free := max(m.now+1-(horizonsBefore+1)*m.Horizon, 0), 0
	for _, one := range d.past[max(len(d.past)-8, 0):] {
		if free = one.Last + 1; one.Kind == Lasting {
			from = max(from, one.First)
		}
	}
	blocks := l.since(from)
	s := bestStep(blocks)
	lasted := (len(blocks) - s.at) * l.size
	if s.at*l.size < m.Horizon || lasted < m.Horizon || 2*lasted > 3*m.Horizon {
		return
	}
	if score := s.score(blocks) / max(d.wander/ownWander, 1); score*m.Sensitivity > stepThreshold && !m.isSlight(s.after.value()-s.before.value(), s.before.value()) {
		first := min(max(m.now+1-lasted, free), m.now)
		blocks[s.at].restart = true
		l.bank.set(s.after.value(), 0)
		l.value, l.step = s.after.value(), 0
		d.past = append(d.past, Incident{Kind: Lasting, First: first, Last: first, Score: score, Occasion: m.occasionAt(first),
			Observed: m.inward(s.after.value()), Expected: m.inward(s.before.value())})
		m.scan.restart(m.now + 1)
	}
}
