package table

import (
	"cmp"
	"hash/maphash"
	"math"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/options"
)

// keyWords end the headings of numbers that name things and do not count them.
var keyWords = strings.Fields("id code status table port fips zip postcode sku shard partition")

func (p *profile) namesThings() bool {
	words := lex.Words(p.name)
	return len(words) > 0 && slices.Contains(keyWords, words[len(words)-1]) && p.whole(math.Inf(-1), math.Inf(1))
}

// setAsideSerials keeps the numbers of orders and receipts from being added up. They never fall, and rise by about one.
func (t *table) setAsideSerials(r *roles) error {
	const leastFirst, fewestRises = 100, 4
	if t.Query.Options.Aggregate != options.Sum || r.values != nil {
		return nil
	}
	isSerial := func(p *profile) bool {
		return p.whole(leastFirst, math.Inf(1)) && min(p.rises, p.falls) == 0 && p.rises+p.falls >= fewestRises && p.most-p.least <= 1.5*float64(p.rises+p.falls)
	}
	t.setAside(r, func(p *profile) bool { return isSerial(p) || p.namesThings() && t.options.Series != "" })
	if last := t.freeOf(lex.NumberCell); len(last) == 1 && isSerial(last[0]) && len(r.keys) > 0 {
		return fault.At(fault.Ambiguous, last[0].place(t.body.next), "Column %s numbers the rows, and no other holds values. Set aggregate=count to count the rows, or value_column to add it up all the same.", fault.Quote(last[0].name))
	}
	return nil
}

// claimLabels takes columns of numbers as the labels of an explanation: those that the caller slices by and, once the
// values are named, any with few whole numbers. Rows that are added up have the caller's labels, or else any text that repeats.
func (t *table) claimLabels(r *roles) {
	const fewestRowsEach = 4
	by, added := t.Query.Options.Labels(), t.Query.Options.Aggregate != ""
	if t.Route != options.Explain || t.options.Series != "" {
		return
	}
	isNamed := func(p *profile) bool { return slices.Contains(by, p.name) }
	isRepeated := func(p *profile) bool {
		return t.Charge(8*t.rows) == nil && fewestRowsEach*t.distinct([]*profile{p}, make([]uint64, t.rows)) <= t.rows
	}
	for _, p := range t.freeOf(lex.NumberCell) {
		isCode := r.values != nil && !added && p.whole(math.Inf(-1), math.Inf(1)) && !p.says("trials", "exposure", "total", "count", "requests")
		if isNamed(p) || isCode && isRepeated(p) {
			t.take(r, p)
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
			t.take(r, p)
			t.aside = append(t.aside, p)
		}
	}
	r.keysCertain = len(r.keys) > 0
}

// findNumericKeys finds the columns of numbers that tell series apart, as a status code does:
// the times repeat, and such a column has just enough different numbers to explain that.
func (t *table) findNumericKeys(r *roles) error {
	if r.time == nil || t.options.Series != "" || !t.spareNumbers(r) {
		return nil
	}
	defer t.setAside(r, (*profile).namesThings)
	times := []*profile{r.time}
	if r.parts != nil {
		times = r.parts.columns()
	} else if p := r.time; p.kind == lex.DateCell && !p.unsorted || max(p.rises, p.falls) == t.rows-1 {
		return nil
	}
	if err := t.Charge(8 * t.rows); err != nil {
		return err
	}
	hashes := make([]uint64, t.rows)
	distinct := func(columns ...[]*profile) int { return t.distinct(slices.Concat(columns...), hashes) }
	steps := distinct(times)
	if steps > t.rows*3/4 {
		return nil
	}
	// The likeliest come first: those with a key's heading, and then from the left.
	candidates := slices.DeleteFunc(t.freeOf(lex.NumberCell), func(p *profile) bool {
		return p.least == p.most && p.words == 0 || p.called(valueNames...) || p.called("trials", "exposure")
	})
	slices.SortStableFunc(candidates, func(a, b *profile) int { return tally(b.namesThings()) - tally(a.namesThings()) })
	const mostTried = 4
	cells := distinct(times, r.keys)
	for _, p := range candidates[:min(len(candidates), mostTried)] {
		if cells > t.rows*9/10 || !t.spareNumbers(r) {
			break
		}
		key := []*profile{p}
		more := distinct(times, r.keys, key)
		// The grid of times and series must be well filled, and hold no row twice unless another key explains that.
		filled := 2*more > steps*distinct(r.keys, key)
		if 2*more >= 3*cells && (p.namesThings() && 4*distinct(key) <= t.rows || filled && (more == t.rows || more == steps*distinct(r.keys, key) && t.rows%more == 0)) {
			t.take(r, p)
			r.keys, cells = append(r.keys, p), more
		}
	}
	return t.Ended()
}

// pruneKeys leaves a column of text among the keys only if it explains why times repeat, or describes series that others tell apart.
// A weekday or a flag would cut each series into pieces. Rows that are added up on a route for one series have no keys.
func (t *table) pruneKeys(r *roles) error {
	const mostTried = 8 // as each takes some passes
	clock := cmp.Or(r.time, r.events)
	if clock == nil || t.options.Series != "" || len(r.keys) == 0 || t.Route == options.Explain && t.Query.Options.Aggregate != "" {
		return nil
	}
	if t.Query.Options.Aggregate != "" && !t.Route.Many() {
		t.free, r.keys, r.keysCertain = append(t.free, r.keys...), nil, false
	}
	if len(r.keys) < 2 || len(r.keys) > mostTried || r.keys[0].mostlyBlank(t.rows) && r.keys[0].index == 0 {
		return nil
	}
	if err := t.Charge(8 * t.rows); err != nil {
		return err
	}
	hashes, times := make([]uint64, t.rows), []*profile{clock}
	if r.parts != nil {
		times = r.parts.columns()
	}
	distinct := func(columns ...[]*profile) int { return t.distinct(slices.Concat(columns...), hashes) }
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
		cuts := distinct(needed, []*profile{p}) > groups && !slices.Contains(t.Query.Options.Labels(), p.name)
		if cuts {
			t.free = append(t.free, p)
		}
		return cuts
	})
	return t.Ended()
}

// namesRowsOnce reports whether the first column names each group of rows only in the first of them, as a pivot table does.
func (t *table) namesRowsOnce(p *profile) (bool, error) {
	if p.index > 0 || !p.mostlyBlank(t.rows) || t.firstCell(p) == "" {
		return false, nil
	}
	if err := t.Charge(8 * t.rows); err != nil {
		return false, err
	}
	return t.distinct([]*profile{p}, make([]uint64, t.rows)) == t.rows-p.cells[lex.GapCell]+1, nil
}

// distinct counts the different rows of some columns.
func (t *table) distinct(columns []*profile, hashes []uint64) int {
	var h maphash.Hash
	hashes = hashes[:0]
	for r := t.body; t.nextRow(&r); h.Reset() {
		for _, p := range columns {
			_, _ = h.WriteString(r.get(p.index)) // it cannot fail
			_ = h.WriteByte(0)
		}
		hashes = append(hashes, h.Sum64())
	}
	slices.Sort(hashes)
	return len(slices.Compact(hashes))
}
