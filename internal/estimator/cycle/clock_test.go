package cycle

import (
	"fmt"
	"slices"
	"testing"
)

func TestAShapeIsLaidByTheClock(t *testing.T) {
	s, got := shape{period: 4, jumps: []Jump{{At: 3, Ahead: -1}, {At: 9, Ahead: 2}}}, make([]float64, 12)
	s.lay(got, []float64{0, 1, 2, 3})
	if want := []float64{0, 1, 2, 2, 3, 0, 1, 2, 3, 3, 0, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := fmt.Sprint(slices.Collect(runs(s.jumps, 3, 10))); got != "[{3 9 -1} {9 10 2}]" {
		t.Error(got)
	}
}
