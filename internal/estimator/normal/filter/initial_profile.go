package filter

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/law"

	"ratecurve/internal/vec"
)

// foldProfile fills the tables, and predicts each point from the cycles other than its own.
func (p *Initial) foldProfile() []float64 {
	tables, n := p.profile.tables, len(p.y)
	p.initial = make([]float64, n)
	longer, level := map[int][]float64{}, make([]float64, n) // what the tables from one on add to the chain
	// Each round has a level, and longer cycles, from the one before. Short of two whole cycles they take longer to agree.
	rounds := 2
	if float64(n) < 2*p.profile.longest {
		rounds = 5
	}
	y := p.y
	for round := range rounds {
		if round == rounds-1 {
			p.y = p.winsorised()
		}
		vec.Fill(p.initial, p.Scale.Neutral())
		before := map[int][]float64{}
		for k := range tables {
			if k > 0 && tables[k-1].longer == k {
				before[k] = slices.Clone(p.initial)
			}
			// Longer cycles are taken out, or to leave out a Sunday would raise the day's table.
			copy(level, p.baseline)
			for i, factor := range longer[tables[k].longer] {
				level[i] = p.Scale.Apply(level[i], factor)
			}
			p.matchTotal(level)
			if tables[k].days {
				p.align(&tables[k], level)
			}
			p.fold(&tables[k], level)
		}
		for k, chain := range before {
			for i, x := range chain {
				if own := p.Scale.Remove(p.initial[i], 1, x); own.Weight > 0 {
					chain[i] = own.Value()
				}
			}
			longer[k] = chain
		}
		p.y = y
		p.runningLevel(p.initial, max(p.Span/4, 1), supple)
	}
	p.runningLevel(p.initial, max(p.Span/4, 1), stiff)
	return p.measureNoise(p.initial)
}

// winsorised has each value no further from its prediction than a later one may teach, and one event.
func (p *Initial) winsorised() []float64 {
	clipped := make([]float64, len(p.y))
	for i, y := range p.y {
		mu := p.Scale.Apply(p.baseline[i], p.initial[i])
		reach := law.FarOut*math.Sqrt(p.varianceOf(mu, p.weights[i]).At) + p.noise.unit/p.weights[i]
		clipped[i] = law.Clamp(y, mu-reach, mu+reach)
	}
	return clipped
}

// matchTotal scales a level to the usual points' total. Medians of rare events are far under their mean, and a table would make up for that with any cycle.
func (p *Initial) matchTotal(level []float64) {
	var ratio law.Mean
	for i := 0; i < len(level) && p.Scale <= law.Proportions; i++ {
		if p.IsUsual(i) {
			ratio.Add(p.Scale.Remove(p.y[i], p.weights[i], level[i]*p.initial[i]))
		}
	}
	if ratio.Sum > 0 && ratio.Weight > 0 {
		floats.Scale(ratio.Value(), level)
	}
}

// align begins a table's days at the hour that tells them apart best. The clock's midnight is not the users' if their times are in UTC.
func (p *Initial) align(t *table, level []float64) {
	hours, all := make([]law.Mean, len(t.cells)*coarseCells), law.Mean{}
	short := float64(len(p.y)) < 3*p.profile.longest // a weekend may then have been taken for an outlier
	t.startAt(0)
	for i, y := range p.y {
		if t.before = p.initial[i]; p.IsUsual(i) || short && p.weights[i] > 0 {
			hour, _ := split(t.phase(i, p.ahead[i]), len(hours))
			own := t.observe(p.Scale, y, level[i], p.information(level[i], p.weights[i]))
			hours[hour].Add(own)
			all.Add(own)
		}
	}
	most := 0.0
	for k := range coarseCells {
		later, squares := (k+1)/2*(1-2*(k%2)), 0.0 // 0, −1, 1, −2 …
		for first := later + len(hours); first < later+2*len(hours); first += coarseCells {
			var day law.Mean
			for hour := first; hour < first+coarseCells; hour++ {
				day.Add(hours[hour%len(hours)])
			}
			squares += math.Pow(day.Sum-all.Value()*day.Weight, 2) / (day.Weight + vec.Tiny)
		}
		if squares > most {
			most = squares
			t.startAt(uint64(-later) * (math.MaxUint64 / uint64(len(hours))))
		}
	}
}

