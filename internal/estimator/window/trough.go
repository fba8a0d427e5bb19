package window

import (
	"cmp"
	"math"
	"slices"
)

// Depths of a trough. A window's is ½, less what the curve and the nugget take.
const (
	faintDepth = 0.1  // enough where the window was stated
	leastDepth = 0.17 // enough to be tested where it was not
	plainDepth = 0.35 // enough without a test
)

// Scores of a trough, in standard errors.
const (
	leastScore  = 2
	statedScore = 2.5
	longScore   = 5 // for a window that fits fewer than fewWindows times
	plainScore  = 7
)

const (
	// widest is the largest k that is found without being stated.
	widest = 320
	// A search needs so many points and differences, and room for so many windows.
	fewestPoints, fewestMoves, fewestWindows = 24, 8, 3
	fewWindows                               = 12
	// mostlyIndependentBelow is a correlation of neighbouring differences that leaves a wide window little of the noise.
	mostlyIndependentBelow = -0.25
)

// trough is the dip that a window between lag and lag + 1 would leave.
type trough struct {
	lag         int
	depth, part float64 // ½ at most; and the share of it at lag + 1
	score       float64 // in standard errors
}

func (t trough) plain() bool { return t.score >= plainScore && t.depth >= plainDepth }

// rank orders troughs. Chance makes more of them at the many longer lags.
func (t trough) rank() float64 {
	const perLogLag = 0.6
	return t.score + t.depth - perLogLag*math.Log(float64(t.lag))
}

func (c *correlogram) trough(lag int) trough {
	const mostOfCurve = 0.8 // of the differences' variance
	base := c.baseline(lag)
	noise := 1 - min(base, mostOfCurve)
	near, far := max(base-c.at(lag), 0)/noise, max(base-c.at(lag+1), 0)/noise
	t := trough{lag: lag, depth: near + far}
	if lag == 1 { // independent noise makes this one
		near, t.depth, t.part = 0, far, min(2*far, 1)
	} else if far > 0 {
		t.part = far / t.depth
	}
	t.score = math.Hypot(near, far) / c.standardError(lag)
	return t
}

// averagingOf rounds a trough to a whole width if it may be one.
func (c *correlogram) averagingOf(t trough) averaging {
	const chance = 1.5 // standard errors
	a := averaging{width: float64(t.lag) + t.part}
	if min(t.part, 1-t.part)*t.depth < chance*c.standardError(t.lag) {
		a.width = math.Round(a.width)
	}
	if a.width >= 2 {
		a.nugget = max(c.baseline(1)-c.at(1)-leastScore*c.standardError(1), 0) / max(t.depth, faintDepth)
	}
	return a
}

// search looks for a trough that is deep, beyond chance, and isolated. One that
// is less than plain must also make the differences easier to predict.
func (c *correlogram) search() averaging {
	const (
		tries         = 4
		leastEvidence = 6 // twice the logarithm of a likelihood ratio
		perLogWidth   = 4 // wider windows are more, so each needs more evidence
		nearPart      = 0.4
		narrowestSeen = 1.3
	)
	best, most := averaging{width: 1}, float64(leastEvidence)
	if len(c.z) < fewestPoints || c.count < fewestMoves || c.at(1) < independentBelow || c.at(1) > slopedAbove {
		return best
	}
	troughs := c.troughs()
	for _, t := range troughs[:min(len(troughs), tries)] {
		outweighed := t.lag > 2 && c.at(1) < mostlyIndependentBelow && t.score < plainScore
		if outweighed || !c.isolated(t) {
			continue
		}
		a := c.averagingOf(t)
		// A long one has a high score already, and too few windows for a test. But chance makes one too, beside a narrow window's.
		if t.plain() || c.isLong(t) && !slices.ContainsFunc(troughs, func(other trough) bool { return other.rank() > t.rank() && 2*other.lag < t.lag }) {
			return a
		}
		for _, part := range [...]float64{0, 0.25, 0.5, 0.75, 1} {
			a.width = float64(t.lag) + part
			if math.Abs(part-t.part) >= nearPart || a.width <= narrowestSeen {
				continue
			}
			if evidence := c.evidence(a) - perLogWidth*math.Log(a.width); evidence > most {
				best, most = a, evidence
			}
		}
	}
	return best
}

func (c *correlogram) isLong(t trough) bool { return t.lag > max(len(c.z)/fewWindows, fewestPoints) }

// troughs lists those that are worth a test, the likeliest first.
func (c *correlogram) troughs() (all []trough) {
	n := len(c.z)
	for lag, last := 1, min(n/fewestWindows, widest); lag <= last; lag++ {
		t := c.trough(lag)
		if t.depth < leastDepth || t.score < leastScore || lag > n/fewWindows && t.score < longScore {
			continue
		}
		if t.plain() && lag > c.artefacts {
			last = min(last, lag+1)
		}
		all = append(all, t)
	}
	slices.SortFunc(all, func(a, b trough) int { return cmp.Compare(b.rank(), a.rank()) })
	return all
}

// isolated tells a window from a cycle, which has troughs too, but also peaks and further troughs.
func (c *correlogram) isolated(t trough) bool {
	const (
		fewestLags = 50
		// In standard errors: a peak where a cycle would have it, a notch at any lag, and a peak at any lag beyond peakHeight.
		atPeriod, notchScore, peakScore = 1.5, 4, 3
		peakHeight                      = 0.2
	)
	slight, period := t.depth/4, 2*t.lag+int(2*t.part)
	if (c.at(period)+c.at(period+1))/2 > max(slight, atPeriod*c.standardError(period)) {
		return false
	}
	for lag := 2; lag <= min(max(2*(t.lag+2), fewestLags), len(c.z)/2); lag++ {
		sides := (c.at(lag+1) + c.at(lag+2)) / 2
		if lag-2 > t.lag+1 {
			sides = (c.at(lag-2) + c.at(lag+2)) / 2
		}
		apart := lag+2 < t.lag || lag > t.lag+1
		notch := apart && math.Abs(c.at(lag)-sides) > slight+notchScore*c.standardError(lag)
		peak := lag > t.lag && c.at(lag) > peakHeight+peakScore*c.standardError(lag)
		if notch || peak {
			return false
		}
	}
	return true
}

// within takes the deepest trough from half of the stated width up: a window holds two scrapes at least. Without
// one it takes that width, unless the values are clearly independent. A window that is too wide costs little.
func (c *correlogram) within(stated float64) averaging {
	var best trough
	for lag := max(int(stated/2), 1); float64(lag) < stated && lag < len(c.z)/2; lag++ {
		if t := c.trough(lag); t.score > best.score {
			best = t
		}
	}
	// A few bursts give no score, but each leaves the window just a width after it came.
	few := c.count < fewestMoves
	seen := best.score >= statedScore && best.depth >= faintDepth || few && best.depth >= plainDepth
	independent := c.at(1)+leastScore*c.standardError(1) < mostlyIndependentBelow || stated <= 2 && c.at(1) < independentBelow
	switch {
	case seen:
		a := c.averagingOf(best)
		a.width = min(a.width, stated)
		return a
	case independent:
		return averaging{width: 1}
	case few:
		return averaging{width: stated}
	}
	a := c.averagingOf(trough{lag: int(stated), depth: (leastDepth + plainDepth) / 2})
	a.width = stated
	return a
}
