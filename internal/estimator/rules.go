package estimator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// A rule replaces the energies of one level, d²/s², with their gains.
type rule func(energy []float64, p ruleParams)

type ruleParams struct {
	points, bins, block int
	periodic            bool
}

var rules = map[Method]rule{BlockJS: blockJS, NeighCoeff: neighCoeff, VisuShrink: visuShrink}

// blockLambda is the root of λ − ln λ = 3.
const blockLambda = 4.50524

// blockJS has the gain (1 − λ L s²/Σd²)₊ on each block of L coefficients.
func blockJS(energy []float64, p ruleParams) {
	for from := 0; from < len(energy); from += p.block {
		block := energy[from:min(from+p.block, len(energy))]
		gain := max(1-blockLambda*float64(len(block))/floats.Sum(block), 0)
		for i := range block {
			block[i] = gain
		}
	}
}

// neighCoeff has the gain (1 − 2 ln(n) s²/(d₋² + d² + d₊²))₊.
func neighCoeff(energy []float64, p ruleParams) {
	n := len(energy)
	first, last := floats.Sum(energy[:min(3, n)]), floats.Sum(energy[max(n-3, 0):])
	if p.periodic {
		first, last = energy[n-1]+energy[0]+energy[1%n], energy[max(n-2, 0)]+energy[n-1]+energy[0]
	}
	var sums, threshold [vec.Tile]float64
	vec.Fill(threshold[:min(n, vec.Tile)], 2*math.Log(float64(p.points)))
	// Each window's gain is stored one place early, over an energy that is no longer needed.
	for from := 0; from < n-2; from += vec.Tile {
		out := sums[:min(vec.Tile, n-2-from)]
		vec.Filter(out, energy[from:], []float64{1, 1, 1}, 1)
		vec.Div(out, threshold[:], out)
		vec.Clamp(energy[from:][:len(out)], out, -1, 1, 0, 1)
	}
	copy(energy[1:], energy)
	energy[0], energy[n-1] = max(1-threshold[0]/first, 0), max(1-threshold[0]/last, 0)
}

// visuShrink is the soft threshold at s√(2 ln T).
func visuShrink(energy []float64, p ruleParams) {
	threshold := 2 * math.Log(float64(p.bins))
	for i, e := range energy {
		if energy[i] = 0; e > threshold {
			energy[i] = 1 - math.Sqrt(threshold/e)
		}
	}
}
