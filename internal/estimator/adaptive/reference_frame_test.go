package adaptive

import (
	"math"

	"ratecurve/internal/wavelet"
)

// plainBasis is a wavelet's two filters, applied one coefficient at a time.
type plainBasis struct {
	taps   [2][]float64 // low-pass, high-pass
	lag    [2]int
	centre float64
}

func newPlainBasis(name string) plainBasis {
	w := wavelet.Lookup(name)
	b := plainBasis{taps: [2][]float64{w.Low, w.High}}
	var high float64
	for k := range w.Low {
		b.centre += float64(k) * w.Low[k] / math.Sqrt2
		high += float64(k) * w.High[k] * w.High[k]
	}
	b.lag[1] = int(math.Round(high - b.centre))
	return b
}

var plainHaar, plainSym4 = newPlainBasis("haar"), newPlainBasis("sym4")

const margin = wavelet.Margin

// reflected is inner sample i of x, for any i, as between two mirrors.
func reflected(x []float64, i int) float64 {
	n := len(x) - 2*margin
	if i = (i%(2*n) + 2*n) % (2 * n); i >= n {
		i = 2*n - 1 - i
	}
	return x[margin+i]
}

func tabulate(n int, f func(i int) float64) []float64 {
	y := make([]float64, n)
	for i := range y {
		y[i] = f(i)
	}
	return y
}

func mirror(x []float64) []float64 {
	return tabulate(len(x), func(i int) float64 { return reflected(x, i-margin) })
}

func pad(inner []float64) []float64 {
	x := make([]float64, len(inner)+2*margin)
	copy(x[margin:], inner)
	return mirror(x)
}

// source is the sample of a level's input under tap k of coefficient i.
func (b plainBasis) source(l wavelet.Level, filter, i, k int) int {
	stride := min(int(l.Width)/2, wavelet.Shifts)
	if l.Thinned { // of every 16 positions, 0, 2, 4, 6, 9, 11, 13 and 15 are kept
		i = 2*i - margin + (i+8-4*b.lag[filter])/4%2
	}
	return i + (k-b.lag[filter])*stride - int(b.centre*float64(stride)+0.25)
}

func (b plainBasis) filter(x []float64, l wavelet.Level, filter int) []float64 {
	return tabulate(l.Size(), func(i int) (sum float64) {
		for k, tap := range b.taps[filter] {
			if at := b.source(l, filter, i, k); at >= 0 && at < len(x) {
				sum += tap / math.Sqrt2 * x[at]
			} else {
				sum += tap / math.Sqrt2 * reflected(x, at-margin)
			}
		}
		return sum
	})
}

func (b plainBasis) approx(x []float64, l wavelet.Level) []float64 { return b.filter(x, l, 0) }
func (b plainBasis) detail(x []float64, l wavelet.Level) []float64 { return b.filter(x, l, 1) }

// merge is the transpose of the two filters.
func (b plainBasis) merge(size int, approx, detail []float64, l wavelet.Level) []float64 {
	x, scale := make([]float64, size), 1/math.Sqrt2
	if l.Thinned {
		scale *= 2
	}
	for filter, coefficients := range [2][]float64{approx, detail} {
		for i, c := range coefficients {
			for k, tap := range b.taps[filter] {
				if at := b.source(l, filter, i, k); at >= 0 && at < size {
					x[at] += scale * tap * c
				}
			}
		}
	}
	return x
}
