//go:build !amd64 || purego

package vec

// Without assembly these stay false, so the functions below are never called.
var accelerated, avx512 bool

func filterAVX2(_, _, _ []float64, _ int, _ bool)                        {}
func filterPairAVX2(_, _ []float64, _ *[2][]float64, _ *[2][2][]float64) {}
func mulAVX2(_, _, _ []float64)                                          {}
func divAVX2(_, _, _ []float64)                                          {}
func sqrtAVX2(_, _ []float64)                                            {}
func mixAVX2(_, _, _ []float64, _, _ float64)                            {}
func clampAVX2(_, _ []float64, _, _, _, _ float64)                       {}
func surveyAVX2(*Sums, *Coefficients, int, *[4]float64)                  {}
func unzipAVX2(_, _, _ []float64, _ bool)                                {}
func zipAVX2(_, _, _ []float64, _ bool)                                  {}
func energyAVX2(_, _, _, _ []float64, _, _ float64)                      {}
func shrinkAVX2(*Coefficients, *Gain, int, float64)                      {}
