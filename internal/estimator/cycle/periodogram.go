package cycle

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// view is a stretch of the series, in bins of several points.
type view struct{ from, to, bin int }

// viewBins is the length of a view of a long series.
const viewBins = 1024

// views covers the periods from 2 points up, with little work however long the series is. Each lies where the series has most to show.
func (c *Cycle) views() (all []view) {
	const coarser = 32 // a view shows the periods from 2 to about 256 of its bins, so this leaves an overlap
	n := len(c.Totals)
	if n <= 2*viewBins {
		return []view{{0, n, 1}}
	}
	for bin := 1; bin*viewBins < n/2; bin *= coarser {
		from := vec.Busiest(c.Totals, c.Weights, bin*viewBins)
		all = append(all, view{from, from + bin*viewBins, bin})
	}
	return append(all, view{0, n, (n + viewBins - 1) / viewBins})
}

// periodogram is the amplitudes of a view, by frequency, with their running sums.
type periodogram struct{ amplitudes, sums []float64 }

// strength is the power at a frequency over that of its neighbours. Noise gives about 1.
func (p periodogram) strength(j int) float64 {
	const nearest, furthest = 5, 40 // bounds on the neighbours on each side, which otherwise reach half the frequency away
	n, reach := len(p.amplitudes), min(max(j/2, nearest), furthest)
	low, high := max(j-reach, 1), min(j+reach+1, n)
	ownLow, ownHigh := max(j-1, low), min(j+2, n)
	ratio := p.amplitudes[j] * float64(high-low-(ownHigh-ownLow)) / (p.sums[high] - p.sums[low] - (p.sums[ownHigh] - p.sums[ownLow]) + vec.Tiny)
	return ratio * ratio * math.Pi / 4 // the mean amplitude of noise is √π/2 of its root mean square
}

// clearest is the peak from the given frequency on that stands out most, or 0 if none is worth validating.
func (p periodogram) clearest(first int) (best int) {
	// Chance gives a strength of about the logarithm of the number of frequencies, and more as the neighbours are noisy too.
	const chance, perOctave = 2.5, 1.3 * math.Ln2
	most, a := 0.0, p.amplitudes
	for j := first; j < len(a); j++ {
		if a[j] <= a[j-1] || a[j] < a[min(j+1, len(a)-1)] {
			continue
		}
		if excess := p.strength(j) - perOctave*float64(bits.Len(uint(j))) - chance; excess > most {
			best, most = j, excess
		}
	}
	return best
}

// fundamental is the lowest frequency, from the given one on, of which a peak's is a harmonic.
func (p periodogram) fundamental(peak, first int) float64 {
	const (
		highestHarmonic = 60
		// The fundamental must stand out clearly, and have a share of the peak's amplitude. Most harmonics between must stand out faintly.
		clearly, faintly, leastShare = 6, 2.5, 1.0 / 3
	)
	frequency, a := float64(peak), p.amplitudes
	if peak+1 < len(a) {
		frequency += vertex(a[peak-1], a[peak], a[peak+1])
	}
	for m := min(int(frequency)/first, highestHarmonic); m >= 2; m-- {
		harmonic := func(k int) int { return int(math.Round(frequency * float64(k) / float64(m))) }
		if p.strength(harmonic(1)) <= clearly || a[harmonic(1)] <= leastShare*a[peak] {
			continue
		}
		standing := 0
		for k := 1; k < m; k++ {
			if p.strength(harmonic(k)) > faintly {
				standing++
			}
		}
		if 2*standing >= m-1 {
			return frequency / float64(m)
		}
	}
	return frequency
}

// suggest returns the period of the clearest peak in a view's periodogram that fits so many times, or 0.
func (c *Cycle) suggest(v view, fewestCycles float64) float64 {
	const fewestBins = 12
	bins := (v.to - v.from) / v.bin
	if bins < fewestBins {
		return 0
	}
	defer c.arena.Release(c.arena.Mark())
	p := periodogram{amplitudes: c.amplitudes(v, bins)}
	p.sums = c.arena.Take(len(p.amplitudes) + 1)
	vec.Cumulate(p.sums, p.amplitudes)
	padded := 2 * (len(p.amplitudes) - 1)
	first := int(fewestCycles * float64(padded) / float64(bins))
	peak := p.clearest(first)
	if peak == 0 {
		return 0
	}
	return max(float64(padded*v.bin)/p.fundamental(peak, first), 2)
}

// amplitudes returns the spectrum of a view, without the profile so far: clipped, tapered, and padded to a power of two.
func (c *Cycle) amplitudes(v view, bins int) []float64 {
	const (
		clip    = 4 // times the mean distance
		tapered = 8 // an eighth at each end
	)
	order := bits.Len(uint(bins - 1))
	padded, weights := c.arena.Take(1<<order), c.arena.Take(bins)
	x := padded[:bins]
	clear(padded[bins:])
	totals, exposure := c.Totals[v.from:v.to], c.Weights[v.from:v.to]
	if len(c.shapes) > 0 {
		expected := c.arena.Take(len(totals))
		vec.Mul(expected, exposure, c.Profile[v.from:])
		if c.Scale == Offsets {
			vec.Mix(expected, 1, totals, -1, expected)
			totals = expected
		} else {
			exposure = expected
		}
	}
	if v.bin == 1 {
		copy(x, totals)
		copy(weights, exposure)
	} else {
		for i := range x {
			x[i], weights[i] = floats.Sum(totals[i*v.bin:][:v.bin]), floats.Sum(exposure[i*v.bin:][:v.bin])
		}
	}
	// Distances from the mean, each by its weight: a gap is then no edge.
	vec.Mix(x, 1, x, -floats.Sum(x)/(floats.Sum(weights)+vec.Tiny), weights)
	limit := clip * floats.Norm(x, 1) / float64(bins)
	vec.Clamp(x, x, 1/(limit+vec.Tiny), 0, -1, 1)
	floats.AddConst(-floats.Sum(x)/float64(bins), x)
	for i, taper := 0, bins/tapered; i < taper; i++ {
		t := (float64(i) + 0.5) / float64(taper)
		t *= t * (3 - 2*t)
		x[i], x[bins-1-i] = t*x[i], t*x[bins-1-i]
	}
	amplitudes := powers(padded)
	vec.Sqrt(amplitudes, amplitudes)
	return amplitudes
}
