package cycle

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func TestTransformsAgreeWithGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{2, 7, 16, 32, 63, 64, 65, 512, 1024, 2 * viewBins} {
		x := make([]float64, n)
		for i := range x {
			x[i] = r.NormFloat64()
		}
		got, power := transform(make([]complex128, n/2+1), x), []float64(nil)
		if n >= 16 && n&(n-1) == 0 {
			power = powers(slices.Clone(x))
		}
		for m, want := range fourier.NewFFT(n).Coefficients(nil, x) {
			if cmplx.Abs(got[m]-want) > 1e-10 || power != nil && math.Abs(math.Sqrt(power[m])-cmplx.Abs(want)) > 1e-9 {
				t.Fatalf("harmonic %d of %d points: %v, want %v", m, n, got[m], want)
			}
		}
	}
}
