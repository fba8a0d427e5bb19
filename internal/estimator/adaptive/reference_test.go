package adaptive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// reference is the method of docs/method.md, one number at a time: no tiles, no
// kernels, no reused arrays, and no shortcut for even weights. It shares with the
// fast path only what is plain there too: the set-up, the weights of a gain as a
// function of a level's traits, each level's share of the noise, and the slopes at the ends.
type reference struct{ *fitter }

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

func (r reference) g(mean float64) float64 {
	x := []float64{clamp(mean, r.Low, r.High)}
	r.Family.Forward(x, x)
	return x[0]
}

func (r reference) smooth() Fit {
	pilotMean, pilot := r.pilot()
	s := r.stabilise(pilotMean)
	pilot.curve = s.guide
	edges := r.edgeTrend(s)
	first, _, _ := r.blend(s, pilot, r.shrink(s, plainSym4, firstRule, edges), &r.k.Blends[0])

	s = r.stabilise(r.restore(first.curve))
	stepped, smooth := r.shrink(s, plainHaar, steppedRule, trend{}), r.shrink(s, plainSym4, smoothRule, edges)
	last, disagreement, share := r.blend(s, stepped, smooth, &r.k.Blends[1])
	curve := r.restore(last.curve)
	for i := range curve {
		for _, e := range r.ends { // the guard against ringing
			curve[i] = e.at + e.inwards*max(e.inwards*(curve[i]-e.at), guardShare*e.inwards*(clamp(pilotMean[i], r.Low, r.High)-e.at))
		}
		curve[i] = clamp(curve[i], r.least, r.most)
	}
	return Fit{
		Curve: wavelet.Inner(curve), Leverage: wavelet.Inner(last.leverage), Disagreement: disagreement, Stepped: share,
		Kept: tabulate(len(smooth.kept), func(j int) float64 { return share*stepped.kept[j] + (1-share)*smooth.kept[j] }),
	}
}

// pilot bins at every width, and shrinks the differences of neighbouring bins.
func (r reference) pilot() ([]float64, candidate) {
	tiny, weights := empty*r.meanWeight, r.Weights
	means := tabulate(len(weights), func(i int) float64 { return r.Totals[i] / (weights[i] + tiny) })
	var pairs []halves
	for j, l := range r.frame.Levels {
		h := tabulate(len(means), func(i int) float64 { // mean matching, for bins of Width/2 points
			w := (weights[i] + tiny) * l.Width / 2
			return r.g((means[i]*w + r.Family.A) / max(w+r.Family.B, w/2))
		})
		totals := plainHaar.approx(tabulate(len(means), func(i int) float64 { return means[i] * weights[i] }), l)
		p := halves{step: plainHaar.detail(means, l), imbalance: plainHaar.detail(weights, l)}
		weights = plainHaar.approx(weights, l)
		p.mean = tabulate(l.Size(), func(i int) float64 { return totals[i] / (weights[i] + tiny) })
		r.levels[j] = r.levelOf(j, haar)
		precision := tabulate(l.Size(), func(i int) float64 {
			p.imbalance[i] /= weights[i] + tiny
			balance := 1 - p.imbalance[i]*p.imbalance[i]
			if balance < 1e-12 { // one bin is empty
				p.step[i], balance = 0, 0
			}
			return l.Width * (weights[i]*balance + tiny) / r.levels[j].noise
		})
		r.levels[j].data, r.levels[j].precision = plainHaar.detail(h, l), precision
		r.survey(&r.levels[j], r.levels[j].data)
		r.preview[j] = preview{r.levels[j].dense, r.levels[j].sparse}
		pairs, means = append(pairs, p), p.mean
	}
	c := r.rebuild(plainHaar, pilotRule, slices.Clone(means), func(j int, mean, gains []float64, _ gains) []float64 {
		p := pairs[j]
		return tabulate(len(gains), func(i int) float64 {
			step := gains[i] * p.step[i]
			for _, e := range r.ends { // both halves stay in range
				step *= clamp(max(e.inwards*(mean[i]-e.at), 0)/max(e.inwards*(p.mean[i]-e.at), 1e-300), 0, 1)
			}
			mean[i] -= step * p.imbalance[i]
			return step
		})
	})
	mean, w := wavelet.Inner(c.curve), wavelet.Inner(r.Weights)
	for i := range mean { // a straight line across each gap
		left, right := i, i
		for w[left] == 0 {
			left--
		}
		for w[right] == 0 {
			right++
		}
		if left < right {
			mean[i] = mean[left] + (mean[right]-mean[left])*float64(i-left)/float64(right-left)
		}
	}
	return mirror(c.curve), c
}