// fold is learn for one table and all points, with initial as the chain before the table and then after it.
func (p *Initial) fold(t *table, level []float64) {
	n, recent := len(p.y), t.keep < 0.9
	sums, visits := make([]law.Mean, len(t.cells)), make([]law.Mean, n)          // each point has the whole of its visit
	counts, all := make([]float64, len(t.cells)), make([]law.Mean, len(t.cells)) // all has the outliers too
	for from, to := 0, 0; from < n; from = to {
		var visit, whole law.Mean
		t.locate(from, p.ahead[from])
		at := t.at
		for ; to < n; to++ {
			if t.locate(to, p.ahead[to]); t.at != at {
				break
			}
			if t.before = p.initial[to]; p.weights[to] > 0 {
				own := t.observe(p.Scale, p.y[to], level[to], p.information(level[to], p.weights[to]))
				whole.Add(own)
				if !p.outlying[to] {
					visit.Add(own)
				}
			}
		}
		for i := from; i < to; i++ {
			if visits[i] = visit; recent { // it has only the visits before
				visits[i] = sums[at]
			}
		}
		if recent && visit.Weight > 0 {
			sums[at].Forget(t.keep)
		}
		sums[at].Add(visit)
		all[at].Add(whole)
		if whole.Weight > 0 {
			counts[at]++
		}
	}
	for k, sum := range sums {
		if t.cells[k] = (cell{factor: p.Scale.Neutral()}); sum.Weight > 0 {
			t.cells[k] = t.cellOf(sum)
			t.cells[k].weight *= min(1, longMemory/counts[k])
		}
	}
	// A day of the week that has been seen once, or twice and largely as an outlier, borrows its height.
	const friday, intact = 4, 2.0 / 3
	borrowed := make([]bool, len(t.cells))
	for k := 0; k < len(t.cells) && t.days; k++ {
		if borrowed[k] = all[k].Weight > 0 && counts[k] <= 2 && (counts[k] == 1 || sums[k].Weight < intact*all[k].Weight); borrowed[k] {
			t.cells[k] = cell{likeliest(all, k, k >= friday || p.Calendar == nil), all[k].Weight}
		}
	}
	estimates := make([]float64, n)
	t.errors, t.share = regression{}, 0
	for i := range n {
		t.locate(i, p.ahead[i])
		others, own := visits[i], cell{}
		if !recent {
			others = law.Mean{Sum: sums[t.at].Sum - others.Sum, Weight: sums[t.at].Weight - others.Weight}
		}
		switch {
		case borrowed[t.at]:
			own = t.cells[t.at]
		case others.Weight > 1e-9*sums[t.at].Weight:
			own = t.cellOf(others)
		case t.weekly && !recent:
			own = t.likeDays(sums, all)
		}
		if t.smooth {
			own = t.interpolated(own)
		}
		t.offer(p.Scale, own, p.initial[i])
		if estimates[i] = t.estimate; p.IsUsual(i) || borrowed[t.at] && p.weights[i] > 0 {
			between := p.Scale.Apply(level[i], (t.before+t.estimate)/2)
			before := p.Scale.Apply(level[i], t.before)
			t.errors.add(p.Scale.Apply(level[i], t.estimate)-before, p.y[i]-before, 1/p.varianceOf(between, p.weights[i]).At)
		}
	}
	t.setShare()
	vec.Mix(p.initial, 1-t.share, p.initial, t.share, estimates)
}

// likeDays pools the located time on the other days of a week. Each counts by how like the own day it is in the hours around:
//
//	share ∝ (mean squared difference of their factors)⁻²
func (t *table) likeDays(usual, all []law.Mean) cell {
	const around = 6 // hours on each side
	n, inDay := len(all), len(all)/daysInWeek
	var factor, weight law.Mean
	for apart := inDay; apart < n; apart += inDay {
		var distance law.Mean
		for hour := -around; hour <= around; hour++ {
			at := t.at + n + hour*inDay/coarseCells
			if d := all[at%n].Value() - usual[(at+apart)%n].Value(); hour != 0 && !math.IsNaN(d) {
				distance.Add(law.Mean{Sum: d * d, Weight: 1})
			}
		}
		if other := usual[(t.at+apart)%n]; other.Weight > 0 && distance.Weight > around {
			share := 1 / (distance.Value()*distance.Value() + 1e-100)
			factor.Add(law.Mean{Sum: share * other.Value(), Weight: share})
			weight.Add(law.Mean{Sum: share * other.Weight, Weight: share})
		}
	}
	if !(factor.Weight > 0) {
		return cell{}
	}
	return t.cellOf(law.Mean{Sum: factor.Value() * weight.Value(), Weight: weight.Value()})
}

// likeliest is the factor of a day that has been seen only once: the median day's, unless it may be of a weekend
// and another day is clearly like it, as Saturday is like Sunday.
func likeliest(days []law.Mean, day int, weekend bool) float64 {
	var others []float64
	for k, one := range days {
		if k != day && one.Weight > 0 {
			others = append(others, one.Value())
		}
	}
	own := days[day].Value()
	if others == nil {
		return own
	}
	nearest := slices.MinFunc(others, func(a, b float64) int { return cmp.Compare(math.Abs(a-own), math.Abs(b-own)) })
	if median := vec.Median(others); !weekend || 4*math.Abs(nearest-own) > math.Abs(median-own) {
		return median
	}
	return nearest
}
