package bench

import (
	"fmt"
	"slices"
	"testing"

	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// BenchmarkSym8 is the periodic transform down to 8 coefficients, and its inverse. compare.py sets PyWavelets beside it.
func BenchmarkSym8(b *testing.B) {
	for _, n := range []int{1 << 14, 1 << 20} {
		var arena vec.Arena
		dwt := wavelet.NewDecimated(wavelet.Lookup("sym8"), wavelet.Periodic, &arena)
		x, mark := counts(n), arena.Mark()
		var approx, details [][]float64
		forward := func() {
			arena.Release(mark)
			approx, details = append(approx[:0], x), details[:0]
			for j := 0; len(approx[j]) > 8; j++ {
				low, high := dwt.Split(approx[j])
				approx, details = append(approx, low), append(details, high)
			}
		}
		inverse := func() {
			for j, detail := range slices.Backward(details) {
				dwt.Merge(approx[j], approx[j+1], detail)
			}
		}
		for i, run := range []func(){forward, inverse} {
			b.Run(fmt.Sprint([]string{"forward/", "inverse/"}[i], n), func(b *testing.B) {
				forward()
				for b.Loop() {
					run()
				}
				perPoint(b, n)
			})
		}
	}
}
