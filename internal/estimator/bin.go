package estimator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/fault"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// binned is a model's observations, summed into bins.
type binned struct {
	observations
	bins       transform.Bins
	cycleIsOut bool // a jump may then be an error of the profile
}

const (
	// countsPerBin is the middle of the paper's guideline of 5 to 10.
	countsPerBin = 7.5
	// fewestBins keeps a sparse series from being binned into nothing.
	fewestBins = 16
)

// chooseBins takes the caller's bins, or else the method's default.
func (m *model) chooseBins(o Options) (transform.Bins, error) {
	n := len(m.totals)
	// H has a value only where the bin's weight exceeds −b.
	lightest := -m.law.B / m.meanWeight()
	if o.Method == Adaptive {
		lightest = 0
	}
	var bins transform.Bins
	pointer := "/bin_size"
	switch {
	case o.Bins > n:
		return bins, fault.New(fault.InvalidOption, "/bins", "bins is %d, but the series has %d points. Send at most that many.", o.Bins, n)
	case o.Bins > 0:
		bins, pointer = transform.EvenBins(n, o.Bins), "/bins"
	case o.BinSize > 0:
		bins = transform.BinsOfSize(n, o.BinSize)
	default:
		size := min(m.guideline(o.Method), float64(n/fewestBins))
		return transform.BinsOfSize(n, int(min(max(size, math.Ceil(1.5*lightest), 1), float64(n)))), nil
	}
	if bins.MeanSize() <= lightest {
		return bins, fault.New(fault.InvalidOption, pointer,
			"With these parameters the transform has no value for bins of %g points. Use bins of more than %g points, or leave the choice to the service.",
			bins.MeanSize(), lightest)
	}
	return bins, nil
}

// guideline is the bin size that the paper recommends.
func (m *model) guideline(method Method) float64 {
	n := float64(len(m.totals))
	switch {
	case method == Adaptive || method == "":
		return 1
	case m.kind != transform.Measurements:
		return math.Round(countsPerBin * n / math.Max(m.events(), 0))
	case m.law.Quadratic:
		return math.Round(math.Pow(n, 0.25))
	}
	return math.Round(math.Sqrt(n))
}

func (m *model) bin(bins transform.Bins) *binned {
	b := &binned{observations: m.observations, bins: bins, cycleIsOut: m.raw.cycleIsOut}
	if bins.Size != 1 {
		b.totals, b.weights = m.arena.Take(bins.Count), m.arena.Take(bins.Count)
		bins.Sum(b.totals, m.totals)
		bins.Sum(b.weights, m.weights)
		b.survey()
		b.allowForOverlap()
	}
	return b
}

// allowForOverlap takes off the bins' weights what their points share.
func (b *binned) allowForOverlap() {
	if !b.overlap.Exists() {
		return
	}
	share := 1 / b.overlap.SumVariance(b.bins.MeanSize())
	vec.Affine(b.totals, b.totals, share, 0)
	vec.Affine(b.weights, b.weights, share, 0)
	b.total, b.weight, b.overlap = share*b.total, share*b.weight, b.overlap.Binned(b.bins.MeanSize())
}

// cumulative returns the sums of the first 0, 1, …, len(x) elements.
func (o *observations) cumulative(x []float64) []float64 {
	sums := o.arena.Take(len(x) + 1)
	vec.Cumulate(sums, x)
	return sums
}

// around returns the bounds of the window of the given radius about i, among n elements.
func around(i, radius, n int) (from, to int) { return max(i-radius, 0), min(i+radius+1, n) }

// spread takes a value for each bin to one for each point: by straight lines, or level for an answer that is in bins.
func (b *binned) spread(dst, y []float64, level bool) {
	switch {
	case b.bins.Size == 1:
		copy(dst, y)
	case level:
		for i, x := range y {
			vec.Fill(dst[b.bins.Start(i):b.bins.Start(i+1)], x)
		}
	default:
		b.bins.Interpolate(dst, y)
	}
}

// means takes a value for each point to one for each bin.
func (b *binned) means(dst, x []float64) {
	for i := range dst {
		part := x[b.bins.Start(i):b.bins.Start(i+1)]
		dst[i] = min(max(floats.Sum(part)/float64(len(part)), floats.Min(part)), floats.Max(part)) // whatever the rounding
	}
}
