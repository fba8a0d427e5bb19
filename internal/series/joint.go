package series

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// Joint is several series on one grid, and the plan of their whole.
type Joint struct {
	*Plan
	Parts []Part
	// Summed tells that the whole is the sum of the parts. Otherwise it is their pooled ratio or mean.
	Summed bool
	// Combined is what became of rows that share a step.
	Combined options.Aggregate
	// Control is the series that the option of that name has set aside, together. It may be nil.
	Control *Part
	// Either tells that the values were averaged, though they may be amounts to add up.
	Either bool
}

// Part is one series on the grid. A gap has weight zero, and any other point of a sum has weight 1.
type Part struct {
	Labels          []Label
	Totals, Weights []float64
	// Orders is nil unless the rows are orders. It has their sums without the excess of large ones, in units that vary as counts do.
	Orders []float64
}

// Join checks series as Plan does. They must agree in their options, and a fault in one is a fault of all.
func Join(all []*Series, budget *quota.Budget) (*Joint, error) {
	plans, err := plansOf(all, budget)
	if err != nil {
		return nil, err
	}
	first := plans[0]
	whole := &Plan{Series: &Series{Options: first.Options, Columns: first.Columns, Means: first.Means}, Steps: first.Rows()}
	if whole.layout, err = layTogether(plans, budget); err != nil {
		return nil, err
	} else if whole.layout != nil {
		whole.Steps = whole.layout.Steps()
		whole.layout, whole.Times = whole.layout.ByStep()
	}
	if len(plans)*whole.Steps > budget.Points {
		return nil, fault.New(fault.TooManyPoints, "/step", "%d series of %d steps are more than the limit of %d points. Set a longer step, send a shorter range, or set by to fewer labels beside aggregate.", len(plans), whole.Steps, budget.Points)
	}
	if err := budget.Charge((16*len(plans) + 64 + timeBytes) * whole.Steps); err != nil {
		return nil, err
	}
	o, missing := &first.Options, first.Options.Missing
	if o.Combine == options.Sum && first.weights != nil || o.Combine == options.Mean && o.Aggregate.AddsUp() {
		return nil, fault.Inapplicable("combine", "to plain values: ratios and weighted means are pooled, and aggregate says what else is added up")
	}
	j := &Joint{Plan: whole, Combined: first.Combined(options.Explain)}
	j.Summed = first.weights == nil && (j.Combined.AddsUp() || o.Combine == options.Sum)
	j.Either = first.weights == nil && !j.Summed && o.Aggregate == "" && o.Combine == "" && len(plans) > 1
	for _, p := range plans {
		if o.Aggregate == options.Distinct {
			err = cmp.Or(err, budget.Charge(distinctBytes*p.Rows()))
		}
		j.Parts, whole.Warnings = append(j.Parts, j.partOf(p)), append(whole.Warnings, p.Warnings[:min(len(p.Warnings), mostWarnings-len(whole.Warnings))]...)
	}
	switch {
	case err != nil || !j.Summed || whole.layout == nil || o.Counter || o.Aggregate == options.Distinct:
	case j.Combined == options.Count || o.Aggregate == options.Sum:
		err = j.capOrders(plans, budget)
	case missing == "":
		j.leaveAbsentSteps(plans)
	}
	if j.dropTotals(); err != nil {
		return nil, err
	} else if err := j.setControlAside(); err != nil {
		return nil, err
	}
	j.addUp(first)
	if err := whole.complete(options.Explain, budget); err != nil {
		return nil, err
	}
	for _, part := range j.Parts {
		whole.Fit.Exclude(part.Totals, part.Weights)
	}
	if j.Summed { // its rows were added up, and not averaged
		j.Warnings = slices.DeleteFunc(j.Warnings, func(w fault.Warning) bool { return w.Code == "pooled_rows" })
	}
	return j, nil
}

// mostWarnings is how many of the parts' the whole repeats.
const mostWarnings = 10

