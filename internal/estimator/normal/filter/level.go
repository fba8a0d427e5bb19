package filter

import (
	"math"

	"ratecurve/internal/estimator/law"
)

// level follows the series without its profile. It learns from blocks of points, and late, so that
// the start of an incident can still be left out. Between two blocks it moves in a straight line.
type level struct {
	value, step float64 // at the next point, and from one point to the next
	size        int     // of a block
	end         int     // the point after the current block
	bank        bank
	moves       law.Mean // of its squared change in two spans
	// blocks are the latest, with the current one last.
	blocks []block
}

// A block is a quarter of a day, or a day in daily data: the span has blocksInSpan or more. It is learnt after lag further ones.
const blocksInSpan, lag = 14, 2

// mostBlocks hold the spans in which a step is looked for.
const mostBlocks = 2 * blocksInSpan * (spansBefore + 2)

// block is what some points say of the level.
type block struct {
	usual, unusual law.Mean // outside incidents, and in them
	level, slope   float64  // as predicted for it
	restart        bool     // a shift begins here
}

// BlockSize is how many points the level learns at once.
func (s *Spec) BlockSize() int { return max(s.Span/blocksInSpan, 1) }

// Delay is how many points it takes the level to learn from one.
func (f *Filter) Delay() int { return (lag + 1) * f.level.size }

// EndsPair reports whether the point under way is the last of a pair of blocks.
func (f *Filter) EndsPair() bool { return f.now+1 == f.level.end && f.level.end/f.level.size%2 == 0 }

func (l *level) current() *block { return &l.blocks[len(l.blocks)-1] }

// since lists the blocks that begin at a point or after it.
func (l *level) since(point int) []block {
	return l.blocks[max(len(l.blocks)-(l.end-point)/l.size, 0):]
}

// advance moves on to a point.
func (l *level) advance(s law.Scale, point int) {
	if point >= l.end {
		if late := len(l.blocks) - 1 - lag; late >= 0 {
			l.bank.learn(s, &l.blocks[late])
		}
		if len(l.blocks) == 2*mostBlocks {
			l.blocks = append(l.blocks[:0], l.blocks[mostBlocks:]...)
		}
		level, slope := l.bank.combine()
		ahead := lag + 1.5 - 0.5/float64(l.size) // from the middle of the block that was learnt to the last point of the next
		l.step = (s.Grown(level, slope, ahead) - l.value) / float64(l.size)
		l.blocks, l.end = append(l.blocks, block{level: l.value, slope: slope}), l.end+l.size
	}
	if l.value += l.step; s != law.Real {
		l.value = law.AtLeast(l.value, 0)
	}
}

// restore puts the level back to what was predicted for the first of the latest blocks, which should not have been learnt.
func (l *level) restore(s law.Scale, latest []block) {
	first := latest[0]
	l.bank.set(s.Grown(first.level, first.slope, float64(len(latest)-2-lag)), first.slope)
	l.value, l.step = s.Grown(first.level, first.slope, float64(len(latest)-1)), 0
}

// smoother is exponential smoothing, with Holt's slope or without one.
type smoother struct {
	level, slope float64
	weight       float64 // of the blocks that it remembers
	idle         int     // empty blocks in a row
}

// kinds lists the smoothers of a bank, by their gain: one over their memory in blocks.
var kinds = [...]struct {
	gain   float64
	sloped bool
}{{1 / 1.3, false}, {1.0 / 3, false}, {1.0 / 8, false}, {1.0 / 24, false}, {1.0 / 100, false}, {1.0 / 3, true}, {1.0 / 8, true}, {1.0 / 24, true}}

// smoothers are one of each kind.
type smoothers [len(kinds)]smoother

