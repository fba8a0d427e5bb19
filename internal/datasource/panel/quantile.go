package panel

import (
	"math"

	"ratecurve/internal/datasource/promql"
)

// planQuantiles fits the shares of the buckets, and finds the histograms of each row by the labels that both have.
func (p *planner) planQuantiles() error {
	all := gather(p.data.Own.Support, p.data.Recent.Support)
	inRows, shared := map[string]bool{}, map[string]bool{}
	for _, r := range p.rows {
		for _, l := range r.Labels {
			inRows[l.Name] = true
		}
	}
	for _, h := range all {
		for _, l := range h.labels {
			shared[l.Name] = inRows[l.Name] && l.Name != promql.BucketLabel
		}
	}
	isShared, members := func(name string) bool { return shared[name] }, map[string][]*histogram{}
	for _, h := range all {
		key := keyWhere(h.labels, isShared)
		members[key] = append(members[key], h)
	}
	for _, r := range p.rows {
		r.histograms = members[keyWhere(r.Labels, isShared)]
		for _, h := range r.histograms {
			if err := p.planShares(h); err != nil {
				return err
			}
		}
	}
	return nil
}

// planShares fits the buckets that the quantile can come near. With a band, that is all of them.
func (p *planner) planShares(h *histogram) (err error) {
	if h.counts() != nil {
		return nil // another row has it too
	}
	if err := p.layBuckets(h, p.lay); err != nil {
		return err
	}
	least, most := h.shareRanges()
	near, banded := h.near(p.q.Quantile.Level, least, most), p.q.Shows(promql.Lower, promql.Upper)
	for k, b := range h.buckets[:len(h.buckets)-1] {
		if !near[k] && !banded {
			continue
		}
		if b.share, err = p.fitShare(h, b.counts); err != nil {
			return err
		}
		if b.share != nil && !banded {
			b.share.low, b.share.high = least[k], most[k] // near relies on it
		}
	}
	return nil
}

// shareRanges gives the least and the greatest share that each bucket ever has.
func (h *histogram) shareRanges() (least, most []float64) {
	least, most = make([]float64, len(h.buckets)), make([]float64, len(h.buckets))
	shares, all := make([]float64, h.n), h.counts()
	for k, b := range h.buckets {
		for i, x := range b.counts {
			shares[i] = x / all[i]
		}
		least[k], most[k] = promql.Extremes(shares)
	}
	return least, most
}

// near marks the buckets that can hold the quantile at some time in the range, and the one below each.
func (h *histogram) near(level float64, least, most []float64) []bool {
	near := make([]bool, len(h.buckets))
	for i := -h.first; i < h.n; i++ {
		below := 0
		for k, b := range h.buckets {
			if math.IsNaN(b.counts[i]) {
				continue
			}
			if most[k] >= level {
				near[k], near[below] = true, true
			}
			if least[k] >= level {
				break
			}
			below = k
		}
	}
	return near
}

// quantileAt takes a quantile by Prometheus's rules from a part of the shares: it lies in the first bucket whose
// share reaches the level. So a higher level never gives a lower quantile, even where fitted shares are out of order.
func (h *histogram) quantileAt(level float64, part promql.Part, slot int) float64 {
	at, last := slot-h.first, len(h.buckets)-1
	if at < 0 || at >= h.n || !math.IsInf(h.buckets[last].bound, 1) || !(h.counts()[at] > 0) {
		return math.NaN()
	}
	bound, share := math.NaN(), 0.0 // of the bucket below
	for _, b := range h.buckets[:last] {
		reached := b.counts[at] / h.counts()[at]
		if math.IsNaN(reached) {
			continue
		}
		if column := b.share.column(part); column != nil {
			reached = b.share.at(column, slot)
		}
		switch {
		case reached < level:
			bound, share = b.bound, reached
		case !math.IsNaN(bound):
			return bound + (b.bound-bound)*((level-share)/(reached-share))
		case b.bound > 0: // the first bucket starts at zero
			return b.bound * (level / reached)
		default:
			return b.bound
		}
	}
	return bound // the quantile is beyond the last finite bound
}

// readQuantiles fills in a row's parts wherever its buckets explain the upstream's own value.
// They do not if the query fills in or relabels series, or if a scrape came between the two requests.
func (p *Panel) readQuantiles(r *row) {
	if p.q.Kind != promql.Quantiles || r.histograms == nil {
		return
	}
	const tolerance = 1e-6
	var quantiles []float64
	valueAt := func(part promql.Part, slot int32) float64 {
		quantiles = quantiles[:0]
		for _, h := range r.histograms {
			if x := h.quantileAt(p.q.Quantile.Level, part, int(slot)); finite(x) {
				quantiles = append(quantiles, x)
			}
		}
		if len(quantiles) == 0 {
			return math.NaN()
		}
		return p.q.Quantile.Combine(quantiles)
	}
	explained := make([]bool, len(r.slots))
	for i, slot := range r.slots {
		explained[i] = math.Abs(valueAt(promql.Raw, slot)-r.inside[i]) <= tolerance*math.Abs(r.inside[i])
		p.unfitted = p.unfitted || !explained[i] && finite(r.inside[i])
	}
	// More requests under each bound make a lower quantile.
	sharesFor := map[promql.Part]promql.Part{promql.Curve: promql.Curve, promql.Trend: promql.Trend, promql.Lower: promql.Upper, promql.Upper: promql.Lower}
	for _, part := range p.needed() {
		y, shares := make([]float64, len(r.slots)), sharesFor[part]
		for i, slot := range r.slots {
			y[i] = math.NaN()
			if explained[i] {
				y[i] = valueAt(shares, slot)
			}
		}
		r.parts[part] = y
	}
}
