package detector

import (
	"math"
	"math/bits"

	"ratecurve/internal/estimator/law"
)

// falls looks for a collapse of the last few values together. It bins first and then stabilises: in noisy
// traffic no single zero is far out, but a sum of zeros is. For each width,
//
//	score = √deviance(Σ y, level before × Σ profile),  with Var = Σ counting + excess × mean²
//
// where the excess is tracked for that width.
type falls struct {
	sums   [ring]sums // running totals, by the number of values seen
	seen   int
	from   int // no stretch begins before so many were seen
	excess [len(fallWidths)]float64
	count  int // of the widths in use
	gain   float64
}

var fallWidths = [...]int{1, 2, 3, 6, 12, 24, widest}

const widest, ring = 48, 64 // the ring is a power of two

// sums are those of the values so far, with the point and the level of the next.
type sums struct {
	observed, exposure, counting float64
	level                        float64
	point                        int
}

const (
	// deepFall is the share of the expected sum under which a stretch is a fall. Milder ones are left to the scan.
	deepFall = 0.3
	// The threshold on its score is lower in a busy series. A ratio or a gauge near zero has a longer tail than its law.
	fallThreshold, faintFallThreshold = 4.6, 7
)

func newFalls(span int, excess float64) (f falls) {
	const spans, fewest = 3, 100 // points that an excess remembers
	for f.count < len(fallWidths) && fallWidths[f.count] <= max(span/2, 3) {
		f.excess[f.count] = excess
		f.count++
	}
	f.gain = 1 / float64(max(spans*span, fewest))
	return f
}

// fall is a stretch that ends with the latest value.
type fall struct {
	first        int
	score, share float64
}

// stretch gives the last so many values' sum, its mean and its variance.
func (f *falls) stretch(k int) (observed, mean float64, v law.Variance) {
	from, to := &f.sums[(f.seen-fallWidths[k])&(ring-1)], &f.sums[f.seen&(ring-1)]
	mean = from.level * (to.exposure - from.exposure)
	v = law.Variance{Linear: to.counting - from.counting, Quadratic: f.excess[k] * mean * mean}
	v.At = v.Linear + v.Quadratic
	return law.AtLeast(to.observed-from.observed, 0), mean, v
}

// add takes a value and the level that it was expected at. It returns the deepest fall, which scores 0 if there is none.
func (f *falls) add(l *law.Law, point int, p *law.Point, level float64) (deepest fall) {
	before := &f.sums[f.seen&(ring-1)]
	before.level, before.point = level, point
	f.seen++
	exposure, counting := p.Weight*p.Profile, p.Weight*p.Weight*p.Variance.Linear
	if p.Doubt > 0 { // the day may be as low as its doubt allows
		least := math.Exp(-law.FarOut * p.Doubt)
		exposure, counting = least*exposure, least*counting
	}
	f.sums[f.seen&(ring-1)] = sums{observed: before.observed + p.Weight*p.Y, exposure: before.exposure + exposure, counting: before.counting + counting}
	if p.Y > 2*deepFall*p.Expected {
		return deepest
	}
	for k := 0; k < f.count && f.seen-fallWidths[k] >= f.from; k++ {
		observed, mean, v := f.stretch(k)
		if !(observed < deepFall*mean && v.At > 0) {
			continue
		}
		if score := math.Sqrt(l.Deviance(observed, mean, v)); score > deepest.score {
			deepest = fall{f.sums[(f.seen-fallWidths[k])&(ring-1)].point, score, observed / mean}
		}
	}
	return deepest
}

// due has a bit for each width that a number of values is a multiple of. Each width divides the widest.
var due = func() (bits [widest]uint8) {
	for seen := range bits {
		for k, width := range fallWidths {
			if seen%width == 0 {
				bits[seen] |= 1 << k
			}
		}
	}
	return bits
}()

// learn moves each excess towards the stretch that ends with a usual value, once in each width. A rise counts for no more than a fall can.
//
//	excess += gain × ((observed/mean − 1)² − counting − excess),  where counting is its variance over mean²
func (f *falls) learn() {
	const mostGain = 0.04
	for left := due[f.seen%widest]; left != 0; left &= left - 1 {
		k := bits.TrailingZeros8(left)
		if k >= f.count || f.seen-fallWidths[k] < f.from {
			return
		}
		observed, mean, v := f.stretch(k)
		if !(mean > 0) {
			continue
		}
		inverse, excess := 1/mean, f.excess[k]
		counting := v.Linear * inverse * inverse
		square := law.AtMost(observed*inverse-1, 1)
		square *= square
		if share := observed*inverse + counting + faintestShare; share < 0.5 { // there the gamma's deviance takes its place
			square = 2 * (share - 1 - math.Log(share))
		}
		// A stretch with few counts says little of the excess.
		told := (excess + slightExcess) / (excess + slightExcess + counting)
		gain := told * law.AtMost(f.gain*float64(fallWidths[k]), mostGain)
		f.excess[k] = law.AtLeast(excess+gain*(square-counting-excess), leastExcess)
	}
}

// leastExcess is that of a level which is known to within 3%, and slightExcess of one within 10%.
const leastExcess, slightExcess = 1e-3, 1e-2

// faintestShare bounds what a stretch of zeros adds to an excess.
const faintestShare = 0.01
