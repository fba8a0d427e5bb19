package estimator

import (
	"math"
	"slices"

	"ratecurve/internal/estimator/window"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// whitened is a series of overlapping windows, taken back to independent steps.
// A curve that is fitted to those is averaged over the windows again, so an edge
// is found as the edge it was, and comes back as sharp as its window.
type whitened struct {
	layer
	filter window.Filter
	// Of the points that were sent, every stride-th is used, up to the last.
	stride, sent int
	width        float64 // of the window, in the points that are used
	arena        *vec.Arena
}

// mostTaps bounds the filter, and so the work for each point. A wider window is thinned to it.
const mostTaps = 32

func whiten(s layer, family transform.Family, o window.Overlap, arena *vec.Arena) *whitened {
	w := &whitened{layer: s, stride: max(o.Hold, int(math.Ceil(o.Width/mostTaps))), sent: len(s.Totals), arena: arena}
	width := max(o.Width/float64(w.stride), 1)
	w.filter = window.NewFilter(width, o.Nugget)
	w.even, w.unitIsBound, w.width = false, true, width
	n, lead := (w.sent-1)/w.stride+1, w.filter.Lead()
	w.Totals, w.Weights = arena.Take(n+lead), arena.Take(n+lead)
	defer arena.Release(arena.Mark())

	values, weights, observed := arena.Take(n), w.Weights[lead:], arena.Take(n)
	for i := range values {
		// In a gap, the nearest point before it stands in.
		at := w.source(i)
		for stop := max(at-w.stride+1, 0); at > stop && s.Weights[at] == 0; {
			at--
		}
		values[i], observed[i] = s.Totals[at]/s.Weights[at], s.Weights[at]
	}
	copy(weights, observed)
	vec.Bridge(values, observed)
	vec.Bridge(weights, observed)
	vec.Fill(w.Weights[:lead], weights[0])
	w.undo(values, weights, width)

	// The windows on either side of a short gap have seen all that it holds.
	for from := 0; from < n; from++ {
		to := from
		for to < n && observed[to] == 0 {
			to++
		}
		switch {
		case from == 0 && to > 0:
			clear(w.Weights[:to])
		case float64(to-from) >= width:
			clear(weights[from:min(to, to-lead+lead*(to/n))])
		case to == n:
			clear(weights[from:])
		}
		from = to
	}
	w.confine(values, family, width)
	vec.Affine(w.Weights, w.Weights, 1/w.filter.Inflation, 0)
	vec.Mul(w.Totals, w.Totals, w.Weights)
	return w
}

// source is the point that was sent for the i-th that is used.
func (w *whitened) source(i int) int { return (w.sent-1)%w.stride + i*w.stride }

// undo sets Totals to each step's own value. With uneven weights it is the totals
// that overlap, so their distance from a local mean is what is whitened.
func (w *whitened) undo(values, weights []float64, width float64) {
	if !slices.ContainsFunc(weights, func(x float64) bool { return x != weights[0] }) {
		w.filter.Whiten(w.Totals, values)
		return
	}
	n := len(values)
	mean, excess, white := w.arena.Take(n), w.arena.Take(n), w.arena.Take(len(w.Totals))
	vec.Box(mean, values, 8*width, w.arena)
	vec.Mix(excess, 1, values, -1, mean)
	vec.Mul(excess, excess, weights)
	w.filter.Whiten(w.Totals, mean)
	w.filter.Whiten(white, excess)
	vec.Div(white, white, w.Weights)
	vec.Mix(w.Totals, 1, w.Totals, 1, white)
}

// confine keeps each step's value inside the family's range, and no further from
// an end of it than the windows that hold the step allow. What it cuts off is
// carried on to the next steps, so that sums stay as they were.
func (w *whitened) confine(values []float64, family transform.Family, width float64) {
	if math.IsInf(family.Low, 0) && math.IsInf(family.High, 0) {
		return
	}
	lead, n := w.filter.Lead(), len(values)
	reach, memory, carried := 2*width, 1-0.2/width, 0.0
	for i, x := range w.Totals {
		first, last := values[max(i-lead, 0)], values[min(max(i-lead+int(width)-1, 0), n-1)]
		least, most := first, last
		if last < first {
			least, most = last, first
		}
		low, high := family.Low, family.High
		if limit := low + reach*(least-low); limit < high { // NaN at an infinite end
			high = limit
		}
		if limit := family.High - reach*(family.High-most); limit > low {
			low = min(limit, high)
		}
		if limit := low + (least-low)/20; family.Open && limit > low {
			low = limit
		}
		if limit := family.High - (family.High-most)/20; family.Open && limit < high {
			high = limit
		}
		x += carried * memory
		if w.Totals[i] = x; x < low {
			w.Totals[i] = low
		} else if x > high {
			w.Totals[i] = high
		}
		carried = x - w.Totals[i]
	}
}

// restore averages a curve of the steps over each window, into an array for the points that were sent.
func (w *whitened) restore(dst, curve []float64) {
	if w.stride == 1 {
		w.filter.Apply(dst, curve)
		return
	}
	defer w.arena.Release(w.arena.Mark())
	used := w.arena.Take(len(curve) - w.filter.Lead())
	w.filter.Apply(used, curve)
	vec.Fill(dst[:w.source(0)+1], used[0])
	for i := 1; i < len(used); i++ {
		slope := (used[i] - used[i-1]) / float64(w.stride)
		for k := range w.stride {
			dst[w.source(i)-k] = used[i] - slope*float64(k)
		}
	}
}

// step is the step in which a point that was sent ends.
func (w *whitened) step(point int) int {
	return w.filter.Lead() + (point+w.stride-1-w.source(0))/w.stride
}
