// Package scan finds the stretches over which data stand further from a curve than their
// noise allows: the multiresolution criterion of Davies and Kovac (2001).
//
// It screens sums of residuals over 1, 2, 4 … points, in linear time. Where one is
// large it looks for the stretch's true ends, and scores that by its deviance.
package scan

import (
	"iter"
	"math"

	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// Scanner compares a curve with totals and weights. Total i has the variance
// weight i × V(curve i), and a gap has both zero. It keeps no copy of the
// arrays, so a caller may change them between one stretch and the next.
type Scanner struct {
	Totals, Weights, Curve []float64
	Family                 transform.Family
	Low, High              float64 // bounds on the mean, from Family.Bounds
	// Noise is the variance of a sum over so many points, over what the weights imply.
	Noise func(points int) float64
	Arena *vec.Arena
}

// Stretch is the points from From up to To. Score is the data's distance from the curve
// there, in standard deviations, and is positive if they are above it.
type Stretch struct {
	From, To int
	Score    float64
}

// Len is the number of points.
func (s Stretch) Len() int { return s.To - s.From }

// Limit is the score that noise seldom reaches among so many points: about one series in fifty has a stretch beyond it.
func Limit(points int) float64 {
	// The largest score is about √(2 ln n), and varies more in a short series.
	const margin, least = 0.8, 4.5
	return max(math.Sqrt(2*math.Log(float64(points)))+margin, least)
}

// screenShare of the limit marks a sum for a closer look. A stretch whose ends
// fall worst between those of the sums keeps about that share of its score.
const screenShare = 0.75

// Beyond yields the stretches whose score is beyond the limit, starting from the narrowest sums.
func (s *Scanner) Beyond(limit float64) iter.Seq[Stretch] {
	return func(yield func(Stretch) bool) {
		defer s.Arena.Release(s.Arena.Mark())
		n := len(s.Curve)
		// Sums over blocks of a power of two. Two neighbours make a window, so windows overlap by half.
		blocks := s.residuals(0, n)
		windows := blocks
		pairs := sums{s.Arena.Take(n), s.Arena.Take(n)}
		for width, stride := 1, 1; ; width, stride = 2*width, width {
			for from := range s.screen(windows, width, screenShare*limit) {
				suspect := Stretch{From: from * stride, To: min(from*stride+width, n)}
				if found := s.confirm(suspect, limit); found.Len() > 0 && !yield(found) {
					return
				}
			}
			if width >= n {
				return
			}
			if width > 1 {
				blocks = windows.everyOther(blocks, s.Arena)
			}
			windows = blocks.neighbours(pairs)
		}
	}
}

// screen yields the windows whose Pearson residual is beyond a threshold.
func (s *Scanner) screen(windows sums, width int, threshold float64) iter.Seq[int] {
	noise := s.Noise(width)
	scale, least := threshold*threshold*noise, s.loneEvent(noise)
	return func(yield func(int) bool) {
		for at := 0; ; at++ {
			at += vec.FirstBeyond(windows.residual[at:], windows.variance[at:], scale, least)
			if at == len(windows.residual) || !yield(at) {
				return
			}
		}
	}
}

// loneEvent is a squared sum of residuals that one event does not reach, however low the curve.
func (s *Scanner) loneEvent(noise float64) float64 {
	const events = 1.5
	size := events * 4 * s.Family.A * noise // A is a quarter of an event
	return size*size + vec.Tiny
}

// confirm returns the stretch near a suspect whose score is beyond the limit, or an empty one.
func (s *Scanner) confirm(suspect Stretch, limit float64) Stretch {
	suspect.Score = s.Score(suspect.From, suspect.To)
	if !(math.Abs(suspect.Score) > screenShare*limit) {
		return Stretch{}
	}
	if best := s.delimit(suspect); best.Score/suspect.Score > 1 {
		suspect = best
	}
	if math.Abs(suspect.Score) <= limit {
		return Stretch{}
	}
	return suspect
}
