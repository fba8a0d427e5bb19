package panel

import (
	"maps"
	"slices"

	"ratecurve/internal/datasource/promql"
)

// steadyShare is the most that a whole may move, as a share of the squared moves of its parts.
// Independent parts have about 1. CPU modes have nearly 0, as what one gains another loses.
const steadyShare = 0.25

// keepWholes finds the rows that are parts of a steady whole, and has their curves add up to it. The
// parts differ in one label, as the modes of each processor do, or else they are the whole answer.
func (p *Panel) keepWholes() {
	rows := slices.DeleteFunc(slices.Clone(p.rows), func(r *row) bool { return r.slots == nil || r.histograms != nil })
	if len(rows) < 2 {
		return
	}
	names := map[string]bool{}
	for _, r := range rows {
		for _, l := range r.Labels {
			names[l.Name] = true
		}
	}
	w := whole{total: make([]float64, p.slots), over: make([]float64, p.slots), under: make([]float64, p.slots)}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		groups := map[string][]*row{}
		for _, r := range rows {
			key := keyWithout(r.Labels, name)
			groups[key] = append(groups[key], r)
		}
		for _, parts := range groups {
			if len(parts) > 1 && len(parts) < len(rows) && w.isSteady(parts) {
				w.restore(parts)
			}
		}
	}
	if w.isSteady(rows) {
		w.restore(rows)
	}
}

// whole is scratch, with a number for each slot.
type whole struct{ total, over, under []float64 }

func (w whole) isSteady(parts []*row) bool {
	moves := w.total
	clear(moves)
	var ofParts, ofWhole float64
	for _, r := range parts {
		for i := 1; i < len(r.slots); i++ {
			if move := r.inside[i] - r.inside[i-1]; finite(move) && r.slots[i] == r.slots[i-1]+1 {
				moves[r.slots[i]] += move
				ofParts += move * move
			}
		}
	}
	for _, move := range moves {
		ofWhole += move * move
	}
	return ofWhole < steadyShare*ofParts
}

// restore closes the gap between the sum of the curves and the sum of the values. It moves only the
// curves that err on the side of the gap, and only towards their own values, so none gets further from its data.
func (w whole) restore(parts []*row) {
	clear(w.over)
	clear(w.under)
	for _, r := range parts {
		for i, y := range r.parts[promql.Curve] {
			if off := y - r.inside[i]; finite(off) {
				w.over[r.slots[i]] += max(off, 0)
				w.under[r.slots[i]] += max(-off, 0)
			}
		}
	}
	for _, r := range parts {
		curve := r.parts[promql.Curve]
		for i, y := range curve {
			off, over, under := y-r.inside[i], w.over[r.slots[i]], w.under[r.slots[i]]
			if off > 0 && over > under {
				curve[i] = r.inside[i] + off*under/over
			} else if off < 0 && under > over {
				curve[i] = r.inside[i] + off*over/under
			}
		}
	}
}
