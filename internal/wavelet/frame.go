package wavelet

import (
	"math"
	"math/bits"
	"slices"

	"ratecurve/internal/vec"
)

const (
	// Shifts is how many shifted orthonormal bases a Frame averages. Twice as
	// many cost a quarter more time and gain about 1% in error.
	Shifts = 8
	// Margin is the number of samples beyond each end of every array of a Frame.
	Margin = 5 * Shifts
	// tile is how many outputs a level computes at a time, in cache.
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
	// Scratch for one tile of a level's input, and for its two halves.
	whole  []float64
	halves [2][]float64
}

// Level describes the outputs of one step of a Frame.
type Level struct {
	Len     int     // samples, without the margins
	Spacing int     // samples between neighbours in the same basis
	Width   float64 // data points that one coefficient averages: 2^(j+1)
	Thinned bool    // half as long as its input

	stride int // between the taps, in samples of its input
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
	const room = tile + 2*Margin
	f := &Frame{Levels: make([]Level, 0, bits.Len(uint(n))+1), n: n, whole: arena.Take(2 * room), halves: [2][]float64{arena.Take(room), arena.Take(room)}}
	for width, length := 2, n; width < 4*n; width *= 2 {
		l := Level{
			Len: length, Spacing: min(width, Shifts), Width: float64(width), Thinned: width > Shifts,
			stride: min(width/2, Shifts),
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

// Basis is a wavelet ready for a Frame. It has at most 8 taps, and is so nearly
// symmetric that its two filters' centres are at most one tap apart.
type Basis struct {
	filters [2]filter // low-pass, high-pass
	centre  float64   // of the low-pass filter, in taps

	autocorrelations [exactLevels][]float64
}

// filter is one filter of a Basis, in the forms that a Frame applies.
type filter struct {
	forward, backward []float64
	// On a thinned level the even and the odd taps meet separate halves of the data.
	// Backward they are doubled, to make up for the dropped coefficients.
	halfForward, halfBackward [2][]float64
	lag                       int // whole taps by which its centre follows the low-pass filter's: −1 to 1
}

// NewBasis centres and scales a wavelet's filters.
func NewBasis(w *Wavelet) *Basis {
	var low, high float64
	for k := range w.Low {
		low += float64(k) * w.Low[k] / math.Sqrt2
		high += float64(k) * w.High[k] * w.High[k]
	}
	return &Basis{[2]filter{newFilter(w.Low, 0), newFilter(w.High, int(math.Round(high-low)))}, low, autocorrelations(w)}
}

func newFilter(taps []float64, lag int) filter {
	f := filter{lag: lag}
	for k, tap := range taps {
		f.forward, f.backward = append(f.forward, tap/math.Sqrt2), slices.Insert(f.backward, 0, tap/math.Sqrt2)
		f.halfForward[k%2], f.halfBackward[k%2] = append(f.halfForward[k%2], tap/math.Sqrt2), slices.Insert(f.halfBackward[k%2], 0, tap*math.Sqrt2)
	}
	return f
}

func (b *Basis) taps() int { return len(b.filters[0].forward) }

// before is how many samples the low-pass filter reaches back from its output.
func (b *Basis) before(stride int) int { return int(b.centre*float64(stride) + 0.25) }

// halfStride is the distance between two taps, counted in a half of a thinned level's input.
const halfStride = Shifts / 2

// Split filters src, the approximation that enters level j, into the level's
// approximation and details. Either may be nil.
func (f *Frame) Split(approx, detail, src []float64, j int, b *Basis) {
	l, outputs := &f.Levels[j], [2][]float64{approx, detail}
	for at := 0; at < l.Size(); at += tile {
		n := min(tile, l.Size()-at)
		if !l.Thinned {
			x := f.window(src, at-b.before(l.stride)-l.stride, n+(b.taps()+1)*l.stride)
			for k, out := range outputs {
				if t := &b.filters[k]; out != nil {
					vec.Filter(out[at:at+n], x[(1-t.lag)*l.stride:], t.forward, l.stride)
				}
			}
			continue
		}
		// The halves start a whole period of the kept positions early, which leaves room for the lag.
		pairs := (Shifts + n + b.taps()*halfStride + 3) &^ 3
		vec.Unzip(f.halves[0][:pairs], f.halves[1], f.window(src, 2*(at-Shifts)-Margin-b.before(Shifts), 2*pairs), true)
		for k, out := range outputs {
			if t := &b.filters[k]; out != nil {
				from := Shifts - t.lag*halfStride
				vec.FilterBoth(out[at:at+n], f.halves[0][from:], t.halfForward[0], f.halves[1][from+halfStride:], t.halfForward[1], Shifts)
			}
		}
	}
}

// window returns n samples of src from the given index on. Where they reach
// outside it, src is mirrored about the ends of its inner part.
func (f *Frame) window(src []float64, from, n int) []float64 {
	if from >= 0 && from+n <= len(src) {
		return src[from:]
	}
	head := min(max(-from, 0), n)
	body := copy(f.whole[head:n], src[min(max(from, 0), len(src)):])
	mirrored(f.whole[:head], Inner(src), from-Margin)
	mirrored(f.whole[head+body:n], Inner(src), from+head+body-Margin)
	return f.whole
}

// Merge inverts Split: it rebuilds in dst the approximation that entered level
// j from that level's approximation and details. With nil details it only
// carries the approximation to the finer level.
func (f *Frame) Merge(dst, approx, detail []float64, j int, b *Basis) {
	l, low, high := &f.Levels[j], &b.filters[0], &b.filters[1]
	if l.Thinned {
		f.mergeThinned(dst, approx, detail, b)
		return
	}
	// The outermost samples have no coefficients beyond them. No inner point depends on them.
	after := (b.taps()-1)*l.stride - b.before(l.stride)
	first, last := after+max(-high.lag, 0)*l.stride, len(dst)-b.before(l.stride)-max(high.lag, 0)*l.stride
	for at := first; at < last; at += tile {
		out := dst[at:min(at+tile, last)]
		if vec.Filter(out, approx[at-after:], low.backward, l.stride); detail != nil {
			vec.AddFilter(out, detail[at-after+high.lag*l.stride:], high.backward, l.stride)
		}
	}
	vec.Fill(dst[:first], dst[first])
	vec.Fill(dst[last:], dst[last-1])
}

func (f *Frame) mergeThinned(dst, approx, detail []float64, b *Basis) {
	low, high, lead := &b.filters[0], &b.filters[1], Margin+b.before(Shifts)
	// Pair i of the halves holds samples 2i − lead and 2i − lead + 1.
	for at, last := lead/2&^(Shifts-1), (len(dst)+lead+1)/2; at < last; at += tile {
		n := min(tile, last-at)
		for k, half := range f.halves {
			from := at - (b.taps()-2+k)*halfStride
			if detail == nil {
				vec.Filter(half[:n], approx[from:], low.halfBackward[k], Shifts)
			} else {
				vec.FilterBoth(half[:n], approx[from:], low.halfBackward[k], detail[from+high.lag*halfStride:], high.halfBackward[k], Shifts)
			}
		}
		zipInto(dst, 2*at-lead, f.halves[0][:n], f.halves[1], f.whole, true)
	}
}
