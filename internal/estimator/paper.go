package estimator

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
	"sort"

	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// defaultCoarseLevel leaves eight scaling coefficients, as the paper does.
const defaultCoarseLevel = 3

// paper runs the procedure of Brown, Cai and Zhou on the bins: stabilise, shrink, invert.
func (b *binned) paper(ctx context.Context, o Options, d *Diagnostics) (curve, error) {
	finest := bits.Len(uint(b.bins.Count)) - 1
	coarse := *cmp.Or(o.CoarseLevel, new(min(defaultCoarseLevel, max(finest-2, 0))))
	p := ruleParams{points: b.bins.N, bins: b.bins.Count, periodic: o.Boundary == wavelet.Periodic}
	p.block = cmp.Or(o.BlockLength, max(int(math.Log(float64(p.points))), 1))
	if d.CoarseLevel = new(coarse); o.Method == BlockJS {
		d.BlockLength = p.block
	}

	totals, weights := b.topUp()
	z := b.arena.Take(len(totals))
	b.law.Stabilise(z, totals, weights, o.VST, b.low, b.high)

	dwt := wavelet.NewDecimated(o.Wavelet, o.Boundary, b.arena)
	precision := b.newPrecision(dwt, weights)
	approx, details := [][]float64{z}, [][]float64{}
	c := curve{mean: z}
	if o.Confidence > 0 {
		c.leverage = b.arena.Take(len(z))
		vec.Fill(c.leverage, math.Ldexp(1, min(coarse-finest, 0)))
	}
	for j := range finest - coarse {
		if err := ctx.Err(); err != nil {
			return c, err
		}
		low, high := dwt.Split(approx[j])
		approx, details = append(approx, low), append(details, high)
		levelPrecision := precision.next()
		mark := b.arena.Mark()
		gain := b.arena.Take(len(high))
		vec.Affine(gain, high, precision.even/o.Smoothing, 0)
		if levelPrecision != nil {
			vec.Mul(gain, gain, levelPrecision)
		}
		vec.Mul(gain, gain, high)
		rules[o.Method](gain, p)
		vec.Mul(high, high, gain)
		c.account(gain, 2<<j, d)
		b.arena.Release(mark)
	}
	slices.Reverse(d.Levels)
	d.EffectiveDF = min(d.EffectiveDF+math.Ldexp(float64(len(z)), -len(details)), float64(b.observed))

	for j, detail := range slices.Backward(details) {
		dwt.Merge(approx[j], approx[j+1], detail)
	}
	b.law.Inverse(z, z)
	vec.Clamp(z, z, 1, 0, b.low, b.high)
	b.describeResiduals(z, d)
	return c, nil
}

// account adds a level's gains to the diagnostics and, for a band, to the leverage of the bins under them.
func (c *curve) account(gain []float64, width int, d *Diagnostics) {
	level := Level{Width: width, Coefficients: len(gain)}
	extra := (len(gain)*width - len(c.mean)) / 2 // bins' worth of coefficients beyond each end
	for i, g := range gain {
		if g == 0 {
			continue
		}
		level.Kept++
		d.EffectiveDF += g
		for k := max((i-1)*width-extra, 0); k < min((i+2)*width-extra, len(c.leverage)); k++ {
			c.leverage[k] += 1 / float64(3*width)
		}
	}
	d.Levels = append(d.Levels, level)
}

// topUp lets each bin that is lighter than its neighbours, or too light for the
// transform, borrow the shortfall from the mean around it. So a thin bin counts
// for less than a full one, and an empty one for nothing.
func (b *binned) topUp() (totals, weights []float64) {
	if b.even {
		return b.totals, b.weights
	}
	n := len(b.totals)
	totals, weights = b.arena.Copy(b.totals), b.arena.Copy(b.weights)
	defer b.arena.Release(b.arena.Mark())
	sumTotals, sumWeights := b.cumulative(totals), b.cumulative(weights)
	enough := b.meanWeight()
	if b.kind != transform.Measurements {
		enough = min(enough, countsPerBin/2*b.weight/b.events())
	}
	for i, w := range b.weights {
		from, to := around(i, 4, n)
		want := max((sumWeights[to]-sumWeights[from])/float64(to-from), enough)
		if w >= want*0.999 {
			continue
		}
		holds := func(radius int) bool {
			from, to = around(i, radius, n)
			return sumWeights[to]-sumWeights[from] >= 3*want
		}
		reach := 1
		for reach < n && !holds(reach) {
			reach *= 2
		}
		from, to = around(i, sort.Search(reach, holds), n)
		totals[i] += (want - w) * (sumTotals[to] - sumTotals[from]) / (sumWeights[to] - sumWeights[from])
		weights[i] = want
	}
	return totals, weights
}

// precision follows 1/variance of the coefficients from level to level.
type precision struct {
	even             float64 // a factor common to all
	squared          *wavelet.Decimated
	variance, weight []float64 // of the approximation; nil if even
}

func (b *binned) newPrecision(dwt *wavelet.Decimated, toppedUp []float64) *precision {
	if b.even {
		return &precision{even: b.weights[0]}
	}
	p := &precision{even: 1, squared: dwt.Squared(), variance: b.arena.Take(len(toppedUp)), weight: b.weights}
	vec.Fill(p.variance, 1)
	vec.Div(p.variance, p.variance, toppedUp)
	return p
}

// next returns the next level's precisions, or nil if they are even. Borrowed
// weight is no new evidence, so none exceeds the weight observed under it.
func (p *precision) next() []float64 {
	if p.variance == nil {
		return nil
	}
	var variance, weight []float64
	p.variance, variance = p.squared.Split(p.variance)
	p.weight, weight = p.squared.Split(p.weight)
	for i, v := range variance {
		weight[i] = min(weight[i], 1/v)
	}
	return weight
}
