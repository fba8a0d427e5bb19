package filter

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/estimator/law"
)

// profile is a chain of tables, from coarse to fine. Each offers its own estimate for a point, and the
// chain moves towards that by a share, which is the least-squares coefficient of its past errors.
// So a few counts get a smooth profile, many get every detail, and a cycle that is not there gets none.
type profile struct {
	tables      []table
	noiseCycle  cycle   // the one that the noise follows
	noiseMemory float64 // points of one phase
	shareGain   float64
	longest     float64 // period
	learnt      int     // points
}

// table has a factor for each part of a cycle.
type table struct {
	cycle
	cells    []cell
	keep     float64 // of a cell's weight, at each visit
	prior    float64 // the weight of a factor of 1, which keeps a cell without events above zero
	relative bool    // its factors apply to the chain before it, and not to the level alone
	smooth   bool    // straight lines join its cells
	days     bool    // its cells are whole shorter cycles
	weekly   bool    // its cycle is a week, and each day has as many cells, and several
	longer   int     // the first table of the next longer cycle, or 0

	share  float64
	errors regression

	// The located point's cell, its place in that as a phase, the chain before the table, and the table's own estimate.
	at               int
	place            uint64
	before, estimate float64
	// visit gathers the points of the cell visited, which learns from them together once it is left.
	visited int
	visit   law.Mean
}

type cell struct{ factor, weight float64 }

const (
	// A long memory averages the noise away, and a short one follows a shape that changes. The shares have their own. All are in cycles.
	longMemory, shortMemory, shareMemory = 20, 2.5, 4
	// fewestCycles is about two: until then, a cycle cannot be told from what the level does.
	fewestCycles = 1.75
	daysInWeek   = 7
	// A cycle of many points is first described by coarseCells of them, as a day is by its hours.
	coarseCells = 24
	// A table with more cells than mostRecent would be too noisy with a short memory.
	mostRecent = 400
	// priorEvents is half of Jeffreys's prior for a rate.
	priorEvents = 0.25
)

func newProfile(s *Spec, points int) (p profile) {
	add := func(period float64, cells int, memory float64, relative, smooth bool) {
		t := table{cycle: s.newCycle(period), cells: make([]cell, cells), keep: 1 - 1/memory, relative: relative, smooth: smooth}
		t.days = relative && cells < coarseCells && period >= 2*float64(cells)
		t.weekly = period == daysInWeek*s.Day && cells%daysInWeek == 0 && cells > daysInWeek
		if s.Scale != law.Real {
			t.prior = priorEvents
		}
		for i := range t.cells {
			t.cells[i].factor = s.Scale.Neutral()
		}
		p.tables = append(p.tables, t)
	}
	periods := slices.DeleteFunc(slices.Clone(s.Periods), func(period float64) bool { return float64(points) < fewestCycles*period })
	shorter := 0.0
	for _, period := range periods {
		p.beginCycle()
		cells, repeats := int(math.Round(period)), period/shorter
		nested := shorter > 0 && isWhole(repeats)
		if !isWhole(period) && cells < coarseCells {
			cells *= 2 // the points fall between the phases
		}
		if nested && repeats < coarseCells {
			add(period, int(repeats+0.5), longMemory, true, false) // as each day of a week has its own height
			if shorter >= 2*coarseCells {
				add(period, int(repeats+0.5)*coarseCells, longMemory, true, true)
			}
		} else if cells >= 2*coarseCells {
			add(period, coarseCells, longMemory, shorter > 0, true)
		}
		if p.noiseMemory == 0 || period <= float64(s.Span) {
			p.noiseCycle, p.noiseMemory = s.newCycle(period), phaseMemory*max(period/noisePhases, 1)
		}
		add(period, cells, longMemory, shorter > 0 && !nested, false)
		shorter = period
	}
	// One week shows the height of a weekend, though not yet its shape.
	if week := daysInWeek * s.Day; shorter == s.Day && s.Day > 1 && float64(points) >= week && slices.Contains(s.Periods, week) {
		p.beginCycle()
		add(week, daysInWeek, longMemory, true, false)
		p.longest = week
	}
	p.longest = max(p.longest, shorter)
	for _, period := range periods {
		if period <= mostRecent && isWhole(period) && period >= s.Day {
			add(period, int(period+0.5), shortMemory, period < p.longest, false)
		}
	}
	p.shareGain = 1 / max(shareMemory*shorter, 8*float64(s.Span))
	return p
}

// beginCycle tells the tables so far that the next one is the first of a longer cycle.
func (p *profile) beginCycle() {
	for k := range p.tables {
		p.tables[k].longer = cmp.Or(p.tables[k].longer, len(p.tables))
	}
}

func (p profile) clone() profile {
	p.tables = slices.Clone(p.tables)
	for k := range p.tables {
		p.tables[k].cells = slices.Clone(p.tables[k].cells)
	}
	return p
}

