package estimator

import (
	"ratecurve/internal/estimator/normal"
	"ratecurve/internal/estimator/normal/filter"
	"ratecurve/internal/forecast"
)

// ScratchBytes bounds the arena that Smooth or Stabilise needs for n points. The
// figures are arrays of one number for each point or bin, found by measurement.
func ScratchBytes(n int, o Options, weighted bool) int64 {
	const fixed = 1 << 18 // for tiles, margins and the sample of the noise
	perPoint := 4
	if o.PerBin {
		perPoint += o.Columns() // for each point, until they are binned
	}
	if extra := o.structureArrays(); extra > 0 {
		perPoint, weighted = perPoint+extra, true
	}
	arrays := func(uneven bool) (perBin int) {
		switch {
		case o.Method == Adaptive && uneven:
			return 29
		case o.Method == Adaptive:
			return 24
		case uneven:
			perBin = 10
		default:
			perBin = 3
		}
		if o.Confidence > 0 {
			perBin += 9
		}
		return perBin
	}
	// Bins of several points have their own totals and weights, and the last may be lighter.
	binned := (arrays(true) + 2) * max(min(o.Bins, n), n/max(o.BinSize, 2)+1)
	return 8*int64(perPoint*n+max(arrays(weighted)*n, binned)) + fixed
}

// ModelBytes bounds what the model of what is normal and the forecast take outside the arena. Most of the model's is for the first points, which are judged together.
func ModelBytes(n int, o Options) (bytes int64) {
	const fixed, perPoint = 1 << 20, 200
	if o.NeedsNormal() {
		spec := normal.Spec{Spec: filter.Spec{Periods: o.normalPeriods(n, nil), Span: o.span(n, nil)}}
		bytes += fixed + perPoint*int64(min(spec.Warmup(), n))
	}
	if o.Forecast > 0 {
		bytes += forecast.Bytes(n, max(o.Forecast, len(o.Ahead)), o.Days != nil, o.Day)
	}
	return bytes
}

// structureArrays is what a cycle and the trend may add, for each point.
func (o Options) structureArrays() (arrays int) {
	if o.Method != Adaptive {
		return 0
	}
	band := 0
	if o.Confidence > 0 {
		band = 2
	}
	if !o.NoCycle {
		arrays += 9 + band
	}
	if o.Trend {
		arrays += 7 + 2*band
	}
	if o.NeedsNormal() {
		arrays += 3
	}
	if o.Excluded != nil {
		arrays += 4
	}
	return arrays
}

// WithoutSearch leaves out the window and the cycle unless they are stated, which saves a third of the memory.
func (o Options) WithoutSearch() Options {
	if o.Window == 0 {
		o.Window = 1
	}
	o.NoCycle = o.Periods == nil
	return o
}
