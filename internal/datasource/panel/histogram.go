package panel

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/series"
)

// histogram is the classic buckets that have the same labels but for their bound.
type histogram struct {
	frame
	labels  []series.Label
	buckets []*bucket // by rising bound
	total   *track    // of a heatmap
}

// bucket is one bound of a histogram.
type bucket struct {
	bound   float64
	results []*prom.Result // more than one for its history, or for another spelling of the bound
	// counts holds the requests up to the bound, for each point of the frame. It is NaN where the bucket is absent.
	counts []float64
	// share is the fit of the share of the requests that are up to the bound or, in a heatmap, in this bucket alone.
	share *track
	row   *row // of a heatmap
}

// counts are those of the last bucket, which holds every request.
func (h *histogram) counts() []float64 { return h.buckets[len(h.buckets)-1].counts }

func boundOf(labels []series.Label) (bound float64, ok bool) {
	for _, l := range labels {
		if l.Name == promql.BucketLabel {
			bound, err := strconv.ParseFloat(l.Value, 64)
			return bound, err == nil && !math.IsNaN(bound)
		}
	}
	return 0, false
}

// gather sorts the results that are buckets into histograms. History adds to those that the range has, and makes no others.
func gather(own, history []*prom.Result) (all []*histogram) {
	index := map[string]*histogram{}
	for i, r := range slices.Concat(own, history) {
		bound, ok := boundOf(r.Labels)
		if !ok || len(r.Values.X) == 0 {
			continue
		}
		key := keyWithout(r.Labels, promql.BucketLabel)
		if index[key] == nil && i >= len(own) {
			continue
		} else if index[key] == nil {
			index[key] = &histogram{labels: r.Labels}
			all = append(all, index[key])
		}
		h := index[key]
		at, found := slices.BinarySearchFunc(h.buckets, bound, func(b *bucket, bound float64) int { return cmp.Compare(b.bound, bound) })
		if !found {
			h.buckets = slices.Insert(h.buckets, at, &bucket{bound: bound})
		}
		h.buckets[at].results = append(h.buckets[at].results, r)
	}
	return all
}

// layBuckets follows Prometheus: spellings of one bound add up, and no bucket holds fewer than the one below it.
func (p *planner) layBuckets(h *histogram, lay func(frame, ...*prom.Result) ([]float64, error)) (err error) {
	var results []*prom.Result
	for _, b := range h.buckets {
		results = append(results, b.results...)
	}
	if h.frame, err = p.recentFrame(results); err != nil {
		return err
	}
	below, err := p.lay(h.frame)
	if err != nil {
		return err
	}
	for _, b := range h.buckets {
		spellings := byLabels(b.results)
		for _, key := range slices.Sorted(maps.Keys(spellings)) {
			counts, err := lay(h.frame, spellings[key]...)
			if err != nil {
				return err
			}
			h.fill(counts)
			b.counts = addPresent(counts, b.counts)
		}
		for i, x := range b.counts {
			if x < below[i] {
				b.counts[i] = below[i]
			} else if finite(x) {
				below[i] = x
			}
		}
	}
	return nil
}

// addPresent adds to dst the values that are present in other.
func addPresent(dst, other []float64) []float64 {
	for i, x := range other {
		if math.IsNaN(dst[i]) {
			dst[i] = x
		} else if finite(x) {
			dst[i] += x
		}
	}
	return dst
}

// fitShare makes a track of some of a histogram's requests, as a proportion of them all.
func (p *planner) fitShare(h *histogram, counts []float64) (*track, error) {
	both, err := p.budget.Floats(2 * h.n)
	if err != nil {
		return nil, err
	}
	shares, trials := both[:h.n:h.n], both[h.n:]
	copy(trials, h.counts())
	for i, x := range counts {
		shares[i] = x / trials[i]
	}
	proportion := promql.Query{Kind: promql.Ratio, Unit: p.q.Unit, Whole: 1, High: 1}
	return p.newTrack(&proportion, h.frame, shares, trials, p.curveOptions()), nil
}

func (p *planner) planHistograms() error {
	switch {
	case p.q.Kind == promql.Quantiles && p.q.ShowsCurve():
		return p.planQuantiles()
	case p.q.Kind == promql.Counts && p.q.Shows(promql.Curve) && !p.q.Shows(promql.Lower, promql.Upper, promql.Trend):
		return p.planHeatmaps()
	}
	return nil
}
