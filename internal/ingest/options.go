package ingest

import (
	"slices"
	"strings"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/transform"
	"ratecurve/internal/wavelet"
)

// Opt is an option that may have been left out.
type Opt[T comparable] struct {
	Value T
	Set   bool
}

// Grid is where a curve is reported.
type Grid string

// The grids.
const (
	InputGrid   Grid = "input"
	RegularGrid Grid = "regular"
	BinGrid     Grid = "bins"
)

// Format is the form of an answer.
type Format string

// The formats.
const (
	JSONFormat Format = "json"
	RowsFormat Format = "rows"
	CSVFormat  Format = "csv"
	PNGFormat  Format = "png"
	SVGFormat  Format = "svg"
)

// The values of the options that take one of a list. The first is the default.
var (
	Grids      = []Grid{InputGrid, RegularGrid, BinGrid}
	Formats    = []Format{JSONFormat, RowsFormat, CSVFormat, PNGFormat, SVGFormat}
	Boundaries = []wavelet.Boundary{wavelet.Symmetric, wavelet.Periodic}
)

// AutoFamily leaves the family to the data.
const AutoFamily = "auto"

// MaxSmoothing bounds the option smoothing, and its inverse.
const MaxSmoothing = 1e6

// The bounds on a picture's sides, in pixels.
const (
	MinPictureSide = 200
	MaxPictureSide = 2400
)

// Options are the fields of a request other than its data.
type Options struct {
	Family   Opt[string]
	scalars  [6]Opt[float64] // by transform.ScalarParams
	variance Opt[coefficients]

	Method                            Opt[estimator.Method]
	Confidence, Dispersion, Smoothing Opt[float64]
	Grid                              Opt[Grid]
	BinSize, Bins                     Opt[int]
	Residuals                         Opt[bool]

	VST                      Opt[transform.VST]
	Wavelet                  Opt[string]
	Boundary                 Opt[wavelet.Boundary]
	CoarseLevel, BlockLength Opt[int]
	Direction                Opt[string]

	counter             Opt[bool]
	missing             Opt[string]
	step                Opt[Step]
	start, end          Opt[string]
	timeUnit, dateOrder Opt[string]

	Format        Opt[Format]
	Width, Height Opt[int]
}

// option reads and merges one field of Options.
type option struct {
	name   string
	routes Route
	set    func(o *Options, text string) error
	given  func(o *Options) bool
	// adopt copies the field from src if dst lacks it, and reports whether the two disagree.
	adopt func(dst, src *Options) bool
}

const (
	fits      = Smooth | Batch
	allRoutes = fits | VST
)

var options = append([]option{
	define("family", allRoutes, func(o *Options) *Opt[string] { return &o.Family }, oneOf(append(transform.Names(), AutoFamily)...)),
	define("params.variance", allRoutes, func(o *Options) *Opt[coefficients] { return &o.variance }, parseCoefficients),
	define("method", fits, func(o *Options) *Opt[estimator.Method] { return &o.Method }, oneOf(estimator.Methods...)),
	define("confidence", fits, func(o *Options) *Opt[float64] { return &o.Confidence }, parseConfidence),
	define("dispersion", fits, func(o *Options) *Opt[float64] { return &o.Dispersion }, parseDispersion),
	define("smoothing", fits, func(o *Options) *Opt[float64] { return &o.Smoothing }, numberBetween(1/MaxSmoothing, MaxSmoothing)),
	define("grid", fits, func(o *Options) *Opt[Grid] { return &o.Grid }, oneOf(Grids...)),
	define("bin_size", allRoutes, func(o *Options) *Opt[int] { return &o.BinSize }, wholeBetween(1, largestWhole)),
	define("bins", allRoutes, func(o *Options) *Opt[int] { return &o.Bins }, wholeBetween(1, largestWhole)),
	define("residuals", fits, func(o *Options) *Opt[bool] { return &o.Residuals }, parseBool),
	define("vst", allRoutes, func(o *Options) *Opt[transform.VST] { return &o.VST }, oneOf(transform.VSTs...)),
	define("wavelet", fits, func(o *Options) *Opt[string] { return &o.Wavelet }, oneOf(wavelet.Names()...)),
	define("boundary", fits, func(o *Options) *Opt[wavelet.Boundary] { return &o.Boundary }, oneOf(Boundaries...)),
	define("coarse_level", fits, func(o *Options) *Opt[int] { return &o.CoarseLevel }, wholeBetween(0, 30)),
	define("block_length", fits, func(o *Options) *Opt[int] { return &o.BlockLength }, wholeBetween(1, 1<<30)),
	define("direction", VST, func(o *Options) *Opt[string] { return &o.Direction }, oneOf("forward", "inverse")),
	define("counter", allRoutes, func(o *Options) *Opt[bool] { return &o.counter }, parseBool),
	define("missing", allRoutes, func(o *Options) *Opt[string] { return &o.missing }, oneOf("gap", "zero")),
	define("step", allRoutes, func(o *Options) *Opt[Step] { return &o.step }, parseStep),
	define("start", allRoutes, func(o *Options) *Opt[string] { return &o.start }, verbatim),
	define("end", allRoutes, func(o *Options) *Opt[string] { return &o.end }, verbatim),
	define("time_unit", allRoutes, func(o *Options) *Opt[string] { return &o.timeUnit }, oneOf(timeUnits...)),
	define("date_order", allRoutes, func(o *Options) *Opt[string] { return &o.dateOrder }, oneOf(dateOrders...)),
	define("format", allRoutes, func(o *Options) *Opt[Format] { return &o.Format }, oneOf(Formats...)),
	define("width", fits, func(o *Options) *Opt[int] { return &o.Width }, wholeBetween(MinPictureSide, MaxPictureSide)),
	define("height", fits, func(o *Options) *Opt[int] { return &o.Height }, wholeBetween(MinPictureSide, MaxPictureSide)),
}, scalarParams()...)

