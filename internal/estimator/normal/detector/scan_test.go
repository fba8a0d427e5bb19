package detector

import (
	"testing"

	"ratecurve/internal/estimator/window"
)

func TestADepartureUnderWayDoesNotRaiseItsOwnLimit(t *testing.T) {
	d := Detector{Rules: Rules{Sensitivity: 1}, overlap: window.Independent}
	s := d.newScan(84, 600)
	widest := &s.widths[s.count-1]
	widest.average = 0.9 * widest.limit
	limit, variance := widest.limit, widest.variance
	for range 20 {
		s.learn(1)
	}
	if widest.limit != limit || !(widest.variance > variance) {
		t.Errorf("the limit went from %v to %v, and the variance from %v to %v", limit, widest.limit, variance, widest.variance)
	}
}
