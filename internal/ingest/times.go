package ingest

import (
	"math"
	"slices"

	"ratecurve/internal/fault"
)

// Times is a column of times, kept as they were written.
type Times struct {
	text   []byte
	ends   []uint32
	number []bool // written as a JSON number
	locator

	line *timeline // the last reading, which the series of a batch share
}

// Len is the number of times. A nil Times has none.
func (t *Times) Len() int {
	if t == nil {
		return 0
	}
	return len(t.ends)
}

// At returns a time as it was written, and whether it is a JSON number.
func (t *Times) At(i int) (text string, number bool) {
	start := uint32(0)
	if i > 0 {
		start = t.ends[i-1]
	}
	return view(t.text[start:t.ends[i]]), t.number[i]
}

// Axis returns the times for drawing. Dates are in seconds on the clock of the
// first one. Numbers too small to be Unix times come back as they are.
func (t *Times) Axis() (x []float64, dates bool) {
	l := t.line
	x = slices.Clone(l.seconds)
	dates = l.unit == 0 || math.Abs(x[0]) > 1e8
	for i := range x {
		if x[i] += float64(l.sample.offset); !dates {
			x[i] *= l.unit
		}
	}
	return x, dates
}

func (t *Times) reserve(n int) { t.ends, t.number = make([]uint32, 0, n), make([]bool, 0, n) }

func (t *Times) add(text string, number bool) {
	if len(t.text) == 0 && len(text) <= 40 {
		t.text = slices.Grow(t.text, len(text)*cap(t.ends))
	}
	t.text = append(t.text, text...)
	t.ends, t.number = append(t.ends, uint32(len(t.text))), append(t.number, number)
}

func (t *Times) quote(i int) string {
	text, _ := t.At(i)
	return fault.Quote(text)
}

// pick returns the given rows of a column that has been read.
func (t *Times) pick(rows []int32, lines []int32) *Times {
	line := *t.line
	out := &Times{locator: t.locator, line: &line}
	out.lines, line.seconds = lines, gather(t.line.seconds, rows)
	out.reserve(len(rows))
	for _, row := range rows {
		out.add(t.At(int(row)))
	}
	return out
}

func gather[T float64 | int32](x []T, rows []int32) []T {
	out := make([]T, len(rows))
	for i, row := range rows {
		out[i] = x[row]
	}
	return out
}