// plansOf checks each series but for its grid, and gives all one family.
func plansOf(all []*Series, budget *quota.Budget) (plans []*Plan, err error) {
	var sample []float64
	for _, s := range all {
		p := &Plan{Series: new(*s), weights: cmp.Or(s.Trials, s.Exposure, s.Weights)}
		if s.Err != nil {
			return nil, s.Err
		} else if name := s.Options.FirstOther(&all[0].Options); name != "" {
			return nil, s.Locate(fault.New(fault.Conflict, fault.PointerTo(name), "%s differs between the series, which are explained together. Set it once, for all.", name))
		}
		if err := cmp.Or(s.Locate(p.countRows()), s.Locate(p.checkFields())); err != nil {
			return nil, err
		}
		if err := p.checkLengths(); err != nil {
			return nil, err
		}
		if err := cmp.Or(p.dropMissingCodes(budget), budget.Ended()); err != nil {
			return nil, err
		}
		if plans = append(plans, p); p.Values != nil && s.Options.Family == options.AutoFamily {
			sample = append(sample, p.Values.X[:min(p.Rows(), 1+(1<<16)/len(all))]...)
		}
	}
	if plans == nil {
		return nil, fault.New(fault.NoData, "", "The body has no series. Send at least one.")
	}
	chooser := *plans[0]
	chooser.Series = new(*chooser.Series)
	chooser.Values = Numbers("values", sample)
	family, err := chooser.chooseFamily()
	for _, p := range plans {
		if p.Family = chooser.Family; err == nil {
			err = p.checkPart(plans[0], family, budget)
		}
	}
	return plans, err
}

func (p *Plan) checkPart(first *Plan, family transform.Family, budget *quota.Budget) error {
	if (p.Times == nil) != (first.Times == nil) || (p.Events == nil) != (first.Events == nil) || (p.weights == nil) != (first.weights == nil) ||
		p.Times == nil && p.Events == nil && p.Rows() != first.Rows() {
		return fault.New(fault.Conflict, p.Root, "The series %s is of another form than the first. Send times with all, or as many values in each; and likewise trials or exposure.", fault.Quote(p.Name))
	}
	if err := cmp.Or(p.Locate(p.checkFamily(family)), p.checkWeights()); err != nil || p.Events != nil || p.Options.Aggregate.AddsUp() {
		return err // sums are checked in the whole
	}
	if err := p.dropCorrections(budget); err != nil {
		return err
	}
	if i, why := family.Check(p.Values.X, p.weights.at); i >= 0 {
		return p.Values.Fault(fault.OutOfRange, i, "%s", why)
	}
	return nil
}

func layTogether(plans []*Plan, budget *quota.Budget) (*timeaxis.Layout, error) {
	first, times := plans[0], make([]*timeaxis.Times, len(plans))
	for k, p := range plans {
		times[k] = cmp.Or(p.Events, p.Times)
	}
	if times[0] == nil {
		return nil, nil //nolint:nilnil // rows without times are their own grid
	}
	grid, each, err := timeaxis.LayTogether(times, first.Events != nil, first.Options.Time(), budget)
	for k, own := range each {
		plans[k].layout = own
	}
	return grid, first.Locate(err)
}

// partOf lays a series on the grid. In a sum, a step without a row is zero, unless the caller says that it is a gap.
func (j *Joint) partOf(p *Plan) Part {
	both := make([]float64, 2*j.Steps)
	part := Part{Labels: p.Labels, Totals: both[:j.Steps], Weights: both[j.Steps:]}
	if part.Labels == nil {
		part.Labels = []Label{{"series", p.Name}}
	}
	s, how := estimator.Series{Totals: part.Totals, Weights: part.Weights}, p.Options.Aggregate
	switch p.Steps = j.Steps; {
	case p.Events != nil:
		vec.Fill(s.Weights, p.weights.at(0))
		for _, slot := range p.layout.Slots() {
			s.Totals[slot]++
		}
		return part
	case p.Options.Counter:
		p.addIncreases(s, new(vec.Arena))
	default:
		if j.Summed && p.layout != nil && p.Options.Missing != "gap" {
			p.Options.Missing = "zero"
		}
		p.addValues(s)
	}
	if how == options.Distinct {
		p.countDistinct(s.Totals, p.layout.Slots())
	}
	if how == options.Count {
		clear(s.Totals)
		for row, x := range p.Values.X {
			if !math.IsNaN(x) {
				s.Totals[p.layout.Slot(row)]++
			}
		}
	}
	for i, w := range s.Weights {
		if j.Summed && w > 0 {
			if s.Weights[i] = 1; how == options.Mean || p.Options.Counter {
				s.Totals[i] /= w
			}
		}
	}
	return part
}

