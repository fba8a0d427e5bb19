package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestBoxIsTheMeanOfItsWindow(t *testing.T) {
	x := []float64{1, 4, 2, 8, 5, 7, 3}
	for width, want := range map[float64][]float64{
		1: x,
		2: {2.75, 2.75, 4, 5.75, 6.25, 5.5, 5.5}, // ¼, ½, ¼
		3: {7. / 3, 7. / 3, 14. / 3, 5, 20. / 3, 5, 5},
		9: slices.Repeat([]float64{30. / 7}, 7),
	} {
		got := slices.Clone(x)
		if Box(got, got, width, new(Arena)); !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("width %v: %v, want %v", width, got, want)
		}
	}
}

func TestQuantileAgreesWithSorting(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for n := 1; n < 200; n++ {
		x, p := make([]float64, n), r.Float64()
		for i := range x {
			x[i] = float64(r.IntN(n))
		}
		want := slices.Sorted(slices.Values(x))[int(math.Round(p*float64(n-1)))]
		if got := Quantile(x, p); got != want {
			t.Fatalf("%v of %d: %v, want %v", p, n, got, want)
		}
	}
}

func TestBridgeDrawsStraightLines(t *testing.T) {
	x := []float64{9, 2, 9, 9, 8, 9}
	if Bridge(x, []float64{0, 1, 0, 0, 3, 0}); !slices.Equal(x, []float64{2, 2, 4, 6, 8, 8}) {
		t.Error(x)
	}
}

func TestLocalQuantileFollowsItsBlocksAndSkipsGaps(t *testing.T) {
	nan := math.NaN()
	x := []float64{1, 2, 90, 2, nan, nan, nan, nan, 10, 10, -5, 11}
	if LocalQuantile(x, x, 4, 0.5, new(Arena)); !slices.Equal(x, []float64{2, 2, 2, 3, 4, 5, 6, 7, 8, 9, 10, 10}) {
		t.Error(x)
	}
}

func TestMedian(t *testing.T) {
	if odd, even := Median([]float64{9, 1, 4}), Median([]float64{9, 1, 4, 2}); odd != 4 || even != 3 {
		t.Errorf("%g and %g, want 4 and 3", odd, even)
	}
}

func TestBusiestPassesOverGapsAndSilence(t *testing.T) {
	totals, weights := make([]float64, 1000), make([]float64, 1000)
	for i := range totals {
		totals[i], weights[i] = float64(i%3), 1
	}
	if got := Busiest(totals, weights, 100); got != 450 {
		t.Errorf("all alike: from %d, want the middle", got)
	}
	clear(totals[:700])
	clear(weights[300:700])
	if got := Busiest(totals, weights, 100); got < 700 || got > 900 {
		t.Errorf("from %d, want 700 to 900", got)
	}
}
