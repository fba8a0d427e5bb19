package normal

import (
	"math"
	"slices"

	"ratecurve/internal/vec"
)

// outlook is the level over the blocks ahead.
//
// The filters are run over the blocks again, and each is weighted by its errors at about the same lead. In more than a year of
// days each also runs with the season of the earlier years taken out. The errors of the combination give the ranges.
type outlook struct {
	scale  Scale
	events float64 // what a few add to a total
	blocks []block
	season []float64 // for each block and those ahead, or nil
	// states has the filters after each block, and then the same without the season.
	states [][]filters
	leads  []lead
}

// lead is what is known of forecasts so many blocks ahead. Errors are shares of the level, where parts multiply.
type lead struct {
	blocks int
	shares [2 * len(kinds)]float64
	// The variances of the error in one block, and in the mean of all up to it.
	block, total float64
}

func (m *Model) newOutlook(ahead int) *outlook {
	l := &m.level
	o := &outlook{scale: m.Scale, events: l.bank.events, blocks: l.blocks[max(len(l.blocks)-mostBlocks, 0):]}
	if m.now == l.end-l.size { // the current block is empty
		o.blocks = o.blocks[:len(o.blocks)-1]
	}
	const daysInYear = 365.2425
	if o.season = o.yearly(daysInYear*m.Day/float64(l.size), ahead); o.season == nil {
		o.blocks = o.blocks[max(len(o.blocks)-judged-2*ahead, 0):]
	}
	if o.states = [][]filters{o.replay(nil)}; o.season != nil {
		o.states = append(o.states, o.replay(o.season))
	}
	for blocks := 1; ; blocks *= 2 {
		blocks = min(blocks, ahead)
		if blocks > 1 && 2*blocks > len(o.blocks) {
			break
		}
		if o.leads = append(o.leads, o.judge(blocks)); blocks == ahead {
			break
		}
	}
	return o
}

func (o *outlook) replay(season []float64) []filters {
	states := make([]filters, len(o.blocks))
	var all filters
	for k := range all {
		if all[k].level = o.blocks[0].level; kinds[k].sloped {
			all[k].slope = o.blocks[0].slope
		}
	}
	for i, b := range o.blocks {
		if season != nil && b.usual.weight > 0 {
			b.usual = o.scale.remove(b.usual.value(), b.usual.weight, season[i])
		}
		all.learn(o.scale, b)
		states[i] = all
	}
	return states
}

// yearly is the season: its change from one block to the next is the mean of the level's in the earlier years. It is nil without a whole one.
func (o *outlook) yearly(year float64, ahead int) []float64 {
	// The season is smoothed over half a month. The weight of a year without one shrinks it, the more the fewer years there are.
	const partsOfYear, priorYears = 24, 0.3
	n, width := len(o.blocks), int(year/partsOfYear)|1
	if width < 3 || float64(n) < year+float64(width) {
		return nil
	}
	// Two moving averages make a triangular one.
	sums, weights := make([]float64, n), make([]float64, n)
	for i, b := range o.blocks {
		sums[i], weights[i] = b.usual.sum, b.usual.weight
	}
	arena := vec.ArenaFor(n + 1)
	for range 2 {
		vec.Box(sums, sums, float64(width), arena)
		vec.Box(weights, weights, float64(width), arena)
	}
	least := 1e-6 * slices.Max(weights)
	if !(least > 0) {
		return nil
	}
	vec.Div(sums, sums, weights)
	for i, w := range weights {
		if w < least {
			weights[i] = 0
		}
	}
	vec.Bridge(sums, weights)
	if floor := 1e-3 * slices.Max(sums); o.scale != Real {
		vec.Clamp(sums, sums, 1, 0, floor+vec.Tiny, math.MaxFloat64)
		vec.Log(sums, sums)
	}
	season := make([]float64, n+ahead)
	for i := 1; i < len(season); i++ {
		var change mean
		for back := year; int(back) < i; back += year {
			if j := i - int(back+0.5); j > 0 && j < n {
				change.add(mean{sums[j] - sums[j-1], 1})
			}
		}
		season[i] = season[i-1] + change.sum/(change.weight+priorYears)
	}
	if o.scale != Real {
		vec.Exp(season, season)
	}
	return season
}

// reaches is how many blocks of its slope each filter adds at a lead. A slope fades, and the sooner the shorter it has lasted (Gardner and McKenzie, 1985).
func reaches(lead float64) (reach [len(kinds)]float64) {
	for k, kind := range kinds {
		reach[k] = lead / (1 + lead*kind.gain/damping)
	}
	return reach
}

// each sets what every filter, as it stood after one block, says of a later one.
func (o *outlook) each(dst []float64, origin, target int, reach *[len(kinds)]float64) {
	for set, states := range o.states {
		for k := range kinds {
			f := &states[origin][k]
			y := f.level
			if kinds[k].sloped {
				y = o.scale.grown(y, f.slope, reach[k])
			}
			if set > 0 {
				y = o.scale.apply(y, o.season[target])
			}
			dst[set*len(kinds)+k] = y
		}
	}
}

