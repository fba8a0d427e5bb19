package members

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// Stretch is the steps from one lead to another, both included. The step after the last value has lead 1.
type Stretch struct{ First, Last int }

func (s Stretch) length() int { return s.Last - s.First + 1 }

// Band is the leads near one that are described together. Each band reaches about half as far again as the one before.
func Band(lead int) Stretch {
	band := Stretch{1, 1}
	for band.Last < lead {
		band = Stretch{band.Last + 1, band.Last + 1 + band.Last/2}
	}
	return band
}

// Reach is how many weights ahead a history needs, for a forecast of so many steps.
func Reach(steps int) int { return Band(steps).Last }

// The features: four for each member, the last levels, and those of the whole.
const (
	recentLevels, general = 12, 31
	// Features is their number.
	Features = 4*Count + recentLevels + general
)

// Description is what the network knows of a forecast.
type Description struct {
	Features [Features]float64
	// Members has their means over the stretch, and Spread is the stretch's.
	Members Forecasts
	Spread  float64
	// Scale is a usual error where the spread is 1.
	Scale float64
	// Sharp is what the best members miss and differ by, in those errors.
	Sharp float64
}

// backtest is the members' weighted mean errors from earlier origins, each over its spread.
type backtest struct {
	absolute, bias Forecasts
	observed       float64 // the values' mean
	weight         float64
	typical        float64 // the median member's absolute error
}

func (b *backtest) add(p *Pool, o *origin, s Stretch, weight float64) {
	var f Forecasts
	observed, spread := p.mean(&f, o, s)
	if math.IsNaN(observed) {
		return
	}
	misses := f[:]
	vec.Affine(misses, misses, 1, -observed)
	vec.Mix(b.bias[:], 1, b.bias[:], weight/spread, misses)
	vec.Abs(misses, misses)
	vec.Mix(b.absolute[:], 1, b.absolute[:], weight/spread, misses)
	b.observed += weight * observed
	b.weight += weight
}

func (b *backtest) finish() {
	if b.weight > 0 {
		floats.Scale(1/b.weight, b.absolute[:])
		floats.Scale(1/b.weight, b.bias[:])
		b.observed /= b.weight
	}
	b.typical = median(b.absolute)
}

// leaders describes the members that did best: their mean error, and their forecasts' mean distance from their own mean.
type leaders struct{ missed, apart float64 }

func (b *backtest) leaders(f *Forecasts) (l leaders) {
	const share = 0.15
	errors := b.absolute
	limit := vec.Quantile(errors[:], share)
	var room Forecasts
	own := room[:0]
	for k, e := range b.absolute {
		if e <= limit {
			own = append(own, f[k])
			l.missed += e
		}
	}
	count := float64(len(own))
	floats.AddConst(-floats.Sum(own)/count, own)
	return leaders{l.missed / count, floats.Norm(own, 1) / count}
}

func median(f Forecasts) float64 { return vec.Median(f[:]) }

// measureNoise tests the members one step ahead.
func (p *Pool) measureNoise() {
	const (
		nearOrigins, keep = 8, 0.7
		leastCounting     = 0.25 // the quiet hours of any series are noisier than their size suggests
	)
	p.counting = leastCounting
	usual := p.backtest(Stretch{1, 1}, false)
	good := vec.Quantile(usual.absolute[:], 0.25) // a poor member's error is no noise
	variance := math.Pi / 2 * good * good
	p.counting = min(max(p.unit*usual.observed/(variance+vec.Tiny), leastCounting), 1)
	p.traits.noise = usual.typical
	for r, weight := 1, 1.0; r < len(p.origins) && r <= nearOrigins; r++ {
		p.near.add(p, &p.origins[r], Stretch{1, 1}, weight)
		weight *= keep
	}
	p.near.finish()
	for k, blocks := range [...]int{p.n, min(24, p.n), min(6, p.n)} {
		p.traits.drift[k] = p.scatter(blocks)
	}
	// A single point's is measured against counting, and the others against that.
	single := p.traits.drift[0] + 1e-12
	p.traits.drift = [...]float64{ratio(p.unit+single/100, single), ratio(p.traits.drift[1]+single/10, single), ratio(p.traits.drift[2]+single/10, single)}
}

// scatter is the mean of (total − fitted)²/fitted over so many blocks of the cleaned history, about a line under the shrunk profile.
// It does not grow with the blocks' length unless the level drifts.
func (p *Pool) scatter(blocks int) (mean float64) {
	const quietest = 0.05
	now := &p.origins[0]
	for block := range blocks {
		var residual, size float64
		for t := block * p.n / blocks; t < (block+1)*p.n/blocks; t++ {
			fitted := (now.level[longLine] + now.slope[longLine]*float64(t-now.at)) * p.profiles[shrunk][t]
			residual += p.totals[cleaned][t] - p.weights[t]*fitted
			size += p.weights[t] * max(fitted, quietest)
		}
		mean += residual * residual / (size + vec.Tiny) / float64(blocks)
	}
	return mean
}

