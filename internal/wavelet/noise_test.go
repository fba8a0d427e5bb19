package wavelet

import (
	"math"
	"testing"
)

func TestNoiseVarianceIsThatOfTheWholeFilter(t *testing.T) {
	for _, name := range []string{"haar", "sym4"} {
		w, approx := Lookup(name), []float64{1}
		for j := range 9 {
			detail := convolve(approx, w.High, 1<<j)
			approx = convolve(approx, w.Low, 1<<j)
			for _, width := range []float64{1, 2.5, 19, 400} {
				correlation := func(lag float64) float64 { return max(1-math.Abs(lag)/width, 0) }
				var want float64
				for a, x := range detail {
					for b, y := range detail {
						want += x * y * correlation(float64(a-b))
					}
				}
				if got := NewBasis(w).NoiseVariance(j, correlation, width); math.Abs(got/want-1) > 0.02 {
					t.Errorf("%s, level %d, window %g: %.4g, want %.4g", name, j, width, got, want)
				}
			}
		}
	}
}
