// Package vec holds the loops that a fit spends its time in, and the scratch
// memory they work on.
//
// Each kernel is a plain function. On amd64 with AVX2 and FMA it hands the bulk
// of its slices to assembly; the remainder, and everything on other processors,
// goes to a portable twin. Sources may be longer than the destination.
package vec

import "math"

// Mul sets dst[i] = a[i] × b[i].
func Mul(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		mulAVX2(dst[:n], a, b)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = a[i] * b[i]
	}
}

// Div sets dst[i] = a[i] / b[i].
func Div(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		divAVX2(dst[:n], a, b)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = a[i] / b[i]
	}
}

// Max sets dst[i] to the larger of a[i] and b[i], which are not NaN.
func Max(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		maxAVX2(dst[:n], a, b)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = max(a[i], b[i])
	}
}

// Min sets dst[i] to the smaller of a[i] and b[i], which are not NaN.
func Min(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		minAVX2(dst[:n], a, b)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = min(a[i], b[i])
	}
}

// FirstBeyond returns the first i at which x[i]² > scale×bound[i] + shift, or len(x).
func FirstBeyond(x, bound []float64, scale, shift float64) int {
	bound = bound[:len(x)]
	i := 0
	if n := bulk(len(x)); n > 0 {
		i = firstBeyondAVX2(x[:n], bound, scale, shift)
	}
	for i < len(x) && !(x[i]*x[i] > scale*bound[i]+shift) {
		i++
	}
	return i
}

// Quadratic sets dst[i] = a0 + a1×src[i] + a2×src[i]².
func Quadratic(dst, src []float64, a0, a1, a2 float64) {
	src = src[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		quadraticAVX2(dst[:n], src, a0, a1, a2)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = a0 + src[i]*(a1+src[i]*a2)
	}
}

// Reverse sets dst to the first len(dst) elements of src, backwards. They must not overlap.
func Reverse(dst, src []float64) {
	src = src[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		reverseAVX2(dst[:n], src[len(src)-n:])
	}
	for i := n; i < len(dst); i++ {
		dst[i] = src[len(src)-1-i]
	}
}

// Sqrt sets dst[i] = √src[i].
func Sqrt(dst, src []float64) {
	src = src[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		sqrtAVX2(dst[:n], src)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = math.Sqrt(src[i])
	}
}

// Abs sets dst[i] = |src[i]|.
func Abs(dst, src []float64) {
	src = src[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		absAVX2(dst[:n], src)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = math.Abs(src[i])
	}
}

// Mix sets dst[i] = p×a[i] + q×b[i].
func Mix(dst []float64, p float64, a []float64, q float64, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		mixAVX2(dst[:n], a, b, p, q)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = p*a[i] + q*b[i]
	}
}

// Clamp sets dst[i] to scale×src[i] + shift, kept between low and high.
func Clamp(dst, src []float64, scale, shift, low, high float64) {
	src = src[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		clampAVX2(dst[:n], src, scale, shift, low, high)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = min(max(scale*src[i]+shift, low), high)
	}
}

// Energy sets dst[i] = (p×a[i]² + q×b[i]²) × w[i].
func Energy(dst []float64, p float64, a []float64, q float64, b, w []float64) {
	a, b, w = a[:len(dst)], b[:len(dst)], w[:len(dst)]
	n := bulk(len(dst))
	if n > 0 {
		energyAVX2(dst[:n], a, b, w, p, q)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = a[i]*w[i]*a[i]*p + b[i]*w[i]*b[i]*q
	}
}

// Affine sets dst[i] = scale×src[i] + shift.
func Affine(dst, src []float64, scale, shift float64) {
	Clamp(dst, src, scale, shift, math.Inf(-1), math.Inf(1))
}

// Unzip deals src into its even and its odd elements. With alternate, the two
// change places after every four pairs.
func Unzip(even, odd, src []float64, alternate bool) {
	odd, src = odd[:len(even)], src[:2*len(even)]
	n := bulk(len(even))
	if n > 0 {
		unzipAVX2(even[:n], odd, src, alternate)
	}
	for i := n; i < len(even); i++ {
		swap := swapped(i, alternate)
		even[i], odd[i] = src[2*i+swap], src[2*i+1-swap]
	}
}

// Zip undoes Unzip.
func Zip(dst, even, odd []float64, alternate bool) {
	odd, dst = odd[:len(even)], dst[:2*len(even)]
	n := bulk(len(even))
	if n > 0 {
		zipAVX2(even[:n], odd, dst, alternate)
	}
	for i := n; i < len(even); i++ {
		swap := swapped(i, alternate)
		dst[2*i+swap], dst[2*i+1-swap] = even[i], odd[i]
	}
}

func swapped(pair int, alternate bool) int {
	if !alternate {
		return 0
	}
	return pair / 4 & 1
}

// Tile is how many elements to take through a chain of kernels at a time, so
// that the arrays between them stay in the first-level cache.
const Tile = 512

// Fill sets every element of dst to x.
func Fill(dst []float64, x float64) {
	n := bulk(len(dst))
	if n > 0 {
		fillAVX2(dst[:n], x)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = x
	}
}

// bulk is how many of n elements the assembly takes: whole vectors of four.
func bulk(n int) int {
	if !accelerated {
		return 0
	}
	return n &^ 3
}

// Accelerated reports whether the assembly kernels are in use.
func Accelerated() bool { return accelerated }
