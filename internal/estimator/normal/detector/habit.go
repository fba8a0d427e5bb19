package detector

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal/filter"
)

// isHabit reports whether the nearest cycles had the departure too, and so did those of a week ago, or else the first.
func (d *Detector) isHabit(f *filter.Filter, p *law.Point, c *candidate) bool {
	end := f.Next() + 1
	recurs := func(period float64) bool {
		ago := cmp.Or(7*f.Day, week(f))
		back := int(min(math.Ceil(ago/period), math.Floor(float64(c.first)/period)-1))
		seen, alike := d.countAlike(c, end, period, 1)
		_, earlier := d.countAlike(c, end, period, max(back, 1))
		return (alike >= 2 || alike == 1 && seen == 1) && earlier > 0
	}
	// What has lifted the whole of the last cycle is no matter of the profile.
	whole := (f.Recent()-f.Level())/(f.Scale.Remove(p.Y, 1, p.Profile).Value()-f.Level()) > 0.5
	return !whole && slices.ContainsFunc(f.Periods, recurs) || f.RecursYearly(d.Inflation(max(f.Day, 1)))
}

// wasLong reports whether a point was in an incident that lasted for a whole cycle. That looks like a habit at every phase.
func (d *Detector) wasLong(point int, period float64) bool {
	for _, one := range slices.Backward(d.past) {
		if one.Kind == Lasting {
			one.Last += d.ShortestShift // until it was taken for one
		}
		if one.First <= point {
			return point <= one.Last && float64(one.Last-one.First) >= period
		}
	}
	return false
}

// countAlike looks at four cycles from so many back, or at later ones while the first cycles are judged together. It counts
// those that are known, and those that had a departure of at least half the size at about the same time.
func (d *Detector) countAlike(c *candidate, to int, period float64, back int) (seen, alike int) {
	const nearest = 4
	from := c.first
	if float64(to-from) > period {
		return 0, 0
	}
	slack := filter.Slack(period)
	for k := 0; k < 2*nearest && seen < nearest; k++ {
		cycles := -back - k
		if k >= nearest && back > 1 {
			break
		} else if k >= nearest {
			cycles = k + 1 - nearest
		}
		lag := int(math.Round(float64(cycles) * period))
		if !d.scan.known(from+lag, to+lag) {
			continue
		}
		seen++
		if d.scan.hasLike(from+lag, to-from, slack, c) && !d.wasLong(to-1+lag, period) {
			alike++
		}
	}
	return seen, alike
}

// hasLike slides a stretch of some length over those that begin within a slack of a point.
func (s *scan) hasLike(from, length, slack int, c *candidate) bool {
	const evident = 2.5 // standard deviations: half of a faint departure comes by chance
	sum, least := 0.0, evident*math.Sqrt(float64(length)*s.inflation(float64(length)))
	for i := from - slack; i < from+length+slack; i++ {
		if s.known(i, i+1) {
			sum += s.at(i)
		}
		if left := i - length; left >= from-slack && s.known(left, left+1) {
			sum -= s.at(left)
		}
		// What comes early or late leaves residuals of both signs.
		like := sum / c.residual / float64(length)
		if math.Abs(sum) > least && (like > 0.9 || !c.fall && (like > 0.5 || like < -0.5 && length <= slack)) {
			return true
		}
	}
	return false
}
