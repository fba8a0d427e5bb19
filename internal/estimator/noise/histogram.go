package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// histogram sorts squares into half octaves below their sum, which is all the
// order that a trimmed mean needs, at a tenth of the cost of sorting.
type histogram struct {
	// Largest first; the last holds all that is negligible. Each bin has its own
	// squares and, once the histogram is built, those of the bins after it.
	bins [257]struct{ count, sum float64 }
}

const negligible = 255

func halfOctave(x float64) int { return int(math.Float64bits(x) >> 51) }

func (h *histogram) fill(squares []float64) {
	clear(h.bins[:])
	top := halfOctave(floats.Sum(squares))
	for _, x := range squares {
		bin := &h.bins[uint8(min(top-halfOctave(x), negligible))]
		bin.count++
		bin.sum += x
	}
	var count, sum float64
	for k := negligible; k >= 0; k-- {
		count, sum = count+h.bins[k].count, sum+h.bins[k].sum
		h.bins[k].count, h.bins[k].sum = count, sum
	}
}

// own returns the count and the sum of bin k alone.
func (h *histogram) own(k int) (count, sum float64) {
	return h.bins[k].count - h.bins[k+1].count, h.bins[k].sum - h.bins[k+1].sum
}

// trimmedMean is the mean of the squares below cut times that mean. It starts
// from the median, so that many outliers cannot vouch for each other.
func (h *histogram) trimmedMean(cut float64) float64 {
	const medianOfSquaredNormal = 0.455
	total, zeros, median := h.bins[0].count, h.bins[negligible].count, 0
	for h.bins[median+1].count > (total+zeros)/2 {
		median++
	}
	count, sum := h.own(median)
	if count == 0 {
		return 0
	}
	mean := sum / count / medianOfSquaredNormal * (1 - zeros/total)
	for range 4 {
		first := 0
		for ; first <= negligible; first++ {
			if count, sum := h.own(first); count > 0 && sum <= cut*mean*count {
				break
			}
		}
		mean = h.bins[first].sum / max(h.bins[first].count, 1)
	}
	return mean
}
