package normal

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/scan"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// scannerAgainst compares a copy of the data with a level, in the arena. Its noise is how far they usually stray
// from that level, when some departures are left out.
func (f *finder) scannerAgainst(level []float64, leftOut []Departure) *scan.Scanner {
	s := f.Sent
	s.Curve, s.Totals, s.Weights = f.arena.Copy(level), f.arena.Copy(s.Totals), f.arena.Copy(s.Weights)
	f.Restore(s.Curve)
	vec.Clamp(s.Curve, s.Curve, 1, 0, s.Low, s.High)
	f.discountTroughs(&s, level)
	f.discountRestlessTimes(&s, leftOut)
	usual := f.wander(s, leftOut)
	s.Noise = func(points int) float64 {
		if points > 2*f.Horizon {
			return math.Inf(1) // the baseline has followed that
		}
		return usual.at(points) * f.Sent.Noise(points)
	}
	s.Scoring = func(from, to int) float64 { return f.score(&s, from, to) }
	return &s
}

// discount multiplies the variance of each point by a factor.
func discount(s *scan.Scanner, factor []float64) {
	vec.Div(s.Totals, s.Totals, factor)
	vec.Div(s.Weights, s.Weights, factor)
}

// discountTroughs gives each point at least a share of the level's variance. In a cycle's
// trough a few events are many times the usual, and yet nothing to speak of.
func (f *finder) discountTroughs(s *scan.Scanner, level []float64) {
	const leastShare = 0.02
	defer f.arena.Release(f.arena.Mark())
	own, factor := f.arena.Take(f.n), f.arena.Take(f.n)
	f.law.Variance(own, s.Curve)
	f.law.Variance(factor, level)
	vec.Affine(own, own, 1, vec.Tiny)
	vec.Div(factor, factor, own)
	vec.Clamp(factor, factor, leastShare, 0, 1, math.MaxFloat64)
	discount(s, factor)
}

// discountRestlessTimes judges each horizon by its own spread, where that is well above the series' usual one.
func (f *finder) discountRestlessTimes(s *scan.Scanner, leftOut []Departure) {
	const (
		quantile, ofAbsNormal = 0.75, 1.15
		wellAbove             = 1.3 // a quantile of so few points is off by up to this
		overNeighbours        = 2
		fewestPoints          = 48
	)
	defer f.arena.Release(f.arena.Mark())
	spread, sd := f.arena.Take(f.n), f.arena.Take(f.n)
	vec.Mul(spread, s.Curve, s.Weights)
	vec.Mix(spread, 1, s.Totals, -1, spread)
	vec.Mul(spread, spread, spread)
	f.law.Variance(sd, s.Curve)
	vec.Mul(sd, sd, s.Weights)
	vec.Div(spread, spread, sd) // NaN in gaps
	for _, d := range leftOut {
		vec.Fill(spread[d.From:d.To], math.NaN())
	}
	blocks := transform.EvenBins(f.n, max(f.n/max(f.Horizon, fewestPoints), 1))
	own, lasting := f.arena.Take(blocks.Count), f.arena.Take(blocks.Count)
	for b := range own {
		own[b] = vec.SampleQuantile(spread[blocks.Start(b):blocks.Start(b+1)], quantile)
		if math.IsNaN(own[b]) {
			own[b] = 0
		}
	}
	// A block that is far more restless than both its neighbours holds an incident.
	for b := range lasting {
		neighbours := 0.0
		for _, other := range [2]int{b - 1, b + 1} {
			if other >= 0 && other < len(own) {
				neighbours = max(neighbours, own[other])
			}
		}
		lasting[b] = min(own[b], overNeighbours*neighbours)
	}
	usual := max(vec.Median(own), ofAbsNormal*ofAbsNormal) * wellAbove * wellAbove
	if floats.Max(lasting) > usual {
		blocks.Interpolate(spread, lasting)
		vec.Clamp(spread, spread, 1/usual, 0, 1, math.MaxFloat64)
		discount(s, spread)
	}
}

// wander is the variance of sums over 1, 2, 4 … points about the baseline, over what the noise alone gives them.
type wander []float64

func (w wander) at(points int) float64 {
	j := bits.Len(uint(points)) - 1
	if j+1 >= len(w) {
		return w[len(w)-1]
	}
	return w[j] + (w[j+1]-w[j])*float64(points-1<<j)/float64(int(1)<<j)
}

func (f *finder) wander(s scan.Scanner, leftOut []Departure) (w wander) {
	const (
		sampled = 256 // sums of each width
		// A high quantile shows a long tail, but among few independent sums a long incident would fill it. Those give their median.
		high, highOfAbsNormal, manySums = 0.85, 1.44, 100
		evident, caution                = math.Sqrt2, 3
		fewestSums                      = 8
	)
	defer f.arena.Release(f.arena.Mark())
	s.Totals, s.Weights = f.without(s.Totals, s.Weights, leftOut)
	residuals, variances := s.RunningSums()
	room := f.arena.Take(2 * sampled)
	for width, factor := 1, 1.0; width == 1 || width <= f.Horizon && width*fewestSums <= f.n; width *= 2 {
		sizes := room[:0]
		for from, every := 0, (f.n-width)/sampled|1; from+width <= f.n && len(sizes) < cap(sizes); from += every {
			if variance := variances[from+width] - variances[from]; variance > 0 {
				sizes = append(sizes, math.Abs(residuals[from+width]-residuals[from])/math.Sqrt(variance))
			}
		}
		if len(sizes) > 0 {
			independent := float64(f.n) / (float64(width) + f.Window - 1)
			quantile, ofAbsNormal := 0.5, medianOfAbsNormal
			if independent >= manySums {
				quantile, ofAbsNormal = high, highOfAbsNormal
			}
			// It counts only beyond its standard error. Once it is evident, few sums may as well have shown too little of it.
			standardError := 1 / math.Sqrt(independent)
			sd := vec.Quantile(sizes, quantile) / ofAbsNormal / math.Sqrt(f.Sent.Noise(width)) / (1 + standardError)
			if sd > evident {
				sd *= 1 + caution*standardError
			}
			factor = max(factor, sd*sd)
		}
		w = append(w, factor)
	}
	return w
}

// score is a stretch's distance from the baseline on the values' own scale, where people judge it.
// The noise's own tail may make it less than that: a few events, or one long wait among many.
func (f *finder) score(s *scan.Scanner, from, to int) float64 {
	const (
		overDeviance = 1.2 // an incident then needs a deviance that the family's noise does not reach by chance
		overPearson  = 2   // a fall to near zero counts for more than its size, but the measured noise says little of how much
	)
	pearson := s.Pearson(from, to)
	if pearson == 0 || math.IsInf(s.Noise(to-from), 1) {
		return 0
	}
	deviance := s.Deviance(from, to)
	if math.Abs(deviance) > math.Abs(pearson) { // on the side without a tail
		if f.Counted {
			return deviance
		}
		return math.Copysign(min(math.Abs(deviance), overPearson*math.Abs(pearson)), pearson)
	}
	ofNoiseAlone := math.Abs(deviance) * math.Sqrt(s.Noise(to-from)/f.Sent.Noise(to-from))
	if !f.Counted {
		ofNoiseAlone *= overDeviance
	}
	return math.Copysign(min(math.Abs(pearson), ofNoiseAlone), pearson)
}
