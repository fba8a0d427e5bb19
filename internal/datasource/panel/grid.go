package datasource

import (
	"math"
	"slices"
	"strings"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/engine"
	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/lex"
	"ratecurve/internal/series"
	"ratecurve/internal/vec"
)

// row is one series of the upstream's answer.
type row struct {
	*prom.Result
	series *series.Series // what is fitted; nil if the row goes out as it came
	fit    *engine.Answer
	// slots holds each sample's place on the answer's grid, which the series starts at first.
	slots []int32
	first int
	// scale takes the fit back to the query's units, within low and high.
	scale, low, high float64
}

// grid places the samples of several answers by their times.
type grid struct {
	origin, step float64
	history      int
	budget       *series.Budget
	slots        map[*series.Times][]int32 // most results share their times
}

// rowsOf joins each series with its history and its weights, and chooses its model.
func (c *call) rowsOf(p *pieces, q *promql.Query, s span, budget *series.Budget) ([]*row, error) {
	results := p.values.answer.Results
	g := newGrid(results, s, budget)
	earlierValues, weights, earlierWeights := p.earlierValues.byLabels(), p.weights.byLabels(), p.earlierWeights.byLabels()
	options := c.optionsFor(q)
	rows := make([]*row, len(results))
	for i, result := range results {
		r := &row{Result: result}
		if rows[i] = r; len(r.Values.X) == 0 || !fitted(q) {
			continue
		}
		key := keyOf(r.Labels)
		y, err := g.start(r, earlierValues[key])
		var w []float64
		if err == nil && weights[key] != nil {
			w, err = g.lay(r.first, len(y), earlierWeights[key], weights[key])
		}
		if err != nil {
			return nil, err
		}
		r.model(q, y, w, g.step, options)
	}
	return rows, nil
}

// byLabels indexes the piece's series, if it has any.
func (p *piece) byLabels() map[string]*prom.Result {
	if p.answer == nil {
		return nil
	}
	index := make(map[string]*prom.Result, len(p.answer.Results))
	for _, r := range p.answer.Results {
		index[keyOf(r.Labels)] = r
	}
	return index
}

func keyOf(labels []series.Label) string {
	pairs := make([]string, len(labels))
	for i, l := range labels {
		pairs[i] = l.Name + "\xfe" + l.Value // bytes that UTF-8 never holds
	}
	slices.Sort(pairs)
	return strings.Join(pairs, "\xff")
}

func timeAt(t *series.Times, i int) float64 {
	text, _ := t.At(i)
	x, _ := lex.PlainNumber(text) // the reader took it for one
	return x
}

// newGrid starts at the answer's first time, since some upstreams move the start that they are sent.
func newGrid(results []*prom.Result, s span, budget *series.Budget) *grid {
	g := &grid{origin: math.Inf(1), step: s.step, budget: budget, slots: map[*series.Times][]int32{}}
	last, shortest := math.Inf(-1), math.Inf(1)
	for _, r := range results {
		if n := r.Times.Len(); n > 0 {
			g.origin, last = min(g.origin, timeAt(r.Times, 0)), max(last, timeAt(r.Times, n-1))
			for i := 1; i < n && s.step == 0; i++ {
				shortest = min(shortest, timeAt(r.Times, i)-timeAt(r.Times, i-1))
			}
		}
	}
	if g.step == 0 {
		g.step = min(max(shortest, 1e-3), 1e11)
	}
	if len(results) > 0 && last >= g.origin {
		// The history gives way to the limit on points.
		room := float64(budget.Points/len(results)) - (last-g.origin)/g.step - 2
		g.history = int(max(min(mostPoints, room), 0))
	}
	return g
}

func (g *grid) slotsOf(t *series.Times) ([]int32, error) {
	if slots, ok := g.slots[t]; ok {
		return slots, nil
	}
	if err := g.budget.Charge(4*t.Len() + series.LabelBytes); err != nil {
		return nil, err
	}
	slots := make([]int32, t.Len())
	for i := range slots {
		const far = 1 << 29
		slots[i] = int32(min(max(math.Floor((timeAt(t, i)-g.origin)/g.step+0.5), -far), far))
		if i > 0 && slots[i] < slots[i-1] {
			return nil, unreadable(fault.New(fault.UpstreamError, "", "times out of order"))
		}
	}
	g.slots[t] = slots
	return slots, nil
}

// start sets where a row's series begins, and returns its values from there on.
func (g *grid) start(r *row, earlier *prom.Result) (y []float64, err error) {
	if r.slots, err = g.slotsOf(r.Times); err != nil {
		return nil, err
	}
	if r.first = int(r.slots[0]); earlier != nil && earlier.Times.Len() > 0 {
		slots, err := g.slotsOf(earlier.Times)
		if err != nil {
			return nil, err
		}
		r.first = min(r.first, max(int(slots[0]), -g.history))
	}
	return g.lay(r.first, int(r.slots[len(r.slots)-1])+1-r.first, earlier, r.Result)
}

// lay puts samples on n steps from the given one, with NaN where there is no finite one.
func (g *grid) lay(first, n int, results ...*prom.Result) ([]float64, error) {
	if n > g.budget.Points {
		return nil, g.budget.TooManyPoints(fault.Place{})
	}
	y, err := g.budget.Floats(n)
	if err != nil {
		return nil, err
	}
	vec.Fill(y, math.NaN())
	for _, r := range results {
		if r == nil {
			continue
		}
		slots, err := g.slotsOf(r.Times)
		if err != nil {
			return nil, err
		}
		for i, slot := range slots {
			if at, x := int(slot)-first, r.Values.X[i]; at >= 0 && at < n && x-x == 0 {
				y[at] = x
			}
		}
	}
	return y, nil
}
