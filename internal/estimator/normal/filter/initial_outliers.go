package filter

import (
	"math"
	"slices"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/vec"
)

// The reaches of the baseline, in spans. A stiff one passes over any incident, and a supple one leaves less of the level in the profile.
const stiff, supple = 2, 0.5

// A point is an outlier from farAt standard deviations of its phase's, or outlierAt from a fit. Both are far
// out, as the tails of real noise must stay in. Means of stretches have shorter tails, and need only stretchAt.
const farAt, outlierAt, stretchAt = 30, 10, 4

// runningLevel sets the baseline to a running median, over some spans on each side, of the means of some points without a profile.
func (p *Initial) runningLevel(profile []float64, width int, spans float64) {
	n := len(p.y)
	stride := max(width/16, p.Span/blocksInSpan, 1)
	width = min(max(width, stride), n)
	sums := make([]law.Mean, n+1)
	for i, y := range p.y {
		if sums[i+1] = sums[i]; p.IsUsual(i) {
			sums[i+1].Add(p.Scale.Remove(y, p.weights[i], profile[i]))
		}
	}
	var places, means []float64
	for from := 0; from+width <= n; from += stride {
		if weight := sums[from+width].Weight - sums[from].Weight; weight > slight*sums[n].Weight*float64(width)/float64(n) {
			places, means = append(places, float64(from)+float64(width-1)/2), append(means, (sums[from+width].Sum-sums[from].Sum)/weight)
		}
	}
	if means == nil {
		return
	}
	if p.Scale != law.Real { // growth is then a straight line
		vec.Clamp(means, means, 1, 0, max(p.Law.Faintest, vec.Tiny), math.MaxFloat64)
		vec.Log(means, means)
	}
	medians := runningMedian(means, max(int(spans*float64(p.Span))/stride, 2))
	// Straight lines join them, and run on at each end with the slope over a width.
	last := len(places) - 1
	run := min(max(width/stride, 1), last)
	for i, k := 0, 0; i < n; i++ {
		for k < last && places[k+1] <= float64(i) {
			k++
		}
		other := k + 1
		if k == last {
			other = last - run
		} else if float64(i) < places[0] {
			other = run
		}
		if p.baseline[i] = medians[k]; other != k {
			beyond := min(max(float64(i), places[0]-float64(width)/2), places[last]+float64(width)/2) - places[k]
			p.baseline[i] += (medians[other] - medians[k]) * beyond / (places[other] - places[k])
		}
	}
	if p.Scale != law.Real {
		vec.Exp(p.baseline, p.baseline)
	}
}

// runningMedian follows a step or a slope, and passes over anything shorter than its reach. Near an end, a
// value is kept as far as the slope further in leads to it: Tukey's rule for end points.
func runningMedian(x []float64, reach int) []float64 {
	n, medians := len(x), make([]float64, len(x))
	reach = min(reach, (n-1)/2)
	vec.RunningMedian(medians, x, reach)
	run := min(reach, n-1-2*reach)
	for _, end := range [2]struct{ at, outwards int }{{reach, -1}, {n - 1 - reach, 1}} {
		edge := medians[end.at]
		slope := 2 * (edge - medians[end.at-run*end.outwards]) / float64(max(run, 1))
		for k := 1; k <= reach; k++ {
			i, furthest := end.at+k*end.outwards, edge+slope*float64(k)
			medians[i] = min(max(x[i], min(edge, furthest)), max(edge, furthest))
		}
	}
	return medians
}

// across lists what the nearest cycles have at a point's phase, the point's own included. It leaves out NaN.
func (p *Initial) across(room []float64, x []float64, point int, period float64, margin, least int) []float64 {
	values, nearest := room[:0], 3  // on each side
	if float64(len(x)) > 4*period { // as many on each, so that a slope does not count
		nearest = min(nearest, max(int(float64(min(point-margin, len(x)-1-margin-point))/period), least))
	}
	for k := -nearest; k <= nearest; k++ {
		j := point + int(math.Round(float64(k)*period))
		if j >= 0 && j < len(x) && p.ahead[j] != p.ahead[point] && p.Day > 1 {
			moved := float64(p.ahead[point] - p.ahead[j])
			j += int(moved - p.Day*math.RoundToEven(moved/p.Day)) // math.Remainder, which is many times slower
		}
		if j >= 0 && j < len(x) && !math.IsNaN(x[j]) {
			values = append(values, x[j])
		}
	}
	return values
}

// medianAcross is the median of a point's phase in the last of some periods. Each period's breaks a tie in the next, and a given value in the first.
func (p *Initial) medianAcross(x []float64, point int, periods []float64, median float64) float64 {
	var room [8]float64
	for _, period := range periods {
		values := p.across(room[:], x, point, period, 0, 3)
		if len(values)%2 == 0 {
			values = append(values, median)
		}
		if len(values) > 1 {
			median = vec.Median(values)
		}
	}
	return median
}

// medianProfile gives each point the median of its phase.
func (p *Initial) medianProfile() []float64 {
	profile, own := make([]float64, len(p.y)), make([]float64, len(p.y))
	for i, y := range p.y {
		own[i] = p.Scale.Remove(y, 1, p.baseline[i]).Value()
	}
	for i := range profile {
		profile[i] = p.medianAcross(own, i, p.Periods, p.Scale.Neutral())
	}
	return profile
}

