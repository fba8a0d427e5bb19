// Package watch keeps a model of what is normal for each series of a query, and says what those make of a range of times.
// It knows nothing of HTTP.
//
// All that a model depends on is fixed by the clock: its points stand at multiples of its step, and the history that primes it begins
// and ends at set times. So a model that has been kept and one that is made afresh give the same answers.
package watch

import (
	"cmp"
	"hash/fnv"
	"math"
	"slices"
	"strings"
	"time"

	"ratecurve/internal/calendar"
	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/estimator"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/series"
)

// Settings are the caller's choices, or else the operator's.
type Settings struct {
	History                 time.Duration
	Zone                    *time.Location // nil for UTC
	Holidays                calendar.Region
	Sensitivity, Confidence float64
	MinChange               *float64 // nil for the usual one
	AdaptAfter              float64  // seconds, or 0
	// Periods are in seconds, and nil for the calendar's. NoCycle leaves out all.
	Periods []float64
	NoCycle bool
}

// Range is the times that a caller asks about, in seconds. An instant has one.
type Range struct {
	Start, Step float64
	Count       int
	Instant     bool
	// Now is the time of asking. Nothing is absent after it.
	Now float64
	// Partial tells that the upstream may have left out series that are there.
	Partial bool
}

func (r Range) at(i int) float64 { return r.Start + float64(i)*r.Step }

func (r Range) end() float64 { return r.at(r.Count - 1) }

// Grid is the points of a query's models.
type Grid struct {
	// Origin is the time of point 0, and Step the seconds from one point to the next.
	Origin, Step float64
	// Primed is how many points are judged together.
	Primed int
}

const (
	hour, day = 3600, 86400
	// A model's step is one window, and no shorter than shortestStep.
	shortestStep = 60
	// MostPoints is what a range may have, or else the step is doubled. It is under the 11,000 that Prometheus gives at once.
	MostPoints = 10080
	// lateness is how long samples may take to arrive. Newer points are read again at each evaluation.
	lateness = 300
)

// GridFor lays the grid of a query for a range.
func GridFor(q *promql.Query, r Range, history time.Duration) Grid {
	step := max(math.Ceil(q.Window.Seconds()), shortestStep)
	for (r.end()-r.Start)/step > MostPoints || history.Seconds()/step > 4*MostPoints {
		step *= 2
	}
	// Models are primed anew once a day, each query's at an hour of its own, on what is at least half a day old. So an incident is not judged again while it is young.
	digest := fnv.New32a()
	_, _ = digest.Write([]byte(q.Canonical())) // it cannot fail
	offset := float64(digest.Sum32()%24) * hour
	primedUntil := day*math.Floor((min(r.Start, r.Now)-offset)/day) + offset - day/2
	origin := step * math.Floor(max(primedUntil-history.Seconds(), 0)/step)
	return Grid{Origin: origin, Step: step, Primed: max(int((primedUntil-origin)/step), 0)}
}

// Time is that of a point.
func (g Grid) Time(point int) float64 { return g.Origin + float64(point)*g.Step }

// after is the first point after a time.
func (g Grid) after(seconds float64) int { return int(math.Floor((seconds-g.Origin)/g.Step+1e-6)) + 1 }

// Fleet is the models of one query. It serves one caller at a time.
type Fleet struct {
	Grid
	query    *promql.Query
	settings Settings
	members  map[string]*member
	// next is the first point that the models have not learnt.
	next int
	// flaws counts the times in a row that its history came incomplete, and retry is when to read that again.
	flaws int
	retry time.Time
}

// NewFleet has no model yet.
func NewFleet(q *promql.Query, g Grid, s Settings) *Fleet {
	return &Fleet{Grid: g, query: q, settings: s, members: map[string]*member{}}
}

// settled is the first point that must not be kept for a range: it is in the range, or its samples may yet change.
func (f *Fleet) settled(r Range) int { return max(f.after(min(r.Start, r.Now)-lateness)-1, 0) }

// Serves reports whether the models have learnt nothing that a range must be judged without, and are not due to be made again.
func (f *Fleet) Serves(r Range) bool {
	return f.next <= f.settled(r) && (f.flaws == 0 || time.Now().Before(f.retry))
}

// Flawed reports whether some of its history was missing.
func (f *Fleet) Flawed() bool { return f.flaws > 0 }

// Flaw notes that, after the fleet that it replaces, which may be nil. The history is read again at once the first time, and then less and less often.
func (f *Fleet) Flaw(before *Fleet) {
	const firstWait, longestWait = 15 * time.Second, 16 * time.Minute
	if before == f && f.Flawed() {
		return
	}
	f.flaws = 1
	if before != nil {
		f.flaws += before.flaws
	}
	f.retry = time.Now().Add(min(firstWait<<min(f.flaws-1, 16)-firstWait, longestWait))
}

// Bytes is about the fleet's memory.
func (f *Fleet) Bytes() int64 {
	bytes := 1<<10 + 3*len(f.query.Text)
	for key, m := range f.members {
		bytes += series.LabelBytes*(3+len(m.labels)) + 2*len(key) + 16*cap(m.young.Totals) + 8*cap(m.past.bins)
		if m.model != nil {
			bytes += m.model.Bytes()
		}
	}
	return int64(bytes)
}

// Samples are the points that a fleet needs for a range, for each series.
type Samples struct {
	// From is the first point, and To the one after the last.
	From, To int
	grid     Grid
	byKey    map[string]*samples
}

// samples has NaN where the series is absent, and an infinity where it is there without a number.
type samples struct {
	labels          []series.Label
	values, weights []float64
}

