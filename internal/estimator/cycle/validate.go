package cycle

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

const (
	// Bounds on the work of one validation.
	testPhases, testGroups = 64, 16
	// slightest is the relative size of a cycle that rounding makes, or that a moving average leaves of a smooth curve.
	slightest = 1e-3
	// A group counts as predicted if it comes closer by leastCloser of what the best one does.
	leastCloser = 0.05
)

// validation is how well a period's profile predicts each group of cycles, when it is fitted on the others.
type validation struct {
	// evidence is the logarithm of the held-out data's likelihood with the profile, over that with the level alone.
	// Without a cycle it is beyond t about once in exp(t) series, or less.
	evidence float64
	// predicted is how many of the groups the profile brings closer.
	predicted int
	// gain is each harmonic's part in the evidence, from harmonic 1 on. curvature tells how sharply that falls with an error of phase.
	gain      []float64
	curvature float64
	groups    [][]complex128 // their harmonics
	points    int
}

// validate cross-validates a period among some points. Level must be the moving average over about that period.
func (c *Cycle) validate(period float64, from, to int) validation {
	defer c.arena.Release(c.arena.Mark())
	score, information := c.arena.Take(to-from), c.arena.Take(to-from)
	c.scores(score, information, from)
	phases := testPhases
	if period <= 2*testPhases { // phases of one or two points would alias a short repeat
		phases *= 2
	}
	f := c.newFold(score, information, from, period, phases, testGroups)
	f.equalise()
	v := validation{points: to - from}
	weights := make([]float64, 0, testGroups)
	for g, score := range f.score {
		harmonics := make([]complex128, f.phases/2+1)
		v.groups = append(v.groups, transform(harmonics, score)[:min(len(harmonics), int(period/2)+1)])
		weights = append(weights, floats.Sum(f.information[g]))
	}
	// The squared error of a group's harmonic is no less than half that of counting, or than a cycle too slight to matter.
	least := c.Unit*f.weighting/2 + floats.Dot(weights, weights)*math.Pow(slightest*c.size(from, to), 2) + vec.Tiny
	// A weak profile predicts better when it is shrunk.
	spread := f.spread()
	whole, halved := v.predict(weights, 1, least, spread, f), v.predict(weights, 0.5, least, spread, f)
	if halved.evidence > whole.evidence {
		return halved
	}
	return whole
}

// size is what a change of the profile among some points is small beside.
func (c *Cycle) size(from, to int) float64 {
	if c.Scale != Offsets {
		return 1
	}
	const rounding = 1e-6
	level := c.Level[from:to]
	return floats.Max(level) - floats.Min(level) + rounding*math.Abs(level[0])
}

// predict takes each group's harmonics from the other groups', times a shrinkage. It uses as many harmonics as predict best.
func (v validation) predict(weights []float64, shrinkage, leastError, spread float64, f *fold) validation {
	var closer [testGroups]float64 // by group, over the harmonics so far
	weight, observed := floats.Sum(weights), 0.0
	var shares [testGroups]float64 // of the other groups' sum, that each is predicted to have
	for g, w := range weights {
		shares[g] = shrinkage * w / (weight - w + vec.Tiny)
		if w > 0 {
			observed++
		}
	}
	freedom, sum := (observed-1)*spread, 0.0
	v.gain = make([]float64, len(v.groups[0])-1)
	for m := 1; m <= len(v.gain) && observed > 1; m++ {
		if f.nested > 0 && m%f.nested == 0 {
			continue // the shorter period has it
		}
		var total complex128
		for _, group := range v.groups {
			total += group[m]
		}
		var gains [testGroups]float64
		var without, with float64
		for g, group := range v.groups {
			own, others := group[m], total-group[m]
			missed := power(own - complex(shares[g]*real(others), shares[g]*imag(others)))
			without, with, gains[g] = without+power(own), with+missed, power(own)-missed
		}
		without, with = max(without, leastError), max(with, leastError)
		floats.AddScaled(closer[:], 1/with, gains[:])
		v.gain[m-1] = freedom * math.Log(without/with)
		if 2*m == f.phases {
			v.gain[m-1] /= 2 // it has no imaginary part
		}
		v.curvature += float64(m*m) * max(freedom*(without/with-1)-1, 0)
		if sum += v.gain[m-1]; sum > v.evidence {
			least := max(leastCloser*floats.Max(closer[:]), 0)
			v.evidence, v.predicted = sum, floats.Count(func(x float64) bool { return x > least }, closer[:])
		}
	}
	return v
}

