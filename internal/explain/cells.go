package explain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/series"
	"ratecurve/internal/vec"
)

// TableBytes bounds the memory that the tables take for each series.
const TableBytes = 2 << 10

// sum is a part over a window.
type sum struct{ total, weight float64 }

func (a sum) plus(b sum) sum { return sum{a.total + b.total, a.weight + b.weight} }

// table has each part's sums over the period, in row 0, and over the earlier windows. A part is expected
// to keep its usual relation to the others: the table is fitted as one factor for each row times one for each part.
type table struct {
	rows  [][]sum
	scale law.Scale
	// basis is nil, or the sums whose shares the period is expected to keep, in place of the usual ones.
	basis []sum
	// event is the size of one count.
	event float64
}

func tableOf(parts []series.Part, windows []window, of func(p series.Part, w window) sum) *table {
	t := &table{event: 1, rows: make([][]sum, len(windows))}
	for k := range t.rows {
		t.rows[k] = make([]sum, len(parts))
	}
	for i, p := range parts {
		for k, w := range windows {
			t.rows[k][i] = of(p, w)
			if x := t.rows[k][i].total; x != math.Floor(x) {
				t.event = 0
			}
		}
	}
	return t
}

func totalsIn(p series.Part, w window) sum {
	return sum{floats.Sum(p.Totals[w.from:w.to]), floats.Sum(p.Weights[w.from:w.to])}
}

func ordersIn(p series.Part, w window) sum {
	return sum{floats.Sum(p.Orders[w.from:w.to]), floats.Sum(p.Weights[w.from:w.to])}
}

func trialsIn(p series.Part, w window) sum {
	return sum{floats.Sum(p.Weights[w.from:w.to]), float64(w.to - w.from)}
}

// usual is each part's sum over the earlier windows. Half an event keeps one that never had any from being infinitely far off.
// Where there are trials, one that has had few is drawn to the mean of all.
func (t *table) usual(rows [][]sum, pooled bool) []sum {
	own, all := make([]sum, len(t.rows[0])), sum{}
	for _, row := range rows {
		for i, s := range row {
			own[i], all = own[i].plus(s), all.plus(s)
		}
	}
	const priorEvents = 0.5
	event := max(t.event, 1e-6*math.Abs(all.total)/float64(len(own)), 1e-100)
	mean := all.total / max(all.weight, 1e-100)
	if t.scale != law.Real {
		mean = max(all.total, priorEvents*event) / max(all.weight, 1e-100)
	}
	for i, s := range own {
		switch {
		case pooled && (t.scale == law.Proportions || t.scale == law.Counts):
			own[i] = sum{s.total + event, s.weight + event/mean}
		case s.weight == 0:
			own[i] = sum{mean, 1}
		case t.scale != law.Real:
			own[i].total = max(s.total, priorEvents*event)
		}
	}
	return own
}

// leaveOutIncidents makes a gap of each earlier sum that is twice or half its part's median, beyond any chance of counting.
// Of totals the recent windows decide, so that a store which closed weeks ago is expected to stay closed.
func (t *table) leaveOutIncidents(pooled bool) {
	const farOut, factor, fewest, recent = 4, 2, 3, 5
	earlier := t.rows[1:]
	if len(earlier) < fewest || t.scale > law.Proportions {
		return
	}
	// Parts are compared with the rest in their window, unless each has a ratio of its own.
	levels, ratios := slices.Repeat([]float64{1}, len(earlier)), make([]float64, 0, len(earlier))
	for k := 0; k < len(earlier) && !pooled; k++ {
		all := add(earlier[k], nil)
		levels[k] = all.total / all.weight
	}
	for i := range t.rows[0] {
		ratios = ratios[:0]
		for k, row := range earlier {
			if size := row[i].weight * levels[k]; size > 0 {
				ratios = append(ratios, row[i].total/size)
			}
		}
		if len(ratios) < fewest {
			continue
		}
		if !pooled {
			ratios = ratios[:min(len(ratios), recent)]
		}
		median := vec.Median(ratios)
		for k, row := range earlier {
			total, usual := row[i].total, median*row[i].weight*levels[k]
			// Amounts have no noise of counting to go by, so only a part that has started or stopped is judged.
			if (t.event > 0 || total*usual == 0) && max(total/usual, usual/total) > factor && 2*math.Abs(math.Sqrt(total)-math.Sqrt(usual)) > farOut {
				row[i] = sum{}
			}
		}
	}
}

