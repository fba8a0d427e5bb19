// Package normal tells what a series usually does from what happened to it:
//
//	data = level × profile + departures + noise
//
// The level is first taken as a running median, which passes over whatever is shorter than the
// horizon (baseline.go) and steps at whatever lasts (shift.go). The data are scanned against it, each
// width against how far the series usually strays over that width (usual.go, departure.go). The departures
// that stand out, and are not the series' habit (habit.go, bursts.go), are its incidents (incident.go).
package normal

import (
	"context"
	"slices"

	"ratecurve/internal/estimator/scan"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// Series is data with exactly their family's noise, as they were sent and with their cycle out.
type Series struct {
	// Sent holds the data and their noise. Its Curve is not read.
	Sent scan.Scanner
	// LevelTotals and LevelWeights are the data without their cycle.
	LevelTotals, LevelWeights []float64
	// Restore puts the cycle into a level, in place.
	Restore func(level []float64)
	// Counted tells that the noise is that of counting alone. Only that is known well enough to say how unlikely an absence of events is.
	Counted bool
	// Window is how many points one value covers.
	Window float64
	// Horizon is how many points a change must last to be a shift.
	Horizon int
	// Periods are those with which a habit may recur.
	Periods []float64
}

// Events is all that stands out of a series, in the order of time.
type Events struct {
	Departures []Departure
	Shifts     []Shift
}

// Departure is a stretch over which the data stand off the level and the profile.
type Departure struct {
	scan.Stretch
	// Excess is the data's mean less the baseline's, and Peak the same over its strongest part.
	Excess, Peak float64
	// Usual tells that it is a habit, a matter of timing, or the edge of a shift.
	Usual bool
	// Echo is the period with which it recurs in the cycles next to it, or 0.
	Echo float64
}

// mass is its excess over all its points.
func (d Departure) mass() float64 { return d.Excess * float64(d.Len()) }

// Shift is a change that lasts. At is the first point of the new level.
type Shift struct {
	At                   int
	Before, After, Score float64
}

// finder holds what the steps of one search share.
type finder struct {
	Series
	law   transform.Family
	arena *vec.Arena
	n     int
}

// Find lists the shifts and the departures, and sets baseline to the level that they were found against. It keeps no memory of the arena's.
func Find(ctx context.Context, s Series, baseline []float64) (events Events, err error) {
	f := &finder{Series: s, law: s.Sent.Family, arena: s.Sent.Arena, n: len(s.LevelTotals)}
	defer f.arena.Release(f.arena.Mark())
	events.Shifts = f.shifts()
	// A long departure draws the median towards it, and passes for the usual wander. So it is left out of both, in a second round.
	for round := 0; round == 0 || round == 1 && slices.ContainsFunc(events.Departures, f.isLong); round++ {
		if err = f.round(ctx, &events, baseline); err != nil {
			break
		}
	}
	return events, err
}

// isLong reports whether a departure takes up a third of the horizon or more.
func (f *finder) isLong(d Departure) bool { return 3*d.Len() >= f.Horizon }

func (f *finder) round(ctx context.Context, events *Events, baseline []float64) (err error) {
	defer f.arena.Release(f.arena.Mark())
	long := slices.DeleteFunc(events.Departures, func(d Departure) bool { return !f.isLong(d) })
	f.baseline(baseline, events.Shifts, long)
	scanner := f.scannerAgainst(baseline, long)
	if events.Departures, err = f.departures(ctx, scanner); err != nil {
		return err
	}
	f.scoreAmongBursts(events.Departures)
	f.excuse(*events, scanner)
	return ctx.Err()
}

// without is a copy of some data with gaps at the departures. It is the arena's.
func (f *finder) without(totals, weights []float64, departures []Departure) (restTotals, restWeights []float64) {
	if len(departures) == 0 {
		return totals, weights
	}
	restTotals, restWeights = f.arena.Copy(totals), f.arena.Copy(weights)
	for _, d := range departures {
		clear(restTotals[d.From:d.To])
		clear(restWeights[d.From:d.To])
	}
	return restTotals, restWeights
}
