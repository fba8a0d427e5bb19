package filter

import (
	"math"
	"slices"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/vec"
)

// edge is a point at which the level moves, by a score in standard deviations.
type edge struct {
	at    int
	score float64
}

// findBumps marks each stretch that lies between an edge and a like one back. Edges show a long departure
// where the level drifts, as its mean does not. Far points are left out.
func (p *Initial) findBumps(far []bool) {
	const (
		evident = 7   // the sum of the two scores' sizes
		unlike  = 2.5 // the most that one may be times the other
		longest = 6   // widths: what lasts longer than a span and a half is a shift
	)
	width := max(p.Span/4, 3)
	edges := peaks(p.edgeScores(far, width), width, evident/(1+unlike))
	for k, from := range edges {
		back := slices.IndexFunc(edges[k:], func(to edge) bool {
			ratio := -to.score / from.score
			return ratio > 1/unlike && ratio < unlike
		})
		if back < 0 {
			continue
		}
		if to := edges[k+back]; to.at-from.at <= longest*width && math.Abs(from.score-to.score) > evident {
			doubt := width / 8 // of an edge's place
			p.Exclude(from.at-doubt, to.at+doubt)
		}
	}
}

// peaks lists the scores from a least size that are the highest or the lowest within a width.
func peaks(scores []float64, width int, least float64) (edges []edge) {
	for i, z := range scores {
		if math.Abs(z) < least {
			continue
		}
		if low, high := vec.Extremes(scores[max(i-width, 0):min(i+width+1, len(scores))]); z == low || z == high {
			edges = append(edges, edge{i, z})
		}
	}
	return edges
}

// edgeScores is the moving-sum statistic (Eichinger and Kirch, 2018), beside the same in the nearest cycles:
//
//	score = (change − its median across cycles) / max(the usual size of that, the noise of counting)
func (p *Initial) edgeScores(far []bool, width int) []float64 {
	changes, counting := p.changes(far, width)
	scores := make([]float64, len(changes))
	periods := p.Periods
	for len(periods) > 1 && periods[0] < float64(width) { // a mean over the width has little of these
		periods = periods[1:]
	}
	for i, change := range changes {
		if !math.IsNaN(change) {
			scores[i] = change - p.medianAcross(changes, i, periods, 0)
		}
	}
	usual := usualSize(scores)
	if usual == 0 {
		return scores
	}
	// An edge raises the scores for a width on each side. What merely comes early or late raises a few, and is averaged away.
	vec.Box(scores, scores, float64(width/8|1), vec.ArenaFor(len(scores)+1))
	for i := range scores {
		scores[i] /= max(usual, counting[i])
	}
	return scores
}

// changes compares the mean over a width from each point with that over the width before. It is NaN where either
// is half gaps. The standard deviation that counting gives it is 2 / √(the events in both).
func (p *Initial) changes(far []bool, width int) (changes, counting []float64) {
	n := len(p.y)
	sums := make([]law.Mean, n+1)
	for i, w := range p.weights {
		if sums[i+1] = sums[i]; w > 0 && !far[i] {
			sums[i+1].Add(law.Mean{Sum: w * p.y[i], Weight: w})
		}
	}
	over := func(from int) law.Mean {
		return law.Mean{Sum: sums[from+width].Sum - sums[from].Sum, Weight: sums[from+width].Weight - sums[from].Weight}
	}
	event := p.noise.unit * p.overlap.Inflation()
	changes, counting = slices.Repeat([]float64{math.NaN()}, n), make([]float64, n)
	for i := width; i+width <= n; i++ {
		before, after := over(i-width), over(i)
		if 2*min(before.Weight, after.Weight) <= float64(width)*p.weight {
			continue
		}
		if changes[i] = p.changeOf(before.Value(), after.Value()); event > 0 {
			counting[i] = 2 * math.Sqrt(event/(before.Sum+after.Sum))
		}
	}
	return changes, counting
}
