package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/options"
	"ratecurve/internal/where"
)

// keyWords end the headings of numbers that name things and do not count them.
var keyWords = strings.Fields("id code status table port fips zip postcode sku shard partition")

func (p *profile) namesThings() bool {
	words := lex.Words(p.name)
	return len(words) > 0 && slices.Contains(keyWords, words[len(words)-1]) && p.whole(math.Inf(-1), math.Inf(1))
}

var (
	referenceWords = strings.Fields("id no nr num number ref reference")
	referred       = strings.Fields("order invoice receipt customer client account ticket transaction")
)

// isReference reports whether a column holds the numbers of orders or customers, by its heading. Some of them may have a letter.
func (p *profile) isReference() bool {
	const least = 100
	words := lex.Words(p.name)
	if len(words) == 0 || p.fractional || p.comma.line+p.either.line > 0 || p.least < least {
		return false
	}
	last := words[len(words)-1]
	return slices.Contains(referred, words[0]) && (len(words) == 1 || slices.Contains(referenceWords, last)) || last == "id" || strings.HasSuffix(p.name, "#")
}

var numbered = regexp.MustCompile(`^#\w*\d{3}`)

// setAsideReferences keeps text such as #1001 from naming series, whatever its heading.
func (r *casting) setAsideReferences() {
	for _, p := range r.freeOf(lex.TextCell) {
		if cells := r.leadingCells(p); count(cells, numbered.MatchString) == len(cells) && !r.isLabel(p) && p.texts[2] != "" {
			r.take(p)
			r.aside = append(r.aside, p)
		}
	}
}

// isLabel reports whether the caller slices by a column, or chooses a control by it.
func (r *casting) isLabel(p *profile) bool {
	o := &r.Query.Options
	return slices.Contains(o.Labels(), p.name) || slices.ContainsFunc(o.Control(), func(c where.Condition) bool { return c.Column == p.name })
}

// isSerial reports whether a column's numbers never turn back, and move by about one, as those of orders and receipts do.
func (p *profile) isSerial() bool {
	const leastFirst, fewestRises = 100, 4
	return p.whole(leastFirst, math.Inf(1)) && min(p.rises, p.falls) == 0 && p.rises+p.falls >= fewestRises && p.most-p.least <= 1.5*float64(p.rises+p.falls)
}

// numbersRows reports whether a column only numbers the rows. Values that are not added up may rise as a serial does, so there it takes its heading too.
func (r *casting) numbersRows(p *profile) bool {
	if r.Query.Options.Aggregate == options.Sum {
		return p.isSerial() && len(r.keys) > 0 || p.isReference() && len(lex.Words(p.name)) > 1
	}
	return r.time != nil && (p.isSerial() && p.isReference() || p.called("id") && p.ordered())
}

// setAsideSerials keeps the numbers of orders and receipts from being added up, and refuses a table that has no others.
func (r *casting) setAsideSerials() error {
	if r.values != nil {
		return nil
	}
	if r.Query.Options.Aggregate == options.Sum {
		r.setAside(func(p *profile) bool {
			return p.isSerial() || p.isReference() && !r.isLabel(p) && (r.Route != options.Batch || r.options.Series != "") || p.namesThings() && r.options.Series != ""
		})
	}
	if last := r.freeOf(lex.NumberCell); len(last) == 1 && r.numbersRows(last[0]) {
		return fault.At(fault.Ambiguous, last[0].place(r.body.next), "Column %s numbers the rows, and no other holds values. Set aggregate=count with a step to count the rows, or value_column to use it all the same.", fault.Quote(last[0].name))
	}
	return nil
}

// claimLabels takes columns of numbers as the labels of an explanation: those that the caller slices by and, once the
// values are named, any with few whole numbers. Rows that are added up have the caller's labels, or else any text that repeats.
func (r *casting) claimLabels() {
	const fewestRowsEach = 4
	by, added := r.Query.Options.Labels(), r.Query.Options.Aggregate != ""
	if r.Route != options.Explain || r.options.Series != "" {
		return
	}
	isNamed := r.isLabel
	isRepeated := func(p *profile) bool {
		return r.Charge(8*r.rows) == nil && fewestRowsEach*r.distinct([]*profile{p}, make([]uint64, r.rows)) <= r.rows
	}
	for _, p := range r.freeOf(lex.NumberCell) {
		isCode := r.values != nil && !added && p.whole(math.Inf(-1), math.Inf(1)) && !p.says("trials", "exposure", "total", "count", "requests")
		if isNamed(p) || isCode && isRepeated(p) && r.partsRows(p) {
			r.take(p)
			r.keys = append(r.keys, p)
		}
	}
	if !added {
		return
	}
	onlyNamed := by != nil && !slices.ContainsFunc(by, func(name string) bool {
		return !slices.ContainsFunc(r.keys, func(p *profile) bool { return p.name == name })
	})
	for _, p := range slices.Clone(r.keys) {
		if !isNamed(p) && (onlyNamed || !isRepeated(p)) {
			r.take(p)
			r.aside = append(r.aside, p)
		}
	}
	r.keysCertain = len(r.keys) > 0
}