// stabilise is G(mean) + G′(mean) × residual.
func (r reference) stabilise(mean []float64) stabilised {
	n, p := len(mean), r.pseudocount
	s := stabilised{guide: make([]float64, n), data: make([]float64, n), variance: make([]float64, n)}
	for i, m := range mirror(mean) {
		m = clamp(m, r.Low, r.High)
		shifted := clamp(p.scale*m+p.shift, r.Low, r.High)
		slope := p.scale / math.Sqrt(r.Family.VarianceAt(shifted)) / r.local[i]
		s.guide[i] = r.g(shifted)
		s.data[i] = s.guide[i] + slope*(r.Totals[i]-r.Weights[i]*m)
		s.variance[i] = slope * slope * r.Family.VarianceAt(clamp(m, p.low, p.high)) * ((1-gapNoise)*r.Weights[i] + gapNoise*r.local[i])
	}
	variance := s.variance
	for _, l := range r.frame.Levels {
		variance = plainHaar.approx(variance, l)
		s.precision = append(s.precision, tabulate(l.Size(), func(i int) float64 {
			return l.Width / max(variance[i], math.Exp(r.k.LoneEvent)/r.meanWeight/l.Width)
		}))
	}
	return s
}

func (r reference) restore(z []float64) []float64 {
	return tabulate(len(z), func(i int) float64 {
		x := []float64{z[i]}
		r.Family.Inverse(x, x)
		return clamp((x[0]-r.pseudocount.shift)/r.pseudocount.scale, r.least, r.most)
	})
}

// shrink estimates the curve in one basis, with the slopes at the ends taken out meanwhile.
func (r reference) shrink(s stabilised, basis plainBasis, rule int, edges trend) candidate {
	data, guide := slices.Clone(s.data), slices.Clone(s.guide)
	edges.add(data, -1)
	edges.add(guide, -1)
	for j, l := range r.frame.Levels {
		own := r.levelOf(j, map[int]*wavelet.Basis{firstRule: sym4, steppedRule: haar, smoothRule: sym4}[rule])
		own.data, own.guide = basis.detail(data, l), basis.detail(guide, l)
		own.precision = tabulate(l.Size(), func(i int) float64 { return s.precision[j][i] / own.noise })
		r.levels[j] = own
		data, guide = basis.approx(data, l), basis.approx(guide, l)
	}
	c := r.rebuild(basis, rule, data, func(j int, _, gains []float64, g gains) []float64 {
		l, b := r.levels[j], g.GuideShare
		return tabulate(len(gains), func(i int) float64 {
			return gains[i]*l.data[i] + (b[0]+b[1]*gains[i]+b[2]*gains[i]*gains[i])*l.guide[i]
		})
	})
	edges.add(c.curve, 1)
	return c
}

// rebuild goes from the coarsest level to the finest. details applies a level's gains.
func (r reference) rebuild(basis plainBasis, rule int, curve []float64, details func(j int, approx, gains []float64, g gains) []float64) candidate {
	c := candidate{curve: curve, kept: make([]float64, len(r.levels))}
	c.leverage = tabulate(len(curve), func(int) float64 { return 1 / float64(r.levels[0].Len) })
	for j := range slices.Backward(r.levels) {
		l, finer := &r.levels[j], r.levels[max(j-1, 0)].Size()
		r.survey(l, c.leverage)
		g := r.gainsOf(&r.k.Rules[rule], j)
		gains := r.gains(l, g, c.curve, c.leverage)
		floats.AddScaled(c.leverage, l.noise/l.Width, gains)
		c.kept[j] = floats.Dot(wavelet.Inner(gains), wavelet.Inner(gains)) * l.noise / float64(l.Spacing)
		c.curve = basis.merge(finer, c.curve, details(j, c.curve, gains, g), l.Level)
		c.leverage = plainHaar.merge(finer, c.leverage, nil, l.Level)
	}
	return c
}

// energies are coefficient i's square and the guide's, in units of the noise. Beyond the level there are none.
func energies(l *level, i int) (own, guide float64) {
	if i < 0 || i >= l.Size() {
		return 0, 0
	}
	return l.data[i] * l.data[i] * l.precision[i], l.guideOrData()[i] * l.guideOrData()[i] * l.precision[i]
}

