// Package options holds the one table of a request's options, and reads them from their text.
package options

import (
	"cmp"
	"strings"
	"time"

	"ratecurve/internal/calendar"
	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/transform"
	"ratecurve/internal/wavelet"
	"ratecurve/internal/where"
)

// Route is what a request asks for. Routes are bits, so that they form sets.
type Route uint16

// The routes.
const (
	Smooth Route = 1 << iota
	Batch
	VST
	Explain
)

// Many reports whether the route takes several series.
func (r Route) Many() bool { return r == Batch || r == Explain }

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

// Aggregate is what becomes of rows that share a time step.
type Aggregate string

// The aggregates.
const (
	Mean     Aggregate = "mean"
	Sum      Aggregate = "sum"
	Count    Aggregate = "count"
	Distinct Aggregate = "distinct"
)

// AddsUp reports whether a step's value grows with its rows.
func (a Aggregate) AddsUp() bool { return a == Sum || a == Count || a == Distinct }

// Against is what a period is compared with.
type Against string

// The comparisons.
const (
	Expected Against = "expected"
	Previous Against = "previous"
	LastYear Against = "last_year"
)

// AutoFamily leaves the family to the data.
const AutoFamily = "auto"

// MaxSmoothing bounds the option smoothing, and its inverse.
const MaxSmoothing = 1e6

// MaxSensitivity bounds the option sensitivity, and its inverse.
const MaxSensitivity = 100

// MaxMinChange bounds the option min_change.
const MaxMinChange = 1000

// The bounds on a picture's sides, in pixels.
const (
	MinPictureSide = 200
	MaxPictureSide = 2400
)

// Options are the fields of a request other than its data. One that was left out is zero.
type Options struct {
	Family string
	Fit    estimator.Options
	// The rest are what the estimator's options cannot hold as they are written.
	scalars        [6]float64 // by transform.ScalarParams
	variance       coefficients
	coarseLevel    int
	Window, Period Lengths
	AdaptAfter     Lengths
	minChange      float64
	Forecast       Reach
	Totals         timeaxis.Step
	Excluded       *calendar.Dates
	Holidays       calendar.Region
	Dates          *calendar.Dates
	Grid           Grid
	Direction      string
	Since, Until   string
	by, control    string
	Against        Against
	Combine        Aggregate

	Counter   bool
	Missing   string
	Aggregate Aggregate
	AsOf      string
	time      timeaxis.Options
	Table     TableOptions

	Format        Format
	Width, Height int

	given rows
}

// TableOptions say how to read a table.
type TableOptions struct {
	Value, Time, Trials, Exposure, Series, Events, Weight string // columns, by name or number
	Delimiter, Decimal, Units, Header, Charset, where     string
	Pointer                                               string // to a table within JSON, a sheet, a file in an archive or a section
}

// Scope is where an option applies: a set of routes, and of the conditions below.
type Scope = Route

// The conditions on an option.
const (
	ForTables    Scope = Explain << (iota + 1) // it stands in the query, and concerns a table
	ForRequest                                 // a whole batch, not one series
	ForPictures                                // formats png and svg
	forPaper                                   // the paper's methods
	forAdaptive                                // the default method
	forNormal                                  // the model of what is normal
	forIncidents                               // the detector
	ForTimes                                   // a series with times
	ForDates                                   // a series whose times have a place in the calendar
	ForForward                                 // not the inverse of /vst

	fits      = Smooth | Batch
	models    = fits | Explain
	allRoutes = models | VST
)