// stretchMeans sets the mean over a width about each point, without the far ones. Where parts multiply it is the root of that.
func (p *Initial) stretchMeans(means []float64, far []bool, width int) {
	n, weights, arena := len(p.y), make([]float64, len(p.y)), vec.ArenaFor(len(p.y)+1)
	for i, y := range p.y {
		if means[i], weights[i] = 0, 0; p.weights[i] > 0 && !far[i] {
			means[i], weights[i] = p.weights[i]*y, p.weights[i]
		}
	}
	vec.Box(means, means, float64(width), arena)
	vec.Box(weights, weights, float64(width), arena)
	for i, w := range weights {
		if means[i] /= w; 4*w < p.weight && width > 1 || i < width/2 || i >= n-width/2 {
			means[i] = math.NaN()
		} else if p.Scale != law.Real {
			means[i] = math.Sqrt(max(means[i], 0))
		}
	}
}

// countingNoise is the standard deviation that counting gives such a root.
func (p *Initial) countingNoise(width int) float64 {
	return math.Sqrt(p.noise.unit/p.weight*p.overlap.SumVariance(float64(width))/float64(width)) / 2
}

// findStretches marks those of a width whose mean is so many deviations from the same stretch's in the nearest cycles. That needs no fit, which they would spoil.
func (p *Initial) findStretches(far []bool, width int, deviations float64) {
	n, room := len(p.y), [8]float64{}
	means, centred := make([]float64, n), make([]float64, n)
	p.stretchMeans(means, far, width)
	period := float64(max(width, p.Span/2)) // without a cycle, the stretches around it
	if len(p.Periods) > 0 {
		period = p.Periods[len(p.Periods)-1]
	}
	for i, x := range means {
		// Of two that differ, either may be the odd one. Both are left out only if there is no third cycle.
		values := p.across(room[:], means, i, period, width/2, 0)
		if !math.IsNaN(x) && (len(values) > 2 || float64(n) < 2.5*period) {
			centred[i] = x - vec.Median(values)
		}
	}
	p.mark(centred, width, deviations, p.countingNoise(width))
}

// dropCollapses makes gaps of the stretches whose mean is under a quarter of what the same stretch has in the cycles before it, and in one after it
// if there are any. An outage may be so much of the first points that it is usual by any quantile.
func (p *Initial) dropCollapses() {
	const collapse = 0.5 // of a root
	width, roots := max(p.Span/2, 5)|1, make([]float64, len(p.y))
	p.stretchMeans(roots, p.outlying, width)
	period := float64(width)
	if len(p.Periods) > 0 {
		period = p.Periods[len(p.Periods)-1]
	}
	var before []float64
	for i := 0; i < len(roots); i += max(width/16, 1) {
		after := math.NaN()
		before = before[:0]
		for j := math.Mod(float64(i), period); int(j+0.5) < len(roots); j += period {
			switch at := int(j + 0.5); {
			case math.IsNaN(roots[at]):
			case at < i:
				before = append(before, roots[at])
			case at > i && !(roots[at] <= after):
				after = roots[at]
			}
		}
		if len(before) == 0 || math.IsNaN(after) && len(before) > 1 {
			continue
		}
		if usual := law.AtMost(vec.Median(before), after); roots[i] < collapse*usual && usual-roots[i] > 2*stretchAt*p.countingNoise(width) {
			p.Exclude(i-width/2, i+width/2)
		}
	}
	if slices.Contains(p.outlying, true) {
		p.weights = slices.Clone(p.weights)
	}
	for i, collapsed := range p.outlying {
		if collapsed {
			p.y[i], p.weights[i] = math.NaN(), 0
		}
	}
}

// findOutliers marks the points that are far from a fit by medians.
func (p *Initial) findOutliers() {
	profile, main := slices.Repeat([]float64{p.Scale.Neutral()}, len(p.y)), 1
	for _, period := range p.Periods {
		if main == 1 || period <= float64(p.Span) {
			main = int(math.Round(period))
		}
	}
	if p.runningLevel(profile, main, stiff); len(p.Periods) > 0 {
		profile = p.medianProfile()
		p.runningLevel(profile, main, stiff)
	}
	// The furthest of a few values is less far out than that of many.
	p.mark(p.measureNoise(profile), 1, min(law.FarOut+1.2*math.Log(float64(len(p.y))), outlierAt), 1)
	if p.profile.tables != nil { // over a whole cycle, the level cannot be mistaken for the profile
		p.runningLevel(profile, int(p.profile.longest), 0)
	}
}

// usualSize is a robust standard deviation of the values that are not zero, or 0 if there are none.
func usualSize(x []float64) float64 {
	const medianOfSize = 0.674 // of a standard normal
	sizes := make([]float64, 0, len(x))
	for _, z := range x {
		if z != 0 {
			sizes = append(sizes, math.Abs(z))
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	return vec.Median(sizes) / medianOfSize
}

// mark marks the points at which a mean over some width is so many times its usual size, or a least one.
func (p *Initial) mark(means []float64, width int, times, least float64) {
	limit := times * max(usualSize(means), least)
	for i, z := range means {
		if math.Abs(z) > limit && !(width == 1 && p.recurs(means, i, limit)) {
			p.Exclude(i-width/4, i+width/4)
		}
	}
}

// recurs reports whether residuals are beyond a limit at about a point's phase in many cycles, as those of a job that comes early or late
// are. Were the odd ones left out, the rest would make the job seem punctual.
func (p *Initial) recurs(residuals []float64, point int, limit float64) bool {
	const many = 5
	return slices.ContainsFunc(p.Periods, func(period float64) bool {
		slack, alike := Slack(period), 0
		for j := math.Mod(float64(point), period) + 0.5; slack > 0 && int(j) < len(residuals); j += period {
			if low, high := vec.Extremes(residuals[max(int(j)-slack, 0):min(int(j)+slack+1, len(residuals))]); max(-low, high) > limit {
				alike++
			}
		}
		return alike >= many
	})
}
