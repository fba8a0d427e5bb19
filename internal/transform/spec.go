package transform

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"ratecurve/internal/fault"
)

// Specs lists the families.
var Specs = []*Spec{
	Poisson, Bernoulli, Binomial, NegativeBinomial, Gamma, Exponential, GHS, Gaussian,
	GammaPoisson, BetaBinomial, InverseGaussian, Tweedie, Custom,
}

// Kind is the sort of value that a family observes.
type Kind int

// The kinds of value.
const (
	Counts       Kind = iota // at least 0, with an optional exposure
	Proportions              // successes, from 0 to the trials
	Measurements             // anything in the family's range, with weight 1
)

// Spec describes a family before its parameters are known.
type Spec struct {
	Name     string
	Use      string // what it is for
	Variance string // V(μ), for people
	Domain   string // the values it takes, for people
	Estimate string // what the curve is
	Kind     Kind
	Trials   bool // it needs trials
	Params   []Param
	// SetUp is what building the family costs, in points of a fit.
	SetUp int

	build func(Params) (Family, error)
	// guess, with base, estimates the first parameter: it gives the parameter
	// that explains a stretch of data whose variance is ratio times base's.
	guess func(ratio, mean, weight float64) float64
	base  *Spec
}

// Param describes one parameter.
type Param struct {
	Name, Meaning string
	Min           float64
	MinAllowed    bool    // Min itself is valid
	Default       float64 // 0 for none
	List          bool    // a list of numbers, not one
}

// Params holds the parameters of any family. Nil is left out.
type Params struct {
	Size, Shape, SD, Scale, Concentration, Power *float64
	Variance                                     []float64
}

// ScalarParams names the parameters that are one number.
var ScalarParams = []string{"size", "shape", "sd", "scale", "concentration", "power"}

// Scalar returns the field for a name in ScalarParams, or nil.
func (p *Params) Scalar(name string) **float64 {
	fields := [...]**float64{&p.Size, &p.Shape, &p.SD, &p.Scale, &p.Concentration, &p.Power}
	if i := slices.Index(ScalarParams, name); i >= 0 {
		return fields[i]
	}
	return nil
}

// Given names the parameters that are set.
func (p *Params) Given() []string {
	var names []string
	for _, name := range ScalarParams {
		if *p.Scalar(name) != nil {
			names = append(names, name)
		}
	}
	if p.Variance != nil {
		names = append(names, "variance")
	}
	return names
}

// Lookup finds a family by its name in any letter case, or returns nil.
func Lookup(name string) *Spec {
	for _, s := range Specs {
		if strings.EqualFold(s.Name, name) {
			return s
		}
	}
	return nil
}

// Names lists the families' names.
func Names() []string {
	names := make([]string, len(Specs))
	for i, s := range Specs {
		names[i] = s.Name
	}
	return names
}

// maxParam bounds parameters on both sides, so that their squares stay finite.
const maxParam = 1e150

// New validates the parameters and builds the family.
func (s *Spec) New(p Params) (Family, error) {
	if err := s.refuseForeign(p); err != nil {
		return Family{}, err
	}
	for _, want := range s.Params {
		if err := s.fill(&p, want); err != nil {
			return Family{}, err
		}
	}
	f, err := s.build(p)
	f.Spec, f.Params = s, p
	return f, err
}

func (s *Spec) refuseForeign(p Params) error {
	var own []string
	for _, want := range s.Params {
		own = append(own, want.Name)
	}
	for _, name := range p.Given() {
		if slices.Contains(own, name) {
			continue
		}
		takes := "no parameters"
		if len(own) > 0 {
			takes = strings.Join(own, " and ")
		}
		return fault.New(fault.InvalidParameter, "/params/"+name,
			"Family %s has no parameter %q; it takes %s. Remove it or choose another family.", s.Name, name, takes)
	}
	return nil
}

func (s *Spec) fill(p *Params, want Param) error {
	pointer := "/params/" + want.Name
	if !slices.Contains(p.Given(), want.Name) {
		if want.Default == 0 {
			return fault.New(fault.InvalidParameter, pointer, "Family %s needs params.%s here: %s.", s.Name, want.Name, want.Meaning)
		}
		*p.Scalar(want.Name) = &want.Default
	}
	if want.List {
		return nil
	}
	switch x := **p.Scalar(want.Name); {
	case !(x >= want.Min) && want.MinAllowed:
		return fault.New(fault.InvalidParameter, pointer, "params.%s is %g; send at least %g.", want.Name, x, want.Min)
	case !(x > want.Min) && !want.MinAllowed:
		return fault.New(fault.InvalidParameter, pointer, "params.%s is %g; send more than %g.", want.Name, x, want.Min)
	case x > maxParam || x != 0 && x < 1/maxParam:
		return fault.New(fault.InvalidParameter, pointer, "params.%s is %g; keep it between %g and %g.", want.Name, x, 1/maxParam, maxParam)
	}
	return nil
}

// Estimable names the parameter that can be estimated from data, or is empty.
func (s *Spec) Estimable() string {
	if s.guess == nil {
		return ""
	}
	return s.Params[0].Name
}

// Reference is the family against which noise is measured for Guess.
func (s *Spec) Reference() Family {
	f, _ := cmp.Or(s.base, s).Provisional(Params{}) // a parameter of 1 is valid in every family
	return f
}

// Guess returns the estimable parameter for data of a typical mean and weight
// whose variance is ratio times the Reference family's.
func (s *Spec) Guess(ratio, mean, weight float64) float64 {
	return math.Min(math.Max(s.guess(ratio, mean, weight), 1/maxParam), maxParam)
}

// leastExcess stands in for "no more variance than the reference" in a guess,
// where the parameter would be zero or infinite.
const leastExcess = 1e-6
