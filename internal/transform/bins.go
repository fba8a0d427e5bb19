package transform

// Bins divides N points into Count runs of neighbours.
type Bins struct {
	N, Count int
	// Size is the length of every bin but perhaps the last. Zero means that the
	// points are shared out as evenly as possible.
	Size int
}

// BinsOfSize makes bins of the given size. The last one takes what is left.
func BinsOfSize(n, size int) Bins {
	size = min(size, n)
	return Bins{N: n, Count: (n + size - 1) / size, Size: size}
}

// EvenBins makes count bins, at most n, whose sizes differ by one at most.
func EvenBins(n, count int) Bins {
	if n%count == 0 {
		return BinsOfSize(n, n/count)
	}
	return Bins{N: n, Count: count}
}

// Start is the first point of bin i, and N for i = Count.
func (b Bins) Start(i int) int {
	if b.Size == 0 {
		return int(int64(i) * int64(b.N) / int64(b.Count))
	}
	return min(i*b.Size, b.N)
}

// MeanSize is the usual number of points in a bin.
func (b Bins) MeanSize() float64 {
	if b.Size == 0 {
		return float64(b.N) / float64(b.Count)
	}
	return float64(b.Size)
}

// Sum adds up x, which has a value for each point, into dst, which has one for each bin.
func (b Bins) Sum(dst, x []float64) {
	for i := range dst {
		var sum float64
		for _, v := range x[b.Start(i):b.Start(i+1)] {
			sum += v
		}
		dst[i] = sum
	}
}

// Interpolate draws straight lines through y at the bins' centres, and holds
// the outermost values to the ends. dst has a value for each point.
func (b Bins) Interpolate(dst, y []float64) {
	at, left := 0, 0.0
	for i, v := range y {
		centre := float64(b.Start(i)+b.Start(i+1)-1) / 2
		before := y[max(i-1, 0)]
		for ; float64(at) < centre; at++ {
			dst[at] = before + (v-before)*((float64(at)-left)/(centre-left))
		}
		left = centre
	}
	for ; at < len(dst); at++ {
		dst[at] = y[len(y)-1]
	}
}
