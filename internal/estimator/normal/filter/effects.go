package filter

import (
	"math"

	"ratecurve/internal/calendar"
	"ratecurve/internal/effect"
	"ratecurve/internal/estimator/law"
)

// effects is the calendar's part of the model: the day that is under way, and the ledger of those before it.
type effects struct {
	ledger effect.Ledger
	day    calendar.Day
	today  effect.Effect
	// doubt is the standard deviation of the logarithm of today's factor.
	doubt float64
	// profiles are those of the point that was predicted last, on each base.
	profiles [effect.Bases]float64
	tally    effect.Tally
	variance float64 // of the day's total so far
	// pending are the days of the departure under way. If that is a shift, they say nothing of their occasions.
	pending []pendingDay
	unusual bool // the last point was
}

type pendingDay struct {
	calendar.Day
	date effect.Date
}

// effectSize is what a change is a share of, for a mean.
func (f *Filter) effectSize(mu float64) float64 {
	if f.Scale == law.Real {
		return math.Abs(f.level.value) + math.Sqrt(f.Law.Excess)
	}
	return mu
}

// firstDoubt lets a named day be from about a fifth to five times the usual, until it has been seen.
const firstDoubt = 0.5

// turnDay learns from the day that has ended, and looks up the next.
func (f *Filter) turnDay() {
	e := &f.calendar
	if f.Calendar == nil {
		e.day.End = math.MaxInt
		return
	}
	next := f.Calendar.Day(f.now)
	if f.now == 0 || next.Number != e.day.Number {
		f.closeDay()
		e.today = e.ledger.On(&next)
		e.doubt = doubtOf(&e.today, next.Occasions[0])
	}
	e.day = next
}

func doubtOf(today *effect.Effect, first calendar.Occasion) float64 {
	const leastFactor = 0.5 // below it, a doubt in proportion would have no bound
	one := [effect.Bases]float64{1, 1}
	switch {
	case today.Dates > 0:
		return min(today.Doubt/max(today.Apply(one, one), leastFactor), firstDoubt)
	case first.Named():
		return firstDoubt
	case first.Kind != 0 && first.Kind < calendar.DayOfYear:
		return firstDoubt / 2
	}
	return 0
}

// soFar is the day as a date of its occasions. Its total has so many times the variance of independent points.
func (f *Filter) soFar(inflation float64) (d effect.Date, useful bool) {
	e := &f.calendar
	return e.tally.Date(e.variance / e.tally.Size() / e.tally.Size() * inflation)
}

func (f *Filter) closeDay() {
	e := &f.calendar
	if date, useful := f.soFar(f.DayInflation); useful && e.day.Occasions[0].Kind != 0 {
		e.pending = append(e.pending, pendingDay{e.day, date})
	}
	if !e.unusual {
		for k := range e.pending {
			e.ledger.Add(&e.pending[k].Day, e.pending[k].date)
		}
		e.pending = e.pending[:0]
	}
	e.tally, e.variance = effect.Tally{}, 0
}

// withEffect puts the day's effect into the profile of the next point.
func (f *Filter) withEffect(plain float64) float64 {
	e := &f.calendar
	e.profiles = [...]float64{plain, plain}
	if first := e.day.Occasions[0].Kind; first > calendar.OwnDate && first < calendar.DayOfYear && e.day.ToRest != 0 {
		e.profiles[effect.Rest] = f.profile.predict(f.Scale, f.now, e.day.Ahead+e.day.ToRest)
		f.profile.predict(f.Scale, f.now, e.day.Ahead) // the tables learn where they last predicted
	}
	if e.today.Kind == 0 {
		return plain
	}
	with := e.today.Apply(e.profiles, [...]float64{f.effectSize(plain), f.effectSize(e.profiles[effect.Rest])})
	if f.Scale != law.Real {
		return max(with, 0)
	}
	return with
}

// tally adds a point to the day's sums.
func (f *Filter) tally(p *law.Point) {
	e := &f.calendar
	if e.day.Occasions[0].Kind == 0 {
		return
	}
	own, rest := f.Scale.Apply(f.level.value, e.profiles[effect.Own]), f.Scale.Apply(f.level.value, e.profiles[effect.Rest])
	e.tally.Add(p.Y, p.Weight, &[...]float64{own, rest}, &[...]float64{f.effectSize(own), f.effectSize(rest)})
	e.variance += p.Weight * p.Weight * p.Variance.At
}

// RecursYearly reports whether the day so far departs as the same date did in the only other year that has been seen.
func (f *Filter) RecursYearly(inflation float64) bool {
	today, useful := f.soFar(inflation)
	return useful && f.calendar.ledger.Recurs(&f.calendar.day, today)
}

// OccasionAt names the holiday or the caller's date that a point is on, if any.
func (f *Filter) OccasionAt(point int) string {
	if f.Calendar == nil {
		return ""
	}
	if first := f.Calendar.Day(point).Occasions[0]; first.Named() {
		return first.Name
	}
	return ""
}

// Effects lists those of the named days that have been seen, and the others that the data show, by name.
func (f *Filter) Effects() []effect.Summary {
	all := f.calendar.ledger.Summaries()
	for k := 0; k < len(all) && f.Law.Flipped; k++ {
		all[k].Factor = (1 - all[k].Factor*f.level.value) / (1 - f.level.value)
	}
	return all
}
