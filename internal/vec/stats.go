package vec

import (
	"math"
	"slices"
)

// Tiny is added to a divisor that may be zero. It is far below any value that can be fitted.
const Tiny = 1e-300

// Box sets dst[i] to the mean of x over the window of the given width about i,
// or over the nearest whole window. The width need not be whole. dst may be x.
func Box(dst, x []float64, width float64, arena *Arena) {
	defer arena.Release(arena.Mark())
	n, sums := len(x), arena.Take(len(x)+1)
	Cumulate(sums, x)
	// The window holds the points within radius, and a share of the two beyond.
	whole, share := math.Modf((max(width, 1) - 1) / 2)
	radius := int(whole)
	reach := radius + int(math.Ceil(share))
	if n <= 2*reach {
		Fill(dst[:n], sums[n]/float64(n))
		return
	}
	inner, scale := dst[reach:n-reach], 1/max(width, 1)
	Mix(inner, (1-share)*scale, sums[reach+radius+1:], (share-1)*scale, sums[reach-radius:])
	if share > 0 {
		Mix(inner, 1, inner, share*scale, sums[2*reach+1:])
		Mix(inner, 1, inner, -share*scale, sums)
	}
	Fill(dst[:reach], inner[0])
	Fill(dst[n-reach:n], inner[len(inner)-1])
}

// Cumulate sets sums[i] to the sum of the first i elements of x, for i up to len(x).
func Cumulate(sums, x []float64) {
	sums[0], sums = 0, sums[1:len(x)+1]
	var sum float64
	i := 0
	for ; i+4 <= len(x); i += 4 { // one addition in four waits for the one before
		v, out := (*[4]float64)(x[i:]), (*[4]float64)(sums[i:])
		a, b := v[0]+v[1], v[2]+v[3]
		out[0], out[1], out[2] = sum+v[0], sum+a, sum+(a+v[2])
		sum += a + b
		out[3] = sum
	}
	for ; i < len(x); i++ {
		sum += x[i]
		sums[i] = sum
	}
}

// Quantile returns the element that has the share p of the others below it. It reorders x.
func Quantile(x []float64, p float64) float64 {
	for k := int(p*float64(len(x)-1) + 0.5); ; {
		pivot := x[k]
		if len(x) == 1 || math.IsNaN(pivot) {
			return pivot
		}
		less := partition(x, pivot)
		if k < less {
			x = x[:less]
			continue
		}
		if less == 0 { // set the pivot and its equals aside
			if less = partition(x, math.Nextafter(pivot, math.Inf(1))); k < less || less == 0 {
				return pivot
			}
		}
		x, k = x[less:], k-less
	}
}

// partition moves the elements below a bound to the front, and counts them. It is Lomuto's, which compiles to no branch that noise could mispredict.
func partition(x []float64, bound float64) (below int) {
	for i, v := range x {
		x[i], x[below] = x[below], v
		one := 0
		if v < bound {
			one = 1
		}
		below += one
	}
	return below
}

// Median returns the middle of x, or the mean of the two elements there. It reorders x.
func Median(x []float64) float64 {
	upper := Quantile(x, 0.5)
	if len(x)%2 == 1 {
		return upper
	}
	return (slices.Max(x[:len(x)/2]) + upper) / 2
}

// RunningMedian sets dst[i] to the median of x within a reach of i, or of the nearest whole window. dst must not be x.
func RunningMedian(dst, x []float64, reach int) {
	n := len(x)
	reach = min(reach, (n-1)/2)
	sorted := slices.Clone(x[:2*reach+1])
	slices.Sort(sorted)
	Fill(dst[:reach+1], sorted[reach])
	for i := reach + 1; i < n-reach; i++ {
		// The new value takes the old one's place, and moves to where it belongs.
		at, _ := slices.BinarySearch(sorted, x[i-reach-1])
		next := x[i+reach]
		for ; at > 0 && sorted[at-1] > next; at-- {
			sorted[at] = sorted[at-1]
		}
		for ; at < 2*reach && sorted[at+1] < next; at++ {
			sorted[at] = sorted[at+1]
		}
		sorted[at] = next
		dst[i] = sorted[reach]
	}
	Fill(dst[n-reach:n], sorted[reach])
}

