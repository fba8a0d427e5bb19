package cycle

import (
	"math"
	"math/bits"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"

	"ratecurve/internal/vec"
)

// Up to shortLength, a product with a table of waves is several times faster than an FFT. A search makes dozens.
const shortLength = testPhases

var (
	waveTables [shortLength + 1]struct {
		sync.Once
		waves []float64 // for each point, the cosine and the negative sine of each harmonic
	}
	// ffts are kept by length, as making one costs more than using it. The lengths are few: see phasesFor.
	ffts sync.Map
)

func wavesOf(n int) []float64 {
	table := &waveTables[n]
	table.Do(func() {
		for i := range n {
			for m := range n/2 + 1 {
				sin, cos := math.Sincos(2 * math.Pi * float64(i*m%n) / float64(n))
				table.waves = append(table.waves, cos, -sin)
			}
		}
	})
	return table.waves
}

func withFFT(n int, use func(*fourier.FFT)) {
	kept, ok := ffts.Load(n)
	if !ok {
		kept, _ = ffts.LoadOrStore(n, new(sync.Pool))
	}
	pool, _ := kept.(*sync.Pool)
	fft, ok := pool.Get().(*fourier.FFT)
	if !ok {
		fft = fourier.NewFFT(n)
	}
	use(fft)
	pool.Put(fft)
}

// transform sets dst to the first harmonics of x, and returns it. dst has room for all len(x)/2 + 1.
func transform(dst []complex128, x []float64) []complex128 {
	if len(x) > shortLength {
		withFFT(len(x), func(fft *fourier.FFT) { fft.Coefficients(dst[:len(x)/2+1], x) })
		return dst
	}
	var parts [shortLength + 2]float64
	vec.Filter(parts[:2*len(dst)], wavesOf(len(x)), x, 2*(len(x)/2+1))
	for m := range dst {
		dst[m] = complex(parts[2*m], parts[2*m+1])
	}
	return dst
}

// longRoots are exp(−2πik/n), for the longest view.
var longRoots = sync.OnceValue(func() (roots *[viewBins]complex128) {
	roots = new([viewBins]complex128)
	for k := range roots {
		roots[k] = cmplx.Rect(1, -math.Pi*float64(k)/viewBins)
	}
	return roots
})

// powers replaces the start of a view, whose length is a power of two, by the power at each
// harmonic, and returns that part. It pairs the points into half as many complex ones.
func powers(x []float64) []float64 {
	half, roots := len(x)/2, longRoots()
	z := make([]complex128, half)
	for i := range z {
		z[i] = complex(x[2*i], x[2*i+1])
	}
	if bits.Len(uint(half))%2 == 1 {
		fourier.CoefficientsRadix4(z)
	} else {
		fourier.CoefficientsRadix2(z)
	}
	for k, step := 0, viewBins/half; k <= half/2; k++ {
		a, b := z[k], cmplx.Conj(z[(half-k)&(half-1)])
		even, odd := a+b, (a-b)*roots[k*step]*-1i
		x[k], x[half-k] = power(even+odd)/4, power(even-odd)/4
	}
	return x[:half+1]
}
