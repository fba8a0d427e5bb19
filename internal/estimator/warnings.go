package estimator

import (
	"math"

	"ratecurve/internal/fault"
	"ratecurve/internal/transform"
)

const (
	fewPoints     = 16  // below this the noise cannot be measured well
	fewEvents     = 10  // in the whole series
	fewPerBin     = 4   // the paper asks for 5 to 10
	strongPattern = 0.3 // of the residuals' lag-1 autocorrelation
)

// warnings says what about a fit or a transform deserves the caller's attention.
func (m *model) warnings(d *Diagnostics) (all []fault.Warning) {
	warn := func(code, format string, args ...any) { all = append(all, fault.Warn(code, format, args...)) }
	counts := m.kind != transform.Measurements

	if counts && m.unit != 1 && m.auto {
		warn("non_integer_counts", "Some counts are not whole, as after rate() or increase(). Their noise was measured from the data. Send raw counts if you have them.")
	} else if counts && m.unit != 1 {
		warn("non_integer_counts", "Some counts are not whole, as after rate() or increase(). If they were scaled, set dispersion to \"auto\" or send raw counts.")
	}

	if m.auto && m.overdispersed(1) {
		warn("overdispersed", "The data have %.3g times the variance of family %s. The fit and the band allow for it; to fix the factor yourself, set dispersion.",
			d.Dispersion, m.family.Spec.Name)
	} else if !m.auto && m.overdispersed(m.factor) {
		warn("overdispersed", "The data have %.3g times the variance of family %s, but a factor of %g was assumed, so noise may pass for signal. Set dispersion to \"auto\".",
			d.Dispersion, m.family.Spec.Name, m.factor)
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
	if d.ResidualVariance > 0.05 && d.ResidualLag1 > strongPattern+3/math.Sqrt(float64(d.Bins)) {
		warn("correlated_residuals", "Neighbouring residuals are alike (lag-1 autocorrelation %.2f): the curve misses some movement, or the values were averaged already. Lower smoothing or send raw values; the band may be too narrow.", d.ResidualLag1)
	}
	return all
}