// table is the one list of options. A new one needs its row here, its use, and its place in the spec and the docs.
var table = append([]option{
	define("family", allRoutes, func(o *Options) *string { return &o.Family }, oneOf(append(transform.Names(), AutoFamily)...)),
	define("params.variance", allRoutes, func(o *Options) *coefficients { return &o.variance }, parseCoefficients),
	define("method", fits, func(o *Options) *estimator.Method { return &o.Fit.Method }, oneOf(estimator.Methods...)),
	define("confidence", models, func(o *Options) *float64 { return &o.Fit.Confidence }, parseConfidence),
	define("dispersion", models, func(o *Options) *float64 { return &o.Fit.Dispersion }, parseDispersion),
	define("smoothing", fits, func(o *Options) *float64 { return &o.Fit.Smoothing }, numberBetween(1/MaxSmoothing, MaxSmoothing)),
	define("window", models|forAdaptive, func(o *Options) *Lengths { return &o.Window }, parseLengths(1)),
	define("period", models|forAdaptive, func(o *Options) *Lengths { return &o.Period }, parseLengths(len(Lengths{}.list))),
	define("trend", fits|forAdaptive, func(o *Options) *bool { return &o.Fit.Trend }, parseBool),
	define("incidents", fits|forAdaptive, func(o *Options) *bool { return &o.Fit.Incidents }, parseBool),
	define("sensitivity", fits|forAdaptive|forIncidents, func(o *Options) *float64 { return &o.Fit.Sensitivity }, numberBetween(1.0/MaxSensitivity, MaxSensitivity)),
	define("min_change", fits|forAdaptive|forIncidents, func(o *Options) *float64 { return &o.minChange }, numberBetween(0, MaxMinChange)),
	define("adapt_after", fits|forAdaptive|forIncidents, func(o *Options) *Lengths { return &o.AdaptAfter }, parseLength),
	define("forecast", fits|forAdaptive, func(o *Options) *Reach { return &o.Forecast }, parseForecast),
	define("totals", fits|forAdaptive|ForTimes|ForDates, func(o *Options) *timeaxis.Step { return &o.Totals }, parseTotals),
	define("holidays", models|forAdaptive|ForTimes|ForDates|forNormal, func(o *Options) *calendar.Region { return &o.Holidays }, calendar.ParseRegion),
	define("calendar", models|forAdaptive|ForTimes|ForDates|forNormal, func(o *Options) **calendar.Dates { return &o.Dates }, calendar.ParseDates),
	define("exclude", models|forAdaptive|ForTimes|ForDates|forNormal, func(o *Options) **calendar.Dates { return &o.Excluded }, calendar.ParseStretches),
	define("since", Explain|ForRequest, func(o *Options) *string { return &o.Since }, verbatim),
	define("until", Explain|ForRequest, func(o *Options) *string { return &o.Until }, verbatim),
	define("by", Explain|ForRequest, func(o *Options) *string { return &o.by }, verbatim),
	define("against", Explain|ForRequest, func(o *Options) *Against { return &o.Against }, oneOf(Expected, Previous, LastYear)),
	define("control", Explain|ForRequest, func(o *Options) *string { return &o.control }, conditions),
	define("combine", Explain|ForRequest, func(o *Options) *Aggregate { return &o.Combine }, oneOf(Sum, Mean)),
	define("grid", fits, func(o *Options) *Grid { return &o.Grid }, oneOf(Grids...)),
	define("bins", allRoutes|ForForward, func(o *Options) *int { return &o.Fit.Bins }, wholeBetween(1, largestWhole)),
	define("bin_size", fits|VST|ForForward, func(o *Options) *int { return &o.Fit.BinSize }, wholeBetween(1, largestWhole)),
	define("residuals", fits, func(o *Options) *bool { return &o.Fit.Residuals }, parseBool),
	define("vst", fits|VST|forPaper, func(o *Options) *transform.VST { return &o.Fit.VST }, oneOf(transform.VSTs...)),
	define("wavelet", fits|forPaper, func(o *Options) **wavelet.Wavelet { return &o.Fit.Wavelet }, parseWavelet),
	define("boundary", fits|forPaper, func(o *Options) *wavelet.Boundary { return &o.Fit.Boundary }, oneOf(Boundaries...)),
	define("coarse_level", fits|forPaper, func(o *Options) *int { return &o.coarseLevel }, wholeBetween(0, 30)),
	define("block_length", fits|forPaper, func(o *Options) *int { return &o.Fit.BlockLength }, wholeBetween(1, 1<<30)),
	define("direction", VST, func(o *Options) *string { return &o.Direction }, oneOf("forward", "inverse")),
	define("step", allRoutes|ForTimes|ForForward, func(o *Options) *timeaxis.Step { return &o.time.Step }, timeaxis.ParseStep),
	define("counter", allRoutes|ForForward, func(o *Options) *bool { return &o.Counter }, parseBool),
	define("missing", allRoutes|ForForward, func(o *Options) *string { return &o.Missing }, oneOf("gap", "zero")),
	define("start", allRoutes|ForTimes|ForForward, func(o *Options) *string { return &o.time.Start }, verbatim),
	define("end", allRoutes|ForTimes|ForForward, func(o *Options) *string { return &o.time.End }, verbatim),
	define("aggregate", allRoutes|ForTimes|ForForward, func(o *Options) *Aggregate { return &o.Aggregate }, oneOf(Mean, Sum, Count, Distinct)),
	define("as_of", allRoutes|ForTimes|ForForward, func(o *Options) *string { return &o.AsOf }, verbatim),
	define("timezone", allRoutes|ForTimes|ForForward, func(o *Options) **time.Location { return &o.time.Zone }, timeaxis.ParseZone),
	define("time_unit", allRoutes|ForTimes, func(o *Options) *string { return &o.time.Unit }, oneOf(timeaxis.Units...)),
	define("date_order", allRoutes|ForTimes, func(o *Options) *string { return &o.time.DateOrder }, oneOf(lex.DateOrders...)),
	define("format", allRoutes|ForRequest, func(o *Options) *Format { return &o.Format }, oneOf(Formats...)),
	define("width", models|ForRequest|ForPictures, func(o *Options) *int { return &o.Width }, wholeBetween(MinPictureSide, MaxPictureSide)),
	define("height", models|ForRequest|ForPictures, func(o *Options) *int { return &o.Height }, wholeBetween(MinPictureSide, MaxPictureSide)),
	define("value_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Value }, verbatim),
	define("time_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Time }, verbatim),
	define("trials_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Trials }, verbatim),
	define("exposure_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Exposure }, verbatim),
	define("series_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Series }, verbatim),
	define("events_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Events }, verbatim),
	define("weight_column", models|ForTables, func(o *Options) *string { return &o.Table.Weight }, verbatim),
	define("where", allRoutes|ForTables, func(o *Options) *string { return &o.Table.where }, conditions),
	define("charset", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Charset }, parseCharset),
	define("table", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Pointer }, verbatim),
	define("header", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Header }, oneOf("true", "false")),
	define("delimiter", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Delimiter }, oneOf("comma", "semicolon", "tab", "pipe", "space", "none")),
	define("decimal", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Decimal }, oneOf("point", "comma")),
	define("units", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Units }, oneOf("scale", "ignore")),
}, scalarParams()...)

