package normal

import "math"

// level follows the series without its profile. It learns from blocks of points, and late, so that
// the start of an incident can still be left out. Between two blocks it moves in a straight line.
type level struct {
	value, step float64 // at the next point, and from one point to the next
	size        int     // of a block
	end         int     // the point after the current block
	bank        bank
	// blocks are the latest, with the current one last.
	blocks []block
}

// A block is a quarter of a day, or a day in daily data: the horizon has blocksInHorizon or more. It is learnt after lag further ones.
const blocksInHorizon, lag = 14, 2

// mostBlocks hold the horizons in which a step is looked for.
const mostBlocks = 2 * blocksInHorizon * (horizonsBefore + 2)

// block is what some points say of the level.
type block struct {
	usual, unusual mean    // outside incidents, and in them
	level, slope   float64 // as predicted for it
	restart        bool    // a shift begins here
}

func (l *level) current() *block { return &l.blocks[len(l.blocks)-1] }

// since lists the blocks that begin at a point or after it.
func (l *level) since(point int) []block {
	return l.blocks[max(len(l.blocks)-(l.end-point)/l.size, 0):]
}

// advance moves on to a point.
func (l *level) advance(s Scale, point int) {
	if point >= l.end {
		if late := len(l.blocks) - 1 - lag; late >= 0 {
			l.bank.learn(s, l.blocks[late])
		}
		if len(l.blocks) == 2*mostBlocks {
			l.blocks = append(l.blocks[:0], l.blocks[mostBlocks:]...)
		}
		level, slope := l.bank.combine()
		ahead := lag + 1.5 - 0.5/float64(l.size) // from the middle of the block that was learnt to the last point of the next
		l.step = (s.grown(level, slope, ahead) - l.value) / float64(l.size)
		l.blocks, l.end = append(l.blocks, block{level: l.value, slope: slope}), l.end+l.size
	}
	if l.value += l.step; s != Real {
		l.value = atLeast(l.value, 0)
	}
}

// restore puts the level back to what was predicted for the first of the latest blocks, which should not have been learnt.
func (l *level) restore(s Scale, latest []block) {
	first := latest[0]
	l.bank.set(s.grown(first.level, first.slope, float64(len(latest)-2-lag)), first.slope)
	l.value, l.step = s.grown(first.level, first.slope, float64(len(latest)-1)), 0
}

// grown is a level after some blocks. Where parts multiply, a slope is a share of the level.
func (s Scale) grown(level, slope, blocks float64) float64 {
	if s == Real {
		return level + slope*blocks
	}
	x := slope * blocks
	if x < 0 {
		return level / (1 - x + x*x/2)
	}
	return level * (1 + x + x*x/2) // as an exponential does at first, and less later
}

// filter is exponential smoothing, with Holt's slope or without one.
type filter struct {
	level, slope float64
	weight       float64 // of the blocks that it remembers
	idle         int     // empty blocks in a row
}

// kinds lists the filters of a bank, by their gain: one over their memory in blocks.
var kinds = [...]struct {
	gain   float64
	sloped bool
}{{1 / 1.3, false}, {1.0 / 3, false}, {1.0 / 8, false}, {1.0 / 24, false}, {1.0 / 100, false}, {1.0 / 3, true}, {1.0 / 8, true}, {1.0 / 24, true}}

// filters are one of each kind.
type filters [len(kinds)]filter

func (all *filters) learn(s Scale, b block) {
	const mostSlope = 0.5
	value := b.usual.value()
	for k := range all {
		f, kind := &all[k], &kinds[k]
		if kind.sloped {
			f.level = s.grown(f.level, f.slope, 1)
		}
		if !(b.usual.weight > 0) {
			if f.idle++; f.idle > lag+1 { // nothing has borne it out for a while
				f.slope *= 1 - kind.gain/damping
			}
			continue
		}
		f.idle = 0
		if f.weight *= 1 - kind.gain; b.restart {
			f.weight, f.level = 0, value
		}
		f.weight += b.usual.weight
		gain := b.usual.weight / f.weight
		change := gain * (value - f.level)
		f.level += change
		switch slopeGain := atMost(gain, kind.gain) * (1.0 / slopeLag); {
		case !kind.sloped:
		case s == Real:
			f.slope += change * slopeGain
		case f.level > 0:
			f.slope = clamp(f.slope+change/f.level*slopeGain, -mostSlope, mostSlope)
		}
	}
}

// damping is after how many of its memories half of a slope is left, where no data show it.
const damping = 4

// slopeLag is how many times longer a slope is remembered than its level. At 4 the filter is critically damped.
const slopeLag = 3

// bank is the filters, with the errors of their predictions as far ahead as the level is used.
type bank struct {
	filters filters
	errors  [len(kinds)]float64
	// ahead holds their predictions of the next blocks.
	ahead  [lag + 1][len(kinds)]float64
	turn   int
	events float64 // what a few add to a total: an error is a share of no less
	shares [len(kinds)]float64
}

const errorMemory = 100 // in blocks

func (b *bank) set(level, slope float64) {
	for k := range b.filters {
		f := &b.filters[k]
		if f.level = level; kinds[k].sloped {
			f.slope = slope
		}
		for i := range b.ahead {
			b.ahead[i][k] = math.NaN()
		}
	}
}

func (b *bank) learn(s Scale, block block) {
	predicted := &b.ahead[b.turn]
	if x := block.usual.value(); block.usual.weight > 0 && !block.restart && !math.IsNaN(predicted[0]) {
		precision := block.usual.weight
		if s != Real {
			few := b.events / block.usual.weight
			precision /= block.level*block.level + few*few + x*x/64 + math.SmallestNonzeroFloat64
		}
		for k, y := range predicted {
			b.errors[k] += (atMost(precision*(x-y)*(x-y), math.MaxFloat32) - b.errors[k]) * (1.0 / errorMemory)
		}
	}
	b.filters.learn(s, block)
	if block.restart {
		b.set(b.filters[0].level, block.slope)
	}
	for k, f := range b.filters {
		predicted[k] = s.grown(f.level, f.slope, lag+1)
	}
	b.turn = (b.turn + 1) % (lag + 1)
}

func (b *bank) combine() (level, slope float64) {
	if b.turn == 0 || b.shares == [len(kinds)]float64{} { // the shares change slowly
		errors := b.errors
		for k, kind := range kinds {
			errors[k] *= 1 + kind.gain // a quick filter takes incidents for the level, so it must be clearly better
		}
		weigh(b.shares[:], errors[:])
	}
	for k := range b.filters {
		level, slope = level+b.shares[k]*b.filters[k].level, slope+b.shares[k]*b.filters[k].slope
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
