package members

import (
	"math"

	"ratecurve/internal/vec"
)

// profile names a seasonal factor for each point. A point's factor comes from the other cycles, so that a backtest is not flattered by it.
type profile int

const (
	flat   profile = iota
	steady         // the short period's, from the cleaned values of many cycles
	recent         // the same from the raw values of about two
	last           // and of the nearest
	long           // the long period's, as it is
	double         // the steady one, times a smooth one of the long period
	shrunk         // the steady one, with as much of the others as predicts
	profiles
)

// What is left of a cycle's weight one cycle further away.
const steadyKeep, longKeep, doubleKeep, recentKeep, lastKeep = 0.95, 0.75, 0.9, 0.55, 0.1

// faint is the exposure below which a point says nothing of the level.
const faint = 0.15

// traits are what the fitting of the profiles has found out.
type traits struct {
	// The shares that the shrunk profile takes of the short period, the long one, and the recent cycles.
	shortShare, longShare, recentShare float64
	// outliers is the share of the points that cleaning replaced, and run how many of the last points it did.
	outliers, run float64
	// noise is a usual error one step ahead.
	noise float64
	// drift compares the scatter of single points, of short blocks and of long ones.
	drift [3]float64
}

// folder makes profiles.
type folder struct {
	*Pool
	arena *vec.Arena
}

func (p *Pool) fitProfiles(arena *vec.Arena) {
	for k := range p.profiles {
		p.profiles[k] = arena.Take(len(p.weights))
		vec.Fill(p.profiles[k], 1)
	}
	p.totals[cleaned] = arena.Take(p.n)
	f, all := folder{p, arena}, &p.profiles
	y := p.totals[raw]
	if p.short < 2 {
		f.clean(all[flat])
		return
	}
	defer arena.Release(arena.Mark())
	near, far := f.level(y, all[flat], p.short), f.level(y, all[flat], p.long)
	f.fold(all[recent], y, near, fold{period: p.short, keep: recentKeep})
	f.fold(all[last], y, near, fold{period: p.short, keep: lastKeep})
	f.fold(all[long], y, far, fold{period: p.long, keep: longKeep})

	// A rough profile finds the outliers, and the steady one is then made without them.
	rough := arena.Copy(all[flat])
	f.fold(rough, y, near, fold{period: p.short, keep: steadyKeep, shrink: true})
	if p.long > p.short && p.long <= weekOfDays*p.short {
		f.fold(rough, y, far, fold{period: p.long, keep: steadyKeep, shrink: true})
	}
	f.clean(rough)
	y = p.totals[cleaned]
	near = f.level(y, all[flat], p.short)
	const smoothParts = 12 // of a cycle: a coarse profile comes first, and the details must add to it
	if p.short >= smoothParts {
		f.fold(all[steady], y, near, fold{period: p.short, keep: steadyKeep, shrink: true, width: max(p.short/smoothParts, 2.5)})
	}
	p.traits.shortShare = f.fold(all[steady], y, near, fold{period: p.short, keep: steadyKeep, shrink: true})

	copy(all[double], all[steady])
	copy(all[shrunk], all[steady])
	if p.long > p.short {
		far = f.level(y, all[steady], p.long)
		f.fold(all[double], y, far, fold{period: p.long, keep: doubleKeep, width: p.short})
		p.traits.longShare = f.fold(all[shrunk], y, far, fold{period: p.long, keep: doubleKeep, shrink: true, width: p.short})
		f.fold(all[shrunk], y, f.level(y, all[shrunk], 2*p.short), fold{period: p.long, keep: doubleKeep, shrink: true})
	} else {
		vec.Fill(all[double], 1)
		f.fold(all[double], y, near, fold{period: p.short, keep: doubleKeep, width: max(p.short/smoothParts, 2.5)})
	}
	p.traits.recentShare = f.fold(all[shrunk], y, f.level(y, all[shrunk], p.short), fold{period: p.short, keep: recentKeep, shrink: true})
}

// weekOfDays is the most short cycles in a long one whose differences are no outliers.
const weekOfDays = 7.5

// level is a centred moving average: Σ total / Σ weight × profile.
func (f folder) level(totals, profile []float64, width float64) []float64 {
	level := f.arena.Take(f.n)
	defer f.arena.Release(f.arena.Mark())
	exposure := f.arena.Take(f.n)
	vec.Mul(exposure, f.weights, profile)
	vec.Box(level, totals, width, f.arena)
	vec.Box(exposure, exposure, width, f.arena)
	vec.Clamp(exposure, exposure, 1, 0, 1e-9, math.MaxFloat64)
	vec.Div(level, level, exposure)
	vec.Clamp(level, level, 1, 0, 0, math.MaxFloat64)
	return level
}

// fold says how a profile is measured.
type fold struct {
	period, keep float64
	width        float64 // over which neighbouring phases are pooled; 0 for none
	shrink       bool    // only as much of it is taken as predicts the values
}

