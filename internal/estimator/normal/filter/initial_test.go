package filter

import (
	"slices"
	"testing"
)

func TestTheRunningMedianFollowsAStepAndPassesOverASpike(t *testing.T) {
	x := []float64{1, 1, 1, 1, 9, 9, 1, 1, 1, 5, 5, 5, 0, 5, 5, 5, 5}
	if got, want := runningMedian(x, 2), []float64{1, 1, 1, 1, 1, 1, 1, 1, 1, 5, 5, 5, 5, 5, 5, 5, 5}; !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}