func (all *smoothers) learn(s law.Scale, b *block) {
	const mostSlope = 0.5
	value := b.usual.Value()
	for k := range all {
		f, kind := &all[k], &kinds[k]
		if kind.sloped {
			f.level = s.Grown(f.level, f.slope, 1)
		}
		if !(b.usual.Weight > 0) {
			if f.idle++; f.idle > lag+1 { // nothing has borne it out for a while
				f.slope *= 1 - kind.gain/damping
			}
			continue
		}
		f.idle = 0
		if f.weight *= 1 - kind.gain; b.restart {
			f.weight, f.level = 0, value
		}
		f.weight += b.usual.Weight
		gain := b.usual.Weight / f.weight
		change := gain * (value - f.level)
		f.level += change
		switch slopeGain := law.AtMost(gain, kind.gain) * (1.0 / slopeLag); {
		case !kind.sloped:
		case s == law.Real:
			f.slope += change * slopeGain
		case f.level > 0:
			f.slope = law.Clamp(f.slope+change/f.level*slopeGain, -mostSlope, mostSlope)
		}
	}
}

// damping is after how many of its memories half of a slope is left, where no data show it.
const damping = 4

// slopeLag is how many times longer a slope is remembered than its level. At 4 the smoother is critically damped.
const slopeLag = 3

// bank is the smoothers, with the errors of their predictions as far ahead as the level is used.
type bank struct {
	smoothers smoothers
	errors    [len(kinds)]float64
	// ahead holds their predictions of the next blocks.
	ahead  [lag + 1][len(kinds)]float64
	turn   int
	events float64 // what a few add to a total: an error is a share of no less
	shares [len(kinds)]float64
}

const errorMemory = 100 // in blocks

func (b *bank) set(level, slope float64) {
	for k := range b.smoothers {
		f := &b.smoothers[k]
		if f.level = level; kinds[k].sloped {
			f.slope = slope
		}
		for i := range b.ahead {
			b.ahead[i][k] = math.NaN()
		}
	}
}

func (b *bank) learn(s law.Scale, block *block) {
	predicted := &b.ahead[b.turn]
	if x := block.usual.Value(); block.usual.Weight > 0 && !block.restart && !math.IsNaN(predicted[0]) {
		precision := block.usual.Weight
		if s != law.Real {
			few := b.events / block.usual.Weight
			precision /= block.level*block.level + few*few + x*x/64 + math.SmallestNonzeroFloat64
		}
		for k := range predicted {
			miss := x - predicted[k]
			b.errors[k] += (law.AtMost(precision*miss*miss, math.MaxFloat32) - b.errors[k]) * (1.0 / errorMemory)
		}
	}
	b.smoothers.learn(s, block)
	if block.restart {
		b.set(b.smoothers[0].level, block.slope)
	}
	for k := range b.smoothers {
		f := &b.smoothers[k]
		predicted[k] = f.level
		if f.slope != 0 {
			predicted[k] = s.Grown(f.level, f.slope, lag+1)
		}
	}
	b.turn = (b.turn + 1) % (lag + 1)
}

func (b *bank) combine() (level, slope float64) {
	if b.turn == 0 || b.shares == [len(kinds)]float64{} { // the shares change slowly
		errors := b.errors
		for k, kind := range kinds {
			errors[k] *= 1 + kind.gain // a quick smoother takes incidents for the level, so it must be clearly better
		}
		weigh(b.shares[:], errors[:])
	}
	for k := range b.smoothers {
		level, slope = level+b.shares[k]*b.smoothers[k].level, slope+b.shares[k]*b.smoothers[k].slope
	}
	return level, slope
}

// weigh gives each estimate a share that falls as the eighth power of its error: one that is a tenth worse gets half as much.
func weigh(shares, errors []float64) {
	least, sum := errors[0], 0.0
	for _, e := range errors {
		if e < least {
			least = e
		}
	}
	for k, e := range errors {
		share := 1.0
		if e > least {
			share = least / e
		}
		for range 3 {
			share *= share
		}
		shares[k], sum = share, sum+share
	}
	for k := range shares {
		shares[k] /= sum
	}
}
