package normal

import (
	"math"

	"ratecurve/internal/calendar"
	"ratecurve/internal/effect"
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
}

type pendingDay struct {
	calendar.Day
	date effect.Date
}

// effectSize is what a change is a share of, for a mean.
func (m *Model) effectSize(mu float64) float64 {
	if m.Scale == Real {
		return math.Abs(m.level.value) + math.Sqrt(m.noise.excess)
	}
	return mu
}

// firstDoubt lets a named day be from about a fifth to five times the usual, until it has been seen.
const firstDoubt = 0.5

// turnDay learns from the day that has ended, and looks up the next.
func (m *Model) turnDay() {
	e := &m.calendar
	if m.Calendar == nil {
		e.day.End = math.MaxInt
		return
	}
	next := m.Calendar.Day(m.now)
	if m.now == 0 || next.Number != e.day.Number {
		m.closeDay()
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

// soFar is the day as a date of its occasions.
func (m *Model) soFar() (d effect.Date, useful bool) {
	e := &m.calendar
	return e.tally.Date(e.variance / e.tally.Size() / e.tally.Size() * m.scan.inflation(max(m.Day, 1)))
}

func (m *Model) closeDay() {
	e := &m.calendar
	if date, useful := m.soFar(); useful && e.day.Occasions[0].Kind != 0 {
		e.pending = append(e.pending, pendingDay{e.day, date})
	}
	if m.detector.open.side == 0 {
		for k := range e.pending {
			e.ledger.Add(&e.pending[k].Day, e.pending[k].date)
		}
		e.pending = e.pending[:0]
	}
	e.tally, e.variance = effect.Tally{}, 0
}

// withEffect puts the day's effect into the profile of the next point.
func (m *Model) withEffect(plain float64) float64 {
	e := &m.calendar
	e.profiles = [...]float64{plain, plain}
	if first := e.day.Occasions[0].Kind; first > calendar.OwnDate && first < calendar.DayOfYear && e.day.ToRest != 0 {
		m.profile.locate(m.now, e.day.Ahead+e.day.ToRest)
		e.profiles[effect.Rest] = m.profile.predict(m.Scale)
		m.profile.locate(m.now, e.day.Ahead)
		m.profile.predict(m.Scale)
	}
	if e.today.Kind == 0 {
		return plain
	}
	with := e.today.Apply(e.profiles, [...]float64{m.effectSize(plain), m.effectSize(e.profiles[effect.Rest])})
	if m.Scale != Real {
		return max(with, 0)
	}
	return with
}

// tally adds a point to the day's sums.
func (m *Model) tally(p *point) {
	e := &m.calendar
	if e.day.Occasions[0].Kind == 0 {
		return
	}
	own, rest := m.Scale.apply(m.level.value, e.profiles[effect.Own]), m.Scale.apply(m.level.value, e.profiles[effect.Rest])
	e.tally.Add(p.y, p.weight, [...]float64{own, rest}, [...]float64{m.effectSize(own), m.effectSize(rest)})
	e.variance += p.weight * p.weight * p.variance.at
}

// recursYearly reports whether the day so far departs as the same date did in the only other year that has been seen.
func (m *Model) recursYearly() bool {
	today, useful := m.soFar()
	return useful && m.calendar.ledger.Recurs(&m.calendar.day, today)
}

func (m *Model) occasionAt(point int) string {
	if m.Calendar == nil {
		return ""
	}
	if first := m.Calendar.Day(point).Occasions[0]; first.Named() {
		return first.Name
	}
	return ""
}

// Effects lists those of the named days that have been seen, and the others that the data show, by name.
func (m *Model) Effects() []effect.Summary {
	all := m.calendar.ledger.Summaries()
	for k := 0; k < len(all) && m.flipped; k++ {
		all[k].Factor = (1 - all[k].Factor*m.level.value) / (1 - m.level.value)
	}
	return all
}