// noisePhase is that of a point, in the cycle that the noise follows. The local clock is so many points ahead of it.
func (p *profile) noisePhase(point, ahead int) int {
	phase, _ := split(p.noiseCycle.phase(point, ahead), noisePhases)
	return phase
}

func (t *table) locate(point, ahead int) { t.at, t.place = split(t.phase(point, ahead), len(t.cells)) }

// interpolated is the located cell of a smooth table, with the factor on the line to its nearer neighbour.
func (t *table) interpolated(own cell) cell {
	side, offset := 1, float64(t.place)*0x1p-64-0.5
	if offset < 0 {
		side = len(t.cells) - 1
	}
	if other := t.cells[(t.at+side)%len(t.cells)]; other.weight > 0 {
		own.factor += math.Abs(offset) * (other.factor - own.factor)
	}
	return own
}

// offer sets the table's estimate from a cell, and returns the chain after it. A cell that was never seen leaves the chain as it is.
func (t *table) offer(s law.Scale, own cell, before float64) float64 {
	estimate := own.factor
	if own.weight == 0 {
		estimate = before
	} else if t.relative {
		estimate = s.Apply(before, estimate)
	}
	t.before, t.estimate = before, estimate
	return before + t.share*(estimate-before)
}

// predict locates a point, and gives its profile.
func (p *profile) predict(s law.Scale, point, ahead int) float64 {
	chain, tables := s.Neutral(), p.tables
	for k := range tables {
		t := &tables[k]
		t.locate(point, ahead)
		own := t.cells[t.at]
		if t.smooth {
			own = t.interpolated(own)
		}
		chain = t.offer(s, own, chain)
	}
	return chain
}

// observe is what a value says of the located cell.
func (t *table) observe(s law.Scale, y, level, information float64) law.Mean {
	if t.relative {
		level = s.Apply(level, t.before)
	}
	return s.Remove(y, information, level)
}

// regression is that of the chain's errors on what a table would add to it, each weighted by its precision.
type regression struct {
	along, squares float64 // Σa and Σc, where a = precision × move × error and c = precision × move²
	aa, ac, cc     float64 // for the standard error
}

func (r *regression) forget(keep float64) {
	twice := keep * keep
	*r = regression{keep * r.along, keep * r.squares, twice * r.aa, twice * r.ac, twice * r.cc}
}

// add takes what the table would add to a prediction, and what that missed.
func (r *regression) add(move, miss, precision float64) {
	a, c := precision*move*miss, precision*move*move
	r.along += a
	r.squares += c
	r.aa += a * a
	r.ac += a * c
	r.cc += c * c
}

// setShare shrinks the least-squares one b as James and Stein do, so that a few events which meet by chance make no cycle:
//
//	share = b (1 − doubted × se²/b²),  with se² = Σ(a − bc)² / (Σc)²
func (t *table) setShare() {
	const doubted = 4
	r := &t.errors
	if !(r.squares > 0) {
		return
	}
	b := r.along / r.squares
	if b <= 0 {
		t.share = 0
		return
	}
	t.share = law.Clamp(b-doubted*(r.aa-2*b*r.ac+b*b*r.cc)/(r.along*r.squares), 0, 1)
}

// learn takes the value of the point that was predicted last, by the whole chain.
func (p *profile) learn(s law.Scale, y, level, chain, information, precision float64) {
	const pointsPerShare = 8 // the shares change slowly
	tables := p.tables
	for k := range tables {
		t := &tables[k]
		if t.at != t.visited {
			t.leave()
		}
		level := level
		if t.longer > 0 {
			level = withLonger(s, level, chain, tables[t.longer].before)
		}
		t.visit.Add(t.observe(s, y, level, information))
		before := s.Apply(level, t.before)
		t.errors.add(s.Apply(level, t.estimate)-before, y-before, precision)
	}
	p.learnt++
	if p.learnt%pointsPerShare != 0 {
		return
	}
	keep := max(1-pointsPerShare*p.shareGain, 0.5)
	for k := range tables {
		tables[k].errors.forget(keep)
		tables[k].setShare()
	}
}

// withLonger is a level with what the longer cycles add to the chain. Without that, an hour's table would follow the day, which outlasts its memory.
func withLonger(s law.Scale, level, chain, before float64) float64 {
	if longer := s.Remove(chain, 1, before); longer.Weight > 0 {
		return s.Apply(level, longer.Value())
	}
	return level
}

// leave adds the visit to its cell, and starts one to the located cell.
func (t *table) leave() {
	if c := &t.cells[t.visited]; t.visit.Weight > 0 {
		kept, prior := t.keep*c.weight, (1-t.keep)*t.prior
		c.weight = kept + prior + t.visit.Weight
		c.factor = (kept*c.factor + prior + t.visit.Sum) / c.weight
	}
	t.visited, t.visit = t.at, law.Mean{}
}

func (t *table) cellOf(sums law.Mean) cell {
	sums.Add(law.Mean{Sum: t.prior, Weight: t.prior})
	return cell{sums.Value(), sums.Weight}
}
