// Package filter predicts each point of a series from those before it:
//
//	expected = level × profile × effect of the calendar
//
// with sums in place of the products where values may be negative. The level (level.go) and the profile (profile.go) each combine
// several estimates by their past errors. effects.go has the calendar, noise.go the variance, and initial.go the first points.
package filter

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/calendar"
	"ratecurve/internal/estimator/law"
)

// Spec is what is known of a series before its values. Lengths are in points.
type Spec struct {
	Scale     law.Scale
	Low, High float64 // bounds on a value
	// Unit is the size of one count, or 0 if that is not known. Whole tells that each total is a multiple of it.
	Unit  float64
	Whole bool
	// Window is how many points one value covers.
	Window float64
	// Span is the time scale of the level, and of every memory. It is at least 1.
	Span int
	// Periods are the cycles that the series may have, shortest first. One that predicts nothing gets no weight.
	Periods []float64
	// Day is the length of a day, or 0 without times.
	Day float64
	// LeastExcess is a floor on the excess variance of counts, for what a short history has not shown.
	LeastExcess float64
	// Calendar is nil without dates.
	Calendar calendar.Days
}

// Filter is what has been learnt from the points so far. Its size does not grow with their number.
type Filter struct {
	Spec
	Law law.Law
	// DayInflation is how many times the variance of a day's total is that of independent points.
	DayInflation float64

	now        int     // the next point
	weight     float64 // of a usual point
	level      level
	former     *former // nil unless it has collapsed
	recentKeep float64
	recent     law.Mean // the level over about the last cycle, with whatever happened in it
	profile    profile
	noise      noise
	noisePhase int // of the point that was predicted last
	calendar   effects
	// initial is the profile of the first points, each from the cycles other than its own.
	initial []float64
}

// Next is the number of the next point.
func (f *Filter) Next() int { return f.now }

// Level is that of the next point.
func (f *Filter) Level() float64 { return f.level.value }

// Recent is the level over about the last cycle, with whatever happened in it.
func (f *Filter) Recent() float64 { return f.recent.Value() }

// Clone returns a filter that goes on by itself.
func (f *Filter) Clone() Filter {
	c := *f
	c.level.blocks, c.profile = slices.Clone(f.level.blocks), f.profile.clone()
	c.calendar.ledger, c.calendar.pending = f.calendar.ledger.Clone(), slices.Clone(f.calendar.pending)
	return c
}

// Bytes is about the filter's memory.
func (f *Filter) Bytes() int {
	const perBlock, perCell = 56, 16
	bytes := perBlock*cap(f.level.blocks) + 8*len(f.initial) + f.calendar.ledger.Bytes()
	for _, t := range f.profile.tables {
		bytes += perCell * len(t.cells)
	}
	return bytes
}

// slight is the share of the usual weight below which a point or a stretch says nothing of the level. The zeros
// of a shop's closed hours would otherwise pass for a level of zero.
const slight = 0.1

func (f *Filter) showsLevel(profile float64) bool { return f.Scale == law.Real || profile >= slight }

// BeginsDay reports whether the next point may be the first of a day.
func (f *Filter) BeginsDay() bool { return f.now >= f.calendar.day.End }

// Predict starts on the next point. A gap has the usual weight.
func (f *Filter) Predict(p *law.Point, weight float64) {
	if f.BeginsDay() {
		f.turnDay()
	}
	p.Weight, p.Doubt = cmp.Or(weight, f.weight), f.calendar.doubt
	f.noisePhase = f.profile.noisePhase(f.now, f.calendar.day.Ahead)
	if f.now < len(f.initial) {
		p.Plain = f.initial[f.now]
	} else {
		p.Plain = f.profile.predict(f.Scale, f.now, f.calendar.day.Ahead)
	}
	p.Profile = f.withEffect(p.Plain)
	f.Expect(p, f.level.value)
}

// Expect sets a point's mean and variance under a level.
func (f *Filter) Expect(p *law.Point, level float64) {
	p.Expected = f.Scale.Apply(level, p.Profile)
	if f.Scale == law.Proportions {
		p.Expected = min(p.Expected, 1)
	}
	p.Variance = f.varianceOf(p.Expected, cmp.Or(p.Weight, f.weight))
}

// Observe gives the predicted point its value.
func (f *Filter) Observe(p *law.Point, y float64) {
	p.Y = f.Law.Inward(y)
	p.Z = f.residual(p)
	f.tally(p)
}

// Lesson is what a point is to teach.
type Lesson int

// The lessons.
const (
	Usual   Lesson = iota // everything, with its residual clipped
	Habit                 // the profile, in full
	Unusual               // nothing, unless a Reset admits it later
)

// Learn takes in the observed point.
func (f *Filter) Learn(p *law.Point, lesson Lesson) {
	block := f.level.current()
	own := f.Scale.Remove(p.Y, p.Weight, p.Profile)
	f.recent.Forget(f.recentKeep)
	f.recent.Add(own)
	f.calendar.unusual = lesson == Unusual
	if lesson == Unusual || p.FarOff {
		block.unusual.Add(own)
		return
	}
	// One event more is never clipped, or rare ones would count for too little.
	sd, event := math.Sqrt(p.Variance.At), f.noise.unit/p.Weight
	clip := func(y, deviations float64) float64 {
		if reach := deviations*sd + event; math.Abs(y-p.Expected) > reach {
			return p.Expected + math.Copysign(reach, y-p.Expected)
		}
		return y
	}
	clipped, shown := clip(p.Y, law.ClipAt), p.Y
	f.weight += (p.Weight - f.weight) / float64(f.Span)
	if p.Doubt > 0 {
		return // the day says more of its effect than of the level
	}
	if f.Collapsed() {
		block.usual.Add(own)
		f.learnNoise(p, clipped)
		// Next to nothing says nothing of the profile, and cannot show that the noise is less.
		f.noise.phases, f.Law.Excess = f.former.noise.phases, max(f.Law.Excess, f.former.excess)
		return
	}
	if lesson == Habit {
		clipped, shown = p.Y, f.Scale.Apply(f.recent.Value(), p.Profile) // the level takes only what the whole cycle shows
	} else {
		f.learnNoise(p, clipped)
	}
	if f.showsLevel(p.Profile) {
		block.usual.Add(f.Scale.Remove(clip(shown, law.FarOut), p.Weight, p.Profile))
	}
	if f.now >= len(f.initial) && f.profile.tables != nil {
		level := f.level.value
		f.profile.learn(f.Scale, clipped, level, p.Plain, f.information(level, p.Weight), 1/p.Variance.At)
	}
}

// Advance moves on to the next point.
func (f *Filter) Advance() {
	f.now++
	f.level.advance(f.Scale, f.now)
	if f.now == f.level.end-f.level.size && f.now/f.level.size%blocksInSpan == 0 {
		f.measureMoves()
	}
	if f.former != nil && (f.level.value > 2*slight*f.former.level.value || f.now > f.former.level.end+closureSpans*f.Span) {
		f.former = nil
	}
}

// Settle lets go of what only the first points need, once they are over.
func (f *Filter) Settle() {
	if f.now >= len(f.initial) {
		f.initial = nil
	}
}
