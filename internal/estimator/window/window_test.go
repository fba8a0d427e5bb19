package window

import (
	"math"
	"slices"
	"testing"

	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

func constant(n int, x float64) []float64 { return slices.Repeat([]float64{x}, n) }

// sums are n rolling sums of k counts each.
func sums(seed uint64, n, k int, mean float64) []float64 {
	return synth.Rolling(synth.Poisson(synth.Source(seed), constant(n+k-1, mean)), k)
}

func find(values []float64, stated float64) Overlap {
	totals, weights := slices.Clone(values), constant(len(values), 1)
	for i, x := range values {
		if math.IsNaN(x) {
			totals[i], weights[i] = 0, 0
		}
	}
	return Find(totals, weights, stated, new(vec.Arena))
}

func TestFind(t *testing.T) {
	burst := constant(500, 0)
	copy(burst[200:], constant(3, 1000))
	gapped := sums(4, 10_000, 5, 20)
	copy(gapped[3900:], constant(2200, math.NaN()))
	var held []float64
	for _, x := range sums(5, 400, 4, 20) {
		held = append(held, x, x, x)
	}
	for name, c := range map[string]struct {
		values        []float64
		stated, width float64
		hold          int
	}{
		"independent counts":                 {sums(1, 1000, 1, 20), 0, 1, 1},
		"independent counts, stated":         {sums(1, 1000, 1, 20), 5, 1, 1},
		"sums":                               {sums(2, 1000, 7, 20), 0, 7, 1},
		"sums, stated too wide":              {sums(2, 1000, 7, 20), 10, 7, 1},
		"sums, stated as none":               {sums(2, 1000, 7, 20), 1, 1, 1},
		"one burst, stated too wide":         {burst, 4, 3, 3},
		"a long gap in the middle":           {gapped, 0, 5, 1},
		"a step shorter than the scrapes":    {held, 15, 12, 3},
		"rare events":                        {sums(6, 4000, 20, 0.1), 21, 20, 5},
		"a day of seconds, read at a stride": {sums(7, 50_000, 4800, 20), 4800, 4800, 100},
	} {
		if got := find(c.values, c.stated); math.Abs(got.Width/c.width-1) > 0.03 || got.Hold != c.hold {
			t.Errorf("%s: %+v, want width %g and hold %d", name, got, c.width, c.hold)
		}
	}
}

func TestAWidthBetweenTwoStepsIsFound(t *testing.T) {
	var values []float64
	for i, x := range sums(8, 8000, 10, 20) {
		if i%4 == 0 {
			values = append(values, x)
		}
	}
	if got := find(values, 0).Width; math.Abs(got-2.5) > 0.2 {
		t.Errorf("width %g, want 2.5", got)
	}
}

func TestACycleIsNoWindow(t *testing.T) {
	week := slices.Repeat([]float64{300, 310, 305, 300, 280, 120, 100}, 100)
	if got := find(synth.Poisson(synth.Source(9), week), 0); got.Exists() {
		t.Errorf("%+v", got)
	}
}

func TestSumVarianceAddsUpTheCorrelations(t *testing.T) {
	for _, o := range []Overlap{Independent, {Width: 4.75}, {Width: 19, Nugget: 0.2}} {
		for _, points := range []int{1, 2, 5, 19, 200} {
			var want float64
			for a := range points {
				for b := range points {
					want += o.Correlation(float64(a-b)) / float64(points)
				}
			}
			if got := o.SumVariance(float64(points)); math.Abs(got-want) > 1e-9 {
				t.Errorf("%+v over %d: %g, want %g", o, points, got, want)
			}
		}
	}
	if got := (Overlap{Width: 20}).Binned(5).Width; math.Abs(got-20/4.6) > 1e-9 {
		t.Errorf("bins of 5 under a window of 20 overlap by %g", got)
	}
}

func TestValuesThatAreHeldForLongAreLookedAtOnceEach(t *testing.T) {
	var held []float64
	for _, x := range sums(6, 300, 4, 200) {
		held = append(held, constant(100, x)...)
	}
	if got := find(held, 0); got.Hold < 100 || got.Hold > 160 || math.Abs(got.Width-400) > 20 {
		t.Errorf("%+v", got)
	}
}

func TestAWindowOfASixthOfTheSeriesIsFound(t *testing.T) {
	r, missed := synth.Source(1), 0
	for i := range 150 {
		c := synth.Panel{Window: 3600, Step: 30, Scrape: 30}.Rates(r, synth.Shapes[i%len(synth.Shapes)].Draw(r), 720, 0.3, 1.5)
		if math.Abs(find(c.Totals, 0).Width-119) > 10 {
			missed++
		}
	}
	if missed > 2 {
		t.Errorf("%d of 150 are missed", missed)
	}
}

func TestAChanceTroughFarOutDoesNotOutweighANarrowWindow(t *testing.T) {
	r, wide := synth.Source(2), 0
	for i := range 400 {
		c := synth.Panel{Window: 300, Step: 120, Scrape: 30}.Rates(r, synth.Shapes[i%len(synth.Shapes)].Draw(r), 720, 0.3, 1.5)
		if find(c.Totals, 0).Width > 10 {
			wide++
		}
	}
	if wide > 1 {
		t.Errorf("%d of 400 windows are far too wide", wide)
	}
}
