package wavelet

import (
	"math"
	"slices"

	"ratecurve/internal/vec"
)

const (
	// Shifts is how many shifted orthonormal bases a Frame averages. Twice as
	// many cost a quarter more time and gain about 1% in error.
	Shifts = 8
	// Margin is the number of samples beyond each end of every array of a Frame.
	Margin = 5 * Shifts
	// tile is how many outputs a thinned level computes at a time, in cache.
	tile = vec.Tile
)

// Frame is a wavelet transform averaged over Shifts shifts of the data.
//
// The three finest levels keep every shift. From there on each shifted basis
// keeps one of its two phases, chosen so that the kept coefficients stay evenly
// spread: of every 16 positions, 0, 2, 4, 6, 9, 11, 13 and 15. So a level is one
// array in time order, half as long as the level before, the whole transform
// has 4n coefficients, and it reconstructs exactly.
//
// Arrays have Margin extra samples at each end, where the data are mirrored.
// Filters are scaled to give averages: noise of variance v has variance
// v/2^(j+1) on level j.
type Frame struct {
	Levels []Level
	n      int
	arena  *vec.Arena
}

// Level describes the outputs of one step of a Frame.
type Level struct {
	Len     int     // samples, without the margins
	Spacing int     // samples between neighbours in the same basis
	Width   float64 // data points that one coefficient averages: 2^(j+1)
	Thinned bool    // half as long as its input

	inputLen, stride int
}

// Size is the length of the level's arrays.
func (l Level) Size() int { return l.Len + 2*Margin }

// Inner returns an array of a Frame without its margins.
func Inner(x []float64) []float64 { return x[Margin : len(x)-Margin] }

// Mirror fills the margins of an array from its inner part.
func Mirror(x []float64) {
	inner := Inner(x)
	mirrored(x[:Margin], inner, -Margin)
	mirrored(x[len(x)-Margin:], inner, len(inner))
}

// NewFrame lays out the levels for n points, up to the one that spans them and their mirror image.
func NewFrame(n int, arena *vec.Arena) *Frame {
	f := &Frame{n: n, arena: arena}
	for width, length := 2, n; width < 4*n; width *= 2 {
		l := Level{
			Len: length, Spacing: min(width, Shifts), Width: float64(width), Thinned: width > Shifts,
			inputLen: length, stride: min(width/2, Shifts),
		}
		if l.Thinned {
			l.Len = (length + 1) / 2
		}
		f.Levels, length = append(f.Levels, l), l.Len
	}
	return f
}

// Size is the length of an array that holds the data.
func (f *Frame) Size() int { return f.n + 2*Margin }

// Taps is a filter of a Frame, centred on its output.
type Taps struct {
	forward, backward []float64
	doubled           []float64 // backward, making up for the dropped half of a thinned level
	centre            float64   // of the low-pass filter, in taps
	lag               int       // whole taps by which this filter's centre follows it
}

// Basis is a wavelet of at most 8 taps, ready for a Frame.
type Basis struct{ Low, High Taps }

// NewBasis centres and scales a wavelet's filters.
func NewBasis(w *Wavelet) Basis {
	var low, high float64
	for k := range w.Low {
		low += float64(k) * w.Low[k] / math.Sqrt2
		high += float64(k) * w.High[k] * w.High[k]
	}
	scaled := func(taps []float64) []float64 {
		out := make([]float64, len(taps))
		vec.Affine(out, taps, 1/math.Sqrt2, 0)
		return out
	}
	return Basis{newTaps(scaled(w.Low), low, 0), newTaps(scaled(w.High), low, int(math.Round(high-low)))}
}

// NewAverage makes a filter, for Split and Merge, that is centred on its middle.
func NewAverage(taps ...float64) Taps { return newTaps(taps, float64(len(taps)-1)/2, 0) }

func newTaps(taps []float64, centre float64, lag int) Taps {
	backward := slices.Clone(taps)
	slices.Reverse(backward)
	doubled := make([]float64, len(taps))
	vec.Affine(doubled, backward, 2, 0)
	return Taps{forward: taps, backward: backward, doubled: doubled, centre: centre, lag: lag}
}

