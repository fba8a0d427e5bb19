package filter

import (
	"math"

	"ratecurve/internal/estimator/law"
)

// The methods here are the only ways to change the level from outside.

// Withhold takes back what the level has learnt from the points since one, which have turned out to be unusual.
func (f *Filter) Withhold(first int) {
	latest := f.level.since(first)
	for k := range latest {
		b := &latest[k]
		b.unusual.Add(b.usual)
		b.usual = law.Mean{}
	}
	if len(latest) > lag+1 {
		f.level.restore(f.Scale, latest)
	}
}

// Reset makes a level the normal one from a point on, and returns it. Unless it is exact, it is learnt again from the whole blocks since then.
func (f *Filter) Reset(first int, level float64, exact bool) float64 {
	l := &f.level
	if exact && f.former != nil {
		f.resume()
		return l.value
	}
	before := former{*l, f.noise, f.Law.Excess}
	latest := l.since(first)
	if shown := admit(latest, !exact); shown.Weight > 0 {
		level = shown.Value()
	}
	if math.IsNaN(level) {
		level = l.value
	}
	if f.Scale != law.Real && level < slight*before.level.value && f.former == nil {
		before.level.blocks = nil
		f.former = &before
	}
	l.current().unusual, f.calendar.pending = law.Mean{}, nil
	if len(latest) == 0 {
		latest = l.blocks[len(l.blocks)-1:]
		latest[0].usual = law.Mean{}
	}
	latest[0].restart = !exact
	l.bank.set(level, latest[0].slope)
	l.value, l.step = level, 0
	learnt := latest[:max(len(latest)-1-lag, 0)]
	if len(learnt) == 0 {
		for k := max(len(l.blocks)-1-lag, 0); k < len(l.blocks); k++ {
			l.blocks[k].usual, l.blocks[k].restart = law.Mean{}, false
		}
		l.current().restart = true
		return level
	}
	for k := range learnt {
		l.bank.learn(f.Scale, &learnt[k])
	}
	now, slope := l.bank.combine()
	l.value = f.Scale.Grown(now, slope, lag+1)
	return level
}

// former is the level and the noise as they were before a collapse.
type former struct {
	level  level
	noise  noise
	excess float64
}

// closureSpans is how long a collapse may last and still be taken for a closure that will end.
const closureSpans = 8

// Collapsed reports whether the level is under a tenth of its former one. What is learnt then is forgotten when it returns.
func (f *Filter) Collapsed() bool { return f.former != nil }

// resume goes on from the level before a collapse, as if that had been a gap.
func (f *Filter) resume() {
	l := &f.level
	l.bank, l.value, l.step = f.former.level.bank, f.former.level.value, 0
	f.noise, f.Law.Excess = f.former.noise, f.former.excess
	for k := range l.blocks {
		l.blocks[k] = block{level: l.value}
	}
	f.former, f.calendar.pending = nil, nil
}

// admit takes the blocks of an incident for usual ones if it is told to, and returns what they show.
func admit(blocks []block, told bool) (all law.Mean) {
	for k := 0; k < len(blocks) && told; k++ {
		if b := &blocks[k]; b.unusual.Weight > 0 {
			b.usual, b.unusual = b.unusual, law.Mean{}
			all.Add(b.usual)
		}
	}
	return all
}

// Take moves the level to the second part of a step that it has been learning.
func (f *Filter) Take(s Step) {
	l := &f.level
	l.since(s.First)[0].restart = true
	l.bank.set(s.After, 0)
	l.value, l.step = s.After, 0
}
