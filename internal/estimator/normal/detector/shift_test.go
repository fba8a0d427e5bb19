package detector

import "testing"

func TestARunGoesOnOverAShortPause(t *testing.T) {
	for point, want := range map[int]int{120: 100, 125: 100, 127: 127} {
		r := run{100, 120}
		if r.begin(point, 6); r.first != want {
			t.Errorf("an incident from %d: the run begins at %d, want %d", point, r.first, want)
		}
	}
}
