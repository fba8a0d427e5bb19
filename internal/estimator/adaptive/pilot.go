package adaptive

import (
	"math"

	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// halves describes the pairs of neighbouring bins on one level.
type halves struct {
	mean      []float64 // of both bins together
	step      []float64 // half the difference of their means
	imbalance []float64 // (left − right)/(left + right) of their weights; nil if weights are even
}

// pilot bins the data at every width and shift, compares neighbouring bins on
// the mean-matching scale, and rebuilds the mean from the differences that hold up.
func (f *fitter) pilot(mean, leverage []float64) candidate {
	defer f.arena.Release(f.arena.Mark())
	levels, pairs := f.levels, make([]halves, len(f.frame.Levels))
	curve, cost := doubleBuffer{mean, f.take()}, doubleBuffer{leverage, f.take()}
	// Until the rebuilding, those arrays hold what is needed for one level only.
	weights, means := f.Weights, f.ratio(f.take(), f.Totals, f.Weights)
	for j, l := range f.frame.Levels {
		// Weights are averages over l.Width/2 points.
		h := f.matched(curve[0][:len(means)], means, weights, l.Width/2)
		levels[j] = f.levelOf(j, haar)
		levels[j].data, levels[j].typical = f.takeLevel(j), l.Width*f.meanWeight/levels[j].noise
		p := halves{mean: f.takeLevel(j), step: f.takeLevel(j)}
		f.frame.Split(nil, levels[j].data, h, j, haar)
		if f.even {
			f.frame.Split(p.mean, p.step, means, j, haar)
		} else {
			finer, totals := weights, h
			weights, p.imbalance = cost.after(j, l), f.takeLevel(j)
			vec.Mul(totals, means, finer)
			f.frame.Split(p.mean, nil, totals, j, haar)
			f.frame.Split(weights, p.imbalance, finer, j, haar)
			f.frame.Split(nil, p.step, means, j, haar)
			f.ratio(p.mean, p.mean, weights)
			levels[j].precision = f.weigh(p, weights, l.Width/levels[j].noise)
		}
		pairs[j], means = p, p.mean
		f.survey(&levels[j], levels[j].data) // there are no gains yet, so the rebuilding surveys it again
		f.preview[j] = preview{levels[j].dense, levels[j].sparse}
	}
	top := len(levels) - 1
	copy(curve.after(top, levels[top].Level), means)
	kept := f.rebuild(haar, &f.k.Rules[pilotRule], curve, cost, func(j int, approx []float64, g gains, leverage []float64) (float64, []float64) {
		sum := f.shrinkLevel(&levels[j], g, pairs[j].step, approx, leverage)
		f.confine(approx, pairs[j])
		return sum, pairs[j].step
	})
	if !f.even {
		// The wider bins that fill a gap may hold a spike from beyond its ends.
		vec.Bridge(wavelet.Inner(mean), wavelet.Inner(f.Weights))
	}
	return candidate{curve: mean, leverage: leverage, kept: kept}
}

// empty is the share of the mean weight below which a bin counts as empty.
const empty = 1e-30

func (f *fitter) ratio(dst, totals, weights []float64) []float64 {
	if f.even {
		vec.Affine(dst, totals, 1/f.meanWeight, 0)
		return dst
	}
	defer f.arena.Release(f.arena.Mark())
	divisor := f.arena.Take(vec.Tile)
	tiles(len(dst), func(from, to int) {
		vec.Affine(divisor[:to-from], weights[from:], 1, empty*f.meanWeight)
		vec.Div(dst[from:to], totals[from:], divisor)
	})
	return dst
}

// matched computes H = G((S + a)/(W + b)) of bins of the given number of points.
func (f *fitter) matched(dst, means, weights []float64, points float64) []float64 {
	defer f.arena.Release(f.arena.Mark())
	weight, divisor := f.arena.Take(vec.Tile), f.arena.Take(vec.Tile)
	a, b := f.Family.A/points, f.Family.B/points
	tiles(len(dst), func(from, to int) {
		out := dst[from:to]
		if w := f.meanWeight; f.even {
			vec.Clamp(out, means[from:], w/max(w+b, w/2), a/max(w+b, w/2), f.Low, f.High)
		} else {
			weight, divisor := weight[:to-from], divisor[:to-from]
			vec.Affine(weight, weights[from:], 1, empty*f.meanWeight)
			vec.Affine(divisor, weight, 1, b)
			vec.Mul(out, means[from:], weight)
			vec.Affine(out, out, 1, a)
			if b < 0 {
				vec.Affine(weight, weight, 0.5, 0)
				vec.Max(divisor, divisor, weight)
			}
			vec.Div(out, out, divisor)
			vec.Clamp(out, out, 1, 0, f.Low, f.High)
		}
		f.Family.Forward(out, out)
	})
	return dst
}

// weigh turns the difference of the weights into their imbalance, drops the steps
// beside empty bins, and returns the precision of the others.
func (f *fitter) weigh(p halves, weights []float64, width float64) []float64 {
	const oneSided = 1e-12 // 1 − imbalance², where one bin is empty
	precision := f.arena.Take(len(weights))
	f.ratio(p.imbalance, p.imbalance, weights)
	tiles(len(weights), func(from, to int) {
		balance := precision[from:to]
		vec.Quadratic(balance, p.imbalance[from:], 1, 0, -1)
		if vec.Least(balance) < oneSided {
			for i, b := range balance {
				if b < oneSided {
					p.step[from+i], balance[i] = 0, 0
				}
			}
		}
		vec.Mul(balance, balance, weights[from:])
		vec.Affine(balance, balance, width, width*empty*f.meanWeight)
	})
	return precision
}

// confine scales down the steps about a mean that is nearer to an end of the
// range than the data's was, so that both halves stay in range. It then moves
// the mean from the pair's centre of weight to its middle.
func (f *fitter) confine(mean []float64, p halves) {
	defer f.arena.Release(f.arena.Mark())
	room, had := f.arena.Take(vec.Tile), f.arena.Take(vec.Tile)
	const tiny = 1e-300
	tiles(len(mean), func(from, to int) {
		step, room, had := p.step[from:to], room[:to-from], had[:to-from]
		for _, end := range f.ends {
			vec.Clamp(room, mean[from:], end.inwards, -end.inwards*end.at, 0, math.MaxFloat64)
			vec.Clamp(had, p.mean[from:], end.inwards, -end.inwards*end.at, tiny, math.MaxFloat64)
			vec.Div(room, room, had)
			vec.Clamp(room, room, 1, 0, 0, 1)
			vec.Mul(step, step, room)
		}
		if p.imbalance != nil {
			vec.Mul(room, step, p.imbalance[from:])
			vec.Mix(mean[from:to], 1, mean[from:], -1, room)
		}
	})
}
