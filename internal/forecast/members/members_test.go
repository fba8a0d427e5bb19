package members

import (
	"math"
	"slices"
	"testing"

	"ratecurve/internal/vec"
)

// forecasts are those of 60 exact values, ten steps on.
func forecasts(period float64, value func(t float64) float64) (f Forecasts) {
	h := History{Weights: slices.Repeat([]float64{1}, 60+Reach(10)), Short: period, Long: period}
	for t := range 60 {
		h.Values = append(h.Values, value(float64(t)))
	}
	p := New(h, new(vec.Arena))
	p.At(&f, 10)
	vec.Affine(f[:], f[:], p.Size, 0)
	return f
}

func TestMembersDoWhatTheirNamesSay(t *testing.T) {
	line := forecasts(1, func(t float64) float64 { return 100 + 2*t })
	season := func(t float64) float64 { return 100 + 30*math.Mod(t, 4) }
	steady, growing := forecasts(4, season), forecasts(4, func(t float64) float64 { return season(t) + t })
	for name, c := range map[string][2]float64{
		"naive": {line[naive], 218}, "regression": {line[regression], 238}, "drift": {line[drift], 238}, "median of five": {line[shortMedian], 214},
		"a level under a profile": {steady[cycleLevel], 130}, "seasonal naive": {growing[seasonalNaive], 130 + 57},
		"with the last gain": {growing[seasonalDrift], 130 + 61}, "with the drift": {growing[cycleDrift], 130 + 69},
	} {
		if math.Abs(c[0]/c[1]-1) > 0.002 {
			t.Errorf("%s: %v, want %v", name, c[0], c[1])
		}
	}
}

func TestBandsCoverEachLeadOnce(t *testing.T) {
	for lead, before := 1, (Stretch{}); lead < 3000; lead++ {
		band := Band(lead)
		if band != before && band.First != before.Last+1 || lead < band.First || lead > band.Last {
			t.Fatalf("%v at %d, after %v", band, lead, before)
		}
		before = band
	}
}