// gains is the formula of the method page.
func (r reference) gains(l *level, g gains, approx, leverage []float64) []float64 {
	mean, scale := tailScale(approx)
	return tabulate(l.Size(), func(i int) float64 {
		own, guide := energies(l, i)
		e := g.Own*own + g.Guide*guide + g.Prior*l.precision[i]
		for _, away := range []int{-l.Spacing, -l.Spacing / 2, l.Spacing / 2, l.Spacing} {
			nearOwn, nearGuide := energies(l, i+away)
			e += (g.nearOwn*nearOwn + g.nearGuide*nearGuide) / 4
		}
		height := clamp(1+g.height*scale*(approx[i]-mean), leastHeight, mostHeight)
		e = min(e*(1+g.Parent*leverage[i])*height+g.Threshold*guide*guide*guide, 1e50)
		odds := g.Floor + g.Linear*e + e*e + g.Cubic*e*e*e
		return odds / (1 + odds)
	})
}

func (r reference) survey(l *level, leverage []float64) {
	var s vec.Sums
	for i := margin; i < margin+l.Len; i++ {
		e, g := energies(l, i)
		parents := leverage[i] * leverage[i]
		s.Precision, s.Energy, s.Dense = s.Precision+l.precision[i], s.Energy+e, s.Dense+e/(e+4)
		s.Sparse, s.Guided = s.Sparse+e*e*e/(e*e*e+20*20*20), s.Guided+g/(g+2)
		s.Parents, s.Children = s.Parents+parents, s.Children+parents*e/(e+4)
	}
	l.summarise(s, float64(l.Len))
}

// blend mixes by Stein's unbiased estimate of the risk, over ever narrower windows.
func (r reference) blend(s stabilised, stepped, smooth candidate, b *Blend) (mixed candidate, gaps []float64, meanShare float64) {
	n := len(s.data) - 2*margin
	blocks := (n + block - 1) / block
	gain, mass, gaps := make([]float64, blocks), make([]float64, blocks), make([]float64, n)
	for i := range n {
		at := i + margin
		gaps[i] = stepped.curve[at] - smooth.curve[at]
		penalty := (b.PenaltyStepped*stepped.leverage[at] - b.PenaltySmooth*smooth.leverage[at]) * s.variance[at]
		gain[i/block] += r.local[at] * ((s.data[at]-smooth.curve[at]+b.Bias*gaps[i])*gaps[i] - penalty)
		mass[i/block] += r.local[at] * gaps[i] * gaps[i]
	}
	levels := wavelet.NewFrame(blocks, new(vec.Arena)).Levels
	levels = levels[:max(len(levels)-1, 1)]
	gains, masses := [][]float64{pad(gain)}, [][]float64{pad(mass)}
	for j, l := range levels {
		gains, masses = append(gains, plainHaar.approx(gains[j], l)), append(masses, plainHaar.approx(masses[j], l))
	}
	start := b.Start + b.Parsimony*math.Log((3+floats.Sum(smooth.kept))/(3+floats.Sum(stepped.kept)))
	share := tabulate(len(gains[len(levels)]), func(int) float64 { return start })
	for j, l := range slices.Backward(levels) {
		width := min(l.Width, float64(blocks))
		prior := math.Exp(b.PriorWeight[0]+b.PriorWeight[1]*float64(min(j, 8))+b.PriorWeight[2]*width/float64(blocks)) / width
		share = plainHaar.merge(len(gains[j]), tabulate(l.Size(), func(i int) float64 {
			return clamp((gains[j+1][i]+prior*share[i])/(masses[j+1][i]+prior), 0, 1)
		}), nil, l)
	}
	mixed = candidate{curve: slices.Clone(smooth.curve), leverage: slices.Clone(smooth.leverage)}
	for i := range n { // straight lines between the blocks' centres
		left, along := math.Modf(margin + (float64(i)+0.5)/block - 0.5)
		here := (1-along)*share[int(left)] + along*share[int(left)+1]
		mixed.curve[margin+i] += here * gaps[i]
		mixed.leverage[margin+i] += here * (stepped.leverage[margin+i] - smooth.leverage[margin+i])
	}
	return mixed, gaps, floats.Sum(wavelet.Inner(share)) / float64(blocks)
}
