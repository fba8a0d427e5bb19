// Package timeaxis reads a column of times as people write them, finds its step, and places its rows on an even grid.
package timeaxis

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/quota"
)

// Times is a column of times, kept as they were written.
type Times struct {
	text   []byte
	ends   []uint32
	number []bool // written as a JSON number
	fault.Locator
	Hints  Hints
	budget *quota.Budget

	line *timeline // the last reading, which the series of a batch share
}

// Hints are what a table tells of its times besides their values.
type Hints struct {
	InTable bool
	Word    lex.TimeWord // of the heading
	Padded  bool         // some number has a leading zero, as 0805 has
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
	return lex.View(t.text[start:t.ends[i]]), t.number[i]
}

// Holds reports whether time i is written so. A nil Times holds nothing.
func (t *Times) Holds(i int, text string) bool {
	if i >= t.Len() {
		return false
	}
	own, _ := t.At(i)
	return own == text
}

// Axis returns some times of the same series for drawing. Dates are in seconds on the clock of
// this column's first one. Numbers too small to be Unix times come back as they are.
func (t *Times) Axis(some *Times) (x []float64, dates bool) {
	l := t.line
	x = slices.Clone(some.line.seconds)
	dates = l.unit < 1 || math.Abs(l.seconds[0]) > 1e8
	east := l.zone.offsetAt(l.seconds[0])
	for i := range x {
		x[i] += east
		if !dates {
			x[i] *= l.unit
		}
	}
	return x, dates
}

// maxTimeBytes bounds one time, which the answer repeats for each series that shares it.
const maxTimeBytes = 128

// NewTimes makes an empty column, with room for so many times and bytes of them.
func NewTimes(at fault.Locator, rows, bytes int, budget *quota.Budget) (*Times, error) {
	t := &Times{Locator: at, budget: budget}
	return t, t.grow(rows, min(bytes, rows*maxTimeBytes))
}

func (t *Times) grow(rows, bytes int) error {
	var errs [3]error
	t.text, errs[0] = quota.Grow(t.budget, t.text, bytes)
	t.ends, errs[1] = quota.Grow(t.budget, t.ends, rows)
	t.number, errs[2] = quota.Grow(t.budget, t.number, rows)
	return cmp.Or(errs[:]...)
}

// Add copies one more time.
func (t *Times) Add(text string, number bool) error {
	if len(text) > maxTimeBytes {
		return t.Fault(fault.InvalidTime, t.Len(), "is %s, which is too long for a time. Send ISO 8601, such as 2024-03-01T12:00:00Z, or Unix times.", fault.Quote(text))
	}
	if len(t.ends) == cap(t.ends) || len(t.text)+len(text) > cap(t.text) {
		// The times to come are likely to be as long as this one.
		if err := t.grow(1, len(text)*max(cap(t.ends)-len(t.ends), 1)); err != nil {
			return err
		}
	}
	t.put(text, number)
	return nil
}

func (t *Times) put(text string, number bool) {
	t.text = append(t.text, text...)
	t.ends = append(t.ends, uint32(len(t.text)))
	t.number = append(t.number, number)
}

// Seconds reads the column. The caller must not change the result.
func (t *Times) Seconds(o *Options) ([]float64, error) {
	line, err := t.read(o)
	if err != nil {
		return nil, err
	}
	return line.seconds, nil
}

func (t *Times) quote(i int) string {
	text, _ := t.At(i)
	return fault.Quote(text)
}

// Pick returns the given rows of a column that has been read.
func (t *Times) Pick(rows []int32, at fault.Locator) (*Times, error) {
	out, err := NewTimes(at, len(rows), 0, t.budget)
	if err = cmp.Or(err, t.budget.Charge(8*len(rows))); err != nil {
		return nil, err
	}
	if t.line.whole == nil {
		t.line.whole = []float64{slices.Min(t.line.seconds), slices.Max(t.line.seconds)}
	}
	out.Hints, out.line = t.Hints, new(*t.line)
	out.line.seconds = Gather(t.line.seconds, rows)
	for _, row := range rows {
		if err := out.Add(t.At(int(row))); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// Gather returns the given elements of x.
func Gather[T float64 | int32](x []T, rows []int32) []T {
	out := make([]T, len(rows))
	for i, row := range rows {
		out[i] = x[row]
	}
	return out
}