// search gives the cells of the period, whose expected totals add up to the given one, and those of the earlier windows.
func (t *table) search(slicing *Slices, pooled bool, expected float64) *Search {
	t.leaveOutIncidents(pooled)
	// The period has the first of these to keep to, and the earlier windows the second.
	usual, all := t.usual(t.rows[1:], pooled), make([][]Cell, len(t.rows))
	shares := [2][]sum{usual, usual}
	if t.basis != nil {
		shares[0] = t.usual([][]sum{t.basis}, pooled)
	}
	for k, row := range t.rows {
		usual = shares[min(k, 1)]
		var observed, predicted, weight float64
		all[k] = make([]Cell, len(row))
		for i, s := range row {
			all[k][i] = Cell{Observed: s.total, Expected: s.weight * usual[i].total / usual[i].weight}
			observed, predicted, weight = observed+s.total, predicted+all[k][i].Expected, weight+s.weight
		}
		if k == 0 {
			observed = expected
		}
		for i, s := range row {
			if cell := &all[k][i]; t.scale == law.Real && weight > 0 {
				cell.Expected += (observed - predicted) * s.weight / weight
			} else if observed > 0 && predicted > 0 {
				cell.Expected *= observed / predicted
			}
		}
	}
	a, b := t.dispersion(all[1:])
	for k, cells := range all {
		for i := range cells {
			cell, weight := &cells[i], t.rows[k][i].weight
			own, shared := t.noise(cell.Expected, weight)
			variance := a*own + b*shared
			if k == 0 { // what is usual is itself measured with noise
				variance *= 1 + min(weight/shares[0][i].weight, 1)
			}
			switch {
			case !(variance > 0 && weight > 0):
				*cell = Cell{}
			case t.scale == law.Real:
				*cell = Cell{Observed: cell.Observed / weight, Expected: cell.Expected / weight, Precision: weight * weight / variance}
			default:
				cell.Precision = cell.Expected / variance
			}
		}
	}
	return &Search{Slices: slicing, Cells: all[0], Before: all[1:], Adds: t.scale == law.Real}
}

// noise has the two terms of a total's variance: that of its observations, which more of them average out, and that which they share.
func (t *table) noise(expected, weight float64) (own, shared float64) {
	if !(weight > 0) {
		return 0, 0
	}
	const highestRate = 0.95 // a proportion that is expected to reach one still has some noise
	mean := expected / weight
	if t.scale == law.Proportions {
		mean = min(mean, highestRate)
	}
	own, shared = (&law.Law{Scale: t.scale, Counting: 1}).Terms(mean, weight)
	if t.scale > law.Proportions { // measurements have no counting
		own, shared = shared, shared*weight
	}
	return own * weight * weight, shared * weight * weight
}

// dispersion fits the factors of those terms to the earlier windows' squared residuals, by reweighted least squares.
func (t *table) dispersion(earlier [][]Cell) (a, b float64) {
	least := 1e-12 * t.meanSquare(earlier)
	if t.scale == law.Counts || t.scale == law.Proportions {
		least = max(least, t.event)
	}
	freedom := float64(len(earlier)) / max(float64(len(earlier)-1), 1)
	a = max(least, 1e-100)
	const rounds, farOut = 8, 3 // an earlier incident counts as so many standard deviations
	for round := range rounds {
		var uu, uv, vv, ur, vr float64
		for k, cells := range earlier {
			for i, cell := range cells {
				u, v := t.noise(cell.Expected, t.rows[k+1][i].weight)
				if variance := a*u + b*v; variance > 0 && (t.scale > law.Proportions || cell.Expected >= t.event/2) {
					r := freedom * (cell.Observed - cell.Expected) * (cell.Observed - cell.Expected) / variance
					if round > 0 {
						r = min(r, farOut*farOut)
					}
					u, v = u/variance, v/variance
					uu, uv, vv, ur, vr = uu+u*u, uv+u*v, vv+v*v, ur+u*r, vr+v*r
				}
			}
		}
		if !(uu > 0) {
			break
		}
		if a = ur / uu; uu*vv-uv*uv > 1e-9*uu*vv {
			a = min(a, (ur*vv-vr*uv)/(uu*vv-uv*uv))
		}
		a = max(a, least, 1e-100)
		b = max((vr-a*uv)/vv, 0)
	}
	return a, b
}

// meanSquare is the size that the first factor would have if the noise were as large as the values.
func (t *table) meanSquare(earlier [][]Cell) float64 {
	var squares, noise float64
	for i, cell := range earlier[0] {
		if own, _ := t.noise(cell.Expected, t.rows[1][i].weight); own > 0 {
			squares, noise = squares+cell.Expected*cell.Expected, noise+own
		}
	}
	return squares / max(noise, 1e-100)
}
