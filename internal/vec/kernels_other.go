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
func maxAVX2(_, _, _ []float64)                                          {}
func quadraticAVX2(_, _ []float64, _, _, _ float64)                      {}
func reverseAVX2(_, _ []float64)                                         {}
func logAVX2(_, _ []float64, _ *[4]float64, _ float64) int               { return 0 }
func expAVX2(_, _ []float64, _ *[4]float64, _ float64) int               { return 0 }
func sineAVX2(_, _ []float64, _ *[4]float64)                             {}
func angleAVX2(_, _ []float64, _ *[4]float64)                            {}
func fillAVX2([]float64, float64)                                        {}
func minAVX2(_, _, _ []float64)                                          {}
func firstBeyondAVX2(_, _ []float64, _, _ float64) int                   { return 0 }
func extremesAVX2([]float64) (_, _ float64)                              { return 0, 0 }
func absAVX2(_, _ []float64)                                             {}
