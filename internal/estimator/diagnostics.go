package estimator

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// Diagnostics holds the choices made for a fit, and what is needed to trust it.
// Fields that do not apply are zero or nil.
type Diagnostics struct {
	Family         *transform.Spec
	Params         transform.Params
	EstimatedParam string
	Method         Method
	Points         int // including gaps
	Missing        int
	Bins           int
	BinSize        float64
	// Dispersion is the estimated ratio of observed to family variance, and
	// DispersionUsed the factor that the fit assumed.
	Dispersion, DispersionUsed float64
	// MeanCount is the number of counts, or of the rarer outcome, in an average bin.
	MeanCount *float64

	// Window is the overlap in force, and Periods the cycles, in points.
	Window  float64
	Periods []float64
	// Corrected is how many points the check moved.
	Corrected int

	Smoothing    float64
	VST          transform.VST
	Wavelet      string
	Boundary     wavelet.Boundary
	CoarseLevel  *int
	BlockLength  int
	SteppedShare *float64

	Levels      []Level // coarsest first
	EffectiveDF float64
	// ResidualVariance and ResidualLag1 describe the bins' Pearson residuals.
	ResidualVariance, ResidualLag1 float64
}

// numbers lists the diagnostics that extreme data could take out of range.
func (d *Diagnostics) numbers() []float64 {
	return []float64{d.Dispersion, d.DispersionUsed, d.EffectiveDF, d.ResidualVariance, d.ResidualLag1, *cmp.Or(d.MeanCount, new(0.0)), *cmp.Or(d.SteppedShare, new(0.0))}
}

// Level is what became of the wavelet coefficients of one scale.
type Level struct {
	Width        int // in bins
	Coefficients int
	Kept         float64 // how many are not zero; for Adaptive, the sum of their squared gains
}

// describe reports the model's noise, and the size of the series that was sent and of its bins.
func (m *model) describe(sent *model, b *binned, o Options) Diagnostics {
	d := Diagnostics{
		Family: m.family.Spec, Params: m.family.Params, EstimatedParam: m.estimated, Method: o.Method,
		Points: b.bins.N, Missing: b.bins.N - sent.observed, Bins: b.bins.Count, BinSize: b.bins.MeanSize(),
		Dispersion: m.measure.Ratio, DispersionUsed: m.factor,
		Window: 1, Smoothing: o.Smoothing, VST: o.VST, Boundary: o.Boundary,
	}
	if o.Wavelet != nil {
		d.Wavelet = o.Wavelet.Name
	}
	if m.kind != transform.Measurements {
		count := floats.Sum(sent.raw.Totals)
		if m.kind == transform.Proportions {
			count = min(count, floats.Sum(sent.raw.Weights)-count)
		}
		d.MeanCount = new(count / float64(b.observed))
	}
	return d
}

// pearson sets dst to (total − weight × mean)/√(weight × V(mean)) for the
// observations from the given one on. It is zero in a gap.
func (o *observations) pearson(dst, mean []float64, first int) {
	// An estimate at an end of the range would make any other value infinitely far off.
	low, high := o.low, o.high
	if !o.law.Open {
		count := o.law.VarianceAt(o.mean()) / o.meanWeight() / math.Max(math.Abs(o.mean()), 1e-300)
		if !math.IsInf(low, 0) {
			low += min(o.mean()-low, count) / 50
		}
		if !math.IsInf(high, 0) {
			high -= min(high-o.mean(), count) / 50
		}
	}
	defer o.arena.Release(o.arena.Mark())
	scratch := o.arena.Take(vec.Tile)
	for from := 0; from < len(dst); from += vec.Tile {
		out := dst[from:min(from+vec.Tile, len(dst))]
		sd, weights, mean := scratch[:len(out)], o.weights[first+from:], mean[first+from:]
		vec.Clamp(sd, mean, 1, 0, low, high)
		o.law.Variance(sd, sd)
		vec.Mul(sd, sd, weights)
		vec.Sqrt(sd, sd)
		vec.Affine(sd, sd, 1, 1e-200)
		vec.Mul(out, mean, weights)
		vec.Mix(out, 1, o.totals[first+from:], -1, out)
		vec.Div(out, out, sd)
		vec.Clamp(out, out, 1, 0, -1e100, 1e100)
	}
}

func (o *observations) describeResiduals(mean []float64, d *Diagnostics) {
	defer o.arena.Release(o.arena.Mark())
	scratch := o.arena.Take(4*vec.Tile + 1)
	var squares, products float64
	for from := 0; from < len(mean); from += len(scratch) - 1 {
		r := scratch[:min(len(scratch), len(mean)-from)] // one more than its share, for the last product
		o.pearson(r, mean, from)
		own := r[:min(len(r), len(scratch)-1)]
		squares, products = squares+floats.Dot(own, own), products+floats.Dot(r[1:], r[:len(r)-1])
	}
	// Residuals that are only rounding have no pattern worth reporting.
	if d.ResidualVariance = squares / float64(o.observed); d.ResidualVariance > 1e-6 {
		d.ResidualLag1 = products / squares
	}
}

// residuals returns the Pearson residuals, outside the arena, with NaN in gaps.
func (o *observations) residuals(mean []float64) []float64 {
	r := make([]float64, len(mean))
	o.pearson(r, mean, 0)
	for i, w := range o.weights {
		if w == 0 {
			r[i] = math.NaN()
		}
	}
	return r
}