// sumOf puts some parts together. Where a part of a sum has a gap, the others stand in for it by their usual share.
func (j *Joint) sumOf(parts []Part) Part {
	totals, weights, sizes := make([]float64, j.Steps), make([]float64, j.Steps), 0.0
	for _, part := range parts {
		size := 1.0
		if j.Summed {
			size = part.size()
		}
		for i, w := range part.Weights {
			totals[i], weights[i] = totals[i]+part.Totals[i], weights[i]+size*w
		}
		sizes += size
	}
	for i, w := range weights {
		if j.Summed && w > 0 {
			weights[i] = 1
			if w < sizes*(1-1e-9) {
				totals[i] *= sizes / w
			}
		}
	}
	return Part{Totals: totals, Weights: weights}
}

// addUp makes the whole's values.
func (j *Joint) addUp(first *Plan) {
	all := j.sumOf(j.Parts)
	totals, weights := all.Totals, all.Weights
	for i, w := range weights {
		if w == 0 {
			totals[i] = math.NaN()
		}
	}
	j.Values = &Column{X: totals, Locator: fault.Locator{Name: "The whole in step", Pointer: "/values"}}
	if j.Options.Aggregate != options.Sum && j.Options.Combine != options.Sum || !j.Summed { // sums may be of another family than their terms
		j.Options.Family = first.Family.Name
	}
	if first.Family == transform.Bernoulli && !j.Summed { // several outcomes are a count of successes
		j.Options.Family = transform.Binomial.Name
	}
	if !j.Summed {
		j.Weights = Numbers("weights", weights)
	}
	j.weights = j.Weights
	for _, name := range [...]string{"aggregate", "counter", "missing", "bins"} {
		j.Options.Unset(name)
	}
}

// Period finds the first step that counts and the one after the last. Without since, from is −1.
func (j *Joint) Period() (from, to int, err error) {
	const fewestBefore = 2
	o := &j.Options
	first, last := -1.0, float64(j.Steps-1)
	if o.Since != "" {
		first, err = j.place("since", o.Since)
	}
	if o.Until != "" && err == nil {
		last, err = j.place("until", o.Until)
	}
	if j.Control != nil && o.Since == "" && last >= 0 { // two groups are compared over all the data
		return 0, int(min(last+1, float64(j.Steps))), err
	}
	switch {
	case err != nil:
	case j.Steps <= fewestBefore:
		err = fault.New(fault.NoData, "/values", "The data have %d steps. Send at least %d before the change, and one after.", j.Steps, fewestBefore)
	case o.Since != "" && !(first >= fewestBefore && first < float64(j.Steps)):
		err = fault.New(fault.OutOfRange, "/since", "since is %s, and the data run from %s to %s. Choose a time in that range, with at least %d steps before it.", fault.Quote(o.Since), j.TimeOf(0), j.TimeOf(j.Steps-1), fewestBefore)
	case !(last >= max(first, fewestBefore)):
		err = fault.New(fault.OutOfRange, "/until", "until is %s, which leaves nothing to explain. The data run from %s to %s.", fault.Quote(o.Until), j.TimeOf(0), j.TimeOf(j.Steps-1))
	}
	return int(first), int(min(last+1, float64(j.Steps))), err
}

// place reads a time, a duration back from the end or, without times, a point's number.
func (j *Joint) place(name, text string) (float64, error) {
	number, notNumber := strconv.ParseFloat(text, 64)
	if j.layout == nil {
		if notNumber != nil || number != math.Floor(number) {
			return 0, fault.Invalid(name, text, "the number of a point, from 0, as the series have no times")
		}
		return number, nil
	}
	if length, err := timeaxis.ParseStep(name, text); err == nil && notNumber != nil && name == "since" && !strings.ContainsAny(text, "-/") {
		return j.layout.Back(length, j.Options.AsOf)
	}
	return j.layout.Place(name, text)
}

// TimeOf writes a step's time, or its number.
func (j *Joint) TimeOf(step int) string {
	if j.Times == nil {
		return strconv.Itoa(step)
	}
	text, _ := j.Times.At(step)
	return text
}

// size is a part's mean, and above zero.
func (p Part) size() float64 {
	var total, weight float64
	for i, w := range p.Weights {
		total, weight = total+math.Abs(p.Totals[i]), weight+w
	}
	return max(total/max(weight, 1), 1e-100)
}
