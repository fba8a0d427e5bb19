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
	// The filters by phase: element k of phase p is tap 2k + p.
	low, high, lowBack, highBack [2][]float64
}

// NewDecimated prepares a transform whose arrays come from the arena.
func NewDecimated(w *Wavelet, boundary Boundary, arena *vec.Arena) *Decimated {
	t := &Decimated{wavelet: w, boundary: boundary, arena: arena}
	t.low, t.lowBack = t.phases(w.Low)
	t.high, t.highBack = t.phases(w.High)
	return t
}

func (t *Decimated) phases(taps []float64) (forward, backward [2][]float64) {
	half := len(taps) / 2
	for p := range 2 {
		forward[p], backward[p] = t.arena.Take(half), t.arena.Take(half)
		for k := range half {
			forward[p][k], backward[p][half-1-k] = taps[2*k+p], taps[2*k+p]
		}
	}
	return forward, backward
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
	half, n := len(t.low[0]), (len(x)+1)/2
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
		vec.Filter(approx[at:end], even, t.low[0], 1)
		vec.AddFilter(approx[at:end], odd, t.low[1], 1)
		vec.Filter(detail[at:end], even, t.high[0], 1)
		vec.AddFilter(detail[at:end], odd, t.high[1], 1)
	}
	return approx, detail
}

// Merge inverts Split into dst, which has the length of the x that was split.
func (t *Decimated) Merge(dst, approx, detail []float64) {
	defer t.arena.Release(t.arena.Mark())
	half, lead := len(t.low[0]), t.lead()
	phase := [2][]float64{t.arena.Take(tile), t.arena.Take(tile)}
	edgeA, edgeD, full := t.arena.Take(tile+half), t.arena.Take(tile+half), t.arena.Take(2*tile)
	// Pair k of the output holds samples 2k − lead and 2k − lead + 1.
	for at, last := lead/2, (len(dst)+lead+1)/2; at < last; at += tile {
		n := min(tile, last-at)
		a := t.window(edgeA[:n+half-1], approx, at-half+1, len(approx))
		d := t.window(edgeD[:n+half-1], detail, at-half+1, len(detail))
		for p, out := range phase {
			vec.Filter(out[:n], a, t.lowBack[p], 1)
			vec.AddFilter(out[:n], d, t.highBack[p], 1)
		}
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