// before is how many samples the filter reaches back from its output.
func (t Taps) before(stride int) int { return int(t.centre*float64(stride)+0.25) + t.lag*stride }

// phases orders the kept and the dropped samples of a thinned level as Zip and Unzip take them.
func (t Taps) phases(kept, dropped []float64) (even, odd []float64) {
	if t.lag&1 == 1 {
		return dropped[:len(kept)], kept
	}
	return kept, dropped
}

// Split filters src, the approximation that enters level j, into dst.
func (f *Frame) Split(dst, src []float64, j int, t Taps) {
	l := f.Levels[j]
	before := t.before(l.stride)
	if !l.Thinned {
		f.filterMirrored(dst, src, -before, t.forward, l.stride)
		return
	}
	defer f.arena.Release(f.arena.Mark())
	full, dropped := f.arena.Take(2*tile), f.arena.Take(tile)
	for at := 0; at < len(dst); at += tile {
		out := dst[at:min(at+tile, len(dst))]
		f.filterMirrored(full[:2*len(out)], src, 2*at-Margin-before, t.forward, l.stride)
		even, odd := t.phases(out, dropped)
		vec.Unzip(even, odd, full, true)
	}
}

// filterMirrored sets dst[i] to the filter applied at src[from+i], and mirrors
// src about the ends of its inner part where that reaches outside.
func (f *Frame) filterMirrored(dst, src []float64, from int, taps []float64, stride int) {
	reach := (len(taps) - 1) * stride
	first := min(max(-from, 0), len(dst))
	last := max(min(len(src)-reach-from, len(dst)), first)
	if first < last {
		vec.Filter(dst[first:last], src[from+first:], taps, stride)
	}
	for _, edge := range [2][2]int{{0, first}, {last, len(dst)}} {
		if edge[0] == edge[1] {
			continue
		}
		mark := f.arena.Mark()
		padded := f.arena.Take(edge[1] - edge[0] + reach)
		start := from + edge[0]
		head := min(max(-start, 0), len(padded))
		body := copy(padded[head:], src[min(max(start, 0), len(src)):])
		mirrored(padded[:head], Inner(src), start-Margin)
		mirrored(padded[head+body:], Inner(src), start+head+body-Margin)
		vec.Filter(dst[edge[0]:edge[1]], padded, taps, stride)
		f.arena.Release(mark)
	}
}

// Merge inverts Split: it rebuilds in dst the approximation that entered level
// j from that level's approximation and details. With nil details it only
// carries the approximation to the finer level.
func (f *Frame) Merge(dst, approx, detail []float64, j int, b Basis) {
	f.spread(dst, approx, j, b.Low, vec.Filter)
	if detail != nil {
		f.spread(dst, detail, j, b.High, vec.AddFilter)
	}
}

func (f *Frame) spread(dst, src []float64, j int, t Taps, apply func(dst, src, taps []float64, stride int)) {
	l := f.Levels[j]
	reach := (len(t.backward) - 1) * l.stride
	after := reach - t.before(l.stride)
	if !l.Thinned {
		// The outermost samples have no coefficients beyond them. No inner point depends on them.
		end := len(dst) - (reach - after)
		apply(dst[after:end], src, t.backward, l.stride)
		vec.Fill(dst[:after], dst[after])
		vec.Fill(dst[end:], dst[end-1])
		return
	}
	defer f.arena.Release(f.arena.Mark())
	full := f.arena.Take(2*tile + reach + 4*Shifts)
	for at := 0; at < len(dst); at += 2 * tile {
		out := dst[at:min(at+2*tile, len(dst))]
		from := at + Margin - after // in positions of the unthinned level
		first := from / 2 &^ (Shifts - 1)
		part := src[first:min((from+len(out)+reach+1)/2, len(src))]
		even, odd := t.phases(part, zeros[:])
		vec.Zip(full, even, odd, true)
		apply(out, full[from-2*first:], t.doubled, l.stride)
	}
}

// zeros stand at the dropped positions of a thinned level.
var zeros [tile + 2*Margin]float64