func scalarParams() (all []option) {
	for i, name := range transform.ScalarParams {
		all = append(all, define("params."+name, allRoutes, func(o *Options) *Opt[float64] { return &o.scalars[i] }, parseParam))
	}
	return all
}

func define[T comparable](name string, routes Route, field func(*Options) *Opt[T], parse func(name, text string) (T, error)) option {
	return option{
		name: name, routes: routes,
		given: func(o *Options) bool { return field(o).Set },
		set: func(o *Options, text string) error {
			value, err := parse(name, strings.TrimSpace(text))
			if old := field(o); err == nil && old.Set && old.Value != value {
				return conflict(name)
			}
			*field(o) = Opt[T]{value, true}
			return err
		},
		adopt: func(dst, src *Options) bool {
			if !field(dst).Set {
				*field(dst) = *field(src)
			}
			return field(src).Set && *field(dst) != *field(src)
		},
	}
}

func findOption(name string) *option {
	if i := slices.IndexFunc(options, func(o option) bool { return o.name == name }); i >= 0 {
		return &options[i]
	}
	return nil
}

// set reads one option. An unknown one is refused with the nearest of the options and the other names.
func (o *Options) set(name, text string, route Route, otherNames []string) error {
	switch opt := findOption(name); {
	case opt == nil:
		return unknownField(name, route, otherNames)
	case opt.routes&route == 0 && route == VST:
		return notApplicable(name, "to /smooth, not to /vst")
	case opt.routes&route == 0:
		return notApplicable(name, "to /vst, not to /smooth")
	default:
		return opt.set(o, text)
	}
}

func unknownField(name string, route Route, known []string) error {
	known = slices.Clone(known)
	for _, opt := range options {
		if opt.routes&route != 0 {
			known = append(known, opt.name)
		}
	}
	return fault.New(fault.UnknownField, pointerTo(name), "%s is not a known field; did you mean %q?", fault.Quote(name), fault.Nearest(name, known))
}

func notApplicable(name, where string) error {
	return fault.New(fault.NotApplicable, pointerTo(name), "%s applies %s. Remove it.", name, where)
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// pointerTo is the JSON Pointer of a field at the top of a body, or in its params.
func pointerTo(name string) string {
	if param, ok := strings.CutPrefix(name, "params."); ok {
		return "/params" + pointerTo(param)
	}
	return "/" + pointerEscapes.Replace(fault.Clip(name))
}

// FirstGiven returns the first of the named options that is set, or "".
func (o *Options) FirstGiven(names ...string) string {
	for _, name := range names {
		if findOption(name).given(o) {
			return name
		}
	}
	return ""
}

// merge adds the query's options to the body's.
func (o *Options) merge(query *Options) error {
	for _, opt := range options {
		if opt.adopt(o, query) {
			return conflict(opt.name)
		}
	}
	return nil
}

// inherit fills a batch entry's options from the defaults. Parameters go with
// their family, and either way to set the bins replaces the other.
func (o *Options) inherit(defaults Options) {
	if o.Family.Set && defaults.Family.Set && o.Family != defaults.Family {
		defaults.scalars, defaults.variance = [6]Opt[float64]{}, Opt[coefficients]{}
	}
	if o.Bins.Set || o.BinSize.Set {
		defaults.Bins, defaults.BinSize = Opt[int]{}, Opt[int]{}
	}
	for _, opt := range options {
		opt.adopt(o, &defaults)
	}
}

func (o *Options) params() (p transform.Params) {
	for i, name := range transform.ScalarParams {
		if o.scalars[i].Set {
			*p.Scalar(name) = new(o.scalars[i].Value)
		}
	}
	if v := o.variance.Value; o.variance.Set {
		p.Variance = v.terms[:v.count]
	}
	return p
}

// fit checks that the options go together, and returns the estimator's.
func (o *Options) fit(route Route) (estimator.Options, error) {
	out := estimator.Options{
		Method: o.Method.Value, Confidence: o.Confidence.Value, Dispersion: o.Dispersion.Value, Smoothing: o.Smoothing.Value,
		BinSize: o.BinSize.Value, Bins: o.Bins.Value, PerBin: o.Grid.Value == BinGrid, Residuals: o.Residuals.Value,
		VST: o.VST.Value, Boundary: o.Boundary.Value, BlockLength: o.BlockLength.Value,
	}
	if o.Wavelet.Set {
		out.Wavelet = wavelet.Lookup(o.Wavelet.Value)
	}
	if o.CoarseLevel.Set {
		out.CoarseLevel = new(o.CoarseLevel.Value)
	}
	if route == VST {
		return out, nil
	}
	if !o.Method.Set {
		out.Method = estimator.Adaptive
	}
	if name := o.FirstGiven("vst", "wavelet", "boundary", "coarse_level", "block_length"); name != "" && out.Method == estimator.Adaptive {
		return out, fault.New(fault.NotApplicable, pointerTo(name),
			"%s applies to the paper's methods, not to adaptive. Remove it, or set method to blockjs, neighcoeff or visushrink.", name)
	}
	if o.BlockLength.Set && out.Method != estimator.BlockJS {
		return out, notApplicable("block_length", "to method blockjs only")
	}
	return out, nil
}
