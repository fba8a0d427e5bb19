// Package effect learns what the calendar's occasions do to their days.
//
// Three hypotheses compete for each occasion: that it changes nothing, that it scales the day's own profile, and that it scales
// the profile of a day of rest. Each is weighed by its prior and by how well it has predicted each date from the earlier ones.
package effect

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"ratecurve/internal/calendar"
)

// The profiles that an effect may scale.
const (
	Own = iota
	Rest
	Bases
)

// Effect is what is expected of an occasion's next date. The zero value changes nothing.
type Effect struct {
	calendar.Occasion
	// Dates is how many it was learnt from.
	Dates int
	// Doubt is the standard deviation of the day's change, beyond any day's noise and as a share of its size.
	Doubt float64
	// chance is each base's probability, and change what is then added to it, as a share of its size.
	chance, change [Bases]float64
}

// Apply is the mean of a point, from the mean and the size that it has on each base:
//
//	own + Σ chance × (base + change × size − own)
func (e *Effect) Apply(base, size [Bases]float64) float64 {
	mean := base[Own]
	for b, chance := range e.chance {
		mean += chance * (base[b] + e.change[b]*size[b] - base[Own])
	}
	return mean
}

func (e *Effect) credence() float64 { return e.chance[Own] + e.chance[Rest] }

// Ledger has the dates of each occasion. The zero value is empty.
type Ledger struct {
	index   [calendar.Kinds]map[string]int16 // each name's entry, from 1
	entries []entry
	toRest  float64 // the change from the last working day to a day of rest
}

type entry struct {
	calendar.Occasion
	dates []Date // the latest
	count int
	fit   fit
	stale bool // the fit lacks some dates
}

// mostDates is how many an occasion remembers.
const mostDates = 12

// Clone returns a ledger that goes on by itself.
func (l *Ledger) Clone() Ledger {
	c := Ledger{entries: slices.Clone(l.entries), toRest: l.toRest}
	for kind, names := range l.index {
		c.index[kind] = maps.Clone(names)
	}
	for k := range c.entries { // a list of dates is only appended to, so the two share it until the clone does that
		c.entries[k].dates = slices.Clip(c.entries[k].dates)
	}
	return c
}

// Bytes is about its memory.
func (l *Ledger) Bytes() int {
	const perEntry, perDate = 256, 40
	bytes := perEntry * len(l.entries)
	for k := range l.entries {
		bytes += perDate * cap(l.entries[k].dates)
	}
	return bytes
}

// Add enters a day under each of its occasions, or under its name alone if it has one. A day that is known already is passed over.
func (l *Ledger) Add(day *calendar.Day, d Date) {
	if d.toRest != 0 {
		l.toRest = float64(d.toRest)
	}
	occasions := occasionsOf(day)
	d.number, d.occasions = day.Number, [calendar.MostOccasions]int16{}
	for k, occasion := range occasions {
		d.occasions[k] = l.enter(occasion)
	}
	for _, id := range d.occasions {
		if id == 0 {
			break
		}
		e := &l.entries[id-1]
		if e.count == 0 || e.dates[len(e.dates)-1].number < d.number {
			e.dates = append(e.dates[max(len(e.dates)-mostDates+1, 0):], d)
			e.count++
			e.stale = true
		}
	}
}

// enter finds an occasion's entry, or makes one. It is 0 if the ledger is full.
func (l *Ledger) enter(occasion calendar.Occasion) int16 {
	if id := l.find(occasion); id > 0 || len(l.entries) == math.MaxInt16 {
		return id
	}
	if l.index[occasion.Kind] == nil {
		l.index[occasion.Kind] = map[string]int16{}
	}
	l.entries = append(l.entries, entry{Occasion: occasion, dates: make([]Date, 0, priors[occasion.Kind].fewest)})
	id := int16(len(l.entries))
	l.index[occasion.Kind][occasion.Name] = id
	return id
}

func (l *Ledger) find(occasion calendar.Occasion) int16 { return l.index[occasion.Kind][occasion.Name] }

func occasionsOf(day *calendar.Day) []calendar.Occasion {
	if day.Occasions[0].Named() {
		return day.Occasions[:1]
	}
	count := 0
	for count < len(day.Occasions) && day.Occasions[count].Kind != 0 {
		count++
	}
	return day.Occasions[:count]
}

func (e *entry) fitted() *fit {
	if e.stale {
		e.fit, e.stale = fitDates(e.dates, &priors[e.Kind]), false
	}
	return &e.fit
}

