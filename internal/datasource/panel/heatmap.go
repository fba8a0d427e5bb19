package panel

import (
	"math"
	"slices"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/ingest/prom"
)

// planHeatmaps finds the rows that are buckets of one histogram. A heatmap shows the differences between
// them, so those cells are what is fitted: each as a share of the requests, whose number is fitted once.
func (p *planner) planHeatmaps() error {
	rowOf := make(map[*prom.Result]*row, len(p.rows))
	for _, r := range p.rows {
		rowOf[r.Result] = r
	}
	for _, h := range gather(p.data.Own.Values, p.data.Recent.Values) {
		if len(h.buckets) < 2 {
			continue
		}
		if h.claim(rowOf) {
			if err := p.planCells(h); err != nil {
				return err
			}
		}
	}
	return nil
}

// claim ties the buckets to their rows, and reports whether each has at most one.
// Two spellings of a bound are separate rows of a heatmap, which no model explains, so they stay raw.
func (h *histogram) claim(rowOf map[*prom.Result]*row) (distinct bool) {
	distinct = true
	for _, b := range h.buckets {
		for _, result := range b.results {
			if r := rowOf[result]; r != nil {
				distinct = distinct && b.row == nil
				b.row, r.histograms = r, []*histogram{h}
			}
		}
	}
	return distinct
}

func (p *planner) planCells(h *histogram) (err error) {
	if err := p.layBuckets(h, p.layInside); err != nil {
		return err
	}
	last := h.buckets[len(h.buckets)-1].row
	if last == nil || !p.q.Marked() && p.areEvents(last) {
		return nil
	}
	if err := p.budget.Charge(3 * 8 * h.n); err != nil {
		return err
	}
	h.total = p.newTrack(p.q, h.frame, slices.Clone(h.counts()), nil, p.curveOptions())
	cell, below := make([]float64, h.n), make([]float64, h.n)
	for _, b := range h.buckets {
		for i, x := range b.counts {
			cell[i] = cellOf(x, below[i])
			if finite(x) {
				below[i] = x
			}
		}
		if mostlyZero(cell[-h.first:]) {
			continue // rare requests are shown when they came, and at no other time
		}
		if b.share, err = p.fitShare(h, cell); err != nil {
			return err
		}
	}
	p.heatmaps = append(p.heatmaps, h)
	return nil
}

// cellOf is the requests in one bucket alone. Rates of equal counts can differ in their last digits.
func cellOf(count, below float64) float64 {
	const rounding = 1e-12
	if count-below <= rounding*count {
		return 0
	}
	return count - below
}

// stackCells adds the fitted cells up again, so no bucket is below the one before it.
func (p *Panel) stackCells(h *histogram) {
	totals := h.total.column(promql.Curve)
	if totals == nil {
		return
	}
	stacked, below := make([]float64, h.n), make([]float64, h.n)
	for _, b := range h.buckets {
		if b.row == nil {
			continue
		}
		shares, y := b.share.column(promql.Curve), make([]float64, len(b.row.slots))
		for i, slot := range b.row.slots {
			at := int(slot) - h.first
			cell := cellOf(b.counts[at], below[at])
			// A bucket that is below the one before it, as an old bound is during a deploy, stays as it is.
			raised := cellOf(b.counts[at], b.row.inside[i]) > 0
			if !finite(cell) || !(h.counts()[at] > 0) || raised {
				y[i] = math.NaN()
				continue
			}
			if shares != nil {
				cell = b.share.at(shares, int(slot)) * h.total.at(totals, int(slot))
			}
			stacked[at], below[at] = stacked[at]+cell, b.counts[at]
			y[i] = stacked[at]
		}
		b.row.parts[promql.Curve] = y
	}
	rounder := p.rounderFor(totals)
	for _, b := range h.buckets {
		if b.row != nil {
			b.row.rounder = rounder
		}
	}
}
