package wavelet

import "ratecurve/internal/vec"

// Boundary is how a series continues beyond its ends.
type Boundary string

// The boundaries. They have the lengths and the alignment of PyWavelets'
// "symmetric" and "periodization" modes.
const (
	// Symmetric mirrors each level. Every level gets a few extra coefficients.
	Symmetric Boundary = "symmetric"
	// Periodic wraps around. A level of odd length first repeats its last sample.
	Periodic Boundary = "periodic"
)

// Decimated is the orthonormal wavelet transform, one level at a time.
type Decimated struct {
	wavelet  *Wavelet
	boundary Boundary
	arena    *vec.Arena
	// Phase p of a filter has its taps p, p + 2, and so on. forward is by filter and
	// phase; backward is reversed, and by phase and filter.
	forward, backward [2][2][]float64
}

// NewDecimated prepares a transform whose arrays come from the arena.
func NewDecimated(w *Wavelet, boundary Boundary, arena *vec.Arena) *Decimated {
	t := &Decimated{wavelet: w, boundary: boundary, arena: arena}
	half := len(w.Low) / 2
	for f, taps := range [2][]float64{w.Low, w.High} {
		for p := range 2 {
			t.forward[f][p], t.backward[p][f] = arena.Take(half), arena.Take(half)
			for k := range half {
				t.forward[f][p][k], t.backward[p][f][half-1-k] = taps[2*k+p], taps[2*k+p]
			}
		}
	}
	return t
}

// Squared returns the transform with squared taps. Its Split averages a
// quantity, such as a variance, over the samples that each coefficient rests on.
func (t *Decimated) Squared() *Decimated {
	w := Wavelet{Low: t.arena.Copy(t.wavelet.Low), High: t.arena.Copy(t.wavelet.High)}
	vec.Mul(w.Low, w.Low, w.Low)
	vec.Mul(w.High, w.High, w.High)
	return NewDecimated(&w, t.boundary, t.arena)
}

// lead is how far before sample 2i the filters of coefficient i start.
func (t *Decimated) lead() int {
	if t.boundary == Periodic {
		return len(t.wavelet.Low)/2 - 1
	}
	return len(t.wavelet.Low) - 2
}

// Split returns the approximation and the details of x.
func (t *Decimated) Split(x []float64) (approx, detail []float64) {
	half, n := len(t.wavelet.Low)/2, (len(x)+1)/2
	if t.boundary == Symmetric {
		n += half - 1
	}
	approx, detail = t.arena.Take(n), t.arena.Take(n)
	defer t.arena.Release(t.arena.Mark())
	even, odd, edge := t.arena.Take(tile+half), t.arena.Take(tile+half), t.arena.Take(2*(tile+half))
	for at := 0; at < n; at += tile {
		end := min(at+tile, n)
		pairs := end - at + half - 1
		vec.Unzip(even[:pairs], odd, t.window(edge[:2*pairs], x, 2*at-t.lead(), len(x)+len(x)%2), false)
		vec.FilterPair([2][]float64{approx[at:end], detail[at:end]}, [2][]float64{even, odd}, &t.forward)
	}
	return approx, detail
}

// Merge inverts Split into dst, which has the length of the x that was split.
func (t *Decimated) Merge(dst, approx, detail []float64) {
	defer t.arena.Release(t.arena.Mark())
	half, lead := len(t.wavelet.Low)/2, t.lead()
	phase := [2][]float64{t.arena.Take(tile), t.arena.Take(tile)}
	edgeA, edgeD, full := t.arena.Take(tile+half), t.arena.Take(tile+half), t.arena.Take(2*tile)
	// Pair k of the output holds samples 2k − lead and 2k − lead + 1.
	for at, last := lead/2, (len(dst)+lead+1)/2; at < last; at += tile {
		n := min(tile, last-at)
		a := t.window(edgeA[:n+half-1], approx, at-half+1, len(approx))
		d := t.window(edgeD[:n+half-1], detail, at-half+1, len(detail))
		vec.FilterPair([2][]float64{phase[0][:n], phase[1]}, [2][]float64{a, d}, &t.backward)
		zipInto(dst, 2*at-lead, phase[0][:n], phase[1], full, false)
	}
}

// window returns len(scratch) samples of x from the given index on. It builds
// them in scratch if they reach beyond an end.
func (t *Decimated) window(scratch, x []float64, from, period int) []float64 {
	switch {
	case from >= 0 && from+len(scratch) <= len(x):
		return x[from:]
	case t.boundary == Symmetric:
		mirrored(scratch, x, from)
		return scratch
	}
	for rest, at := scratch, (from%period+period)%period; len(rest) > 0; at = 0 {
		rest = rest[copy(rest, x[at:]):]
		if period > len(x) && len(rest) > 0 {
			rest[0], rest = x[len(x)-1], rest[1:]
		}
	}
	return scratch
}
