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

func TestTheStartOfAShiftIsUnlearnt(t *testing.T) {
	d := Detector{Rules: Rules{Sensitivity: 1}, overlap: window.Independent}
	s := d.newScan(84, 600)
	feed := func(z float64, points int) {
		for i := range points {
			s.add(i, z)
			s.learn(z)
		}
	}
	feed(0, 40)
	widest := &s.widths[s.count-1]
	calm := widest.variance
	if feed(2.5, 40); widest.variance < 1.3*calm {
		t.Fatalf("the variance went only from %v to %v", calm, widest.variance)
	}
	if s.withhold(); widest.variance > 1.1*calm || widest.clipped != 0 {
		t.Errorf("a variance of %v, want %v, and an average of %v", widest.variance, calm, widest.clipped)
	}
}