// backtest replays a stretch from earlier origins: its total, or else some of its steps. Later origins count for more.
func (p *Pool) backtest(s Stretch, total bool) (b backtest) {
	const (
		mostOrigins, keep = 20, 0.95
		leadsBack         = 12 // how far the origins go back, in leads or in cycles
		stepsTried        = 2
	)
	settled := min(max(int(p.short), 2), p.n/3) // the first points, from which no member knows enough
	furthest := min(s.Last+leadsBack*max(s.Last, int(p.short), 4), p.n-1-settled)
	first, end := 0, 0
	for r := range p.origins {
		back := p.n - 1 - p.origins[r].at
		if back < s.Last {
			first = r + 1
		}
		if back <= furthest {
			end = r + 1
		}
	}
	end = min(max(end, first+1), len(p.origins))
	count, weight := min(end-first, mostOrigins), 1.0
	for i := range count {
		o := &p.origins[first+i*(end-first)/count]
		if total {
			b.add(p, o, s, weight)
		}
		for j := 0; !total && j < min(stepsTried, s.length()); j++ {
			_, place := math.Modf(float64(i)*math.Phi + float64(j)/stepsTried) // so the steps fall on all phases
			lead := s.First + int(place*float64(s.length()))
			b.add(p, o, Stretch{lead, lead}, weight)
		}
		weight *= keep
	}
	b.finish()
	return b
}

// Describe gives the features of a stretch's total, or else those of any one step in it.
func (p *Pool) Describe(d *Description, s Stretch, total bool) {
	const (
		disagreement = 0.3  // the share of the members' spread that counts as error
		leastScale   = 1e-5 // of the mean
	)
	observed, spread := p.mean(&d.Members, &p.origins[0], s)
	weight := floats.Sum(p.weights[p.n-1+s.First : p.n+s.Last])
	if math.IsNaN(observed) {
		p.At(&d.Members, s.First)
		weight = float64(s.length())
	}
	// A short history is replayed at a shorter lead.
	reach := min(s.Last, max(p.n/2, 1))
	b := p.backtest(Stretch{max(reach-s.length()+1, 1), reach}, total)
	middle, apart := median(d.Members), 0.0
	for _, y := range d.Members {
		apart += math.Abs(y-middle) / float64(Count) / spread
	}
	averaged := 1.0
	if total {
		averaged = float64(s.length())
	} else {
		weight /= float64(s.length())
	}
	counting := math.Sqrt(p.unit*(middle+p.unit/float64(p.n))/weight) / spread
	d.Spread = spread
	d.Scale = b.typical + disagreement*(apart+counting) + leastScale
	if b.weight == 0 { // nothing could be tested
		d.Scale += disagreement * middle / spread
	}

	// Each feature is first a signed size, and then compressed.
	x, scale := d.Features[:], d.Scale
	const floor = 0.05 // of the scale: errors below it are all alike
	for k, y := range d.Members {
		x[k] = 2 * (y - middle) / spread / scale
		x[Count+k] = 3 * ratio(b.absolute[k]+floor*scale, b.typical+floor*scale)
		x[2*Count+k] = 2 * b.bias[k] / scale
		x[3*Count+k] = 2 * ratio(p.near.absolute[k]+floor*scale, p.near.typical+floor*scale)
	}
	now := &p.origins[0]
	for i := range recentLevels {
		then := &p.origins[min(i+max(i-4, 0)*max(i-4, 0)/3, len(p.origins)-1)]
		x[4*Count+i] = (then.level[seasonalLevel] - now.level[cycleLevel]) / scale
	}
	best := b.leaders(&d.Members)
	d.Sharp = (best.missed + best.apart/spread) / scale
	const fine = floor / 5 // the floor for the best members
	n := float64(p.n)
	lately := p.filled[max(p.n-60, 0):]
	copy(x[4*Count+recentLevels:], []float64{
		ratio(min(n, 3000), 60), ratio(float64(min(s.Last, 3000)), 8), min(averaged, 1000) - 1, min(p.short, 300) - 1, p.long/p.short - 1,
		ratio(min(n/p.short, 30), 6), min(n/p.long, 8), ratio(float64(s.Last), float64(reach)),
		ratio(middle/spread/scale+0.1, 8), ratio(middle+floor, 1), ratio(middle+floor, b.observed+floor),
		ratio(p.near.typical/scale+floor, 1), ratio(p.traits.noise/math.Sqrt(averaged)/scale+floor, 1), 8 * counting / scale, 4 * b.typical / scale, b.weight / 4,
		8 * float64(floats.Count(func(y float64) bool { return y == 0 }, lately)) / float64(len(lately)), float64(p.idle()),
		4 * p.traits.shortShare, 4 * p.traits.longShare, 4 * p.traits.recentShare, 50 * p.traits.outliers, p.traits.run, 4 * p.counting,
		2 * ratio(best.missed/scale+fine, 0.5), 2 * ratio(best.apart/spread/scale+fine, 0.2),
		2 * ratio(best.missed+fine*scale, counting+fine*scale), 4 * best.apart / spread / (counting + best.missed + fine*scale),
		p.traits.drift[0], p.traits.drift[1], p.traits.drift[2],
	})
	compress(&d.Features)
}

// idle counts the gaps at the end.
func (p *Pool) idle() (gaps int) {
	for gaps < p.n && p.weights[p.n-1-gaps] == 0 {
		gaps++
	}
	return gaps
}

// ratio is what compress takes to ln(a/b).
func ratio(a, b float64) float64 {
	if a < b {
		return 1 - b/a
	}
	return a/b - 1
}

// compress is x ← sign(x) ln(1 + |x|), within the range that the network has seen.
func compress(x *[Features]float64) {
	const most = 3000
	var sizes [Features]float64
	vec.Abs(sizes[:], x[:])
	vec.Clamp(sizes[:], sizes[:], 1, 1, 1, most)
	vec.Log(sizes[:], sizes[:])
	for i, size := range sizes {
		x[i] = math.Copysign(size, x[i])
	}
}
