package table

import (
	"slices"

	"ratecurve/internal/lex"
)

// findDurations takes a column such as 00:01:32 for seconds: if it is named as the values, or if no column holds numbers and its heading is not that of a time of day.
func (r *casting) findDurations() {
	candidates := r.values
	if r.values == nil && len(r.freeOf(lex.NumberCell)) == 0 && len(r.columns) > 1 && !r.countsRows() {
		namesClock := func(p *profile) bool { return r.headless || p.word != lex.NoTime && len(lex.Words(p.name)) == 1 }
		candidates = slices.DeleteFunc(slices.Concat(r.free, r.keys), namesClock)
	}
	for _, p := range candidates {
		if !r.holdsDurations(p) {
			continue
		}
		p.kind, p.duration = lex.NumberCell, true
		if at := slices.Index(r.keys, p); at >= 0 {
			r.keys, r.free = slices.Delete(r.keys, at, at+1), append(r.free, p)
		}
	}
}

func (f *frame) holdsDurations(p *profile) bool {
	isOther := func(cell string) bool {
		_, ok := lex.Duration(cell)
		return !ok && lex.KindOf(cell) != lex.GapCell
	}
	return (p.kind == lex.DateCell || p.kind == lex.TextCell) && !slices.ContainsFunc(f.leadingCells(p), isOther)
}