// On is the effect of a day: its name's, or else that of the occasion with the most evidence.
func (l *Ledger) On(day *calendar.Day) (best Effect) {
	const negligible = 0.05 // chance
	for _, occasion := range occasionsOf(day) {
		e := &entry{Occasion: occasion}
		if id := l.find(occasion); id > 0 {
			e = &l.entries[id-1]
		}
		if occasion.Named() {
			return l.of(e)
		}
		if !e.mayHaveEffect() {
			continue
		}
		if own := l.of(e); own.credence() > max(best.credence(), negligible) {
			best = own
		}
	}
	return best
}

// mayHaveEffect is false for most days of the month and of the year, which spares them the rest.
func (e *entry) mayHaveEffect() bool {
	const negligibleOdds = 0.01
	prior := &priors[e.Kind]
	if prior.pooled {
		return true
	}
	return len(e.dates) >= prior.fewest && !e.fitted().isHopeless() && e.fit.odds(*prior) >= negligibleOdds
}

func (l *Ledger) of(e *entry) Effect {
	if !e.mayHaveEffect() {
		return Effect{Occasion: e.Occasion}
	}
	f, prior := *e.fitted(), priors[e.Kind]
	if prior.pooled {
		prior = l.pool(e)
	} else if !e.Named() {
		f = fitDates(l.unexplained(e), &prior)
	}
	effect := f.effect(prior, l.toRest)
	effect.Occasion, effect.Dates = e.Occasion, e.count
	return effect
}

// unexplained lists an occasion's dates but for those that one with more evidence explains, as the last business day explains most 31sts.
func (l *Ledger) unexplained(e *entry) []Date {
	own := max(e.fitted().odds(priors[e.Kind]), 1)
	return slices.DeleteFunc(slices.Clone(e.dates), func(d Date) bool {
		return slices.ContainsFunc(d.occasions[:], func(id int16) bool {
			return id > 0 && l.entries[id-1].fitted().odds(priors[l.entries[id-1].Kind]) > own
		})
	})
}

// pool is a holiday's prior, given the others. All of them say whether holidays move the series at all, and those of its kind say how.
func (l *Ledger) pool(e *entry) prior {
	const (
		movedOdds = 3    // that holidays move a series whose sender names them
		alone     = 0.01 // the chance that one holiday does so where no other does
		assumed   = 2    // holidays' worth of the kind's own prior
	)
	p, logOdds, count := priors[e.Kind], math.Log(movedOdds), float64(assumed)
	var chances, changes [Bases]float64
	for k := range l.entries {
		other := &l.entries[k]
		theirs := priors[other.Kind]
		if other == e || !theirs.pooled {
			continue
		}
		if other.Named() {
			logOdds += math.Log(theirs.none() * (1 + other.fitted().odds(theirs)))
		}
		if other.Kind == e.Kind {
			seen := other.fitted().effect(theirs, l.toRest)
			for b, chance := range seen.chance {
				chances[b] += chance
				changes[b] += chance * min(seen.change[b], 1)
			}
			count++
		}
	}
	moved := max(1/(1+math.Exp(min(-logOdds, mostLogOdds))), alone)
	for b, chance := range chances {
		p.chance[b] = moved * (assumed*p.chance[b] + chance) / count
		p.change[b] = changes[b] / (chance + 1)
	}
	return p
}

// Summary is the factor that an occasion has had on its days.
type Summary struct {
	Name   string
	Factor float64
	Dates  int
}

// Summaries lists the named occasions that have been seen, and the others that probably have an effect, by name.
func (l *Ledger) Summaries() []Summary {
	all := []Summary{}
	for k := range l.entries {
		dates, e := l.entries[k].dates, l.of(&l.entries[k])
		if !e.Named() && e.credence() < 0.5 {
			continue
		}
		factor := 0.0
		for _, d := range dates {
			factor += e.Apply([Bases]float64{1, 1 + float64(d.toRest)}, [Bases]float64{1, float64(d.restSize)}) / float64(len(dates))
		}
		all = append(all, Summary{e.Name, factor, l.entries[k].count})
	}
	slices.SortFunc(all, func(a, b Summary) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// Recurs reports whether a day departs as the same date did in the only other year that has been seen.
func (l *Ledger) Recurs(day *calendar.Day, today Date) bool {
	const farOut = 3 // standard deviations
	return slices.ContainsFunc(day.Occasions[:], func(occasion calendar.Occasion) bool {
		id := l.find(occasion)
		if occasion.Kind != calendar.DayOfYear || id == 0 || l.entries[id-1].count != 1 {
			return false
		}
		then := l.entries[id-1].dates[0]
		return then.number != day.Number && 2*then.change/today.change > 1 && then.change*then.change > farOut*farOut*then.noise
	})
}
