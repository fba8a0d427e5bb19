package vec

// Arena hands out scratch slices in stack order, so that a fit reuses memory
// that is still in cache. The zero value is ready. It is not safe for
// concurrent use.
//
// Slices come back with whatever an earlier user left in them: a caller must
// write every element that it reads.
type Arena struct {
	chunks [][]float64
	top    Mark
}

// Mark is a position in an Arena.
type Mark struct{ chunk, used int }

const (
	minChunk = 1 << 16 // elements: one chunk serves a series of about 2,000 points
	// stagger keeps slices of power-of-two lengths from sharing cache sets.
	stagger = 24
)

// NewArena returns an arena that hands out the given memory before it allocates any.
func NewArena(memory []float64) *Arena { return &Arena{chunks: [][]float64{memory}} }

// ArenaFor returns an arena that begins with room for just one slice of n elements.
func ArenaFor(n int) *Arena { return NewArena(make([]float64, padded(n))) }

func padded(n int) int { return (n+7)&^7 + stagger }

// Take returns a slice of n elements with arbitrary contents.
func (a *Arena) Take(n int) []float64 {
	size := padded(n)
	for ; a.top.chunk < len(a.chunks); a.top = (Mark{a.top.chunk + 1, 0}) {
		if chunk, at := a.chunks[a.top.chunk], a.top.used; at+size <= len(chunk) {
			a.top.used += size
			return chunk[at : at+n : at+n]
		}
	}
	// The spare room lets the slightly longer slices of a later step fit too.
	a.chunks = append(a.chunks, make([]float64, max(minChunk, size+size/64)))
	return a.Take(n)
}

// Copy returns a scratch copy of src.
func (a *Arena) Copy(src []float64) []float64 {
	dst := a.Take(len(src))
	copy(dst, src)
	return dst
}

// Mark returns the current position, for Release.
func (a *Arena) Mark() Mark { return a.top }

// Release takes back every slice handed out since the mark.
func (a *Arena) Release(m Mark) { a.top = m }

// Reset takes back every slice.
func (a *Arena) Reset() { a.top = Mark{} }

// Bytes is the memory that the arena holds.
func (a *Arena) Bytes() int {
	total := 0
	for _, chunk := range a.chunks {
		total += 8 * len(chunk)
	}
	return total
}

// Source provides arrays that outlive an arena's. Like an arena's, they come with arbitrary contents.
type Source func(n int) []float64

// Take returns an array of n elements. A nil Source allocates it.
func (s Source) Take(n int) []float64 {
	if s == nil {
		return make([]float64, n)
	}
	return s(n)
}
