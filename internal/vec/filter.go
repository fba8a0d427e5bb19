package vec

// Filter sets dst[i] to the sum over k of taps[k] × src[i + k×stride].
// dst must not overlap src.
func Filter(dst, src, taps []float64, stride int) { filter(dst, src, taps, stride, false) }

// AddFilter adds to dst what Filter would store in it.
func AddFilter(dst, src, taps []float64, stride int) { filter(dst, src, taps, stride, true) }

// FilterBoth sets dst to the sum of two sources, each under its own filter. The filters have one length.
func FilterBoth(dst, a, aTaps, b, bTaps []float64, stride int) {
	if len(aTaps) == 1 {
		Mix(dst, aTaps[0], a, bTaps[0], b)
		return
	}
	filter(dst, a, aTaps, stride, false)
	filter(dst, b, bTaps, stride, true)
}

func filter(dst, src, taps []float64, stride int, add bool) {
	if len(dst) == 0 {
		return
	}
	_ = src[len(dst)-1+(len(taps)-1)*stride] // the assembly checks no bounds
	switch {
	case len(taps) == 2 && !add:
		Mix(dst, taps[0], src, taps[1], src[stride:])
	case accelerated:
		filterAVX2(dst, src, taps, stride, add)
	default:
		filterPortable(dst, src, taps, stride, add)
	}
}

// FilterPair is one step of a wavelet transform or of its inverse. It sets each dst[p]
// to the sum over q of src[q] filtered by taps[p][q], at stride 1. The
// destinations have one length, and so have the filters.
func FilterPair(dst, src [2][]float64, taps *[2][2][]float64) {
	length, width := len(dst[0]), len(taps[0][0])
	n := bulk(length) &^ 15
	if n > 0 {
		_ = dst[1][n-1] + src[0][n+width-2] + src[1][n+width-2] + taps[0][1][width-1] + taps[1][0][width-1] + taps[1][1][width-1] // the assembly checks no bounds
		filterPairAVX2(dst[0][:n], dst[1], &src, taps)
	}
	for p, out := range dst {
		Filter(out[n:length], src[0][n:], taps[p][0], 1)
		AddFilter(out[n:length], src[1][n:], taps[p][1], 1)
	}
}

func filterPortable(dst, src, taps []float64, stride int, add bool) {
	if !add {
		clear(dst)
	}
	// Two taps a pass halve the traffic on dst.
	for ; len(taps) >= 2; taps = taps[2:] {
		a, b, s, t := src[:len(dst)], src[stride:][:len(dst)], taps[0], taps[1]
		for i := range dst {
			dst[i] += s*a[i] + t*b[i]
		}
		src = src[min(2*stride, len(src)):]
	}
	if len(taps) == 1 {
		for i, x := range src[:len(dst)] {
			dst[i] += taps[0] * x
		}
	}
}
