package normal

import "math"

// carryOver is what the last few values say of the next ones. The level is learnt by the block, which is hours in fine
// data, so a forecast would otherwise begin far from the present. It fades as a first-order autoregression does.
type carryOver struct {
	level     float64 // added at the next point
	explained float64 // the share of the variance beyond counting that this takes off
	fade      float64 // from one point to the next
}

// latestKeep is how much of its weight each of the last values keeps at the next.
const latestKeep = 0.5

// learnLatest takes the next value. A gap, or one that is not usual, leaves nothing to carry over.
func (m *Model) learnLatest(p *point, isUsual bool) {
	if !isUsual {
		m.latest = mean{}
		return
	}
	m.latest.forget(latestKeep)
	m.latest.add(m.Scale.remove(p.y, p.weight, p.profile))
}

// newCarryOver regresses the past residuals, a point and a block later, on the average of the last few. level is the forecast's first.
func (m *Model) newCarryOver(level float64) carryOver {
	const (
		horizons = 4    // of residuals
		left     = 0.6  // of what lasts for a block: the forecast's own level has the rest
		least    = 0.01 // that does
	)
	s, size := &m.scan, m.level.size
	if size == 1 || !(m.latest.weight > slight*m.weight) {
		return carryOver{}
	}
	var average, squares, next, later, all float64
	z := func(i int) float64 { return clamp(s.at(i), -farOut*s.widths[0].sd, farOut*s.widths[0].sd) }
	for i := max(s.filled-len(s.scores), m.now-horizons*m.Horizon, 0); i+size < m.now; i++ {
		average += (1 - latestKeep) * (z(i) - average)
		squares, next, later, all = squares+average*average, next+average*z(i+1), later+average*z(i+size), all+z(i)*z(i)
	}
	if !(next > 0) {
		return carryOver{}
	}
	return carryOver{
		level: min(next/squares, 1) * (m.latest.value() - level), explained: min(next*next/squares/all, 1),
		fade: math.Pow(clamp(left*later/next, least, 1), 1/float64(size-1)),
	}
}

func (c *carryOver) advance() { c.level, c.explained = c.fade*c.level, c.fade*c.fade*c.explained }