// forecastMemory is how many blocks the errors of forecasts are remembered for. Those before the last judged ones no longer count.
const forecastMemory, judged = 200, 3 * 200

// judge tries each filter at one lead from the earlier blocks. Later errors count for more.
func (o *outlook) judge(blocks int) lead {
	const mostOrigins, settled = 96, 4
	const local, slowest = 2, 4 // the filters whose level errors are a share of
	n, count := len(o.blocks), len(o.states)*len(kinds)
	l, reach := lead{blocks: blocks}, reaches(float64(blocks))
	type trial struct {
		origin          int
		x, size, weight float64
		each            [2 * len(kinds)]float64
	}
	trials := make([]trial, 0, mostOrigins+1)
	var errors [2 * len(kinds)]float64
	first := max(min(settled, n-1-blocks), n-blocks-judged, 0)
	stride := ((n-blocks-first)/mostOrigins + 1) | 1
	if stride%7 == 0 { // it would meet one weekday only
		stride += 2
	}
	for origin, weight := n-1-blocks, 1.0; origin >= first; origin, weight = origin-stride, weight*(1-float64(stride)/forecastMemory) {
		target := o.blocks[origin+blocks].usual
		all := o.blocks[origin+blocks].unusual
		if all.add(target); !(all.weight > 0) {
			continue
		}
		t := trial{origin: origin, x: all.value(), size: 1, weight: weight * all.weight}
		if o.scale != Real {
			t.size = max((o.states[0][origin][local].level+o.states[0][origin+blocks][local].level)/2, o.states[0][origin][slowest].level/4, o.events/all.weight) + vec.Tiny
		}
		o.each(t.each[:], origin, origin+blocks, &reach)
		for k := 0; k < count && target.weight > 0; k++ { // no filter is to blame for an incident, but a range must allow for some
			// An error counts by its size, but by its square within a few events, where most values are zero and the mean is not.
			miss := target.sum - target.weight*t.each[k]
			errors[k] += weight * (math.Sqrt(miss*miss+o.events*o.events) - o.events) / t.size
		}
		trials = append(trials, t)
	}
	weigh(l.shares[:count], errors[:count])

	// The mean absolute error gives the variance of a normal law, and is not ruled by a few wild misses.
	var inBlock, inTotal mean
	for i := range trials {
		t, y := &trials[i], 0.0
		for k, share := range l.shares[:count] {
			y += share * t.each[k]
		}
		inBlock.add(mean{t.weight * o.bounded(math.Abs(t.x-y)/t.size), t.weight})
		var between mean
		for _, b := range o.blocks[t.origin+1 : t.origin+blocks+1] {
			between.add(b.usual)
		}
		if !(between.weight > 0) {
			continue
		}
		start := 0.0
		o.each(t.each[:], t.origin, t.origin+1, new(reaches(1)))
		for k, share := range l.shares[:count] {
			start += share * t.each[k]
		}
		inTotal.add(mean{t.weight * math.Abs(between.value()-(start+y)/2) / t.size, t.weight})
	}
	if inTotal.weight > 0 {
		// Errors that overlap are few, and the filters were weighted on them.
		few := 1 + 2*float64(blocks)/min(float64(n-blocks), 2*forecastMemory)
		l.block, l.total = math.Pi/2*math.Pow(inBlock.value(), 2)*few*unclipped, math.Pi/2*math.Pow(inTotal.value(), 2)*few
	}
	return l
}

// bounded keeps one vast spike from ruling a mean of relative errors.
func (o *outlook) bounded(miss float64) float64 {
	if o.scale == Real {
		return miss
	}
	return min(miss, 1)
}

// at is the level so many blocks ahead, with the variances of a lead. Beyond the last that was judged, they grow as a random walk's do.
func (o *outlook) at(blocks int) (level float64, l lead) {
	k := 0
	for k+1 < len(o.leads) && o.leads[k+1].blocks <= blocks {
		k++
	}
	l = o.leads[k]
	if k+1 < len(o.leads) {
		next := &o.leads[k+1]
		along := float64(blocks-l.blocks) / float64(next.blocks-l.blocks)
		for j := range l.shares {
			l.shares[j] += along * (next.shares[j] - l.shares[j])
		}
		l.block, l.total = l.block+along*(next.block-l.block), l.total+along*(next.total-l.total)
	} else {
		further := float64(blocks) / float64(l.blocks)
		l.block, l.total = l.block+max(l.block-o.leads[0].block, 0)*(further-1), l.total*math.Sqrt(further)
	}
	var each [2 * len(kinds)]float64
	o.each(each[:], len(o.blocks)-1, len(o.blocks)-1+blocks, new(reaches(float64(blocks))))
	for j, share := range l.shares {
		level += share * each[j]
	}
	return level, l
}