// repeats is how often the shape repeats within the period, as a job each quarter does within an hour: the most
// for which the other harmonics predict nothing. Twice is not counted, since a day with two rush hours is still a day.
func (v validation) repeats(leastEvidence float64) int {
	const fewest = 3
	for times := len(v.gain); times >= fewest; times-- {
		var sum, others float64
		for m, gain := range v.gain {
			if (m+1)%times != 0 {
				sum = max(sum+gain, 0)
				others = max(others, sum)
			}
		}
		if others < leastEvidence && v.gain[times-1] > leastEvidence {
			return times
		}
	}
	return 1
}

// equalise scales down the groups that move more than the median one, and clips single cells, so that no incident decides.
func (f *fold) equalise() {
	const clip = 2.2 // times the root mean square of a typical group's cells: tight, or bursts would hide a cycle under them
	sizes, moving := f.arena.Take(len(f.score)), f.arena.Take(len(f.score))[:0]
	for g, score := range f.score {
		if sizes[g] = floats.Norm(score, 2) / math.Sqrt(float64(f.phases)); sizes[g] > 0 {
			moving = append(moving, sizes[g])
		}
	}
	if len(moving) == 0 {
		return
	}
	typical := vec.Quantile(moving, 0.5)
	for g, score := range f.score {
		weight := min(typical/sizes[g], 1)
		vec.Clamp(score, score, weight, 0, -clip*typical, clip*typical)
		floats.Scale(weight, f.information[g])
		f.weighting += weight * floats.Sum(f.information[g])
	}
}

// spread is the share of the cells that hold the movement, from their kurtosis: 1 for even noise. Where
// a few lumps hold it all, the harmonics repeat one another, and are worth only that share as evidence.
func (f *fold) spread() float64 {
	const normalKurtosis = 3
	var cells, squares, fourths float64
	largest := vec.Tiny
	for _, score := range f.score {
		least, most := vec.Extremes(score)
		largest = max(largest, -least, most)
	}
	scale := 1 / largest
	for g, score := range f.score {
		for q, x := range score {
			if square := (x * scale) * (x * scale); f.information[g][q] > 0 {
				cells, squares, fourths = cells+1, squares+square, fourths+square*square
			}
		}
	}
	return min(normalKurtosis*squares*squares/(cells*fourths+vec.Tiny), 1)
}

// bestPeriod turns the groups' harmonics against each other, to find the period near the
// one validated at which they line up. It rounds to a whole one within the error of that.
func (v validation) bestPeriod(period float64) float64 {
	const (
		harmonics = 6
		// The first harmonic is turned by up to span turns over all the points, in so many steps each way.
		span, steps = 0.75, 24
		// Rounding may move it by so many standard errors, and by slack turns beyond.
		errors, slack = 3, 0.02
	)
	var powers [2*steps + 1]float64
	for m := 1; m <= min(harmonics, len(v.gain)); m++ {
		// The power at a turn is a sum over the products of groups so many apart.
		for lag := 1; lag < len(v.groups); lag++ {
			var product complex128
			for g, group := range v.groups[lag:] {
				product += group[m] * cmplx.Conj(v.groups[g][m])
			}
			turn, each := complex(1, 0), cmplx.Rect(1, -2*math.Pi*float64(m*lag)*span/steps/float64(len(v.groups)))
			powers[steps] += real(product)
			for k := 1; k <= steps; k++ {
				turn *= each
				even, odd := real(product)*real(turn), imag(product)*imag(turn)
				powers[steps+k], powers[steps-k] = powers[steps+k]+even-odd, powers[steps-k]+even+odd
			}
		}
	}
	k, points := min(max(floats.MaxIdx(powers[:]), 1), 2*steps-1), float64(v.points)
	frequency := 1/period + (float64(k-steps)+vertex(powers[k-1], powers[k], powers[k+1]))*span/steps/points
	standardError := math.Sqrt(6/(v.curvature+1)) / (2 * math.Pi) // in turns; the Cramér–Rao bound
	if whole := math.Round(1 / frequency); math.Abs(1/whole-frequency)*points < errors*standardError+slack {
		return max(whole, 2)
	}
	return max(1/frequency, 2)
}

// vertex is where the parabola through three evenly spaced values peaks, within half a step of the middle one.
func vertex(left, middle, right float64) float64 {
	if bend := 2*middle - left - right; bend > 0 {
		return min(max((right-left)/(2*bend), -0.5), 0.5)
	}
	return 0
}
