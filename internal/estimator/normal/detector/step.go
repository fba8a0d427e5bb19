package detector

import (
	"math"

	"ratecurve/internal/estimator/normal/filter"
)

// A small shift may never stand out of the scan, since the level learns it as it goes on. So a span
// after the widest average has strayed, the level is tested for a step.

const (
	// suspectFrom is the widest average's score from which a step is looked for.
	suspectFrom = 2.5
	// stepThreshold is on the step's t statistic. The best of many places is tested, at every other block.
	stepThreshold = 3.8
	// Where the level drifts, the statistic is divided by that. Errors of the profile alone make up to ownDrift.
	ownDrift = 1.5
)

// suspicion is the time in which a step is looked for.
type suspicion struct {
	until int
	drift float64 // the widest average's variance before then, over that of pure noise
}

// FindStep records a shift that began about a span ago, if there is one. The filter must then take it.
func (d *Detector) FindStep(f *filter.Filter) (s filter.Step, found bool) {
	now, widest := f.Next(), &d.scan.widths[d.scan.count-1]
	if math.Abs(widest.average) > suspectFrom*widest.sd {
		if now > d.suspect.until || d.suspect.drift == 0 {
			d.suspect.drift = widest.variance / widest.least
		}
		d.suspect.until = now + f.Span
	}
	if now > d.suspect.until || d.state != quiet || d.ShortestShift > f.Span || !f.EndsPair() {
		return s, false
	}
	from, free := 0, 0
	for _, one := range d.past[max(len(d.past)-8, 0):] {
		free = one.Last + 1
		if one.Kind == Lasting {
			from = one.First
		}
	}
	s = f.BestStep(from)
	score := s.Score / max(d.suspect.drift/ownDrift, 1)
	if !(score*d.Sensitivity > stepThreshold) || d.isSmall(f, s.After-s.Before, s.Before) {
		return s, false
	}
	first := min(max(s.First, free), now)
	d.past = append(d.past, Incident{Kind: Lasting, First: first, Last: first, Score: score, Occasion: f.OccasionAt(first), Observed: d.inward(s.After), Expected: d.inward(s.Before)})
	d.restart(now + 1)
	return s, true
}
