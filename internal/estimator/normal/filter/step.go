package filter

import (
	"math"
	"slices"

	"ratecurve/internal/estimator/law"
)

const (
	// fewestBlocks show the noise of one.
	fewestBlocks = 20
	// spansBefore are compared with the one since the step.
	spansBefore = 4
	// A step must be beyondUsual times what the level usually moves in two spans, as it does with the seasons.
	beyondUsual = 2.5
)

// step is the best split of some blocks into two levels.
type step struct {
	at            int
	before, after law.Mean
}

// gain is what the split takes off the weighted sum of squares.
func (s *step) gain() float64 {
	rise := s.after.Value() - s.before.Value()
	return rise * rise * s.before.Weight * s.after.Weight / (s.before.Weight + s.after.Weight)
}

func bestStep(blocks []block) (best step) {
	var all, before law.Mean
	for k := range blocks {
		all.Add(blocks[k].usual)
	}
	// The gain is in proportion to the square of the first part's excess, over the product of the two weights.
	level, most, least := all.Value(), 0.0, 1e-9*all.Weight
	for k := range blocks {
		excess, after := before.Sum-level*before.Weight, all.Weight-before.Weight
		if excess*excess > most*before.Weight*after && after > least && blocks[k].usual.Weight > 0 {
			best.at, best.before, most = k, before, excess*excess/(before.Weight*after)
		}
		before.Add(blocks[k].usual)
	}
	best.after = law.Mean{Sum: all.Sum - best.before.Sum, Weight: all.Weight - best.before.Weight}
	return best
}

// score is the t statistic of what the step gains over a straight line, with the residuals taken for an autoregression. It is 0 if it gains nothing.
func (s *step) score(blocks []block) float64 {
	var place law.Mean
	for k, b := range blocks {
		place.Add(law.Mean{Sum: b.usual.Weight * float64(k), Weight: b.usual.Weight})
	}
	var squares, products, last, count, along, spread float64
	for k, b := range blocks {
		if !(b.usual.Weight > 0) {
			continue
		}
		level, x := s.after.Value(), float64(k)-place.Value()
		if k < s.at {
			level = s.before.Value()
		}
		residual := math.Sqrt(b.usual.Weight) * (b.usual.Value() - level)
		squares, products, last, count = squares+residual*residual, products+residual*last, residual, count+1
		along, spread = along+x*b.usual.Sum, spread+x*x*b.usual.Weight
	}
	if along*along/spread >= s.gain() || count < fewestBlocks {
		return 0
	}
	correlation := max(products/squares, 0)
	return math.Sqrt((s.gain() - along*along/spread) / squares * (count - 2) * (1 - correlation) / (1 + correlation))
}

// Step is a split of the latest blocks into two levels. Its Score is a t statistic.
type Step struct {
	First                int
	Before, After, Score float64
}

// BestStep is that of the blocks since a point. It scores 0 unless it began about a span ago.
func (f *Filter) BestStep(from int) Step {
	size := f.level.size
	blocks := f.level.since(max(f.now+1-(spansBefore+1)*f.Span, from))
	s := bestStep(blocks)
	lasted := (len(blocks) - s.at) * size
	if s.at*size < f.Span || lasted < f.Span || 2*lasted > 3*f.Span {
		return Step{}
	}
	if change := f.changeOf(s.before.Value(), s.after.Value()); change*change < beyondUsual*beyondUsual*f.level.moves.Value() {
		return Step{}
	}
	return Step{f.now + 1 - lasted, s.before.Value(), s.after.Value(), s.score(blocks)}
}

func (f *Filter) changeOf(before, after float64) float64 {
	if f.Scale == law.Real {
		return after - before
	}
	return 2 * (after - before) / (after + before + math.SmallestNonzeroFloat64)
}

// measureMoves notes how far the level moved in the two spans before the last two, unless it was shifted.
func (f *Filter) measureMoves() {
	const memory = 24 // spans
	l := &f.level
	blocks := l.since(f.now - 4*f.Span)
	if f.now < 4*f.Span || len(blocks) < 2 {
		return
	}
	blocks = blocks[:len(blocks)/2+1]
	if slices.ContainsFunc(blocks, func(b block) bool { return b.restart }) {
		return
	}
	change := f.changeOf(blocks[0].level, blocks[len(blocks)-1].level)
	l.moves.Forget(1 - 1.0/memory)
	l.moves.Add(law.Mean{Sum: change * change, Weight: 1})
}
