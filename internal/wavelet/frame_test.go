package wavelet

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/vec"
)

func noise(n int, seed uint64) []float64 {
	r, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

func analyse(f *Frame, x []float64, b *Basis) (details [][]float64, approx []float64) {
	approx = make([]float64, f.Size())
	copy(Inner(approx), x)
	Mirror(approx)
	for j, l := range f.Levels {
		low, high := make([]float64, l.Size()), make([]float64, l.Size())
		f.Split(low, high, approx, j, b)
		details, approx = append(details, high), low
	}
	return details, approx
}

func TestFrameReconstructs(t *testing.T) {
	for _, name := range []string{"haar", "sym4"} {
		for _, n := range []int{1, 2, 3, 9, 17, 60, 255, 1024, 5001} {
			f, b, x := NewFrame(n, new(vec.Arena)), NewBasis(Lookup(name)), noise(n, 1)
			details, approx := analyse(f, x, b)
			for j := len(details) - 1; j >= 0; j-- {
				finer := make([]float64, f.Levels[max(j-1, 0)].Size())
				f.Merge(finer, approx, details[j], j, b)
				approx = finer
			}
			if d := floats.Distance(Inner(approx), x, math.Inf(1)); !(d < 1e-10) {
				t.Errorf("%s, n=%d: off by %g", name, n, d)
			}
		}
	}
}

func TestFrameHalvesNoiseOnEachLevel(t *testing.T) {
	const n = 1 << 17
	f := NewFrame(n, new(vec.Arena))
	details, _ := analyse(f, noise(n, 2), NewBasis(Lookup("sym4")))
	for j, d := range details[:7] {
		if v := stat.Variance(Inner(d), nil) * f.Levels[j].Width; math.Abs(v-1) > 0.1 {
			t.Errorf("level %d: variance × width = %.3f, want 1", j, v)
		}
	}
}

func TestFrameKeepsASpikeInPlace(t *testing.T) {
	const n, at = 4096, 1500
	x := make([]float64, n)
	x[at] = 1
	for _, name := range []string{"haar", "sym4"} {
		f := NewFrame(n, new(vec.Arena))
		details, _ := analyse(f, x, NewBasis(Lookup(name)))
		for j, d := range details[:8] {
			l := f.Levels[j]
			var centre, energy float64
			for i, c := range Inner(d) {
				centre, energy = centre+float64(i)*c*c, energy+c*c
			}
			if off := (centre/energy*l.Width/float64(l.Spacing) - at) / l.Width; math.Abs(off) > 0.3 {
				t.Errorf("%s, level %d: energy is centred %.2f widths away", name, j, off)
			}
		}
	}
}