func scalarParams() (all []option) {
	for i, name := range transform.ScalarParams {
		all = append(all, define("params."+name, allRoutes, func(o *Options) *float64 { return &o.scalars[i] }, ParseNumber))
	}
	return all
}

// Params are the family's parameters as they were sent.
func (o *Options) Params() (p transform.Params) {
	for i, name := range transform.ScalarParams {
		if o.has("params." + name) {
			*p.Scalar(name) = new(o.scalars[i])
		}
	}
	if v := o.variance; v.count > 0 {
		p.Variance = v.terms[:v.count]
	}
	return p
}

// ForEstimator checks that the options go together, and returns the estimator's.
func (o *Options) ForEstimator(route Route) (estimator.Options, error) {
	out := o.Fit
	if out.PerBin = o.Grid == BinGrid; o.has("coarse_level") {
		out.CoarseLevel = new(o.coarseLevel)
	}
	if route == VST {
		return out, nil
	}
	out.Method = cmp.Or(out.Method, estimator.Adaptive)
	if name := o.FirstGiven(forPaper); name != "" && out.Method == estimator.Adaptive {
		return out, fault.New(fault.NotApplicable, fault.PointerTo(name),
			"%s applies to the paper's methods, not to adaptive. Remove it, or set method to blockjs, neighcoeff or visushrink.", name)
	}
	if name := o.FirstGiven(forAdaptive); name != "" && out.Method != estimator.Adaptive {
		return out, fault.Inapplicable(name, "to method adaptive; the paper's methods run as published")
	}
	if name := o.FirstGiven(forIncidents); name != "" && !out.Incidents {
		return out, fault.New(fault.NotApplicable, fault.PointerTo(name), "%s applies to incidents. Set incidents=true, or remove it.", name)
	}
	out.MinChange = o.MinChange()
	if name := o.FirstGiven(forNormal); name != "" && !out.NeedsNormal() && !o.has("forecast") && route != Explain {
		return out, fault.New(fault.NotApplicable, fault.PointerTo(name), "%s applies to incidents, the trend and forecasts. Set incidents=true, trend=true or forecast, or remove it.", name)
	}
	if o.has("totals") && !o.has("forecast") {
		return out, fault.New(fault.NotApplicable, "/totals", "totals applies to a forecast. Set forecast, such as forecast=1mo, or remove it.")
	}
	if o.has("against") && o.Against != Expected && o.has("control") {
		return out, fault.New(fault.Conflict, "/against", "against and control both say what to compare with. Give one of them.")
	}
	if out.BlockLength > 0 && out.Method != estimator.BlockJS {
		return out, fault.Inapplicable("block_length", "to method blockjs only")
	}
	return out, nil
}

// MinChange is nil if it was left out.
func (o *Options) MinChange() *float64 {
	if !o.has("min_change") {
		return nil
	}
	return new(o.minChange)
}

// Where lists the conditions on a table's rows, or is nil.
func (o *Options) Where() []where.Condition { return parsed(o.Table.where) }

// Control lists those on the labels of an explanation's control, or is nil.
func (o *Options) Control() []where.Condition { return parsed(o.control) }

// Labels lists those to slice by, or is nil.
func (o *Options) Labels() (names []string) {
	for name := range strings.SplitSeq(o.by, ",") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names
}

// Time returns those that concern the time axis.
func (o *Options) Time() *timeaxis.Options {
	t := o.time
	t.Bins, t.Pooled = o.Fit.Bins, o.Table.Series == "none"
	t.Aggregated, t.Summed, t.HasAsOf = o.Aggregate != "", o.Aggregate.AddsUp(), o.AsOf != ""
	return &t
}
