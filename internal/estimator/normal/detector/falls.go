package detector

import (
	"math"
	"math/bits"

	"ratecurve/internal/estimator/law"
)

// falls looks for a collapse of the last few values together. It bins first and then stabilises: in noisy
// traffic no single zero is far out, but a sum of zeros is. For each width,
//
//	mean  = level before × Σ profile × (1 + persistence × drift before)
//	score = √deviance(Σ y, mean),  with Var = Σ counting + excess × mean²
//
// Real traffic drifts smoothly about what is expected, and an outage is abrupt. So a stretch is predicted from
// the values just before it too, as far as that has helped, and its excess is only what is then left.
type falls struct {
	sums   [ring]sums // running totals, by the number of values seen
	seen   int
	from   int      // no stretch begins before so many were seen
	recent law.Mean // the last values over their expected ones
	widths [len(fallWidths)]fallWidth
	count  int // of the widths in use
}

var fallWidths = [...]int{1, 3, 6, 12, 24, widest}

const widest, ring = 48, 64 // the ring is a power of two

// fallWidth is what has been learnt of the stretches of one width.
type fallWidth struct {
	gain, excess float64
	// persistence = products / squares is the regression of a stretch's drift on the drift before it.
	persistence, products, squares float64
}

// sums are those of the values so far, with the point, the level and the drift that the next one met.
type sums struct {
	observed, exposure, counting float64
	level, drift                 float64
	point                        int
}

const (
	// A fall is deep under deepFall of its mean. Up to mildestFall, its score is divided by 1 + mildness × the share beyond that.
	// Rain or a holiday often does as much, so it must be plain. Anything milder is left to the scan.
	deepFall, mildestFall, mildness = 0.35, 0.7, 4
	// The threshold on its score is lower in a busy series. A ratio or a gauge near zero has a longer tail than its law.
	fallThreshold, faintFallThreshold = 4.6, 7
	// driftKeep is what is left of a value's weight in the drift, one value later.
	driftKeep = 0.3
)

func newFalls(span int, excess float64) (f falls) {
	const (
		spans, fewest = 3, 100 // points that a width remembers
		mostGain      = 0.04
	)
	for f.count < len(fallWidths) && fallWidths[f.count] <= max(span/2, 3) {
		gain := float64(strideOf(fallWidths[f.count])) / float64(max(spans*span, fewest))
		f.widths[f.count] = fallWidth{gain: min(gain, mostGain), excess: excess}
		f.count++
	}
	return f
}

// fall is a stretch that ends with the latest value. Its share is of what the level alone expected.
type fall struct {
	first        int
	score, share float64
}

// stretch gives the last so many values' sum, the mean that the level gave it, its variance from counting, and what came before.
func (f *falls) stretch(k int) (observed, mean, counting float64, before *sums) {
	from, to := &f.sums[(f.seen-fallWidths[k])&(ring-1)], &f.sums[f.seen&(ring-1)]
	return law.AtLeast(to.observed-from.observed, 0), from.level * (to.exposure - from.exposure), to.counting - from.counting, from
}

// add takes a value and the level that it was expected at. It returns the deepest fall, which scores 0 if there is none.
func (f *falls) add(l *law.Law, point int, p *law.Point, level float64) fall {
	before := &f.sums[f.seen&(ring-1)]
	before.level, before.point = level, point
	f.seen++
	exposure, counting := p.Weight*p.Profile, p.Weight*p.Weight*p.Variance.Linear
	if p.Doubt > 0 { // the day may be as low as its doubt allows
		least := math.Exp(-law.FarOut * p.Doubt)
		exposure, counting = least*exposure, least*counting
	}
	f.recent.Forget(driftKeep)
	f.recent.Add(law.Mean{Sum: p.Weight * p.Y, Weight: p.Weight * p.Expected})
	next := &f.sums[f.seen&(ring-1)]
	next.observed, next.exposure, next.counting = before.observed+p.Weight*p.Y, before.exposure+exposure, before.counting+counting
	next.drift = 0
	if f.recent.Weight > 0 {
		next.drift = driftOf(f.recent.Value())
	}
	if p.Y > mildestFall*p.Expected || p.Y > deepFall*p.Expected && p.Z > -law.ClipAt {
		return fall{}
	}
	return f.deepest(l)
}

