package series

import (
	"math"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/timeaxis"
)

// countRows makes events of times that came without values, if they are to be counted.
func (p *Plan) countRows() error {
	switch how := p.Options.Aggregate; {
	case how == options.Count && p.Values == nil && p.Events == nil && p.Times != nil:
		p.Events, p.Times = p.Times, nil
	case how != "" && how != options.Count && p.Events != nil:
		return fault.Inapplicable("aggregate", "to events as count only")
	case how != "" && p.Options.Counter:
		return fault.Inapplicable("aggregate", "to plain values: a counter's increases are added up already")
	}
	return nil
}

// aggregate replaces the rows by one for each step, which holds their sum, their number, or that of their different values. A step without rows is zero, unless the caller says that it is a gap.
func (p *Plan) aggregate(budget *quota.Budget) error {
	if !p.Options.Aggregate.AddsUp() || p.Events != nil {
		return nil
	}
	if err := p.checkWeights(); err != nil {
		return err
	}
	rows, err := timeaxis.Lay(p.Times, p.Options.Time(), budget)
	if err != nil {
		return p.Locate(err)
	}
	if err := budget.Charge((timeBytes + 32) * rows.Steps()); err != nil {
		return err
	}
	totals, weights, seen := make([]float64, rows.Steps()), make([]float64, rows.Steps()), make([]bool, rows.Steps())
	for row, x := range p.Values.X {
		slot, w := rows.Slot(row), p.weights.at(row)
		seen[slot] = true
		if math.IsNaN(x) || !(w > 0) {
			continue
		}
		if p.Options.Aggregate == options.Count {
			x = 1
		}
		totals[slot], weights[slot] = totals[slot]+x, weights[slot]+w
	}
	if p.Options.Aggregate == options.Distinct {
		if err := budget.Charge(distinctBytes * p.Rows()); err != nil {
			return err
		}
		p.countDistinct(totals, rows.Slots())
	}
	for slot, w := range weights {
		if w == 0 && (seen[slot] && p.Options.Aggregate != options.Distinct || p.Options.Missing == "gap") {
			totals[slot] = math.NaN()
		}
	}
	p.Values = &Column{X: totals, Locator: fault.Locator{Name: "The " + string(p.Options.Aggregate) + " in step", Pointer: "/values"}}
	p.layout, p.Times = rows.ByStep()
	if p.weights != nil && !p.weights.Scalar {
		summed := Numbers(p.weights.Name, weights)
		p.weights, p.Trials, p.Exposure = summed, replaced(p.Trials, summed), replaced(p.Exposure, summed)
	}
	return nil
}

// replaced is another column in place of one that is there.
func replaced(c, other *Column) *Column {
	if c == nil {
		return nil
	}
	return other
}
