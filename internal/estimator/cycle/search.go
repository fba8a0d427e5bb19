package cycle

import (
	"context"
	"math"
	"slices"

	"ratecurve/internal/vec"
)

// standard is what a period must show to be in force.
type standard struct {
	cycles    float64 // that fit in the series
	predicted int     // groups of cycles that its profile brings closer: two can agree by chance
	evidence  float64 // from its validation; these give about one series in fifty a false period of the calendar, and one in 200 another
}

// A period that nobody expected needs more repeats than the calendar's, since a few waves or shifts often
// come about evenly spaced. Without times, any period may be a day or a week, so it needs fewer.
var (
	ofCalendar      = standard{cycles: 2.75, predicted: 3, evidence: 3.7}
	withoutCalendar = standard{cycles: 4, predicted: 4, evidence: 6}
	besideCalendar  = standard{cycles: 8, predicted: 6, evidence: 6}
)

const (
	shortestCandidate = 4   // points; an hour of two says nothing to a reader
	mostPeriods       = 3   // that the data alone can suggest
	hopeless          = 0.4 // of the evidence that is needed: tuning a period with less does not make up the rest
	daysInWeek        = 7
)

// ofMonth asks much, since few series have a monthly cycle. Holidays fall near the ends of some months, and
// so predict many groups of months a little. A real cycle predicts nearly all of them.
func ofMonth(months int) standard {
	s := besideCalendar
	s.predicted = max(s.predicted, 7*min(months, testGroups)/8)
	return s
}

// meets reports whether a validation reaches the standard, for a period that was picked among so many.
func (v validation) meets(s standard, choices float64) bool {
	const fewGroups = 4 // so few measure their own noise poorly, and need one unit more
	return v.predicted >= s.predicted && v.evidence > s.evidence+math.Log(choices)+fewGroups/float64(len(v.groups))
}

// Stated measures the profile of the given periods. Each is at least 2, and fits twice.
func Stated(d Data, periods []float64, arena *vec.Arena) *Cycle {
	c := newCycle(d, arena)
	for _, period := range slices.Sorted(slices.Values(periods)) {
		c.movingLevel(period)
		c.add(period)
	}
	return c
}

// Find validates the calendar's periods, shortest first. If none holds, it validates what the periodogram
// suggests. It returns nil, and keeps no memory, if there is no cycle. It stops looking when the context ends.
func Find(ctx context.Context, d Data, calendar []float64, arena *vec.Arena) *Cycle {
	mark := arena.Mark()
	c := newCycle(d.evened(arena), arena)
	candidates := slices.DeleteFunc(slices.Clone(calendar), func(period float64) bool { return !c.fits(period) })
	month := c.Clock.Month()
	usual := float64(len(slices.DeleteFunc(slices.Clone(candidates), func(period float64) bool { return period == month })))
	for _, period := range candidates {
		switch {
		case ctx.Err() != nil:
		case period == month:
			c.try(period, ofMonth(len(c.Level)/int(month)), 1)
		default:
			c.try(period, ofCalendar, usual)
		}
	}
	unexpected := besideCalendar
	if calendar == nil {
		unexpected = withoutCalendar
	}
	for searching := len(c.shapes) == 0; searching && len(c.shapes) < mostPeriods; {
		period := c.discover(ctx, unexpected)
		searching = period > 0
		if searching {
			c.add(period)
		}
		if searching && calendar == nil && isWhole(period) && c.fits(daysInWeek*period) { // in case it is the day
			c.try(daysInWeek*period, ofCalendar, 1)
		}
	}
	if len(c.shapes) == 0 {
		arena.Release(mark)
		return nil
	}
	c.Data = d
	return c
}

// evened lets no point weigh more than the median one. Where traffic comes in waves of its own, each cycle
// would otherwise be seen at its busy phases alone, and none would predict another.
func (d Data) evened(arena *vec.Arena) Data {
	const sampled, harmless = 255, 2 // times the median
	least, most := vec.Extremes(d.Weights)
	if most <= harmless*least {
		return d
	}
	sample := make([]float64, 0, sampled+1)
	for i := 0; i < len(d.Weights); i++ {
		if w := d.Weights[i]; w > 0 {
			sample, i = append(sample, w), i+len(d.Weights)/sampled
		}
	}
	limit := vec.Median(sample)
	if most <= harmless*limit {
		return d
	}
	totals, weights := arena.Take(len(d.Totals)), arena.Take(len(d.Totals))
	for i, w := range d.Weights {
		if totals[i], weights[i] = d.Totals[i], w; w > limit {
			totals[i], weights[i] = d.Totals[i]*limit/w, limit
		}
	}
	d.Totals, d.Weights = totals, weights
	return d
}

// fits reports whether one of the calendar's periods can be validated.
func (c *Cycle) fits(period float64) bool {
	return period >= shortestCandidate && float64(len(c.Level)) >= ofCalendar.cycles*period
}

// try adds one of so many expected periods, if it predicts.
func (c *Cycle) try(period float64, s standard, choices float64) {
	c.movingLevel(period)
	v := c.validate(period, 0, len(c.Level))
	if !v.meets(s, choices) {
		return
	}
	if len(c.shapes) == 0 && period != c.Clock.Month() {
		period /= float64(v.repeats(ofCalendar.evidence))
	}
	c.add(period)
}

// discover returns a period that the periodogram suggests and that predicts, or 0. Level is then its moving average.
func (c *Cycle) discover(ctx context.Context, s standard) float64 {
	n := len(c.Level)
	for _, view := range c.views() {
		period := c.suggest(view, s.cycles)
		if period == 0 || ctx.Err() != nil {
			continue
		}
		c.movingLevel(period)
		from, to := view.from, view.to
		const tuning = 1.3 // a period is picked among about as many as it has cycles, and tuning adds to those
		cycles := float64(to-from) / period
		v := c.validate(period, from, to)
		if v.evidence < hopeless*(s.evidence+tuning*math.Log(cycles)) {
			continue
		}
		period = v.bestPeriod(period)
		v, cycles = c.validate(period, from, to), float64(to-from)/period
		if cycles < s.cycles || !v.meets(s, math.Pow(cycles, tuning)) {
			continue
		}
		period = v.bestPeriod(period)
		for to-from < n && ctx.Err() == nil { // each longer stretch pins the period down further
			from, to = max(from-(to-from), 0), min(to+(to-from), n)
			period = c.validate(period, from, to).bestPeriod(period)
		}
		period = c.multiple(period)
		if !c.covers(period) {
			c.movingLevel(period)
			return period
		}
	}
	return 0
}

// multiple rounds a period to a multiple of one in force, if the two stay within a quarter turn over the series.
func (c *Cycle) multiple(period float64) float64 {
	const quarterTurn = 0.25
	for _, s := range c.shapes {
		if whole := math.Round(period/s.period) * s.period; math.Abs(1/whole-1/period)*float64(len(c.Level)) < quarterTurn {
			return whole
		}
	}
	return period
}

// covers reports whether a period is, within the reach of a drift, a harmonic of one in force.
func (c *Cycle) covers(period float64) bool {
	// A drift may turn a harmonic by so many turns over the series, or by a share of a turn in each cycle.
	const turns, eachCycle = 1.5, 0.1
	return slices.ContainsFunc(c.shapes, func(s shape) bool {
		m := s.period / period
		return math.Round(m) >= 1 && math.Abs(m-math.Round(m)) < max(turns*s.period/float64(len(c.Level)), eachCycle)
	})
}
