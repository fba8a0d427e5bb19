package series

import (
	"cmp"
	"math"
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
}

// Part is one series on the grid. A gap has weight zero, and any other point of a sum has weight 1.
type Part struct {
	Labels          []Label
	Totals, Weights []float64
}

// Join checks series as Plan does. They must agree in their options, and a fault in one is a fault of all.
func Join(all []*Series, budget *quota.Budget) (*Joint, error) {
	plans, err := plansOf(all, budget)
	if err != nil {
		return nil, err
	}
	first := plans[0]
	whole := &Plan{Series: &Series{Options: first.Options, Columns: first.Columns}, Steps: first.Rows()}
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
	how := first.Options.Aggregate
	j := &Joint{Plan: whole, Summed: first.weights == nil && (how.AddsUp() || first.Family.Kind == transform.Counts && how != options.Mean)}
	for _, p := range plans {
		j.Parts, whole.Warnings = append(j.Parts, j.partOf(p)), append(whole.Warnings, p.Warnings[:min(len(p.Warnings), mostWarnings-len(whole.Warnings))]...)
	}
	j.addUp(first)
	if err := whole.complete(options.Explain, budget); err != nil {
		return nil, err
	}
	for _, part := range j.Parts {
		whole.Fit.Exclude(part.Totals, part.Weights)
	}
	return j, nil
}

// mostWarnings is how many of the parts' the whole repeats.
const mostWarnings = 10

// plansOf checks each series but for its grid, and gives all one family.
func plansOf(all []*Series, budget *quota.Budget) (plans []*Plan, err error) {
	var sample []float64
	for _, s := range all {
		p := &Plan{Series: new(*s), weights: cmp.Or(s.Trials, s.Exposure)}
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
			if s.Weights[i] = 1; !how.AddsUp() {
				s.Totals[i] /= w
			}
		}
	}
	return part
}

// addUp makes the whole's values. Where a part of a sum has a gap, the others stand in for it by their usual share.
func (j *Joint) addUp(first *Plan) {
	totals, weights, sizes := make([]float64, j.Steps), make([]float64, j.Steps), 0.0
	for _, part := range j.Parts {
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
		if w == 0 {
			totals[i] = math.NaN()
		} else if j.Summed && w < sizes*(1-1e-9) {
			totals[i] *= sizes / w
		}
	}
	j.Values = &Column{X: totals, Locator: fault.Locator{Name: "The whole in step", Pointer: "/values"}}
	if j.Options.Aggregate != options.Sum || !j.Summed { // sums may be of another family than their terms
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
		return j.layout.Back(length), nil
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
