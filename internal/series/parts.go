package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/vec"
)

// The functions here decide which parts make up a whole, and at which steps.

// leaveAbsentSteps makes a gap of each step at which no series has a row. It was not reported, where one series' absent row is a zero.
func (j *Joint) leaveAbsentSteps(plans []*Plan) {
	reported := make([]bool, j.Steps)
	for _, p := range plans {
		for _, slot := range p.layout.Slots() {
			reported[slot] = true
		}
	}
	absent := 0
	for step, ok := range reported {
		for k := 0; !ok && k < len(j.Parts); k++ {
			j.Parts[k].Weights[step] = 0
		}
		if !ok {
			absent++
		}
	}
	if absent > 0 {
		j.Warnings = append(j.Warnings, fault.Warn("absent_steps", "No series has a row at %d steps, first at %s, so those were left out as not reported. If nothing happened then, set missing=zero.",
			absent, j.TimeOf(slices.Index(reported, false))))
	}
}

// dropTotals leaves out the series with a label's value, if at every step they hold the sum of the others.
func (j *Joint) dropTotals() {
	const fewestValues, tolerance = 3, 0.005
	for _, label := range slices.Clone(j.Parts[0].Labels) {
		sizes, largest := map[string]float64{}, ""
		for _, part := range j.Parts {
			value := ValueOf(part.Labels, label.Name)
			sizes[value] += math.Abs(floats.Sum(part.Totals))
			if _, known := sizes[largest]; !known || sizes[value] > sizes[largest] {
				largest = value
			}
		}
		if len(sizes) < fewestValues || !(sizes[largest] > 0) {
			continue
		}
		isTotal := func(part Part) bool { return ValueOf(part.Labels, label.Name) == largest }
		excess := make([]float64, j.Steps)
		for _, part := range j.Parts {
			if isTotal(part) {
				floats.Add(excess, part.Totals)
			} else {
				floats.Sub(excess, part.Totals)
			}
		}
		if floats.Norm(excess, 1) <= tolerance*sizes[largest]/math.Sqrt(1+sizes[largest]/float64(j.Steps)/1e4) {
			j.Parts = slices.DeleteFunc(j.Parts, isTotal)
			j.Warnings = append(j.Warnings, fault.Warn("total_series", "%s holds the sum of the others in %s, so it was left out.", fault.Quote(largest), fault.Quote(label.Name)))
		}
	}
}

// setControlAside takes the series that the option control names out of the parts.
func (j *Joint) setControlAside() error {
	conditions := j.Options.Control()
	if conditions == nil {
		return nil
	}
	chosen, err := Select("control", conditions, j.Labels())
	if err != nil {
		return err
	}
	var control, subject []Part
	for i, part := range j.Parts {
		if chosen[i] {
			control = append(control, part)
		} else {
			subject = append(subject, part)
		}
	}
	if control == nil || subject == nil {
		return fault.New(fault.InvalidOption, "/control", "control takes %d of the %d series. It must take some, and leave some to compare with them.", len(control), len(j.Parts))
	}
	j.Parts, j.Control = subject, new(j.sumOf(control))
	return nil
}

// Labels has each part's.
func (j *Joint) Labels() [][]Label {
	all := make([][]Label, len(j.Parts))
	for i, part := range j.Parts {
		all[i] = part.Labels
	}
	return all
}

// order is the rows of one series that share their time of day, as the lines of an order do, or else one row.
type order struct {
	step   int32
	amount float64
}

// ordersOf lists a series' orders. Times that are no finer than the steps cannot tell one from another.
func ordersOf(p *Plan, timed bool) (all []order) {
	last := math.NaN()
	for i := range p.Rows() {
		row, amount := p.layout.Row(i), 1.0
		if p.Events == nil && p.Options.Aggregate == options.Sum {
			amount = p.Values.X[row]
		}
		switch at := p.layout.Seconds(row); {
		case math.IsNaN(amount):
		case timed && at == last:
			all[len(all)-1].amount += amount
		default:
			all, last = append(all, order{p.layout.Slots()[row], amount}), at
		}
	}
	return all
}

// capOrders gives each part its sums with no order counting for much more than a usual one, if the rows are orders. Those come in
// numbers that vary, where the rows of a table of sums do not.
func (j *Joint) capOrders(plans []*Plan, budget *quota.Budget) error {
	const (
		orderBytes, leastDispersion = 48, 0.3
		usualShare, mostTimes       = 0.75, 1.5
	)
	timed, rows := false, 0
	for _, p := range plans {
		rows += p.Rows()
		for i := 1; i < p.Rows() && !timed; i++ {
			a, b := p.layout.Row(i-1), p.layout.Row(i)
			timed = p.layout.Slot(a) == p.layout.Slot(b) && p.layout.Seconds(a) != p.layout.Seconds(b)
		}
	}
	if err := budget.Charge(orderBytes*rows + 8*len(plans)*j.Steps); err != nil {
		return err
	}
	orders, most, sizes := make([][]order, len(plans)), 0, make([]float64, 0, rows)
	for k, p := range plans {
		if orders[k] = ordersOf(p, timed); len(orders[k]) > len(orders[most]) {
			most = k
		}
		for _, one := range orders[k] {
			sizes = append(sizes, math.Abs(one.amount))
		}
	}
	counts := make([]float64, j.Steps)
	for _, one := range orders[most] {
		counts[one.step]++
	}
	counts = slices.DeleteFunc(counts, func(count float64) bool { return count == 0 })
	if mean, variance := stat.MeanVariance(counts, nil); !(variance > leastDispersion*mean) {
		return nil
	}
	limit := mostTimes * vec.Quantile(sizes, usualShare)
	if !(limit > 0) {
		return nil
	}
	// In units of the mean square over the mean, such a sum has the variance of a count.
	var sum, squares float64
	for _, size := range sizes {
		sum += min(size, limit)
		squares += min(size, limit) * min(size, limit)
	}
	for k := range j.Parts {
		j.Parts[k].Orders = make([]float64, j.Steps)
		for _, one := range orders[k] {
			j.Parts[k].Orders[one.step] += min(max(one.amount, 0), limit) * sum / squares
		}
	}
	return nil
}
