package normal

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"ratecurve/internal/vec"
)

// Calendar tells what day it is.
type Calendar interface {
	// Day describes the day of a point. Points after the series' last have days too.
	Day(point int) Day
}

// Day is the points of one local day, or those on one side of a change of the clocks. A step of a day or longer is one.
type Day struct {
	Number int // it rises from one day to the next
	End    int // the point after it
	// Ahead is how many points the local clock, counted from a Monday's midnight, is ahead of the series'.
	// ToRest more lead to the same time on a Sunday.
	Ahead, ToRest int
	// Occasions are what the day is, with the zero value after the last. Only the first may be a named one.
	Occasions [5]Occasion
}

// Occasion is something that days have in common, and that may have an effect.
type Occasion struct {
	Name string
	Kind OccasionKind
}

// OccasionKind says how much evidence an effect needs.
type OccasionKind int

// The kinds. The first two are named by the caller, and are taken to have an effect. The others must show one.
const (
	OwnDate OccasionKind = iota + 1
	Holiday
	NearHoliday
	DayOfYear
	DayOfMonth
)

// Named reports whether the caller has said that the day is special.
func (o Occasion) Named() bool { return o.Kind == OwnDate || o.Kind == Holiday }

// standards has what each kind must show: so many dates, and a squared t statistic. There are many days in a month and a year for chance to work on.
var standards = [...]struct{ dates, evidence float64 }{
	OwnDate: {1, 1}, Holiday: {1, 1}, NearHoliday: {1, 3}, DayOfYear: {2, 8}, DayOfMonth: {3, 12},
}

// effects learns one factor for each occasion, from the totals of its dates.
type effects struct {
	byOccasion map[Occasion]*effect
	// holidays pools them all, for one that has few dates of its own.
	holidays effect

	day   Day
	today inForce
	// The day's sums so far: the values, the two bases, their sizes, and the variance.
	observed, noise float64
	base, size      [bases]float64
}

// An effect is a factor on the day's own profile or on a Sunday's, as a holiday in hourly data is. Their errors decide.
const (
	ownProfile = iota
	restProfile
	bases
)

// effect is the latest dates of an occasion.
type effect struct {
	dates  [8]date
	count  int
	errors [bases]float64
	summary
}

// summary describes some dates.
type summary struct {
	number          float64
	mean            [bases]float64 // a change, as a share of the size
	variance, noise float64        // of one date about that, and the part of it that any day has
}

type date struct {
	number int
	change [bases]float32
	noise  float32
}

// inForce is the effect of one day.
type inForce struct {
	Occasion
	change [bases]float64
	rest   float64 // the share of the second base
	doubt  float64 // the standard deviation of the factor's logarithm
	// The point that was predicted last: its profile on each base without the effect and with it, and the day's errors so far.
	plain, with, errors [bases]float64
}

func (e effects) clone() effects {
	e.byOccasion = maps.Clone(e.byOccasion)
	for occasion, one := range e.byOccasion {
		e.byOccasion[occasion] = new(*one)
	}
	return e
}

// forLookingAhead is a copy that can close the day. It shares the effects of other days, which it must not learn.
func (e effects) forLookingAhead() effects {
	e.byOccasion = maps.Clone(e.byOccasion)
	for _, occasion := range e.day.Occasions {
		if one := e.byOccasion[occasion]; one != nil {
			e.byOccasion[occasion] = new(*one)
		}
	}
	return e
}

func (e *effect) known() []date { return e.dates[:min(e.count, len(e.dates))] }

// add takes a date, unless it is known from the first cycles. Of several, one that is far from all the others was an incident, and does not count.
func (e *effect) add(d date, kind OccasionKind) {
	if e.count > 0 && d.number <= e.dates[(e.count-1)%len(e.dates)].number {
		return
	}
	e.dates[e.count%len(e.dates)] = d
	e.count++
	e.summary = summarise(e.known(), -1)
	if len(e.known()) < int(standards[kind].dates)+2 {
		return
	}
	distance := func(k int, from summary) float64 {
		return math.Abs(float64(e.dates[k].change[ownProfile]) - from.mean[ownProfile])
	}
	odd := 0
	for k := range e.known() {
		if distance(k, e.summary) > distance(odd, e.summary) {
			odd = k
		}
	}
	if rest := summarise(e.known(), odd); distance(odd, rest) > 2*farOut*math.Sqrt(rest.variance) {
		e.summary = rest
	}
}

