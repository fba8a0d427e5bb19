package normal

import (
	"ratecurve/internal/vec"
)

// foldProfile fills the tables, and predicts each point from the cycles other than its own.
func (p *primer) foldProfile() []float64 {
	p.primed = make([]float64, len(p.y))
	for range 2 { // the second round has a level that was measured with the profile out
		vec.Fill(p.primed, p.Scale.neutral())
		p.centreBaseline()
		for k := range p.profile.tables {
			p.fold(&p.profile.tables[k])
		}
		p.runningLevel(p.primed, max(p.Horizon/4, 1), supple)
	}
	p.runningLevel(p.primed, max(p.Horizon/4, 1), stiff)
	return p.measureNoise(p.primed)
}

// centreBaseline makes the profile neutral on average. Otherwise the table of a shorter cycle would hold a part of the level, which its share would then move.
func (p *primer) centreBaseline() {
	var all mean
	for i, y := range p.y {
		if p.isUsual(i) {
			all.add(p.Scale.remove(y, p.information(p.baseline[i], p.weights[i]), p.baseline[i]))
		}
	}
	if p.profile.tables == nil || p.profile.tables[0].longer == 0 || !(all.weight > 0) || p.Scale != Real && all.sum == 0 {
		return
	}
	for i, level := range p.baseline {
		p.baseline[i] = p.Scale.apply(level, all.value())
	}
}

// fold is learn for one table and all points, with primed as the chain before the table and then after it.
func (p *primer) fold(t *table) {
	n, recent := len(p.y), t.keep < 0.9
	sums, visits := make([]mean, len(t.cells)), make([]mean, n) // each point has the whole of its visit
	counts := make([]float64, len(t.cells))
	for from, to := 0, 0; from < n; from = to {
		var visit mean
		t.locate(from, p.ahead[from])
		at := t.at
		for ; to < n; to++ {
			if t.locate(to, p.ahead[to]); t.at != at {
				break
			}
			if t.before = p.primed[to]; p.isUsual(to) {
				visit.add(t.observe(p.Scale, p.y[to], p.baseline[to], p.information(p.baseline[to], p.weights[to])))
			}
		}
		for i := from; i < to; i++ {
			if visits[i] = visit; recent { // it has only the visits before
				visits[i] = sums[at]
			}
		}
		if recent && visit.weight > 0 {
			sums[at].forget(t.keep)
		}
		sums[at].add(visit)
		counts[at]++
	}
	for k, sum := range sums {
		if t.cells[k] = (cell{factor: p.Scale.neutral()}); sum.weight > 0 {
			t.cells[k] = t.cellOf(sum)
			t.cells[k].weight *= min(1, longMemory/counts[k])
		}
	}
	estimates := make([]float64, n)
	t.errors, t.share = mean{}, 0
	for i := range n {
		t.locate(i, p.ahead[i])
		others, own := visits[i], cell{}
		if !recent {
			others = mean{sums[t.at].sum - others.sum, sums[t.at].weight - others.weight}
		}
		if others.weight > 1e-9*sums[t.at].weight {
			own = t.cellOf(others)
		}
		t.offer(p.Scale, own, p.primed[i])
		if estimates[i] = t.estimate; p.isUsual(i) {
			between := p.Scale.apply(p.baseline[i], (t.before+t.estimate)/2)
			t.errors.add(t.compare(p.Scale, p.y[i], p.baseline[i], 1/p.varianceOf(between, p.weights[i]).at))
		}
	}
	t.setShare()
	vec.Mix(p.primed, 1-t.share, p.primed, t.share, estimates)
}
