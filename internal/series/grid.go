package series

import (
	"math"
	"slices"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// Params are the family's parameters as they were sent.
func (p *Plan) Params() transform.Params { return p.Options.Params() }

// timeBytes is the memory of a time that the answer makes.
const timeBytes = 56

// AnswerBytes bounds the memory of the series' answer.
func (p *Plan) AnswerBytes(route options.Route, withData bool) int64 {
	columns, perPoint := p.Fit.Columns(), 0
	if route == options.VST {
		columns = 3
	}
	if p.reordered() {
		columns *= 2 // on the grid, and for each row
	}
	if withData {
		columns += 2
	}
	if p.Fit.Incidents {
		columns += 4 // for their list, and the kind of each row
	}
	if p.Timed() && (route == options.VST || !p.byRow(p.Grid())) {
		perPoint = timeBytes
	}
	const forecastColumns = 3
	return int64(8*columns+perPoint)*int64(max(p.Steps, p.Rows())) + int64(8*forecastColumns+timeBytes)*int64(p.Fit.Forecast)
}

// Timed reports whether the answer has times.
func (p *Plan) Timed() bool { return p.layout != nil }

// Weighted reports whether the grid's points may differ in weight.
func (p *Plan) Weighted() bool {
	uneven := p.coverage.passed != nil || p.coverage.months != nil
	return uneven || p.gaps || p.weights != nil || p.Options.Counter || p.layout != nil && p.Events == nil && !p.layout.Full()
}

// GridBytes is the arena that Observations needs: none if the values are the grid already.
func (p *Plan) GridBytes() int64 {
	if !p.Weighted() && p.Events == nil && (p.layout == nil || p.layout.InOrder()) {
		return 0
	}
	if p.Options.Counter {
		return 16*int64(p.Steps+p.Rows()) + 1<<10
	}
	return 16 * int64(p.Steps)
}

// Observations builds the grid, in the arena.
func (p *Plan) Observations(arena *vec.Arena) (estimator.Series, error) {
	s := estimator.Series{Family: p.Family, Params: p.Params(), Unit: p.Unit, Interpolated: p.Interpolated}
	if p.GridBytes() == 0 {
		s.Totals = p.Values.X
		return s, nil
	}
	s.Totals, s.Weights = arena.Take(p.Steps), arena.Take(p.Steps)
	clear(s.Totals)
	clear(s.Weights)
	switch {
	case p.Events != nil:
		vec.Fill(s.Weights, p.weights.at(0))
		for _, slot := range p.layout.Slots() {
			s.Totals[slot]++
		}
	case p.Options.Counter:
		p.addIncreases(s, arena)
		if slices.Max(s.Weights) == 0 {
			return s, fault.New(fault.NoData, "/values", "The counter has no increase from one step to another. Set a shorter step, or send a longer range; if the values are not cumulative, remove counter.")
		}
	default:
		p.addValues(s)
	}
	p.coverage.weigh(s)
	return s, nil
}

func (p *Plan) addValues(s estimator.Series) {
	// With a weight for each row, an absent step is zero out of zero: still a gap.
	if p.Options.Missing == "zero" && (p.weights == nil || p.weights.Scalar) {
		vec.Fill(s.Weights, p.weights.at(0))
		for _, slot := range p.layout.Slots() {
			s.Weights[slot] = 0
		}
	}
	for row, x := range p.Values.X {
		if w := p.weights.at(row); w > 0 && !math.IsNaN(x) {
			s.Totals[p.layout.Slot(row)] += x
			s.Weights[p.layout.Slot(row)] += w
		}
	}
}

// Shown is the data on the grid of an answer, beside the curve.
type Shown struct {
	Times *timeaxis.Times // nil if none were sent
	// Values are as sent on the input grid, and totals on the others.
	Values []float64
	// Observed is the data on the curve's scale, or nil if Values are.
	Observed []float64
}

// Grid is where the curve is to be reported.
func (p *Plan) Grid() options.Grid {
	if p.Options.Grid != "" {
		return p.Options.Grid
	}
	return options.InputGrid
}

func (p *Plan) byRow(grid options.Grid) bool { return grid == options.InputGrid && p.Events == nil }

// reordered reports whether the answer's rows are other than the grid's points.
func (p *Plan) reordered() bool {
	return p.byRow(p.Grid()) && p.layout != nil && (!p.layout.Full() || !p.layout.InOrder())
}

// InRowOrder takes a column of the fit to the grid of the answer.
func (p *Plan) InRowOrder(y []float64) []float64 {
	if y == nil || !p.reordered() {
		return y
	}
	return timeaxis.Gather(y, p.layout.Slots())
}

// PointOf is the point of the fit at which an entry of the answer's arrays begins, and the one after its end.
func (p *Plan) PointOf(entry int, bins transform.Bins) (from, to int) {
	switch {
	case p.Grid() == options.BinGrid:
		return bins.Start(entry), bins.Start(entry + 1)
	case p.reordered():
		entry = p.layout.Slot(entry)
	}
	return entry, entry + 1
}

// Show returns the times of a grid and, if withData, the data on it. Nothing in it is the arena's.
func (p *Plan) Show(s estimator.Series, grid options.Grid, bins transform.Bins, withData bool) Shown {
	var shown Shown
	if p.byRow(grid) {
		shown = p.showRows(s, withData)
	} else {
		shown = p.showSteps(s, grid, bins, withData)
	}
	// The sum of some means is no value that anyone sent.
	if shown.Observed != nil && (p.Means || p.weights == nil && p.Options.Aggregate == options.Mean) {
		shown.Values, shown.Observed = shown.Observed, nil
	}
	return shown
}

func (p *Plan) showSteps(s estimator.Series, grid options.Grid, bins transform.Bins, withData bool) Shown {
	if grid != options.BinGrid {
		bins = transform.BinsOfSize(p.Steps, 1)
	}
	var shown Shown
	if p.layout != nil {
		shown.Times = p.layout.Times(bins.Count, bins.Start)
	}
	if !withData {
		return shown
	}
	shown.Values, shown.Observed = make([]float64, bins.Count), make([]float64, bins.Count)
	bins.Sum(shown.Values, s.Totals)
	if s.Weights != nil {
		bins.Sum(shown.Observed, s.Weights)
	}
	plain := true
	for i, w := range shown.Observed {
		if s.Weights == nil {
			w = float64(bins.Start(i+1) - bins.Start(i))
		} else if w == 0 {
			shown.Values[i] = math.NaN()
		}
		shown.Observed[i], plain = shown.Values[i]/w, plain && (w == 0 || w == 1)
	}
	if plain && p.weights == nil {
		shown.Observed = nil
	}
	return shown
}

func (p *Plan) showRows(s estimator.Series, withData bool) Shown {
	shown := Shown{Times: p.Times, Values: p.Values.X}
	if !withData || p.weights == nil && !p.Options.Counter {
		return shown
	}
	shown.Observed = make([]float64, len(shown.Values))
	for row, x := range shown.Values {
		w := p.weights.at(row)
		if slot := p.layout.Slot(row); p.Options.Counter {
			x, w = s.Totals[slot], s.Weights[slot]
		}
		if shown.Observed[row] = x / w; !(w > 0) {
			shown.Observed[row] = math.NaN()
		}
	}
	return shown
}

// Reading is what was decided while reading a series.
type Reading struct {
	timeaxis.Reading // zero without times
	Columns          Columns
}

// Reading reports how the series was read.
func (p *Plan) Reading() Reading {
	return Reading{p.layout.Reading(), p.Columns}
}

// Invert takes the values back from the stabilised scale.
func (p *Plan) Invert() (Shown, []float64, error) {
	trials := 1.0
	if p.Trials != nil {
		var sum, count float64
		for _, w := range p.Trials.X {
			if w > 0 {
				sum, count = sum+w, count+1
			}
		}
		if trials = sum / count; count == 0 {
			return Shown{}, nil, fault.New(fault.NoData, p.Trials.Pointer, "No entry of trials is above zero. Send the trials that the forward direction reported.")
		}
	}
	family, err := p.Family.New(p.Params())
	if err != nil {
		return Shown{}, nil, err
	}
	estimate, bad := estimator.Invert(family, p.Values.X, trials)
	if bad >= 0 {
		return Shown{}, nil, p.Values.Fault(fault.OutOfRange, bad, "is %g, which stands for an infinite mean in family %s. Send values from the forward direction.", p.Values.X[bad], p.Family.Name)
	}
	return Shown{Times: p.Times, Values: p.Values.X}, estimate, nil
}
