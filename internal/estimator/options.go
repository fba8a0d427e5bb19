package estimator

import (
	"cmp"

	"ratecurve/internal/calendar"
	"ratecurve/internal/estimator/cycle"
	"ratecurve/internal/forecast"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// Method names a way to shrink.
type Method string

// The methods. All but Adaptive are the paper's.
const (
	Adaptive   Method = "adaptive"
	BlockJS    Method = "blockjs"
	NeighCoeff Method = "neighcoeff"
	VisuShrink Method = "visushrink"
)

// Methods lists the methods, the default first.
var Methods = []Method{Adaptive, BlockJS, NeighCoeff, VisuShrink}

// AutoDispersion is the Options.Dispersion that estimates the factor from the data.
const AutoDispersion = -1

// Options are the choices of a fit. A zero field takes its default.
type Options struct {
	Method     Method
	Confidence float64 // adds a band
	Dispersion float64 // a factor on the family's variance, or AutoDispersion
	Smoothing  float64 // a further factor, for the shrinkage only
	BinSize    int
	Bins       int  // in place of BinSize
	PerBin     bool // answer for each bin, not each point
	Residuals  bool
	Results    vec.Source // of the curve's and the band's arrays
	// Beside starts some work on another worker if one is free, and returns a function that waits for it. Otherwise it returns nil, or is nil.
	Beside func(work func() error) (wait func() error)

	// For the default method only. Lengths are in points.
	Window   float64     // at most what each value was averaged over; 1 for none, and 0 to find it
	Periods  []float64   // nil to find them
	Calendar []float64   // the periods to try first, shortest first
	Clock    cycle.Clock // where the phases of periods jump
	NoCycle  bool
	Trend    bool
	// Incidents adds what was expected, and where the data left it. A larger Sensitivity reports more.
	Incidents   bool
	Sensitivity float64
	MinChange   *float64 // the least departure, as a share of the expected value
	AdaptAfter  int      // how long a change must last to be a shift; 0 for the span
	Span        float64  // the time scale of what is normal; 0 leaves that to the series' length
	Day         float64  // 0 without times
	Days        calendar.Days
	// Excluded are gaps to the model of what is normal and to the forecast.
	Excluded []Span
	// Forecast is how many steps to predict, and Totals are stretches to add up, which may reach further.
	// Ahead has the weights of all those steps, or is nil for the usual one. Amounts tells that the values add up.
	Forecast int
	Totals   []forecast.Stretch
	Ahead    []float64
	Amounts  bool

	// For the paper's methods only.
	VST         transform.VST
	Wavelet     *wavelet.Wavelet
	Boundary    wavelet.Boundary
	CoarseLevel *int
	BlockLength int
}

// Span is the points from one up to another.
type Span struct{ From, To int }

// Exclude makes gaps of a series' excluded points.
func (o Options) Exclude(totals, weights []float64) {
	for _, s := range o.Excluded {
		from, to := min(s.From, len(totals)), min(s.To, len(totals))
		clear(totals[from:to])
		clear(weights[from:to])
	}
}

var defaultWavelet = wavelet.Lookup("sym8")

func (o Options) withDefaults() Options {
	o.Method, o.Smoothing = cmp.Or(o.Method, Adaptive), cmp.Or(o.Smoothing, 1)
	if o.Method == Adaptive {
		o.Dispersion, o.Sensitivity = cmp.Or(o.Dispersion, AutoDispersion), cmp.Or(o.Sensitivity, 1)
		return o
	}
	o.Dispersion, o.VST = cmp.Or(o.Dispersion, 1), cmp.Or(o.VST, transform.MeanMatching)
	o.Wavelet, o.Boundary = cmp.Or(o.Wavelet, defaultWavelet), cmp.Or(o.Boundary, wavelet.Symmetric)
	return o
}

// NeedsNormal reports whether the answer needs the model of what is normal.
func (o Options) NeedsNormal() bool { return o.Trend || o.Incidents }

// Columns is how many arrays the result has.
func (o Options) Columns() int {
	columns := 1
	if o.Confidence > 0 {
		columns += 2
	}
	if o.Trend {
		columns *= 2
	}
	if o.Incidents {
		columns += 3
	}
	if o.Residuals {
		columns++
	}
	return columns
}
