package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// histogram sorts squares into half octaves below their sum, which is all the
// order that a trimmed mean needs, at a tenth of the cost of sorting.
type histogram struct {
	count, sum   [256]float64 // largest first; the last holds all that is negligible
	total, zeros float64
}

func halfOctave(x float64) int { return int(math.Float64bits(x) >> 51) } //nolint:gosec // 13 bits

func newHistogram(squares []float64) *histogram {
	h := &histogram{total: float64(len(squares))}
	top := halfOctave(floats.Sum(squares))
	for _, x := range squares {
		k := uint8(min(top-halfOctave(x), len(h.count)-1)) //nolint:gosec // no square exceeds the sum
		h.count[k]++
		h.sum[k] += x
	}
	h.zeros = h.count[len(h.count)-1]
	return h
}

// trimmedMean is the mean of the squares below cut times that mean. It starts
// from the median, so that many outliers cannot vouch for each other.
func (h *histogram) trimmedMean(cut float64) float64 {
	const medianOfSquaredNormal = 0.455
	k, seen := 0, h.count[0]
	for ; seen < (h.total-h.zeros)/2; seen += h.count[k] {
		k++
	}
	if h.count[k] == 0 {
		return 0
	}
	mean := h.sum[k] / h.count[k] / medianOfSquaredNormal * (1 - h.zeros/h.total)
	for range 4 {
		var sum, count float64
		for k, c := range h.count {
			if h.sum[k] <= cut*mean*c {
				sum, count = sum+h.sum[k], count+c
			}
		}
		mean = sum / max(count, 1)
	}
	return mean
}