// driftOf is a ratio less 1. A rise counts for no more than a fall can.
func driftOf(ratio float64) float64 { return law.AtMost(ratio-1, 1) }

// deepest scores each width. A rise before a stretch does not raise its mean, or the end of a spike would be a fall.
func (f *falls) deepest(l *law.Law) (deepest fall) {
	for k := 0; k < f.count && f.seen-fallWidths[k] >= f.from; k++ {
		observed, plain, counting, before := f.stretch(k)
		w := &f.widths[k]
		moved := law.AtMost(1+w.persistence*before.drift, 1)
		mean := moved * plain
		v := law.Variance{Linear: moved * counting, Quadratic: w.excess * mean * mean}
		v.At = v.Linear + v.Quadratic
		if !(observed < mildestFall*mean && v.At > 0) || observed > deepFall*mean && (mean-observed)*(mean-observed) < law.ClipAt*law.ClipAt*v.At {
			continue
		}
		score := math.Sqrt(l.Deviance(observed, mean, v)) / (1 + mildness*law.AtLeast(observed/mean-deepFall, 0))
		if score > deepest.score {
			deepest = fall{before.point, score, observed / plain}
		}
	}
	return deepest
}

// strideOf is how many values apart the stretches are that a width learns from. It divides the widest.
func strideOf(width int) int { return max(width, 2) }

// due has a bit for each width that learns after a number of values.
var due = func() (bits [widest]uint8) {
	for seen := range bits {
		for k, width := range fallWidths {
			if seen%strideOf(width) == 0 {
				bits[seen] |= 1 << k
			}
		}
	}
	return bits
}()

// learn takes the stretches that end with a usual value.
func (f *falls) learn() {
	for left := due[f.seen%widest]; left != 0; left &= left - 1 {
		k := bits.TrailingZeros8(left)
		if k >= f.count || f.seen-fallWidths[k] < f.from {
			return
		}
		if observed, mean, counting, before := f.stretch(k); mean > 0 {
			inverse := 1 / mean
			f.widths[k].learn(observed*inverse, counting*inverse*inverse, before.drift)
		}
	}
}

// learn takes a stretch's sum and its variance from counting, in units of the mean that the level gave it, and the drift before it:
//
//	excess += gain × ((ratio/moved − 1)² − counting/moved − excess),  where moved = 1 + persistence × drift
func (w *fallWidth) learn(ratio, counting, drift float64) {
	const (
		// leastExcess is that of a level which is known to within 3%, and slightExcess of one within 10%.
		leastExcess, slightExcess = 1e-3, 1e-2
		faintestShare             = 0.01 // bounds what a stretch of zeros adds
		mostPersistence           = 0.9  // so that something is expected even after zeros
	)
	inverse := 1 / (1 + w.persistence*drift)
	w.products += w.gain * (drift*driftOf(ratio) - w.products)
	w.squares += w.gain * (drift*drift - w.squares)
	w.persistence = law.Clamp(w.products/(w.squares+leastExcess), 0, mostPersistence)

	ratio, counting = inverse*ratio, inverse*counting
	square := driftOf(ratio) * driftOf(ratio)
	if share := ratio + counting + faintestShare; share < 0.5 { // there the gamma's deviance takes its place
		square = 2 * (share - 1 - math.Log(share))
	}
	// A stretch with few counts says little of the excess.
	told := (w.excess + slightExcess) / (w.excess + slightExcess + counting)
	w.excess = law.AtLeast(w.excess+w.gain*told*(square-counting-w.excess), leastExcess)
}
