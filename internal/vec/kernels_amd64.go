//go:build !purego

package vec

import "golang.org/x/sys/cpu"

var (
	accelerated = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// VBMI2 leaves out the first processors with AVX-512, which slow their clock for it.
	avx512 = cpu.X86.HasAVX512F && cpu.X86.HasAVX512VBMI2
)

// Except in filterAVX2, len(dst) is a positive multiple of four.

//go:noescape
func filterAVX2(dst, src, taps []float64, stride int, add bool)

// filterPairAVX2 needs a multiple of sixteen.
//
//go:noescape
func filterPairAVX2(dst, other []float64, src *[2][]float64, taps *[2][2][]float64)

//go:noescape
func mulAVX2(dst, a, b []float64)

//go:noescape
func divAVX2(dst, a, b []float64)

//go:noescape
func sqrtAVX2(dst, src []float64)

//go:noescape
func mixAVX2(dst, a, b []float64, p, q float64)

//go:noescape
func clampAVX2(dst, src []float64, scale, shift, low, high float64)

//go:noescape
func surveyAVX2(s *Sums, c *Coefficients, n int, constants *[4]float64)

//go:noescape
func unzipAVX2(even, odd, src []float64, alternate bool)

//go:noescape
func zipAVX2(even, odd, dst []float64, alternate bool)

//go:noescape
func energyAVX2(dst, a, b, w []float64, p, q float64)

//go:noescape
func shrinkAVX2(c *Coefficients, weights *Gain, n int, limit float64)

//go:noescape
func maxAVX2(dst, a, b []float64)

//go:noescape
func quadraticAVX2(dst, src []float64, a0, a1, a2 float64)

//go:noescape
func reverseAVX2(dst, src []float64)

// logAVX2 and expAVX2 stop before the first vector with a value out of their range, and return how far they came.
//
//go:noescape
func logAVX2(dst, src []float64, terms *[4]float64, shift float64) int

//go:noescape
func expAVX2(dst, src []float64, terms *[4]float64, shift float64) int

//go:noescape
func sineAVX2(dst, src []float64, terms *[4]float64)

//go:noescape
func angleAVX2(dst, src []float64, terms *[4]float64)

//go:noescape
func fillAVX2(dst []float64, x float64)

//go:noescape
func minAVX2(dst, a, b []float64)

// firstBeyondAVX2 returns where the first vector with such an element starts.
//
//go:noescape
func firstBeyondAVX2(x, bound []float64, scale, shift float64) int

//go:noescape
func extremesAVX2(x []float64) (least, most float64)

//go:noescape
func absAVX2(dst, src []float64)
