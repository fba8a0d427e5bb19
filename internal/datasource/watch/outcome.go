package watch

import (
	"context"
	"math"
	"slices"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/estimator/normal"
	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/explain"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/series"
)

// Absent is the kind of incident of a series that was nearly always there, and is gone.
const Absent detector.Kind = "absent"

// absentScore is its score: beyond doubt, so that no filter for strong incidents drops it.
const absentScore = 100

// Outcome is what a model says of one series, at the times of a range.
type Outcome struct {
	Key    string
	Labels []series.Label
	// Modelled is false if the series has too few values, and Young is true while those have not shown a daily cycle.
	Modelled, Young bool
	// Level is a usual value of it.
	Level float64
	// Parts has a value for each time, in the query's units, or NaN.
	Parts map[promql.Part][]float64
	// Spans are its incidents. An instant has only one that is under way.
	Spans []Span

	member          *member
	samples         *samples
	own, ownWeights *prom.Result
	// cells and ongoing are for each time, if causes are asked for.
	cells   []explain.Cell
	ongoing []bool
	// fallenTo is the share of the expected value that a young fall has left, or nil.
	fallenTo *float64
}

// Span is an incident, over the times of a range from From up to To. Start is when it began.
type Span struct {
	Kind         detector.Kind
	From, To     int
	Start, Score float64
}

// BytesPerTime bounds an outcome's memory.
const BytesPerTime = 128

// StepBytes bounds what one step allocates and drops again.
func (e *Evaluation) StepBytes() int64 {
	const fixed, perPoint = 1 << 20, 256
	return fixed + perPoint*int64(e.fetched.To-e.fetched.From+e.Count)
}

// Step updates one series' model, and runs a copy of it through the range.
func (e *Evaluation) Step(ctx context.Context, i int) error {
	o := e.Outcomes[i]
	if err := e.learn(ctx, o.member, o.samples); err != nil {
		return err
	}
	if e.shows == nil {
		return nil
	}
	w := &walk{Evaluation: e, Outcome: o, kept: *o.member, values: e.onRange(o.own), weights: e.onRange(o.ownWeights)}
	o.Parts = map[promql.Part][]float64{}
	if e.query.AbsentIsZero && !e.Partial {
		fillZeros(w.values, w.weights)
	}
	if e.shows(promql.Incident) && !e.Partial {
		w.findAbsences()
	}
	if !e.Instant && (o.member.model == nil || o.member.young.Totals != nil) {
		if err := w.primeOnRange(ctx); err != nil {
			return err
		}
	}
	if o.Modelled = w.kept.model != nil; !o.Modelled {
		return nil
	}
	o.Young = w.kept.isYoung
	o.Level = w.kept.reading.Scale * w.kept.model.Law.Inward(w.kept.model.Level())
	if e.shows(promql.High, promql.Low, promql.Score) {
		if err := w.live(ctx); err != nil {
			return err
		}
	}
	if e.forecasts {
		if err := w.forecast(ctx); err != nil {
			return err
		}
	}
	if e.shows(promql.Expected, promql.ExpectedLower, promql.ExpectedUpper, promql.Incident, promql.Cause) {
		return w.judge(ctx)
	}
	return nil
}

// fillZeros gives a ratio the value 0 wherever it is absent beside a denominator above 0.
func fillZeros(values, denominators []float64) {
	for i, y := range values {
		if math.IsNaN(y) && denominators[i] > 0 {
			values[i] = 0
		}
	}
}

// onRange gives a result's value at each time: NaN where it is absent, and an infinity where it is no number.
func (e *Evaluation) onRange(r *prom.Result) []float64 {
	y := slices.Repeat([]float64{math.NaN()}, e.Count)
	for i := 0; r != nil && i < len(r.Values.X); i++ {
		if at := e.Index(r.Time(i)); at >= 0 && at < e.Count {
			if y[at] = r.Values.X[i]; math.IsNaN(y[at]) {
				y[at] = math.Inf(1)
			}
		}
	}
	return y
}

// Index is the number of the range's time that is nearest to one.
func (r Range) Index(seconds float64) int {
	return int(min(max(math.Round((seconds-r.Start)/r.Step), -1), math.MaxInt32))
}

// walk is one series on its way through a range.
type walk struct {
	*Evaluation
	*Outcome
	kept            member
	values, weights []float64 // at the range's times
}

// primeOnRange gives a series that is young, or that begins within the range, a model of all its points. That one is not kept.
func (w *walk) primeOnRange(ctx context.Context) error {
	m := &w.kept
	m.young = normal.Series{Totals: slices.Clone(m.young.Totals), Weights: slices.Clone(m.young.Weights)}
	for point := w.keep; point < w.fetched.To; point++ {
		y, weight := w.value(w.samples, point)
		m.gather(point, y, weight)
	}
	if len(m.young.Totals) < fewestPoints {
		return nil
	}
	m.spec = w.specOf(m, len(m.young.Totals), w.samples.weights != nil)
	own := m.youngTotals()
	m.model = normal.Start(m.spec, own)
	return m.model.Follow(ctx, own, w.keep-m.start, nil)
}

// ownValue is the value and the weight at one of the range's times.
func (w *walk) ownValue(i int) (y, weight float64) {
	// A rate is too low for a window after its series has come back.
	if point := w.after(w.at(i)) - 1; w.tapers() && w.isAbsent(w.samples, point) && w.at(i) > w.Time(point) {
		return 0, 0
	}
	if w.ownWeights == nil {
		return w.weigh(w.values[i], 1, false)
	}
	return w.weigh(w.values[i], w.weights[i], true)
}

