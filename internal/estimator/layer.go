package estimator

import (
	"cmp"
	"math"

	"ratecurve/internal/estimator/noise"
	"ratecurve/internal/estimator/window"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// layer is a series that has its weights, with what is known of its noise before that is measured.
// The series that was sent is the first. Taking something out of one gives the next.
type layer struct {
	Series
	overlap     window.Overlap
	even        bool      // the weights are known to be equal
	whole       bool      // the counts that were sent are whole numbers
	unitIsBound bool      // counts may be steadier than their unit implies
	cycleIsOut  bool      // what moves from point to point is then noise, not a cycle
	level       []float64 // about the curve, where the weights hold a cycle; otherwise nil
}

// newLayer fills in a series' weights, and the size of its counts.
func newLayer(s Series, arena *vec.Arena) layer {
	l := layer{Series: s, overlap: window.Independent, even: s.Weights == nil}
	if l.even {
		l.Weights = arena.Take(len(s.Totals))
		vec.Fill(l.Weights, 1)
	}
	if s.Family.Kind == transform.Measurements {
		l.Unit = 0
		return l
	}
	unit := noise.Unit(s.Totals)
	l.whole, l.unitIsBound = unit == 1, s.Unit > 0
	if l.unitIsBound {
		l.Unit = min(l.Unit, smallestAboveZero(s.Totals[s.Interpolated:]))
		unit = 0
	}
	l.Unit = cmp.Or(unit, l.Unit)
	return l
}

// provisionalFamily has the range and the form of the variance, before any parameter is estimated.
func (l layer) provisionalFamily() (transform.Family, error) {
	family, err := l.Family.Provisional(l.Params)
	if name := l.Family.Estimable(); name != "" && *l.Params.Scalar(name) == nil {
		family = l.Family.Reference()
	}
	return family, err
}

// unitAtMost is the size of one count or, if that is not known, the smallest total above zero.
func (l layer) unitAtMost() float64 {
	if l.Unit > 0 {
		return l.Unit
	}
	return smallestAboveZero(l.Totals)
}

func smallestAboveZero(totals []float64) float64 {
	least := math.Inf(1)
	for _, x := range totals {
		if x > 0 && x < least {
			least = x
		}
	}
	return least
}

// extremes are the smallest value and the largest.
func (l layer) extremes() (least, most float64) {
	if l.even {
		return vec.Extremes(l.Totals)
	}
	least, most = math.Inf(1), math.Inf(-1)
	for i, w := range l.Weights {
		x := l.Totals[i] / w // NaN in a gap
		if x < least {
			least = x
		}
		if x > most {
			most = x
		}
	}
	return least, most
}
