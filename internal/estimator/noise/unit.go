package noise

import "math"

// Unit returns the size of one count: 1 if the totals are whole, u if they are
// whole multiples of some u as a rate's are, and otherwise 0.
func Unit(totals []float64) float64 {
	if whole(totals) {
		return 1
	}
	unit, before, most, nonzero := math.Inf(1), 0.0, 0.0, 0
	for _, x := range totals {
		for _, d := range [2]float64{x, math.Abs(x - before)} {
			if d > 1e-9*x && d < unit {
				unit = d
			}
		}
		if before, most = x, max(most, x); x > 0 {
			nonzero++
		}
	}
	if nonzero < 3 {
		return 0 // one burst is a multiple of itself
	}
	// Dividing the largest total takes the rounding out of the unit.
	unit = most / math.Round(most/unit)
	const tolerance = 0.02
	for _, x := range totals {
		if k := x / unit; !(math.Abs(k-math.Round(k)) < tolerance) {
			return 0
		}
	}
	return unit
}

func whole(totals []float64) bool {
	for _, x := range totals {
		if x != float64(int64(x)) && x != math.Floor(x) {
			return false
		}
	}
	return true
}
