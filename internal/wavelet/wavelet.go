// Package wavelet provides orthonormal wavelet filters and two transforms on
// them: the decimated one of the paper's methods (Decompose), and one that
// averages over shifts in linear time (Frame).
package wavelet

import "strings"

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

// Reflect maps any index into [0, n) as a mirror at each end would.
func Reflect(i, n int) int {
	if i < 0 {
		i = -1 - i
	}
	if i >= 2*n {
		i %= 2 * n
	}
	if i >= n {
		i = 2*n - 1 - i
	}
	return i
}