// fold multiplies a profile by what it misses at each phase, and returns the share of that which it took:
//
//	factor(t) = Σ keepᶜ total / Σ keepᶜ fitted, over the same phase c cycles away, for c ≠ 0
//
// Each term is divided by its level, so that busy years do not outweigh the others.
func (f folder) fold(profile, totals, level []float64, how fold) (share float64) {
	const (
		quietest = 0.1  // of the mean level: below it a cycle counts for less
		prior    = 1e-3 // the weight of a factor of 1
		oneSided = 0.3  // the weight of a point near an end, where growth passes for a season
	)
	defer f.arena.Release(f.arena.Mark())
	size := len(profile)
	observed, fitted := f.arena.Take(f.n), f.arena.Take(f.n)
	vec.Affine(observed, level, 1, quietest)
	vec.Div(fitted, level, observed)
	vec.Div(observed, totals, observed)
	vec.Mul(fitted, fitted, f.weights)
	vec.Mul(fitted, fitted, profile)
	if edge := min(int(f.short/2), f.n/2); how.shrink {
		for _, x := range [...][]float64{observed[:edge], fitted[:edge], observed[f.n-edge:], fitted[f.n-edge:]} {
			vec.Affine(x, x, oneSided, 0)
		}
	}
	factor, divisor := f.others(observed, size, how), f.others(fitted, size, how)
	vec.Clamp(factor, factor, 1, prior, 0, math.MaxFloat64)
	vec.Clamp(divisor, divisor, 1, prior, prior, math.MaxFloat64)
	vec.Div(factor, factor, divisor)
	share = 1
	if how.shrink {
		// The share is the regression of observed − fitted on what the factor would add.
		var along, squares float64
		for t, fit := range fitted {
			move := (factor[t] - 1) / (factor[t] + 1)
			along += move * (observed[t] - fit)
			squares += move * (factor[t] - 1) * fit
		}
		share = min(max(along/(squares+vec.Tiny), 0), 1)
	}
	vec.Affine(factor, factor, share, 1-share)
	vec.Mul(profile, profile, factor)
	return share
}

// others sums x over the same phase of the other cycles, for so many points.
func (f folder) others(x []float64, size int, how fold) []float64 {
	sums := f.arena.Take(size)
	defer f.arena.Release(f.arena.Mark())
	clear(sums)
	cells := int(math.Ceil(how.period))
	running := f.arena.Take(cells)
	count := int(math.Ceil(float64(size) / how.period))
	visit := func(cycle int) {
		from := min(int(float64(cycle)*how.period+0.5), size)
		own := sums[from:min(int(float64(cycle+1)*how.period+0.5), size)]
		vec.Mix(own, 1, own, 1, running)
		if known := min(len(own), len(x)-from); known > 0 {
			vec.Mix(running[:known], how.keep, running, 1, x[from:])
		}
	}
	clear(running)
	for cycle := range count {
		visit(cycle)
	}
	clear(running)
	for cycle := count - 1; cycle >= 0; cycle-- {
		visit(cycle)
	}
	if how.width > 0 {
		vec.Box(sums, sums, how.width, f.arena)
	}
	return sums
}

// clean replaces each value that is far from a running median under a profile.
func (f folder) clean(profile []float64) {
	const (
		farOut       = 3.5  // times the upper quartile of the residuals' sizes, which is four standard deviations of a normal law
		quietest     = 0.05 // of the mean
		blocksInTurn = 6    // of a short cycle
		reach        = 10   // blocks on each side
	)
	defer f.arena.Release(f.arena.Mark())
	y, out := f.totals[raw], f.totals[cleaned]
	size := max(int(f.short/blocksInTurn), 1)
	blocks, blockOf := f.arena.Take(f.n)[:0], f.arena.Take(f.n)
	var total, exposure float64
	for t, left := 0, size; t < f.n; t++ {
		blockOf[t] = float64(len(blocks))
		total += y[t]
		exposure += f.weights[t] * profile[t]
		if left--; left <= 0 && exposure > faint*float64(size) {
			blocks = append(blocks, total/exposure)
			total, exposure, left = 0, 0, size
		}
	}
	copy(out, y)
	if len(blocks) == 0 {
		return
	}
	medians := f.arena.Take(len(blocks))
	vec.RunningMedian(medians, blocks, reach)
	fitted, residuals, sizes := f.arena.Take(f.n), f.arena.Take(f.n), f.arena.Take(f.n)[:0]
	for t, w := range f.weights[:f.n] {
		mean := medians[min(int(blockOf[t]), len(medians)-1)] * profile[t]
		fitted[t] = w * mean
		residuals[t] = 0
		if w > 0 {
			residuals[t] = math.Abs(y[t]-fitted[t]) / math.Sqrt(w*(mean+quietest)*(mean+1))
			sizes = append(sizes, residuals[t])
		}
	}
	limit := farOut * vec.Quantile(sizes, 0.75)
	for t, residual := range residuals {
		if residual > limit && math.Abs(y[t]-fitted[t]) > 2*f.unit {
			out[t] = fitted[t]
			f.traits.outliers += 1 / float64(len(sizes))
			f.traits.run++
		} else if f.weights[t] > 0 {
			f.traits.run = 0
		}
	}
}
