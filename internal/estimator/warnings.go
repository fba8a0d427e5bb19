package estimator

import (
	"math"
	"slices"
	"strconv"

	"ratecurve/internal/estimator/window"
	"ratecurve/internal/fault"
	"ratecurve/internal/transform"
)

const (
	fewPoints     = 16   // below this the noise cannot be measured well
	fewEvents     = 10   // in the whole series
	fewPerBin     = 4    // the paper asks for 5 to 10
	mostKept      = 0.25 // of the degrees of freedom
	strongPattern = 0.3  // of the residuals' lag-1 autocorrelation
)

// warnings says what about a fit or a transform deserves the caller's attention.
func (m *model) warnings(d *Diagnostics, o Options) (all []fault.Warning) {
	warn := func(code, format string, args ...any) { all = append(all, fault.Warn(code, format, args...)) }
	counts := m.kind != transform.Measurements

	if counts && !m.raw.whole && m.auto {
		warn("non_integer_counts", "Some counts are not whole, as after rate() or increase(). Their noise was measured from the data. Send raw counts if you have them.")
	} else if counts && !m.raw.whole {
		warn("non_integer_counts", "Some counts are not whole, as after rate() or increase(). If they were scaled, set dispersion to \"auto\" or send raw counts.")
	}

	if m.auto && m.overdispersed(1) && d.Dispersion > 1 {
		warn("overdispersed", "The data have %s times the variance of family %s. The fit and the band allow for it; to fix the factor yourself, set dispersion.",
			threeDigits(d.Dispersion), m.family.Spec.Name)
	} else if !m.auto && m.overdispersed(m.factor) {
		warn("overdispersed", "The data have %s times the variance of family %s, but a factor of %g was assumed, so noise may pass for signal. Set dispersion to \"auto\".",
			threeDigits(d.Dispersion), m.family.Spec.Name, m.factor)
	}

	if perBin := m.events() / float64(d.Bins); counts && d.Method == Adaptive && m.events() < fewEvents {
		warn("low_counts", "The whole series holds fewer than %d counts of its rarer outcome, so it says little about the curve's shape. Send a longer range, and read the band.", fewEvents)
	} else if counts && d.Method != Adaptive && perBin < fewPerBin {
		warn("low_counts", "A bin holds %.2g counts on average, and the transform needs about 5. Use a larger bin_size, or smooth with method adaptive, which needs no minimum.", perBin)
	}

	if d.VST != "" && d.VST != transform.MeanMatching && m.law.A == 0 {
		warn("same_transform", "For family %s the %s transform is the same as mean_matching. Leave vst out.", m.family.Spec.Name, d.VST)
	}
	if d.Method == "" {
		return all
	}

	if m.observed < fewPoints {
		warn("short_series", "With %d observed points the noise is hard to tell from the curve. Send at least %d if you can.", m.observed, fewPoints)
	} else if d.Method != Adaptive && len(d.Levels) == 0 {
		warn("nothing_shrunk", "%d bins leave no level finer than coarse_level %d, so the curve is the binned data. Lower coarse_level or use more bins.", d.Bins, *d.CoarseLevel)
	}
	if d.Missing > d.Points/2 {
		warn("mostly_gaps", "%d of %d steps are gaps, so most of the curve is interpolated. If an absent step means zero, set missing to \"zero\"; otherwise consider a longer step.", d.Missing, d.Points)
	}
	for _, period := range o.Periods {
		if !slices.ContainsFunc(d.Periods, func(p float64) bool { return math.Abs(p/period-1) < 1e-9 }) {
			warn("period_unused", "A period of %.6g points was not used: it must span at least 2 independent steps, and fit twice in the series' %d. Send a longer range or a shorter step.", period, d.Points)
		}
	}
	if d.Method != Adaptive && d.BinSize < 8 {
		if k := window.Find(m.raw.Totals, m.raw.Weights, 0, m.arena).Width; k > d.BinSize {
			warn("overlapping_windows", "Each value seems to be a mean or a sum over %.3g steps, and method %s takes that noise for signal. Use method adaptive, which allows for it.", k, d.Method)
		}
	}
	if independent := min(float64(d.Points-d.Missing)/d.Window, float64(d.Bins)); d.Method == Adaptive && independent >= 2*fewPoints && d.EffectiveDF > mostKept*independent && o.Smoothing >= 1 {
		warn("little_smoothing", "The curve rests on %.0f numbers, for %.0f independent points: the series moves from point to point by more than its noise. If that movement is noise to you, the band is too narrow; read the trend (trend=true) for a calm curve, state the window or the period, or raise smoothing.", d.EffectiveDF, independent)
	}
	if d.Window == 1 && d.ResidualVariance > 0.05 && d.ResidualLag1 > strongPattern+3/math.Sqrt(float64(d.Bins)) {
		warn("correlated_residuals", "Neighbouring residuals are alike (lag-1 autocorrelation %.2f): the curve misses some movement, or the values were averaged already. Lower smoothing or send raw values; the band may be too narrow.", d.ResidualLag1)
	}
	return all
}

// threeDigits writes a large number without an exponent.
func threeDigits(x float64) string {
	if x >= 100 && x < 1e15 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}
