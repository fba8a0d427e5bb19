package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestElementaryFunctionsAgreeWithTheMathPackage(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	size := func(fewest, most float64) float64 { return math.Pow(10, fewest+(most-fewest)*r.Float64()) }
	signed := func(x float64) float64 { return math.Copysign(x, r.Float64()-0.5) }
	odd := []float64{0, 1, -1, -2, math.NaN(), math.Inf(1), math.Inf(-1), 5e-324, math.MaxFloat64, 705, -740}
	for name, f := range map[string]struct {
		vector func(dst, src []float64)
		scalar func(float64) float64
		draw   func() float64
		odd    []float64
	}{
		"Log":        {Log, math.Log, func() float64 { return size(-300, 300) }, odd},
		"Log near 1": {Log, math.Log, func() float64 { return 1 + signed(size(-15, -0.1)) }, odd},
		"Log1p":      {Log1p, math.Log1p, func() float64 { return max(signed(size(-30, 30)), -r.Float64()) }, odd},
		"Exp":        {Exp, math.Exp, func() float64 { return signed(size(-5, 2.84)) }, odd},
		"Expm1":      {Expm1, math.Expm1, func() float64 { return signed(size(-30, 2.84)) }, odd},
		"Sine":       {Sine, math.Sin, func() float64 { return signed(size(-3, 0)) * math.Pi / 2 }, []float64{0, math.Pi / 2, math.NaN()}},
		"Angle": {Angle, func(p float64) float64 { return 2 * math.Atan2(math.Sqrt(p), math.Sqrt(1-p)) },
			func() float64 { return math.Mod(1+signed(size(-15*r.Float64(), 0)), 1) }, []float64{0, 1e-200, 0.5, 1, math.NaN()}},
	} {
		x := make([]float64, 5003)
		for i := range x {
			if x[i] = f.draw(); i%29 == 0 {
				x[i] = f.odd[i/29%len(f.odd)]
			}
		}
		twins(t, func(t *testing.T) {
			got := append([]float64(nil), x...)
			f.vector(got, got)
			for i, y := range got {
				if want := f.scalar(x[i]); y != want && !(math.Abs(y-want) <= 2e-15*math.Abs(want)+0x1p-1070) && !(math.IsNaN(y) && math.IsNaN(want)) {
					t.Fatalf("%s(%v) = %v, want %v", name, x[i], y, want)
				}
			}
		})
	}
}
