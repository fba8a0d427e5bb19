package table

import (
	"slices"

	"ratecurve/internal/lex"
)

// findDurations takes a column such as 00:01:32 for seconds: if it is named as the values, or if no column holds numbers and its heading is not that of a time of day.
func (t *table) findDurations(r *roles) {
	candidates := r.values
	if r.values == nil && len(t.freeOf(lex.NumberCell)) == 0 && len(t.columns) > 1 && !t.countsRows() {
		namesClock := func(p *profile) bool { return t.header == nil || p.word != lex.NoTime && len(lex.Words(p.name)) == 1 }
		candidates = slices.DeleteFunc(slices.Concat(t.free, r.keys), namesClock)
	}
	for _, p := range candidates {
		if !t.holdsDurations(p) {
			continue
		}
		p.kind, p.duration = lex.NumberCell, true
		if at := slices.Index(r.keys, p); at >= 0 {
			r.keys, t.free = slices.Delete(r.keys, at, at+1), append(t.free, p)
		}
	}
}

func (t *table) holdsDurations(p *profile) bool {
	isOther := func(cell string) bool {
		_, ok := lex.Duration(cell)
		return !ok && lex.KindOf(cell) != lex.GapCell
	}
	return (p.kind == lex.DateCell || p.kind == lex.TextCell) && !slices.ContainsFunc(t.leadingCells(p), isOther)
}