func summarise(dates []date, without int) (s summary) {
	var sums, squares [bases]float64
	for k, d := range dates {
		if k == without {
			continue
		}
		s.number, s.noise = s.number+1, s.noise+float64(d.noise)
		for b, change := range d.change {
			sums[b], squares[b] = sums[b]+float64(change), squares[b]+float64(change)*float64(change)
		}
	}
	s.noise, s.variance = s.noise/s.number, math.Inf(1)
	for b, sum := range sums {
		s.mean[b] = sum / s.number
		s.variance = min(s.variance, max((squares[b]-sum*s.mean[b])/max(s.number-1, 1), s.noise))
	}
	return s
}

// credence is the share of its distance from a prior change that an effect is given: the positive part of James and Stein's rule.
func (e *effect) credence(kind OccasionKind, base int, prior float64) float64 {
	count, distance := e.number, e.mean[base]-prior
	if count < standards[kind].dates || distance == 0 {
		return 0
	}
	return max(1-standards[kind].evidence*e.variance/count/(distance*distance), 0)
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

// effectOn chooses the effect of a day: its name's, or else the one with the most evidence.
func (e *effects) effectOn(day *Day) (best inForce) {
	most := 0.0
	for _, occasion := range day.Occasions {
		one := e.byOccasion[occasion]
		switch {
		case occasion.Kind == 0:
			return best
		case occasion.Named():
			return e.namedEffect(occasion, cmp.Or(one, new(effect)))
		case one == nil && occasion.Kind == NearHoliday:
			best = inForce{Occasion: occasion, doubt: firstDoubt / 2}
		case one != nil:
			if credence := one.credence(occasion.Kind, ownProfile, 0); credence > most {
				most, best = credence, inForce{Occasion: occasion, doubt: one.doubt(credence)}
				best.change[ownProfile] = credence * one.mean[ownProfile]
			}
		}
	}
	return best
}

// doubt is how far the next date's factor may be from the one in force, as a share of it.
func (e *effect) doubt(credence float64) float64 {
	unseen := min(firstDoubt, credence*math.Abs(e.mean[ownProfile])+firstDoubt/4) / (1 + 2*e.number)
	return min(math.Sqrt(max(e.variance-e.noise, 0)+unseen*unseen)/max(1+e.mean[ownProfile], 0.5), firstDoubt)
}

func (e *effects) namedEffect(occasion Occasion, one *effect) inForce {
	f := inForce{Occasion: occasion, doubt: firstDoubt}
	if one.count > 0 {
		f.doubt = one.doubt(1)
	}
	var errors [bases]float64
	for b := range f.change {
		prior := 0.0
		if occasion.Kind == Holiday {
			prior = e.holidays.mean[b] * float64(e.holidays.count) / float64(e.holidays.count+1)
			errors[b] = one.errors[b] + e.holidays.errors[b]/float64(e.holidays.count+1)
		}
		f.change[b] = prior + one.credence(occasion.Kind, b, prior)*(one.mean[b]-prior)
	}
	if own, rest := errors[ownProfile]+vec.Tiny, errors[restProfile]+vec.Tiny; occasion.Kind == Holiday {
		f.rest = 1 / (1 + rest/own*rest/own)
	}
	return f
}

// turnDay learns from the day that has ended, and looks up the next.
func (m *Model) turnDay() {
	e := &m.calendar
	if m.Calendar == nil {
		e.day.End = math.MaxInt
		return
	}
	next := m.Calendar.Day(m.now)
	if m.now == 0 || next.Number != e.day.Number {
		e.closeDay(m)
		e.today = e.effectOn(&next)
	}
	e.day = next
}

// soFar is the day as a date of its occasions.
func (e *effects) soFar(m *Model) (d date, ok bool) {
	d = date{number: e.day.Number, noise: float32(e.noise / e.size[ownProfile] / e.size[ownProfile] * m.scan.inflation(max(m.Day, 1)))}
	for b := range d.change {
		d.change[b] = float32((e.observed - e.base[b]) / e.size[b])
	}
	if !(e.size[restProfile] > 0) {
		d.change[restProfile] = -1
	}
	sum := d.noise + d.change[ownProfile] + d.change[restProfile]
	return d, sum-sum == 0
}

func (e *effects) closeDay(m *Model) {
	d, ok := e.soFar(m)
	// A day that is mostly unseen says little of its total, and one in a long incident little of its occasion.
	ok = ok && d.noise < 1 && (m.detector.open.side == 0 || 2*(m.now-m.detector.since) < m.Horizon+int(2*m.Day))
	for _, occasion := range e.day.Occasions {
		if !ok || occasion.Kind == 0 || e.today.Named() && occasion != e.today.Occasion {
			break
		}
		one, own := e.byOccasion[occasion], d
		if one == nil {
			one = new(effect)
			e.byOccasion[occasion] = one
		}
		if occasion != e.today.Occasion { // what another occasion explains is not this one's
			own.change[ownProfile] -= float32(e.today.change[ownProfile])
		}
		if occasion.Kind != Holiday {
			own.change[restProfile] = own.change[ownProfile]
		} else if last := e.holidays.dates[0].number; e.holidays.count == 0 || d.number > last {
			e.pool(one, d)
		}
		one.add(own, occasion.Kind)
	}
	e.observed, e.noise, e.base, e.size = 0, 0, [bases]float64{}, [bases]float64{}
}

// pool adds a holiday's date to the means of them all, and its errors to theirs and to its own.
func (e *effects) pool(one *effect, d date) {
	all := &e.holidays
	all.count, all.dates[0] = all.count+1, d
	for b, change := range d.change {
		all.mean[b] += (min(float64(change), 1) - all.mean[b]) / float64(all.count)
		missed := e.today.errors[b] / e.size[ownProfile]
		one.errors[b], all.errors[b] = one.errors[b]+missed*missed, all.errors[b]+missed*missed
	}
}

// withEffect puts the day's effect into the profile of the next point.
func (m *Model) withEffect(plain float64) float64 {
	f := &m.calendar.today
	f.plain = [bases]float64{plain, plain}
	if f.Kind == 0 {
		return plain
	}
	if day := &m.calendar.day; f.Kind == Holiday && day.ToRest != 0 {
		m.profile.locate(m.now, day.Ahead+day.ToRest)
		f.plain[restProfile] = m.profile.predict(m.Scale)
		m.profile.locate(m.now, day.Ahead)
	}
	for b, profile := range f.plain {
		f.with[b] = profile + f.change[b]*m.effectSize(profile)
	}
	return f.with[ownProfile] + f.rest*(f.with[restProfile]-f.with[ownProfile])
}

// note adds a point to the day's sums.
func (e *effects) note(m *Model, p *point) {
	if m.Calendar == nil {
		return
	}
	e.observed, e.noise = e.observed+p.weight*p.y, e.noise+p.weight*p.weight*p.variance.at
	for b, profile := range e.today.plain {
		base := m.Scale.apply(m.level.value, profile)
		e.base[b], e.size[b] = e.base[b]+p.weight*base, e.size[b]+p.weight*m.effectSize(base)
		if e.today.Kind == Holiday {
			e.today.errors[b] += p.weight * math.Abs(p.y-m.Scale.apply(m.level.value, e.today.with[b]))
		}
	}
}

// recurs reports whether the day so far departs as the same date did in the only other year that has been seen.
func (e *effects) recurs(m *Model) bool {
	today, ok := e.soFar(m)
	return ok && slices.ContainsFunc(e.day.Occasions[:], func(occasion Occasion) bool {
		one := e.byOccasion[occasion]
		if occasion.Kind != DayOfYear || one == nil || one.count != 1 || one.dates[0].number == today.number {
			return false
		}
		return 2*one.dates[0].change[ownProfile]/today.change[ownProfile] > 1 && one.mean[ownProfile]*one.mean[ownProfile] > farOut*farOut*one.variance
	})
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

// Effect is the factor that an occasion has on its days.
type Effect struct {
	Name   string
	Factor float64
	Dates  int // that it was learnt from
}

// Effects lists those of the named days that have been seen, and the others that the data show, by name.
func (m *Model) Effects() []Effect {
	all := []Effect{}
	for occasion, one := range m.calendar.byOccasion {
		change := one.credence(occasion.Kind, ownProfile, 0)
		switch {
		case occasion.Named():
			change = m.calendar.namedEffect(occasion, one).change[ownProfile]
		case change < 0.5: // more doubt than evidence
			continue
		default:
			change *= one.mean[ownProfile]
		}
		if level := m.level.value; m.flipped {
			change *= -level / (1 - level)
		}
		all = append(all, Effect{occasion.Name, 1 + change, one.count})
	}
	slices.SortFunc(all, func(a, b Effect) int { return cmp.Compare(a.Name, b.Name) })
	return all
}