// partsRows reports whether a column of numbers tells apart rows that share a time, as a label does. Other counts only cut each series into pieces.
func (r *casting) partsRows(p *profile) bool {
	const mostPieces = 3
	if r.time == nil {
		return true
	}
	hashes, times, with := make([]uint64, r.rows), []*profile{r.time}, append(slices.Clip(r.keys), p)
	if r.parts != nil {
		times = r.parts.columns()
	}
	growth := func(beside []*profile) float64 {
		return float64(r.distinct(slices.Concat(beside, with), hashes)) / float64(r.distinct(slices.Concat(beside, r.keys), hashes))
	}
	series, cells := growth(nil), growth(times)
	return series == 1 || cells > 1 && series <= mostPieces*cells
}

// findNumericKeys finds the columns of numbers that tell series apart, as a status code does:
// the times repeat, and such a column has just enough different numbers to explain that.
func (r *casting) findNumericKeys() error {
	if r.time == nil || r.options.Series != "" || !r.spareNumbers() {
		return nil
	}
	defer r.setAside((*profile).namesThings)
	times := []*profile{r.time}
	if r.parts != nil {
		times = r.parts.columns()
	} else if p := r.time; p.kind == lex.DateCell && !p.unsorted || max(p.rises, p.falls) == r.rows-1 {
		return nil
	}
	if err := r.Charge(8 * r.rows); err != nil {
		return err
	}
	hashes := make([]uint64, r.rows)
	distinct := func(columns ...[]*profile) int { return r.distinct(slices.Concat(columns...), hashes) }
	steps := distinct(times)
	if steps > r.rows*3/4 {
		return nil
	}
	// The likeliest come first: those with a key's heading, and then from the left.
	candidates := slices.DeleteFunc(r.freeOf(lex.NumberCell), func(p *profile) bool {
		return p.least == p.most && p.words == 0 || p.called(valueNames...) || p.called("trials", "exposure")
	})
	slices.SortStableFunc(candidates, func(a, b *profile) int { return tally(b.namesThings()) - tally(a.namesThings()) })
	const mostTried = 4
	cells := distinct(times, r.keys)
	for _, p := range candidates[:min(len(candidates), mostTried)] {
		if cells > r.rows*9/10 || !r.spareNumbers() {
			break
		}
		key := []*profile{p}
		more := distinct(times, r.keys, key)
		// The grid of times and series must be well filled, and hold no row twice unless another key explains that.
		filled := 2*more > steps*distinct(r.keys, key)
		if 2*more >= 3*cells && (p.namesThings() && 4*distinct(key) <= r.rows || filled && (more == r.rows || more == steps*distinct(r.keys, key) && r.rows%more == 0)) {
			r.take(p)
			r.keys, cells = append(r.keys, p), more
		}
	}
	return r.Ended()
}

// pruneKeys leaves a column of text among the keys only if it explains why times repeat, or describes series that others tell apart.
// A weekday or a flag would cut each series into pieces. Rows that are added up on a route for one series have no keys.
func (r *casting) pruneKeys() error {
	const mostTried = 8 // as each takes some passes
	clock := cmp.Or(r.time, r.events)
	if clock == nil || r.options.Series != "" || len(r.keys) == 0 || r.Route == options.Explain && r.Query.Options.Aggregate != "" {
		return nil
	}
	if r.Query.Options.Aggregate != "" && !r.Route.Many() {
		r.free, r.keys, r.keysCertain = append(r.free, r.keys...), nil, false
	}
	if len(r.keys) < 2 || len(r.keys) > mostTried || r.keys[0].mostlyBlank(r.rows) && r.keys[0].index == 0 {
		return nil
	}
	if err := r.Charge(8 * r.rows); err != nil {
		return err
	}
	hashes, times := make([]uint64, r.rows), []*profile{clock}
	if r.parts != nil {
		times = r.parts.columns()
	}
	distinct := func(columns ...[]*profile) int { return r.distinct(slices.Concat(columns...), hashes) }
	cells := distinct(times, r.keys)
	if cells == distinct(times) {
		return nil
	}
	variety := map[*profile]int{}
	for _, p := range r.keys {
		variety[p] = distinct([]*profile{p})
	}
	// The most varied go first, since a comment or an order's number explains any repeat.
	needed := slices.SortedStableFunc(slices.Values(r.keys), func(a, b *profile) int { return variety[b] - variety[a] })
	for _, p := range slices.Clone(needed) {
		if rest := slices.DeleteFunc(slices.Clone(needed), func(other *profile) bool { return other == p }); distinct(times, rest) == cells {
			needed = rest
		}
	}
	groups := distinct(needed)
	r.keys = slices.DeleteFunc(r.keys, func(p *profile) bool {
		cuts := distinct(needed, []*profile{p}) > groups && !r.isLabel(p)
		if cuts {
			r.free = append(r.free, p)
		}
		return cuts
	})
	return r.Ended()
}

// namesRowsOnce reports whether the first column names each group of rows only in the first of them, as a pivot table does.
func (f *frame) namesRowsOnce(p *profile) (bool, error) {
	if p.index > 0 || !p.mostlyBlank(f.rows) || f.firstCell(p) == "" {
		return false, nil
	}
	if err := f.Charge(8 * f.rows); err != nil {
		return false, err
	}
	return f.distinct([]*profile{p}, make([]uint64, f.rows)) == f.rows-p.cells[lex.GapCell]+1, nil
}