// set gives a band's three parts their values at one time.
func (w *walk) set(parts [3]promql.Part, i int, values [3]float64) {
	for k, part := range parts {
		if w.Parts[part] == nil {
			w.Parts[part] = slices.Repeat([]float64{math.NaN()}, w.Count)
		}
		w.Parts[part][i] = min(max(values[k]*w.kept.reading.Scale, w.kept.reading.Low), w.query.High)
	}
}

func between(a, b, along float64) float64 { return a + along*(b-a) }

// judge sets what was expected, and the incidents.
func (w *walk) judge(ctx context.Context) error {
	// The points run on to the first after the range, which is a gap and gives only its prediction.
	m, from, to := w.kept.model.Clone(), max(w.keep, w.kept.start), max(w.fetched.To, w.keep)
	n := to - from + 1
	s := normal.Series{First: from - w.kept.start, Totals: make([]float64, n), Weights: make([]float64, n)}
	for k := range to - from {
		y, weight := w.value(w.samples, from+k)
		s.Totals[k], s.Weights[k] = w.kept.total(y, weight), weight
	}
	t := normal.NewTrack(n)
	t.Variance = make([]float64, n)
	if err := m.Follow(ctx, s, s.First+n-1, t); err != nil {
		return err
	}
	// A time between two points is scored as if it were the next, by how far it is from both of their predictions.
	if y, weight := w.ownValue(0); w.Instant && weight > 0 && n > 1 && w.Start > w.Time(to-1) && w.Start < w.Time(to) {
		y = m.Anticipate(w.kept.total(y, weight)/weight, t.Expected[n-2])
		s.Totals[n-1], s.Weights[n-1] = y*weight, weight
	}
	if err := m.Follow(ctx, s, s.First+n, t); err != nil {
		return err
	}
	if w.shows(promql.Cause) {
		w.cells, w.ongoing = make([]explain.Cell, w.Count), make([]bool, w.Count)
	}
	for i, y := range w.values {
		place := (w.at(i) - w.Time(from)) / w.Grid.Step
		if k := int(place); !math.IsNaN(y) && place >= 0 && k < n {
			read := func(x []float64) float64 { return between(x[k], x[min(k+1, n-1)], place-float64(k)) }
			w.set([...]promql.Part{promql.Expected, promql.ExpectedLower, promql.ExpectedUpper}, i, [...]float64{read(t.Expected), read(t.Lower), read(t.Upper)})
			w.setCell(i, read(t.Expected), read(t.Variance))
		}
	}
	for _, one := range m.Incidents() {
		w.addSpan(one)
		if one.Ongoing && one.Kind == detector.Dip && n > 1 {
			w.noteFall(one, t.Expected[n-2])
		}
	}
	slices.SortStableFunc(w.Spans, func(a, b Span) int { return a.From - b.From })
	return nil
}

func (w *walk) setCell(i int, expected, variance float64) {
	if y, weight := w.ownValue(i); w.cells != nil && weight > 0 && variance > 0 {
		// Half an event keeps a slice that never had any from being infinitely far off.
		mean := max(math.Abs(expected), w.kept.reading.Unit/weight/2)
		w.cells[i] = explain.Cell{Observed: w.kept.total(y, weight), Expected: weight * mean, Precision: mean / (weight * variance)}
	}
}

func (w *walk) addSpan(one detector.Incident) {
	// A value covers the step before its time.
	first, last := w.Time(w.kept.start+one.First), w.Time(w.kept.start+one.Last)
	span := Span{Kind: one.Kind, Start: first, Score: one.Score}
	span.From, span.To = max(int(math.Ceil((first-w.Grid.Step/2-w.Start)/w.Range.Step)), 0), min(int(math.Ceil((last+w.Grid.Step/2-w.Start)/w.Range.Step)), w.Count)
	switch {
	case w.Instant && (!one.Ongoing || math.IsNaN(w.values[0])):
		return
	case w.Instant:
		span.From, span.To = 0, 1
	case span.From == span.To && first >= w.Start: // it lies between two of the range's times
		span.To = min(span.From+1, w.Count)
	}
	for i := span.From; i < span.To && w.ongoing != nil; i++ {
		w.ongoing[i] = one.Kind != detector.Lasting
	}
	if span.From < span.To {
		w.Spans = append(w.Spans, span)
	}
}

// findAbsences adds a span wherever the series is gone, if it had been there at nearly all points of a day or more. The span ends at the horizon.
func (w *walk) findAbsences() {
	const nearlyAll = 0.97
	m, next := w.kept, w.keep
	for i, y := range w.values {
		for ; next < min(w.after(w.at(i)), w.fetched.To); next++ {
			m.see(w.samples, next-w.fetched.From, next)
		}
		points, gone := float64(m.last-m.first+1), w.Time(m.last+1)
		usual := m.first >= 0 && points*w.Grid.Step >= day && float64(m.present) >= nearlyAll*points
		switch last := len(w.Spans) - 1; {
		case !math.IsNaN(y) || !usual || w.at(i) > w.Now || w.at(i)-gone > max(w.options.Span, fewestPoints)*w.Grid.Step:
		case last >= 0 && w.Spans[last].To == i:
			w.Spans[last].To++
		default:
			w.Spans = append(w.Spans, Span{Kind: Absent, From: i, To: i + 1, Start: min(gone, w.at(i)), Score: absentScore})
		}
	}
}
