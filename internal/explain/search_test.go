package explain

import (
	"fmt"
	"math"
	"testing"

	"ratecurve/internal/series"
	"ratecurve/internal/synth"
)

// causesOf searches 1,000 cells of 200 expected events, with three labels of ten values each.
func causesOf(t *testing.T, seed uint64, factor func(a, b, c int) float64) []string {
	t.Helper()
	return causesBySize(t, seed, 200, factor)
}

// causesBySize gives the cells with a = 0 a size of their own.
func causesBySize(t *testing.T, seed uint64, first float64, factor func(a, b, c int) float64) (names []string) {
	t.Helper()
	r, s := synth.Source(seed), new(Search)
	var labels [][]series.Label
	for i := range 1000 {
		a, b, c := i/100, i/10%10, i%10
		labels = append(labels, []series.Label{{Name: "a", Value: fmt.Sprint(a)}, {Name: "b", Value: fmt.Sprint(b)}, {Name: "c", Value: fmt.Sprint(c)}})
		size := map[bool]float64{true: first, false: 200}[a == 0]
		s.Cells = append(s.Cells, Cell{Observed: synth.Poisson(r, []float64{size * factor(a, b, c)})[0], Expected: size, Precision: 1})
	}
	var err error
	if s.Slices, err = NewSlices(labels, nil); err != nil {
		t.Fatal(err)
	}
	for _, one := range s.Causes() {
		names = append(names, one.Name())
	}
	return names
}

func TestUsualDataSeldomHaveACause(t *testing.T) {
	found := 0
	for seed := range uint64(100) {
		found += len(causesOf(t, seed, func(int, int, int) float64 { return 0.8 }))
	}
	if found > 2 {
		t.Errorf("%d causes in 100 searches", found)
	}
}

func TestCausesHaveTheLabelsThatTheyNeed(t *testing.T) {
	when := func(condition bool, x float64) float64 { return map[bool]float64{true: x, false: 1}[condition] }
	for want, factor := range map[string]func(a, b, c int) float64{
		`[a="3"]`:               func(a, _, _ int) float64 { return when(a == 3, 0.9) },
		`[a="3", b="4", c="5"]`: func(a, b, c int) float64 { return when(a == 3 && b == 4 && c == 5, 2) },
		`[b="1", c="2" a="7", c="0"]`: func(a, b, c int) float64 {
			return when(b == 1 && c == 2, 0.4) * when(a == 7 && c == 0, 1.5)
		},
	} {
		if got := causesOf(t, 1, factor); fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestAnUnevenFailureIsNotPutDownToItsLargestPart(t *testing.T) {
	got := causesBySize(t, 1, 2000, func(a, b, c int) float64 {
		if c == 6 && a == 0 {
			return 4 + 2*float64(b%3)
		} else if c == 6 {
			return 2
		}
		return 1
	})
	if fmt.Sprint(got) != `[c="6"]` {
		t.Error(got)
	}
}

func TestAChangeFromNothingHasNoUpperLimit(t *testing.T) {
	c := Change{Observed: 6}
	c.Expected, c.Lower, c.Upper = 2, 0, 4
	if change, lower, upper := c.Range(); change != 2 || lower != 0.5 || !math.IsInf(upper, 1) || !c.Unusual() {
		t.Error(change, lower, upper)
	}
}
