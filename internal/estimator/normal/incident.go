package normal

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/estimator/scan"
)

// Kind is what an incident did.
type Kind string

// The kinds.
const (
	Spike   Kind = "spike"
	Dip     Kind = "dip"
	Lasting Kind = "shift"
)

// Incident is a departure that is worth a reader's attention, or a shift.
type Incident struct {
	Kind Kind
	// First and Last are points inside it. A shift has the first point of its new level as both.
	First, Last int
	// Observed and Expected are means over it; for a shift, the level after and before.
	Observed, Expected float64
	Score              float64 // in standard deviations, and positive
	Ongoing            bool    // it reaches the last value
}

// A departure is an incident if it has a clearScore and is not lost among the others. A
// towering one, toweringFrom times the size of all that the series does unexpectedly, needs only a plainScore.
const clearScore, plainScore, toweringFrom = 7, 5.5, 5

// Incidents lists the shifts, and the departures that stand out. Sensitivity divides every threshold. sent holds the data and the expected curve.
func (e Events) Incidents(sent *scan.Scanner, sensitivity float64) []Incident {
	all := []Incident{}
	n, last := len(sent.Weights), len(sent.Weights)-1
	for sent.Weights[last] == 0 {
		last--
	}
	// No rise hides a fall: an outage is small beside a burst, and matters as much.
	falls := slices.DeleteFunc(slices.Clone(e.Departures), func(d Departure) bool { return d.Score > 0 })
	leastPeak := map[Kind]float64{Spike: lostBelow(e.Departures, n), Dip: lostBelow(falls, n)}
	towering := math.Inf(1)
	if len(e.Departures) > 0 {
		towering = toweringFrom * rootMeanSquare(sent)
	}
	for _, d := range e.Departures {
		one := Incident{Kind: Spike, First: d.From, Last: d.To - 1, Score: math.Abs(d.Score), Ongoing: d.To > last}
		if d.Score < 0 {
			one.Kind = Dip
		}
		score, peak := sensitivity*one.Score, sensitivity*math.Abs(d.Peak)
		standsOut := score >= clearScore && peak >= leastPeak[one.Kind] || score >= plainScore && peak >= towering
		if standsOut && !d.Usual {
			one.Observed, one.Expected, _ = sent.Means(d.From, d.To)
			all = append(all, one)
		}
	}
	for _, s := range e.Shifts {
		if sensitivity*s.Score >= leastShift {
			all = append(all, Incident{Kind: Lasting, First: s.At, Last: s.At, Observed: s.After, Expected: s.Before, Score: s.Score})
		}
	}
	slices.SortStableFunc(all, func(a, b Incident) int { return cmp.Compare(a.First, b.First) })
	return all
}

// lostBelow is the distance from the baseline below which a departure is lost among others, on any plot of the series: some
// times their root mean square over all n points. The largest counts only so far, so that one vast burst hides nothing.
func lostBelow(departures []Departure, n int) float64 {
	const times, largestOverNext = 3, 4
	var rest, largest, next, peak float64
	for _, d := range departures {
		energy := d.Excess * d.mass()
		rest, next, largest = rest+min(energy, largest), max(next, min(energy, largest)), max(largest, energy)
		peak = max(peak, math.Abs(d.Peak))
	}
	lost := times * math.Sqrt((rest+min(largest, largestOverNext*next))/float64(n))
	if len(departures) < many {
		return min(lost, peak/2) // however long a few last, they do not hide one another
	}
	return lost
}

// rootMeanSquare is that of the values' distances from the curve.
func rootMeanSquare(s *scan.Scanner) float64 {
	var sum, observed float64
	for i, w := range s.Weights {
		if w > 0 {
			off := s.Totals[i]/w - s.Curve[i]
			sum, observed = sum+off*off, observed+1
		}
	}
	return math.Sqrt(sum / observed)
}
