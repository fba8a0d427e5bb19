package options

import (
	"time"

	"ratecurve/internal/calendar"
	"ratecurve/internal/estimator"
	"ratecurve/internal/lex"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/transform"
	"ratecurve/internal/wavelet"
)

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
	define("family", allRoutes, func(o *Options) *string { return &o.Family }, oneOf(append(transform.Names(), AutoFamily)...)).
		help("the kind of data, such as poisson, binomial, gamma or auto"),
	define("params.variance", allRoutes, func(o *Options) *coefficients { return &o.variance }, parseCoefficients).
		help("the coefficients of a custom family's variance, constant first"),
	define("method", fits, func(o *Options) *estimator.Method { return &o.Fit.Method }, oneOf(estimator.Methods...)).
		help("adaptive, or the paper's blockjs, neighcoeff or visushrink"),
	define("confidence", models, func(o *Options) *float64 { return &o.Fit.Confidence }, parseConfidence).
		help("the level of bands and ranges, such as 0.95"),
	define("dispersion", models, func(o *Options) *float64 { return &o.Fit.Dispersion }, parseDispersion).
		help("a factor on the family's variance, or auto"),
	define("smoothing", fits, func(o *Options) *float64 { return &o.Fit.Smoothing }, numberBetween(1/MaxSmoothing, MaxSmoothing)).
		help("larger is smoother; 1 is usual"),
	define("window", models|forAdaptive, func(o *Options) *Lengths { return &o.Window }, parseLengths(1)).
		help("what each value was averaged over: auto, none or a length"),
	define("period", models|forAdaptive, func(o *Options) *Lengths { return &o.Period }, parseLengths(len(Lengths{}.list))).
		help("the cycles: auto, none or lengths such as 1d,1w"),
	define("trend", fits|forAdaptive, func(o *Options) *bool { return &o.Fit.Trend }, parseBool).
		help("add the calm curve without its cycle"),
	define("incidents", fits|forAdaptive, func(o *Options) *bool { return &o.Fit.Incidents }, parseBool).
		help("list spikes, dips and shifts, and add the normal range"),
	define("sensitivity", fits|forAdaptive|forIncidents, func(o *Options) *float64 { return &o.Fit.Sensitivity }, numberBetween(1.0/MaxSensitivity, MaxSensitivity)).
		help("larger reports more incidents; 1 is usual"),
	define("min_change", fits|forAdaptive|forIncidents, func(o *Options) *float64 { return &o.minChange }, numberBetween(0, MaxMinChange)).
		help("the least relative change that is an incident, such as 0.1"),
	define("adapt_after", fits|forAdaptive|forIncidents, func(o *Options) *Lengths { return &o.AdaptAfter }, parseLength).
		help("how long a change lasts before it is the new normal"),
	define("forecast", fits|forAdaptive, func(o *Options) *Reach { return &o.Forecast }, parseForecast).
		help("steps, a length such as 28d, or the last date to forecast"),
	define("totals", fits|forAdaptive|ForTimes|ForDates, func(o *Options) *timeaxis.Step { return &o.Totals }, parseTotals).
		help("add up the forecast by 1d, 1w, 1mo, 3mo, 6mo or 1y"),
	define("holidays", models|forAdaptive|ForTimes|ForDates|forNormal, func(o *Options) *calendar.Region { return &o.Holidays }, calendar.ParseRegion).
		help("a country or a part of one, such as US or AU-VIC"),
	define("calendar", models|forAdaptive|ForTimes|ForDates|forNormal, func(o *Options) **calendar.Dates { return &o.Dates }, calendar.ParseDates).
		help("your own dates, as sale:2026-02-13..2026-02-15"),
	define("exclude", models|forAdaptive|ForTimes|ForDates|forNormal, func(o *Options) **calendar.Dates { return &o.Excluded }, calendar.ParseStretches).
		help("dates not to learn from, as 2026-03-02..2026-03-09"),
	define("since", Explain|ForRequest, func(o *Options) *string { return &o.Since }, verbatim).
		help("the first time that counts, or a length back such as 7d"),
	define("until", Explain|ForRequest, func(o *Options) *string { return &o.Until }, verbatim).
		help("the last time that counts"),
	define("by", Explain|ForRequest, func(o *Options) *string { return &o.by }, verbatim).
		help("the labels to slice by, with commas between"),
	define("against", Explain|ForRequest, func(o *Options) *Against { return &o.Against }, oneOf(Expected, Previous, LastYear)).
		help("compare with expected, previous or last_year"),
	define("control", Explain|ForRequest, func(o *Options) *string { return &o.control }, conditions).
		help("the series that the change did not touch, as variant=A"),
	define("combine", Explain|ForRequest, func(o *Options) *Aggregate { return &o.Combine }, oneOf(Sum, Mean)).
		help("put series together by sum or mean"),
	define("grid", fits, func(o *Options) *Grid { return &o.Grid }, oneOf(Grids...)).
		help("answer for each input row, each regular step, or bins"),
	define("bins", allRoutes|ForForward, func(o *Options) *int { return &o.Fit.Bins }, wholeBetween(1, largestWhole)).
		help("the number of bins"),
	define("bin_size", fits|VST|ForForward, func(o *Options) *int { return &o.Fit.BinSize }, wholeBetween(1, largestWhole)).
		help("the points in a bin"),
	define("residuals", fits, func(o *Options) *bool { return &o.Fit.Residuals }, parseBool).
		help("add each point's distance from the curve"),
	define("vst", fits|VST|forPaper, func(o *Options) *transform.VST { return &o.Fit.VST }, oneOf(transform.VSTs...)).
		help("the transform: mean_matching, anscombe or bartlett"),
	define("wavelet", fits|forPaper, func(o *Options) **wavelet.Wavelet { return &o.Fit.Wavelet }, parseWavelet).
		help("the wavelet of the paper's methods, such as sym8"),
	define("boundary", fits|forPaper, func(o *Options) *wavelet.Boundary { return &o.Fit.Boundary }, oneOf(Boundaries...)).
		help("symmetric or periodic, for the paper's methods"),
	define("coarse_level", fits|forPaper, func(o *Options) *int { return &o.coarseLevel }, wholeBetween(0, 30)).
		help("the level that the paper's methods leave as it is"),
	define("block_length", fits|forPaper, func(o *Options) *int { return &o.Fit.BlockLength }, wholeBetween(1, 1<<30)).
		help("the length of a block in blockjs"),
	define("direction", VST, func(o *Options) *string { return &o.Direction }, oneOf("forward", "inverse")).
		help("forward or inverse"),
	define("step", allRoutes|ForTimes|ForForward, func(o *Options) *timeaxis.Step { return &o.time.Step }, timeaxis.ParseStep).
		help("the time step, such as 5m, 1d or 1mo"),
	define("counter", allRoutes|ForForward, func(o *Options) *bool { return &o.Counter }, parseBool).
		help("the values are a cumulative counter"),
	define("missing", allRoutes|ForForward, func(o *Options) *string { return &o.Missing }, oneOf("gap", "zero")).
		help("what an absent step is: gap or zero"),
	define("start", allRoutes|ForTimes|ForForward, func(o *Options) *string { return &o.time.Start }, verbatim).
		help("extend the grid back to this time"),
	define("end", allRoutes|ForTimes|ForForward, func(o *Options) *string { return &o.time.End }, verbatim).
		help("extend the grid up to this time"),
	define("aggregate", allRoutes|ForTimes|ForForward, func(o *Options) *Aggregate { return &o.Aggregate }, oneOf(Mean, Sum, Count, Distinct)).
		help("rows that share a step give their mean, sum, count or distinct"),
	define("as_of", allRoutes|ForTimes|ForForward, func(o *Options) *string { return &o.AsOf }, verbatim).
		help("the time at which the data were taken"),
	define("timezone", allRoutes|ForTimes|ForForward, func(o *Options) **time.Location { return &o.time.Zone }, timeaxis.ParseZone).
		help("the local clock, such as Europe/Berlin"),
	define("time_unit", allRoutes|ForTimes, func(o *Options) *string { return &o.time.Unit }, oneOf(timeaxis.Units...)).
		help("the unit of numeric times: s, ms, us, ns or d"),
	define("date_order", allRoutes|ForTimes, func(o *Options) *string { return &o.time.DateOrder }, oneOf(lex.DateOrders...)).
		help("dmy, mdy or ymd"),
	define("format", allRoutes|ForRequest, func(o *Options) *Format { return &o.Format }, oneOf(Formats...)).
		help("json, rows, csv, png or svg"),
	define("width", models|ForRequest|ForPictures, func(o *Options) *int { return &o.Width }, wholeBetween(MinPictureSide, MaxPictureSide)).
		help("a picture's width in pixels"),
	define("height", models|ForRequest|ForPictures, func(o *Options) *int { return &o.Height }, wholeBetween(MinPictureSide, MaxPictureSide)).
		help("a picture's height in pixels"),
	define("value_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Value }, verbatim).
		help("the column of values, a product a*b, or in a batch a list"),
	define("time_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Time }, verbatim).
		help("the column of times, or none"),
	define("trials_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Trials }, verbatim).
		help("the column of trials"),
	define("exposure_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Exposure }, verbatim).
		help("the column of exposures"),
	define("series_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Series }, verbatim).
		help("the columns that name the series, or none"),
	define("events_column", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Events }, verbatim).
		help("the column of arrival times"),
	define("weight_column", models|ForTables, func(o *Options) *string { return &o.Table.Weight }, verbatim).
		help("the column that says how many things each value is a mean of"),
	define("where", allRoutes|ForTables, func(o *Options) *string { return &o.Table.where }, conditions).
		help("keep some rows, as Country=France|Germany or Quantity>0"),
	define("charset", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Charset }, parseCharset).
		help("the table's encoding, such as windows-1252"),
	define("table", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Pointer }, verbatim).
		help("which sheet, file or section to read"),
	define("header", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Header }, oneOf("true", "false")).
		help("whether the first row is a header: true or false"),
	define("delimiter", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Delimiter }, oneOf("comma", "semicolon", "tab", "pipe", "space", "none")).
		help("comma, semicolon, tab, pipe, space or none"),
	define("decimal", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Decimal }, oneOf("point", "comma")).
		help("the decimal mark: point or comma"),
	define("units", allRoutes|ForTables, func(o *Options) *string { return &o.Table.Units }, oneOf("scale", "ignore")).
		help("for cells such as 350 ms: scale or ignore"),
}, scalarParams()...)

func scalarParams() (all []option) {
	for i, name := range transform.ScalarParams {
		all = append(all, define("params."+name, allRoutes, func(o *Options) *float64 { return &o.scalars[i] }, ParseNumber).help("the family's "+name))
	}
	return all
}
