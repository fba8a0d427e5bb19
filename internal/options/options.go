// Package options holds the one table of a request's options, and reads them from their text.
package options

import (
	"cmp"
	"strings"

	"ratecurve/internal/calendar"
	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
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
