package series

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/transform"
)

// Plan is a copy of a series that has been checked, and the grid that it will be fitted on.
type Plan struct {
	*Series
	Fit      estimator.Options
	Family   *transform.Spec
	Steps    int // the length of the grid
	Warnings []fault.Warning

	layout   *timeaxis.Layout // nil without times
	weights  *Column          // trials or exposure, or nil
	gaps     bool             // some value is NaN
	coverage coverage
	periods  []timeaxis.Period // of the forecast's totals
}

// Plan checks the series and works out its grid.
func (s *Series) Plan(route options.Route, budget *quota.Budget) (*Plan, error) {
	p := &Plan{Series: new(*s), weights: cmp.Or(s.Trials, s.Exposure, s.Weights)}
	if err := p.complete(route, budget); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Plan) complete(route options.Route, budget *quota.Budget) error {
	s := p.Series
	var family transform.Family // not kept: a custom one holds a large table
	steps := []func() error{
		func() error { return s.Err },
		func() (err error) { p.Fit, err = s.Options.ForEstimator(route); return s.Locate(err) },
		func() error { return s.Locate(p.countRows()) },
		func() error { return s.Locate(p.checkFields()) },
		p.checkLengths,
		func() error { return p.dropMissingCodes(budget) },
		func() error { return p.aggregate(budget) },
		func() error { return p.dropCorrections(budget) },
		func() (err error) { family, err = p.chooseFamily(); return s.Locate(err) },
		func() error { return s.Locate(p.checkFamily(family)) },
		p.checkWeights,
		func() error { return p.checkValues(family) },
		func() error { return p.lay(budget) },
		func() error { return s.Locate(p.setLengths()) },
		func() error { return s.Locate(p.setCalendar()) },
		func() error { return s.Locate(p.setExcluded()) },
		func() error { return s.Locate(p.measureCoverage(budget)) },
		func() error { return s.Locate(p.setForecast(budget)) },
		func() error { p.warnOfUnknownYears(); return nil },
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// Work is about what checking and fitting the series costs, in points.
func (s *Series) Work() int {
	const least = 256 // a fit costs as much as so many points, however few it has
	if spec := transform.Lookup(s.Options.Family); spec != nil {
		return least + s.Rows() + spec.SetUp
	}
	return least + s.Rows()
}

// Inverse reports whether the values are stabilised ones, to be taken back.
func (p *Plan) Inverse() bool { return p.Options.Direction == "inverse" }

// checkFields refuses fields that do not go together.
func (p *Plan) checkFields() error {
	o := &p.Options
	switch {
	case o.Family == "":
		return fault.New(fault.MissingField, "/family", "family is missing. Set it in the body or as ?family=, to one of %s; or to auto, to have it chosen from the data.", strings.Join(transform.Names(), ", "))
	case p.Values == nil && p.Events == nil:
		return fault.New(fault.MissingField, "/values", "values is missing. Send the observations as values, or arrival times as events; aggregate=count counts times.")
	case p.Trials != nil && p.Exposure != nil:
		return fault.New(fault.Conflict, "/exposure", "trials and exposure do not go together. Send trials for proportions, or exposure for counts.")
	case p.Events != nil:
		return p.checkEventFields()
	case o.Fit.Bins > 0 && o.Fit.BinSize > 0:
		return fault.New(fault.Conflict, "/bins", "bins and bin_size both set the bins. Give one of them.")
	case o.Counter && p.weights != nil:
		return fault.Inapplicable(p.weights.Name, "to plain counts, not to a counter")
	case o.Counter && o.Missing == "zero":
		return fault.Inapplicable("missing", "to plain values: a counter's next reading tells what an absent step held")
	}
	if name := o.FirstGiven(options.ForTimes); p.Times == nil && name != "" {
		return fault.Inapplicable(name, "to a series with times")
	}
	if p.Times == nil && o.Missing == "zero" {
		return fault.Inapplicable("missing", "to a series with times")
	}
	if name := o.FirstGiven(options.ForForward); p.Inverse() && name != "" {
		return fault.Inapplicable(name, "to the forward direction only")
	}
	if p.Inverse() && p.Exposure != nil {
		return fault.Inapplicable("exposure", "to the forward direction only")
	}
	return nil
}

func (p *Plan) checkEventFields() error {
	o := &p.Options
	switch {
	case p.Values != nil || p.Times != nil:
		return fault.New(fault.Conflict, "/events", "events stands in place of values and times. Send one or the other.")
	case p.weights != nil && !p.weights.Scalar:
		return fault.Inapplicable(p.weights.Name, "to events as one number only")
	case o.Counter:
		return fault.Inapplicable("counter", "to values, not to events")
	case o.Missing != "":
		return fault.Inapplicable("missing", "to values with times; a bin without events is always zero")
	case p.Inverse():
		return fault.Inapplicable("events", "to the forward direction only")
	}
	// These are the bins that the caller asked for, so no method bins them again unasked.
	if p.Fit.Bins = 0; o.Fit.Bins > 0 && o.Fit.BinSize == 0 {
		p.Fit.BinSize = 1
	}
	return nil
}

// Rows is the number of values or events that were sent.
func (s *Series) Rows() int {
	if s.Values == nil {
		return s.Events.Len()
	}
	return len(s.Values.X)
}

func (p *Plan) checkLengths() error {
	n := p.Rows()
	mismatch := func(l *fault.Locator, length int) error {
		return fault.New(fault.LengthMismatch, l.Pointer, "%s has %d entries and values has %d. Send one for each value.", l.Name, length, n)
	}
	switch {
	case n == 0 && p.Events != nil:
		return fault.New(fault.NoData, p.Events.Pointer, "events is empty. Send at least one.")
	case n == 0:
		return fault.New(fault.NoData, p.Values.Pointer, "values is empty. Send at least one.")
	case p.Times != nil && p.Times.Len() != n:
		return mismatch(&p.Times.Locator, p.Times.Len())
	case p.weights != nil && !p.weights.Scalar && len(p.weights.X) != n && !p.Inverse():
		return mismatch(&p.weights.Locator, len(p.weights.X))
	}
	return nil
}

func (p *Plan) counted() bool {
	return p.Events != nil || p.Options.Counter || p.Options.Aggregate == options.Count || p.Options.Aggregate == options.Distinct
}

// chooseFamily builds the family, with 1 for a parameter that is left to be estimated.
func (p *Plan) chooseFamily() (f transform.Family, err error) {
	o := &p.Options
	spec := transform.Lookup(o.Family)
	switch params := o.Params(); {
	case spec != nil:
	case p.Inverse():
		return f, fault.Invalid("family", options.AutoFamily, "the family that the values were stabilised with")
	case len(params.Given()) > 0:
		return f, fault.Inapplicable("params", "to a named family, not to auto")
	case p.Trials != nil:
		spec = transform.Binomial
	case p.counted() || p.Exposure != nil:
		spec = transform.Poisson
	case p.Means && slices.ContainsFunc(p.Values.X, func(x float64) bool { return x <= 0 }):
		spec = transform.Gaussian
	case p.Means:
		spec = transform.Gamma
	default:
		spec = transform.Choose(p.Values.X)
	}
	if p.Family = spec; p.Inverse() {
		return spec.New(o.Params())
	}
	return spec.Provisional(o.Params())
}

// checkFamily refuses the fields that the family has no use for.
func (p *Plan) checkFamily(family transform.Family) error {
	o, spec := &p.Options, p.Family
	switch {
	case p.counted() && spec.Kind != transform.Counts:
		return fault.New(fault.NotApplicable, "/family", "Events and counters give counts, which family %s does not take. Use poisson, negative_binomial or gamma_poisson.", spec.Name)
	case spec.Trials && p.Trials == nil && p.Weights == nil:
		return fault.New(fault.MissingField, "/trials", "Family %s needs trials: one number, or one for each value; in a table, trials_column. For values of 0 and 1 use bernoulli.", spec.Name)
	case !spec.Trials && p.Trials != nil:
		return fault.Inapplicable("trials", "to families binomial and beta_binomial, not to "+spec.Name)
	case spec.Kind != transform.Counts && p.Exposure != nil:
		return fault.Inapplicable("exposure", "to families poisson, negative_binomial and gamma_poisson, not to "+spec.Name)
	}
	if i, _ := family.Check([]float64{0}, func(int) float64 { return 1 }); i == 0 && o.Missing == "zero" {
		return fault.Inapplicable("missing", "as zero only to a family that takes zeros, which "+spec.Name+" does not")
	}
	return nil
}

func (p *Plan) checkWeights() error {
	w := p.weights
	if w == nil {
		return nil
	}
	if w.Scalar && !(w.X[0] > 0) {
		return fault.New(fault.OutOfRange, w.Pointer, "%s is %g; send a number above 0.", w.Name, w.X[0])
	}
	unweighed, example := 0, 0
	for i, x := range w.X {
		if x < 0 {
			return w.Fault(fault.OutOfRange, i, "is %g; send 0 or more.", x)
		}
		if !(x > 0) && !p.Inverse() && p.Values.X[i] > 0 {
			if unweighed++; unweighed == 1 {
				example = i
			}
		}
	}
	if unweighed > 0 {
		p.Warnings = append(p.Warnings, fault.Warn("unweighted_values",
			"%s is zero or missing beside a value above zero, so that row is a gap (%d in all). Fill it in to have the value count.", w.Describe(example), unweighed))
	}
	return nil
}

func (p *Plan) checkValues(family transform.Family) error {
	if p.Events != nil || p.Inverse() {
		return nil
	}
	if i, why := family.Check(p.Values.X, p.weights.at); i >= 0 {
		return p.Values.Fault(fault.OutOfRange, i, "%s", why)
	}
	p.gaps = math.IsNaN(floats.Sum(p.Values.X))
	need, cure := 1, "Every value is a gap. Send at least one that was observed, with trials or exposure above zero."
	if p.Options.Counter {
		need, cure = 2, "A counter needs at least two readings to have an increase. Send a longer range."
	}
	for i, x := range p.Values.X {
		if !math.IsNaN(x) && p.weights.at(i) > 0 {
			if need--; need == 0 {
				return nil
			}
		}
	}
	return fault.New(fault.NoData, p.Values.Pointer, "%s", cure)
}

func (p *Plan) lay(budget *quota.Budget) (err error) {
	switch {
	case p.Events != nil:
		p.layout, err = timeaxis.LayEvents(p.Events, p.Options.Time(), budget)
	case p.Times != nil && !p.Inverse() && p.layout == nil:
		p.layout, err = timeaxis.Lay(p.Times, p.Options.Time(), budget)
	}
	if p.Steps = p.Rows(); p.layout != nil {
		p.Steps, p.Warnings = p.layout.Steps(), append(p.Warnings, p.layout.Warnings()...)
	}
	if err == nil && max(p.Steps, p.Fit.Bins) > budget.Points {
		return fault.New(fault.TooManyPoints, "", "The grid or its bins number %d, more than the limit of %d points. Ask for fewer.", max(p.Steps, p.Fit.Bins), budget.Points)
	}
	return p.Locate(err)
}
