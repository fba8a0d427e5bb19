package scan

import (
	"iter"
	"math"

	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// Tail is one side of the distribution of a series' values. Noise is measured on the usual values,
// and says nothing about one that stands far outside all the others: that is a peak.
type Tail struct {
	Totals, Weights []float64
	Centre
	// Direction is 1 for the values above the origin, and −1 for those below.
	Direction float64
	// Share of the values on this side shows how long the tail is. With a larger one, more values are peaks.
	Share float64
	// Inflation is how many points are worth one independent value.
	Inflation float64
	// LoneEvents makes peaks of a few values off a constant, which are too few to be a rate.
	LoneEvents bool
	// Lumpy tells that the values are counts with far more than their own noise.
	Lumpy bool
	// Family tells how the noise grows with the level.
	Family transform.Family
}

// Centre is the value from which heights are measured, and the weight of a typical point.
type Centre struct{ Origin, Weight float64 }

// MedianOf takes the centre of a series from a sample. Some weight is not zero.
func MedianOf(totals, weights []float64) (c Centre) {
	const sampled = 64
	var room [2 * sampled]float64
	values, every := room[:0], (len(totals)/sampled+1)|1 // odd, to keep clear of one phase of most cycles
	for i := 0; i < len(totals); i++ {
		if w := weights[i]; w > 0 {
			values, c.Weight = append(values, totals[i]/w), c.Weight+w
			i += every - 1
		}
	}
	return Centre{vec.Quantile(values, 0.5), c.Weight / float64(len(values))}
}

const (
	// A peak is peakFactor times as high as the tail begins. Of an exponential tail that begins
	// at its top hundredth, one value in 100,000 is.
	peakFactor = 2.5
	// keptShare of a peak's height is enough. All of it would keep the noise on a true peak too.
	// Where counts come in lumps, the lump is the signal, and more is kept.
	keptShare, keptOfLumps = 0.75, 0.87
	// Below visibleShare of the highest, a peak is left to the scan: it does not set the reader's axis.
	visibleShare = 0.5
	// The tail holds fewestInTail values if it can, but no more than mostShare of them.
	fewestInTail, mostShare = 4, 0.3
	// Lone events are up to fewEvents, in at most rareShare of the points.
	fewEvents, rareShare = 10, 0.01
	// tailSample is about how many values are read, unless too few of them lie in the tail.
	tailSample = 1500
)

// Peaks yields each peak's point, and the value that a curve should reach there. extreme is the furthest value on this side.
func (t Tail) Peaks(extreme float64, arena *vec.Arena) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		least, kept := t.leastPeak(arena)
		if t.Direction*(extreme-t.Origin) <= least {
			return
		}
		visible := max(least, visibleShare*t.Direction*(extreme-t.Origin))
		for i := range t.Totals {
			if t.height(i) > visible && !t.onPlateau(i, least) && !yield(i, t.Origin+kept*(t.Totals[i]/t.Weights[i]-t.Origin)) {
				return
			}
		}
	}
}

// onPlateau reports whether a value is high only as its neighbours are, with the noise of that level. A curve that kept each such value would not be smooth.
func (t *Tail) onPlateau(i int, leastPeak float64) bool {
	const neighbours = 4 // on each side
	if t.Lumpy {
		return false
	}
	reach := int(neighbours * t.Inflation)
	from, to := max(i-reach, 0), min(i+reach+1, len(t.Totals))
	local := MedianOf(t.Totals[from:to], t.Weights[from:to]).Origin
	growth := math.Sqrt(t.Family.VarianceAt(local) / t.Family.VarianceAt(t.Origin))
	return growth > 1 && !math.IsInf(growth, 0) && t.Direction*(t.Totals[i]/t.Weights[i]-local) < growth*leastPeak
}

// height is a value's distance from the origin. A light point's counts for less, as one failure in three trials does.
func (t *Tail) height(i int) float64 {
	return t.Direction * (t.Totals[i] - t.Origin*t.Weights[i]) / max(t.Weights[i], t.Weight)
}

// leastPeak returns the height beyond which a value is a peak, and the share of it to keep.
func (t *Tail) leastPeak(arena *vec.Arena) (height, kept float64) {
	defer arena.Release(arena.Mark())
	n := float64(len(t.Totals))
	room := arena.Take(len(t.Totals))
	every := len(room)/tailSample | 1
	heights := t.heights(room, every)
	if every > 1 && float64(len(heights))*t.Share < fewestInTail {
		every = 1
		heights = t.heights(room, every)
	}
	count := float64(len(heights)*every) / t.Inflation
	switch {
	case len(heights) == 0:
		return math.Inf(1), 0
	case t.LoneEvents && count <= fewEvents && float64(len(heights)*every) <= rareShare*n:
		return t.rounding(), 1
	}
	// Where the values are too few to show the tail's start, it is taken to fall exponentially from further in.
	share := min(max(t.Share, fewestInTail/count), mostShare)
	if kept = keptShare; t.Lumpy {
		kept = keptOfLumps
	}
	return peakFactor * vec.Quantile(heights, 1-share) * math.Log(t.Share) / math.Log(share), kept
}

func (t *Tail) rounding() float64 { return 1e-9 * math.Abs(t.Origin) }

// heights lists those of some points that are on this side.
func (t *Tail) heights(room []float64, every int) []float64 {
	heights := room[:0]
	for i := 0; i < len(room); i += every {
		if h := t.height(i); h > t.rounding() {
			heights = append(heights, h)
		}
	}
	return heights
}