// Needs gives room for the points that are new to the fleet, up to a range's end.
func (f *Fleet) Needs(r Range) *Samples {
	from := f.next
	if f.query.Samples != "" { // the point before tells whether the next one tapers
		from = max(from-1, 0)
	}
	return &Samples{From: from, To: max(f.after(min(r.end(), r.Now)), f.next), grid: f.Grid, byKey: map[string]*samples{}}
}

// Count is the number of series so far.
func (s *Samples) Count() int { return len(s.byKey) }

// Add takes an answer of the upstream's: values, or their weights. It charges for the memory of each new series.
func (s *Samples) Add(results []*prom.Result, weights bool, charge func(bytes int64) error) error {
	for _, r := range results {
		key := series.Key(r.Labels)
		one := s.byKey[key]
		if one == nil {
			one = &samples{labels: r.Labels}
			s.byKey[key] = one
		}
		into := &one.values
		if weights {
			into = &one.weights
		}
		if *into == nil {
			if err := charge(int64(8*(s.To-s.From) + len(key))); err != nil {
				return err
			}
			*into = slices.Repeat([]float64{math.NaN()}, s.To-s.From)
		}
		for i, x := range r.Values.X {
			if at := int(math.Round((r.Time(i)-s.grid.Origin)/s.grid.Step)) - s.From; at >= 0 && at < len(*into) {
				if (*into)[at] = x; math.IsNaN(x) {
					(*into)[at] = math.Inf(1)
				}
			}
		}
	}
	return nil
}

// Evaluation is a fleet on its way through a range. Its steps, one for each series, may run at once.
type Evaluation struct {
	*Fleet
	Range
	// Outcomes are in the order of their labels.
	Outcomes []*Outcome
	fetched  *Samples
	keep     int // the points before it are learnt for good
	options  estimator.Options
	// Ahead is the seconds that a forecast looks ahead of each time, or 0.
	ahead float64
	// shows is nil if the models are only to learn.
	shows     func(...promql.Part) bool
	forecasts bool
}

// Learn starts on the samples that are settled, with no range to answer for.
func (f *Fleet) Learn(r Range, s *Samples) *Evaluation {
	e := f.Evaluate(f.query, r, s, nil, nil)
	e.shows = nil
	return e
}

// Evaluate starts on a range, given its new samples and the upstream's answers for the range itself. Until Finish, the fleet is of no other use.
func (f *Fleet) Evaluate(q *promql.Query, r Range, s *Samples, values, weights []*prom.Result) *Evaluation {
	e := &Evaluation{Fleet: f, Range: r, fetched: s, keep: min(f.settled(r), s.To), ahead: q.Ahead.Seconds(), shows: q.Shows, forecasts: Forecasts(q), options: f.optionsFor(f.Step)}
	outcomes := map[string]*Outcome{}
	join := func(key string, labels []series.Label) *Outcome {
		if f.members[key] == nil {
			f.members[key] = &member{labels: labels, first: -1}
		}
		if outcomes[key] == nil {
			outcomes[key] = &Outcome{Key: key, Labels: labels, member: f.members[key], samples: cmp.Or(s.byKey[key], new(samples))}
			e.Outcomes = append(e.Outcomes, outcomes[key])
		}
		return outcomes[key]
	}
	for key, m := range f.members {
		join(key, m.labels)
	}
	for key, one := range s.byKey {
		if q.AbsentIsZero && one.weights != nil {
			if one.values == nil {
				one.values = slices.Repeat([]float64{math.NaN()}, len(one.weights))
			}
			fillZeros(one.values, one.weights)
		}
		if one.values != nil {
			join(key, one.labels)
		}
	}
	for _, result := range values {
		join(series.Key(result.Labels), result.Labels).own = result
	}
	for _, result := range weights {
		if o := outcomes[series.Key(result.Labels)]; o != nil {
			o.ownWeights = result
		}
	}
	slices.SortFunc(e.Outcomes, func(a, b *Outcome) int { return strings.Compare(a.Key, b.Key) })
	return e
}

// Points is about the work of an evaluation.
func (e *Evaluation) Points() int64 {
	return int64(len(e.Outcomes)) * int64(e.fetched.To-e.fetched.From+e.Count)
}

// Finish ends an evaluation whose steps have all run.
func (e *Evaluation) Finish() {
	e.next = e.keep
	for _, o := range e.Outcomes {
		if o.member.first < 0 { // it may yet be seen
			delete(e.members, o.Key)
		}
	}
}

// optionsFor are those of a model with a step in seconds.
func (f *Fleet) optionsFor(step float64) estimator.Options {
	s := f.settings
	o := series.ByClock(step)
	o.NoCycle, o.Sensitivity, o.Window = s.NoCycle, s.Sensitivity, 1
	o.Incidents, o.Confidence, o.MinChange = true, s.Confidence, s.MinChange
	o.AdaptAfter = int(min(math.Ceil(s.AdaptAfter/step), math.MaxInt32))
	for _, seconds := range s.Periods {
		o.Periods = append(o.Periods, seconds/step)
	}
	return o
}

// calendarFrom is that of a series whose first point is one of the grid's, with a step in seconds.
func (f *Fleet) calendarFrom(first int, step float64) *calendar.Calendar {
	const fewestForMonths = 100 * day
	grid, zone := f.Grid, cmp.Or(f.settings.Zone, time.UTC)
	return &calendar.Calendar{
		Step: step, Holidays: f.settings.Holidays, Recurring: !f.settings.NoCycle && f.settings.History.Seconds() >= fewestForMonths,
		Local: func(point int) (local, offset float64) {
			seconds := grid.Time(first) + float64(point)*step
			_, east := time.Unix(int64(seconds), 0).In(zone).Zone()
			return seconds + float64(east), float64(east)
		},
	}
}
