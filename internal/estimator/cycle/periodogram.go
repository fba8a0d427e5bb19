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

// views covers the periods from 2 points to a third of the series, with little work however long it is.
func views(n int) (all []view) {
	if n <= 2*viewBins {
		return []view{{0, n, 1}}
	}
	for bin := 1; bin*viewBins < n/2; bin *= 32 {
		from := (n - bin*viewBins) / 2
		all = append(all, view{from, from + bin*viewBins, bin})
	}
	return append(all, view{0, n, (n + viewBins - 1) / viewBins})
}

// suggest returns the period of the clearest peak in a view's periodogram, or 0.
func (c *Cycle) suggest(v view) float64 {
	const fewestBins = 12
	bins := (v.to - v.from) / v.bin
	if bins < fewestBins {
		return 0
	}
	defer c.arena.Release(c.arena.Mark())
	amplitudes := c.amplitudes(v, bins)
	length, sums := 2*(len(amplitudes)-1), c.arena.Take(len(amplitudes)+1)
	vec.Cumulate(sums, amplitudes)
	// The strength of a peak is its power over that of its neighbours, less what chance gives at its frequency.
	stretch := float64(length) / float64(bins)
	strength := func(j int) float64 {
		reach := min(max(j/2, 5), 40)
		low, high, near := max(j-reach, 1), min(j+reach+1, len(amplitudes)), min(j+2, len(amplitudes))
		count := high - low - (near - max(j-1, low))
		ratio := amplitudes[j] * float64(count) / (sums[high] - sums[low] - (sums[near] - sums[max(j-1, low)]) + 1e-300)
		return ratio * ratio * math.Pi / 4
	}
	best, most := 0, 0.0
	first := int(math.Ceil((fewestCycles - 0.25) * stretch))
	for j := first; j < len(amplitudes); j++ {
		if amplitudes[j] > amplitudes[j-1] && amplitudes[j] >= amplitudes[min(j+1, len(amplitudes)-1)] {
			if s := strength(j) - 1.3*math.Ln2*float64(bits.Len(uint(j))) - 2.5; s > most {
				best, most = j, s
			}
		}
	}
	if best == 0 {
		return 0
	}
	frequency := float64(best)
	if best+1 < len(amplitudes) {
		frequency += vertex(amplitudes[best-1], amplitudes[best], amplitudes[best+1])
	}
	// The clearest peak may be a harmonic.
	const clearly = 6
	for m := min(int(frequency)/first, 60); m >= 2; m-- {
		if j := int(frequency/float64(m) + 0.5); strength(j) > clearly && amplitudes[j] > amplitudes[best]/3 && harmonicsOf(frequency/float64(m), m, strength) {
			frequency /= float64(m)
			break
		}
	}
	return max(float64(length*v.bin)/frequency, 2)
}

// harmonicsOf reports whether a frequency's multiples below the m-th mostly stand out too.
func harmonicsOf(frequency float64, m int, strength func(j int) float64) bool {
	standing := 0
	for k := 1; k < m; k++ {
		if strength(int(frequency*float64(k)+0.5)) > 2.5 {
			standing++
		}
	}
	return 2*standing >= m-1
}

// amplitudes returns the spectrum of a view, without the profile so far: clipped, tapered, and padded to a power of two.
func (c *Cycle) amplitudes(v view, bins int) []float64 {
	order := bits.Len(uint(bins - 1))
	padded, weights := c.arena.Take(1<<order), c.arena.Take(bins)
	x := padded[:bins]
	clear(padded[bins:])
	totals, exposure := c.Totals[v.from:v.to], c.Weights[v.from:v.to]
	if len(c.shapes) > 0 {
		expected := c.arena.Take(len(totals))
		if vec.Mul(expected, exposure, c.Profile[v.from:]); c.Scale == Offsets {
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
	vec.Mix(x, 1, x, -floats.Sum(x)/(floats.Sum(weights)+1e-300), weights)
	limit := 4 * floats.Norm(x, 1) / float64(bins)
	vec.Clamp(x, x, 1/(limit+1e-300), 0, -1, 1)
	floats.AddConst(-floats.Sum(x)/float64(bins), x)
	for i, taper := 0, bins/8; i < taper; i++ {
		t := (float64(i) + 0.5) / float64(taper)
		t *= t * (3 - 2*t)
		x[i], x[bins-1-i] = t*x[i], t*x[bins-1-i]
	}
	amplitudes := powers(padded)
	vec.Sqrt(amplitudes, amplitudes)
	return amplitudes
}
