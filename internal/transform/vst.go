package transform

import "ratecurve/internal/vec"

// VST names a choice of the constants a and b in H = G((S + a)/(W + b)).
type VST string

// The transforms. They differ in what stands in place of the ¼ of the count families.
const (
	MeanMatching VST = "mean_matching" // ¼
	Anscombe     VST = "anscombe"      // ⅜
	Bartlett     VST = "bartlett"      // 0
)

// VSTs lists the transforms, the default first.
var VSTs = []VST{MeanMatching, Anscombe, Bartlett}

// Constants returns a and b. For proportions b is twice a; elsewhere b is that of mean matching.
func (f Family) Constants(v VST) (a, b float64) {
	factor := 1.0
	switch v {
	case Anscombe:
		factor = 1.5
	case Bartlett:
		factor = 0
	case MeanMatching:
	}
	if f.A != 0 && f.B > 0 {
		return factor * f.A, factor * f.B
	}
	return factor * f.A, f.B
}

// Stabilise computes H of each bin, with the mean inside G kept between low and
// high. A bin too light for the formula (W + b ≤ 0) is divided by half its weight.
func (f Family) Stabilise(dst, totals, weights []float64, v VST, low, high float64) {
	a, b := f.Constants(v)
	var scratch [vec.Tile]float64
	for from := 0; from < len(dst); from += vec.Tile {
		out := dst[from:min(from+vec.Tile, len(dst))]
		divisor := scratch[:len(out)]
		vec.Affine(divisor, weights[from:], 1, b)
		if b < 0 {
			for i, d := range divisor {
				if d <= 0 {
					divisor[i] = weights[from+i] / 2
				}
			}
		}
		vec.Affine(out, totals[from:], 1, a)
		vec.Div(out, out, divisor)
		vec.Clamp(out, out, 1, 0, low, high)
		f.Forward(out, out)
	}
}
