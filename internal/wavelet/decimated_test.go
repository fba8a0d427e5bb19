package wavelet

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

func TestFiltersAreOrthonormal(t *testing.T) {
	if len(wavelets) != 22 {
		t.Errorf("%d wavelets, want haar, db2–10, sym4–10 and coif1–5", len(wavelets))
	}
	for _, w := range wavelets {
		n := len(w.Low)
		for shift := 0; shift < n; shift += 2 {
			dot := func(a, b []float64) float64 { return floats.Dot(a[shift:], b[:n-shift]) }
			got, want := []float64{dot(w.Low, w.Low), dot(w.High, w.High), dot(w.Low, w.High), dot(w.High, w.Low)}, []float64{0, 0, 0, 0}
			if shift == 0 {
				want[0], want[1] = 1, 1
			}
			if !floats.EqualApprox(got, want, 1e-10) {
				t.Errorf("%s at shift %d: %v", w.Name, shift, got)
			}
		}
	}
}

func TestFiltersHaveExactlyTheirVanishingMoments(t *testing.T) {
	for _, w := range wavelets {
		for power := range w.Moments + 1 {
			var moment, size float64
			for k, tap := range w.High {
				term := tap * math.Pow(float64(k)-float64(len(w.High)-1)/2, float64(power))
				moment, size = moment+term, size+math.Abs(term)
			}
			if vanishes := math.Abs(moment) < 1e-8*size; vanishes != (power < w.Moments) {
				t.Errorf("%s: moment %d is %g", w.Name, power, moment/size)
			}
		}
	}
}

func TestDecimatedReconstructs(t *testing.T) {
	for _, w := range wavelets {
		for _, boundary := range []Boundary{Symmetric, Periodic} {
			for _, n := range []int{1, 2, 3, 7, 16, 33, 2*tile - 1, 2 * tile, 5*tile + 3} {
				x, dwt := noise(n, 1), NewDecimated(w, boundary, new(vec.Arena))
				approx, detail := dwt.Split(x)
				back := make([]float64, n)
				if dwt.Merge(back, approx, detail); !floats.EqualApprox(back, x, 1e-9) {
					t.Errorf("%s, %s, n = %d: off by %g", w.Name, boundary, n, floats.Distance(back, x, math.Inf(1)))
				}
				if energy := floats.Dot(approx, approx) + floats.Dot(detail, detail); boundary == Periodic && n%2 == 0 && math.Abs(energy/floats.Dot(x, x)-1) > 1e-9 {
					t.Errorf("%s, n = %d: the energy changes by %g", w.Name, n, energy/floats.Dot(x, x))
				}
			}
		}
	}
}

// Coefficient i of db2 rests on samples 2i − 1 to 2i + 2, as in PyWavelets' periodization mode.
func TestPeriodicAlignment(t *testing.T) {
	root := math.Sqrt(3)
	h := []float64{1 + root, 3 + root, 3 - root, 1 - root}
	floats.Scale(1/(4*math.Sqrt2), h)
	approx, detail := NewDecimated(Lookup("DB2"), Periodic, new(vec.Arena)).Split([]float64{1, 0, 0, 0, 0, 0, 0, 0})
	if !floats.EqualApprox(approx, []float64{h[1], 0, 0, h[3]}, 1e-15) || !floats.EqualApprox(detail, []float64{-h[2], 0, 0, -h[0]}, 1e-15) {
		t.Errorf("%v, %v", approx, detail)
	}
}
