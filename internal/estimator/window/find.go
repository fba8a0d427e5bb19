// Package window finds the overlap of values that are each a mean or a sum over the last
// k steps, as rate() and rolling averages are, and describes the noise that it leaves.
//
// That noise has the autocorrelation 1 − lag/k. So the values' first differences are
// uncorrelated, but for a trough of −½ at lag k, where what entered the window leaves
// it. Independent values have that trough at lag 1.
package window

import (
	"math"

	"ratecurve/internal/vec"
)

const (
	// glance is how many points are enough to see that most series are independent.
	glance = 256
	// sampled is the most points that are looked at.
	sampled = 2048
	// mostLags bounds the work for a stated window: a wider one is read at a stride.
	mostLags = 48
	// narrowest is the width below which a stated window leaves too little overlap to matter.
	narrowest = 1.1
)

// Find measures the overlap of a series; a gap has weight zero. A stated width
// above zero is an upper bound, because Prometheus's windows lose a scrape interval.
func Find(totals, weights []float64, stated float64, arena *vec.Arena) Overlap {
	defer arena.Release(arena.Mark())
	if stated > 0 && stated < narrowest || stated == 0 && independentAtAGlance(totals, weights, arena) {
		return Independent
	}
	// Repeats say nothing new, so only every stride-th value is looked at.
	stride := holdOf(totals, weights)
	stated = min(stated, float64(len(totals)))
	if stated > 0 {
		stride = max(min(stride, int(math.Round(stated))), int(math.Ceil(stated/mostLags)))
	}
	c := newCorrelogram(totals, weights, stride, sampled, arena)
	found := averaging{width: 1}
	if stated == 0 {
		found = c.search()
	} else if stated/float64(stride) >= narrowest {
		found = c.within(stated / float64(stride))
	}
	o := Overlap{Width: found.width * float64(stride), Nugget: found.nugget / (found.width + found.nugget), Hold: stride}
	if o.Exists() {
		o.Hold = max(stride, int(min(pointsPerMove(totals, weights), o.Width)))
	}
	return o
}

// averaging is a window in steps of a correlogram, and the variance that a value has of its own, over that of one step.
type averaging struct{ width, nugget float64 }

func independentAtAGlance(totals, weights []float64, arena *vec.Arena) bool {
	if len(totals) <= glance {
		return false
	}
	c := newCorrelogram(totals, weights, 1, glance, arena)
	return c.count > glance/2 && c.at(1) < surelyIndependentBelow
}

// holdOf is the number of points for which nearly every value lasts. Many must
// last just that long: rare events, or a curve of a few steps, repeat values too.
func holdOf(totals, weights []float64) int {
	const (
		fewestRuns, mostRuns = 16, 200
		nearlyAll, many      = 0.03, 0.4 // quantiles of the runs' lengths
	)
	var room [mostRuns]float64
	runs, start := room[:0], 0
	for i := 1; i < len(totals) && len(runs) < mostRuns; i++ {
		if totals[i]*weights[i-1] != totals[i-1]*weights[i] {
			if start > 0 {
				runs = append(runs, float64(i-start))
			}
			start = i
		}
	}
	if len(runs) < fewestRuns {
		return 1
	}
	// A hold that is no whole number of steps gives two lengths, which from three points on cannot be chance.
	hold, usual := vec.Quantile(runs, nearlyAll), vec.Quantile(runs, many)
	if usual == hold || hold > 2 && usual == hold+1 {
		return int(hold)
	}
	return 1
}

// pointsPerMove is how long the totals usually stay as they are. Among rare events that is until one enters the window or leaves it.
func pointsPerMove(totals, weights []float64) float64 {
	// The jitter of scrapes changes a rate by less than these shares of itself and of its mean move.
	const ofValue, ofMeanMove = 1e-3, 0.1
	// One point is sampled from each block, at a place that varies, so that regular moves are not all missed.
	every := 1 + len(totals)/sampled
	blocks := (len(totals) - 1) / every
	const goldenTurn = 0x9E3779B9 // of 2³²
	at := func(block int) int { return 1 + block*every + int(uint64(uint32(block)*goldenTurn)*uint64(every)>>32) }
	var pairs, moved, moves float64
	for block := range blocks {
		if i := at(block); weights[i] > 0 || weights[i-1] > 0 {
			pairs, moved = pairs+1, moved+math.Abs(totals[i]-totals[i-1])
		}
	}
	for block := range blocks {
		i := at(block)
		if math.Abs(totals[i]-totals[i-1]) > min(ofValue*math.Abs(totals[i]), ofMeanMove*moved/pairs) {
			moves++
		}
	}
	return pairs / max(moves, 1)
}
