package panel

import (
	"errors"
	"math"
	"slices"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/lex"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/vec"
)

// ErrOutOfOrder is the fault of an upstream whose samples go back in time.
var ErrOutOfOrder = errors.New("the samples are out of order")

// grid places the samples of several answers by their times. Slot 0 is the first in the caller's range.
type grid struct {
	origin, step float64
	steps        int // that the caller asked for
	// recentStride is the slots from one sample of history to the next.
	recentStride int
	// room is the points of history that each series may have, so that history gives way to the limit on points.
	room int
	// slope and offset are the arithmetic that the upstream has done on the query's values.
	slope, offset float64

	budget *quota.Budget
	placed map[*timeaxis.Times][]int32 // most results share their times
}

// newGrid starts at the answer's first time, since some upstreams move the start that they are sent.
func newGrid(d *Data, budget *quota.Budget) *grid {
	g := &grid{
		origin: math.Inf(1), step: d.Step, recentStride: max(d.Recent.Stride, 1),
		slope: 1, budget: budget, placed: map[*timeaxis.Times][]int32{},
	}
	last, shortest := math.Inf(-1), math.Inf(1)
	for _, r := range d.Own.Values {
		if n := r.Times.Len(); n > 0 {
			g.origin, last = min(g.origin, timeAt(r.Times, 0)), max(last, timeAt(r.Times, n-1))
			for i := 1; i < n && d.Step == 0; i++ {
				shortest = min(shortest, timeAt(r.Times, i)-timeAt(r.Times, i-1))
			}
		}
	}
	if last < g.origin {
		return g
	}
	start, end := d.Start, d.End
	if g.step == 0 {
		g.step, start, end = min(max(shortest, 1e-3), 1e11), g.origin, last
	}
	g.steps = int(g.slotAt(end)) - int(g.slotAt(start)) + 1
	fitted := max(len(d.Own.Values), len(d.Own.Support))
	g.room = max(budget.Points/fitted-int(g.slotAt(last))-2, 0)
	return g
}

func timeAt(t *timeaxis.Times, i int) float64 {
	text, _ := t.At(i)
	x, _ := lex.PlainNumber(text) // the reader took it for one
	return x
}

func (g *grid) slotAt(seconds float64) int32 {
	const far = 1 << 29
	return int32(min(max(math.Floor((seconds-g.origin)/g.step+0.5), -far), far))
}

func (g *grid) slotsOf(t *timeaxis.Times) ([]int32, error) {
	if slots, ok := g.placed[t]; ok {
		return slots, nil
	}
	if err := g.budget.Charge(4*t.Len() + series.LabelBytes); err != nil {
		return nil, err
	}
	slots := make([]int32, t.Len())
	for i := range slots {
		slots[i] = g.slotAt(timeAt(t, i))
		if i > 0 && slots[i] < slots[i-1] {
			return nil, ErrOutOfOrder
		}
	}
	g.placed[t] = slots
	return slots, nil
}

func (g *grid) tooManyPoints() error { return g.budget.TooManyPoints(fault.Place{}) }

// frame is the slots that a series to fit stands on.
type frame struct {
	first, n int
	// bridge is the longest run of slots before the range that is filled in between two samples.
	bridge int
}

// extent is the first and the last slot of some results.
func (g *grid) extent(results []*prom.Result) (first, last int, err error) {
	first, last = math.MaxInt32, math.MinInt32
	for _, r := range results {
		slots, err := g.slotsOf(r.Times)
		if err != nil {
			return 0, 0, err
		}
		if len(slots) > 0 {
			first, last = min(first, int(slots[0])), max(last, int(slots[len(slots)-1]))
		}
	}
	return min(first, 0, last), max(last, 0), nil
}

// History at a longer step shows a series' level but not its noise. For that the range itself needs so many points and windows.
const (
	FewestForNoise  = 60
	WindowsForNoise = 8
)

// recentFrame holds the range and the hours before it, at the range's own step.
func (g *grid) recentFrame(results []*prom.Result) (frame, error) {
	first, last, err := g.extent(results)
	first = max(first, -g.room)
	if g.recentStride > 1 && last+1 < FewestForNoise { // the series ends early
		first = 0
	}
	return frame{first: first, n: last - first + 1, bridge: g.recentStride}, err
}

// lay gives each point of a frame its finite sample, or NaN.
func (g *grid) lay(f frame, results ...*prom.Result) ([]float64, error) {
	if f.n > g.budget.Points {
		return nil, g.tooManyPoints()
	}
	y, err := g.budget.Floats(f.n)
	if err != nil {
		return nil, err
	}
	vec.Fill(y, math.NaN())
	for _, r := range results {
		slots, err := g.slotsOf(r.Times)
		if err != nil {
			return nil, err
		}
		for i, slot := range slots {
			at := int(slot) - f.first
			if x := r.Values.X[i]; at >= 0 && at < f.n && finite(x) {
				y[at] = x
			}
		}
	}
	return y, nil
}

// layInside is lay for the query's own values, without the arithmetic that the upstream has done on them.
func (g *grid) layInside(f frame, results ...*prom.Result) ([]float64, error) {
	y, err := g.lay(f, results...)
	if g.hasArithmetic() {
		g.undoArithmetic(y)
	}
	return y, err
}

func (g *grid) hasArithmetic() bool { return g.slope != 1 || g.offset != 0 }

func (g *grid) undoArithmetic(y []float64) {
	for i := range y {
		y[i] = (y[i] - g.offset) / g.slope
	}
}

// fill draws straight lines between the samples of history, which is fetched at a longer step than the range.
func (f frame) fill(y []float64) {
	before := -1
	for i := 0; i < len(y) && before < -f.first && f.bridge > 1; i++ {
		if math.IsNaN(y[i]) {
			continue
		}
		for j := before + 1; j < i && before >= 0 && i-before <= f.bridge; j++ {
			y[j] = y[before] + (y[i]-y[before])*float64(j-before)/float64(i-before)
		}
		before = i
	}
}

// byLabels gathers the results that have the same labels, in their order.
func byLabels(lists ...[]*prom.Result) map[string][]*prom.Result {
	index := map[string][]*prom.Result{}
	for _, r := range slices.Concat(lists...) {
		key := series.Key(r.Labels)
		index[key] = append(index[key], r)
	}
	return index
}

func keyWithout(labels []series.Label, name string) string {
	return keyWhere(labels, func(other string) bool { return other != name })
}

func keyWhere(labels []series.Label, counts func(name string) bool) string {
	return series.Key(slices.DeleteFunc(slices.Clone(labels), func(l series.Label) bool { return !counts(l.Name) }))
}
