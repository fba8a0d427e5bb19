package adaptive

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/window"
	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

func dataOf(t *testing.T, c synth.Case) Data {
	family, err := c.Family.Provisional(c.Params)
	if err != nil {
		t.Fatal(err)
	}
	last := len(c.Weights) - 1
	c.Weights[0], c.Weights[last] = max(c.Weights[0], 1), max(c.Weights[last], 1) // the caller trims gaps at the ends
	low, high := family.Bounds(slices.Min(c.Totals), slices.Max(c.Totals))
	return Data{Totals: c.Totals, Weights: c.Weights, Family: family, Low: low, High: high}
}

// dirtyArena holds what no fit may read.
func dirtyArena() *vec.Arena {
	memory := make([]float64, 1<<18)
	vec.Fill(memory, math.NaN())
	return vec.NewArena(memory)
}

func TestTheFastPathMatchesTheReference(t *testing.T) {
	// Around one and two tiles, with and without the margins; around the blend's tiles; odd and tiny.
	lengths := []int{1, 2, 3, 7, 8, 9, 33, 100, 431, 432, 433, 511, 512, 513, 943, 945, 1023, 1025, 1441, 2049, 4099}
	r := synth.Source(10)
	for k, n := range slices.Repeat(lengths, 3) {
		noise := synth.Noises[k%len(synth.Noises)]
		data := dataOf(t, noise.Draw(r, synth.Shapes[r.IntN(len(synth.Shapes))], n))
		data.Overlap = []window.Overlap{window.Independent, {Width: 4.75, Hold: 1}, window.Independent, {Width: 30, Nugget: 0.1, Hold: 2}}[k%5%4]
		smoothing := []float64{1, 0.5, 3}[k/len(lengths)]
		got, err := Smooth(t.Context(), data, smoothing, &Fitted, dirtyArena())
		if err != nil {
			t.Fatal(err)
		}
		want := reference{newFitter(t.Context(), data, smoothing, &Fitted, new(vec.Arena))}.smooth()
		for name, pair := range map[string][2][]float64{
			"curve": {got.Curve, want.Curve}, "leverage": {got.Leverage, want.Leverage}, "kept": {got.Kept, want.Kept},
			"disagreement": {got.Disagreement, want.Disagreement}, "stepped share": {{got.Stepped}, {want.Stepped}},
		} {
			if off := floats.Distance(pair[0], pair[1], math.Inf(1)); !(off <= 1e-7*(floats.Norm(pair[1], math.Inf(1))+1e-3)) {
				t.Errorf("%s, %d points: the %s is off by %.2g", noise.Name, n, name, off)
			}
		}
	}
}

func TestAFitEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	data := dataOf(t, synth.Noises[0].Draw(synth.Source(1), synth.Shapes[0], 500))
	if _, err := Smooth(ctx, data, 1, &Fitted, new(vec.Arena)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
