// Package wavelet provides orthonormal wavelet filters and two transforms on
// them: the decimated one of the paper's methods (Decimated), and one that
// averages over shifts in linear time (Frame).
package wavelet

import (
	"strings"

	"ratecurve/internal/vec"
)

// Wavelet is a pair of orthonormal filters.
type Wavelet struct {
	Name      string
	Moments   int       // vanishing moments of the high-pass filter
	Low, High []float64 // applied by correlation; Low sums to √2
}

var wavelets = func() []*Wavelet {
	all := make([]*Wavelet, len(lowPass))
	for i, f := range lowPass {
		high := make([]float64, len(f.taps))
		for k := range high {
			high[k] = f.taps[len(high)-1-k] * float64(1-2*(k%2))
		}
		all[i] = &Wavelet{Name: f.name, Moments: f.moments, Low: f.taps, High: high}
	}
	return all
}()

// Lookup finds a wavelet by its name in any letter case, or returns nil.
func Lookup(name string) *Wavelet {
	for _, w := range wavelets {
		if strings.EqualFold(w.Name, name) {
			return w
		}
	}
	return nil
}

// Names lists the wavelets.
func Names() []string {
	names := make([]string, len(wavelets))
	for i, w := range wavelets {
		names[i] = w.Name
	}
	return names
}

// zipInto zips two halves into dst from the given index on, and leaves out what falls beyond its ends.
func zipInto(dst []float64, from int, even, odd, scratch []float64, alternate bool) {
	if from >= 0 && from+2*len(even) <= len(dst) {
		vec.Zip(dst[from:], even, odd, alternate)
		return
	}
	vec.Zip(scratch, even, odd, alternate)
	copy(dst[max(from, 0):], scratch[max(-from, 0):2*len(even)])
}

// mirrored sets dst[i] to x[from+i], where x repeats as between two mirrors.
func mirrored(dst, x []float64, from int) {
	period := 2 * len(x)
	at := from % period
	if at < 0 {
		at += period
	}
	if len(dst) > period { // one period is built, and then repeated
		mirrored(dst[:period], x, at)
		for n := period; n < len(dst); n *= 2 {
			copy(dst[n:], dst[:n])
		}
		return
	}
	for len(dst) > 0 {
		if at < len(x) {
			dst, at = dst[copy(dst, x[at:]):], len(x)
		}
		back := x[max(period-at-len(dst), 0) : period-at]
		vec.Reverse(dst[:len(back)], back)
		dst, at = dst[len(back):], 0
	}
}
