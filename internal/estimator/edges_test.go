package estimator

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

func TestAFlatIncidentHasNoHornsAndARealOvershootStays(t *testing.T) {
	const from, to, draws = 200, 240, 21
	for overshoot, want := range map[float64][2]float64{0: {0, 0.07}, 25: {0.4, 1}} {
		truth := slices.Repeat([]float64{8}, 500)
		vec.Fill(truth[from:to], 40)
		vec.Fill(truth[from:from+4], 40+overshoot)
		var ranges []float64
		for seed := range uint64(draws) {
			r, err := Smooth(t.Context(), Series{Family: transform.Poisson, Totals: synth.Poisson(synth.Source(seed), truth)}, Options{}, new(vec.Arena))
			if err != nil {
				t.Fatal(err)
			}
			ranges = append(ranges, (floats.Max(r.Estimate[from:to])-floats.Min(r.Estimate[from:to]))/40)
		}
		if got := vec.Median(ranges); got < want[0] || got > want[1] {
			t.Errorf("with an overshoot of %v the top of the curve spans %.3f of its height", overshoot, got)
		}
	}
}