// Bridge draws a straight line across each run of x whose weights are zero, and
// holds the outermost other values to the ends. Some weight is not zero.
func Bridge(x, weights []float64) {
	gap, start := 0, x[0] // where the run begins, and the value before it
	for i, w := range weights[:len(x)] {
		if w == 0 {
			continue
		}
		end := x[i]
		if gap == 0 {
			start = end
		}
		for k := gap; k < i; k++ {
			x[k] = start + (end-start)*float64(k-gap+1)/float64(i-gap+1)
		}
		gap, start = i+1, end
	}
	Fill(x[gap:], start)
}

// SampleQuantile is a quantile of an even sample of x that leaves out NaN. It is NaN if that leaves nothing.
func SampleQuantile(x []float64, p float64) float64 {
	const most = 47 // prime, so that the sample keeps clear of one phase of a cycle
	var room [most]float64
	sample, size := room[:0], min(most, len(x))
	for k := range size {
		if v := x[k*len(x)/size]; !math.IsNaN(v) {
			sample = append(sample, v)
		}
	}
	if len(sample) == 0 {
		return math.NaN()
	}
	return Quantile(sample, p)
}

// LocalQuantile sets dst to a slowly changing quantile of x: that of each block,
// from a sample that leaves out NaN, with straight lines between. dst may be x.
func LocalQuantile(dst, x []float64, block int, p float64, arena *Arena) {
	defer arena.Release(arena.Mark())
	n, blocks := len(x), max(len(x)/block, 1)
	quantiles, known := arena.Take(blocks), arena.Take(blocks)
	for b := range quantiles {
		quantiles[b], known[b] = SampleQuantile(x[b*n/blocks:(b+1)*n/blocks], p), 1
		if math.IsNaN(quantiles[b]) {
			quantiles[b], known[b] = 0, 0
		}
	}
	Bridge(quantiles, known)
	at, centre := 0, 0
	for b, q := range quantiles {
		before, from := quantiles[max(b-1, 0)], centre
		centre = (2*b + 1) * n / (2 * blocks)
		for slope := (q - before) / float64(max(centre-from, 1)); at < centre; at++ {
			dst[at] = before + slope*float64(at-from)
		}
	}
	Fill(dst[at:n], quantiles[blocks-1])
}

// Busiest returns where the stretch of the given length starts in which a series of totals and weights moves most
// often from one observed point to the next. A search that reads one stretch reads that. The middle wins a near tie.
func Busiest(totals, weights []float64, length int) int {
	const (
		nearly = 0.8 // as many moves as another stretch has
		starts = 4   // that are tried within one length
	)
	moves := func(from, to int) (count int) {
		for i := max(from, 1); i < to; i++ {
			if totals[i]*weights[i-1] != totals[i-1]*weights[i] { // in a gap both are zero
				count++
			}
		}
		return count
	}
	n, block := len(totals), max(length/starts, 1)
	best := (n - length) / 2
	if best == 0 {
		return 0
	}
	most := float64(moves(best, best+length)) / nearly
	if most >= float64(length) {
		return best
	}
	count := moves(0, length)
	for from := 0; ; {
		if float64(count) > most {
			best, most = from, float64(count)
		}
		next := min(from+block, n-length)
		if next == from {
			return best
		}
		count, from = count-moves(from, next)+moves(from+length, next+length), next
	}
}

// Extremes passes over NaN. With nothing else, least is above most.
func Extremes(x []float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	n := bulk(len(x))
	if n > 0 {
		least, most = extremesAVX2(x[:n])
	}
	for _, v := range x[n:] {
		if v < least {
			least = v
		}
		if v > most {
			most = v
		}
	}
	return least, most
}

// Least is the first of the Extremes.
func Least(x []float64) float64 {
	least, _ := Extremes(x)
	return least
}

// Most is the second.
func Most(x []float64) float64 {
	_, most := Extremes(x)
	return most
}
